//! Global placement: finds about where each cell belongs, for an input whose cells are in random places.
//!
//! Annealing alone is too slow to order a large design, so this gives it a start.
//! The method is that of ePlace (Lu et al., 2015), on several levels:
//!
//! 1. Cells become points that can be anywhere on the `die`.
//!    They are grouped into `clusters`, which gives ever coarser `level`s.
//! 2. The nets (`wires`) pull the points together.
//!    An electric `field`, solved on a `mesh`, spreads them over the sites.
//! 3. Gradient `descent` finds the balance of the two forces, from the coarsest level to the finest.
//! 4. `legalise` puts each cell on a site.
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
use self::field::FieldOptions;
use self::level::Level;
use super::packed::PackedProblem;
use crate::anneal::Budget;
use crate::random::Random;

/// The number of steps on the coarsest level, and on each other level, if the budget allows.
const COARSEST_STEPS: f64 = 100.0;
const FINER_STEPS: f64 = 50.0;
/// The progress that the coarsest level reaches.
/// Each finer level starts `PROGRESS_OVERLAP` before the end of the last.
const COARSEST_PROGRESS: f32 = 0.35;
const PROGRESS_OVERLAP: f32 = 0.2;
/// The nodes start at random in this share of the core's width and height.
const FIRST_SPREAD: f32 = 0.15;
/// With more work for each cell than this, the meshes get more bins, up to the factor `MAX_DETAIL`.
const WORK_AT_LOWEST_DETAIL: f64 = 120.0;
const MAX_DETAIL: f64 = 3.5;
/// A level with fewer steps than this is skipped, since its nodes would hardly move apart.
const MIN_STEPS: usize = 3;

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
    /// See [`FieldOptions`].
    pub rarity_power: f32,
}

impl Attempt<'_> {
    /// The cell on each site, unless time is too short.
    pub fn place(&self, budget: &Budget, random: &mut Random) -> Option<Vec<u32>> {
        let detail = (self.work / self.die.cells.len() as f64 / WORK_AT_LOWEST_DETAIL).clamp(1.0, MAX_DETAIL);
        let field_options = FieldOptions { detail: detail as f32, rarity_power: self.rarity_power };
        let started = Instant::now();
        let levels =
            level::all(self.problem, self.die, field_options, &budget.share_of_time(SET_UP_SHARE), random)?;
        let legalising = started.elapsed().mul_f64(LEGALISING_WORK / SET_UP_WORK);
        let budget = budget.leaving(legalising).share_of_time(self.share_of_time);
        let coarsest = levels.len() - 1;
        let full_steps = |index: usize| if index == coarsest { COARSEST_STEPS } else { FINER_STEPS };
        let full_work: Vec<f64> =
            (0..=coarsest).map(|index| full_steps(index) * levels[index].work_of_step()).collect();
        let effort = self.work / full_work.iter().sum::<f64>();

        let mut at = self.initial_positions(&levels[coarsest], random);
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
            if steps >= MIN_STEPS {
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

    fn initial_positions(&self, level: &Level, random: &mut Random) -> Vec<Place> {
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

/// The range of the progress that a level covers. The finest is level 0.
fn progress(level: usize, coarsest: usize) -> std::ops::Range<f32> {
    if coarsest == 0 {
        return 0.0..1.0;
    }
    let end_of = |level: usize| 1.0 - (1.0 - COARSEST_PROGRESS) * level as f32 / coarsest as f32;
    let start = if level == coarsest { 0.0 } else { (end_of(level + 1) - PROGRESS_OVERLAP).max(0.0) };
    start..end_of(level)
}
