//! The reference floorplanner, for hard blocks in a fixed outline. It shares no code with the checker.
//!
//! | File | Job |
//! |---|---|
//! | this one | the options and the result |
//! | `task` | the problem, and the cost of a floorplan |
//! | `block` | a block at its position |
//! | `nets`, `wirelength` | the HPWL, and how a move changes it |
//! | `search` | which method gets how much of the budget |

//! | `from_placer` | a first floorplan, which follows the placer's result |
//! | `by_order` | annealing on the order of packing, for a few blocks |
//! | `skyline` | the packing that those two share |

//! | `coordinates/` | annealing on coordinates, and moving blocks into the dead space |

//! | `shift` | moving the whole floorplan towards the terminals |

mod block;
mod by_order;

mod coordinates;
mod from_placer;
mod nets;
mod search;
mod shift;
mod skyline;
mod task;

mod wirelength;

pub use self::block::from_frame;
use pdlab_basics::{Error, Random, Result, parallel};

use self::search::FloorplanSearch;
use self::task::Task;
use super::formats::solution::Figures;
use super::formats::{FloorplanInput, solution};
use super::model::FloorplanRules;
use crate::anneal::{Limits, Trace};
use crate::model::{Point, Rect};

/// What [`floorplan`] is asked to do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FloorplanOptions {
    /// The outline and the cost.
    pub rules: FloorplanRules,
    /// The budget, the seed and the threads.
    pub limits: Limits,
}

/// A legal floorplan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Floorplan {
    /// α × area + (1 − α) × HPWL.
    pub cost: f64,
    /// It ends in .5 if centres do.
    pub hpwl: f64,
    /// Width × height.
    pub area: u64,
    /// Of the box that counts as the area.
    pub width: i64,
    /// Of the same box.
    pub height: i64,
    /// The work that was done, in the unit of [`Limits::moves`].
    pub moves: u64,
    /// Where each block is, in the order of the input.
    pub blocks: Vec<Rect>,
    /// 0 if the budget had no time limit, so that the same seed gives the same text.
    runtime_s: f64,
}

impl Floorplan {
    /// The solution's file, in the form that goes with the input.
    pub fn to_text(&self, input: &FloorplanInput) -> String {
        let Self { cost, hpwl, area, width, height, runtime_s, .. } = *self;
        let figures = Figures { cost, hpwl, area, extent: Point::new(width, height), runtime_s };
        solution::write(input, &self.blocks, &figures)
    }
}

/// Searches for a legal floorplan of low cost. It is an error if it finds none.
pub fn floorplan(input: &FloorplanInput, options: &FloorplanOptions) -> Result<Floorplan> {
    floorplan_traced(input, options, None)
}

/// Like [`floorplan`]. The trace gets the anneals that led to the result.
pub fn floorplan_traced(
    input: &FloorplanInput,
    options: &FloorplanOptions,
    trace: Option<&mut Trace>,
) -> Result<Floorplan> {
    let budget = options.limits.start();
    let rules = input.apply(options.rules)?;
    if let Some(reason) = input.impossibility(rules.outline) {
        return Err(Error::invalid(format!("there is no legal floorplan: {reason}")));
    }
    let task = Task::new(&input.netlist, rules);
    let mut search = FloorplanSearch {
        task: &task,
        budget,
        threads: options.limits.thread_count(),
        random: Random::new(options.limits.seed),
        empty_trace: trace.as_deref().cloned(),
        best: None,
    };
    parallel::with_pool(search.threads, || search.run());
    let FloorplanSearch { best, budget, .. } = search;
    let found = best.ok_or_else(|| nothing_found(&task))?;
    if let Some(trace) = trace
        && let Some(filled) = found.trace
    {
        *trace = filled;
    }
    let size = task.counted_box(&found.blocks).size();
    let doubled_hpwl = task.doubled_hpwl(&found.blocks);
    Ok(Floorplan {
        // Floats are not exact, and nobody wants to read 1200.0000000001.
        cost: (task.cost(&found.blocks) * 1e6).round() / 1e6,
        hpwl: doubled_hpwl as f64 / 2.0,
        area: size.area(),
        width: size.width,
        height: size.height,
        moves: budget.spent(),
        blocks: found.blocks.iter().map(|block| block.to_rect()).collect(),
        runtime_s: if budget.is_repeatable() { 0.0 } else { budget.elapsed().as_secs_f64() },
    })
}

fn nothing_found(task: &Task) -> Error {
    let outline = task.rules.outline;
    let spare = 100.0 * (outline.area() as f64 / task.block_area - 1.0);
    Error::invalid(format!(
        "no legal floorplan was found; the outline of {outline} has {spare:.1}% of the blocks' area to spare\n  \
         give the search a larger budget, or the blocks more dead space"
    ))
}
