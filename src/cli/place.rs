//! `pdlab place`

use std::path::PathBuf;
use std::time::Instant;

use serde::Serialize;

use super::args::{BudgetArgs, DesignArgs, ScheduleArgs, prepare_heap, stop_on_signal};
use super::check::with_change;
use super::watch::WatchArgs;
use super::{Status, output};
use crate::draw::animation;
use crate::error::{Error, Result};
use crate::formats::placement::PlacementInput;
use crate::formats::source::Source;
use crate::formats::text::seconds;
use crate::formats::{atomic, grid};
use crate::place::{Goal, PlaceMethod, PlaceOptions, Placement, Solution, place_traced};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab place in.def --lef cells.lef -o out.def --time 100ms
  pdlab place grid.txt -o out.place --method textbook --show-initial --show-final")]
pub struct Args {
    /// A DEF design or a grid netlist
    input: PathBuf,
    /// Where to write the placement
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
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
    swaps: Option<PathBuf>,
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
    schedule: ScheduleArgs,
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

pub fn run(args: Args, started: Instant) -> Result<Status> {
    let stop = stop_on_signal()?;
    prepare_heap(&args.input);
    let input = PlacementInput::read(&args.input, &args.design.lef)?;
    if !args.design.lef.is_empty()
        && (args.start.is_some() || args.show_initial || args.show_final || args.occupancy)
    {
        return Err(Error::invalid(
            "--start, --show-initial, --show-final and --occupancy are for grid netlists",
        ));
    }
    let model = args.design.model();
    let start = args.start.as_ref().map(|path| {
        crate::check::check_placement(&input, Some(&Source::read(path)?), model)
            .into_grid_placement(input.cells())
    });
    // Writing a design takes less time than reading it did, unless it is packed.
    let finishing = started.elapsed().mul_f64(if args.output.extension().is_some_and(|end| end == "gz") {
        4.0
    } else {
        0.75
    });
    let options = PlaceOptions {
        model,
        method: args.method,
        goal: args.goal,
        min_improvement: args.min_improvement.unwrap_or(0.0),
        overhead: started.elapsed() + finishing,
        schedule: args.schedule.schedule(),
        start: start.transpose()?,
        limits: args.budget.limits(started, finishing, stop),
    };
    let mut trace = args.watch.start()?;
    let placement = place_traced(&input, &options, trace.as_mut())?;
    placement.write(&args.output)?;
    if let Some(path) = &args.swaps {
        atomic::write(path, placement.swaps().iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>())?;
    }
    output::warnings(&placement.warnings);
    let (swaps, runtime_s) = (placement.swapped_ids().len(), started.elapsed().as_secs_f64());
    args.watch
        .finish(trace.as_ref(), "HPWL", &args.input, |trace| animation::placement(&placement, trace))?;
    let Placement { hpwl, initial_hpwl, moves, .. } = placement;
    let score = (hpwl as f64).powi(2) * runtime_s;
    if args.json {
        output::json(&Summary {
            hpwl,
            initial_hpwl,
            swaps,
            moves,
            runtime_s,
            score,
            seed: args.budget.seed,
        })?;
    } else {
        print_grids(&args, &placement.solution)?;
        output::print(format_args!(
            "initial HPWL     {initial_hpwl}\nHPWL             {}\nswaps            {swaps}\nmoves            {moves}\n\
             runtime          {}\nHPWL² × runtime  {score:.4e}",
            with_change(hpwl, initial_hpwl),
            seconds(runtime_s),
        ))?;
    }
    // The process ends now; freeing a large design piece by piece would only add to its runtime.
    std::mem::forget(placement);
    std::mem::forget(input);
    Ok(Status::Done)
}

fn print_grids(args: &Args, solution: &Solution) -> Result<()> {
    let Solution::Grid { grid, start, end } = solution else { return Ok(()) };
    for (title, placement, cells, occupancy) in [
        ("initial", start, args.show_initial, args.show_initial && args.occupancy),
        ("final", end, args.show_final, args.occupancy),
    ] {
        if cells {
            output::print(format_args!("{title} placement\n{}", grid::write(grid, placement)))?;
        }
        if occupancy {
            output::print(format_args!("{title} occupancy\n{}", grid::write_occupancy(grid, placement)))?;
        }
    }
    Ok(())
}
