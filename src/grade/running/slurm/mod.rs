//! Making the runs as a Slurm job array, on a file system that the nodes share.
//!
//! Each task of the array is `pdlab grade --shard I/N` on the same results folder. This side only
//! submits, watches the journals grow, and submits again what is still missing when the array has
//! ended. The job is known by a name made from the results folder, so a later call finds it again.

mod commands;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use pdlab_basics::{AtPath, Error, Result, atomic};

use self::commands::Queue;
use super::plan::{Plan, Task};
use super::workers::Failures;
use crate::grade::journal::Journal;
use crate::grade::options::{GradeOptions, Shard, SlurmSettings};

/// Submitting stops after this many arrays in a row that finished no run.
const MAX_ARRAYS_WITHOUT_PROGRESS: usize = 3;
/// The controller may be away for this many polls.
const MAX_SILENT_POLLS: usize = 30;
/// A job is given up as stuck after this many polls, since a site's scripts may hold one for a moment.
const MAX_STUCK_POLLS: usize = 5;
/// The same for a reason that may pass, if no task runs for this long.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// What a task needs beside the program, for `pdlab` itself.
const OWN_MEMORY: u64 = 512 << 20;
/// In the job's folder: the cluster that it was last submitted to, if that is not the usual one.
const CLUSTER_FILE: &str = "cluster.txt";

/// The job that works in one results folder.
pub struct Job<'a> {
    plan: &'a Plan<'a>,
    journal: &'a Journal,
    submissions: &'a Path,
    settings: &'a SlurmSettings,
    options: &'a GradeOptions,
    /// Holds its script and its logs.
    folder: PathBuf,
    name: String,
    cluster: Option<String>,
    /// The class is split into this many parts.
    shards: usize,
    /// The runs that were missing at the start.
    total: usize,
}

/// What the tasks of an array do.
#[derive(Clone, Copy, PartialEq)]
enum JobKind {
    Repeats,
    /// One task makes them all, since each depends on how the whole class stands.
    ExtraRuns,
}

impl<'a> Job<'a> {
    pub fn new(plan: &'a Plan, submissions: &'a Path, settings: &'a SlurmSettings) -> Result<Self> {
        let options = plan.grader.options();
        let folder = options.out.canonicalize().at(&options.out)?.join("slurm");
        fs::create_dir_all(&folder).at(&folder)?;
        let cluster = fs::read_to_string(folder.join(CLUSTER_FILE)).ok().filter(|name| !name.is_empty());
        let wanted_tasks = settings.tasks.map_or(usize::MAX, |tasks| tasks as usize);
        Ok(Self {
            name: format!("pdlab-{}", &crate::files::digest::of(folder.as_os_str().as_encoded_bytes())[..12]),
            shards: plan.entrants.len().min(wanted_tasks).min(commands::max_tasks(cluster.as_deref())),
            total: plan.pending().len(),
            plan,
            journal: plan.journal,
            submissions,
            settings,
            options,
            folder,
            cluster,
        })
    }

    /// Returns the runs that could not be made.
    pub fn make_repeats(&mut self) -> Result<Failures> {
        let mut pending_before = usize::MAX;
        let mut arrays_without_progress = 0;
        loop {
            self.wait()?;
            let pending = self.plan.pending();
            arrays_without_progress =
                if pending.len() < pending_before { 0 } else { arrays_without_progress + 1 };
            if pending.is_empty() || arrays_without_progress == MAX_ARRAYS_WITHOUT_PROGRESS {
                let logs = self.folder.display();
                let cause = format!(
                    "{MAX_ARRAYS_WITHOUT_PROGRESS} Slurm jobs in a row finished no run; their logs are in {logs}"
                );
                return Ok(pending.into_iter().map(|task| (self.plan.key(task), cause.clone())).collect());
            }
            pending_before = pending.len();
            self.submit(JobKind::Repeats)?;
        }
    }

    /// If this job is lost, what it would have decided stays undecided.
    pub fn make_extra_runs(&mut self) -> Result<()> {
        self.wait()?;
        self.submit(JobKind::ExtraRuns)?;
        self.wait()
    }
}

/// A path as a word of a shell script.
fn quoted(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).at(path)?;
    let quoted = absolute.to_str().and_then(|path| shlex::try_quote(path).ok()).map(String::from);
    quoted.ok_or_else(|| Error::in_file(path.display(), "cannot be named in a batch script"))
}

impl Job<'_> {
    /// A user's limit on queued jobs cannot be asked for everywhere, so a refused array is halved until it fits.
    fn submit(&mut self, kind: JobKind) -> Result<()> {
        loop {
            atomic::write_executable(&self.folder.join("task.sh"), self.script(kind)?)?;
            match commands::call(&mut self.sbatch(kind)) {
                Ok(answer) => {
                    self.cluster = commands::cluster_in(&answer);
                    return atomic::write(
                        &self.folder.join(CLUSTER_FILE),
                        self.cluster.clone().unwrap_or_default(),
                    );
                }
                Err(error) if self.shards > 1 && commands::is_too_many_tasks(&error) => self.shards /= 2,
                Err(error) => return Err(error),
            }
        }
    }

    /// The batch script. Students' names never appear in it.
    fn script(&self, kind: JobKind) -> Result<String> {
        let options = self.options;
        let runner = options.runner.as_deref();
        let runner = runner.ok_or_else(|| Error::invalid("Slurm needs the path of the pdlab binary"))?;
        let mut call = format!(
            "{} grade {} {}",
            quoted(runner)?,
            quoted(&self.plan.lab.file)?,
            quoted(self.submissions)?
        );
        call += &format!(" --out {} --repeats {} --jobs 1", quoted(&options.out)?, self.plan.repeats);
        call += &format!(" --library-digest {}", self.plan.grader.harness.environment.library_digest);
        if !options.sandbox {
            call += " --no-sandbox";
        }
        if options.single {
            call += " --single";
        }
        // A case's name has no character that is special within quotes.
        for case in self.plan.lab.cases.iter().filter(|_| self.plan.lab.is_practice) {
            call += &format!(" --case '{}'", case.name);
        }
        if let Some(code_page) = options.code_page {
            call += &format!(" --encoding {code_page}");
        }
        if let Some(user) = options.run_as {
            call += &format!(" --run-as {user}");
        }
        if let Some(overrides) = &options.overrides {
            call += &format!(" --overrides {}", quoted(overrides)?);
        }
        call += &match kind {
            JobKind::Repeats => format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"", self.shards),
            JobKind::ExtraRuns => " --extra-runs".to_owned(),
        };
        Ok(format!("#!/bin/sh\nexec {call}\n"))
    }

    fn sbatch(&self, kind: JobKind) -> Command {
        let Self { plan, settings, .. } = self;
        let shard_of = |task: Task| Shard::of(task.entrant.index(), self.shards);
        let shards: BTreeSet<usize> = match kind {
            JobKind::Repeats => plan.pending().into_iter().map(shard_of).collect(),
            JobKind::ExtraRuns => [1].into(),
        };
        let at_once = settings.concurrency.map(|most| format!("%{most}")).unwrap_or_default();
        // With less memory than the lab allows, Slurm would kill programs that are within their limit.
        let build_memory = if plan.run.build.is_some() { plan.run.build_memory_limit } else { 0 };
        let memory = plan.run.memory_limit.max(build_memory) + OWN_MEMORY;

        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(&self.folder);
        sbatch.args(["--parsable", "--nodes=1", "--ntasks=1", "--output=%A_%a.log"]);
        sbatch.arg(format!("--cpus-per-task={}", plan.run.cores));
        sbatch.arg(format!("--mem={}M", memory >> 20));
        sbatch.arg(format!("--array={}{at_once}", commands::ranges(&shards)));
        sbatch.args(settings.partition.iter().map(|name| format!("--partition={name}")));
        sbatch.args(settings.account.iter().map(|name| format!("--account={name}")));
        sbatch.args(settings.constraint.iter().map(|features| format!("--constraint={features}")));
        sbatch.args(&settings.arguments);
        sbatch.arg(format!("--job-name={}", self.name)).arg("task.sh");
        sbatch
    }

    /// Waits until no job of this name is queued or running, with the journal up to date.
    fn wait(&self) -> Result<()> {
        let mut pause = FIRST_PAUSE;
        let mut silent_polls = 0;
        let mut stuck_polls = 0;
        let mut waited = Duration::ZERO;
        loop {
            let queue = commands::queue(&self.name, self.cluster.as_deref());
            self.journal.reload()?;
            let done = self.total.saturating_sub(self.plan.pending().len());
            self.options.progress.report("on Slurm", done, self.total);
            silent_polls = if queue.is_err() { silent_polls + 1 } else { 0 };
            stuck_polls = if matches!(queue, Ok(Queue::Stuck(_))) { stuck_polls + 1 } else { 0 };
            waited = if matches!(queue, Ok(Queue::Waiting(_))) { waited + pause } else { Duration::ZERO };
            match queue {
                Ok(Queue::Empty) => return Ok(()),
                Ok(Queue::Stuck(reason)) if stuck_polls == MAX_STUCK_POLLS => {
                    let cause = format!(
                        "Slurm will not start the job ({reason}); release or change it with `scontrol`"
                    );
                    return Err(self.leave(&cause));
                }
                Ok(Queue::Waiting(reason)) if waited > LONGEST_WAIT => {
                    return Err(self.leave(&format!(
                        "Slurm has not started the job for an hour ({reason}); it stays queued"
                    )));
                }
                // A controller that has never answered is not going to.
                Err(error) if silent_polls > MAX_SILENT_POLLS || pause == FIRST_PAUSE => return Err(error),
                _ => self.sleep(pause)?,
            }
            // Clusters ask not to be polled hard, so a long job is looked at less and less often.
            pause = pause.mul_f64(1.1).min(LONGEST_PAUSE);
        }
    }

    fn sleep(&self, pause: Duration) -> Result<()> {
        const STEP: Duration = Duration::from_millis(50);
        for _ in 0..pause.as_millis() / STEP.as_millis() {
            if self.options.is_stopped() {
                return Err(self.leave("interrupted; the job goes on"));
            }
            std::thread::sleep(STEP);
        }
        Ok(())
    }

    /// The error with which the job is left in the queue.
    fn leave(&self, cause: &str) -> Error {
        let cluster = self.cluster.as_ref().map(|name| format!(" --clusters={name}")).unwrap_or_default();
        let scancel = format!("scancel{cluster} --name {}", self.name);
        Error::invalid(format!("{cause}, and the same command picks its tasks up (`{scancel}` ends them)"))
    }
}
