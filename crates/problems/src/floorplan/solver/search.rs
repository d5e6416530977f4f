//! Which method gets how much of the budget.
//!
//! 1. The placer helps to a first floorplan.
//! 2. Annealing gets the rest. A small problem is annealed many times, since a longer anneal gains little there.
//!
//! In each *round*, every thread runs the method with other random numbers.
//! Each result is refined, and the best one is kept.

use pdlab_basics::{Random, parallel};

use super::block::Block;
use super::coordinates::MOVES_PER_SECOND;
use super::task::Task;
use super::{by_order, coordinates, from_placer, shift};
use crate::anneal::{Budget, Trace};

// Each of these is a share of what is left of the budget.

const PLACER_SHARE: f64 = 0.05;
/// If the budget is too small to anneal.
const LARGE_PLACER_SHARE: f64 = 0.8;
const BY_ORDER_SHARE: f64 = 0.5;
const ANNEALING_SHARE: f64 = 0.99;

/// The share of a round's budget that refines its result.
const REFINING_SHARE: f64 = 0.04;
/// A round has at most this many moves, times the square of the number of blocks.
const MAX_MOVES_FACTOR: u64 = 1000;
const MAX_ROUNDS: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Only refines the best floorplan so far.
    Refine,
    FromPlacer,
    ByOrder,
    Coordinates,
}

impl Method {
    /// With fewer moves, it hardly ever found a better floorplan.
    fn min_moves(self, task: &Task) -> f64 {
        let blocks = task.block_count() as f64;
        match self {
            Self::Refine | Self::FromPlacer => 1.0,
            Self::ByOrder => blocks.powi(5),
            Self::Coordinates => 700.0 * blocks,
        }
    }
}

/// A legal floorplan.
pub struct Found {
    pub blocks: Vec<Block>,
    cost: f64,
    /// Of the anneals that led to it.
    pub trace: Option<Trace>,
}

pub struct FloorplanSearch<'a> {
    pub task: &'a Task<'a>,
    pub budget: Budget,
    pub threads: usize,
    pub random: Random,
    /// Each anneal fills a copy of this.
    pub empty_trace: Option<Trace>,
    pub best: Option<Found>,
}

impl FloorplanSearch<'_> {
    pub fn run(&mut self) {
        if self.has_budget_for(Method::Coordinates, ANNEALING_SHARE) {
            self.round(Method::FromPlacer, PLACER_SHARE);
        } else {
            self.round(Method::FromPlacer, LARGE_PLACER_SHARE);
        }

        for _ in 0..MAX_ROUNDS {
            self.round(Method::ByOrder, BY_ORDER_SHARE);
            self.round(Method::Coordinates, ANNEALING_SHARE);
        }
        self.round(Method::Refine, 1.0);
    }

    fn has_budget_for(&self, method: Method, share: f64) -> bool {
        let of_thread = self.budget.share(share).per_thread(self.threads);
        !of_thread.is_spent() && of_thread.expected_moves(MOVES_PER_SECOND) >= method.min_moves(self.task)
    }

    fn round(&mut self, method: Method, share: f64) {
        if method != Method::FromPlacer && !self.has_budget_for(method, share) {
            return;
        }
        let blocks = self.task.block_count() as u64;
        let max_work = MAX_MOVES_FACTOR * blocks * blocks;
        let of_thread = self.budget.share(share).per_thread(self.threads);
        let randoms: Vec<Random> = (0..self.threads).map(|_| self.random.fork()).collect();
        let results = parallel::all_at_once(randoms, |random| {
            let mut budget = of_thread.capped(max_work);
            let found = self.run_method(method, &mut budget, random);
            (found, budget.spent())
        });
        for (found, spent) in results {
            self.budget.spend(spent);
            let Some(found) = found else { continue };

            if self.best.as_ref().is_none_or(|best| found.cost < best.cost) {
                self.best = Some(found);
            }
        }
    }

    fn run_method(&self, method: Method, budget: &mut Budget, mut random: Random) -> Option<Found> {
        let task = self.task;
        let best_blocks = self.best.as_ref().map(|best| &best.blocks[..]);
        let mut trace = self.empty_trace.clone();
        let mut for_method = budget.share(1.0 - REFINING_SHARE);
        let blocks = match method {
            Method::FromPlacer => from_placer::run(task, &mut for_method, random.fork()),
            Method::Coordinates => {
                coordinates::run(task, best_blocks, &mut for_method, random.fork(), trace.as_mut())
            }

            Method::ByOrder => by_order::run(task, &mut for_method, random.fork()),
            Method::Refine => {
                trace.clone_from(&self.best.as_ref()?.trace);
                best_blocks.map(<[Block]>::to_vec)
            }
        };
        budget.spend(for_method.spent());
        let mut blocks = shift::to_best_place(task, blocks?, budget);
        if !budget.is_spent() {
            let mut for_refining = budget.share(1.0);
            blocks = coordinates::refine(task, blocks, &mut for_refining, random, trace.as_mut());
            budget.spend(for_refining.spent());
        }
        Some(Found { cost: task.cost(&blocks), blocks, trace })
    }
}
