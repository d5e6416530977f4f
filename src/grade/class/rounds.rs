//! Making the runs that are not stored yet.
//!
//! The planned runs come first. Extra runs follow in rounds.
//! After each round the class is graded, to see whose points still depend on timing noise.

use std::path::Path;

use pdlab_basics::{Result, counted};

use super::assemble::Assembler;
use super::extra_runs::{Candidates, ExtraRunBudget};
use crate::doubt::{HoldCode, Warning};
use crate::grade::options::{Executor, ExtraRuns, GradeOptions};
use crate::grade::results::Results;
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::plan::{Plan, Task};
use crate::grade::running::workers::{Failures, Workers};
use crate::grade::running::{retry, slurm, workers};

pub struct Rounds<'a> {
    plan: &'a Plan<'a>,
    options: &'a GradeOptions,
    checker_runner: &'a CheckerRunner<'a>,
    pub assembler: Assembler<'a>,
    /// The repeats that the harness could not make.
    pub failures: Failures,
    pub warnings: Vec<Warning>,
}

impl<'a> Rounds<'a> {
    pub fn new(plan: &'a Plan, checker_runner: &'a CheckerRunner<'a>, earlier: Option<&'a Results>) -> Self {
        let assembler = Assembler::new(plan, checker_runner, earlier);
        Self {
            plan,
            options: plan.grader.options(),
            checker_runner,
            assembler,
            failures: Failures::new(),
            warnings: Vec::new(),
        }
    }

    /// Brings the journal up to date, and returns the results. `accepted` are the holds accepted for all.
    pub fn run(&mut self, submissions: &Path, accepted: &[HoldCode]) -> Result<Results> {
        match self.options.executor {
            Executor::Merge(_) => self.results(),
            _ => self.make_missing_runs(submissions, accepted),
        }
    }

    fn make_missing_runs(&mut self, submissions: &Path, accepted: &[HoldCode]) -> Result<Results> {
        let Self { plan, options, .. } = *self;
        if options.extra_runs == ExtraRuns::Alone {
            return self.run_here(&[], &Candidates::all(plan));
        }
        self.invalidate_machine_failures(accepted)?;
        let tasks = plan.pending();
        let gets_extra_runs = options.extra_runs == ExtraRuns::AfterRepeats && options.shard.is_none();
        let candidates = if gets_extra_runs { Candidates::note(plan, &tasks)? } else { Candidates::none() };
        let results = match &options.executor {
            _ if tasks.is_empty() && candidates.is_empty() => self.results()?,
            Executor::Slurm(settings) => {
                self.run_on_slurm(slurm::Job::new(plan, submissions, settings)?, &candidates)?
            }
            _ => self.run_here(&tasks, &candidates)?,
        };
        candidates.forget(plan.journal);
        Ok(results)
    }

    /// The results of the stored runs. Nothing is run.
    pub fn results(&mut self) -> Result<Results> {
        self.assembler.results(&self.failures)
    }

    /// Nothing is invalidated where it could not be made again.
    fn invalidate_machine_failures(&mut self, accepted: &[HoldCode]) -> Result<()> {
        if !self.plan.runs_programs || !self.options.only.is_empty() {
            return Ok(());
        }
        let harness = &self.plan.grader.harness;
        let can_run = match self.options.executor {
            Executor::Slurm(_) => harness.sandbox().is_ok(),
            _ => harness.require_confinement().is_ok(),
        };
        // What is found in the stored runs must not stay, so it has an assembler of its own.
        let judge = || Assembler::new(self.plan, self.checker_runner, None).results(&Failures::new());
        let failures =
            if can_run { retry::invalidate_machine_failures(self.plan, accepted, judge)? } else { 0 };
        if failures > 0 {
            let runs = counted(failures, "failed run");
            self.warnings.push(Warning::NewTools { runs });
        }
        Ok(())
    }

    fn run_on_slurm(&mut self, mut job: slurm::Job, candidates: &Candidates) -> Result<Results> {
        self.failures = job.make_repeats()?;
        let results = self.results()?;
        if ExtraRunBudget::new(self.plan, candidates, 1).next_round(&results).is_empty() {
            return Ok(results);
        }
        job.make_extra_runs()?;
        self.results()
    }

    fn run_here(&mut self, repeats: &[Task], candidates: &Candidates) -> Result<Results> {
        let Self { plan, options, .. } = *self;
        let mut workers = Workers::new(plan);
        self.warnings.extend(workers::warning_about_jobs(plan, options));
        self.failures = workers.make("running", repeats)?;
        let mut results = self.results()?;

        let budget_for_extra_runs = ExtraRunBudget::new(plan, candidates, workers::run_jobs(plan, options));
        loop {
            let round = budget_for_extra_runs.next_round(&results);
            if round.is_empty() {
                return Ok(results);
            }
            let failures = workers.make("timing again", &round)?;
            results = self.results()?;
            if let Some(cause) = failures.into_values().next() {
                self.warnings.push(Warning::ExtraRunsEnded { cause });
                return Ok(results);
            }
        }
    }
}
