//! Paths as text that is the same on every system.

use std::path::{Component, Path};

/// A relative path with `/` between its parts, and without parts that are `.`.
pub fn with_slashes(path: &Path) -> String {
    let parts = path.components().filter(|part| *part != Component::CurDir);
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}
