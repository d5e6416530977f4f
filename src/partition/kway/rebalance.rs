//! Restoring the balance with the moves that cost least for the excess that they remove.

use std::collections::BinaryHeap;

use super::state::State;
use crate::anneal::Budget;
use crate::partition::graph::CLOCK_EVERY;
use crate::partition::target::Target;

/// A move can make others useful that were not, so all cells are looked at up to so many times.
const MOST_ROUNDS: usize = 64;
/// Merits are compared in whole numbers, of so many to a unit of gain for a typical cell.
const MERIT_STEPS: f64 = 1024.0;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Relief {
    merit: i64,
    cell: usize,
    to: usize,
}

pub fn rebalance(state: &mut State, target: Target, budget: &mut Budget) {
    let mut excess = target.excess(&state.weights);
    let scale = MERIT_STEPS * state.graph.typical_weight() as f64;
    let mut changed = Vec::new();
    for _ in 0..MOST_ROUNDS {
        if excess == 0 || budget.is_out_of_time() {
            return;
        }
        let relief = |state: &State, cell: usize| best_relief(state, &target, cell, scale);
        let mut queue: BinaryHeap<Relief> =
            (0..state.blocks.len()).filter_map(|cell| relief(state, cell)).collect();
        if queue.is_empty() {
            return;
        }
        while excess > 0
            && let Some(filed) = queue.pop()
            && !(queue.len().is_multiple_of(CLOCK_EVERY) && budget.is_out_of_time())
        {
            let Some(now) = relief(state, filed.cell) else { continue };
            if now.merit < filed.merit {
                queue.push(now);
                continue;
            }
            excess += state.excess_change(&target, now.cell, now.to);
            state.shift_and_tell(now.cell, now.to, |other| changed.push(other));
            queue.extend(changed.drain(..).filter_map(|cell| relief(state, cell)));
            budget.spend(1);
        }
    }
}

/// Of a cell's moves that lower the excess, the one with most gain for each unit of that.
fn best_relief(state: &State, target: &Target, cell: usize, scale: f64) -> Option<Relief> {
    if state.graph.fixed_block(cell).is_some() {
        return None;
    }
    let relief = |to: usize| {
        let removed = -state.excess_change(target, cell, to);
        let merit = || (scale * state.gain(cell, to) as f64 / removed as f64) as i64;
        (removed > 0).then(|| Relief { merit: merit(), cell, to })
    };
    (0..state.count()).filter(|&to| to != state.block(cell)).filter_map(relief).max()
}
