//! Finding a class's submissions, and opening one.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Error, Result, some_of};
use pdlab_sandbox::Workspace;

use super::outputs;
use crate::doubt::Warning;
use crate::grade::options::GradeOptions;
use crate::grade::results::{Results, SubmissionResult};
use crate::lab::overrides::Overrides;
use crate::lab::{Lab, Run};
use crate::submission;
use crate::submission::{ExpectedFiles, Fault, Submission, Tree};

pub struct Class {
    pub submissions: Vec<Submission>,
    /// The path is one student's submission.
    pub is_single: bool,
    pub overrides: Overrides,
    /// About what was passed over.
    pub warnings: Vec<Warning>,
    /// Of the submissions, the results, the overrides and the marks. No job may read them.
    pub paths: Vec<PathBuf>,
}

impl Class {
    /// The submissions at `path`, which is a class's folder or archive, or one student's.
    pub fn find(lab: &Lab, path: &Path, options: &GradeOptions, workspace: &Workspace) -> Result<Self> {
        let resolved = path.canonicalize().at(path)?;
        if options.out.canonicalize().is_ok_and(|out| out == resolved) {
            let cause = "holds the submissions; the results need a folder of their own";
            return Err(Error::in_file(options.out.display(), cause));
        }
        let remembered = options.remembered_overrides.as_ref();
        let overrides = Overrides::read(options.overrides.as_deref(), remembered, &options.out, Some(lab))?;
        let mut paths = vec![options.out.clone(), overrides.file.clone()];
        paths.extend(remembered.map(|remembered| remembered.path.clone()));
        paths.extend(options.marks.clone());
        let warnings = overrides.warnings.clone();
        let mut class =
            Self { is_single: options.single, overrides, submissions: Vec::new(), warnings, paths };
        if options.single {
            class.submissions.push(submission::single(path)?);
        } else {
            class.discover(lab, path, options, workspace)?;
        }
        for submission in &mut class.submissions {
            submission.code_page = options.code_page;
        }
        class.paths.push(resolved);
        // A submission may be a link to elsewhere.
        let uploads = class.submissions.iter().flat_map(|submission| &submission.uploads);
        class.paths.extend(uploads.map(|upload| upload.path.clone()).filter(|path| path.is_symlink()));
        Ok(class)
    }

    fn discover(
        &mut self,
        lab: &Lab,
        path: &Path,
        options: &GradeOptions,
        workspace: &Workspace,
    ) -> Result<()> {
        let mut folder = path.to_owned();
        if !path.is_dir() {
            let download = workspace.new_private_folder();
            submission::unpack_download(path, &download, options.code_page)?;
            folder = submission::unwrapped(&download, &options.layouts)?;
        }
        let expected = expected_files(lab, &lab.run.clone().unwrap_or_default()).files();
        if expected.iter().any(|file| folder.join(file).is_file()) {
            self.submissions.push(submission::single(path)?);
            self.is_single = true;
            return Ok(());
        }
        let foreign: Vec<PathBuf> =
            self.paths.iter().chain([&lab.folder]).filter_map(|path| path.canonicalize().ok()).collect();
        let is_foreign = |entry: &Path| entry.canonicalize().is_ok_and(|entry| foreign.contains(&entry));
        let time_format = options.time_format.as_deref();
        let found =
            submission::discover(&folder, &options.layouts, options.code_page, time_format, &is_foreign)?;
        self.submissions = found.submissions;
        self.warnings.extend(found.warnings);
        if self.submissions.is_empty() {
            return Err(Error::in_file(path.display(), "holds no submissions"));
        }
        Ok(())
    }

    /// Those who are in the earlier results, and not among the submissions.
    pub fn absent_of<'a>(&self, earlier: &'a Results) -> Vec<&'a SubmissionResult> {
        let present: HashSet<&String> = self.submissions.iter().map(|submission| &submission.id).collect();
        earlier.submissions.iter().filter(|old| !present.contains(&old.id)).collect()
    }

    /// Those of them who have not handed in again under another id either.
    pub fn gone_from<'a>(&self, earlier: &'a Results) -> Vec<&'a SubmissionResult> {
        let mut absent = self.absent_of(earlier);
        absent.retain(|old| !self.submissions.iter().any(|new| new.identity.is_same_sender(&old.identity)));
        absent
    }

    pub fn get(&self, id: &str) -> Result<&Submission> {
        self.submissions.iter().find(|submission| submission.id == id).ok_or_else(|| {
            let known = some_of(self.submissions.iter().map(|submission| &submission.id), 8);
            Error::invalid(format!("there is no submission `{id}`; there are {known}"))
        })
    }
}

fn expected_files(lab: &Lab, run: &Run) -> ExpectedFiles {
    let commands = || run.build.iter().chain([&run.command]);
    ExpectedFiles {
        program: run.files(),
        outputs: lab.cases.iter().map(|case| outputs::usual_name(lab, case)).collect(),
        named_root: run.root.clone(),
        commands: commands().map(|command| command.text()).collect::<Vec<_>>().join(" "),
    }
}

/// A submission's files, with its top for the root.
pub fn open_whole(lab: &Lab, run: &Run, submission: &Submission) -> Result<Tree, Fault> {
    open(lab, &Run { root: Some(".".to_owned()), ..run.clone() }, submission)
}

/// A submission's files, with the root that suits `run`.
pub fn open(lab: &Lab, run: &Run, submission: &Submission) -> Result<Tree, Fault> {
    Tree::load(submission, &expected_files(lab, run), run.submission_limit)
}
