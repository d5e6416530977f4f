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

/// Those of them that it has tried to read. A command may go on after that error, and must still not write them.
static WANTED: RwLock<Vec<PathBuf>> = RwLock::new(Vec::new());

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
    if let Some(path) = find_in(&REPLACED, path) {
        WANTED.write().unwrap_or_else(PoisonError::into_inner).push(path);
        return Err(refusal());
    }
    File::open(path)
}

/// Fails if the command has tried to read this output.
pub fn check_output(path: &Path) -> io::Result<()> {
    find_in(&WANTED, path).map_or(Ok(()), |_| Err(refusal()))
}

fn find_in(list: &RwLock<Vec<PathBuf>>, path: &Path) -> Option<PathBuf> {
    let list = list.read().unwrap_or_else(PoisonError::into_inner);
    if list.is_empty() { None } else { path.canonicalize().ok().filter(|path| list.contains(path)) }
}

fn refusal() -> io::Error {
    let cause = "is read by this command, so it cannot be the output too; write to another file";
    io::Error::new(io::ErrorKind::PermissionDenied, cause)
}
