//! `pdlab draw`

use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result};
use pdlab_problems::reading::read_unpacked;
use pdlab_problems::violation::Code;

use super::output_file::OutputFile;
use super::{Status, output};
use crate::draw;
use crate::draw::View;
use crate::problem::{AnyInput, Picture, Presentation, Solution};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab draw in.def out.def --lef cells.lef -o swaps.png
  pdlab draw s27.bench final.part --before initial.part -o cut.svg
  pdlab draw ami33.block out.rpt -o floorplan.svg")]
pub struct Args {
    #[command(flatten)]
    input: AnyInput,
    /// A solution to show, legal or not
    solution: Option<PathBuf>,
    /// Where to write the picture; .svg or .png
    #[arg(short, long, value_name = "OUT")]
    output: OutputFile,
    /// An earlier solution, to be shown beside it
    #[arg(long, value_name = "FILE", requires = "solution")]
    before: Option<PathBuf>,
    /// Show only which sites of a grid are taken
    #[arg(long)]
    occupancy: bool,
}

pub fn title(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Args {
    /// The picture of one solution, or of the input alone.
    fn picture(&self, problem: &dyn Presentation, solution: Option<&Path>) -> Result<Picture> {
        let title = title(solution.unwrap_or(&self.input.input));
        let view = View { occupancy: self.occupancy, ..View::large(&title) };
        let Some(path) = solution else { return problem.draw(None, view) };
        problem.draw(Some(Solution { name: &path.display().to_string(), bytes: read_unpacked(path)? }), view)
    }
}

pub fn run(args: Args, typed: &clap::ArgMatches) -> Result<Status> {
    draw::extension(&args.output, &draw::STILL)?;
    let (_, problem) = args.input.read(typed)?;
    let Picture { mut scene, mut violations } = args.picture(&*problem, args.solution.as_deref())?;
    if let Some(before) = &args.before {
        let before = args.picture(&*problem, Some(before))?;
        scene = before.scene.beside(scene);
        violations.extend(before.violations);
    }
    if let Some(unreadable) = violations.iter().find(|violation| violation.code == Code::Unreadable) {
        output::error(&Error::invalid(unreadable.to_string()));
        return Ok(Status::Rejected);
    }
    draw::write(&scene, &args.output)?;
    Ok(Status::Done)
}
