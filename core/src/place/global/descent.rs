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

use wide::f32x4;

use super::die::{Die, Place, point};
use super::field::Scratch;
use super::level::Level;
use super::power;
use crate::anneal::Budget;
use crate::parallel;

/// The density weight at the start, multiplied by the core's span, and at the end.
const FIRST_DENSITY_WEIGHT: f32 = 0.0015;
const LAST_DENSITY_WEIGHT: f32 = 0.9;
/// Gamma at the start, as a share of the core's span, and at the end.
const FIRST_GAMMA: f32 = 0.07;
const LAST_GAMMA: f32 = 1.4;
/// The share of its velocity that a node loses in a step. The momentum is 1 minus this.
const FRICTION: f32 = 0.07;
/// A node's step is its gradient divided by its curvature, which is the second derivative of the cost.
/// These are the factors on the curvature from nets and from density. With smaller ones, the nodes oscillate.
const WIRE_DAMPING: f32 = 0.6;
const FIELD_DAMPING: f32 = 0.6;
/// For the curvature, the density around a node counts as at least this share of the usual density.
const MIN_DENSITY: f32 = 0.1;
/// A step with less work than this, in annealing moves, ends before a second thread has started.
const MIN_PARALLEL_WORK: f64 = 100_000.0;

/// The part of the descent that one level makes.
pub struct Stage<'a> {
    pub die: &'a Die,
    pub level: &'a Level,
    pub progress: Range<f32>,
    pub steps: usize,
    pub threads: usize,
}

/// The two parts of the gradient. Two threads can compute them at the same time.
enum GradientPart<'a> {
    Wires(&'a mut [f32x4]),
    Fields(&'a mut [f32x4], &'a mut Scratch),
}

#[derive(Clone, Copy)]
struct Settings {
    density_weight: f32,
    gamma: f32,
}

impl Stage<'_> {
    /// `at` has the positions of the nodes, and then the fixed boxes.
    /// If time is short, the steps get fewer and larger.
    pub fn descend(&self, at: &mut [Place], budget: &Budget) {
        let level = self.level;
        let threads = if level.work_of_step() < MIN_PARALLEL_WORK { 1 } else { self.threads };
        let mut velocities = vec![f32x4::ZERO; level.nodes()];
        let mut wire_gradients = vec![f32x4::ZERO; at.len()];
        let mut density_forces = vec![f32x4::ZERO; level.nodes()];
        let mut scratch = Scratch::default();
        for step in (0..self.steps).take_while(|_| !budget.is_out_of_time()) {
            let settings = self.settings((step as f32 / self.steps as f32).max(budget.progress() as f32));
            let parts = [
                GradientPart::Fields(&mut density_forces, &mut scratch),
                GradientPart::Wires(&mut wire_gradients),
            ];
            parallel::map(threads, parts, |part| match part {
                GradientPart::Wires(wire_gradients) => {
                    level.wires.add_gradients(at, settings.gamma, wire_gradients)
                }
                GradientPart::Fields(density_forces, scratch) => {
                    for field in &level.fields {
                        field.add_forces(at, settings.density_weight, density_forces, scratch);
                    }
                }
            });
            self.move_nodes(at, &mut velocities, &mut wire_gradients, &mut density_forces, settings);
        }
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

    /// Makes one step, and sets both parts of the gradient back to 0.
    fn move_nodes(
        &self,
        at: &mut [Place],
        velocities: &mut [f32x4],
        wire_gradients: &mut [f32x4],
        density_forces: &mut [f32x4],
        settings: Settings,
    ) {
        let [right, top, minus_left, minus_bottom] = self.die.bounds.to_array();
        let highest = f32x4::new([right, top, 0.0, 0.0]);
        let lowest = f32x4::new([-minus_left, -minus_bottom, 0.0, 0.0]);
        let core = f32x4::new([self.die.core[0], self.die.core[1], 0.0, 0.0]);
        let wire_factor = WIRE_DAMPING / settings.gamma;
        let min_per_cell = MIN_DENSITY * settings.density_weight;
        for (node, velocity) in velocities.iter_mut().enumerate() {
            let [right, top, left, bottom] = std::mem::take(&mut wire_gradients[node]).to_array();
            let density_force = std::mem::take(&mut density_forces[node]);
            let density_curvature = density_force.to_array()[2] + min_per_cell * self.level.cells[node];
            let curvature = wire_factor * self.level.curvatures[node] + FIELD_DAMPING * density_curvature;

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
