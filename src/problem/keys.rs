//! The keys of `lab.toml` that belong to one kind of problem, such as `balance`.

use std::path::PathBuf;

use clap::ValueEnum;
use pdlab_basics::Error;
use serde::de::DeserializeOwned;

use super::flags::Flags;
use super::{Definition, NamedFile, flags};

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
        let in_table = |table: &toml::Table| table.get(key).cloned().map(deserialized).transpose();
        let default = in_table(self.of_lab).map_err(|message| KeyError::of_lab(key, message))?;
        let own = in_table(self.of_case).map_err(|message| KeyError::of_case(key, message))?;
        Ok(own.or(default))
    }

    /// A kind's rules: the lab's keys, and over them the case's own.
    pub fn rules<Rules: DeserializeOwned>(&self) -> Result<Rules, KeyError> {
        let mut all = toml::Table::new();
        for (table, is_of_lab) in [(self.of_lab, true), (self.of_case, false)] {
            for (key, value) in table {
                all.insert(key.clone(), value.clone());
                deserialized::<Rules>(all.clone()).map_err(|message| KeyError {
                    key: key.clone(),
                    is_of_lab,
                    message,
                })?;
            }
        }
        deserialized(all).map_err(|message| KeyError::of_lab("problem", message))
    }

    /// Checks the `Rules`, and lists the input and the other `files`.
    pub fn definition<Rules: DeserializeOwned>(&self, files: Flags) -> Result<Definition, KeyError> {
        self.rules::<Rules>()?;
        let input =
            self.optional_file("input")?.ok_or_else(|| KeyError::of_case("input", "missing key `input`"))?;
        Ok(Definition { files: [vec![input], self.other_files(files)?].concat(), ..Definition::default() })
    }

    pub fn other_files(&self, files: Flags) -> Result<Vec<NamedFile>, KeyError> {
        let mut named = Vec::new();
        for flag in flags::list(files) {
            if flags::takes_several(&flag) {
                named.extend(self.files(&flags::key_of(&flag))?);
            } else {
                named.extend(self.optional_file(&flags::key_of(&flag))?);
            }
        }
        Ok(named)
    }

    pub fn optional_file(&self, key: &str) -> Result<Option<NamedFile>, KeyError> {
        Ok(self.get(key)?.map(|path| NamedFile::new(key, path)))
    }

    /// The files that a key lists.
    pub fn files(&self, key: &str) -> Result<Vec<NamedFile>, KeyError> {
        let paths: Vec<PathBuf> = self.get(key)?.unwrap_or_default();
        Ok(paths.into_iter().map(|path| NamedFile::new(key, path)).collect())
    }
}

fn deserialized<T: DeserializeOwned>(value: impl Into<toml::Value>) -> Result<T, String> {
    value.into().try_into().map_err(|error| error.message().to_owned())
}

/// A choice as it is written in a flag or a key.
pub fn flag_value(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
