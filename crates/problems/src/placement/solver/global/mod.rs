//! Global placement: finds about where each cell belongs, for an input whose cells are in random places.
//!
//! Annealing alone is too slow to order a large design, so this gives it a start.
//! The method is that of ePlace (Lu et al., 2015), on several levels:
//!
//! 1. Cells become points that can be anywhere on the `die`.
//!    They are grouped into `clusters`, which gives each `level` a coarser `graph`.
//! 2. The nets (`wires`) pull the points together.
//!    An electric `field`, solved on a `mesh`, spreads them over the sites.
//! 3. `descent` along the `gradient` finds the balance of the two forces, from the coarsest level to the finest.
//! 4. `legalise` puts each cell on a site, by bisection and an auction.
//!
//! Quadratic placement is not used for a first answer. With each cell also pulled to the centre of its class's
//! sites, it ended with about 1.3 times the HPWL that a few steps of this method reach in the same time.
//!
//! Constants that give no other source were found by trial.

mod auction;
mod clusters;
mod descent;
mod die;
mod field;
mod gradient;
mod graph;
mod legalise;
mod level;
mod mesh;
mod site_tree;
mod wires;

use std::time::Instant;

use pdlab_basics::Random;

use self::descent::Stage;
pub use self::die::Die;
use self::die::{Place, point};
use self::field::FieldOptions;
use self::graph::COARSEST_NODES;
use self::level::Level;
use super::packed::PackedProblem;
use crate::anneal::Budget;

/// The number of steps on the coarsest level, and on each other level, if the budget allows.
const COARSEST_STEPS: f64 = 55.0;
const FINER_STEPS: f64 = 50.0;
/// With little work, the coarser levels still get this share of those steps, and the finer ones what is left.
const LEAST_EFFORT: f64 = 0.07;
/// The progress that the coarsest level reaches.
/// Each finer level starts `PROGRESS_OVERLAP` before the end of the last.
const COARSEST_PROGRESS: f32 = 0.17;
const PROGRESS_OVERLAP: f32 = 0.2;
/// With a higher power, more of the progress is left to the fine levels.
const PROGRESS_POWER: f32 = 1.9;
/// The nodes start at random in this share of the core's width and height.
const FIRST_SPREAD: f32 = 0.01;
/// The nodes of a cluster start at random in a square of this size around it.
const CLUSTER_SPREAD: f32 = 1.0;
/// The *detail* of the fields is 1 with this much work for each cell. It rises with the work, to this power.
const WORK_AT_USUAL_DETAIL: f64 = 45.0;
const DETAIL_POWER: f32 = 0.75;
const MIN_DETAIL: f32 = 0.35;
const MAX_DETAIL: f32 = 2.5;
/// A level with fewer steps than this is skipped, since its nodes would hardly move apart.
const MIN_STEPS: usize = 3;

/// Work for each cell, in annealing moves: to make the levels, to legalise, and for all steps. From a profile.
pub const SET_UP_WORK: f64 = 10.0;
pub const LEGALISING_WORK: f64 = 5.0;
pub const FULL_WORK: f64 = 700.0;

/// An attempt is given up if making its levels takes more than this share of its time.
const SET_UP_SHARE: f64 = 0.65;

/// In doubles, so that C libraries that differ in the last bit agree.
pub fn power(base: f32, exponent: f32) -> f32 {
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
    pub class_strength: f32,
}

impl Attempt<'_> {
    /// The cell on each site, unless time is too short.
    pub fn place(&self, budget: &Budget, random: &mut Random) -> Option<Vec<u32>> {
        let work_per_cell = self.work / self.die.cells.len() as f64;
        let detail =
            power((work_per_cell / WORK_AT_USUAL_DETAIL) as f32, DETAIL_POWER).clamp(MIN_DETAIL, MAX_DETAIL);
        let field_options = FieldOptions { detail, class_strength: self.class_strength };
        let started = Instant::now();
        let graphs = graph::all(self.problem, self.die, &budget.share_of_time(SET_UP_SHARE))?;
        let levels = level::all(&graphs, self.die, field_options);
        let budget = budget.leaving(started.elapsed().mul_f64(LEGALISING_WORK / SET_UP_WORK));

        let at = self.descend(&levels, &budget.share_of_time(self.share_of_time), random);
        drop(levels);
        let at: Vec<Place> = graphs[0].of_finer.iter().map(|&node| at[node as usize]).collect();
        drop(graphs);
        Some(legalise::legalise(self.problem, self.die, &at, detail, &budget))
    }

    /// Goes from the coarsest level to the finest, and returns the positions of its nodes.
    fn descend(&self, levels: &[Level], budget: &Budget, random: &mut Random) -> Vec<Place> {
        let coarsest = levels.len() - 1;
        let full_steps = |index: usize| if index == coarsest { COARSEST_STEPS } else { FINER_STEPS };
        let full_work = |index: usize| full_steps(index) * levels[index].work_of_step();
        let mut work_left = self.work;
        let mut at = self.initial_positions(&levels[coarsest], random);
        for (index, level) in levels.iter().enumerate().rev() {
            let even_share = full_work(index) / (0..=index).map(full_work).sum::<f64>();
            let least_share = LEAST_EFFORT * full_work(index) / work_left.max(1.0);
            let share = even_share.max(least_share).min(1.0);
            let steps = (share * work_left / level.work_of_step()) as usize;
            if steps >= MIN_STEPS {
                let progress = progress(levels, index);
                let stage = Stage { die: self.die, level, progress, steps, threads: self.threads };
                at.extend(&self.die.fixed_boxes);
                at = stage.descend(at, &budget.share_of_time(share));
                work_left -= steps as f64 * level.work_of_step();
            }
            if index > 0 {
                let near = |&node: &u32| at[node as usize] + jitter([CLUSTER_SPREAD; 2], random);
                at = level.graph.of_finer.iter().map(near).collect();
            }
        }
        at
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
fn progress(levels: &[Level], index: usize) -> std::ops::Range<f32> {
    // A level ends the later, the more nodes it has.
    let fineness = |level: &Level| (level.nodes() as f64 / COARSEST_NODES as f64).max(1.0).ln() as f32;
    let end_of = |level: &Level| {
        let share = fineness(level) / fineness(&levels[0]).max(f32::MIN_POSITIVE);
        COARSEST_PROGRESS + (1.0 - COARSEST_PROGRESS) * power(share, PROGRESS_POWER)
    };
    let start = levels.get(index + 1).map_or(0.0, |coarser| (end_of(coarser) - PROGRESS_OVERLAP).max(0.0));
    start..if index == 0 { 1.0 } else { end_of(&levels[index]) }
}
