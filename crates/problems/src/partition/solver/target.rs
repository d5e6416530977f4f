//! What a search aims at: the number of blocks, the weight that each may have, and the objective.

use super::graph::{Block, Candidate, Graph};
use crate::partition::model::balance::Balance;
use crate::partition::model::objective::Objective;

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Two(SideBounds),
    Many(BlockBounds),
}

/// What the two sides of a bisection may weigh.
#[derive(Clone, Copy, Debug)]
pub struct SideBounds {
    pub least: [i64; 2],
    pub most: [i64; 2],
    /// If a cell's weight depends on its side, the total weight changes with each move.
    /// This rule then gives the bounds.
    pub by_total: Option<Balance>,
    /// What a unit of weight on the second side is worth in units of the first.
    pub exchange_rate: f64,
    /// By how much every bound is loosened.
    pub slack: i64,
}

/// More than two blocks, which all have the same bounds.
#[derive(Clone, Copy, Debug)]
pub struct BlockBounds {
    pub count: usize,
    pub least: i64,
    pub most: i64,
    pub objective: Objective,
}

impl SideBounds {
    pub fn between(least: [i64; 2], most: [i64; 2]) -> Self {
        Self { least, most, by_total: None, exchange_rate: 1.0, slack: 0 }
    }

    /// The first side weighs from `least` to `most`, and the second has the rest of `total`.
    pub fn for_first_side(least: i64, most: i64, total: i64) -> Self {
        Self::between([least, total - most], [most, total - least])
    }

    /// The bounds as they are while the total stays that of these weights.
    pub fn at(&self, weights: [i64; 2]) -> Self {
        let Some(balance) = self.by_total else { return *self };
        let allowed = balance.allowed((weights[0] + weights[1]) as u64, 2);
        Self {
            least: self.least.map(|least| least.max(*allowed.start() as i64)),
            most: self.most.map(|most| most.min(*allowed.end() as i64)),
            by_total: None,
            ..*self
        }
    }

    /// How much weight each side must give to the other. It is negative for a side that could take more.
    pub fn overloads(&self, weights: [i64; 2]) -> [i64; 2] {
        let Self { least, most, .. } = self.at(weights);
        let overload = |side: usize| {
            let too_much_here = weights[side] - most[side];
            let too_little_there = least[1 - side] - weights[1 - side];
            too_much_here.max(too_little_there) - self.slack
        };
        [overload(0), overload(1)]
    }

    /// The weight that is out of bounds: 0 for a legal split.
    pub fn excess(&self, weights: [i64; 2]) -> i64 {
        match self.overloads(weights) {
            [first, second] if second <= 0 => first.max(0),
            [first, second] => first.max(0) + (second as f64 * self.exchange_rate).ceil() as i64,
        }
    }

    /// The slack with which an even split can take `weight` more on either side.
    pub fn slack_for(&self, weight: i64, graph: &Graph) -> i64 {
        let even = [0, 1].map(|side| graph.total_weight_in(side) / 2);
        let [first, second] = self.overloads(even);
        let spare = (-(first + second) / 2).max(0);
        (weight - spare).max(0)
    }
}

impl BlockBounds {
    pub fn excess_of(&self, weight: i64) -> i64 {
        (weight - self.most).max(self.least - weight).max(0)
    }

    /// The slack with which an even partition can gain or lose `weight` in any block.
    pub fn slack_for(&self, weight: i64, graph: &Graph) -> i64 {
        let even = graph.total_weight() / self.count as i64;
        let spare = (self.most - even).min(even - self.least).max(0);
        (weight - spare).max(0)
    }
}

impl Target {
    pub fn count(&self) -> usize {
        match self {
            Self::Two(_) => 2,
            Self::Many(blocks) => blocks.count,
        }
    }

    /// For two blocks both objectives are the same.
    pub fn objective(&self) -> Objective {
        match self {
            Self::Two(_) => Objective::Cut,
            Self::Many(blocks) => blocks.objective,
        }
    }

    /// The weight that is out of bounds: 0 for a legal partition.
    pub fn excess(&self, weights: &[i64]) -> i64 {
        match self {
            Self::Two(side_bounds) => side_bounds.excess([weights[0], weights[1]]),
            Self::Many(blocks) => weights.iter().map(|&weight| blocks.excess_of(weight)).sum(),
        }
    }

    /// By how much the excess rises if `cell` goes from one block to another.
    pub fn excess_change(&self, graph: &Graph, weights: &[i64], cell: usize, [from, to]: [usize; 2]) -> i64 {
        let left = weights[from] - graph.weight_in(cell, from);
        let reached = weights[to] + graph.weight_in(cell, to);
        match self {
            Self::Two(side_bounds) => {
                let after = if from == 0 { [left, reached] } else { [reached, left] };
                side_bounds.excess(after) - side_bounds.excess([weights[0], weights[1]])
            }
            Self::Many(blocks) => {
                let before = blocks.excess_of(weights[from]) + blocks.excess_of(weights[to]);
                blocks.excess_of(left) + blocks.excess_of(reached) - before
            }
        }
    }

    /// This target, with bounds that are wide enough to move `cells` cells of mean weight.
    pub fn widened_for(&self, cells: i64, graph: &Graph) -> Self {
        let weight = cells * graph.mean_weight();
        match *self {
            Self::Two(side_bounds) => Self::Two(SideBounds {
                slack: side_bounds.slack + side_bounds.slack_for(weight, graph),
                ..side_bounds
            }),
            Self::Many(blocks) => {
                let slack = blocks.slack_for(weight, graph);
                Self::Many(BlockBounds {
                    least: (blocks.least - slack).max(1),
                    most: blocks.most + slack,
                    ..blocks
                })
            }
        }
    }

    /// Measures a partition from scratch.
    pub fn rate(&self, graph: &Graph, blocks: Vec<Block>) -> Candidate {
        let cost = graph.cost(&blocks, self.count(), self.objective());
        self.with_cost(graph, blocks, cost)
    }

    /// Measures the balance of a partition whose cost is known.
    pub fn with_cost(&self, graph: &Graph, blocks: Vec<Block>, cost: i64) -> Candidate {
        Candidate { excess: self.excess(&graph.block_weights(&blocks, self.count())), cost, blocks }
    }
}
