//! Which anneals the tuned method runs: how hot, and for how long.
//!
//! Temperatures are lengths, so they are set from the design's own: the distance between
//! neighbouring sites of a class, and the size of the area that a class covers. *Heat* is a
//! temperature in site spacings.
//!
//! A placed input is annealed cold first. While that pays, the next anneal is hotter; when it does
//! not, the next is cooler and longer. A scrambled input is annealed from as hot as the budget can
//! cool. After global placement it starts cooler than that, so that its overall arrangement holds.
//!
//! Every constant here was found by trial.

use super::packed::PackedProblem;
use crate::anneal::{Budget, Schedule, Temperatures};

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
/// The same after global placement. The heat is then at most the classes' spacing over the distance between
/// any two sites, to this power, and at most this: the more classes mingle, the more they hold each other.
const ROUGH_STRAY_DIVISOR: f64 = 28.0;
const ROUGH_HEAT_POWER: f64 = 1.8;
const MOST_ROUGH_HEAT: f64 = 4.5;
/// An anneal cools by this factor, but ends between these two heats.
const COOLING_SPAN: f64 = 50.0;
const LEAST_FINAL_HEAT: f64 = 0.015;
const MOST_FINAL_HEAT: f64 = 0.15;
/// After global placement, nearly all is gained above the end of this span and this heat.
const ROUGH_COOLING_SPAN: f64 = 12.0;
const MOST_ROUGH_FINAL_HEAT: f64 = 0.3;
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

/// On a large design one long anneal ends lower than several, so the short ones get only a share of the budget.
const SHORT_ANNEALS_PLACED: f64 = 0.2;
/// A large placed design gets no short anneal at all if the first would take more than this share.
const FIRST_SHORT_ANNEAL: f64 = 0.05;
/// The last anneal starts at most this many times as hot as the hottest that has paid.
const LAST_HEAT_FACTOR: f64 = 2.0;

/// The search has converged when so many anneals of at least so many moves per cell end at the best cost.
const CONFIRMATIONS: usize = 3;
const CONFIRMING_LENGTH: u64 = 10_000;

/// How much order the placement has that the anneals start from.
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
    pub fn new(problem: &PackedProblem, cells: u64, replicas: u64, order: Order, schedule: Schedule) -> Self {
        let spacing = problem.spacing();
        let melting_point = MELTING_FACTOR * (cells as f64).powf(0.25) * problem.extent();
        let is_large = cells >= LARGE_DESIGN;
        let heat = if is_large { FIRST_HEAT_LARGE } else { FIRST_HEAT_SMALL };
        Self {
            schedule,
            order,
            is_large,
            sweep: cells * replicas,
            spacing,
            melting_point: melting_point.max(LEAST_MELTING_HEAT * spacing),
            length: if order == Order::Placed { FIRST_LENGTH_PLACED } else { FIRST_LENGTH_SCRAMBLED },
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
        let stray = ((moves / self.sweep) as f64).sqrt();
        let heat = match self.order {
            Order::Scrambled => stray / STRAY_DIVISOR,
            Order::Rough { site_distance } => {
                let most = (self.spacing / site_distance).powf(ROUGH_HEAT_POWER).clamp(1.0, MOST_ROUGH_HEAT);
                (stray / ROUGH_STRAY_DIVISOR).min(most)
            }
            Order::Placed => heat_if_placed,
        };
        let start = (heat.max(LEAST_HEAT) * self.spacing).min(self.melting_point);
        let start = self.schedule.t0.unwrap_or(start);
        let end = match self.order {
            Order::Rough { .. } => (start / ROUGH_COOLING_SPAN).min(MOST_ROUGH_FINAL_HEAT * self.spacing),
            _ => (start / COOLING_SPAN).min(MOST_FINAL_HEAT * self.spacing),
        };
        let end = end.max(LEAST_FINAL_HEAT * self.spacing);
        let end = self.schedule.t_min.unwrap_or(end.max(LEAST_TEMPERATURE));
        Temperatures { start, end: end.min(start) }
    }

    /// With `may_stop`, the caller hopes not to need the whole budget.
    pub fn next(&self, budget: &Budget, moves_per_second: f64, may_stop: bool) -> Anneal {
        let planned = self.length.saturating_mul(self.sweep);
        let left = budget.expected_moves(moves_per_second);
        let progress_after = budget.progress() + (1.0 - budget.progress()) * planned as f64 / left;
        let is_last =
            !Budget::has_room_after(planned, left) || progress_after > self.share_for_short_anneals(may_stop);

        let moves = if is_last { left as u64 } else { planned };
        let heat = if is_last { self.heat.min(LAST_HEAT_FACTOR * self.paying_heat) } else { self.heat };
        Anneal { temperatures: self.temperatures(moves, heat), moves, is_last }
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
        let has_paid = outcome.ended_at <= outcome.best_before;
        let was_as_hot_as_planned = start >= self.heat * self.spacing;
        if self.order != Order::Placed {
            self.length = self.length.saturating_mul(2);
        } else if has_paid && was_as_hot_as_planned {
            self.paying_heat = self.heat;
            self.heat *= HEATING_FACTOR;
        } else {
            self.heat = (start / self.spacing / BACKING_OFF_FACTOR).max(LEAST_HEAT);
            self.length = self.length.saturating_mul(LENGTHENING_FACTOR);
        }
    }
}
