//! Reading a TOML file that a person has written, with its version and with a line for each error.

use std::path::Path;

use pdlab_basics::{Error, Result};
use pdlab_problems::reading::{Source, read_unpacked};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::de::DeTable;
use toml::{Table, Value};

use crate::files::code_page;

/// The text of a file that a person has written. TOML is always Unicode.
pub fn read_text(path: &Path) -> Result<Source> {
    let name = path.display().to_string();
    let text = code_page::text(&name, &read_unpacked(path)?, None, "save it as UTF-8")?;
    Source::from_bytes(name, text)
}

pub struct TomlFile<'a> {
    source: &'a Source,
    /// With the line ends that TOML allows, and without DOS's end-of-file mark.
    text: String,
}

impl<'a> TomlFile<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, text: source.text().replace("\r\n", "\n").replace('\r', "\n").replace('\x1a', "") }
    }

    /// The content of a file of this version. That of a later one might not parse, so the version is read first.
    pub fn parse<T: DeserializeOwned>(&self, version: u32) -> Result<T> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<u32>,
        }
        match self.parse_as::<Versioned>()?.version {
            Some(other) if other != version => {
                Err(self.source.error(format!("has version {other}; this pdlab reads version {version}")))
            }
            _ => self.parse_as(),
        }
    }

    fn parse_as<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let line = error.span().map(|span| self.line_at(span.start));
            let message = error.message().replace("unknown field", "unknown key");
            self.error(line, message.replace("missing field", "missing key"))
        })
    }

    pub fn error(&self, line: Option<usize>, message: String) -> Error {
        Error::Input { file: self.source.name().to_owned(), line, message }
    }

    /// The line of a key, in which dots lead into tables. If it is not there, that of the table that lacks it.
    pub fn line_of(&self, key: &str) -> Option<usize> {
        let document = DeTable::parse(&self.text).ok()?.into_inner();
        let mut parts = key.split('.');
        let mut place = document.get(key).or_else(|| document.get(parts.next()?))?;
        for part in parts {
            place = place.get_ref().get(part).unwrap_or(place);
        }
        Some(self.line_at(place.span().start))
    }

    /// The line of a key in one of the tables `[[list]]`, or that of the table if it has no such key.
    pub fn line_in(&self, list: &str, index: usize, key: &str) -> Option<usize> {
        let document = DeTable::parse(&self.text).ok()?.into_inner();
        let table = document.get(list)?.get_ref().get(index)?;
        let place = table.get_ref().get(key).unwrap_or(table);
        Some(self.line_at(place.span().start))
    }

    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }
}

/// The tables `[[key]]` of a parsed file.
pub fn tables_in<'a>(settings: &'a mut Table, key: &str) -> impl Iterator<Item = &'a mut Table> {
    settings.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten().filter_map(Value::as_table_mut)
}
