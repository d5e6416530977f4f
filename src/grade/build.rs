//! Building a submission.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::harness::Harness;
use super::journal::{Output, Record};
use super::outputs;
use super::scratch::{Scratch, WORK};
use crate::error::{AtPath, Result};
use crate::lab::{Run, Template};
use crate::run::{Job, SHARED_FOLDERS, cargo_home, workspace};
use crate::submission::{Tree, is_source};

/// A submission after its build. Its files are removed when it is dropped.
pub struct Built {
    /// The scratch folder as the build left it. Each run starts from a copy.
    pub snapshot: PathBuf,
    /// Where commands start, within that folder.
    pub root: PathBuf,
    /// Where the build was made. CMake and others write that path into programs, so without
    /// namespaces the runs take turns there.
    pub place: Mutex<PathBuf>,
    /// Missing if there was nothing to build.
    pub record: Option<Record>,
    /// Its source code names a file under /tmp.
    pub names_tmp: bool,
}

impl Drop for Built {
    fn drop(&mut self) {
        workspace::remove(&self.snapshot);
    }
}

pub fn build(harness: &Harness, tree: &Tree, run: &Run, cores: &[usize]) -> Result<Built> {
    let scratch = Scratch::new(harness.new_folder(), &harness.sandbox)?;
    tree.write(&scratch.path.join(WORK))?;
    if tree.names().any(|name| name.ends_with("Cargo.toml")) {
        cargo_home::make(&scratch.path)?;
    }
    let root = Path::new(WORK).join(tree.place_of_root());
    let mut sources = tree.all_files().filter(|(path, bytes)| is_source(path, bytes));
    let names_tmp = sources.any(|(_, bytes)| memchr::memmem::find(bytes, b"/tmp/").is_some());
    let record = match run.build.as_ref().filter(|command| is_needed(command, tree, run)) {
        Some(command) => {
            let job = Job {
                command: command.expand(&Vec::new()),
                folder: scratch.seen(&root),
                caps: run.build_caps(),
                cores: cores.to_vec(),
                stdin: None,
                also_readable: Vec::new(),
            };
            let outcome = harness.supervise(&scratch.path, job)?;
            let mut record = harness.record(outcome, Output::Missing(missing_file(command, tree)))?;
            if !record.ended_well() {
                let log = harness.journal.log(&record);
                harness.assign_blame(&mut record, &log, names_tmp);
            }
            Some(record)
        }
        None => None,
    };
    let snapshot = scratch.path.with_extension("built");
    keep(&scratch.path, &snapshot)?;
    Ok(Built { snapshot, root, place: Mutex::new(scratch.path.clone()), record, names_tmp })
}

/// A script stands in for a compiled program, if nothing that the build names is there.
fn is_needed(command: &Template, tree: &Tree, run: &Run) -> bool {
    let program = run.command.files().into_iter().next();
    let is_script =
        program.and_then(|program| tree.bytes(&program)).is_some_and(|text| text.starts_with(b"#!"));
    !is_script || command.files().is_empty() || tree.has_any(&command.files())
}

/// What to say if the build fails, when none of the files that it names is there.
fn missing_file(command: &Template, tree: &Tree) -> String {
    let files = command.files();
    match files.first() {
        Some(file) if !tree.has_any(&files) => {
            format!("there is no {file}; {}", outputs::found(tree.names()))
        }
        _ => String::new(),
    }
}

/// Moves what a build has left out of the way of the runs, without its temporary files.
fn keep(scratch: &Path, snapshot: &Path) -> Result<()> {
    for shared in SHARED_FOLDERS {
        workspace::remove(&scratch.join(shared.own_copy));
    }
    fs::rename(scratch, snapshot).at(scratch)
}
