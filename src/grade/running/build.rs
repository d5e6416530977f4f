//! Building a submission, or the course's checker.

use std::fs;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use pdlab_basics::{AtPath, Result};
use pdlab_sandbox::{SHARED_FOLDERS, cargo_home, workspace};

use super::environment::Environment;
use super::harness::{Harness, Suspects};
use super::inputs::{Base, Command, Inputs};
use super::scratch::{Scratch, WORK};
use super::{binaries, keys, outputs};
use crate::grade::journal::record::{Output, Record};
use crate::lab::{Run, Template, Variables};
use crate::submission::{Tree, is_source};

/// What a build has left. Its files are removed when it is dropped.
pub struct Built {
    /// The build's key in the journal.
    pub key: String,
    /// The scratch folder as the build left it, where no job can read it. Each run starts from a copy.
    pub snapshot: PathBuf,
    /// Where commands start, within that folder.
    pub root: PathBuf,
    /// Where the build was made. CMake and others write that path into programs, so without
    /// namespaces the runs take turns there.
    pub place: Mutex<PathBuf>,
    /// `None` if there was nothing to build.
    pub record: Option<Record>,
    /// The programs for Linux that the build has made, within the folder.
    pub made: Vec<PathBuf>,
    pub suspects: Suspects,
}

impl Drop for Built {
    fn drop(&mut self) {
        workspace::remove(&self.snapshot);
    }
}

/// What the build of a submission depends on.
pub fn inputs<'a>(tree: &'a Tree, run: &Run, environment: &'a Environment) -> Inputs<'a> {
    let set_aside = if run.build.is_some() { binaries::to_set_aside(tree, &run.command) } else { Vec::new() };
    let command = run.build.as_ref().filter(|build| is_needed(build, tree, run));
    let command = command.map(|command| Command::new(command, &Variables::default()));
    let base = Base::Submission { tree, root: tree.place_of_root(), set_aside };
    Inputs {
        cores: Some(run.cores),
        environment: Some(environment),
        ..Inputs::new(base, command, run.build_caps())
    }
}

/// If no file that the build names is there, a script may take the place of a compiled program.
fn is_needed(build: &Template, tree: &Tree, run: &Run) -> bool {
    let program = run.command.files().into_iter().next();
    let is_script =
        program.and_then(|program| tree.bytes(&program)).is_some_and(|text| text.starts_with(b"#!"));
    !is_script || build.files().is_empty() || tree.has_any(&build.files())
}

/// Builds a submission as `run` says.
pub fn make_submission(harness: &Harness, tree: &Tree, run: &Run, cores: &[usize]) -> Result<Built> {
    make(harness, &inputs(tree, run, &harness.environment), cores)
}

pub fn make(harness: &Harness, inputs: &Inputs, cores: &[usize]) -> Result<Built> {
    let (tree, root, set_aside) = match &inputs.base {
        Base::Submission { tree, root, set_aside } => {
            (Some(*tree), Path::new(WORK).join(root), &set_aside[..])
        }
        _ => (None, WORK.into(), &[][..]),
    };
    let scratch = Scratch::new(harness.workspace.new_folder(), &root, harness.sandbox()?)?;
    let mut built = Built {
        key: keys::of_build(inputs),
        snapshot: harness.workspace.new_private_folder(),
        root,
        place: Mutex::new(scratch.path.clone()),
        record: None,
        made: Vec::new(),
        suspects: Suspects::default(),
    };
    scratch.make_folder(Path::new(WORK))?;
    let mut submitted = Vec::new();
    if let Some(tree) = tree {
        write_submission(tree, &scratch)?;
        submitted = binaries::set_aside(tree, set_aside, &scratch)?;
        let mut sources = tree.all_files().filter(|(path, bytes)| is_source(path, bytes));
        built.suspects.names_tmp = sources.any(|(_, bytes)| memchr::memmem::find(bytes, b"/tmp/").is_some());
    }
    harness.lay_out(inputs, &scratch)?;

    let missing_file =
        tree.zip(inputs.command.as_ref()).and_then(|(tree, command)| missing_file(tree, command));
    if inputs.command.is_some() {
        let before = scratch.listing();
        let outcome = harness.run(inputs, &scratch, cores)?;
        let hint = missing_file.zip(tree).map(|(file, tree)| outputs::there_is_no(file, tree.names()));
        built.record = Some(harness.record(outcome, Output::Missing(hint.unwrap_or_default()))?);
        built.made = binaries::made_programs(&scratch, &before);
    }
    if !built.made.is_empty() {
        binaries::restore_helpers(&submitted, &scratch)?;
    }
    built.suspects.unused_binaries = binaries::unused(&submitted, &built.made, &scratch);
    if let Some(record) = built.record.as_mut().filter(|record| !record.ended_well()) {
        let log = harness.journal.log(record);
        harness.explain(record, &log, missing_file, &built.suspects)?;
    }

    // What the build has left is moved out of the way of the runs, without its temporary files.
    for shared in SHARED_FOLDERS {
        workspace::remove(&scratch.path.join(shared.own_copy));
    }
    fs::rename(&scratch.path, &built.snapshot).at(&scratch.path)?;
    Ok(built)
}

fn write_submission(tree: &Tree, scratch: &Scratch) -> Result<()> {
    tree.write(&scratch.path.join(WORK))?;
    if tree.names().any(|name| name.ends_with("Cargo.toml")) {
        cargo_home::make(&scratch.path)?;
    }
    Ok(())
}

/// The first file that the command names, if none of them is there.
fn missing_file<'a>(tree: &Tree, command: &'a Command) -> Option<&'a str> {
    let first = command.named_files.first()?;
    (!tree.has_any(&command.named_files)).then_some(first)
}
