//! Sharing out the builds and runs that the journal lacks among the cores.
//!
//! All builds come first, so that no compiler runs beside a timed program. Nothing is checked here
//! either: outputs are only stored.

use std::collections::{BTreeSet, HashMap};
use std::io::ErrorKind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::build::{Build, Built};
use super::harness::Harness;
use super::ids::EntrantId;
use super::plan::{Plan, Task, Work};
use super::program::ProgramRun;
use super::{intake, reference};
use crate::error::{Error, Result};
use crate::grade::journal::Journal;
use crate::grade::journal::record::Record;
use crate::grade::options::GradeOptions;
use crate::parallel;
use crate::sandbox::machine;
use crate::submission::Fault;

/// Why the harness could not make a build or run, by journal key.
pub type Failures = HashMap<String, String>;

pub struct Workers<'a> {
    plan: &'a Plan<'a>,
    journal: &'a Journal,
    options: &'a GradeOptions,
    /// Missing if no program can be run, so that only the reference can be solved.
    harness: Option<&'a Harness<'a>>,
    /// One for each entrant.
    builds: Vec<OnceLock<Built>>,
    failures: Mutex<Failures>,
    /// What ends the whole grading: an interruption, or a disk that takes no more.
    fatal: OnceLock<Error>,
}

impl<'a> Workers<'a> {
    pub fn new(
        plan: &'a Plan,
        journal: &'a Journal,
        harness: Option<&'a Harness>,
        options: &'a GradeOptions,
    ) -> Self {
        Self {
            plan,
            journal,
            options,
            harness,
            builds: plan.entrants.iter().map(|_| OnceLock::new()).collect(),
            failures: Mutex::default(),
            fatal: OnceLock::new(),
        }
    }

    /// Makes `tasks`, and returns what failed. The builds are kept for the next call.
    pub fn make(&mut self, stage: &'static str, tasks: &[Task]) -> Result<Failures> {
        let plan = self.plan;
        let needs_build = |&id: &EntrantId| {
            matches!(plan.entrant(id).work, Work::Program { .. }) && self.builds[id.index()].get().is_none()
        };
        let programs: BTreeSet<EntrantId> =
            tasks.iter().map(|task| task.entrant).filter(needs_build).collect();
        let programs: Vec<EntrantId> = programs.into_iter().collect();
        if let Some(harness) = self.harness.filter(|_| !programs.is_empty()) {
            harness.require_confinement()?;
        }
        let slots = slots(plan.run.cores)?;
        let build_jobs = self.options.jobs.unwrap_or(slots.len()).clamp(1, slots.len());
        let are_extra = tasks.iter().all(|task| task.extra.is_some());
        if !programs.is_empty() {
            self.share_out("building", &programs, &slots[..build_jobs], |&entrant, cores| {
                self.note(plan.entrant(entrant).keys.build.clone(), self.build(entrant, cores, are_extra));
            });
        }
        self.share_out(stage, tasks, &slots[..run_jobs(plan, self.options)], |&task, cores| {
            self.note(plan.key(task), self.run(task, cores));
        });
        match self.fatal.take() {
            Some(error) => Err(error),
            None => Ok(std::mem::take(&mut self.failures).into_inner().unwrap_or_default()),
        }
    }
}

/// The machine's cores, in groups of as many as one run gets.
pub fn slots(cores_per_run: usize) -> Result<Vec<Vec<usize>>> {
    let cores = machine::cores();
    if cores.len() < cores_per_run {
        let available = cores.len();
        return Err(Error::invalid(format!(
            "the lab gives each run {cores_per_run} cores, but there are only {available}"
        )));
    }
    Ok(cores.chunks_exact(cores_per_run).map(<[usize]>::to_vec).collect())
}

/// Timed runs leave half of the machine idle, for the supervisors and for the other halves of hyperthreaded cores.
pub fn run_jobs(plan: &Plan, options: &GradeOptions) -> usize {
    let slots = slots(plan.run.cores).map_or(1, |slots| slots.len());
    let usual = if plan.lab.is_timed() { slots / 2 } else { slots };
    options.jobs.unwrap_or(usual).clamp(1, slots)
}

pub fn warning_about_jobs(plan: &Plan, options: &GradeOptions) -> Option<String> {
    let running = run_jobs(plan, options);
    let wanted = options.jobs.filter(|&wanted| wanted > running)?;
    Some(format!("running {running} jobs, not {wanted}, so that each has cores of its own"))
}

impl Workers<'_> {
    /// Has one worker for each slot of cores take the items in order.
    fn share_out<T: Sync>(
        &self,
        stage: &'static str,
        items: &[T],
        slots: &[Vec<usize>],
        work: impl Fn(&T, &[usize]) + Sync,
    ) {
        let next = AtomicUsize::new(0);
        let done = AtomicUsize::new(0);
        self.options.progress.report(stage, 0, items.len());
        parallel::each(slots, |cores| {
            while let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
                if self.options.is_stopped() {
                    self.fatal.get_or_init(|| Error::Interrupted);
                }
                if self.fatal.get().is_some() {
                    return;
                }
                work(item, cores);
                self.options.progress.report(stage, done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
            }
        });
    }

    /// Notes why the build or run with this key could not be made, if it could not.
    fn note(&self, key: String, result: Result<()>) {
        let Err(error) = result else { return };
        if self.is_fatal(&error) {
            self.fatal.get_or_init(|| error);
        } else {
            self.failures.lock().unwrap_or_else(PoisonError::into_inner).insert(key, error.to_string());
        }
    }

    fn is_fatal(&self, error: &Error) -> bool {
        match error {
            Error::Interrupted => true,
            Error::Io { path, .. } if path.starts_with(&self.options.out) => true,
            Error::Io { source, .. } => {
                matches!(source.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
            }
            _ => false,
        }
    }

    fn harness(&self) -> Result<&Harness<'_>> {
        let missing = || Error::invalid("running programs needs the path of the pdlab binary as `runner`");
        self.harness.ok_or_else(missing)
    }

    /// A build that is only for extra runs is not recorded, since those decide no verdict.
    fn build(&self, id: EntrantId, cores: &[usize], is_extra: bool) -> Result<()> {
        let entrant = self.plan.entrant(id);
        let tree = match (intake::open(self.plan.lab, &entrant.run, &entrant.submission), &entrant.work) {
            (Ok(tree), Work::Program { digest }) if tree.digest() == *digest => tree,
            (Err(Fault::Harness(error)), _) => return Err(error),
            _ => return Err(Error::invalid("the submission changed while it was being graded")),
        };
        let built = Build { harness: self.harness()?, tree: &tree, run: &entrant.run, cores }.make()?;
        if let Some(record) = built.record.clone().filter(|_| !is_extra) {
            let about = format!("build of {}", entrant.submission.id);
            self.journal.put(&entrant.keys.build, about, Some(record))?;
        }
        self.builds[id.index()].get_or_init(|| built);
        Ok(())
    }

    fn run(&self, task: Task, cores: &[usize]) -> Result<()> {
        if self.plan.is_skippable(task, self.journal) {
            return Ok(());
        }
        let Some(record) = self.run_once(task, cores)? else { return Ok(()) };
        self.journal.put(&self.plan.key(task), self.plan.describe(task), Some(record))
    }

    /// Nothing if the harness could not build the program, which has been noted.
    fn run_once(&self, task: Task, cores: &[usize]) -> Result<Option<Record>> {
        let entrant = self.plan.entrant(task.entrant);
        if matches!(entrant.work, Work::Reference) {
            return self.solve_as_reference(task, cores).map(Some);
        }
        let Some(built) = self.builds[task.entrant.index()].get() else { return Ok(None) };
        let case = self.plan.case(task.case);
        let trial = ProgramRun {
            repeat: task.repeat,
            ..ProgramRun::new(self.harness()?, built, &entrant.run, case, cores)
        };
        Ok(Some(trial.make()?.record))
    }

    fn solve_as_reference(&self, task: Task, cores: &[usize]) -> Result<Record> {
        let case = self.plan.case(task.case);
        match self.harness {
            Some(harness) => reference::run_timed(harness, &self.plan.run, case, cores),
            None => reference::solve_here(self.plan.lab, case, self.journal),
        }
    }
}
