//! The gradient of a level's cost, computed in one part for each thread.
//!
//! Each part has some of the nets or fields, and sums of its own. So threads never write to the same memory.

use pdlab_basics::with_best_instructions;
use wide::f32x4;

use super::die::Place;
use super::field::{Field, Scratch};
use super::level::Level;
use super::wires::{NetGroup, Wires};

pub struct Part<'a> {
    wires: &'a Wires,
    net_groups: &'a [NetGroup],
    fields: &'a [Field],
    scratch: Scratch,
}

/// What one part adds to the gradient.
#[derive(Default)]
pub struct Sums {
    /// For each node and fixed box; see [`Wires::add_gradients`]. Empty if this part has no nets.
    pub wire_gradients: Vec<f32x4>,
    /// For each node; see [`Field::add_forces`]. Empty if this part has no fields.
    pub density_forces: Vec<f32x4>,
}

/// Divides the level's nets and then its fields into parts with about equal work.
pub fn parts<'a>(level: &'a Level, count: usize) -> Vec<Part<'a>> {
    let wires = &level.graph.wires;
    let total: f64 =
        wires.groups.iter().map(NetGroup::work).chain(level.fields.iter().map(Field::work)).sum();
    let mut net_groups = &wires.groups[..];
    let mut fields = &level.fields[..];
    let mut given = 0.0;
    let part = |index: usize| {
        let limit = total * (index + 1) as f64 / count as f64;
        // A piece of work goes to the part that its middle falls in.
        let mut fits = |work: f64| {
            let fits = given + work / 2.0 < limit || index + 1 == count;
            given += if fits { work } else { 0.0 };
            fits
        };
        let group_count = net_groups.iter().take_while(|group| fits(group.work())).count();
        let own_groups = net_groups.split_off(..group_count).unwrap_or_default();
        let field_count =
            fields.iter().take_while(|field| net_groups.is_empty() && fits(field.work())).count();
        Part {
            wires,
            net_groups: own_groups,
            fields: fields.split_off(..field_count).unwrap_or_default(),
            scratch: Scratch::default(),
        }
    };
    (0..count).map(part).collect()
}

impl Part<'_> {
    pub fn compute(&mut self, at: &[Place], gamma: f32, density_weight: f32, sums: &mut Sums) {
        with_best_instructions(
            #[inline(always)]
            || {
                if !self.net_groups.is_empty() {
                    set_to_zeros(&mut sums.wire_gradients, at.len());
                    self.wires.add_gradients(self.net_groups, at, gamma, &mut sums.wire_gradients);
                }
                if !self.fields.is_empty() {
                    set_to_zeros(&mut sums.density_forces, at.len());
                }
                for field in self.fields {
                    field.add_forces(
                        at,
                        density_weight,
                        &mut sums.density_forces[..at.len()],
                        &mut self.scratch,
                    );
                }
            },
        )
    }
}

fn set_to_zeros(sums: &mut Vec<f32x4>, length: usize) {
    sums.clear();
    sums.resize(length, f32x4::ZERO);
}
