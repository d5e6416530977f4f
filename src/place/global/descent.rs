//! Moving the nodes of a level down the slope of wirelength and density, by Nesterov's method.
//!
//! *Progress* goes from 0 to 1 over all levels. At first the wires are smooth and the fields weak, so the
//! nodes huddle together and unfold along the netlist's loosest directions, as in a spectral layout.
//! Then the fields stiffen and the wires sharpen, until the cells cover the sites.

use std::ops::Range;

use wide::f32x4;

use super::die::{Die, Place, point};
use super::field::Scratch;
use super::level::Level;
use super::power;
use crate::anneal::Budget;
use crate::parallel;

/// The fields' stiffness at the start, times the core's span, and at the end.
const FIRST_STIFFNESS: f32 = 0.0015;
const LAST_STIFFNESS: f32 = 0.9;
/// The wires' smoothness at the start, as a share of that span, and at the end.
const FIRST_SMOOTHNESS: f32 = 0.07;
const LAST_SMOOTHNESS: f32 = 1.4;
/// The share of its speed that a node loses in a step.
const FRICTION: f32 = 0.07;
/// A step is the force over the stiffness that holds the node, in which these are the shares of wires and
/// fields. With less, the nodes swing ever wider.
const WIRE_DAMPING: f32 = 0.6;
const FIELD_DAMPING: f32 = 0.6;
/// A node is held at least as if the density around it were this share of the usual.
const LEAST_DENSITY: f32 = 0.1;
/// A step with less work than this, in annealing moves, is done before a second thread has started.
const LEAST_PARALLEL_WORK: f64 = 100_000.0;

/// The part of the descent that one level makes.
pub struct Stage<'a> {
    pub die: &'a Die,
    pub level: &'a Level,
    pub progress: Range<f32>,
    pub steps: usize,
    pub threads: usize,
}

/// The two halves of a step, which can be worked out side by side.
enum Half<'a> {
    Wires(&'a mut [f32x4]),
    Fields(&'a mut [f32x4], &'a mut Scratch),
}

#[derive(Clone, Copy)]
struct Settings {
    stiffness: f32,
    smoothness: f32,
}

impl Stage<'_> {
    /// `at` has the nodes, and then the fixed boxes. If time is short, the steps get fewer and larger.
    pub fn descend(&self, at: &mut [Place], budget: &Budget) {
        let level = self.level;
        let threads = if level.work_of_step() < LEAST_PARALLEL_WORK { 1 } else { self.threads };
        let mut speeds = vec![f32x4::ZERO; level.nodes()];
        let mut pulls = vec![f32x4::ZERO; at.len()];
        let mut pushes = vec![f32x4::ZERO; level.nodes()];
        let mut scratch = Scratch::default();
        for step in (0..self.steps).take_while(|_| !budget.is_out_of_time()) {
            let settings = self.settings((step as f32 / self.steps as f32).max(budget.progress() as f32));
            let halves = [Half::Fields(&mut pushes, &mut scratch), Half::Wires(&mut pulls)];
            parallel::map(threads, halves, |half| match half {
                Half::Wires(pulls) => level.wires.pull(at, settings.smoothness, pulls),
                Half::Fields(pushes, scratch) => {
                    for field in &level.fields {
                        field.push(at, settings.stiffness, pushes, scratch);
                    }
                }
            });
            self.move_nodes(at, &mut speeds, &mut pulls, &mut pushes, settings);
        }
    }

    /// When this share of the stage is done.
    fn settings(&self, done: f32) -> Settings {
        let progress = self.progress.start + done * (self.progress.end - self.progress.start);
        let between = |first: f32, last: f32| first * power(last / first, progress);
        let span = self.die.span();
        Settings {
            stiffness: between(FIRST_STIFFNESS / span, LAST_STIFFNESS),
            smoothness: between(FIRST_SMOOTHNESS * span, LAST_SMOOTHNESS),
        }
    }

    /// Uses up the pulls and pushes.
    fn move_nodes(
        &self,
        at: &mut [Place],
        speeds: &mut [f32x4],
        pulls: &mut [f32x4],
        pushes: &mut [f32x4],
        settings: Settings,
    ) {
        let [right, top, minus_left, minus_bottom] = self.die.bounds.to_array();
        let highest = f32x4::new([right, top, 0.0, 0.0]);
        let lowest = f32x4::new([-minus_left, -minus_bottom, 0.0, 0.0]);
        let core = f32x4::new([self.die.core[0], self.die.core[1], 0.0, 0.0]);
        let wire_factor = WIRE_DAMPING / settings.smoothness;
        let least_per_cell = LEAST_DENSITY * settings.stiffness;
        for (node, speed) in speeds.iter_mut().enumerate() {
            let [right, top, left, bottom] = std::mem::take(&mut pulls[node]).to_array();
            let push = std::mem::take(&mut pushes[node]);
            let by_fields = push.to_array()[2] + least_per_cell * self.level.cells[node];
            let stiffness = wire_factor * self.level.stiffnesses[node] + FIELD_DAMPING * by_fields;

            // Outside the core, the fields only push inwards.
            let beyond_core = at[node] - at[node].fast_max(f32x4::ZERO).fast_min(core);
            let push = push & wide::CmpLe::cmp_le(push * beyond_core, f32x4::ZERO);
            let step = (push - f32x4::new([right - left, top - bottom, 0.0, 0.0])) / stiffness;
            *speed = *speed * (1.0 - FRICTION) + step;
            let ahead = at[node] + *speed * (1.0 - FRICTION) + step;
            let [x, y, ..] = ahead.fast_max(lowest).fast_min(highest).to_array();
            at[node] = point(x, y);
        }
    }
}
