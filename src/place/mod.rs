//! The placer: simulated annealing that only swaps cells of one class.

mod analytic;
mod annealer;
mod bins;
mod pack;
mod packed;
mod packed_box;
mod polish;
mod regions;
mod scheduler;
mod search;
mod springs;
mod state;
mod textbook;
mod tuned;

use std::borrow::Cow;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::packed::PackedProblem;
use self::textbook::Classroom;
use crate::anneal::{Best, Budget, Limits, Schedule, Trace};
use crate::error::{Error, Result};
use crate::formats::placement::{Kind, PlacementInput};
use crate::formats::text::counted;
use crate::formats::{atomic, grid, lefdef};
use crate::model::design::{Layout, Terminal};
use crate::model::grid::{Grid, GridPlacement};
use crate::model::library::HpwlModel;
use crate::model::permutation::Permutation;

/// Which annealer places.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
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
    pub(crate) start: Option<GridPlacement>,
}

/// A legal placement that is no worse than the one it started from.
#[derive(Debug)]
#[non_exhaustive]
pub struct Placement<'a> {
    /// Its HPWL.
    pub hpwl: u64,
    /// The HPWL at the start.
    pub initial_hpwl: u64,
    /// The moves that were tried.
    pub moves: u64,
    /// Things that the user should know.
    pub warnings: Vec<String>,
    /// Whether a prescribed schedule came to its end.
    pub(crate) cooled: bool,
    pub(crate) input: &'a PlacementInput,
    pub(crate) solution: Solution<'a>,
    /// The solution at each frame of the trace.
    pub(crate) frames: Vec<Solution<'a>>,
}

#[derive(Debug)]
pub(crate) enum Solution<'a> {
    Swap(&'a Layout, Permutation),
    Grid { grid: &'a Grid, start: GridPlacement, end: GridPlacement },
}

/// What a solver works with.
struct Job<'a> {
    options: &'a PlaceOptions,
    budget: Budget,
    trace: Option<&'a mut Trace>,
}

/// What a solver returns.
struct Solved {
    initial: i64,
    /// The cell on each site.
    best: Best<u32>,
    /// Whether cooling came to its end.
    cooled: bool,
}

/// Anneals a LEF/DEF design or a grid.
pub fn place<'a>(input: &'a PlacementInput, options: &PlaceOptions) -> Result<Placement<'a>> {
    place_traced(input, options, None)
}

pub(crate) fn place_traced<'a>(
    input: &'a PlacementInput,
    options: &PlaceOptions,
    trace: Option<&mut Trace>,
) -> Result<Placement<'a>> {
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
    let mut job = Job { options, budget: options.limits.start(), trace };
    let (problem, start) = match &input.kind {
        Kind::Swap(layout) => (pack::design(layout, options.model)?, GridPlacement(Vec::new())),
        Kind::Grid(grid) => {
            let start =
                options.start.clone().unwrap_or_else(|| GridPlacement::random(grid, options.limits.seed));
            (pack::grid(grid, &start), start)
        }
    };
    let solved = match options.method {
        PlaceMethod::Textbook => textbook::solve(&problem, classroom(input, &problem, &start), &mut job),
        PlaceMethod::Tuned if problem.has_offsets() => tuned::solve::<true>(&problem, &mut job),
        PlaceMethod::Tuned => tuned::solve::<false>(&problem, &mut job),
    };
    let unpack = |occupants: &[u32]| match &input.kind {
        Kind::Swap(layout) => Solution::Swap(layout, pack::permutation(layout, &problem, occupants)),
        Kind::Grid(grid) => Solution::Grid {
            grid,
            end: pack::grid_placement(grid, &start, &problem, occupants),
            start: start.clone(),
        },
    };
    let solution = unpack(&solved.best.state);
    let mut warnings = input.warnings.clone();
    warnings.extend(stale_routing(&solution));
    if !solved.cooled {
        warnings.push("the budget ran out before cooling ended; allow more time or moves".to_owned());
    }
    Ok(Placement {
        hpwl: solved.best.cost as u64,
        initial_hpwl: solved.initial as u64,
        moves: job.budget.spent(),
        warnings,
        cooled: solved.cooled,
        input,
        solution,
        frames: job
            .trace
            .iter()
            .flat_map(|trace| &trace.frames)
            .map(|(_, occupants)| unpack(occupants))
            .collect(),
    })
}

fn classroom(input: &PlacementInput, problem: &PackedProblem, start: &GridPlacement) -> Classroom {
    let (cells, nets) = (0..problem.cells() as u32, input.nets());
    match &input.kind {
        Kind::Swap(layout) => {
            let movable = layout.design.cells.iter().filter(|cell| cell.is_movable()).count();
            Classroom { t0_factor: 0.01, cells: cells.collect(), movable, nets }
        }
        Kind::Grid(grid) => {
            let occupants = start.occupants(grid);
            let cells = cells.filter(|&cell| occupants[problem.origins[cell as usize] as usize].is_some());
            Classroom { t0_factor: 500.0, cells: cells.collect(), movable: grid.cells, nets }
        }
    }
}

fn stale_routing(solution: &Solution) -> Option<String> {
    let Solution::Swap(Layout { design, .. }, permutation) = solution else { return None };
    let has_moved = |terminal: &Terminal| matches!(*terminal, Terminal::Cell(cell, _) if permutation.0[cell.index()] != cell);
    let nets = design.nets.iter().zip(design.terminals.iter());
    let stale = nets.filter(|(net, terminals)| net.routed && terminals.iter().any(has_moved)).count();
    (stale > 0).then(|| {
        format!(
            "the routing of {} is stale, since cells have moved; route the design again",
            counted(stale, "net")
        )
    })
}

impl Placement<'_> {
    /// A shortest list of swaps that turn the start into this placement, in order. For a design they
    /// name components; for a grid, sites as `row,column`, counting from 0.
    pub fn swaps(&self) -> Vec<(String, String)> {
        let name = |id: usize| match &self.solution {
            Solution::Swap(layout, _) => layout.design.cell_names.name(id.into()).to_owned(),
            Solution::Grid { grid, .. } => format!("{},{}", id / grid.columns, id % grid.columns),
        };
        self.swapped_ids().into_iter().map(|(a, b)| (name(a), name(b))).collect()
    }

    pub(crate) fn swapped_ids(&self) -> Vec<(usize, usize)> {
        match &self.solution {
            Solution::Swap(_, permutation) => {
                permutation.swaps().into_iter().map(|(a, b)| (a.index(), b.index())).collect()
            }
            Solution::Grid { grid, start, end } => start.swaps_to(end, grid),
        }
    }

    fn pieces(&self) -> Vec<Cow<'_, [u8]>> {
        match &self.solution {
            Solution::Swap(layout, permutation) => {
                lefdef::rewrite(&self.input.source, &layout.design, permutation)
            }
            Solution::Grid { grid, end, .. } => vec![grid::write(grid, end).into_bytes().into()],
        }
    }

    /// The solution file: the input DEF with new coordinates and no other byte changed, or the grid as text.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.pieces().concat()
    }

    /// Writes the solution file, gzipped if the name ends in `.gz`. A failure leaves an old file as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        atomic::write_pieces(path.as_ref(), &self.pieces())
    }
}
