//! The guard that keeps an output from replacing an input.
//!
//! A command declares its outputs before it starts. From then on, none of them can be opened as an input.
//! So the command fails early, and needs no list of all that it reads.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use crate::error::{Error, Result};

/// The files that this process is going to replace, with all links followed.
static REPLACED: RwLock<Vec<PathBuf>> = RwLock::new(Vec::new());

/// Fails if two of the outputs are one file.
pub fn declare(outputs: &[&Path]) -> Result<()> {
    let mut resolved = Vec::new();
    // A device or a pipe is written to, and not replaced.
    for output in outputs.iter().filter(|output| output.is_file() || !output.exists()) {
        let path = output.canonicalize().or_else(|_| std::path::absolute(output)).unwrap_or_default();
        if resolved.contains(&path) {
            return Err(Error::in_file(output.display(), "is named for two outputs; give each its own file"));
        }
        resolved.push(path);
    }
    resolved.retain(|path| path.is_file());
    *REPLACED.write().unwrap_or_else(PoisonError::into_inner) = resolved;
    Ok(())
}

/// Opens a file to read it, unless it is one of the declared outputs.
pub fn open_input(path: &Path) -> io::Result<File> {
    let replaced = REPLACED.read().unwrap_or_else(PoisonError::into_inner);
    if !replaced.is_empty() && path.canonicalize().is_ok_and(|path| replaced.contains(&path)) {
        let cause = "is read by this command, so it cannot be the output too; write to another file";
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, cause));
    }
    File::open(path)
}
