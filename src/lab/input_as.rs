//! `input_as`: further paths at which a program finds the files of its case.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::problem::CaseFile;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected a path, or a table with a path for each file, such as { block = \"in/a.block\" }"
)]
pub enum InputAs {
    /// For the case's input alone.
    Input(String),
    /// By the files' placeholders. The case's `extra` files lie beside its first file, as they do elsewhere.
    Files(BTreeMap<String, String>),
}

/// One of a case's files, by its index, and a path that may have placeholders.
pub struct FileCopy {
    pub file: usize,
    pub path: String,
}

impl InputAs {
    /// A path, or a table as TOML writes it on one line.
    pub fn parse(text: &str) -> Self {
        let table = text.parse::<toml::Value>().ok().and_then(|value| value.try_into().ok());
        table.map_or_else(|| Self::Input(text.to_owned()), Self::Files)
    }

    pub fn paths(&self) -> Vec<&str> {
        match self {
            Self::Input(path) => vec![path],
            Self::Files(paths) => paths.values().map(String::as_str).collect(),
        }
    }

    /// The placeholders that it gives a path for.
    pub fn keys(&self) -> Vec<&str> {
        match self {
            Self::Input(_) => Vec::new(),
            Self::Files(paths) => paths.keys().map(String::as_str).collect(),
        }
    }

    /// For the file with this placeholder.
    pub fn path_of(&self, key: &str, is_input: bool) -> Option<&str> {
        match self {
            Self::Input(path) => is_input.then_some(path),
            Self::Files(paths) => paths.get(key).map(String::as_str),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.paths().iter().all(|path| path.is_empty())
    }

    pub fn copies(&self, files: &[CaseFile]) -> Vec<FileCopy> {
        let paths = match self {
            Self::Input(path) => return vec![FileCopy { file: 0, path: path.clone() }],
            Self::Files(paths) => paths,
        };
        let folder_of_first = paths.get(&files[0].key).and_then(|path| Path::new(path).parent());
        let mut copies = Vec::new();
        for (index, file) in files.iter().enumerate() {
            let path = if file.key == "extra" {
                folder_of_first.map(|folder| folder.join(&file.name).display().to_string())
            } else {
                paths.get(&file.key).cloned()
            };
            copies.extend(path.map(|path| FileCopy { file: index, path }));
        }
        copies
    }
}

/// As in `` `in/a.block` and `in/a.nets` ``.
impl fmt::Display for InputAs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.paths().join("` and `"))
    }
}
