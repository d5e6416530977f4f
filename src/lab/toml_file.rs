//! Reading a TOML file that a person has written, with its version and with a line for each error.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::formats::source::Source;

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
        toml::from_str(&self.text).map_err(|error| Error::Input {
            file: self.source.name().to_owned(),
            line: error.span().map(|span| self.line_at(span.start)),
            message: error
                .message()
                .replace("unknown field", "unknown key")
                .replace("missing field", "missing key"),
        })
    }

    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }
}
