//! `pdlab export`

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use pdlab_basics::{Error, Result, atomic};

use super::output_file::OutputFile;
use super::{Status, output};
use crate::course;
use crate::course::export::Request;

/// These are no text, so they need a file.
const ZIP_FORMATS: [(&str, &str); 3] =
    [("format", "autograder"), ("format", "canvas-feedback"), ("format", "moodle-feedback")];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab export results --format canvas --roster gradebook.csv -o upload.csv
  pdlab export results --format canvas-feedback -o feedback.zip
  pdlab export lab3 --format autograder -o autograder.zip")]
pub struct Args {
    /// A results folder, or for the autograder a lab
    folder: PathBuf,
    /// What to write
    #[arg(long, value_parser = format_names(), default_value = "csv")]
    format: String,
    /// Where to write it [default: standard output]
    #[arg(short, long, value_name = "FILE", required_if_eq_any(ZIP_FORMATS))]
    output: Option<OutputFile>,
    #[command(flatten)]
    request: Request,
}

fn format_names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        course::formats().map(|format| PossibleValue::new(format.name).help(format.summary)),
    )
}

pub fn run(args: Args) -> Result<Status> {
    let unknown = || Error::invalid(format!("there is no format `{}`", args.format));
    let format = course::formats().find(|format| format.name == args.format).ok_or_else(unknown)?;
    let export = format.export(&args.folder, &args.request)?;
    match &args.output {
        Some(path) => atomic::write(path, export.content)?,
        // Cells that are passed on may hold anything.
        None if std::io::stdout().is_terminal() => output::print(String::from_utf8_lossy(&export.content))?,
        None => output::raw(&String::from_utf8_lossy(&export.content))?,
    }
    output::warnings(&export.warnings);
    for note in &export.notes {
        output::note(note);
    }
    Ok(Status::Done)
}
