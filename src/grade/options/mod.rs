//! The options of a grading.

mod slurm;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use pdlab_basics::{Error, Result, parallel};
use pdlab_sandbox::Echo;
use serde::{Deserialize, Serialize};

pub use self::slurm::SlurmSettings;
use crate::doubt::Warning;
use crate::files::code_page::CodePage;
use crate::grade::results::Results;
use crate::lab::overrides::RememberedFile;
use crate::submission::{Layout, Time};

/// How to grade.
#[derive(Clone)]
#[non_exhaustive]
pub struct GradeOptions {
    /// The results folder. What it already holds is not run again.
    pub out: PathBuf,
    /// The staff's decisions about single submissions. The default is `overrides.toml` in the results folder,
    /// and the file that an earlier grading into that folder was given.
    pub overrides: Option<PathBuf>,
    /// The `pdlab` binary, which supervises programs. Without it, only output files can be graded.
    pub runner: Option<PathBuf>,
    /// Runs at once. The default is half of the cores if runtime is scored, else all.
    pub jobs: Option<usize>,
    /// Overrides the lab's number of repeats. The results folder remembers a higher one.
    pub repeats: Option<usize>,
    /// Whether programs are confined. If they cannot be, grading is refused.
    pub sandbox: bool,
    /// Submissions to run again, leaving all others as the results folder has them.
    pub only: Vec<String>,
    /// Whether every build and run is made again that has failed.
    pub retry: bool,
    /// Whether stored outputs and logs that this grading does not refer to are removed.
    pub prune: bool,
    /// Whether submissions that the results folder has, and the class lacks, lose their grades. If not, that is an error.
    pub drop_absent: bool,
    /// Whether the class is stored as it is. Later gradings then compare each submission with that class.
    pub freeze: bool,
    /// The path is one student's submission, not a class.
    pub single: bool,
    /// Setting this ends the grading with [`Error::Interrupted`](crate::Error::Interrupted), and loses no finished run.
    pub stop: Arc<AtomicBool>,
    /// The downloads that are told from a plain folder of submissions.
    pub(crate) layouts: Vec<Layout>,
    /// What sheets and file names are in, if they are not Unicode.
    pub(crate) code_page: Option<CodePage>,
    /// The number of the user that students' builds and programs run as, if that is not the grader's own.
    pub(crate) run_as: Option<u32>,
    /// The file of overrides that an earlier grading was given.
    pub(crate) remembered_overrides: Option<RememberedFile>,
    /// A class list with a column for each award that the staff mark. The results folder remembers it.
    pub marks: Option<PathBuf>,
    pub(crate) read_marks: ReadMarks,
    /// A sheet that says when each student has handed in.
    pub worksheet: Option<PathBuf>,
    /// How that sheet or the download writes its times, as for `strftime`.
    pub(crate) time_format: Option<String>,
    pub(crate) read_times: ReadTimes,
    pub(crate) library_digest: LibraryDigest,
    pub(crate) executor: Executor,
    pub(crate) shard: Option<Shard>,
    pub(crate) extra_runs: ExtraRuns,
    /// No student's build or program runs past this time. One that is stopped for that counts as disturbed.
    pub(crate) end_by: Option<std::time::Instant>,
    pub(crate) progress: Progress,
    /// Told each command, and what it prints as that comes.
    pub(crate) echo: Option<Arc<Echo>>,
}

/// Reads a sheet of marks, and tells from the results whose they are.
type ReadMarks = fn(&Path, Option<CodePage>, &Results) -> Result<MarkSheet>;
/// By submission, then by award.
pub type Marks = BTreeMap<String, BTreeMap<String, f64>>;
/// The same for what is written beside the marks.
pub type Comments = BTreeMap<String, BTreeMap<String, String>>;
/// Reads a sheet of times. The results hold no more than who has handed in.
type ReadTimes = fn(&Path, &GradeOptions, &Results) -> Result<TimeSheet>;

pub struct TimeSheet {
    pub by_submission: BTreeMap<String, HandIn>,
    pub warnings: Vec<Warning>,
}

/// What a sheet says of one submission.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct HandIn {
    pub time: Option<Time>,
    pub extension: Option<Time>,
    pub is_draft: bool,
    /// The sheet has a date for it that cannot be read: its time, or perhaps an extension.
    #[serde(default)]
    pub has_unread_date: bool,
    /// No identifier vouches for the row that this is from.
    #[serde(default)]
    pub is_by_name: bool,
}

pub struct MarkSheet {
    /// Those that it has a column for.
    pub awards: Vec<String>,
    pub by_submission: Marks,
    pub comments: Comments,
    /// For each award, the submissions whose mark is from a row that no identifier vouches for.
    pub by_name: BTreeMap<String, BTreeSet<String>>,
    pub warnings: Vec<Warning>,
}

/// Where the digest of the lab's libraries comes from. The machines of one grading must agree on it.
#[derive(Clone, Debug)]
pub(crate) enum LibraryDigest {
    Computed,
    /// A Slurm task is told it by the grading that has submitted it.
    Given(String),
    /// That of an earlier grading, for a machine that lacks a library and so only reads the journal.
    IfMissing(String),
}

/// Where runs are made.
#[derive(Clone, Debug)]
pub(crate) enum Executor {
    Local,
    Slurm(SlurmSettings),
    /// Nowhere: they are taken from these results folders, and from the output folder itself.
    Merge(Vec<PathBuf>),
}

/// When the extra runs are made that decide close calls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ExtraRuns {
    AfterRepeats,
    /// They are all that is made, for a class whose repeats were made in shards. No results are written.
    Alone,
    Never,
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
    pub fn report(&self, stage: &'static str, done: usize, total: usize) {
        if let Some(report) = &self.0 {
            report(stage, done, total);
        }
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
    pub fn of(position: usize, count: usize) -> usize {
        position % count + 1
    }
}

impl GradeOptions {
    /// The defaults. [`new`](Self::new) calls this with what it knows of course systems.
    pub(crate) fn with_readers(
        out: PathBuf,
        layouts: Vec<Layout>,
        read_marks: ReadMarks,
        read_times: ReadTimes,
    ) -> Self {
        Self {
            out,
            layouts,
            code_page: None,
            run_as: None,
            remembered_overrides: None,
            marks: None,
            read_marks,
            worksheet: None,
            time_format: None,
            read_times,
            overrides: None,
            prune: false,
            drop_absent: false,
            freeze: false,
            runner: None,
            jobs: None,
            repeats: None,
            sandbox: true,
            only: Vec::new(),
            retry: false,
            single: false,
            stop: Arc::default(),
            library_digest: LibraryDigest::Computed,
            executor: Executor::Local,
            shard: None,
            extra_runs: ExtraRuns::AfterRepeats,
            progress: Progress::default(),
            end_by: None,
            echo: None,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.prune && !self.only.is_empty() {
            return Err(Error::invalid("pruning needs the whole class, so it does not go with `only`"));
        }
        if self.repeats == Some(0) {
            return Err(Error::invalid("there must be at least one repeat"));
        }
        Ok(())
    }

    /// Whether it makes some of the runs, and leaves the results to a merge.
    pub(crate) fn is_partial(&self) -> bool {
        self.shard.is_some() || self.extra_runs == ExtraRuns::Alone
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// How many jobs may run at once, if that is not for the machine to say.
    /// Where only their user confines them, two at once could read each other's folders.
    pub(crate) fn max_jobs(&self) -> Option<usize> {
        let is_confined_by_user_alone = self.run_as.is_some() && !self.sandbox;
        self.jobs.or(is_confined_by_user_alone.then_some(1))
    }

    /// Works on the items with some threads, and shows the progress. `work` is told the number of its thread.
    /// After an error or an interruption, no further item is started.
    pub(crate) fn work_on<T: Send, R: Send>(
        &self,
        stage: &'static str,
        threads: usize,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(usize, T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let items = Vec::from_iter(items);
        let total = items.len();
        let done = AtomicUsize::new(0);
        let has_failed = AtomicBool::new(false);
        self.progress.report(stage, 0, total);
        let wanted =
            items.into_iter().take_while(|_| !self.is_stopped() && !has_failed.load(Ordering::Relaxed));
        let results = parallel::map_on_threads(threads.min(total), wanted, |thread, item| {
            let result = work(thread, item);
            has_failed.fetch_or(result.is_err(), Ordering::Relaxed);
            self.progress.report(stage, done.fetch_add(1, Ordering::Relaxed) + 1, total);
            result
        });
        if self.is_stopped() { Err(Error::Interrupted) } else { results.into_iter().collect() }
    }

    /// Threads for the work that is not timed.
    pub(crate) fn threads(&self) -> usize {
        self.max_jobs().unwrap_or_else(parallel::default_threads)
    }
}
