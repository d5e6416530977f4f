//! `pdlab export`

use std::path::{Path, PathBuf};

use super::{Status, output};
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic;
use crate::formats::text::some_of;
use crate::grade::marks::oddities;
use crate::grade::marks::results::{self, Results, SubmissionResult};
use crate::lab::{Lab, overrides};
use crate::report::roster::Roster;
use crate::report::sheet::Sheet;
use crate::report::{autograder, autolab, canvas, csv, gradescope, moodle, terminal};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// All results as one table
    Csv,
    /// For Canvas's gradebook import
    Canvas,
    /// Moodle's grading worksheet, filled in; needs --worksheet
    Moodle,
    /// Gradescope's results.json for one submission
    Gradescope,
    /// Autolab's feedback and result line for one submission
    Autolab,
    /// A Gradescope autograder zip; FOLDER is the lab
    Autograder,
    /// The leaderboard as `grade` prints it
    Table,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab export results --format canvas --roster gradebook.csv -o upload.csv
  pdlab export lab3 --format autograder -o autograder.zip")]
pub struct Args {
    /// A results folder, or for the autograder a lab
    folder: PathBuf,
    /// What to write
    #[arg(long, value_enum, default_value = "csv")]
    format: Format,
    /// Where to write it [default: standard output]
    #[arg(short, long, value_name = "FILE", required_if_eq("format", "autograder"))]
    output: Option<PathBuf>,
    /// For csv and canvas: the class list, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    roster: Option<PathBuf>,
    /// The title in Canvas, or the problem's name in Autolab [default: the lab's name]
    #[arg(long, value_name = "NAME")]
    assignment: Option<String>,
    /// For gradescope and autolab: which submission, if there are several
    #[arg(long)]
    id: Option<String>,
    /// The grading worksheet, as downloaded
    #[arg(long, value_name = "FILE", required_if_eq("format", "moodle"), help_heading = "Moodle")]
    worksheet: Option<PathBuf>,
    /// The heading of the grade column, if it is not found
    #[arg(long, value_name = "HEADING", help_heading = "Moodle")]
    grade_column: Option<String>,
    /// The heading of the column for feedback [default: Feedback comments]
    #[arg(long, value_name = "HEADING", help_heading = "Moodle")]
    feedback_column: Option<String>,
}

/// The one submission that is meant, which must have a grade.
fn chosen<'a>(results: &'a Results, id: Option<&str>) -> Result<&'a SubmissionResult> {
    let mut found = results.submissions.iter().filter(|submission| id.is_none_or(|id| id == submission.id));
    match (found.next(), found.next()) {
        (Some(submission), None) if !submission.has_harness_error() => Ok(submission),
        (Some(submission), None) => {
            Err(Error::invalid(format!("{} has a harness error, so it has no grade yet", submission.id)))
        }
        _ => Err(Error::invalid(format!(
            "choose one submission with --id; there are {}",
            some_of(results.submissions.iter().map(|submission| &submission.id), 8)
        ))),
    }
}

fn newer_overrides(folder: &Path) -> Option<String> {
    let changed = |name: &str| folder.join(name).metadata().ok()?.modified().ok();
    let is_newer = changed(overrides::FILE)? > changed(results::FILE)?;
    is_newer
        .then(|| format!("{} has changed since these grades were made; grade again first", overrides::FILE))
}

fn render(args: &Args) -> Result<(Vec<u8>, Vec<String>)> {
    if args.roster.is_some() && !matches!(args.format, Format::Csv | Format::Canvas) {
        return Err(Error::invalid("--roster goes with the formats csv and canvas"));
    }
    if args.format == Format::Autograder {
        return autograder::export(&Lab::read(&args.folder)?, &std::env::current_exe().at("pdlab")?);
    }
    let results = Results::read(&args.folder)?;
    let roster = args.roster.as_deref().map(|path| Roster::new(Sheet::read(path)?)).transpose()?;
    let assignment = args.assignment.as_ref().unwrap_or(&results.lab);
    let one = || chosen(&results, args.id.as_deref());
    let (text, mut warnings) = match (args.format, &args.worksheet) {
        (Format::Csv, _) => csv::export(&results, roster.as_ref()),
        (Format::Canvas, _) => canvas::export(&results, roster.as_ref(), assignment),
        (Format::Moodle, Some(worksheet)) => {
            let columns = moodle::Columns {
                grade: args.grade_column.as_deref(),
                feedback: args.feedback_column.as_deref(),
            };
            moodle::export(&results, Sheet::read(worksheet)?, columns)?
        }
        (Format::Gradescope, _) => (format!("{:#}\n", gradescope::export(&results, one()?)), Vec::new()),
        (Format::Autolab, _) => (autolab::export(&results, one()?, assignment), Vec::new()),
        _ => (terminal::leaderboard(&results), Vec::new()),
    };
    for submission in results.submissions.iter().filter(|submission| submission.points.is_none()) {
        let cause = if submission.sent_nothing() {
            "sent nothing, and has no grade"
        } else {
            "has a harness error and no grade, and the others' ranks are provisional"
        };
        warnings.push(format!("{} {cause}", submission.id));
    }
    warnings.extend(newer_overrides(&args.folder));
    warnings.extend(oddities::outdated(&results));
    Ok((text.into_bytes(), warnings))
}

pub fn run(args: Args) -> Result<Status> {
    let (bytes, warnings) = render(&args)?;
    match &args.output {
        Some(path) => atomic::write(path, bytes)?,
        None => output::raw(&String::from_utf8_lossy(&bytes))?,
    }
    output::warnings(&warnings);
    Ok(Status::Done)
}
