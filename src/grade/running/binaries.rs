//! Compiled programs that were handed in beside the sources.
//!
//! Such a program may be last week's, or a classmate's. So where there is a build, it is made without
//! them. If it then makes a program of its own, those that the command does not name are put back:
//! they are helpers, such as a course's checker.

use std::fs;
use std::path::{Path, PathBuf};

use pdlab_basics::{Result, set_mode};

use super::inputs::SetAside;
use super::scratch::{Listing, Scratch, WORK};
use crate::lab::Template;
use crate::submission::Tree;

/// The length of the shortest ELF header.
const HEADER_BYTES: usize = 52;

pub struct SubmittedBinary<'a> {
    /// Within the scratch folder.
    place: PathBuf,
    bytes: &'a [u8],
    is_helper: bool,
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Whether a file is a program for Linux, and not an object file or a library. Its first bytes are enough.
pub fn is_native_program(name: &str, bytes: &[u8]) -> bool {
    const TYPE_AT: usize = 16;
    const EXECUTABLE_TYPES: [u8; 2] = [2, 3];
    let is_library = name.ends_with(".so") || name.contains(".so.");
    bytes.len() >= HEADER_BYTES
        && bytes.starts_with(b"\x7fELF")
        && EXECUTABLE_TYPES.contains(&bytes[TYPE_AT])
        && !is_library
}

/// Whether the command starts this file, directly or through Java.
fn is_named_by(command: &Template, name: &str) -> bool {
    let words = command.words();
    let is_it = |word: &str| file_name(word.trim_end_matches([';', ')'])) == name;
    if let Some(class) = name.strip_suffix(".class") {
        words.iter().any(|word| word.rsplit('.').next() == Some(class))
    } else if name.ends_with(".jar") {
        words.windows(2).any(|pair| pair[0] == "-jar" && is_it(&pair[1]))
    } else {
        words.iter().any(|word| is_it(word))
    }
}

fn is_for_java(name: &str) -> bool {
    name.ends_with(".class") || name.ends_with(".jar")
}

/// The compiled programs in a submission that is run by this command.
pub fn to_set_aside(tree: &Tree, command: &Template) -> Vec<SetAside> {
    let mut programs = Vec::new();
    for (path, bytes) in tree.all_files() {
        let name = file_name(path);
        let is_named = is_named_by(command, name);
        if is_native_program(name, bytes) || is_for_java(name) && is_named {
            programs.push(SetAside { path: path.to_owned(), is_helper: !is_named });
        }
    }
    programs
}

/// Takes those out of a scratch folder into which `tree` has just been written.
pub fn set_aside<'a>(
    tree: &'a Tree,
    programs: &[SetAside],
    scratch: &Scratch,
) -> Result<Vec<SubmittedBinary<'a>>> {
    let mut submitted = Vec::new();
    for (path, bytes) in tree.all_files() {
        if let Some(program) = programs.iter().find(|program| program.path == path) {
            let place = Path::new(WORK).join(tree.place_of(path));
            scratch.remove_file(&place)?;
            submitted.push(SubmittedBinary { place, bytes, is_helper: program.is_helper });
        }
    }
    Ok(submitted)
}

/// The programs for Linux that have appeared since `before`.
pub fn made_programs(scratch: &Scratch, before: &Listing) -> Vec<PathBuf> {
    let is_program =
        |file: &PathBuf| is_native_program(&file.to_string_lossy(), &scratch.head(file, HEADER_BYTES));
    scratch.listing().new_since(before).into_iter().filter(is_program).collect()
}

/// Puts the helpers back.
pub fn restore_helpers(submitted: &[SubmittedBinary], scratch: &Scratch) -> Result<()> {
    for helper in submitted.iter().filter(|program| program.is_helper && !program.is_in(scratch)) {
        scratch.write(&helper.place, helper.bytes)?;
        set_mode(&scratch.path.join(&helper.place), 0o755)?;
    }
    Ok(())
}

/// The names of the programs that are missing now: they were not put back, and none of their name was `made`.
pub fn unused(submitted: &[SubmittedBinary], made: &[PathBuf], scratch: &Scratch) -> Vec<String> {
    let was_made =
        |program: &SubmittedBinary| made.iter().any(|file| file.file_name() == program.place.file_name());
    let missing = submitted.iter().filter(|program| !program.is_in(scratch) && !was_made(program));
    missing.map(|program| file_name(&program.place.to_string_lossy()).to_owned()).collect()
}

/// What to add to the reason of a failure whose log or hint is `text`.
pub fn explanation(unused: &[String], text: &str) -> Option<String> {
    let words: Vec<&str> =
        text.split(|c: char| c.is_whitespace() || ":;'\"‘’".contains(c)).map(file_name).collect();
    let name = unused.iter().find(|name| words.contains(&name.trim_end_matches(".class")))?;
    Some(format!("the compiled `{name}` that was handed in is not used, since the build did not make it"))
}

impl SubmittedBinary<'_> {
    fn is_in(&self, scratch: &Scratch) -> bool {
        fs::symlink_metadata(scratch.path.join(&self.place)).is_ok()
    }
}
