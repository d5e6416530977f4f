//! `pdlab verify`: tests a lab before it is handed out.

use std::path::PathBuf;

use pdlab_basics::{Result, atomic};
use pdlab_sandbox::Workspace;

use super::output_file::OutputFile;
use super::{Status, output};
use crate::grade::judging::checker_tests::CheckerTrial;
use crate::grade::tools::verify::verify;
use crate::lab::Lab;
use crate::lab::handout::{Handout, handout};
use crate::report;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab verify lab3 --handout lab3/HANDOUT.md")]
pub struct Args {
    /// A folder with a lab.toml
    lab: PathBuf,
    /// The example submissions [default: the folder under the lab's `examples`]
    submissions: Option<PathBuf>,
    /// Write the handout, as the lab now stands
    #[arg(long, value_name = "FILE")]
    handout: Option<OutputFile>,
    /// Run programs without confining their files
    #[arg(long)]
    no_sandbox: bool,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    let lab = Lab::read(&args.lab)?;
    let scratch = Workspace::new()?;
    let found = verify(
        &lab,
        args.submissions.as_deref(),
        &super::grade::options(scratch.path.join("results"), args.no_sandbox)?,
    )?;
    if let Some(path) = &args.handout {
        let gates: Vec<_> = found.results.cases.iter().map(|case| case.gate.clone()).collect();
        atomic::write(
            path,
            handout(&Handout { lab: &lab, cases: &lab.load_cases()?, gates: &gates, binaries: &[] }),
        )?;
    }
    if args.json {
        output::json(&found)?;
    } else {
        output::print(report::terminal::leaderboard(&found.results))?;
        for student in &found.lazy_students {
            output::print(student.earnings(&found.results))?;
        }
        print_trials(&found.checker_trials)?;
    }
    output::warnings(&found.warnings);
    for problem in &found.problems {
        output::error(problem);
    }
    if found.ok && !args.json {
        output::labelled(
            output::GOOD,
            "verified",
            if found.warnings.is_empty() { "" } else { ", with warnings" },
        )?;
    }
    Ok(if found.ok { Status::Done } else { Status::Failed })
}

fn print_trials(trials: &[CheckerTrial]) -> Result<()> {
    if trials.is_empty() {
        return Ok(());
    }
    let mut rows = vec![["case", "the checker was given", "answer"].map(String::from).to_vec()];
    for trial in trials {
        rows.push(vec![trial.case.clone(), trial.what.clone(), trial.outcome()]);
    }
    output::print(format_args!("\n{}", report::terminal::table(&rows, &[0, 1, 2])))
}
