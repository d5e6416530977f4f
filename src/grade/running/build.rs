//! Building a submission.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::harness::Harness;
use super::scratch::{Scratch, WORK};
use super::{binaries, outputs};
use crate::error::{AtPath, Result};
use crate::grade::journal::record::{Output, Record};
use crate::lab::{Run, Template, Variables};
use crate::sandbox::{Job, SHARED_FOLDERS, cargo_home, workspace};
use crate::submission::{Tree, is_source};

/// A build that is to be made.
pub struct Build<'a> {
    pub harness: &'a Harness<'a>,
    pub tree: &'a Tree,
    pub run: &'a Run,
    pub cores: &'a [usize],
}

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
    /// The programs for Linux that the build has made, within the folder.
    pub made: Vec<PathBuf>,
    /// The names of the compiled programs that were handed in, and are not there for the runs.
    pub unused: Vec<String>,
    /// Its source code names a file under /tmp.
    pub names_tmp: bool,
}

impl Drop for Built {
    fn drop(&mut self) {
        workspace::remove(&self.snapshot);
    }
}

impl Build<'_> {
    pub fn make(&self) -> Result<Built> {
        let tree = self.tree;
        let scratch = Scratch::new(self.harness.new_folder(), &self.harness.sandbox)?;
        tree.write(&scratch.path.join(WORK))?;
        if tree.names().any(|name| name.ends_with("Cargo.toml")) {
            cargo_home::make(&scratch.path)?;
        }
        let mut sources = tree.all_files().filter(|(path, bytes)| is_source(path, bytes));
        let mut built = Built {
            snapshot: scratch.path.with_extension("built"),
            root: Path::new(WORK).join(tree.place_of_root()),
            place: Mutex::new(scratch.path.clone()),
            record: None,
            made: Vec::new(),
            unused: Vec::new(),
            names_tmp: sources.any(|(_, bytes)| memchr::memmem::find(bytes, b"/tmp/").is_some()),
        };
        if let Some(command) = &self.run.build {
            self.build_from_sources(command, &scratch, &mut built)?;
        }
        // What the build has left is moved out of the way of the runs, without its temporary files.
        for shared in SHARED_FOLDERS {
            workspace::remove(&scratch.path.join(shared.own_copy));
        }
        fs::rename(&scratch.path, &built.snapshot).at(&scratch.path)?;
        Ok(built)
    }

    fn build_from_sources(&self, command: &Template, scratch: &Scratch, built: &mut Built) -> Result<()> {
        let submitted = binaries::set_aside(self.tree, &self.run.command, scratch)?;
        if self.is_needed(command) {
            let before = scratch.listing();
            built.record = Some(self.run_command(command, scratch, built)?);
            built.made = binaries::made_programs(scratch, &before);
        }
        if !built.made.is_empty() {
            binaries::restore_helpers(&submitted, scratch)?;
        }
        built.unused = binaries::unused(&submitted, scratch);
        if let Some(record) = built.record.as_mut().filter(|record| !record.ended_well()) {
            let log = self.harness.journal.log(record);
            self.harness.explain(record, &log, &built.unused, built.names_tmp);
        }
        Ok(())
    }

    /// A script stands in for a compiled program, if nothing that the build names is there.
    fn is_needed(&self, command: &Template) -> bool {
        let program = self.run.command.files().into_iter().next();
        let is_script =
            program.and_then(|program| self.tree.bytes(&program)).is_some_and(|text| text.starts_with(b"#!"));
        !is_script || command.files().is_empty() || self.tree.has_any(&command.files())
    }

    fn run_command(&self, command: &Template, scratch: &Scratch, built: &Built) -> Result<Record> {
        let job = Job {
            command: command.expand(&Variables::default()),
            folder: scratch.seen(&built.root),
            stdin: None,
            caps: self.run.build_caps(),
            cores: self.cores.to_vec(),
            also_readable: Vec::new(),
            user: self.harness.options.run_as,
        };
        let outcome = self.harness.supervise(&scratch.path, job)?;
        self.harness.record(outcome, Output::Missing(self.missing_file(command)))
    }

    /// What to say if the build fails, when none of the files that it names is there.
    fn missing_file(&self, command: &Template) -> String {
        let files = command.files();
        match files.first() {
            Some(file) if !self.tree.has_any(&files) => {
                format!("there is no {file}; {}", outputs::found(self.tree.names()))
            }
            _ => String::new(),
        }
    }
}
