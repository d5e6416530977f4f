//! Annealing with single moves, for netlists that have no clusters to find.
//!
//! Courses often generate their cases at random. Any partition of those cuts a large share of the
//! nets, clustering only hides good moves, and a slow anneal does better than any number of runs.
//!
//! Every constant here was found by trial.

use super::graph::{Block, Candidate, Graph};
use super::kway::State;
use super::run::{Work, refine};
use super::target::Target;
use crate::anneal::{Budget, Thresholds};

/// So many tries take about as long as one of FM's moves, and count as one.
pub const TRIES_PER_MOVE: u64 = 100;
/// The first and the last temperature, as shares of a typical gain.
const HOTTEST: f64 = 0.35;
const COLDEST: f64 = 0.1;
/// The balance is loosened where it leaves no room to move so many cells.
const LEEWAY_CELLS: i64 = 8;
/// The temperature is set anew after so many tries.
const BATCH: u64 = 4000;

/// Anneals from `start`, and cools as `cooling` is spent.
pub fn melt(
    graph: &Graph,
    target: Target,
    start: Vec<Block>,
    mut cooling: Budget,
    work: &mut Work,
) -> Candidate {
    let loose = target.with_room_for(LEEWAY_CELLS, graph);
    let free: Vec<usize> = (0..graph.cells()).filter(|&cell| graph.fixed_block(cell).is_none()).collect();
    let mut cells = free.iter().copied().cycle();
    let mut state = State::new(graph, target, start);
    let count = target.count();
    let thresholds = Thresholds::new();
    let scale = typical_gain(graph);
    while !cooling.is_spent() {
        let temperature = scale * HOTTEST * (COLDEST / HOTTEST).powf(cooling.progress());
        // Bounds that go by the total are dear to work out, and hardly change within a batch.
        let loose = match loose {
            Target::Two(room) => Target::Two(room.at([state.weights[0], state.weights[1]])),
            Target::Many(_) => loose,
        };
        for cell in cells.by_ref().take(BATCH as usize) {
            let bits = work.random.bits();
            let step = 1 + (((bits >> 32) * (count as u64 - 1)) >> 32) as usize;
            let to = state.block(cell) + step;
            let to = if to >= count { to - count } else { to };
            let is_accepted = (-state.gain(cell, to) as f32) < thresholds.draw(temperature as f32, bits);
            if is_accepted && state.excess_change(&loose, cell, to) <= 0 {
                state.shift(cell, to);
            }
        }
        cooling.spend(BATCH / TRIES_PER_MOVE);
    }
    work.budget.spend(cooling.spent());
    refine(graph, target, state.blocks, state.cost, work)
}

/// How far a cell's gain strays from 0: the root of its nets' squared weights. A net bears on about two cells.
fn typical_gain(graph: &Graph) -> f64 {
    let squares = graph.net_weights.iter().map(|&weight| 2.0 * (weight as f64).powi(2));
    (squares.sum::<f64>() / graph.cells() as f64).sqrt()
}
