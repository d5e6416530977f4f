//! `pdlab grade` and `pdlab merge`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use pdlab_basics::{AtPath, Error, Result, bytes, counted, some_of};

use super::args::stop_on_signal;
use super::{Status, output, progress};
use crate::files::code_page::CodePage;
use crate::grade::class::grade_fully;
use crate::grade::options::{
    Executor, ExtraRuns, GradeOptions, LibraryDigest, Progress, Shard, SlurmSettings,
};
use crate::grade::rescue;
use crate::lab::Lab;
use crate::report;

// What all commands on a class share.
#[derive(clap::Args)]
pub struct ClassArgs {
    /// A folder with a lab.toml
    pub lab: PathBuf,
    /// A folder or archive with one entry for each student, a course system's download, or one submission
    pub submissions: PathBuf,
    /// The results folder, which remembers runs and holds the overrides
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// The staff's decisions about single submissions [default: overrides.toml in the results folder, and the file last named]
    #[arg(long, value_name = "FILE")]
    overrides: Option<PathBuf>,
    /// Run programs without confining their files
    #[arg(long)]
    no_sandbox: bool,
    /// Under root: run students' builds and programs as the user with this number, such as 65534
    #[arg(long, value_name = "UID", value_parser = clap::value_parser!(u32).range(1..i64::from(u32::MAX)))]
    run_as: Option<u32>,
    /// SUBMISSIONS is one student's submission
    #[arg(long)]
    single: bool,
    /// The encoding of file names in archives and of --marks, if they are not UTF-8, such as big5 or cp949 [default: the one last named]
    #[arg(long, value_name = "NAME")]
    encoding: Option<CodePage>,
}

// What `grade` and `merge` share. A doc comment here would replace theirs in the help.
#[derive(clap::Args)]
struct Grading {
    #[command(flatten)]
    class: ClassArgs,
    /// Runs of each program on each case [default: the lab's, or a higher number that was last named]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    repeats: Option<u16>,
    /// A class list with a column for each award that the staff marks [default: the marks that were last read]
    #[arg(long, value_name = "FILE")]
    marks: Option<PathBuf>,
    /// Moodle's grading worksheet, or any class list with a column `Submitted at` [default: the one last named]
    #[arg(long, value_name = "FILE")]
    worksheet: Option<PathBuf>,
    /// How that sheet or a download from Brightspace writes its times, such as '%d.%m.%Y %H:%M' [default: ISO 8601, or Moodle's in English]
    #[arg(long, value_name = "FORMAT")]
    time_format: Option<String>,
    /// Afterwards, remove the stored outputs and logs that these results do not refer to
    #[arg(long)]
    prune: bool,
    /// Remove the grades of those who are no longer among the submissions
    #[arg(long)]
    drop_absent: bool,
    /// A practice round: no hidden case is run or named, and there are no grades
    #[arg(long, conflicts_with_all = ["prune", "freeze"])]
    visible_only: bool,
    /// A practice round on this case alone; repeat for several
    #[arg(long, value_name = "NAME", conflicts_with_all = ["prune", "freeze", "visible_only"])]
    case: Vec<String>,
    /// Store the class as it is. From now on, no submission moves the points of another
    #[arg(long)]
    freeze: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Where {
    /// On this machine
    Local,
    /// As a Slurm job array, on a shared file system
    Slurm,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab grade lab3 submissions.zip --out lab3-results
  pdlab grade lab3 submissions --executor slurm --slurm-partition teaching")]
pub struct Args {
    #[command(flatten)]
    grading: Grading,
    /// Runs at once, each on cores of its own [default: half of the cores if runtime is scored, else all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Run this submission again, and no other; repeat for several
    #[arg(long, value_name = "ID", conflicts_with_all = ["shard", "prune", "drop_absent"])]
    only: Vec<String>,
    /// Make every build and run again that has failed
    #[arg(long, conflicts_with = "only")]
    retry: bool,
    /// Make only the runs of the I-th of N parts of the class; `pdlab merge` then grades
    #[arg(long, value_name = "I/N", conflicts_with_all = ["json", "prune", "marks", "freeze"])]
    shard: Option<Shard>,
    /// After the shards: make only the extra runs that the timing noise calls for; `pdlab merge` then grades
    #[arg(long, conflicts_with_all = ["json", "prune", "shard", "only", "retry", "executor", "marks", "freeze"])]
    extra_runs: bool,
    /// For the tasks that --executor slurm submits
    #[arg(long, hide = true)]
    library_digest: Option<String>,
    /// For the autograder: the seconds after which no program runs any more
    #[arg(long, hide = true)]
    within: Option<u32>,
    /// Where runs are made
    #[arg(long, value_enum, default_value = "local")]
    executor: Where,
    #[command(flatten)]
    slurm: SlurmSettings,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab merge lab3 submissions --out results --from part1 --from part2")]
pub struct MergeArgs {
    #[command(flatten)]
    grading: Grading,
    /// Another results folder to take runs from; not needed if the shards shared --out
    #[arg(long, value_name = "DIR", num_args = 1..)]
    from: Vec<PathBuf>,
}

/// The options of a grading that this binary supervises, with a progress bar and Ctrl-C.
pub fn options(out: PathBuf, no_sandbox: bool) -> Result<GradeOptions> {
    let runner = Some(std::env::current_exe().at("pdlab")?);
    let options =
        GradeOptions { runner, sandbox: !no_sandbox, progress: progress::stages(), ..GradeOptions::new(out) };
    stop_on_signal(&options.stop)?;
    Ok(options)
}

impl ClassArgs {
    pub fn options(&self) -> Result<GradeOptions> {
        Ok(GradeOptions {
            overrides: self.overrides.clone(),
            single: self.single,
            code_page: self.encoding,
            run_as: self.run_as,
            ..options(self.out.clone(), self.no_sandbox)?
        })
    }
}

impl Grading {
    fn options(&self) -> Result<GradeOptions> {
        let mut options = self.class.options()?;
        options.repeats = self.repeats.map(usize::from);
        options.prune = self.prune;
        options.freeze = self.freeze;
        options.drop_absent = self.drop_absent;
        options.worksheet = self.worksheet.clone();
        options.time_format = self.time_format.clone();
        if let Some(path) = self.marks.clone() {
            path.metadata().at(&path)?;
            options.marks = Some(path);
        }
        Ok(options)
    }

    fn grade(&self, options: GradeOptions) -> Result<Status> {
        let out = &self.class.out;
        let is_shard = options.is_partial();
        let mut lab = Lab::read(&self.class.lab)?;
        if self.visible_only || !self.case.is_empty() {
            lab = lab.for_practice(&self.case)?;
        }
        let mut grading = grade_fully(&lab, &self.class.submissions, &options)?;
        // That takes the progress bar off the screen.
        drop(options);
        grading.grader.harness.options.progress = Progress::default();
        let results = &grading.results;
        if is_shard {
            output::print(format_args!(
                "this shard has made its runs for {}",
                counted(results.submissions.len(), "submission")
            ))?;
            output::warnings_in_words(&results.warnings);
            return Ok(if results.warnings.is_empty() { Status::Done } else { Status::Failed });
        }
        report::write_all(&grading, out)?;
        if self.json {
            output::json(results)?;
        } else if grading.is_single {
            output::print(report::own_table::text(results))?;
        } else {
            output::print(report::terminal::leaderboard(results))?;
        }
        output::warnings_in_words(&results.warnings);
        if !grading.dropped.is_empty() {
            output::note(format_args!("removed from the results: {}", some_of(&grading.dropped, 5)));
        }
        if let Some(size) = grading.pruned_bytes {
            output::note(format_args!("removed {} of stored files", bytes(size)));
        }
        if grading.is_single {
            let page = report::feedback_file(out, &results.submissions[0].id, "html");
            output::note(format_args!("feedback: {}", page.display()));
        } else {
            output::note(format_args!("report: {}", out.join(report::REPORT).display()));
        }
        let failed = rescue::might_help(results);
        if lab.run.is_some() && failed > 0 && !grading.is_single {
            let failed = counted(failed, "submission");
            output::note(format_args!("`pdlab rescue` might help {failed} that gave no readable result"));
        }
        let failure = results.first_failure();
        if let Some(reason) = failure {
            output::error(&format_args!("the grader has failed: {reason}"));
        }
        let holds = report::holds::text(results);
        if self.json && !holds.is_empty() {
            output::note(holds);
        } else if !holds.is_empty() {
            output::print(format_args!("\n{holds}"))?;
        }
        if self.freeze && results.frozen.is_none() {
            return Err(Error::invalid(
                "the class is not frozen, since a result on hold could move the points of others; settle it, and freeze again",
            ));
        }
        Ok(if failure.is_some() { Status::Failed } else { Status::Done })
    }
}

pub fn run(args: Args) -> Result<Status> {
    let executor = match args.executor {
        Where::Local if args.slurm == SlurmSettings::default() => Executor::Local,
        Where::Local => return Err(Error::invalid("the --slurm flags need --executor slurm")),
        Where::Slurm if args.shard.is_none() && args.only.is_empty() => Executor::Slurm(args.slurm),
        Where::Slurm => {
            return Err(Error::invalid(
                "--shard and --only run on this machine, so they do not go with --executor slurm",
            ));
        }
    };
    args.grading.grade(GradeOptions {
        jobs: args.jobs.map(usize::from),
        only: args.only,
        retry: args.retry,
        end_by: args.within.map(|seconds| Instant::now() + Duration::from_secs(seconds.into())),
        library_digest: args.library_digest.map_or(LibraryDigest::Computed, LibraryDigest::Given),
        shard: args.shard,
        extra_runs: if args.extra_runs { ExtraRuns::Alone } else { ExtraRuns::AfterRepeats },
        executor,
        ..args.grading.options()?
    })
}

pub fn merge(args: MergeArgs) -> Result<Status> {
    args.grading.grade(GradeOptions { executor: Executor::Merge(args.from), ..args.grading.options()? })
}
