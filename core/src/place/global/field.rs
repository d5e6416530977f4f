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
use super::mesh::{Footprint, Mesh};

/// The field of all cells has this many bins for each node, up to the limit for each cell below.
const BINS_PER_NODE: f32 = 1.0;
const MAX_BINS_PER_CELL: f32 = 0.12;
/// The field of a class has `MIN_CLASS_BINS + CLASS_BINS_PER_CELL × cells` bins.
/// The third constant limits that to a share of the bins of the field of all cells.
const MIN_CLASS_BINS: f32 = 90.0;
const CLASS_BINS_PER_CELL: f32 = 0.15;
const MAX_CLASS_BINS_SHARE: f32 = 0.5;
/// A class with this share of all cells has a field of weight 1.
/// A smaller class has a stronger field, since its few sites say most about where its cells belong.
const UNIT_WEIGHT_SHARE: f32 = 0.035;
const MIN_CLASS_WEIGHT: f32 = 0.5;
/// At the lowest detail, a class with more than this share of the cells has no field.
/// The field of all cells does nearly the same.
const MAX_CLASS_SHARE: f32 = 0.05;
/// The limit on a field's density weight. A weight of 1 pulls as hard as one net, for each unit of distance.
const MAX_DENSITY_WEIGHT: f32 = 4.0;

/// What may differ from one attempt to the next.
#[derive(Clone, Copy)]
pub struct FieldOptions {
    /// A factor on the numbers of bins, from 1.
    pub detail: f32,
    /// A class's weight is its rarity raised to this power.
    pub rarity_power: f32,
}

/// The cells of one field that a node holds.
#[derive(Clone, Copy)]
struct Charge {
    node: u32,
    cells: f32,
}

/// Some cells, and the sites that they are to cover.
pub struct Field {
    mesh: Arc<Mesh>,
    charges: Vec<Charge>,
    /// In each bin.
    sites: Vec<f32>,
    /// The sites that a typical site has in its bin.
    usual_density: f32,
    weight: f32,
}

/// Buffers that all fields and steps share.
#[derive(Default)]
pub struct Scratch {
    footprints: Vec<Footprint>,
    density: Vec<f32>,
    potential: Vec<f32>,
    spare: Vec<f32>,
    bin_forces: Vec<f32x4>,
}

/// The meshes that have been made, by their shapes.
#[derive(Default)]
pub struct Meshes(HashMap<[usize; 2], Arc<Mesh>>);

impl Meshes {
    fn with_about(&mut self, bins: f32, die: &Die) -> Arc<Mesh> {
        let shape = Mesh::shape(die.core, bins);
        self.0.entry(shape).or_insert_with(|| Arc::new(Mesh::new(die.core, shape))).clone()
    }
}

/// The fields on one level, where each of the die's cells lies in a node.
pub fn all(
    die: &Die,
    node_of: &[u32],
    nodes: usize,
    field_options: FieldOptions,
    meshes: &mut Meshes,
) -> Vec<Field> {
    let cells = node_of.len() as f32;
    let bins = (BINS_PER_NODE * nodes as f32).min(field_options.detail * MAX_BINS_PER_CELL * cells);
    let mut counts = vec![0.0; nodes];
    let mut field = |members: Range<usize>, bins: f32, weight: f32| {
        let charges = charges(&node_of[members.clone()], &mut counts);
        Field::new(meshes.with_about(bins, die), charges, &die.site_points[members], weight)
    };
    let mut fields = vec![field(0..node_of.len(), bins, 1.0)];
    for class in &die.classes {
        let size = class.len() as f32;
        if size < (field_options.detail * field_options.detail * MAX_CLASS_SHARE).min(1.0) * cells {
            let class_bins = MIN_CLASS_BINS + field_options.detail * CLASS_BINS_PER_CELL * size;
            let weight = super::power(UNIT_WEIGHT_SHARE * cells / size, field_options.rarity_power)
                .max(MIN_CLASS_WEIGHT);
            fields.push(field(class.clone(), class_bins.min(MAX_CLASS_BINS_SHARE * bins), weight));
        }
    }
    fields
}

/// `counts` is 0 for each node, before and after.
fn charges(node_of_each_cell: &[u32], counts: &mut [f32]) -> Vec<Charge> {
    for &node in node_of_each_cell {
        counts[node as usize] += 1.0;
    }
    let mut charges = Vec::new();
    for &node in node_of_each_cell {
        let cells = std::mem::take(&mut counts[node as usize]);
        if cells > 0.0 {
            charges.push(Charge { node, cells });
        }
    }
    charges
}

impl Field {
    fn new(mesh: Arc<Mesh>, charges: Vec<Charge>, site_points: &[Place], weight: f32) -> Self {
        let mut sites = vec![0.0; mesh.bins()];
        for &point in site_points {
            mesh.deposit(mesh.footprint(point), 1.0, &mut sites);
        }
        let usual_density = sites.iter().map(|count| count * count).sum::<f32>() / site_points.len() as f32;
        Self { mesh, charges, sites, usual_density, weight }
    }

    pub fn charge_count(&self) -> usize {
        self.charges.len()
    }

    pub fn bins(&self) -> usize {
        self.mesh.bins()
    }

    /// Adds to each node its force in x and y, and its curvature in the third lane.
    /// A cell that is one unit of length from its place gets a force of about `density_weight` times the
    /// field's weight.
    pub fn add_forces(&self, at: &[Place], density_weight: f32, forces: &mut [f32x4], scratch: &mut Scratch) {
        let mesh = &*self.mesh;
        scratch.footprints.clear();
        scratch.footprints.extend(self.charges.iter().map(|charge| mesh.footprint(at[charge.node as usize])));
        scratch.density.clear();
        scratch.density.resize(mesh.bins(), 0.0);
        for (charge, &footprint) in self.charges.iter().zip(&scratch.footprints) {
            mesh.deposit(footprint, charge.cells, &mut scratch.density);
        }
        scratch.potential.clear();
        scratch.potential.extend(scratch.density.iter().zip(&self.sites).map(|(cells, sites)| cells - sites));
        scratch.spare.resize(mesh.bins(), 0.0);
        mesh.solve(&mut scratch.potential, &mut scratch.spare);

        self.find_bin_forces((density_weight * self.weight).min(MAX_DENSITY_WEIGHT), scratch);
        for (charge, footprint) in self.charges.iter().zip(&scratch.footprints) {
            let bins = &scratch.bin_forces[footprint.lower_left..][..mesh.columns + 2];
            let [a, b, c, d] = footprint.shares;
            let force = bins[0] * a + bins[1] * b + bins[mesh.columns] * c + bins[mesh.columns + 1] * d;
            forces[charge.node as usize] += force * charge.cells;
        }
    }

    /// For each bin, the gradient of the potential, and the density.
    fn find_bin_forces(&self, density_weight: f32, scratch: &mut Scratch) {
        let Mesh { columns, rows, scale, .. } = *self.mesh;
        let factor =
            f32x4::new([0.5 * scale[0], 0.5 * scale[1], 1.0, 0.0]) * (density_weight / self.usual_density);
        let potential_in = |row: usize| &scratch.potential[row * columns..][..columns];
        scratch.bin_forces.clear();
        for (row, density) in scratch.density.chunks_exact(columns).enumerate() {
            let below = potential_in(row.saturating_sub(1));
            let here = potential_in(row);
            let above = potential_in((row + 1).min(rows - 1));
            scratch.bin_forces.extend((0..columns).map(|column| {
                let across = here[column.saturating_sub(1)] - here[(column + 1).min(columns - 1)];
                f32x4::new([across, below[column] - above[column], density[column], 0.0]) * factor
            }));
        }
    }
}
