//! Global placement: where each cell belongs on the die, for an input that has no order yet.
//!
//! Annealing cannot unfold a large design, so this gives it a start. Cells become points that move freely.
//! Their `wires` pull them together, and an electric `field` for each class, solved on a `mesh`, spreads
//! them over that class's sites. The `descent` finds the balance, first for `clusters` of cells and then
//! on ever finer `level`s. At last the cells are `legalise`d onto the sites of the `die`.
//!
//! Constants that give no other source were found by trial.

mod clusters;
mod descent;
mod die;
mod field;
mod legalise;
mod level;
mod mesh;
mod wires;

use std::time::Instant;

use self::descent::Stage;
pub use self::die::Die;
use self::die::{Place, point};
use self::field::Style;
use self::level::Level;
use super::packed::PackedProblem;
use crate::anneal::Budget;
use crate::random::Random;

/// The steps on the coarsest level and on each other, where work is no object.
const COARSEST_STEPS: f64 = 100.0;
const FINER_STEPS: f64 = 50.0;
/// The progress that the coarsest level reaches, and by how much each finer one goes back.
const COARSEST_PROGRESS: f32 = 0.35;
const SETBACK: f32 = 0.2;
/// The nodes start at random in this share of the core's width and height.
const FIRST_SPREAD: f32 = 0.15;
/// The meshes get finer from this much work for each cell on, up to this factor.
const LEAN_WORK: f64 = 120.0;
const MOST_DETAIL: f64 = 3.5;
/// With fewer steps than this, a level's nodes would not even part.
const FEWEST_STEPS: usize = 3;

/// Work for each cell, in annealing moves: to make the levels, to legalise, and for all steps. From a profile.
pub const SET_UP_WORK: f64 = 30.0;
pub const LEGALISING_WORK: f64 = 12.0;
pub const FULL_WORK: f64 = 400.0;

/// An attempt is given up if making its levels takes more than this share of its time.
const SET_UP_SHARE: f64 = 0.65;

/// In doubles, so that C libraries that differ in the last bit agree.
fn power(base: f32, exponent: f32) -> f32 {
    f64::from(base).powf(exponent.into()) as f32
}

/// One run of global placement.
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    pub problem: &'a PackedProblem,
    pub die: &'a Die,
    pub threads: usize,
    /// For the steps, in annealing moves.
    pub work: f64,
    /// Of the time that is left once the levels are made.
    pub share_of_time: f64,
    /// See [`Style`].
    pub rarity_power: f32,
}

impl Attempt<'_> {
    /// The cell on each site, unless time is too short.
    pub fn place(&self, budget: &Budget, random: &mut Random) -> Option<Vec<u32>> {
        let detail = (self.work / self.die.cells.len() as f64 / LEAN_WORK).clamp(1.0, MOST_DETAIL);
        let style = Style { detail: detail as f32, rarity_power: self.rarity_power };
        let started = Instant::now();
        let levels = level::all(self.problem, self.die, style, &budget.share_of_time(SET_UP_SHARE), random)?;
        let legalising = started.elapsed().mul_f64(LEGALISING_WORK / SET_UP_WORK);
        let budget = budget.leaving(legalising).share_of_time(self.share_of_time);
        let coarsest = levels.len() - 1;
        let full_steps = |index: usize| if index == coarsest { COARSEST_STEPS } else { FINER_STEPS };
        let full_work: Vec<f64> =
            (0..=coarsest).map(|index| full_steps(index) * levels[index].work_of_step()).collect();
        let effort = self.work / full_work.iter().sum::<f64>();

        let mut at = self.huddle(&levels[coarsest], random);
        for (index, level) in levels.iter().enumerate().rev() {
            let steps = (effort * full_steps(index)) as usize;
            let stage = Stage {
                die: self.die,
                level,
                progress: progress(index, coarsest),
                steps,
                threads: self.threads,
            };
            let share_of_the_rest = full_work[index] / full_work[..=index].iter().sum::<f64>();
            if steps >= FEWEST_STEPS {
                at.extend(&self.die.fixed_boxes);
                stage.descend(&mut at, &budget.share_of_time(share_of_the_rest));
            }
            if index > 0 {
                at = level
                    .of_finer
                    .iter()
                    .map(|&node| at[node as usize] + jitter([1.0, 1.0], random))
                    .collect();
            }
        }
        Some(legalise::legalise(self.problem, self.die, &at, self.threads))
    }

    fn huddle(&self, level: &Level, random: &mut Random) -> Vec<Place> {
        let [width, height] = self.die.core;
        let spread = [FIRST_SPREAD * width, FIRST_SPREAD * height];
        (0..level.nodes()).map(|_| point(0.5 * width, 0.5 * height) + jitter(spread, random)).collect()
    }
}

/// A random shift within a box of this size.
fn jitter(size: [f32; 2], random: &mut Random) -> Place {
    let [x, y] = size.map(|length| length * (random.unit() as f32 - 0.5));
    point(x, y)
}

/// The stretch of the descent that a level makes. The finest is level 0.
fn progress(level: usize, coarsest: usize) -> std::ops::Range<f32> {
    if coarsest == 0 {
        return 0.0..1.0;
    }
    let end_of = |level: usize| 1.0 - (1.0 - COARSEST_PROGRESS) * level as f32 / coarsest as f32;
    let start = if level == coarsest { 0.0 } else { (end_of(level + 1) - SETBACK).max(0.0) };
    start..end_of(level)
}
