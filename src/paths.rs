//! Paths as text that is the same on every system.

use std::path::{Component, Path, PathBuf};

use pdlab_core::error::{AtPath, Result};

/// A relative path with `/` between its parts, and without parts that are `.`.
pub fn with_slashes(path: &Path) -> String {
    let parts = path.components().filter(|part| *part != Component::CurDir);
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// The way from a folder to a file. Both paths start from the same place.
pub fn path_from(folder: &Path, file: &Path) -> String {
    let shared = folder.components().zip(file.components()).take_while(|(one, other)| one == other).count();
    let up = "../".repeat(folder.components().count() - shared);
    up + &with_slashes(&file.components().skip(shared).collect::<PathBuf>())
}

/// A file's whole path. If the file itself is a link, it stays one, since it may be pointed elsewhere.
pub fn absolute(file: &Path) -> Result<PathBuf> {
    let file = std::path::absolute(file).at(file)?;
    let folder = file.parent().unwrap_or(&file).canonicalize().at(&file)?;
    Ok(folder.join(file.file_name().unwrap_or_default()))
}

/// `folder` has no links in it, so `..` can be resolved without asking the system.
pub fn joined(folder: &Path, relative: &Path) -> PathBuf {
    let mut path = folder.to_owned();
    for part in relative.components() {
        if part == Component::ParentDir {
            path.pop();
        } else {
            path.push(part);
        }
    }
    path
}
