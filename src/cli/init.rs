//! `pdlab init`: makes a new lab.

use std::path::{Path, PathBuf};

use pdlab_basics::{Random, Result};
use pdlab_sandbox::Workspace;

use super::{Status, output};
use crate::doubt::Warning;
use crate::grade::tools::calibrate::calibrate;
use crate::lab::Lab;
use crate::lab::scaffold::NewLab;
use crate::problem::kit::{Request, Thresholds};
use crate::problem::{Keys, Kind, ProblemKind, as_keys, flags, of_all_kinds};

/// Measuring a larger case would take minutes.
const MAX_MEASURED_BYTES: usize = 8 << 20;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab init grid lab2
  pdlab init swap lab3 --input gcd.def --lef cells.lef")]
#[command(args = of_all_kinds(flags_of_kit))]
pub struct Args {
    /// The kind of lab
    #[arg(value_enum)]
    problem: ProblemKind,
    /// A new or empty folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A design, a netlist or a file of blocks of your own; repeat for several [default: generated cases]
    #[arg(long, value_name = "FILE")]
    input: Vec<PathBuf>,
    /// The sizes of the generated cases
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "input", value_parser = clap::value_parser!(u32).range(4..=4_000_000))]
    cells: Vec<u32>,
    /// Do not run the starter and the reference to set the gate
    #[arg(long)]
    no_measure: bool,
    /// Makes the same cases again [default: a secret one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn flags_of_kit(kind: &Kind) -> Vec<clap::Arg> {
    flags::list(kind.kit.flags)
}

pub fn run(args: Args, typed: &clap::ArgMatches) -> Result<Status> {
    let request = Request {
        inputs: args.input,
        cells: args.cells.into_iter().map(|cells| cells as usize).collect(),
        keys: Keys { of_case: &as_keys(typed, flags_of_kit, args.problem)?, of_lab: &toml::Table::new() },
        seed: args.seed.unwrap_or_else(|| Random::secret().bits()),
    };
    let mut new = NewLab::create(&args.folder, args.problem, &request)?;
    let thresholds = if args.no_measure || !new.has_starter() {
        Thresholds::default()
    } else {
        measure(&new, &args.folder)?
    };
    new.finish(&thresholds)?;
    for file in &new.files {
        output::print(args.folder.join(file).display())?;
    }
    let quoted = |path: &Path| shlex::try_quote(&path.to_string_lossy()).unwrap_or_default().into_owned();
    let lab = quoted(&args.folder);
    // The starter is the only submission that a new lab has.
    let class =
        if new.has_starter() { quoted(&args.folder.join("submissions")) } else { "SUBMISSIONS".to_owned() };
    output::note(format_args!(
        "\nnext:\n  pdlab verify {lab}\n  pdlab pack {lab} -o students.zip\n  pdlab grade {lab} {class}"
    ));
    Ok(Status::Done)
}

fn measure(new: &NewLab, folder: &Path) -> Result<Thresholds> {
    if new.largest_input() > MAX_MEASURED_BYTES {
        let text =
            "no thresholds are measured for so large a case; `pdlab verify` shows what the starter earns";
        output::warnings(&[Warning::AboutLab(text.to_owned())]);
        return Ok(Thresholds::default());
    }
    let scratch = Workspace::new()?;
    let options = super::grade::options(scratch.path.join("results"), true)?;
    let calibration = calibrate(&Lab::read(folder)?, folder, options)?;
    output::warnings(&calibration.warnings);
    Ok(calibration.thresholds)
}
