//! Making the runs that the journal lacks: first the planned repeats, then extra runs in rounds, with the
//! class graded after each to see whose points still depend on the noise.

use std::path::{Path, PathBuf};

use super::assemble::Assembler;
use super::extra_runs::{Allowance, Unsettled};
use super::warnings;
use crate::error::Result;
use crate::formats::text::counted;
use crate::grade::journal::Journal;
use crate::grade::options::{Executor, ExtraRuns, GradeOptions};
use crate::grade::results::Results;
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::harness::Harness;
use crate::grade::running::plan::{Plan, Task};
use crate::grade::running::workers::{self, Failures, Workers};
use crate::grade::running::{retry, slurm};
use crate::sandbox::workspace::Workspace;

pub struct Rounds<'a> {
    plan: &'a Plan<'a>,
    journal: &'a Journal,
    options: &'a GradeOptions,
    assembler: Assembler<'a>,
    /// The repeats that the harness could not make.
    pub failures: Failures,
    pub warnings: Vec<String>,
}

impl<'a> Rounds<'a> {
    pub fn new(
        plan: &'a Plan,
        journal: &'a Journal,
        checker_runner: &'a CheckerRunner<'a>,
        earlier: Option<&'a Results>,
        options: &'a GradeOptions,
    ) -> Self {
        let assembler = Assembler::new(plan, journal, checker_runner, earlier, options);
        Self { plan, journal, options, assembler, failures: Failures::new(), warnings: Vec::new() }
    }

    /// Brings the journal up to date, and returns the results. No program may read the `secrets`.
    pub fn run(&mut self, workspace: &Workspace, secrets: &[PathBuf], submissions: &Path) -> Result<Results> {
        let Self { plan, journal, options, .. } = *self;
        let mut results = if let Executor::Merge(others) = &options.executor {
            for other in others {
                journal.import(other)?;
            }
            self.results()?
        } else {
            let harness =
                plan.runs_programs.then(|| Harness::new(plan.lab, journal, workspace, secrets, options));
            self.run_with(harness.transpose(), submissions)?
        };
        if let Some(read_marks) = &options.read_marks {
            let sheet = read_marks(&results)?;
            self.warnings.extend(sheet.warnings);
            self.assembler.marks = sheet.by_submission;
            results = self.results()?;
        }
        if options.extra_runs != ExtraRuns::Never {
            results.warnings.extend(warnings::undecided(&results));
        }
        Ok(results)
    }

    /// A machine that cannot run the lab has no harness, but can still grade from the runs that the journal has.
    fn run_with(&mut self, harness: Result<Option<Harness>>, submissions: &Path) -> Result<Results> {
        let Self { plan, journal, options, .. } = *self;
        if options.extra_runs == ExtraRuns::Alone {
            return self.run_here(harness?.as_ref(), &[], &Unsettled::all(plan));
        }
        if let Ok(Some(harness)) = &harness {
            self.invalidate_machine_failures(harness)?;
        }
        let tasks = plan.pending(journal);
        let gets_extra_runs = options.extra_runs == ExtraRuns::AfterRepeats && options.shard.is_none();
        let unsettled =
            if gets_extra_runs { Unsettled::note(plan, journal, &tasks)? } else { Unsettled::none() };
        let results = match &options.executor {
            _ if tasks.is_empty() && unsettled.is_empty() => self.results()?,
            Executor::Slurm(settings) => self
                .run_on_slurm(slurm::Job::new(plan, journal, submissions, settings, options)?, &unsettled)?,
            _ => self.run_here(harness?.as_ref(), &tasks, &unsettled)?,
        };
        unsettled.forget(journal);
        Ok(results)
    }

    fn results(&mut self) -> Result<Results> {
        self.assembler.results(&self.failures)
    }

    fn invalidate_machine_failures(&mut self, harness: &Harness) -> Result<()> {
        let is_on_slurm = matches!(self.options.executor, Executor::Slurm(_));
        if !self.options.only.is_empty() || !(is_on_slurm || harness.require_confinement().is_ok()) {
            return Ok(());
        }
        let failures = retry::invalidate_machine_failures(self.plan, harness)?;
        if failures > 0 && !self.options.retry {
            let runs = counted(failures, "failed run");
            self.warnings.push(format!("{runs} made again, since the machine's tools have changed"));
        }
        Ok(())
    }

    fn run_on_slurm(&mut self, mut job: slurm::Job, unsettled: &Unsettled) -> Result<Results> {
        self.failures = job.make_repeats()?;
        let results = self.results()?;
        if Allowance::new(self.plan, self.journal, unsettled, 1).next_round(&results).is_empty() {
            return Ok(results);
        }
        job.make_extra_runs()?;
        self.results()
    }

    fn run_here(
        &mut self,
        harness: Option<&Harness>,
        repeats: &[Task],
        unsettled: &Unsettled,
    ) -> Result<Results> {
        let Self { plan, journal, options, .. } = *self;
        let mut workers = Workers::new(plan, journal, harness, options);
        self.warnings.extend(workers::warning_about_jobs(plan, options));
        self.failures = workers.make("running", repeats)?;
        let mut results = self.results()?;

        let allowance = Allowance::new(plan, journal, unsettled, workers::run_jobs(plan, options));
        loop {
            let round = allowance.next_round(&results);
            if round.is_empty() {
                return Ok(results);
            }
            let failures = workers.make("timing again", &round)?;
            results = self.results()?;
            if let Some(cause) = failures.into_values().next() {
                self.warnings.push(format!("the extra runs ended early: {cause}"));
                return Ok(results);
            }
        }
    }
}
