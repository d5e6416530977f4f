//! Bisection of one graph, without coarsening: finding an initial split, and refining a split.

use super::fm::Refiner;
use super::graph::{Block, Candidate, Graph};
use super::rebalance::rebalanced;
use super::split::Split;
use super::target::{SideBounds, Target};
use super::work::Work;

/// The number of initial splits that are tried. By trial, like the next.
const INITIAL_SPLITS: usize = 5;
const FAST_INITIAL_SPLITS: usize = 3;
/// Every fourth initial split is random. The others are grown from one cell.
const SPLITS_PER_RANDOM_ONE: usize = 4;

/// The best of several refined splits. `None` if the time is up.
pub fn best_of_several(graph: &Graph, side_bounds: SideBounds, work: &mut Work) -> Option<Candidate> {
    let mut refiner = Refiner::new(graph, side_bounds);
    refiner.allow_long_passes();
    let mut best: Option<Candidate> = None;
    let attempts = if work.is_fast { FAST_INITIAL_SPLITS } else { INITIAL_SPLITS };
    for attempt in 1..=attempts {
        if work.budget.is_out_of_time() {
            break;
        }
        let is_random = attempt.is_multiple_of(SPLITS_PER_RANDOM_ONE);
        let mut free_side = || if is_random { work.random.below(2) as Block } else { 0 };
        let sides = (0..graph.cells()).map(|cell| graph.fixed_block(cell).unwrap_or_else(&mut free_side));
        let mut split = Split::new(graph, sides.collect());
        if !is_random {
            refiner.grow(&mut split, work.random.below(graph.cells()));
        }
        refiner.refine(&mut split, work);
        let candidate = split.into_candidate(side_bounds);
        best = Some(match best {
            Some(best) => best.better(candidate),
            None => candidate,
        });
    }
    best
}

/// Refines a split by FM.
pub fn refine(graph: &Graph, side_bounds: SideBounds, sides: Vec<Block>, work: &mut Work) -> Candidate {
    let mut refiner = Refiner::new(graph, side_bounds);
    let mut split = Split::new(graph, sides);
    refiner.refine(&mut split, work);
    if side_bounds.excess(split.weights) > 0 && !graph.second_weights.is_empty() {
        // FM only moves weight to the lighter side.
        // If both sides are full, cells must go to where they are smaller.
        split = Split::new(graph, rebalanced(graph, Target::Two(side_bounds), split.sides, &mut work.budget));
        refiner.refine(&mut split, work);
    }
    split.into_candidate(side_bounds)
}
