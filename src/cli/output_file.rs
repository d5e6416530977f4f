//! The type of every argument that names a file to write. All such arguments go through one guard.

use std::path::PathBuf;

use clap::ArgMatches;
use pdlab_basics::{Result, outputs};

#[derive(Clone, derive_more::Deref, derive_more::From)]
#[deref(forward)]
#[from(forward)]
pub struct OutputFile(PathBuf);

/// Keeps the command from reading any file that it is going to write.
pub fn guard(arguments: &ArgMatches) -> Result<()> {
    let files = arguments.ids().filter_map(|id| arguments.try_get_one::<OutputFile>(id.as_str()).ok()?);
    outputs::declare(&files.map(|file| &**file).collect::<Vec<_>>())
}
