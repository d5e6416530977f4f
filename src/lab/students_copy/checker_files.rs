//! Which files the course's own checker needs, if the lab does not list them.
//!
//! They are the files that its commands name, and those that such a file names in turn.
//! A roster or an old solution beside them is named by nothing, and so stays behind.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::lab::checker::Checker;

/// `candidates` are the files of the lab that have no other role, from its `folder`.
pub fn needed(checker: &Checker, folder: &Path, mut candidates: Vec<PathBuf>) -> Vec<PathBuf> {
    let commands = checker.commands();
    let mut names: HashSet<String> = commands.clone().flat_map(|command| names_in(command.text())).collect();
    // `make` reads a Makefile without naming it.
    let implied: Vec<PathBuf> = commands.flat_map(|command| command.files()).map(PathBuf::from).collect();
    let mut needed = Vec::new();
    loop {
        let is_named = |file: &PathBuf| {
            implied.contains(file)
                || file.file_name().is_some_and(|name| names.contains(&*name.to_string_lossy()))
        };
        let (found, others): (Vec<PathBuf>, Vec<PathBuf>) = candidates.into_iter().partition(is_named);
        if found.is_empty() {
            return needed;
        }
        for file in &found {
            // A compiled program is no text, and names nothing.
            let bytes = fs::read(folder.join(file)).ok().filter(|bytes| !bytes.contains(&0));
            names.extend(names_in(&String::from_utf8_lossy(&bytes.unwrap_or_default())));
        }
        needed.extend(found);
        candidates = others;
    }
}

/// The names of files that a text may mean, without their folders.
fn names_in(text: &str) -> Vec<String> {
    let mut names = Vec::new();
    for line in text.lines() {
        let is_import = ["import ", "from "].iter().any(|start| line.trim_start().starts_with(start));
        let words = line.split(|c: char| !c.is_alphanumeric() && !"._-".contains(c));
        for word in words.filter(|word| !word.is_empty()) {
            names.push(word.to_owned());
            if is_import {
                names.extend(word.split('.').map(|module| format!("{module}.py")));
            }
            if let Some(stem) = word.strip_suffix(".o") {
                names.extend(["c", "cc", "cpp"].map(|extension| format!("{stem}.{extension}")));
            }
        }
    }
    names
}
