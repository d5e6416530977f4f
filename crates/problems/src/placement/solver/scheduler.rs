//! Chooses the temperatures and the length of each anneal of the tuned method.
//!
//! A temperature is compared with a change in HPWL, so it is a length.
//! A *relative temperature* is one in units of the *spacing*, the distance between neighbouring sites of a
//! class.
//!
//! - A placed input starts at a low temperature.
//!   If an anneal ends no worse than the best so far, the next starts higher.
//!   If not, the next starts lower and is longer.
//! - A scrambled input starts as high as the budget has time to cool from.
//! - After global placement it starts lower than that, so that the overall arrangement stays.
//!
//! Every constant here was found by trial.

use super::packed::PackedProblem;
use crate::anneal::{Budget, Schedule, Temperatures};

/// From this many cells on, threads share one anneal. Below, each runs its own.
pub const LARGE_DESIGN: u64 = 3000;

/// Above the *freezing temperature*, a placement loses its overall arrangement.
/// It is this factor × cells^¼ × extent.
/// It grows with the design, since larger groups of cells hold together more strongly.
const FREEZING_FACTOR: f64 = 0.0265;
/// The lowest freezing temperature. This and all constants named `RELATIVE` are relative temperatures.
const MIN_RELATIVE_FREEZING: f64 = 1.5;
/// No anneal starts lower.
const MIN_RELATIVE_START: f64 = 0.1;
/// In n moves a cell walks about √n spacings, and it must have time to come back.
/// So a scrambled input starts at √(moves per cell), divided by this.
const WALK_DIVISOR: f64 = 5.0;
/// The same after global placement.
const ROUGH_WALK_DIVISOR: f64 = 45.0;
/// After global placement, the start is also at most (spacing / distance between any two sites) to this power.
/// The more the classes are mixed, the better they keep each other in place.
const ROUGH_START_POWER: f64 = 1.8;
const MAX_ROUGH_RELATIVE_START: f64 = 4.5;
/// The last temperature is the first divided by this, but within the two limits below.
const COOLING_SPAN: f64 = 50.0;
const MIN_RELATIVE_END: f64 = 0.015;
const MAX_RELATIVE_END: f64 = 0.15;
/// The same after global placement, where lower temperatures gain little.
const ROUGH_COOLING_SPAN: f64 = 12.0;
const MAX_ROUGH_RELATIVE_END: f64 = 0.3;
/// In units of length. Below this, hardly any move that raises the HPWL is accepted.
const MIN_TEMPERATURE: f64 = 0.15;
/// A large design gains more from the time at higher temperatures.
const MIN_TEMPERATURE_IF_LARGE: f64 = 0.27;

/// The first anneal's moves per cell.
const FIRST_LENGTH_SCRAMBLED: u64 = 3000;
const FIRST_LENGTH_PLACED: u64 = 150;
/// The start of the first anneal of a placed input, for a small and a large design.
const FIRST_RELATIVE_START_SMALL: f64 = 0.25;
const FIRST_RELATIVE_START_LARGE: f64 = 0.1;
/// A start at this share of those is assumed to succeed, without a try.
const ASSUMED_SUCCESS_SHARE: f64 = 0.7;
/// For a placed input: the next start is higher by the first factor after an anneal that succeeded.
/// After one that did not, it is lower by the second factor, and the anneal is longer by the third.
const RAISING_FACTOR: f64 = 2.5;
const LOWERING_FACTOR: f64 = 1.5;
const LENGTHENING_FACTOR: u64 = 3;

/// On a large design one long anneal ends lower than several, so the short ones get only a share of the budget.
const SHORT_ANNEALS_PLACED: f64 = 0.2;
/// A large placed design gets no short anneal at all if the first would take more than this share.
const FIRST_SHORT_ANNEAL: f64 = 0.05;
/// The last anneal starts at most this factor above the highest start that has succeeded.
const LAST_START_FACTOR: f64 = 2.0;

/// The search ends when this many anneals, each with at least `CONFIRMING_LENGTH` moves per cell, end at the
/// best cost.
const CONFIRMATIONS: usize = 6;
const CONFIRMING_LENGTH: u64 = 10_000;

/// How well ordered the placement is that the anneals start from.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Scrambled,
    /// From global placement: right as a whole, and not in detail.
    Rough {
        /// Between neighbouring sites, of whatever class.
        site_distance: f64,
    },
    Placed,
}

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
    order: Order,
    is_large: bool,
    /// The moves of all threads that make one move for each cell in each replica.
    sweep: u64,
    spacing: f64,
    /// The temperature above which the overall arrangement is lost.
    freezing_temperature: f64,
    /// For the next anneal: its moves per cell, and for a placed input its relative start temperature.
    length: u64,
    relative_start: f64,
    /// The highest relative start with which an anneal has ended no worse than the best so far.
    highest_successful_start: f64,
    anneals_done: usize,
    /// Long anneals that have ended at the best cost since it last fell.
    confirmations: usize,
}

impl Scheduler {
    pub fn new(problem: &PackedProblem, cells: u64, replicas: u64, order: Order, schedule: Schedule) -> Self {
        let spacing = problem.spacing();
        let freezing_temperature = FREEZING_FACTOR * (cells as f64).powf(0.25) * problem.extent();
        let is_large = cells >= LARGE_DESIGN;
        let relative_start = if is_large { FIRST_RELATIVE_START_LARGE } else { FIRST_RELATIVE_START_SMALL };
        Self {
            schedule,
            order,
            is_large,
            sweep: cells * replicas,
            spacing,
            freezing_temperature: freezing_temperature.max(MIN_RELATIVE_FREEZING * spacing),
            length: if order == Order::Placed { FIRST_LENGTH_PLACED } else { FIRST_LENGTH_SCRAMBLED },
            relative_start,
            highest_successful_start: ASSUMED_SUCCESS_SHARE * relative_start,
            anneals_done: 0,
            confirmations: 0,
        }
    }

    pub fn has_converged(&self) -> bool {
        self.confirmations == CONFIRMATIONS
    }

    /// For an anneal of this many moves.
    pub fn temperatures(&self, moves: u64, relative_start_if_placed: f64) -> Temperatures {
        let walk = ((moves / self.sweep) as f64).sqrt();
        let relative_start = match self.order {
            Order::Scrambled => walk / WALK_DIVISOR,
            Order::Rough { site_distance } => {
                let most = (self.spacing / site_distance)
                    .powf(ROUGH_START_POWER)
                    .clamp(1.0, MAX_ROUGH_RELATIVE_START);
                (walk / ROUGH_WALK_DIVISOR).min(most)
            }
            Order::Placed => relative_start_if_placed,
        };
        let start = (relative_start.max(MIN_RELATIVE_START) * self.spacing).min(self.freezing_temperature);
        let start = self.schedule.t0.unwrap_or(start);
        let end = match self.order {
            Order::Rough { .. } => (start / ROUGH_COOLING_SPAN).min(MAX_ROUGH_RELATIVE_END * self.spacing),
            _ => (start / COOLING_SPAN).min(MAX_RELATIVE_END * self.spacing),
        };
        let end = end.max(MIN_RELATIVE_END * self.spacing);
        let lowest = if self.is_large { MIN_TEMPERATURE_IF_LARGE } else { MIN_TEMPERATURE };
        let end = self.schedule.t_min.unwrap_or(end.max(lowest));
        Temperatures { start, end: end.min(start) }
    }

    /// `may_stop` says that the caller may end the search before the budget is used.
    pub fn next(&self, budget: &Budget, moves_per_second: f64, may_stop: bool) -> Anneal {
        let planned = self.length.saturating_mul(self.sweep);
        let left = budget.expected_moves(moves_per_second);
        let progress_after = budget.progress() + (1.0 - budget.progress()) * planned as f64 / left;
        let is_last =
            !Budget::has_room_after(planned, left) || progress_after > self.share_for_short_anneals(may_stop);

        let moves = if is_last { left as u64 } else { planned };
        let relative_start = if is_last {
            self.relative_start.min(LAST_START_FACTOR * self.highest_successful_start)
        } else {
            self.relative_start
        };
        Anneal { temperatures: self.temperatures(moves, relative_start), moves, is_last }
    }

    fn share_for_short_anneals(&self, may_stop: bool) -> f64 {
        if !self.is_large || may_stop {
            1.0
        } else if self.order != Order::Placed {
            0.0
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
        let has_succeeded = outcome.ended_at <= outcome.best_before;
        let started_as_planned = start >= self.relative_start * self.spacing;
        if self.order != Order::Placed {
            self.length = self.length.saturating_mul(2);
        } else if has_succeeded && started_as_planned {
            self.highest_successful_start = self.relative_start;
            self.relative_start *= RAISING_FACTOR;
        } else {
            self.relative_start = (start / self.spacing / LOWERING_FACTOR).max(MIN_RELATIVE_START);
            self.length = self.length.saturating_mul(LENGTHENING_FACTOR);
        }
    }
}
