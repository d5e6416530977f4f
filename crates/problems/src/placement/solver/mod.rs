//! The placer: simulated annealing that only swaps cells. Read `textbook` first.
//!
//! A *class* is a set of cells that may swap: those with the same master and orientation.
//! A *site* is a place where one of them stands.
//! A move swaps the cells on two sites of a class, so every placement on the way is legal.
//!
//! There are two methods. `textbook` anneals as courses teach it. `tuned` is built for speed, in these steps:
//!
//! 1. `pack` turns a design or a grid into a `packed` problem of flat arrays, through `builder`.
//!    It stores nets in `chunks`, and bounding boxes as `packed_box`.
//!    Each class has `bins` to find nearby sites.
//! 2. If the input is scrambled, `start` runs `global` placement, once or several times.
//! 3. `search` runs one anneal after another, with the temperatures and lengths that the `scheduler` chooses.
//!    The `annealer` generates moves, and `state` computes their cost from each net's bounding box.

//! 4. With several threads, each anneals its own copy of a small design.
//!    A large design is divided into `regions`.
//! 5. `idle_swaps` undoes the swaps that have gained nothing.
//! 6. `pack` turns the best placement back into a `solution`. `input_copy` can write most of it early.
//!
//! A constant that is marked *by trial* has no derivation.
//! Values were tried on the designs and grids of `scripts/bench`, and the one with the lowest HPWL in equal
//! time was kept.
//! Changing one changes the reference's results, and so the gates of labs that are graded into a new folder.

mod annealer;

mod bins;
mod builder;
mod chunks;

mod global;
mod idle_swaps;
mod input_copy;
mod pack;
mod packed;
mod packed_box;
mod regions;
mod scheduler;
mod search;

mod solution;
mod start;
mod state;
mod textbook;
mod tuned;

use std::time::Duration;

use pdlab_basics::{Error, Result, parallel};
use serde::{Deserialize, Serialize};

pub use self::input_copy::InputCopy;
use self::packed::PackedProblem;
use self::scheduler::LARGE_DESIGN;
pub use self::solution::Placement;
pub use self::solution::Solution;
use self::textbook::ScheduleInputs;
use super::formats::input::{Kind, PlacementInput};
use super::model::circuit::Circuit;
use super::model::design::Layout;
use super::model::grid::{Grid, GridPlacement};
use super::model::library::HpwlModel;
use super::model::permutation::Permutation;
use crate::anneal::{Best, Budget, Limits, Schedule, Trace};
use crate::model::CellId;

/// Which annealer places.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PlaceMethod {
    /// Built for speed, with its schedule measured from the design and fitted to the budget
    #[default]
    Tuned,
    /// As taught: uniform random pairs and a fixed schedule
    Textbook,
}

/// What the placer minimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Goal {
    /// The lowest HPWL within the budget
    #[default]
    Hpwl,
    /// The lowest HPWL² × runtime that is a real improvement
    Score,
}

/// How to place.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlaceOptions {
    /// The definition of HPWL.
    pub model: HpwlModel,
    /// The annealer.
    pub method: PlaceMethod,
    /// What to minimise.
    pub goal: Goal,
    /// Under [`Goal::Score`], the share of the input's HPWL to gain before stopping.
    pub min_improvement: f64,
    /// Under [`Goal::Score`], the runtime outside this call, such as reading and writing.
    pub overhead: Duration,
    /// Budget, seed and threads.
    pub limits: Limits,
    /// Overrides for the cooling schedule.
    pub schedule: Schedule,
    /// Where a grid starts, instead of at random.
    pub start: Option<GridPlacement>,
}

/// What a solver works with.
struct Job<'a> {
    options: &'a PlaceOptions,
    budget: Budget,
    trace: Option<&'a mut Trace>,
}

/// What a solver returns.
struct Solved {
    initial_cost: i64,
    /// The placement, in the solver's own form.
    best: Best<u32>,
    /// Whether cooling came to its end.
    cooled: bool,
    /// The budget was too small for a search, or for the global placement that the input needs.
    lacked_time: bool,
}

/// Anneals a LEF/DEF design or a grid.
pub fn place<'a>(input: &'a PlacementInput, options: &PlaceOptions) -> Result<Placement<'a>> {
    place_traced(input, options, None)
}

pub fn place_traced<'a>(
    input: &'a PlacementInput,
    options: &PlaceOptions,
    trace: Option<&mut Trace>,
) -> Result<Placement<'a>> {
    validate(options)?;
    let mut job = Job { options, budget: options.limits.start(), trace };
    let start = start_of_grid(input, options);
    match options.method {
        PlaceMethod::Textbook => Ok(place_by_textbook(input, &start, &mut job)),
        PlaceMethod::Tuned => {
            let threads =
                if input.cells() < LARGE_DESIGN as usize { 1 } else { options.limits.thread_count() };
            parallel::with_pool(threads, || place_by_tuned(input, &start, &mut job))
        }
    }
}

/// Places a grid with the tuned placer on one thread, as a step of other work.
pub fn place_grid(grid: &Grid, budget: &mut Budget, seed: u64) -> GridPlacement {
    let mut options = PlaceOptions::default();
    options.limits.seed = seed;
    options.limits.threads = Some(1);
    let mut job = Job { options: &options, budget: budget.clone(), trace: None };
    let start = GridPlacement::random(grid, seed);
    let problem = pack::grid(grid, &start);
    let solved = tuned::solve(&problem, &mut job);
    *budget = job.budget;
    pack::grid_placement(grid, &start, &problem, &solved.best.state)
}

fn place_by_textbook<'a>(input: &'a PlacementInput, start: &GridPlacement, job: &mut Job) -> Placement<'a> {
    let nets = input.nets();
    match &input.kind {
        Kind::Swap(layout) => {
            let circuit = Circuit::of_design(layout, job.options.model);
            let movable_cells = layout.design.cells.iter().filter(|cell| cell.is_movable()).count();
            let inputs =
                ScheduleInputs { start_factor: textbook::START_FACTOR_FOR_DESIGN, movable_cells, nets };
            let solved = textbook::solve(circuit, input.cells(), inputs, job);
            placement_of(input, &solved, job, |site_of| {
                let location = |cell: CellId| layout.design.cell(CellId(site_of[cell.index()])).xy;
                Solution::Swap(layout, Permutation::to_locations(&layout.design, location))
            })
        }
        Kind::Grid(grid) => {
            let inputs = ScheduleInputs {
                start_factor: textbook::START_FACTOR_FOR_GRID,
                movable_cells: grid.cells,
                nets,
            };
            let solved = textbook::solve(Circuit::of_grid(grid, start), grid.cells, inputs, job);
            placement_of(input, &solved, job, |site_of| {
                let end = GridPlacement(site_of[..grid.cells].to_vec());
                Solution::Grid { grid, start: start.clone(), end }
            })
        }
    }
}

fn place_by_tuned<'a>(
    input: &'a PlacementInput,
    start: &GridPlacement,
    job: &mut Job,
) -> Result<Placement<'a>> {
    let of_sample = input.layout().map(|layout| solve_sample(layout, job)).transpose()?.flatten();
    let (problem, solved) = match of_sample {
        Some(found) => found,
        None => {
            let problem = match &input.kind {
                Kind::Swap(layout) => pack::design(layout, job.options.model, None)?,
                Kind::Grid(grid) => pack::grid(grid, start),
            };
            let solved = tuned::solve(&problem, job);
            (problem, solved)
        }
    };
    Ok(placement_of(input, &solved, job, |occupants| match &input.kind {
        Kind::Swap(layout) => Solution::Swap(layout, pack::permutation(layout, &problem, occupants)),
        Kind::Grid(grid) => {
            let end = pack::grid_placement(grid, start, &problem, occupants);
            Solution::Grid { grid, start: start.clone(), end }
        }
    }))
}

/// For the best score, a design that is placed well only needs a few swaps in a few classes.
/// `None` if those gain nothing, or so much that packing all of the design is worth its time.
fn solve_sample(layout: &Layout, job: &mut Job) -> Result<Option<(PackedProblem, Solved)>> {
    /// Packing all takes about twice this share of the runtime.
    const WORTHWHILE_GAIN: f64 = 0.1;
    const CELLS_PER_SAMPLED: usize = 16;
    let options = job.options;
    let cells = layout.design.cells.len();
    let any_gain_will_do = options.goal == Goal::Score && options.min_improvement == 0.0;
    let is_wanted = any_gain_will_do && cells >= LARGE_DESIGN as usize && job.trace.is_none();
    if !is_wanted {
        return Ok(None);
    }
    let problem = pack::design(layout, options.model, Some(cells / CELLS_PER_SAMPLED))?;
    let solved = tuned::sweep_once(&problem, job);
    let gain = 1.0 - solved.best.cost as f64 / solved.initial_cost as f64;
    let gain_of_all = gain * cells as f64 / problem.cells() as f64;
    Ok((gain > 0.0 && gain_of_all < WORTHWHILE_GAIN).then_some((problem, solved)))
}

/// `unpack` turns a placement in the solver's own form into a solution.
fn placement_of<'a>(
    input: &'a PlacementInput,
    solved: &Solved,
    job: &Job,
    unpack: impl Fn(&[u32]) -> Solution<'a>,
) -> Placement<'a> {
    let solution = unpack(&solved.best.state);
    let frames = job.trace.iter().flat_map(|trace| &trace.frames);
    let mut warnings = input.warnings_under(job.options.model);
    warnings.extend(solution.stale_routing());
    if solved.lacked_time {
        warnings.push("the budget left too little for a useful search; allow more time or moves".to_owned());
    } else if !solved.cooled {
        warnings.push("the budget ran out before cooling ended; allow more time or moves".to_owned());
    }
    Placement {
        hpwl: solved.best.cost as u64,
        initial_hpwl: solved.initial_cost as u64,
        moves: job.budget.spent(),
        warnings,
        cooled: solved.cooled,
        input,
        solution,
        frames: frames.map(|frame| unpack(&frame.state)).collect(),
    }
}

fn validate(options: &PlaceOptions) -> Result<()> {
    options.schedule.validate()?;
    if !(0.0..1.0).contains(&options.min_improvement) {
        return Err(Error::invalid(
            "the minimum improvement is a share of the input's HPWL, from 0 to below 1",
        ));
    }
    if options.goal == Goal::Score && options.method == PlaceMethod::Textbook {
        return Err(Error::invalid(
            "the textbook method has a fixed schedule, so it cannot aim at the score",
        ));
    }
    Ok(())
}

/// Empty for a design, which brings its own placement.
fn start_of_grid(input: &PlacementInput, options: &PlaceOptions) -> GridPlacement {
    let Some(grid) = input.grid() else { return GridPlacement(Vec::new()) };
    options.start.clone().unwrap_or_else(|| GridPlacement::random(grid, options.limits.seed))
}
