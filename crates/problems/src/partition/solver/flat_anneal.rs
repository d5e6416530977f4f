//! Simulated annealing with single moves, for netlists that have no natural clusters.
//!
//! Courses often generate their cases at random. Any partition of those cuts a large share of the nets.
//! Coarsening then only hides good moves, and one slow anneal does better than many multilevel runs.
//!
//! Every constant here was found by trial.

use super::graph::{Block, Candidate, Graph};
use super::kway_state::State;
use super::run::refine;
use super::target::Target;
use super::work::Work;
use crate::anneal::{Budget, Thresholds};

/// This many tries take about as long as one move of FM. The budget counts them as one move.
pub const TRIES_PER_MOVE: u64 = 100;
/// The first and the last temperature, as shares of a typical gain.
const START_TEMPERATURE: f64 = 0.35;
const END_TEMPERATURE: f64 = 0.1;
/// The weight bounds are widened until this many cells can move.
const MOVABLE_CELLS: i64 = 8;
/// The temperature is lowered after this many tries.
const BATCH: u64 = 4000;

/// Anneals from `start`, and cools as `cooling` is spent.
pub fn anneal(
    graph: &Graph,
    target: Target,
    start: Vec<Block>,
    mut cooling: Budget,
    work: &mut Work,
) -> Candidate {
    let loose = target.widened_for(MOVABLE_CELLS, graph);
    let free: Vec<usize> = (0..graph.cells()).filter(|&cell| graph.fixed_block(cell).is_none()).collect();
    let mut cells = free.iter().copied().cycle();
    let mut state = State::new(graph, target, start);
    let count = target.count();
    let thresholds = Thresholds::new();
    let scale = typical_gain(graph);
    while !cooling.is_spent() {
        let temperature =
            scale * START_TEMPERATURE * (END_TEMPERATURE / START_TEMPERATURE).powf(cooling.progress());
        // Bounds that depend on the total weight are slow to compute, and hardly change within a batch.
        let loose = match loose {
            Target::Two(side_bounds) => Target::Two(side_bounds.at([state.weights[0], state.weights[1]])),
            Target::Many(_) => loose,
        };
        for cell in cells.by_ref().take(BATCH as usize) {
            let bits = work.random.bits();
            let step = 1 + (((bits >> 32) * (count as u64 - 1)) >> 32) as usize;
            let to = state.block(cell) + step;
            let to = if to >= count { to - count } else { to };
            let is_accepted = (-state.gain(cell, to) as f32) < thresholds.draw(temperature as f32, bits);
            if is_accepted && state.excess_change(&loose, cell, to) <= 0 {
                state.move_cell(cell, to);
            }
        }
        cooling.spend(BATCH / TRIES_PER_MOVE);
    }
    work.budget.spend(cooling.spent());
    refine(graph, target, state.blocks, state.cost, work)
}

/// The typical size of a gain: the root of the sum of a cell's squared net weights.
/// A net adds to the gain of about two cells.
fn typical_gain(graph: &Graph) -> f64 {
    let squares = graph.net_weights.iter().map(|&weight| 2.0 * (weight as f64).powi(2));
    (squares.sum::<f64>() / graph.cells() as f64).sqrt()
}
