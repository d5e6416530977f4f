//! Fiduccia-Mattheyses refinement: move the best cell, lock it, and go back to the best state seen.

use super::buckets::Buckets;
use super::graph::Graph;
use super::split::Split;
use crate::anneal::Budget;
use crate::random::Random;

/// By trial, like the three below: later passes seldom gain.
const MAX_PASSES: usize = 12;
/// Under an exact rule no single move is legal, so a pass may stray by the weight of so many cells.
const LEEWAY_CELLS: i64 = 4;
/// A pass ends when one of so many cells has moved without a new best, within this range of moves.
const CELLS_PER_PATIENCE: usize = 8;
const PATIENCE: [usize; 2] = [25, 400];

/// Lower is better, and the first field counts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Quality {
    /// The imbalance beyond the tolerance.
    excess: i64,
    cut: i64,
}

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
        let [least_patience, most_patience] = PATIENCE;
        Self {
            buckets: Buckets::new(graph.cells(), max_gain),
            locked: vec![false; graph.cells()],
            moved: Vec::new(),
            tolerance,
            leeway: tolerance.max(LEEWAY_CELLS * typical),
            patience: (graph.cells() / CELLS_PER_PATIENCE).clamp(least_patience, most_patience),
        }
    }

    fn quality(&self, split: &Split) -> Quality {
        Quality { excess: (split.imbalance().abs() - self.tolerance).max(0), cut: split.cut }
    }

    /// The first, if they are equally good.
    pub fn better<'a>(&self, first: Split<'a>, second: Split<'a>) -> Split<'a> {
        if self.quality(&second) < self.quality(&first) { second } else { first }
    }

    /// Runs passes until one gains nothing. A split that is out of balance is brought into it first.
    pub fn refine(&mut self, split: &mut Split, random: &mut Random, budget: &mut Budget) {
        for _ in 0..MAX_PASSES {
            let before = self.quality(split);
            self.pass(split, random, budget);
            let after = self.quality(split);
            if after >= before || (budget.is_out_of_time() && after.excess == 0) {
                break;
            }
        }
    }

    /// Moves cells from side 0 to side 1, starting with `seed` and going by gain, until the sides are even.
    pub fn grow(&mut self, split: &mut Split, seed: usize) {
        let mut next = Some(seed);
        while let Some(cell) = next.filter(|_| split.imbalance() > 0) {
            self.shift(split, cell);
            // If no free cell is a neighbour, any one will do.
            let any_free_cell =
                |locked: &[bool]| (cell..locked.len()).chain(0..cell).find(|&cell| !locked[cell]);
            next = self.buckets.best(0).or_else(|| any_free_cell(&self.locked));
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
        for cell in self.moved.drain(..) {
            self.locked[cell as usize] = false;
        }
        self.buckets.clear();
    }

    /// Only cells on the cut can gain, but any may be needed to restore the balance.
    fn fill_buckets(&mut self, split: &Split, random: &mut Random) {
        let mut cells: Vec<u32> = if self.quality(split).excess == 0 {
            split.cut_nets().flat_map(|net| &split.graph.pins[net]).copied().collect()
        } else {
            (0..split.sides.len() as u32).collect()
        };
        random.shuffle(&mut cells);
        for cell in cells.into_iter().map(|cell| cell as usize) {
            if !self.buckets.contains(cell) {
                self.buckets.set(cell, split.side(cell), split.gains[cell]);
            }
        }
    }

    fn pass(&mut self, split: &mut Split, random: &mut Random, budget: &mut Budget) {
        self.fill_buckets(split, random);
        // Of two states that are equally good, the more even one leaves more room for the next pass.
        let standing = |refiner: &Self, split: &Split| (refiner.quality(split), split.imbalance().abs());
        let mut best = standing(self, split);
        let mut moves_to_best = 0;
        while let Some(cell) = self.choose(split)
            && self.moved.len() - moves_to_best < self.patience
        {
            self.shift(split, cell);
            if standing(self, split) <= best {
                best = standing(self, split);
                moves_to_best = self.moved.len();
            }
        }
        for &cell in self.moved[moves_to_best..].iter().rev() {
            split.flip(cell as usize);
        }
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
