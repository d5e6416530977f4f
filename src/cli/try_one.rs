//! `pdlab try`: builds and runs one submission, and shows its output.

use std::path::PathBuf;
use std::sync::Arc;

use pdlab_basics::{Result, bytes, seconds};

use super::grade::ClassArgs;
use super::{Status, output};
use crate::grade::options::{GradeOptions, Progress};
use crate::grade::results::Verdict;
use crate::grade::tools::dry_run::{DryRun, Request, Tried};
use crate::lab::overrides::Override;
use crate::lab::{InputAs, Lab};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab try lab3 submissions.zip submission_17
  pdlab try lab3 submissions.zip submission_17 --build 'make -C src' --command './fm {input} {output}'")]
pub struct Args {
    #[command(flatten)]
    class: ClassArgs,
    /// The submission, as the leaderboard calls it
    id: String,
    /// The case to run [default: the smallest that is not hidden]
    #[arg(long, value_name = "NAME")]
    case: Option<String>,
    /// Leave a copy of the run's folder here
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    #[command(flatten)]
    trial: TrialKeys,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Keys of an override, for this run only")]
struct TrialKeys {
    /// The folder within the submission where the commands start
    #[arg(long, value_name = "DIR")]
    root: Option<String>,
    /// The build; '' for none
    #[arg(long, value_name = "CMD")]
    build: Option<String>,
    /// The program and its arguments, with placeholders
    #[arg(long, value_name = "CMD")]
    command: Option<String>,
    /// The file that the program writes, or `stdout`
    #[arg(long, value_name = "FILE")]
    output: Option<String>,
    /// A path at which the program finds the input too, or a table such as '{ block = "in/a.block" }'
    #[arg(long, value_name = "FILE")]
    input_as: Option<String>,
    /// Text for standard input, with placeholders
    #[arg(long, value_name = "TEXT")]
    stdin: Option<String>,
}

pub fn run(args: Args) -> Result<Status> {
    let lab = Lab::read(&args.class.lab)?;
    let options = GradeOptions {
        echo: Some(Arc::new(output::live)),
        progress: Progress::default(),
        ..args.class.options()?
    };
    let TrialKeys { root, build, command, output, input_as, stdin } = args.trial;
    let input_as = input_as.as_deref().map(InputAs::parse);
    let trial = Override { root, build, command, output, input_as, stdin, ..Override::default() };
    let request = Request { id: args.id, case: args.case, trial, keep: args.keep };
    let tried = DryRun::new(&lab, &args.class.submissions, &options)?.try_submission(&request)?;
    print(&lab, &request, &tried)?;
    Ok(match tried.result.verdict {
        Verdict::Ok => Status::Done,
        Verdict::HarnessError => Status::Failed,
        _ => Status::Rejected,
    })
}

fn print(lab: &Lab, request: &Request, tried: &Tried) -> Result<()> {
    let result = &tried.result;
    output::print("")?;
    if let Some(cost) = result.exact_cost() {
        output::labelled(
            output::GOOD,
            "legal",
            format_args!(" on {}, with {} {cost}", result.case, lab.cost_name()),
        )?;
    } else {
        output::labelled(
            output::BAD,
            &result.verdict.to_string(),
            format_args!(" on {}: {}", result.case, result.reason),
        )?;
    }
    for run in result.repeats.iter().map(|repeat| repeat.usage) {
        let memory = bytes(run.memory_bytes);
        output::print(format_args!(
            "{} of wall time, {} of CPU time, {memory}",
            seconds(run.wall_s),
            seconds(run.cpu_s)
        ))?;
    }
    if let Some(folder) = &request.keep {
        output::print(format_args!("Its folder is kept in {}.", folder.display()))?;
    }
    if result.cost.is_some() && request.trial != Override::default() {
        let entry = tried.decision.to_toml(&request.id);
        output::print(format_args!(
            "\nTo grade it so, put this into overrides.toml, with a reason:\n\n{entry}"
        ))?;
    }
    Ok(())
}
