//! All that stays the same during one grading: the lab, its cases, and the `harness` that runs its programs.

use std::path::PathBuf;

use pdlab_basics::Result;
use pdlab_sandbox::Workspace;

use super::environment::Environment;
use super::harness::Harness;
use crate::grade::journal::{Journal, Role};
use crate::grade::options::GradeOptions;
use crate::lab::files::LabFiles;
use crate::lab::{Lab, LoadedCase};

pub struct Grader<'a> {
    pub lab: &'a Lab,
    pub cases: Vec<LoadedCase>,
    pub files: LabFiles,
    pub harness: Harness,
}

/// What a [`Grader`] is made from, beside its lab.
pub struct GraderParts<'a> {
    pub cases: Vec<LoadedCase>,
    pub journal: Journal,
    pub workspace: Workspace,
    pub options: &'a GradeOptions,
    /// The submissions, the results and the staff's decisions, which no job may read.
    pub paths_of_grading: &'a [PathBuf],
}

impl<'a> Grader<'a> {
    pub fn new(lab: &'a Lab, parts: GraderParts) -> Result<Self> {
        let GraderParts { cases, journal, workspace, options, paths_of_grading } = parts;
        let files = LabFiles::new(lab, &cases, paths_of_grading);
        let environment = Environment::new(lab, &files, options)?;
        let harness = Harness::new(environment, journal, workspace, options.clone());
        Ok(Self { lab, cases, files, harness })
    }

    /// For trying a lab without any submission. `options.out` should be an empty folder.
    pub fn without_class(lab: &'a Lab, cases: Vec<LoadedCase>, options: &GradeOptions) -> Result<Self> {
        let journal = Journal::open(&options.out, Role::Sole)?;
        let paths_of_grading = std::slice::from_ref(&options.out);
        Self::new(
            lab,
            GraderParts { cases, journal, workspace: Workspace::new()?, options, paths_of_grading },
        )
    }

    pub fn journal(&self) -> &Journal {
        &self.harness.journal
    }

    pub fn options(&self) -> &GradeOptions {
        &self.harness.options
    }
}
