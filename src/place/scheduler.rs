//! Which anneals the tuned method runs: how hot, and for how long.
//!
//! Temperatures are lengths, so they are set from the design's own: the distance between
//! neighbouring sites of a class, and the size of the area that a class covers. *Heat* is a
//! temperature in site spacings.
//!
//! A placed input is annealed cold first. While that pays, the next anneal is hotter; when it does
//! not, the next is cooler and longer. A scrambled input is annealed from as hot as the budget can
//! cool. If it is large, that is done many times over, since whole groups of cells change places
//! only near the melting point, and each visit there is a new chance.
//!
//! Every constant here was found by trial.

use super::packed::PackedProblem;
use crate::anneal::{Budget, Schedule, Temperatures};
use crate::random::Random;

/// From this many cells on, threads share one anneal. Below, each runs its own.
pub const LARGE_DESIGN: u64 = 3000;

/// The melting point is this × cells^¼ × extent: larger designs have larger groups of cells that hold
/// together, and those melt later. It is never below the least heat.
const MELTING_FACTOR: f64 = 0.0265;
const LEAST_MELTING_HEAT: f64 = 1.5;
/// No anneal starts cooler.
const LEAST_HEAT: f64 = 0.1;
/// A cell strays about as far as the root of its moves, and has to come back. So a scrambled input
/// starts at the heat √(moves per cell) over this.
const STRAY_DIVISOR: f64 = 5.0;
/// An anneal cools by this factor, but ends between these two heats.
const COOLING_SPAN: f64 = 50.0;
const LEAST_FINAL_HEAT: f64 = 0.015;
const MOST_FINAL_HEAT: f64 = 0.15;
/// Below this, in units of length, hardly a move is accepted that a quench would not accept.
const LEAST_TEMPERATURE: f64 = 0.15;

/// The first anneal's moves per cell.
const FIRST_LENGTH_SCRAMBLED: u64 = 3000;
const FIRST_LENGTH_PLACED: u64 = 150;
/// The first anneal's heat on a placed input, and the share of it that is taken to pay without a try.
const FIRST_HEAT_SMALL: f64 = 0.25;
const FIRST_HEAT_LARGE: f64 = 0.1;
const PRESUMED_PAYING_SHARE: f64 = 0.7;
/// After an anneal of a placed input that has paid, and after one that has not.
const HEATING_FACTOR: f64 = 2.5;
const BACKING_OFF_FACTOR: f64 = 1.5;
const LENGTHENING_FACTOR: u64 = 3;
/// Each anneal of a large scrambled input is longer than the last by one part in this many.
const LARGE_LENGTHENING_PARTS: u64 = 12;

/// On a large design one long anneal ends lower than several, so the short ones get only a share of the budget.
const SHORT_ANNEALS_SCRAMBLED: f64 = 0.8;
const SHORT_ANNEALS_PLACED: f64 = 0.2;
/// A large placed design gets no short anneal at all if the first would take more than this share.
const FIRST_SHORT_ANNEAL: f64 = 0.05;
/// The last anneal starts at most this many times as hot as the hottest that has paid.
const LAST_HEAT_FACTOR: f64 = 2.0;

/// A short anneal of a large scrambled input starts at a random share of the usual temperature, from the
/// least over the range, and cools only by this factor.
const REHEAT_LEAST: f64 = 0.85;
const REHEAT_RANGE: f64 = 0.4;
const REHEAT_SPAN: f64 = 8.0;
/// After more of those than this, the last anneal keeps their arrangement by starting half as hot.
const REHEATS_TO_KEEP: usize = 3;

/// The search has converged when so many anneals of at least so many moves per cell end at the best cost.
const CONFIRMATIONS: usize = 3;
const CONFIRMING_LENGTH: u64 = 10_000;

pub struct Anneal {
    pub temperatures: Temperatures,
    /// Of all threads together.
    pub moves: u64,
    /// It takes all that is left of the budget.
    pub is_last: bool,
}

/// The costs around one anneal.
pub struct Outcome {
    pub best_before: i64,
    pub ended_at: i64,
    pub best_after: i64,
}

pub struct Scheduler {
    /// What the user has prescribed.
    schedule: Schedule,
    is_scrambled: bool,
    is_large: bool,
    /// The moves of all threads that make one move for each cell in each replica.
    sweep: u64,
    spacing: f64,
    /// The temperature at which the overall arrangement gives way.
    melting_point: f64,
    /// For the next anneal: its moves per cell, and for a placed input its start.
    length: u64,
    heat: f64,
    /// The hottest start that has paid.
    paying_heat: f64,
    anneals_done: usize,
    /// Long anneals that have ended at the best cost since it last fell.
    confirmations: usize,
}

impl Scheduler {
    pub fn new(
        problem: &PackedProblem,
        cells: u64,
        replicas: u64,
        is_scrambled: bool,
        schedule: Schedule,
    ) -> Self {
        let spacing = problem.spacing();
        let melting_point = MELTING_FACTOR * (cells as f64).powf(0.25) * problem.extent();
        let is_large = cells >= LARGE_DESIGN;
        let heat = if is_large { FIRST_HEAT_LARGE } else { FIRST_HEAT_SMALL };
        Self {
            schedule,
            is_scrambled,
            is_large,
            sweep: cells * replicas,
            spacing,
            melting_point: melting_point.max(LEAST_MELTING_HEAT * spacing),
            length: if is_scrambled { FIRST_LENGTH_SCRAMBLED } else { FIRST_LENGTH_PLACED },
            heat,
            paying_heat: PRESUMED_PAYING_SHARE * heat,
            anneals_done: 0,
            confirmations: 0,
        }
    }

    pub fn has_converged(&self) -> bool {
        self.confirmations == CONFIRMATIONS
    }

    /// For an anneal of this many moves.
    pub fn temperatures(&self, moves: u64, heat_if_placed: f64) -> Temperatures {
        let heat_if_scrambled = ((moves / self.sweep) as f64).sqrt() / STRAY_DIVISOR;
        let heat = if self.is_scrambled { heat_if_scrambled } else { heat_if_placed };
        let start = (heat.max(LEAST_HEAT) * self.spacing).min(self.melting_point);
        let start = self.schedule.t0.unwrap_or(start);
        let end =
            (start / COOLING_SPAN).clamp(LEAST_FINAL_HEAT * self.spacing, MOST_FINAL_HEAT * self.spacing);
        let end = self.schedule.t_min.unwrap_or(end.max(LEAST_TEMPERATURE));
        Temperatures { start, end: end.min(start) }
    }

    /// With `may_stop`, the caller hopes not to need the whole budget.
    pub fn next(
        &self,
        budget: &Budget,
        moves_per_second: f64,
        may_stop: bool,
        random: &mut Random,
    ) -> Anneal {
        let planned = self.length.saturating_mul(self.sweep);
        let left = budget.expected_moves(moves_per_second);
        let progress_after = budget.progress() + (1.0 - budget.progress()) * planned as f64 / left;
        let is_last =
            !Budget::has_room_after(planned, left) || progress_after > self.share_for_short_anneals(may_stop);

        let moves = if is_last { left as u64 } else { planned };
        let heat = if is_last { self.heat.min(LAST_HEAT_FACTOR * self.paying_heat) } else { self.heat };
        let Temperatures { mut start, mut end } = self.temperatures(moves, heat);
        let is_prescribed = self.schedule.t0.is_some() || self.schedule.t_min.is_some();
        if self.is_scrambled && self.is_large && !is_prescribed {
            if !is_last {
                start *= REHEAT_LEAST + REHEAT_RANGE * random.unit();
                end = end.max(start / REHEAT_SPAN);
            } else if self.anneals_done > REHEATS_TO_KEEP {
                start = end.max(start / 2.0);
            }
        }
        Anneal { temperatures: Temperatures { start, end }, moves, is_last }
    }

    fn share_for_short_anneals(&self, may_stop: bool) -> f64 {
        if !self.is_large || may_stop {
            1.0
        } else if self.is_scrambled {
            SHORT_ANNEALS_SCRAMBLED
        } else if self.anneals_done == 0 {
            FIRST_SHORT_ANNEAL
        } else {
            SHORT_ANNEALS_PLACED
        }
    }

    /// Adapts the next anneal to how the last one went.
    pub fn learn(&mut self, anneal: &Anneal, outcome: Outcome) {
        self.anneals_done += 1;
        if outcome.best_after < outcome.best_before {
            self.confirmations = 0;
        } else if self.length >= CONFIRMING_LENGTH && outcome.ended_at == outcome.best_before {
            self.confirmations += 1;
        }

        let start = anneal.temperatures.start;
        let has_paid = outcome.ended_at <= outcome.best_before;
        let was_as_hot_as_planned = start >= self.heat * self.spacing;
        if self.is_scrambled {
            let more = if self.is_large { self.length / LARGE_LENGTHENING_PARTS } else { self.length };
            self.length = self.length.saturating_add(more);
        } else if has_paid && was_as_hot_as_planned {
            self.paying_heat = self.heat;
            self.heat *= HEATING_FACTOR;
        } else {
            self.heat = (start / self.spacing / BACKING_OFF_FACTOR).max(LEAST_HEAT);
            self.length = self.length.saturating_mul(LENGTHENING_FACTOR);
        }
    }
}
