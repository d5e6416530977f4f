//! `pdlab scramble`: shuffles the cells of a placed design.

use std::path::PathBuf;

use pdlab_basics::{Random, Result, atomic};
use pdlab_problems::placement::{HpwlModel, PlacementInput, check_placement, lefdef};
use pdlab_problems::reading::Source;
use serde_json::json;

use super::check::with_change;
use super::output_file::OutputFile;
use super::{Status, output};
use crate::problem::swap::disguise::Disguised;
use crate::problem::swap::scramble::scramble;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab scramble placed.def --seed 7 --fraction 0.5 -o case.def")]
pub struct Args {
    /// A DEF design
    design: PathBuf,
    /// Where to write the shuffled design
    #[arg(short, long, value_name = "OUT")]
    output: OutputFile,
    /// Keep it secret for a hidden case [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The share of the movable cells to shuffle
    #[arg(long, value_name = "SHARE", default_value_t = 1.0)]
    fraction: f64,
    /// With the design's LEF files, the HPWL before and after is shown
    #[arg(long, value_name = "FILE")]
    lef: Vec<PathBuf>,
    /// For a hidden case: also rename and reorder cells, nets and pins, and mirror the layout
    #[arg(long, requires = "lef")]
    disguise: bool,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    let seed = args.seed.unwrap_or_else(|| Random::secret().bits() >> 11);
    let lefs = args.lef.iter().map(Source::read).collect::<Result<Vec<_>>>()?;
    let mut design = Source::read(&args.design)?;
    if args.disguise {
        let (layout, _) = lefdef::read_layout(&design, &lefs)?;
        let disguised = Disguised::new(&layout, &mut Random::new(seed).fork());
        design = Source::from_bytes(design.name(), disguised.to_string())?;
    }
    let scrambled = scramble(&design, args.fraction, seed)?;
    let moved = scrambled.cells_moved;
    let mut hpwl = None;
    let mut initial_hpwl = None;
    if !args.lef.is_empty() {
        let input = PlacementInput::parse(design, &lefs)?;
        let result = Source::from_bytes("scrambled", &scrambled.design[..])?;
        let report = check_placement(&input, Some(&result), HpwlModel::default());
        hpwl = report.hpwl;
        initial_hpwl = Some(report.initial_hpwl);
    }
    atomic::write(&args.output, scrambled.design)?;
    if args.json {
        output::json(&json!({ "moved": moved, "seed": seed, "hpwl": hpwl, "initial_hpwl": initial_hpwl }))?;
        return Ok(Status::Done);
    }
    output::print(format_args!("cells moved  {moved}\nseed         {seed}"))?;
    if let Some((after, before)) = hpwl.zip(initial_hpwl) {
        output::print(format_args!("HPWL         {}", with_change(after, before)))?;
    }
    Ok(Status::Done)
}
