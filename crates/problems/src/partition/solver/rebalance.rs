//! Restoring the balance. The *excess* is the weight by which blocks miss their bounds.
//!
//! The moves with the highest gain for each unit of excess that they remove are made first.

use std::collections::BinaryHeap;

use super::graph::{Block, CHECK_TIME_EVERY, Graph};
use super::kway_state::State;
use super::target::Target;
use crate::anneal::Budget;

/// A move can make other moves useful. So all cells are looked at again, up to this many times.
const MAX_ROUNDS: usize = 64;
/// Priorities are integers. A gain of 1 for moving a cell of mean weight has this priority.
const PRIORITY_SCALE: f64 = 1024.0;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BalancingMove {
    priority: i64,
    cell: usize,
    to: usize,
}

/// The partition after the cheapest moves that lower its excess.
pub fn rebalanced(graph: &Graph, target: Target, blocks: Vec<Block>, budget: &mut Budget) -> Vec<Block> {
    let mut state = State::new(graph, target, blocks);
    rebalance(&mut state, target, budget);
    state.blocks
}

pub fn rebalance(state: &mut State, target: Target, budget: &mut Budget) {
    let mut excess = target.excess(&state.weights);
    let scale = PRIORITY_SCALE * state.graph.mean_weight() as f64;
    let mut changed = Vec::new();
    for _ in 0..MAX_ROUNDS {
        if excess == 0 || budget.is_out_of_time() {
            return;
        }
        let balancing_move = |state: &State, cell: usize| best_balancing_move(state, &target, cell, scale);
        let mut queue: BinaryHeap<BalancingMove> =
            (0..state.blocks.len()).filter_map(|cell| balancing_move(state, cell)).collect();
        if queue.is_empty() {
            return;
        }
        while excess > 0
            && let Some(queued) = queue.pop()
            && !(queue.len().is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time())
        {
            let Some(now) = balancing_move(state, queued.cell) else { continue };
            if now.priority < queued.priority {
                queue.push(now);
                continue;
            }
            excess += state.excess_change(&target, now.cell, now.to);
            state.move_and_report(now.cell, now.to, |other| changed.push(other));
            queue.extend(changed.drain(..).filter_map(|cell| balancing_move(state, cell)));
            budget.spend(1);
        }
    }
}

/// Of a cell's moves that lower the excess, the one with most gain for each unit of that.
fn best_balancing_move(state: &State, target: &Target, cell: usize, scale: f64) -> Option<BalancingMove> {
    if state.graph.fixed_block(cell).is_some() {
        return None;
    }
    let balancing_move = |to: usize| {
        let removed = -state.excess_change(target, cell, to);
        let priority = || (scale * state.gain(cell, to) as f64 / removed as f64) as i64;
        (removed > 0).then(|| BalancingMove { priority: priority(), cell, to })
    };
    (0..state.count()).filter(|&to| to != state.block(cell)).filter_map(balancing_move).max()
}
