//! `pdlab floorplan`

use std::path::PathBuf;
use std::time::Instant;

use pdlab_basics::{Result, atomic, seconds};
use pdlab_problems::floorplan::{Floorplan, FloorplanOptions, FloorplanRules, floorplan_traced};
use serde::Serialize;

use super::args::{BudgetArgs, stop_on_signal};
use super::output_file::OutputFile;
use super::watch::WatchArgs;
use super::{Status, output};
use crate::problem::floorplan::{Files, picture};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab floorplan ami33.block -o out.rpt --alpha 0.5 --time 5s
  pdlab floorplan n100.hardblocks -o out.floorplan --dead-space 0.1 --gif anneal.gif")]
pub struct Args {
    /// The blocks, in the MCNC, GSRC or NTHU form
    blocks: PathBuf,
    /// Where to write the floorplan
    #[arg(short, long, value_name = "OUT")]
    output: OutputFile,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    rules: FloorplanRules,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budget: BudgetArgs,
    #[command(flatten)]
    watch: WatchArgs,
}

#[derive(Serialize)]
struct Summary {
    cost: f64,
    hpwl: f64,
    area: u64,
    width: i64,
    height: i64,
    moves: u64,
    runtime_s: f64,
    seed: u64,
}

pub fn run(args: Args, started: Instant) -> Result<Status> {
    let input = args.files.read(&args.blocks)?;
    let mut options = FloorplanOptions::default();
    options.rules = args.rules;
    let outline = input.apply(options.rules)?.outline;
    output::warnings_in_words(&input.warnings_under(options.rules));
    // The step that is under way and the writing take about as long as the reading did.
    options.limits = args.budget.limits(started, started.elapsed());
    stop_on_signal(&options.limits.stop)?;
    let mut trace = args.watch.start()?;
    let result = floorplan_traced(&input, &options, trace.as_mut())?;
    atomic::write(&args.output, result.to_text(&input))?;
    let Floorplan { cost, hpwl, area, width, height, moves, .. } = result;
    let runtime_s = started.elapsed().as_secs_f64();
    args.watch
        .finish(trace.as_ref(), "cost", &args.blocks, |trace| picture::animation(&result, outline, trace))?;
    if args.json {
        output::json(&Summary { cost, hpwl, area, width, height, moves, runtime_s, seed: args.budget.seed })?;
    } else {
        let lines = [
            format!("outline       {outline}"),
            format!("area          {area} ({width} × {height})"),
            format!("HPWL          {hpwl}"),
            format!("cost          {cost}"),
            format!("runtime       {}", seconds(runtime_s)),
        ];
        output::print(lines.join("\n"))?;
    }
    Ok(Status::Done)
}
