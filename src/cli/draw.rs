//! `pdlab draw`

use std::path::{Path, PathBuf};

use super::args::InstanceArgs;
use super::{Status, output};
use crate::check::{Code, Violation};
use crate::draw::{self, Scene};
use crate::error::{Error, Result};
use crate::formats::source::read_unpacked;
use crate::lab::Instance;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab draw in.def out.def --lef cells.lef -o swaps.png
  pdlab draw s27.bench final.part --before initial.part -o cut.svg")]
pub struct Args {
    #[command(flatten)]
    input: InstanceArgs,
    /// A solution to show, legal or not
    solution: Option<PathBuf>,
    /// Where to write the picture; .svg or .png
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// An earlier solution, to be shown beside it
    #[arg(long, value_name = "FILE", requires = "solution")]
    before: Option<PathBuf>,
    /// The number of blocks of a partition
    #[arg(long, value_name = "K", default_value_t = 2)]
    blocks: usize,
    /// Show only which sites of a grid are taken
    #[arg(long)]
    occupancy: bool,
}

pub fn title(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Args {
    /// The picture of one solution, or of the input alone, with its first violations.
    fn scene(&self, instance: &Instance, solution: Option<&PathBuf>) -> Result<(Scene, Vec<Violation>)> {
        let report = solution
            .map(|path| instance.check(&path.display().to_string(), read_unpacked(path)?))
            .transpose()?;
        let scene =
            instance.draw(report.as_ref(), &title(solution.unwrap_or(&self.input.input)), self.occupancy);
        Ok((scene, report.map(|report| report.summary().violations).unwrap_or_default()))
    }
}

pub fn run(args: Args) -> Result<Status> {
    draw::extension(&args.output, &draw::STILL)?;
    let instance = args.input.read(args.blocks)?;
    let (mut scene, mut violations) = args.scene(&instance, args.solution.as_ref())?;
    if args.before.is_some() {
        let (before, more) = args.scene(&instance, args.before.as_ref())?;
        scene = before.beside(scene);
        violations.extend(more);
    }
    if let Some(unreadable) = violations.iter().find(|violation| violation.code == Code::Unreadable) {
        output::error(&Error::invalid(unreadable.to_string()));
        return Ok(Status::Rejected);
    }
    draw::write(&scene, &args.output).map(|()| Status::Done)
}
