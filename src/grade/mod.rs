//! Grading a class: plan the runs, make those that the journal lacks, judge, score and rank.

mod assemble;
mod blame;
mod build;
pub mod causes;
mod checks;
mod diagnosis;
mod execute;
mod failure;
mod harness;
mod intake;
mod journal;
mod judge;
mod keys;
mod oddities;
mod outputs;
mod plan;
mod points;
mod rank;
mod record;
mod reference;
pub mod results;
mod retry;
mod score;
mod scratch;
mod shipped;
pub mod slurm;
mod trial;
pub mod verify;

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use self::execute::Failures;
use self::harness::Harness;
use self::intake::Class;
use self::journal::{Journal, Role};
use self::plan::{Plan, Work};
use self::results::Results;
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic;
use crate::formats::text::counted;
use crate::lab::{Lab, LoadedCase, Report};
use crate::parallel;
use crate::run::workspace::Workspace;

/// How to grade.
#[derive(Clone)]
#[non_exhaustive]
pub struct GradeOptions {
    /// The results folder. What it already holds is not run again.
    pub out: PathBuf,
    /// The `pdlab` binary, which supervises programs. Without it, only output files can be graded.
    pub runner: Option<PathBuf>,
    /// Runs at once. The default is half of the cores if runtime is scored, else all.
    pub jobs: Option<usize>,
    /// Overrides the lab's number of repeats.
    pub repeats: Option<usize>,
    /// Whether programs are confined. If they cannot be, grading is refused.
    pub sandbox: bool,
    /// Submissions to run afresh, leaving all others as the results folder has them.
    pub only: Vec<String>,
    /// Whether every build and run that has failed is made again.
    pub retry: bool,
    /// The path is one student's submission, not a class.
    pub single: bool,
    /// Setting this ends the grading with [`Error::Interrupted`], and loses no finished run.
    pub stop: Arc<AtomicBool>,
    pub(crate) executor: Executor,
    pub(crate) shard: Option<Shard>,
    pub(crate) progress: Progress,
}

/// Where runs are made.
#[derive(Clone, Debug)]
pub(crate) enum Executor {
    Local,
    Slurm(slurm::Settings),
    /// Nowhere: they are taken from these results folders, and from the output folder itself.
    Merge(Vec<PathBuf>),
}

/// One of several parts of a class, counting from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

/// Told the stage, and how much of it is done out of how much.
#[derive(Clone, Default)]
pub(crate) struct Progress(pub Option<Arc<ProgressFn>>);
type ProgressFn = dyn Fn(&'static str, usize, usize) + Send + Sync;

impl Progress {
    fn report(&self, stage: &'static str, done: usize, total: usize) {
        self.0.iter().for_each(|report| report(stage, done, total));
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers =
            text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        let shard = numbers
            .filter(|&(index, count)| (1..=count).contains(&index))
            .map(|(index, count)| Self { index, count });
        shard.ok_or("a shard is I/N with I from 1 to N, such as 3/8")
    }
}

impl Shard {
    /// The shard of the entrant at this place in the list.
    fn of(position: usize, count: usize) -> usize {
        position % count + 1
    }
}

impl GradeOptions {
    /// The defaults, with results going to the folder `out`.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self {
            out: out.into(),
            runner: None,
            jobs: None,
            repeats: None,
            sandbox: true,
            only: Vec::new(),
            retry: false,
            single: false,
            stop: Arc::default(),
            executor: Executor::Local,
            shard: None,
            progress: Progress::default(),
        }
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Threads for the work that is not timed.
    fn threads(&self) -> usize {
        self.jobs
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8)))
    }
}

/// A finished grading, with what the reports need. It holds the results folder's lock.
pub(crate) struct Grading {
    pub results: Results,
    pub cases: Vec<LoadedCase>,
    journal: Journal,
}

impl Grading {
    /// The checker's full report on a stored output.
    pub fn recheck(&self, case: usize, output: &str) -> Result<Report> {
        self.cases[case].instance.check(output, self.journal.load(output)?)
    }
}

/// Grades the submissions in a folder or an archive, and writes `results.json` into the results folder.
pub fn grade(lab: &Lab, submissions: impl AsRef<Path>, options: &GradeOptions) -> Result<Results> {
    Ok(grade_fully(lab, submissions.as_ref(), options)?.results)
}

/// With a shard, the results are that shard's alone and are not written.
pub(crate) fn grade_fully(lab: &Lab, path: &Path, options: &GradeOptions) -> Result<Grading> {
    if options.repeats == Some(0) {
        return Err(Error::invalid("there must be at least one repeat"));
    }
    let (cases, workspace) = (lab.load_cases()?, Workspace::new()?);
    let class = Class::find(lab, path, options, &workspace)?;
    for id in &options.only {
        class.get(id)?;
    }
    let Class { mut submissions, mut warnings, secrets } = class;
    warnings.extend(cases.iter().flat_map(|case| case.warnings.clone()));

    let name = options.shard.map(|Shard { index, count }| format!("shard-{index}-of-{count}"));
    let role = match (&name, &options.executor) {
        (Some(name), _) => Role::Sharing(name),
        (None, Executor::Slurm(_)) => Role::Sharing("slurm"),
        (None, _) => Role::Sole,
    };
    let journal = Journal::open(&options.out, role)?;

    let mut plan = Plan::new(lab, &cases, options);
    let is_ours =
        |position: usize| options.shard.is_none_or(|shard| Shard::of(position, shard.count) == shard.index);
    let takes_reference = is_ours(submissions.len());
    submissions = submissions
        .into_iter()
        .enumerate()
        .filter(|&(position, _)| is_ours(position))
        .map(|(_, submission)| submission)
        .collect();
    let entrants = parallel::map(options.threads(), submissions, |submission| {
        plan.open(submission, plan.run.clone(), &journal)
    });
    plan.entrants = entrants.into_iter().collect::<Result<_>>()?;
    if takes_reference {
        plan.add_reference();
    }
    if !options.only.is_empty() {
        single_out(&mut plan, &journal, &options.only, &mut warnings)?;
    }

    let failures = make_runs(&plan, &journal, &workspace, &secrets, path, options, &mut warnings)?;
    let mut results = assemble::assemble(&plan, &journal, &failures, options, warnings)?;
    if options.shard.is_some() {
        results.warnings = failures.into_values().collect();
    } else {
        let path = options.out.join(results::FILE);
        atomic::write(&path, serde_json::to_string_pretty(&results).at(&path)? + "\n")?;
    }
    Ok(Grading { results, cases, journal })
}

/// Brings the journal up to date. Returns what the harness could not do.
fn make_runs(
    plan: &Plan,
    journal: &Journal,
    workspace: &Workspace,
    secrets: &[PathBuf],
    submissions: &Path,
    options: &GradeOptions,
    warnings: &mut Vec<String>,
) -> Result<Failures> {
    if let Executor::Merge(others) = &options.executor {
        for other in others {
            journal.import(other)?;
        }
        return Ok(Failures::new());
    }
    // A machine that cannot run the lab can still grade from the runs that the journal has.
    let harness =
        plan.runs_programs.then(|| Harness::new(plan.lab, journal, workspace, secrets, options)).transpose();
    let is_on_slurm = matches!(options.executor, Executor::Slurm(_));
    if let Ok(Some(harness)) = &harness
        && (is_on_slurm || harness.require_confinement().is_ok())
        && options.only.is_empty()
    {
        let failures = retry::withdraw_doubtful(plan, harness)?;
        if failures > 0 && !options.retry {
            warnings.push(format!(
                "{} made again, since the machine's tools have changed",
                counted(failures, "failed run")
            ));
        }
    }
    let tasks = plan.pending(journal);
    match &options.executor {
        _ if tasks.is_empty() => Ok(Failures::new()),
        Executor::Slurm(settings) => slurm::execute(plan, journal, submissions, settings, options),
        _ => execute::execute(plan, &tasks, journal, harness?.as_ref(), options, warnings),
    }
}

/// Withdraws the runs of the submissions in `only`, and leaves out the others that would have to run.
fn single_out(plan: &mut Plan, journal: &Journal, only: &[String], warnings: &mut Vec<String>) -> Result<()> {
    let mut is_kept = vec![true; plan.entrants.len()];
    plan.pending(journal).iter().for_each(|task| is_kept[task.entrant] = false);
    for (index, entrant) in plan.entrants.iter().enumerate() {
        let is_reference = matches!(entrant.work, Work::Reference);
        if !is_reference && only.contains(&entrant.submission.id) {
            plan.forget(index, journal)?;
        }
        is_kept[index] |= is_reference || only.contains(&entrant.submission.id);
    }
    let left_out = is_kept.iter().filter(|&&kept| !kept).count();
    if left_out > 0 {
        warnings.push(format!(
            "left out of these results, for lack of runs: {}; grade without --only to add them",
            counted(left_out, "submission")
        ));
    }
    let mut is_kept = is_kept.into_iter();
    plan.entrants.retain(|_| is_kept.next().unwrap_or(true));
    Ok(())
}
