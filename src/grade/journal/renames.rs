//! New keys for the lines that earlier releases wrote.
//!
//! Their keys left out some of what a job depends on. When such a line is first used, it gets today's key
//! of its job, and from then on it is found under that key alone. The line itself is never written again:
//! each writer lists its pairs of keys in `journal/<writer>.renamed`.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use pdlab_core::error::{AtPath, Result};

pub const EXTENSION: &str = "renamed";

/// An old key, and today's.
pub type Rename = (String, String);

/// Today's keys start with the kind of job and a hyphen.
pub fn is_old_key(key: &str) -> bool {
    !key.contains('-')
}

pub fn read(path: &Path) -> Result<Vec<Rename>> {
    let text = fs::read_to_string(path).at(path)?;
    let pairs = text.lines().filter_map(|line| line.split_once(' '));
    Ok(pairs.map(|(old, new)| (old.to_owned(), new.to_owned())).collect())
}

pub fn append(path: &Path, renames: &[&Rename]) -> Result<()> {
    // Each starts with a line end, so that one that was cut off does not join the next.
    let text: String = renames.iter().map(|(old, new)| format!("\n{old} {new}")).collect();
    let mut file = File::options().append(true).create(true).open(path).at(path)?;
    file.write_all(text.as_bytes()).at(path)
}
