//! The keys of `lab.toml` that belong to one kind of problem, such as `balance`.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use clap::ValueEnum;
use pdlab_core::error::Error;
use serde::de::DeserializeOwned;

use super::NamedFile;

/// The keys that hold for one case.
pub struct Keys<'a> {
    pub of_case: &'a toml::Table,
    /// Those at the top of the file, which a case's own replace.
    pub of_lab: &'a toml::Table,
}

/// A key that is missing, or has a wrong value.
#[derive(Debug)]
pub struct KeyError {
    /// Dots lead into tables, as in `checker.legal`.
    pub key: String,
    /// Whether it stands at the top of the file, and not in the case.
    pub is_of_lab: bool,
    pub message: String,
}

impl KeyError {
    pub fn of_case(key: &str, message: impl Into<String>) -> Self {
        Self { key: key.to_owned(), is_of_lab: false, message: message.into() }
    }

    pub fn of_lab(key: &str, message: impl Into<String>) -> Self {
        Self { is_of_lab: true, ..Self::of_case(key, message) }
    }
}

impl From<KeyError> for Error {
    fn from(error: KeyError) -> Self {
        Self::Invalid(error.message)
    }
}

impl Keys<'_> {
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>, KeyError> {
        self.read(key, deserialized)
    }

    /// A value that is written as a string, such as a balance rule.
    pub fn parsed<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>, KeyError> {
        self.read(key, |value| {
            let text: String = deserialized(value)?;
            text.parse().map_err(|cause: T::Err| cause.to_string())
        })
    }

    /// A number, which `check` must pass.
    pub fn checked(&self, key: &str, check: fn(f64) -> Result<(), Error>) -> Result<Option<f64>, KeyError> {
        self.read(key, |value| {
            let number = deserialized(value)?;
            check(number).map_err(|error| error.to_string())?;
            Ok(number)
        })
    }

    /// The file that a key must name.
    pub fn file(&self, key: &str) -> Result<NamedFile, KeyError> {
        self.optional_file(key)?.ok_or_else(|| KeyError::of_case(key, format!("missing key `{key}`")))
    }

    pub fn optional_file(&self, key: &str) -> Result<Option<NamedFile>, KeyError> {
        Ok(self.get(key)?.map(|path| NamedFile::new(key, path)))
    }

    /// The files that a key lists.
    pub fn files(&self, key: &str) -> Result<Vec<NamedFile>, KeyError> {
        let paths: Vec<PathBuf> = self.get(key)?.unwrap_or_default();
        Ok(paths.into_iter().map(|path| NamedFile::new(key, path)).collect())
    }

    fn read<T>(
        &self,
        key: &str,
        convert: impl Fn(&toml::Value) -> Result<T, String>,
    ) -> Result<Option<T>, KeyError> {
        let in_table = |table: &toml::Table| table.get(key).map(&convert).transpose();
        let default = in_table(self.of_lab).map_err(|message| KeyError::of_lab(key, message))?;
        let own = in_table(self.of_case).map_err(|message| KeyError::of_case(key, message))?;
        Ok(own.or(default))
    }
}

fn deserialized<T: DeserializeOwned>(value: &toml::Value) -> Result<T, String> {
    value.clone().try_into().map_err(|error| error.message().to_owned())
}

/// A choice as it is written in a flag or a key.
pub fn flag_value(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
