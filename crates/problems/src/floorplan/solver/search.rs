//! Which method gets how much of the budget.
//!
//! 1. Best-fit packing gives a first floorplan, and the placer helps to a second one.
//! 2. Both annealers get a trial. No rule tells well beforehand which is better for an input.
//! 3. Unless one is clearly better, both get a longer trial.
//! 4. The better one gets the rest. A small problem is annealed many times, since a longer anneal gains little there.
//!
//! In each *round*, every thread runs the method with other random numbers.
//! Each result is refined, and the best one is kept.

use pdlab_basics::{Random, parallel};

use super::block::Block;
use super::cooling::MOVES_PER_SECOND;
use super::task::Task;
use super::{best_fit, coordinates, from_placer, shift, tree};
use crate::anneal::{Budget, Trace};

// Each of these is a share of what is left of the budget.
const BEST_FIT_SHARE: f64 = 0.02;
const FIRST_REFINING_SHARE: f64 = 0.02;
const PLACER_SHARE: f64 = 0.05;
/// If the budget is too small to anneal.
const LARGE_PLACER_SHARE: f64 = 0.8;
const TRIAL_SHARE: f64 = 0.05;
const LONG_TRIAL_SHARE: f64 = 0.18;
const ANNEALING_SHARE: f64 = 0.99;

/// The share of a round's budget that refines its result.
const REFINING_SHARE: f64 = 0.04;
/// An annealer is clearly better if the other one costs more than this times as much.
const CLEAR_RATIO: f64 = 1.02;
/// A round has at most this many moves, times the square of the number of blocks.
const MAX_MOVES_FACTOR: u64 = 3000;
const MAX_ROUNDS: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Only refines the best floorplan so far.
    Refine,
    FromPlacer,
    Coordinates,
    Tree,
}

impl Method {
    /// In the unit of the budget, which is one move on coordinates.
    fn work_per_move(self, task: &Task) -> u64 {
        if self == Self::Tree { tree::work_per_move(task) } else { 1 }
    }

    /// With fewer moves, it hardly ever found a better floorplan.
    fn min_moves(self, task: &Task) -> f64 {
        let blocks = task.block_count() as f64;
        match self {
            Self::Refine => 1.0,
            Self::FromPlacer => 2.0 * blocks,
            Self::Coordinates => 700.0 * blocks,
            Self::Tree => 2.0 * blocks * blocks,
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
        self.pack_by_best_fit();
        self.round(Method::Refine, FIRST_REFINING_SHARE);
        if self.has_budget_for(Method::Coordinates, ANNEALING_SHARE) {
            self.round(Method::FromPlacer, PLACER_SHARE);
        } else {
            self.round(Method::FromPlacer, LARGE_PLACER_SHARE);
        }
        let annealer = self.better_annealer();
        for _ in 0..MAX_ROUNDS {
            self.round(annealer, ANNEALING_SHARE);
        }
        self.round(Method::Refine, 1.0);
    }

    fn pack_by_best_fit(&mut self) {
        let mut budget = self.budget.share(BEST_FIT_SHARE);
        if let Some(blocks) = best_fit::first_floorplan(self.task, &mut budget) {
            let cost = self.task.cost(&blocks);
            self.best = Some(Found { blocks, cost, trace: self.empty_trace.clone() });
        }
        self.budget.spend(budget.spent());
    }

    fn better_annealer(&mut self) -> Method {
        let mut of_coordinates = self.round(Method::Coordinates, TRIAL_SHARE);
        let mut of_tree = self.round(Method::Tree, TRIAL_SHARE);
        // One that has found nothing legal may only need more moves.
        let loser = of_coordinates.max(of_tree);
        let is_clear = loser.is_finite() && loser > CLEAR_RATIO * of_coordinates.min(of_tree);
        if !is_clear && self.has_budget_for(Method::Tree, LONG_TRIAL_SHARE) {
            of_tree = of_tree.min(self.round(Method::Tree, LONG_TRIAL_SHARE));
            of_coordinates = of_coordinates.min(self.round(Method::Coordinates, LONG_TRIAL_SHARE));
        }
        if of_tree < of_coordinates { Method::Tree } else { Method::Coordinates }
    }

    fn has_budget_for(&self, method: Method, share: f64) -> bool {
        let of_thread = self.budget.share(share).per_thread(self.threads);
        let moves = of_thread.expected_moves(MOVES_PER_SECOND) / method.work_per_move(self.task) as f64;
        !of_thread.is_spent() && moves >= method.min_moves(self.task)
    }

    /// Returns the lowest cost of the round, which is infinite if no floorplan is legal.
    fn round(&mut self, method: Method, share: f64) -> f64 {
        let mut lowest = f64::INFINITY;
        if !self.has_budget_for(method, share) {
            return lowest;
        }
        let blocks = self.task.block_count() as u64;
        let max_work = (MAX_MOVES_FACTOR * blocks * blocks).saturating_mul(method.work_per_move(self.task));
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
            lowest = lowest.min(found.cost);
            if self.best.as_ref().is_none_or(|best| found.cost < best.cost) {
                self.best = Some(found);
            }
        }
        lowest
    }

    fn run_method(&self, method: Method, budget: &mut Budget, mut random: Random) -> Option<Found> {
        let task = self.task;
        let best_blocks = self.best.as_ref().map(|best| &best.blocks[..]);
        let mut trace = self.empty_trace.clone();
        let work_per_move = method.work_per_move(task);
        let most = budget.share(1.0 - REFINING_SHARE);
        let mut for_method = most.capped(most.moves_left() / work_per_move);
        let blocks = match method {
            Method::FromPlacer => from_placer::run(task, &mut for_method, random.fork()),
            Method::Coordinates => {
                coordinates::run(task, best_blocks, &mut for_method, random.fork(), trace.as_mut())
            }
            Method::Tree => tree::run(task, &mut for_method, random.fork(), trace.as_mut()),
            Method::Refine => {
                trace.clone_from(&self.best.as_ref()?.trace);
                best_blocks.map(<[Block]>::to_vec)
            }
        };
        budget.spend(for_method.spent() * work_per_move);
        let mut blocks = shift::to_best_place(task, blocks?, budget);
        if !budget.is_spent() {
            let mut for_refining = budget.share(1.0);
            blocks = coordinates::refine(task, blocks, &mut for_refining, random, trace.as_mut());
            budget.spend(for_refining.spent());
        }
        Some(Found { cost: task.cost(&blocks), blocks, trace })
    }
}
