//! Building and running one submission outside a grading, as `pdlab try` does. No result changes.

use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result};
use pdlab_sandbox::{Workspace, workspace};

use crate::grade::class::choices::Choices;
use crate::grade::journal::record::Record;
use crate::grade::journal::{Journal, Role};
use crate::grade::judging::checks::{Checks, Recorded};
use crate::grade::judging::failure::{Failure, Stage};
use crate::grade::options::GradeOptions;
use crate::grade::results::{CaseResult, Verdict};
use crate::grade::running::build::Built;
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::grader::{Grader, GraderParts};
use crate::grade::running::harness::Harness;
use crate::grade::running::ids::CaseId;
use crate::grade::running::intake::Class;
use crate::grade::running::program::ProgramRun;
use crate::grade::running::{build, intake, workers};
use crate::lab::overrides::Override;
use crate::lab::{Lab, LoadedCase, Run};
use crate::submission::Fault;

/// A lab and its class, with a journal that is thrown away afterwards.
pub struct DryRun<'a> {
    pub lab: &'a Lab,
    pub lab_run: &'a Run,
    pub class: Class,
    pub grader: Grader<'a>,
}

/// What `pdlab try` is asked to do.
pub struct Request {
    pub id: String,
    pub case: Option<String>,
    /// Keys that go before the submission's own override.
    pub trial: Override,
    /// Where to leave a copy of the run's folder.
    pub keep: Option<PathBuf>,
}

pub struct Tried {
    pub result: CaseResult,
    /// The submission's override with the trial's keys in it.
    pub decision: Override,
}

impl<'a> DryRun<'a> {
    pub fn new(lab: &'a Lab, submissions: &Path, options: &GradeOptions) -> Result<Self> {
        let no_programs =
            || Error::in_file(lab.file.display(), "has no [run], so there is no program to run");
        let lab_run = lab.run.as_ref().ok_or_else(no_programs)?;
        let choices = Choices::read(options)?;
        let options = &choices.applied_to(options);
        let cases = lab.load_cases()?;
        let workspace = Workspace::new()?;
        let mut class = Class::find(lab, submissions, options, &workspace)?;
        class.paths.extend(choices.files_of_staff(options));
        let journal = Journal::open(&workspace.new_private_folder(), Role::Sole)?;
        let parts = GraderParts { cases, journal, workspace, options, paths_of_grading: &class.paths };
        Ok(Self { lab, lab_run, grader: Grader::new(lab, parts)?, class })
    }

    /// Fails unless students' programs may run here.
    pub fn harness(&self) -> Result<&Harness> {
        self.grader.harness.require_confinement()?;
        Ok(&self.grader.harness)
    }

    pub fn case(&self, id: CaseId) -> &LoadedCase {
        &self.grader.cases[id.index()]
    }

    /// The smallest first. There is at least one.
    pub fn visible_cases(&self) -> Result<Vec<CaseId>> {
        let all = CaseId::all(self.grader.cases.len());
        let mut visible: Vec<CaseId> = all.filter(|&id| !self.case(id).case.hidden).collect();
        visible.sort_by_key(|&id| self.case(id).size());
        if visible.is_empty() {
            return Err(Error::in_file(self.lab.file.display(), "has no visible case"));
        }
        Ok(visible)
    }

    /// The result of a build that has failed. `None` if it went well.
    pub fn judge_build(&self, built: &Built, case: CaseId) -> Option<CaseResult> {
        let record = built.record.as_ref().filter(|record| !record.ended_well())?;
        let failure = Failure::of(record, Stage::Build, &self.grader.journal().log(record))?;
        Some(failure.result_on(&self.case(case).case.name))
    }

    /// The result of one run, without the gate.
    pub fn judge_run(
        &self,
        checker_runner: &CheckerRunner,
        record: &Record,
        run: &Run,
        case: CaseId,
    ) -> Result<CaseResult> {
        let recorded = Recorded { record, case, repeat: 0, run: Some(run) };
        let mut checks = Checks::new(checker_runner);
        checks.add([recorded])?;
        Ok(checks.judge(recorded))
    }

    pub fn try_submission(&self, request: &Request) -> Result<Tried> {
        let submission = self.class.get(&request.id)?;
        let case = match &request.case {
            Some(name) => CaseId::at(self.lab.case_called(name)?),
            None => self.visible_cases()?[0],
        };
        if let Some(folder) = request.keep.as_ref().filter(|folder| !is_free(folder)) {
            return Err(Error::in_file(folder.display(), "is not empty; --keep needs a new folder"));
        }
        let decision = request.trial.clone().or(self.class.overrides.get(&request.id));
        let run = decision.applied_to(self.lab_run).map_err(Error::Invalid)?;
        run.validate().map_err(Error::Invalid)?;
        let tree = match intake::open(self.lab, &run, submission) {
            Ok(tree) => tree,
            Err(Fault::Harness(error)) => return Err(error),
            Err(Fault::NoSuchRoot(cause)) => return Err(Error::invalid(format!("{} {cause}", request.id))),
            Err(Fault::Submission(cause)) => {
                let result =
                    Failure::plain(Verdict::BuildFailed, &cause).result_on(&self.case(case).case.name);
                return Ok(Tried { result, decision });
            }
        };

        let harness = self.harness()?;
        let cores = &workers::slots(run.cores)?[0];
        let keep = |folder: &Path| request.keep.as_ref().map_or(Ok(()), |kept| workspace::copy(folder, kept));
        let built = build::make_submission(harness, &tree, &run, cores)?;
        if let Some(result) = self.judge_build(&built, case) {
            keep(&built.snapshot)?;
            return Ok(Tried { result, decision });
        }
        let finished = ProgramRun { lab: self.lab, run: &run, case: self.case(case), repeat: 0 }
            .make(harness, &built, cores)?;
        keep(&finished.scratch.path)?;
        Ok(Tried {
            result: self.judge_run(&CheckerRunner::new(&self.grader), &finished.record, &run, case)?,
            decision,
        })
    }
}

fn is_free(folder: &Path) -> bool {
    std::fs::read_dir(folder).map_or(!folder.exists(), |mut entries| entries.next().is_none())
}
