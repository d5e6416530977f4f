//! The type of every argument that names a file to write. All such arguments go through one guard.

use std::ffi::OsString;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use pdlab_basics::{Result, outputs};

#[derive(Clone)]
pub struct OutputFile(PathBuf);

impl From<OsString> for OutputFile {
    fn from(path: OsString) -> Self {
        Self(path.into())
    }
}

impl Deref for OutputFile {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.0
    }
}

/// Keeps the command from reading any file that it is going to write.
pub fn guard(arguments: &ArgMatches) -> Result<()> {
    let files = arguments.ids().filter_map(|id| arguments.try_get_one::<OutputFile>(id.as_str()).ok()?);
    outputs::declare(&files.map(Deref::deref).collect::<Vec<_>>())
}
