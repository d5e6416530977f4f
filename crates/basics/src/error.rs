//! The library's error type.

use std::io;
use std::path::{Path, PathBuf};

/// Why a call failed. An illegal solution is not an error: it is a report with violations.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file holds something that it should not.
    #[error("{}: {message}", location(file, *line))]
    Input {
        /// The file's name, as it was given.
        file: String,
        /// The 1-based line, where one line is to blame.
        line: Option<usize>,
        /// What is wrong, and what would be right.
        message: String,
    },
    /// The system refused to read or write a file.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The request cannot be carried out as it was made.
    #[error("{0}")]
    Invalid(String),
    /// The work was stopped on request before it had a result.
    #[error("interrupted; the same command carries on from here")]
    Interrupted,
}

/// A result with this library's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// `file:line`, or the file alone.
pub fn location(file: &str, line: Option<usize>) -> String {
    match line {
        Some(line) => format!("{file}:{line}"),
        None => file.to_owned(),
    }
}

impl Error {
    /// An error about the request itself.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    /// An error about a file as a whole.
    pub fn in_file(file: impl std::fmt::Display, message: impl Into<String>) -> Self {
        Self::Input { file: file.to_string(), line: None, message: message.into() }
    }
}

/// Names the path that an I/O error is about.
pub trait AtPath<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<io::Error>> AtPath<T> for std::result::Result<T, E> {
    fn at(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|source| Error::Io { path: path.as_ref().to_owned(), source: source.into() })
    }
}
