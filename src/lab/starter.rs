//! The *starter*: code that the course hands out. It is the folder `starter`, among the lab's examples or beside
//! `lab.toml`.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::LazyLock;

use regex_lite::Regex;
use walkdir::WalkDir;

use super::Lab;
use crate::files::digest;

pub const NAME: &str = "starter";

/// It stays the same if white space or comments change, as when a student adds their name.
pub fn digest_of_code(code: &str) -> String {
    static COMMENT: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(?s:/\*.*?\*/)|(?m:(?:^|[ \t;])//.*|^[ \t]*# .*)").ok());
    let code = COMMENT.as_ref().map_or(code.into(), |comment| comment.replace_all(code, ""));
    digest::of(code.replace(|c: char| c.is_whitespace() || c == ';' || c == '\u{feff}', ""))
}

/// The places where it may be.
fn places(lab: &Lab) -> [PathBuf; 2] {
    let above = [lab.examples.folder.clone().unwrap_or_default(), "".into()];
    above.map(|folder| lab.folder.join(folder).join(NAME))
}

pub fn folder(lab: &Lab) -> Option<PathBuf> {
    places(lab).into_iter().find(|place| place.is_dir())
}

/// Of each of the starter's files. Empty if the lab has none.
pub fn digests(lab: &Lab) -> HashSet<String> {
    let mut digests = HashSet::new();
    for place in places(lab) {
        let entries = WalkDir::new(place).into_iter().flatten();
        let contents = entries.filter_map(|entry| std::fs::read(entry.path()).ok());
        digests.extend(contents.map(|bytes| digest_of_code(&String::from_utf8_lossy(&bytes))));
    }
    digests
}
