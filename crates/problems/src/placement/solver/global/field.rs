//! The density force, as in ePlace (Lu et al., 2015).
//!
//! Cells are positive electric charges, and sites are negative ones.
//! So the electric field pushes cells from crowded places to free sites, even far ones.
//!
//! There is one field for all cells, since they compete for area. Each class also has a field of its own.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use wide::f32x4;

use super::die::{Die, Place};
use super::mesh::Mesh;
use crate::placement::solver::packed::UNCACHED_CELLS;

/// The field of all cells has this many bins for each node, up to the limit for each cell below.
/// With one class it is the only field, and needs more.
const BINS_PER_NODE: f32 = 0.11;
const BINS_PER_NODE_IF_ONE_CLASS: f32 = 1.0;
const MAX_BINS_PER_CELL: f32 = 0.24;
/// The field of a class has `MIN_CLASS_BINS + CLASS_BINS_PER_CELL × cells` bins.
/// The third constant limits that to a share of the bins of the field of all cells.
const MIN_CLASS_BINS: f32 = 85.0;
const CLASS_BINS_PER_CELL: f32 = 1.4;
const MAX_CLASS_BINS_SHARE: f32 = 0.34;
/// A class with this share of all cells has a field of weight 1.
/// A smaller class has a stronger field, since its few sites say most about where its cells belong.
const UNIT_WEIGHT_SHARE: f32 = 0.13;
const RARITY_POWER: f32 = 1.7;
const MIN_CLASS_WEIGHT: f32 = 1.7;
/// A class with more than this share of the cells has a field only on the finest level.
/// On the others, the field of all cells does nearly the same.
const LARGE_CLASS_SHARE: f32 = 0.03;
/// The limit on a field's density weight. A weight of 1 pulls as hard as one net, for each unit of distance.
const MAX_DENSITY_WEIGHT: f32 = 1.2;
/// The work of a step for each field, charge and bin, in annealing moves. From a profile.
const FIELD_WORK: f64 = 15.0;
const CHARGE_WORK: f64 = 0.3;
const BIN_WORK: f64 = 0.3;

/// What may differ from one attempt to the next.
#[derive(Clone, Copy)]
pub struct FieldOptions {
    /// A factor on the numbers of bins.
    pub detail: f32,
    /// A factor on the forces of the classes' fields.
    pub class_strength: f32,
}

/// The cells of one field that a node holds.
#[derive(Clone, Copy)]
struct Charge {
    node: u32,
    cells: f32,
}

/// Some cells, and the sites that they are to cover.
pub struct Field {
    charges: Vec<Charge>,
    sites: Arc<Sites>,
    weight: f32,
    /// A factor on its force, after the limit on the weight.
    strength: f32,
}

/// The sites of a field, on its mesh.
struct Sites {
    mesh: Arc<Mesh>,
    in_bin: Vec<f32>,
    /// The sites that a typical site has in its bin.
    usual_density: f32,
}

/// Buffers that all fields and steps share.
#[derive(Default)]
pub struct Scratch {
    shares: Vec<f32x4>,
    density: Vec<f32>,
    potential: Vec<f32>,
    spare: Vec<f32>,
    bin_forces: Vec<f32x4>,
}

/// What the levels can share: the meshes by their shapes, and the sites of each field on the mesh that it had last.
#[derive(Default)]
pub struct FieldMaker {
    meshes: HashMap<[usize; 2], Arc<Mesh>>,
    last_sites: Vec<Option<Arc<Sites>>>,
}

impl FieldMaker {
    /// The fields on one level, where each of the die's cells lies in a node.
    pub fn fields(&mut self, die: &Die, node_of: &[u32], nodes: usize, options: FieldOptions) -> Vec<Field> {
        self.last_sites.resize(die.classes.len() + 1, None);
        let cells = node_of.len() as f32;
        let bins_per_node = if die.classes.len() == 1 { BINS_PER_NODE_IF_ONE_CLASS } else { BINS_PER_NODE };
        let bins = (bins_per_node * nodes as f32).min(options.detail * MAX_BINS_PER_CELL * cells);
        let mut counts = vec![0.0; nodes];
        let mut field = |index: usize, members: Range<usize>, bins: f32, weight: f32| Field {
            charges: charges(&node_of[members.clone()], &mut counts),
            sites: self.sites(index, die, members, bins),
            weight,
            strength: if index == 0 { 1.0 } else { options.class_strength },
        };
        let mut fields = vec![field(0, 0..node_of.len(), bins, 1.0)];
        for (index, class) in die.classes.iter().enumerate() {
            let size = class.len() as f32;
            if size < LARGE_CLASS_SHARE * cells || nodes == node_of.len() && size < cells {
                let class_bins = MIN_CLASS_BINS + options.detail * CLASS_BINS_PER_CELL * size;
                let weight = super::power(UNIT_WEIGHT_SHARE * cells / size, RARITY_POWER);
                let class_bins = class_bins.min(MAX_CLASS_BINS_SHARE * bins);
                fields.push(field(index + 1, class.clone(), class_bins, weight.max(MIN_CLASS_WEIGHT)));
            }
        }
        fields
    }

    fn sites(&mut self, field: usize, die: &Die, members: Range<usize>, bins: f32) -> Arc<Sites> {
        let shape = Mesh::shape(die.core, bins);
        let mesh = self.meshes.entry(shape).or_insert_with(|| Arc::new(Mesh::new(die.core, shape)));
        let last = &mut self.last_sites[field];
        last.take_if(|sites| !Arc::ptr_eq(&sites.mesh, mesh));
        last.get_or_insert_with(|| Arc::new(Sites::new(mesh.clone(), &die.site_points[members]))).clone()
    }
}

/// `counts` is 0 for each node, before and after.
fn charges(node_of_each_cell: &[u32], counts: &mut [f32]) -> Vec<Charge> {
    for &node in node_of_each_cell {
        counts[node as usize] += 1.0;
    }
    // Each node is written, and counted only the first time. That needs no branch.
    let mut charges = vec![Charge { node: 0, cells: 0.0 }; node_of_each_cell.len().min(counts.len() + 1)];
    let mut found = 0;
    for &node in node_of_each_cell {
        let cells = std::mem::take(&mut counts[node as usize]);
        charges[found] = Charge { node, cells };
        found += usize::from(cells > 0.0);
    }
    charges.truncate(found);
    charges.shrink_to_fit();
    if counts.len() >= UNCACHED_CELLS {
        charges.sort_unstable_by_key(|charge| charge.node);
    }
    charges
}

impl Sites {
    fn new(mesh: Arc<Mesh>, points: &[Place]) -> Self {
        let locator = mesh.locator();
        let mut shares = vec![f32x4::ZERO; mesh.bins()];
        for &point in points {
            let footprint = locator.footprint(point);
            shares[footprint.lower_left] += footprint.shares;
        }
        let mut in_bin = vec![0.0; mesh.bins()];
        mesh.collect(&shares, &mut in_bin);
        let usual_density = in_bin.iter().map(|count| count * count).sum::<f32>() / points.len() as f32;
        Self { mesh, in_bin, usual_density }
    }
}

impl Field {
    /// Of one step, in annealing moves.
    pub fn work(&self) -> f64 {
        FIELD_WORK + CHARGE_WORK * self.charges.len() as f64 + BIN_WORK * self.sites.mesh.bins() as f64
    }

    /// Adds to each node its force in x and y, and its curvature in the third lane.
    /// A cell that is one unit of length from its place gets a force of about `density_weight` times the
    /// field's weight.
    #[inline(always)]
    pub fn add_forces(&self, at: &[Place], density_weight: f32, forces: &mut [f32x4], scratch: &mut Scratch) {
        let mesh = &*self.sites.mesh;
        let bins = mesh.bins();
        scratch.make_room(bins);
        let locator = mesh.locator();
        let shares = &mut scratch.shares[..bins];
        shares.fill(f32x4::ZERO);
        for charge in &self.charges {
            let footprint = locator.footprint(at[charge.node as usize]);
            shares[footprint.lower_left] += footprint.shares * charge.cells;
        }
        let density = &mut scratch.density[..bins];
        mesh.collect(shares, density);
        let potential = &mut scratch.potential[..bins];
        for ((excess, cells), sites) in potential.iter_mut().zip(&*density).zip(&self.sites.in_bin) {
            *excess = cells - sites;
        }
        mesh.solve(potential, &mut scratch.spare[..bins]);

        self.find_bin_forces(self.strength * (density_weight * self.weight).min(MAX_DENSITY_WEIGHT), scratch);
        let lower = &scratch.bin_forces[..bins - mesh.columns];
        let upper = &scratch.bin_forces[mesh.columns..][..lower.len()];
        for charge in &self.charges {
            let footprint = locator.footprint(at[charge.node as usize]);
            let bin = footprint.lower_left;
            let [a, b, c, d] = (footprint.shares * charge.cells).to_array();
            forces[charge.node as usize] +=
                (lower[bin] * a + lower[bin + 1] * b) + (upper[bin] * c + upper[bin + 1] * d);
        }
    }

    /// For each bin, the gradient of the potential, and the density.
    #[inline(always)]
    fn find_bin_forces(&self, density_weight: f32, scratch: &mut Scratch) {
        let Mesh { columns, rows, scale, .. } = *self.sites.mesh;
        let weight = density_weight / self.sites.usual_density;
        let [across_weight, upwards_weight] = scale.map(|scale| 0.5 * scale * weight);
        let potential_in = |row: usize| &scratch.potential[row * columns..][..columns];
        let across = &mut scratch.spare[..columns];
        for row in 0..rows {
            let here = potential_in(row);
            for (difference, (left, right)) in across[1..].iter_mut().zip(here.iter().zip(&here[2..])) {
                *difference = left - right;
            }
            across[0] = here[0] - here[1];
            across[columns - 1] = here[columns - 2] - here[columns - 1];

            // Four bins at a time.
            let fours = |values| -> &[[f32; 4]] { <[f32]>::as_chunks(values).0 };
            let across = fours(across);
            let below = fours(potential_in(row.saturating_sub(1)));
            let above = fours(potential_in((row + 1).min(rows - 1)));
            let density = fours(&scratch.density[row * columns..][..columns]);
            let (forces, _) = scratch.bin_forces[row * columns..][..columns].as_chunks_mut();
            for (index, forces) in forces.iter_mut().enumerate() {
                *forces = f32x4::transpose([
                    f32x4::new(across[index]) * across_weight,
                    (f32x4::new(below[index]) - f32x4::new(above[index])) * upwards_weight,
                    f32x4::new(density[index]) * weight,
                    f32x4::ZERO,
                ]);
            }
        }
    }
}

impl Scratch {
    fn make_room(&mut self, bins: usize) {
        if self.density.len() < bins {
            self.shares.resize(bins, f32x4::ZERO);
            self.density.resize(bins, 0.0);
            self.potential.resize(bins, 0.0);
            self.spare.resize(bins, 0.0);
            self.bin_forces.resize(bins, f32x4::ZERO);
        }
    }
}
