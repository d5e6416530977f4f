//! `[late]` in `lab.toml`.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::ZonedDateTime;
use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::values;

const DEADLINE_FORM: &str =
    "write the date, the time and the offset from UTC, such as 2027-03-01T23:59:00-08:00";

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Late {
    /// The share of the points that each started day costs.
    #[serde(deserialize_with = "values::share")]
    pub penalty: f64,
    deadline: Option<Deadline>,
    /// Work may come this long after the deadline, or after the end of a day, without counting as later.
    #[serde(deserialize_with = "values::duration")]
    pub grace: Duration,
    #[serde(deserialize_with = "time_zone")]
    pub time_zone: Option<TimeZone>,
    /// Work that is more days late than this earns nothing.
    pub last_day: Option<u32>,
    /// Days late by submission id. These override what the download says.
    pub days: BTreeMap<String, u32>,
}

/// As it is written.
#[derive(Clone, Copy, Debug)]
struct Deadline {
    wall_clock: DateTime,
    offset: Option<Offset>,
}

impl<'de> Deserialize<'de> for Deadline {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = values::text(from)?;
        let read = || {
            let pieces = Pieces::parse(&text).ok()?;
            Some(Self {
                wall_clock: pieces.date().to_datetime(pieces.time()?),
                offset: pieces.to_numeric_offset(),
            })
        };
        read().ok_or_else(|| D::Error::custom(format!("`{text}` is not a deadline; {DEADLINE_FORM}")))
    }
}

fn time_zone<'de, D: Deserializer<'de>>(from: D) -> Result<Option<TimeZone>, D::Error> {
    let name = String::deserialize(from)?;
    let unknown =
        |_| D::Error::custom(format!("`{name}` is not a time zone; write one such as America/Los_Angeles"));
    TimeZone::get(&name).map(Some).map_err(unknown)
}

impl Late {
    /// In the lab's time zone. Without one, it is in a zone that always has the deadline's offset.
    pub fn deadline(&self) -> Option<ZonedDateTime> {
        let Deadline { wall_clock, offset } = self.deadline?;
        let as_written =
            offset.map(TimeZone::fixed).or(self.time_zone.clone())?.to_zoned_datetime(wall_clock).ok()?;
        Some(self.time_zone.clone().map_or(as_written.clone(), |zone| as_written.with_time_zone(zone)))
    }

    pub fn validate(&self) -> Result<(), String> {
        match self.deadline {
            Some(Deadline { wall_clock, .. }) if self.deadline().is_none() => {
                Err(format!("`{wall_clock}` is not a deadline; {DEADLINE_FORM}, or add a `time_zone`"))
            }
            _ => Ok(()),
        }
    }

    /// Whether being late costs anything.
    pub fn costs_points(&self) -> bool {
        self.penalty > 0.0 || self.last_day.is_some()
    }
}
