//! Paths as text that is the same on every system.

use std::path::{Component, Path, PathBuf};

use pdlab_basics::{AtPath, Result};

/// A relative path with `/` between its parts, and without parts that are `.`.
pub fn with_slashes(path: &Path) -> String {
    let parts = path.components().filter(|part| *part != Component::CurDir);
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// The way from a folder to a file. Both paths start from the same place.
pub fn path_from(folder: &Path, file: &Path) -> String {
    with_slashes(&pathdiff::diff_paths(file, folder).unwrap_or(file.to_owned()))
}

/// A file's whole path. If the file itself is a link, it stays one, since it may be pointed elsewhere.
pub fn absolute(file: &Path) -> Result<PathBuf> {
    let file = std::path::absolute(file).at(file)?;
    let folder = file.parent().unwrap_or(&file).canonicalize().at(&file)?;
    Ok(folder.join(file.file_name().unwrap_or_default()))
}
