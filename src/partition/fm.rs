//! Fiduccia-Mattheyses refinement: move the best cell, lock it, and go back to the best state seen.

use super::buckets::Buckets;
use super::graph::Graph;
use super::split::Split;
use crate::anneal::Budget;
use crate::random::Random;

const MAX_PASSES: usize = 12;

pub struct Refiner {
    buckets: Buckets,
    locked: Vec<bool>,
    moved: Vec<u32>,
    /// The imbalance that a result may have, and that a pass may go through.
    tolerance: i64,
    leeway: i64,
    /// A pass ends after this many moves without a new best.
    patience: usize,
}

impl Refiner {
    pub fn new(graph: &Graph, tolerance: i64) -> Self {
        let max_gain = (0..graph.cells()).map(|cell| graph.degree(cell)).max().unwrap_or(0);
        let typical = graph.total_weight() / graph.cells() as i64 + 1;
        Self {
            buckets: Buckets::new(graph.cells(), max_gain),
            locked: vec![false; graph.cells()],
            moved: Vec::new(),
            tolerance,
            // Under an exact rule no single move is legal, so a pass may stray by a few cells.
            leeway: tolerance.max(4 * typical),
            patience: (graph.cells() / 8).clamp(25, 400),
        }
    }

    /// Lower is better: first the imbalance beyond the tolerance, then the cut.
    pub fn rank(&self, split: &Split) -> (i64, i64) {
        ((split.imbalance().abs() - self.tolerance).max(0), split.cut)
    }

    /// Runs passes until one gains nothing. A split that is out of balance is brought into it first.
    pub fn refine(&mut self, split: &mut Split, random: &mut Random, budget: &mut Budget) {
        for _ in 0..MAX_PASSES {
            let before = self.rank(split);
            self.pass(split, random, budget);
            if self.rank(split) >= before || (budget.is_out_of_time() && self.rank(split).0 == 0) {
                break;
            }
        }
    }

    /// Moves cells from side 0 to side 1, starting with `seed` and going by gain, until the sides are even.
    pub fn grow(&mut self, split: &mut Split, seed: usize) {
        let mut next = Some(seed);
        while let Some(cell) = next.filter(|_| split.imbalance() > 0) {
            self.shift(split, cell);
            next = self
                .buckets
                .best(0)
                .or_else(|| (cell..split.sides.len()).chain(0..cell).find(|&cell| !self.locked[cell]));
        }
        self.unlock();
    }

    fn shift(&mut self, split: &mut Split, cell: usize) {
        let Self { buckets, locked, moved, .. } = self;
        buckets.remove(cell);
        locked[cell] = true;
        moved.push(cell as u32);
        split.flip_and_tell(cell, |other, side, gain| {
            if !locked[other] {
                buckets.set(other, side, gain);
            }
        });
    }

    fn unlock(&mut self) {
        self.moved.drain(..).for_each(|cell| self.locked[cell as usize] = false);
        self.buckets.clear();
    }

    fn pass(&mut self, split: &mut Split, random: &mut Random, budget: &mut Budget) {
        let mut cells: Vec<u32> = match self.rank(split).0 {
            0 => split.cut_nets().flat_map(|net| &split.graph.pins[net]).copied().collect(),
            _ => (0..split.sides.len() as u32).collect(),
        };
        random.shuffle(&mut cells);
        for cell in cells.into_iter().map(|cell| cell as usize) {
            if !self.buckets.contains(cell) {
                self.buckets.set(cell, split.side(cell), split.gains[cell]);
            }
        }
        let standing = |refiner: &Self, split: &Split| (refiner.rank(split), split.imbalance().abs());
        let (mut best, mut kept) = (standing(self, split), 0);
        while let Some(cell) = self.choose(split).filter(|_| self.moved.len() - kept < self.patience) {
            self.shift(split, cell);
            if standing(self, split) <= best {
                (best, kept) = (standing(self, split), self.moved.len());
            }
        }
        self.moved[kept..].iter().rev().for_each(|&cell| split.flip(cell as usize));
        budget.spend(self.moved.len() as u64);
        self.unlock();
    }

    /// The move with the highest gain that the balance allows; from the heavier side if gains tie.
    fn choose(&mut self, split: &Split) -> Option<usize> {
        let limit = self.leeway.max(split.imbalance().abs());
        let heavier = usize::from(split.imbalance() < 0);
        let fits = |cell: &usize| split.imbalance_after(*cell).abs() <= limit;
        // A cell too heavy to leave even the heavier side would block all behind it.
        while let Some(cell) = self.buckets.best(heavier).filter(|cell| !fits(cell)) {
            self.buckets.remove(cell);
        }
        match (self.buckets.best(heavier), self.buckets.best(1 - heavier).filter(fits)) {
            (Some(a), Some(b)) => Some(if split.gains[b] > split.gains[a] { b } else { a }),
            (a, b) => a.or(b),
        }
    }
}
