//! Reading the values of `lab.toml` that are more than a TOML type. An error here gets its line from the parser.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use pdlab_basics::parse_duration;
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::files::size::parse_size;

pub fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(from: D) -> Result<T, D::Error> {
    String::deserialize(from)?.parse().map_err(D::Error::custom)
}

pub fn optional_parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    parsed(from).map(Some)
}

/// A string as it is, and anything else as TOML writes it, so that the error can show the right form.
pub fn text<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    Ok(match toml::Value::deserialize(from)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    })
}

pub fn duration<'de, D: Deserializer<'de>>(from: D) -> Result<Duration, D::Error> {
    parse_duration(&text(from)?).map_err(D::Error::custom)
}

pub fn optional_duration<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Duration>, D::Error> {
    duration(from).map(Some)
}

pub fn size<'de, D: Deserializer<'de>>(from: D) -> Result<u64, D::Error> {
    parse_size(&text(from)?).map_err(D::Error::custom)
}

pub fn optional_size<'de, D: Deserializer<'de>>(from: D) -> Result<Option<u64>, D::Error> {
    size(from).map(Some)
}

fn within<'de, D: Deserializer<'de>>(from: D, most: f64) -> Result<f64, D::Error> {
    match f64::deserialize(from)? {
        value if (0.0..=most).contains(&value) => Ok(value),
        value => Err(D::Error::custom(format!("expected a number from 0 to {most}, found {value}"))),
    }
}

pub fn share<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    within(from, 1.0)
}

pub fn optional_share<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    share(from).map(Some)
}

pub fn amount<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    within(from, 1e6)
}

/// Small enough that no score overflows.
pub fn power<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    within(from, 8.0).map(Some)
}
