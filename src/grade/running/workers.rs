//! Distributing the missing builds and runs over the cores.
//!
//! All builds come first, so that no compiler runs beside a timed program.
//! For the same reason outputs are only stored here, and checked later.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::sync::OnceLock;

use parking_lot::Mutex;
use pdlab_basics::{Error, Result};
use pdlab_sandbox::{ContainerLimits, Pace, machine};

use super::build::Built;
use super::entrant::Work;
use super::ids::EntrantId;
use super::plan::{Plan, Task};
use super::program::ProgramRun;
use super::{build, intake, keys, program, reference};
use crate::doubt::Warning;
use crate::grade::journal::Journal;
use crate::grade::journal::record::Record;
use crate::grade::options::GradeOptions;
use crate::grade::results::PDLAB_VERSION;
use crate::lab::Run;
use crate::submission::Fault;

/// Why the harness could not make a build or run, by journal key.
pub type Failures = HashMap<String, String>;

pub struct Workers<'a> {
    plan: &'a Plan<'a>,
    journal: &'a Journal,
    options: &'a GradeOptions,
    /// By key, so identical submissions share one.
    builds: HashMap<&'a str, OnceLock<Built>>,
    /// The keys of the runs that a worker has taken on.
    taken: Mutex<HashSet<String>>,
    failures: Mutex<Failures>,
}

impl<'a> Workers<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let build_keys = plan.entrants.iter().filter_map(|entrant| entrant.keys.build.as_deref());
        Self {
            plan,
            journal: plan.journal,
            options: plan.grader.options(),
            builds: build_keys.map(|key| (key, OnceLock::new())).collect(),
            taken: Mutex::default(),
            failures: Mutex::default(),
        }
    }

    /// Makes `tasks`, and returns what failed. The builds are kept for the next call.
    pub fn make(&mut self, stage: &'static str, tasks: &[Task]) -> Result<Failures> {
        let plan = self.plan;
        let builds = self.missing_builds(tasks);
        if !builds.is_empty() {
            plan.grader.harness.require_confinement()?;
        } else if plan.runs_programs && !tasks.is_empty() {
            plan.grader.harness.sandbox()?;
        }
        let slots = slots(plan.run.cores)?;
        let build_jobs =
            self.options.max_jobs().unwrap_or(jobs_in_container(&plan.run, plan.run.build_memory_limit));
        let build_jobs = build_jobs.clamp(1, slots.len());
        let are_extra = tasks.iter().all(|task| task.extra.is_some());
        self.options.work_on("building", build_jobs, builds, |slot, (key, entrant)| {
            self.note(key.to_owned(), self.build(key, entrant, &slots[slot], are_extra))
        })?;
        self.options.work_on(stage, run_jobs(plan, self.options), tasks, |slot, &task| {
            self.note(plan.key(task), self.run(task, &slots[slot]))
        })?;
        Ok(std::mem::take(&mut self.failures).into_inner())
    }

    /// The key of each build that the tasks need and that has not been made, with the first entrant who needs it.
    fn missing_builds(&self, tasks: &[Task]) -> Vec<(&'a str, EntrantId)> {
        let mut seen = HashSet::new();
        let mut missing = Vec::new();
        for task in tasks {
            if let Some(key) = self.plan.entrant(task.entrant).keys.build.as_deref()
                && self.builds[key].get().is_none()
                && seen.insert(key)
            {
                missing.push((key, task.entrant));
            }
        }
        missing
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
    let usual = usual.min(jobs_in_container(&plan.run, plan.run.memory_limit));
    options.max_jobs().unwrap_or(usual).clamp(1, slots)
}

/// More at once would be slowed or killed by the container, and not by the lab's own limits.
pub fn jobs_in_container(run: &Run, memory_of_each: u64) -> usize {
    ContainerLimits::of_this_process().jobs(run.cores, memory_of_each)
}

pub fn warning_about_jobs(plan: &Plan, options: &GradeOptions) -> Option<Warning> {
    let running = run_jobs(plan, options);
    let wanted = options.jobs.filter(|&wanted| wanted > running)?;
    Some(Warning::FewerJobs { running, wanted })
}

impl Workers<'_> {
    /// Notes why the build or run with this key could not be made, unless that ends the whole grading.
    fn note(&self, key: String, result: Result<()>) -> Result<()> {
        if let Err(error) = &result
            && !self.is_fatal(error)
        {
            self.failures.lock().insert(key, error.to_string());
            return Ok(());
        }
        result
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

    /// A build that is only for extra runs is not recorded, since those decide no verdict.
    fn build(&self, key: &str, id: EntrantId, cores: &[usize], is_extra: bool) -> Result<()> {
        let entrant = self.plan.entrant(id);
        let harness = &self.plan.grader.harness;
        let has_changed = || Error::invalid("the submission changed while it was being graded");
        let tree = match intake::open(self.plan.lab, &entrant.run, &entrant.submission) {
            Ok(tree) => tree,
            Err(Fault::Harness(error)) => return Err(error),
            Err(_) => return Err(has_changed()),
        };
        let inputs = build::inputs(&tree, &entrant.run, &harness.environment);
        if keys::of_build(&inputs) != key {
            return Err(has_changed());
        }
        let built = build::make(harness, &inputs, cores)?;
        if let Some(record) = built.record.clone().filter(|_| !is_extra) {
            self.journal.put(key, format!("build of {}", entrant.submission.id), Some(record))?;
        }
        self.builds[key].get_or_init(|| built);
        Ok(())
    }

    fn run(&self, task: Task, cores: &[usize]) -> Result<()> {
        let key = self.plan.key(task);
        let take = || self.taken.lock().insert(key.clone());
        if self.plan.is_skippable(task) || !take() {
            return Ok(());
        }
        let Some(mut record) = self.record_of(task, cores)? else { return Ok(()) };
        let is_solver = matches!(self.plan.entrant(task.entrant).work, Work::Reference);
        record.pdlab_version = is_solver.then(|| PDLAB_VERSION.to_owned());
        self.journal.put(&key, self.plan.describe(task), Some(record))
    }

    /// Makes a run. `None` if the harness could not build the program, which has been noted.
    fn record_of(&self, task: Task, cores: &[usize]) -> Result<Option<Record>> {
        let lab = self.plan.lab;
        let harness = &self.plan.grader.harness;
        let entrant = self.plan.entrant(task.entrant);
        let case = self.plan.case(task.case);
        let is_solver = matches!(entrant.work, Work::Reference);
        if is_solver && !self.plan.runs_programs {
            return reference::solve_here(lab, case, self.journal, self.plan.grader.options()).map(Some);
        }
        let built = entrant.keys.build.as_deref().and_then(|key| self.builds[key].get());
        if built.is_none() && !is_solver {
            return Ok(None);
        }
        let program_run = ProgramRun { lab, run: &entrant.run, case, repeat: task.repeat };
        let make = |pace| match built {
            Some(built) => {
                let mut inputs = program_run.inputs(&built.key, &harness.environment);
                inputs.limits = inputs.limits.at(pace);
                Ok(program::make(harness, built, &inputs, cores)?.record)
            }
            // The solver's work is fixed.
            None => reference::run_timed(harness, &reference::inputs(lab, case)?, cores),
        };
        // A disturbed extra run is simply not counted.
        if task.extra.is_some() || self.options.end_by.is_some() {
            return make(Pace::Full).map(Some);
        }
        let is_timed = if is_solver { lab.times_reference() } else { lab.is_timed() };
        let is_in_doubt =
            |record: &Record| record.is_in_doubt(lab, is_timed && !record.ends_case(&entrant.run));
        harness.patience.until_sure(is_in_doubt, make).map(Some)
    }
}
