//! Gradient descent on wirelength plus density, with Nesterov's momentum, for the nodes of one level.
//!
//! *Progress* goes from 0 to 1 over all levels, and sets two parameters:
//!
//! - *Gamma* says how smooth the wirelength is. It starts high, where nets act like springs.
//!   It ends low, near the true HPWL.
//! - The *density weight* says how strongly crowded nodes push each other apart. It starts low, and ends high.
//!
//! So the nodes first stay close together and find their order.
//! Then they spread out until they cover the sites.

use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use pdlab_basics::{Barrier, parallel};
use wide::f32x4;

use super::die::{Die, Place, point};
use super::gradient::Sums;
use super::level::Level;
use super::{gradient, power};
use crate::anneal::Budget;

/// The density weight at the start, multiplied by the core's span, and at the end.
const FIRST_DENSITY_WEIGHT: f32 = 0.01;
const LAST_DENSITY_WEIGHT: f32 = 2.1;
/// Gamma at the start, as a share of the core's span, and at the end.
const FIRST_GAMMA: f32 = 0.075;
const LAST_GAMMA: f32 = 0.83;
/// The share of its velocity that a node loses in a step. The momentum is 1 minus this.
const FRICTION: f32 = 0.09;
/// A node's step is its gradient divided by its curvature, which is the second derivative of the cost.
/// These are the factors on the curvature from nets and from density. With smaller ones, the nodes oscillate.
const WIRE_DAMPING: f32 = 0.22;
const FIELD_DAMPING: f32 = 0.55;
/// For the curvature, the density around a node counts as at least this share of the usual density.
const MIN_DENSITY: f32 = 0.4;
/// Less work in a step than this, in annealing moves, is not worth handing to another thread.
const MIN_WORK_PER_THREAD: f64 = 1000.0;
/// Every thread reads the sums of all others, so more threads gain little.
const MAX_THREADS: usize = 4;

/// The part of the descent that one level makes.
pub struct Stage<'a> {
    pub die: &'a Die,
    pub level: &'a Level<'a>,
    pub progress: Range<f32>,
    pub steps: usize,
    pub threads: usize,
}

#[derive(Clone, Copy)]
struct Settings {
    density_weight: f32,
    gamma: f32,
}

fn read<T>(lock: &RwLock<T>) -> RwLockReadGuard<'_, T> {
    lock.read().unwrap_or_else(PoisonError::into_inner)
}

fn write<T>(lock: &RwLock<T>) -> RwLockWriteGuard<'_, T> {
    lock.write().unwrap_or_else(PoisonError::into_inner)
}

impl Stage<'_> {
    /// `at` has the positions of the nodes, and then the fixed boxes.
    /// If time is short, the steps get fewer and larger.
    ///
    /// Each thread computes one part of the gradient, and then moves all nodes in its own copy of the positions.
    /// That is faster than reading positions at random from the cache of another core.
    pub fn descend(&self, at: Vec<Place>, budget: &Budget) -> Vec<Place> {
        let useful_threads = (self.level.work_of_step() / MIN_WORK_PER_THREAD) as usize;
        let threads = self.threads.min(useful_threads).clamp(1, MAX_THREADS);
        let sums: Vec<RwLock<Sums>> = (0..threads).map(|_| RwLock::default()).collect();
        let barrier = Barrier::new(threads);
        // Only the first thread reads the clock, so that all make the same steps.
        let share_of_time = RwLock::new(0.0);
        let work = gradient::parts(self.level, threads).into_iter().zip(vec![at; threads]).enumerate();
        let mut results = parallel::all_at_once(work, |(thread, (mut part, mut at))| {
            let mut velocities = vec![f32x4::ZERO; self.level.nodes()];
            for step in 0..self.steps {
                let done = (step as f32 / self.steps as f32).max(*read(&share_of_time));
                if done >= 1.0 {
                    break;
                }
                let settings = self.settings(done);
                part.compute(&at, settings.gamma, settings.density_weight, &mut write(&sums[thread]));
                barrier.wait();
                self.move_nodes(&mut at, &mut velocities, &sums, settings);
                if thread == 0 {
                    *write(&share_of_time) =
                        if budget.is_out_of_time() { 1.0 } else { budget.progress() as f32 };
                }
                barrier.wait();
            }
            at
        });
        results.swap_remove(0)
    }

    /// When this share of the stage is done.
    fn settings(&self, done: f32) -> Settings {
        let progress = self.progress.start + done * (self.progress.end - self.progress.start);
        let between = |first: f32, last: f32| first * power(last / first, progress);
        let span = self.die.span();
        Settings {
            density_weight: between(FIRST_DENSITY_WEIGHT / span, LAST_DENSITY_WEIGHT),
            gamma: between(FIRST_GAMMA * span, LAST_GAMMA),
        }
    }

    /// Makes one step.
    fn move_nodes(
        &self,
        at: &mut [Place],
        velocities: &mut [f32x4],
        sums: &[RwLock<Sums>],
        settings: Settings,
    ) {
        let nodes = velocities.len();
        let sums: Vec<RwLockReadGuard<Sums>> = sums.iter().map(read).collect();
        let of_wires: Vec<&[f32x4]> =
            sums.iter().filter_map(|sums| sums.wire_gradients.get(..nodes)).collect();
        let of_fields: Vec<&[f32x4]> =
            sums.iter().filter_map(|sums| sums.density_forces.get(..nodes)).collect();
        let sum =
            |parts: &[&[f32x4]], node: usize| parts.iter().fold(f32x4::ZERO, |sum, part| sum + part[node]);
        let cells = &self.level.graph.cells[..nodes];
        let wire_curvatures = &self.level.curvatures[..nodes];

        let [right, top, minus_left, minus_bottom] = self.die.bounds.to_array();
        let highest = f32x4::new([right, top, 0.0, 0.0]);
        let lowest = f32x4::new([-minus_left, -minus_bottom, 0.0, 0.0]);
        let core = f32x4::new([self.die.core[0], self.die.core[1], 0.0, 0.0]);
        let wire_factor = WIRE_DAMPING / settings.gamma;
        let min_per_cell = MIN_DENSITY * settings.density_weight;
        for (node, velocity) in velocities.iter_mut().enumerate() {
            let [right, top, left, bottom] = sum(&of_wires, node).to_array();
            let density_force = sum(&of_fields, node);
            let density_curvature = density_force.to_array()[2] + min_per_cell * cells[node];
            let curvature = wire_factor * wire_curvatures[node] + FIELD_DAMPING * density_curvature;

            // Outside the core, the fields only push inwards.
            let beyond_core = at[node] - at[node].fast_max(f32x4::ZERO).fast_min(core);
            let density_force = density_force & wide::CmpLe::cmp_le(density_force * beyond_core, f32x4::ZERO);
            let step = (density_force - f32x4::new([right - left, top - bottom, 0.0, 0.0])) / curvature;
            *velocity = *velocity * (1.0 - FRICTION) + step;
            let ahead = at[node] + *velocity * (1.0 - FRICTION) + step;
            let [x, y, ..] = ahead.fast_max(lowest).fast_min(highest).to_array();
            at[node] = point(x, y);
        }
    }
}
