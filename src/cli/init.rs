//! `pdlab init`

use std::path::{Path, PathBuf};

use super::args::NetlistArgs;
use super::{Status, output};
use crate::error::Result;
use crate::lab::scaffold;
use crate::problem::ProblemKind;
use crate::problem::kit::Request;
use crate::random::Random;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab init grid lab2
  pdlab init swap lab3 --input gcd.def --lef cells.lef")]
pub struct Args {
    /// The kind of lab
    #[arg(value_enum)]
    problem: ProblemKind,
    /// A new or empty folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A design or netlist of your own; repeat for several [default: generated cases]
    #[arg(long, value_name = "FILE")]
    input: Vec<PathBuf>,
    /// A LEF file with your designs' macros; repeat for several
    #[arg(long, value_name = "FILE")]
    lef: Vec<PathBuf>,
    /// The sizes of the generated cases
    #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "input", value_parser = clap::value_parser!(u32).range(4..=4_000_000))]
    cells: Vec<u32>,
    /// The share of a design's cells to shuffle, which gives students something to gain
    #[arg(long, value_name = "SHARE", default_value_t = 1.0)]
    scramble: f64,
    #[command(flatten)]
    rules: NetlistArgs,
    /// Makes the same cases again [default: a secret one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

pub fn run(args: Args) -> Result<Status> {
    let request = Request {
        inputs: args.input,
        lefs: args.lef,
        cells: args.cells.into_iter().map(|cells| cells as usize).collect(),
        scramble: args.scramble,
        balance: args.rules.balance,
        format: args.rules.format,
        seed: args.seed.unwrap_or_else(|| Random::secret().bits()),
    };
    for file in scaffold::create(&args.folder, args.problem, &request)? {
        output::print(args.folder.join(file).display())?;
    }
    let quoted = |path: &Path| shlex::try_quote(&path.to_string_lossy()).unwrap_or_default().into_owned();
    let lab = quoted(&args.folder);
    let class = quoted(&args.folder.join("submissions"));
    output::note(format_args!("\nnext:\n  pdlab verify {lab}\n  pdlab grade {lab} {class}"));
    Ok(Status::Done)
}
