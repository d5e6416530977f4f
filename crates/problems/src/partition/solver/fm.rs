//! The refinement of a bisection by Fiduccia and Mattheyses (1982), called FM.
//!
//! The *gain* of a cell is the amount by which the cut falls if the cell moves to the other side:
//!
//! - plus the weight of each net on which it is the only cell on its side, since that net is no longer cut;
//! - minus the weight of each net that lies wholly on its side, since that net becomes cut.
//!
//! One *pass* works as follows:
//!
//! 1. Move the cell with the highest gain that the balance allows, even if that gain is negative.
//! 2. *Lock* it, so that it does not move again in this pass, and update the gains of its neighbours.
//! 3. Repeat. Then undo all moves after the one that gave the lowest cut.
//!
//! Moves with a negative gain let a pass leave a local minimum. Passes repeat until one gains nothing.
//! `split` keeps the gains up to date, and `buckets` finds the highest.
//! Unlike in the paper, a pass ends early after many moves without a new best cut.

use pdlab_basics::Random;

use super::buckets::Buckets;
use super::graph::{CHECK_TIME_EVERY, Graph, HUGE_NET};
use super::split::Split;
use super::target::SideBounds;
use super::work::Work;
use crate::anneal::Budget;

/// By trial, like the constants below. Later passes seldom gain.
const MAX_PASSES: usize = 12;
const FAST_PASSES: usize = 3;
/// Under an exact balance rule, no single move is legal.
/// So a pass may exceed the bounds by the weight of this many cells.
const OVERLOAD_CELLS: i64 = 3;
/// A pass ends after `cells / CELLS_PER_PATIENCE` moves without a new best cut, within the range below.
const CELLS_PER_PATIENCE: usize = 8;
const MIN_PATIENCE: usize = 25;
const MAX_PATIENCE: usize = 400;
const INITIAL_SPLIT_PATIENCE: usize = 120;

/// Lower is better, and the first field counts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Quality {
    /// The weight that is out of bounds.
    excess: i64,
    cut: i64,
}

pub struct Refiner {
    buckets: Buckets,
    locked: Vec<bool>,
    moved: Vec<u32>,
    side_bounds: SideBounds,
    /// The overload that is allowed during a pass.
    allowed_overload: i64,
    /// A pass ends after this many moves without a new best.
    patience: usize,
}

impl Refiner {
    pub fn new(graph: &Graph, side_bounds: SideBounds) -> Self {
        Self {
            buckets: Buckets::new(graph.cells(), graph.max_gain()),
            locked: graph.fixed_cells(),
            moved: Vec::new(),
            side_bounds,
            allowed_overload: side_bounds.slack_for(OVERLOAD_CELLS * graph.mean_weight(), graph),
            patience: (graph.cells() / CELLS_PER_PATIENCE).clamp(MIN_PATIENCE, MAX_PATIENCE),
        }
    }

    /// Allows longer passes. An initial split may be many moves away from a good one.
    pub fn allow_long_passes(&mut self) {
        self.patience = self.patience.max(INITIAL_SPLIT_PATIENCE);
    }

    fn quality(&self, split: &Split) -> Quality {
        Quality { excess: self.side_bounds.excess(split.weights), cut: split.cut }
    }

    /// The side that is nearer to its bound or further beyond it, and its overload.
    fn fuller_side(&self, split: &Split) -> (usize, i64) {
        let [first, second] = self.side_bounds.overloads(split.weights);
        (usize::from(second > first), first.max(second))
    }

    /// Runs passes until one gains nothing. A split that is out of balance is brought into it first.
    pub fn refine(&mut self, split: &mut Split, work: &mut Work) {
        let Work { is_fast, random, budget } = work;
        let passes = if *is_fast { FAST_PASSES } else { MAX_PASSES };
        for _ in 0..passes {
            let before = self.quality(split);
            if budget.is_out_of_time() {
                break;
            }
            self.pass(split, random, budget);
            if self.quality(split) >= before {
                break;
            }
        }
    }

    /// Moves cells from side 0 to side 1, starting at `seed` and going by gain, until side 1 is the fuller.
    pub fn grow(&mut self, split: &mut Split, seed: usize) {
        let mut all_cells = (seed..self.locked.len()).chain(0..seed);
        while self.fuller_side(split).0 == 0 {
            // If no free cell is a neighbour, any one will do.
            let next = self.buckets.best(0).or_else(|| all_cells.find(|&cell| !self.locked[cell]));
            let Some(cell) = next else { break };
            self.move_and_lock(split, cell);
        }
        self.unlock();
    }

    fn move_and_lock(&mut self, split: &mut Split, cell: usize) {
        let Self { buckets, locked, moved, .. } = self;
        buckets.remove(cell);
        locked[cell] = true;
        moved.push(cell as u32);
        split.flip_and_report(cell, |other, side, gain| {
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

    /// Only cells on a cut net can have a positive gain. But any cell may be needed to restore the balance.
    fn fill_buckets(&mut self, split: &Split, random: &mut Random) {
        let mut cells: Vec<u32> = if self.quality(split).excess == 0 {
            let nets = split.cut_nets().map(|net| &split.graph.pins[net]);
            nets.filter(|cells| cells.len() <= HUGE_NET).flatten().copied().collect()
        } else {
            (0..split.sides.len() as u32).collect()
        };
        random.shuffle(&mut cells);
        for cell in cells.into_iter().map(|cell| cell as usize) {
            if !self.buckets.contains(cell) && !self.locked[cell] {
                self.buckets.set(cell, split.side(cell), split.gains[cell]);
            }
        }
    }

    fn pass(&mut self, split: &mut Split, random: &mut Random, budget: &mut Budget) {
        self.fill_buckets(split, random);
        // Of two states that are equally good, the more even one leaves more room for the next pass.
        let rank_key = |refiner: &Self, split: &Split| (refiner.quality(split), refiner.fuller_side(split).1);
        let mut best = rank_key(self, split);
        let mut moves_to_best = 0;
        while let Some(cell) = self.choose(split)
            && self.moved.len() - moves_to_best < self.patience
        {
            self.move_and_lock(split, cell);
            if rank_key(self, split) <= best {
                best = rank_key(self, split);
                moves_to_best = self.moved.len();
            }
            if self.moved.len().is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
                break;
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
        let (heavier, overload) = self.fuller_side(split);
        let limit = self.allowed_overload.max(overload);
        let side_bounds = &self.side_bounds;
        let fits =
            |&cell: &usize| side_bounds.overloads(split.weights_after(cell))[1 - split.side(cell)] <= limit;
        // A cell that is too heavy to move would block the other cells in the buckets.
        while let Some(cell) = self.buckets.best(heavier).filter(|cell| !fits(cell)) {
            self.buckets.remove(cell);
        }
        match (self.buckets.best(heavier), self.buckets.best(1 - heavier).filter(fits)) {
            (Some(a), Some(b)) => Some(if split.gains[b] > split.gains[a] { b } else { a }),
            (a, b) => a.or(b),
        }
    }
}
