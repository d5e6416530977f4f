//! `pdlab place`

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pdlab_basics::{Error, Result, atomic, parallel, seconds};
use pdlab_problems::anneal::Schedule;
use pdlab_problems::placement::{
    Goal, InputCopy, PlaceMethod, PlaceOptions, Placement, PlacementInput, Solution, check_placement, grid,
    place_traced,
};
use pdlab_problems::reading::Source;
use serde::Serialize;

use super::args::{BudgetArgs, DesignArgs, prepare_for, stop_on_signal};
use super::check::with_change;
use super::output_file::OutputFile;
use super::watch::WatchArgs;
use super::{Status, output};
use crate::problem;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab place in.def --lef cells.lef -o out.def --time 100ms
  pdlab place grid.txt -o out.place --method textbook --show-initial --show-final")]
pub struct Args {
    /// A DEF design or a grid netlist
    input: PathBuf,
    /// Where to write the placement
    #[arg(short, long, value_name = "OUT")]
    output: OutputFile,
    #[command(flatten)]
    design: DesignArgs,
    /// Which annealer
    #[arg(long, value_enum, default_value_t)]
    method: PlaceMethod,
    /// What to minimise
    #[arg(long, value_enum, default_value_t)]
    goal: Goal,
    /// With --goal score: the share of the input's HPWL to gain at least [default: any gain]
    #[arg(long, value_name = "SHARE")]
    min_improvement: Option<f64>,
    /// Write the swaps, one pair a line
    #[arg(long, value_name = "FILE")]
    swaps: Option<OutputFile>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    /// Start from this placement, not from a random one
    #[arg(long, value_name = "FILE", help_heading = "Grids")]
    start: Option<PathBuf>,
    /// Print the grid at the start
    #[arg(long, help_heading = "Grids", conflicts_with = "json")]
    show_initial: bool,
    /// Print the grid at the end
    #[arg(long, help_heading = "Grids", conflicts_with = "json")]
    show_final: bool,
    /// Print the occupancy as 1s and 0s
    #[arg(long, help_heading = "Grids", conflicts_with = "json")]
    occupancy: bool,
    #[command(flatten)]
    budget: BudgetArgs,
    #[command(flatten)]
    schedule: Schedule,
    #[command(flatten)]
    watch: WatchArgs,
}

#[derive(Serialize)]
struct Summary {
    hpwl: u64,
    initial_hpwl: u64,
    swaps: usize,
    moves: u64,
    runtime_s: f64,
    score: f64,
    seed: u64,
}

/// The time to write a design, as a multiple of the time to read it on one thread:
/// into an early copy, as plain text, and with gzip.
const PATCHING_PER_READING: f64 = 0.2;
const WRITING_PER_READING: f64 = 0.5;
const PACKING_PER_READING: f64 = 5.0;

pub fn run(args: Args, started: Instant) -> Result<Status> {
    prepare_for(&args.input, || args.budget.limits(started, Duration::ZERO).thread_count());
    // In a long run this would save little, and a kill would leave the copy behind.
    let is_short = args.goal == Goal::Score || args.budget.is_short();
    let copies_early = is_short && parallel::pool_size() > 1 && !args.design.files.lef.is_empty();
    // Until the file is unpacked, there is nothing to save.
    let stop = Arc::default();
    let (input, copy) = args.design.read_beside(&args.input, |design| {
        stop_on_signal(&stop).map(|()| copies_early.then(|| InputCopy::new(design, &args.output)).flatten())
    })?;
    let copy = copy?;
    let mut options = args.options(&input, copy.is_some(), started)?;
    options.limits.stop = stop;
    let mut trace = args.watch.start()?;
    let placement = place_traced(&input, &options, trace.as_mut())?;
    args.write(&placement, copy)?;
    output::warnings_in_words(&placement.warnings);
    let summary = Summary::new(&placement, started, args.budget.seed);
    args.watch.finish(trace.as_ref(), "HPWL", &args.input, |trace| match placement.solution {
        Solution::Swap(layout, _) => problem::swap::picture::animation(layout, &placement, trace),
        Solution::Grid { grid, .. } => problem::grid::picture::animation(grid, &placement, trace),
    })?;
    if args.json {
        output::json(&summary)?;
    } else {
        args.print_grids(&placement.solution)?;
        output::print(summary.text())?;
    }
    // The process ends now; freeing a large design piece by piece would only add to its runtime.
    std::mem::forget(placement);
    std::mem::forget(input);
    Ok(Status::Done)
}

impl Args {
    fn options(&self, input: &PlacementInput, is_copied: bool, started: Instant) -> Result<PlaceOptions> {
        let has_grid_flags = self.start.is_some() || self.show_initial || self.show_final || self.occupancy;
        if has_grid_flags && !self.design.files.lef.is_empty() {
            return Err(Error::invalid(
                "--start, --show-initial, --show-final and --occupancy are for grid netlists",
            ));
        }
        let model = self.design.model;
        let mut start = None;
        if let Some(path) = &self.start {
            let report = check_placement(input, Some(&Source::read(path)?), model);
            start = Some(report.into_grid_placement(input.cells())?);
        }
        let is_packed = atomic::is_gzip_name(&self.output);
        // Only a part of reading gains from more threads.
        let reading = started.elapsed().mul_f64((parallel::pool_size() as f64).sqrt());
        let writing = if is_copied { PATCHING_PER_READING } else { WRITING_PER_READING };
        let finishing = reading.mul_f64(if is_packed { PACKING_PER_READING } else { writing });
        let mut options = PlaceOptions::default();
        options.model = model;
        options.method = self.method;
        options.goal = self.goal;
        options.min_improvement = self.min_improvement.unwrap_or(0.0);
        options.overhead = started.elapsed() + finishing;
        options.schedule = self.schedule;
        options.start = start;
        options.limits = self.budget.limits(started, finishing);
        Ok(options)
    }

    fn write(&self, placement: &Placement, copy: Option<InputCopy>) -> Result<()> {
        match copy {
            Some(copy) => copy.finish(placement)?,
            None => placement.write(&*self.output)?,
        }
        if let Some(path) = &self.swaps {
            let lines: String = placement.swaps().iter().map(|(a, b)| format!("{a} {b}\n")).collect();
            atomic::write(path, lines)?;
        }
        Ok(())
    }

    fn print_grids(&self, solution: &Solution) -> Result<()> {
        let Solution::Grid { grid, start, end } = solution else { return Ok(()) };
        if self.show_initial {
            output::print(format_args!("initial placement\n{}", grid::write(grid, start)))?;
        }
        if self.show_initial && self.occupancy {
            output::print(format_args!("initial occupancy\n{}", grid::write_occupancy(grid, start)))?;
        }
        if self.show_final {
            output::print(format_args!("final placement\n{}", grid::write(grid, end)))?;
        }
        if self.occupancy {
            output::print(format_args!("final occupancy\n{}", grid::write_occupancy(grid, end)))?;
        }
        Ok(())
    }
}

impl Summary {
    fn new(placement: &Placement, started: Instant, seed: u64) -> Self {
        let &Placement { hpwl, initial_hpwl, moves, .. } = placement;
        let swaps = placement.swapped_ids().len();
        let runtime_s = started.elapsed().as_secs_f64();
        Self { hpwl, initial_hpwl, swaps, moves, runtime_s, score: (hpwl as f64).powi(2) * runtime_s, seed }
    }

    fn text(&self) -> String {
        let lines = [
            format!("initial HPWL     {}", self.initial_hpwl),
            format!("HPWL             {}", with_change(self.hpwl, self.initial_hpwl)),
            format!("swaps            {}", self.swaps),
            format!("moves            {}", self.moves),
            format!("runtime          {}", seconds(self.runtime_s)),
            format!("HPWL² × runtime  {:.4e}", self.score),
        ];
        lines.join("\n")
    }
}
