//! Sharing out the builds and runs that the journal lacks among the cores.
//!
//! All builds come first, so that no compiler runs beside a timed program. Nothing is checked here
//! either: outputs are only stored.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use super::GradeOptions;
use super::journal::Journal;
use super::plan::{Plan, Task, Work};
use super::trial::Trials;
use crate::error::{AtPath, Error, Result};
use crate::parallel;
use crate::run::access::Access;
use crate::run::machine::{self, Machine, Means};
use crate::run::workspace::Workspace;

/// Why the harness could not make a build or run, by journal key.
pub type Failures = HashMap<String, String>;

struct Executor<'a> {
    options: &'a GradeOptions,
    failures: Mutex<Failures>,
    /// What ends the whole grading: an interruption, or a disk that takes no more.
    fatal: OnceLock<Error>,
}

/// Makes `tasks`. `secrets` are folders that no program may read. Returns what failed, and adds to `warnings`.
pub fn execute(
    plan: &Plan,
    tasks: &[Task],
    (journal, workspace, secrets): (&Journal, &Workspace, &[PathBuf]),
    options: &GradeOptions,
    warnings: &mut Vec<String>,
) -> Result<Failures> {
    let mut programs: Vec<usize> = tasks.iter().map(|task| task.entrant).collect();
    programs.retain(|&entrant| matches!(plan.entrants[entrant].work, Work::Program { .. }));
    programs.sort_unstable();
    programs.dedup();
    let available = Means::available();
    if !programs.is_empty() && options.sandbox && !available.protections().are_enough() {
        return Err(Error::invalid(
            "this machine cannot confine programs' files and network; `pdlab doctor` says why. To run them unconfined, pass --no-sandbox",
        ));
    }
    let extra: Vec<PathBuf> = plan.run.read.iter().map(|folder| plan.lab.folder.join(folder)).collect();
    extra.iter().try_for_each(|folder| folder.metadata().map(drop).at(folder))?;
    let mut access = Access::find(&extra, &[secrets, std::slice::from_ref(&workspace.path)].concat());
    let lab_folder = plan.lab.folder.canonicalize().at(&plan.lab.folder)?;
    access.environment.extend(
        plan.run
            .env
            .iter()
            .map(|(name, value)| (name.clone(), value.replace("{lab}", &lab_folder.to_string_lossy()))),
    );
    let machine =
        Machine::this(if options.sandbox { available } else { available.without_files() }.protections());
    let trials = Trials { plan, journal, options, workspace: &workspace.path, access, machine };
    let executor = Executor { options, failures: Mutex::default(), fatal: OnceLock::new() };

    let cores = machine::cores();
    if cores.len() < plan.run.cores {
        return Err(Error::invalid(format!(
            "the lab gives each run {} cores, but there are only {}",
            plan.run.cores,
            cores.len()
        )));
    }
    let slots: Vec<&[usize]> = cores.chunks_exact(plan.run.cores).collect();
    // Timed runs leave half of the machine idle, for the supervisors and for the other halves of hyperthreaded cores.
    let jobs =
        options.jobs.unwrap_or(if plan.lab.powers().1 > 0.0 { slots.len() / 2 } else { slots.len() }).max(1);
    if jobs > slots.len() {
        warnings.push(format!("running {} jobs, not {jobs}, so that each has cores of its own", slots.len()));
    }
    let build_slots = &slots[..options.jobs.unwrap_or(slots.len()).clamp(1, slots.len())];
    executor.share_out("building", &programs, build_slots, |&entrant, cores| {
        (plan.build_key(entrant), trials.build(entrant, cores))
    });
    let is_built = |task: &&Task| {
        executor.failures.lock().is_ok_and(|failures| !failures.contains_key(&plan.build_key(task.entrant)))
    };
    let tasks: Vec<Task> = tasks.iter().filter(is_built).copied().collect();
    executor.share_out("running", &tasks, &slots[..jobs.min(slots.len())], |&task, cores| {
        (plan.key(task), trials.run(task, cores))
    });
    match executor.fatal.into_inner() {
        Some(error) => Err(error),
        None => Ok(executor.failures.into_inner().unwrap_or_default()),
    }
}

impl Executor<'_> {
    /// Has one worker for each slot of cores take the items in order.
    fn share_out<T: Sync>(
        &self,
        stage: &'static str,
        items: &[T],
        slots: &[&[usize]],
        work: impl Fn(&T, &[usize]) -> (String, Result<()>) + Sync,
    ) {
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        self.options.progress.report(stage, 0, items.len());
        parallel::each(slots, |cores| {
            while let Some(item) =
                items.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| self.fatal.get().is_none())
            {
                let (key, result) = if self.options.is_stopped() {
                    (String::new(), Err(Error::Interrupted))
                } else {
                    work(item, cores)
                };
                match result {
                    Ok(()) => (),
                    Err(error @ Error::Interrupted) => drop(self.fatal.set(error)),
                    Err(error) if self.is_fatal(&error) => drop(self.fatal.set(error)),
                    Err(error) => {
                        drop(self.failures.lock().map(|mut failures| failures.insert(key, error.to_string())))
                    }
                }
                self.options.progress.report(stage, done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
            }
        });
    }

    fn is_fatal(&self, error: &Error) -> bool {
        use std::io::ErrorKind::{QuotaExceeded, StorageFull};
        matches!(error, Error::Io { path, source } if path.starts_with(&self.options.out) || matches!(source.kind(), StorageFull | QuotaExceeded))
    }
}
