//! Which anneals the tuned method runs: how hot, and for how long.
//!
//! Temperatures are lengths, so they are set from the design's own: the distance between
//! neighbouring sites of a class, and the size of the area that a class covers.
//!
//! A placed input is annealed cold first. While that pays, the next anneal is hotter; when it does
//! not, the next is cooler and longer. A scrambled input is annealed from as hot as the budget can
//! cool. If it is large, that is done many times over, since whole groups of cells change places
//! only near the melting point, and each visit there is a new chance.

use super::packed::PackedProblem;
use crate::anneal::{Budget, Schedule};
use crate::random::Random;

/// One anneal.
pub struct Anneal {
    pub start: f64,
    pub end: f64,
    /// Of all threads together.
    pub moves: u64,
    /// It takes all that is left of the budget.
    pub is_last: bool,
}

pub struct Scheduler {
    schedule: Schedule,
    scrambled: bool,
    is_large: bool,
    /// The moves of all threads that make one move for each cell in each anneal.
    sweep: u64,
    spacing: f64,
    /// The temperature at which the overall arrangement gives way.
    melting: f64,
    /// For the next anneal: its moves per cell, and for a placed input its start in spacings.
    length: u64,
    heat: f64,
    /// The hottest start that has paid.
    paying_heat: f64,
    legs: usize,
    /// Long anneals that have ended at the best cost since it last fell.
    confirmations: usize,
}

impl Scheduler {
    /// From this many cells on, threads share one anneal. Below, each runs its own.
    pub const LARGE: u64 = 3000;
    /// An anneal of this many moves per cell is long enough to confirm a result.
    const THOROUGH: u64 = 10_000;

    pub fn new(
        problem: &PackedProblem,
        cells: u64,
        replicas: u64,
        scrambled: bool,
        schedule: Schedule,
    ) -> Self {
        let (spacing, extent) =
            (problem.typical(|raster| raster.spacing), problem.typical(|raster| raster.extent));
        // Larger designs have larger groups of cells that hold together, and those melt later.
        let melting = (0.0265 * (cells as f64).powf(0.25) * extent).max(1.5 * spacing);
        let (is_large, sweep) = (cells >= Self::LARGE, cells * replicas);
        let (length, heat) = (if scrambled { 3000 } else { 150 }, if is_large { 0.1 } else { 0.25 });
        Self {
            schedule,
            scrambled,
            is_large,
            sweep,
            spacing,
            melting,
            length,
            heat,
            paying_heat: 0.7 * heat,
            legs: 0,
            confirmations: 0,
        }
    }

    pub fn has_converged(&self) -> bool {
        self.confirmations == 3
    }

    /// The first and last temperature for an anneal of this many moves. `heat` counts for a placed input.
    pub fn temperatures(&self, moves: u64, heat: f64) -> (f64, f64) {
        // A cell strays about as far as the root of its moves, and has to come back.
        let heat = if self.scrambled { ((moves / self.sweep) as f64).sqrt() / 5.0 } else { heat };
        let start = self.schedule.t0.unwrap_or((heat.max(0.1) * self.spacing).min(self.melting));
        // Below a seventh of one unit of length, hardly a move is accepted that a quench would not accept.
        let end = (start / 50.0).clamp(0.015 * self.spacing, 0.15 * self.spacing).max(0.15);
        (start, self.schedule.t_min.unwrap_or(end).min(start))
    }

    /// `pace` is in moves per second. With `may_stop`, the caller hopes not to need the whole budget.
    pub fn next(&self, budget: &Budget, pace: f64, may_stop: bool, random: &mut Random) -> Anneal {
        let (moves, left) = (self.length.saturating_mul(self.sweep), budget.expected_moves(pace));
        // On a large design one long anneal ends lower than several, so the short ones get only a share.
        let share_for_trials = if !self.is_large || may_stop {
            1.0
        } else if self.scrambled {
            0.8
        } else {
            0.2
        };
        let progress_after = budget.progress() + (1.0 - budget.progress()) * moves as f64 / left;
        let is_last = left < 3.0 * moves as f64
            || progress_after > share_for_trials
            || (self.is_large && !self.scrambled && !may_stop && self.legs == 0 && progress_after > 0.05);
        let moves = if is_last { left as u64 } else { moves };
        let (mut start, mut end) =
            self.temperatures(moves, if is_last { self.heat.min(2.0 * self.paying_heat) } else { self.heat });
        if self.scrambled && self.is_large && self.schedule.t0.or(self.schedule.t_min).is_none() {
            if !is_last {
                start *= 0.85 + 0.4 * random.unit();
                end = end.max(start / 8.0);
            } else if self.legs > 3 {
                start = end.max(start / 2.0);
            }
        }
        Anneal { start, end, moves, is_last }
    }

    /// Takes in the best cost before an anneal, the cost that it ended at, and the best cost now.
    pub fn learn(&mut self, leg: &Anneal, before: i64, reached: i64, best: i64) {
        self.legs += 1;
        self.confirmations = if best < before {
            0
        } else {
            self.confirmations + usize::from(self.length >= Self::THOROUGH && reached == before)
        };
        if self.scrambled {
            self.length =
                self.length.saturating_add(if self.is_large { self.length / 12 } else { self.length });
        } else if reached <= before && leg.start >= self.heat * self.spacing {
            (self.paying_heat, self.heat) = (self.heat, self.heat * 2.5);
        } else {
            (self.heat, self.length) =
                ((leg.start / self.spacing / 1.5).max(0.1), self.length.saturating_mul(3));
        }
    }
}
