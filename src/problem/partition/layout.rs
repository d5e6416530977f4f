//! Where to draw the cells of a hypergraph so that its structure shows.
//!
//! `embedding` gives first coordinates. Each block then gets its own vertical strip of the picture, its *band*.
//! In a small graph, a force-directed layout follows: nets pull cells together, and cells push each other away.
//! The strengths of those forces were chosen by how the pictures look.

use pdlab_core::model::hypergraph::Hypergraph;
use pdlab_core::random::Random;

use super::embedding::{MAX_NET, embed};
use super::scene::{Area, Xy};

/// Springs cost the square of the number of cells.
const MAX_SPRING_CELLS: usize = 1200;
const ROUNDS: usize = 150;
const NET_PULL: f32 = 0.35;
const CUT_NET_SHARE: f32 = 0.3;
const PUSH: f32 = 0.25;
const MAX_CROWDING: f32 = 400.0;
/// At each end of a band, one cell in this many is an outlier, and does not stretch the scale.
const CELLS_PER_OUTLIER: usize = 200;

struct Layout<'a> {
    graph: &'a Hypergraph,
    band_of: &'a [usize],
    bands: &'a [Area],
    /// The cells of each band.
    members: Vec<Vec<usize>>,
    points: Vec<Xy>,
}

/// A point for each cell, inside its band.
pub fn arrange(graph: &Hypergraph, band_of: &[usize], bands: &[Area]) -> Vec<Xy> {
    let cells_in = |band: usize| (0..graph.cells).filter(|&cell| band_of[cell] == band).collect();
    let members = (0..bands.len()).map(cells_in).collect();
    let mut layout = Layout { graph, band_of, bands, members, points: embed(graph, &mut Random::new(1)) };
    if bands.len() > 1 {
        layout.turn();
    }
    for band in 0..bands.len() {
        layout.spread(band);
    }
    if graph.cells <= MAX_SPRING_CELLS {
        layout.relax();
    }
    layout.points
}

impl Layout<'_> {
    fn middle_of(&self, band: usize) -> Xy {
        let cells = &self.members[band];
        let sum = |axis: usize| cells.iter().map(|&cell| self.points[cell][axis]).sum::<f32>();
        [0, 1].map(|axis| sum(axis) / cells.len().max(1) as f32)
    }

    /// Turned so that the first two bands face each other, cut nets stay short.
    fn turn(&mut self) {
        let first = self.middle_of(0);
        let second = self.middle_of(1);
        let (sin, cos) = (second[1] - first[1]).atan2(second[0] - first[0]).sin_cos();
        for point in &mut self.points {
            let [x, y] = *point;
            *point = [x * cos + y * sin, y * cos - x * sin];
        }
    }

    /// Fits a band's cells into it: half by value, which shows clusters, and half by order, which uses the room.
    fn spread(&mut self, band: usize) {
        let Area { at, size } = self.bands[band];
        let points = &mut self.points;
        let mut cells = self.members[band].clone();
        let Some(last) = cells.len().checked_sub(1) else { return };
        let outliers = cells.len() / CELLS_PER_OUTLIER;
        for axis in 0..2 {
            cells.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
            let low = points[cells[outliers]][axis];
            let high = points[cells[last - outliers]][axis];
            for (rank, &cell) in cells.iter().enumerate() {
                let value = points[cell][axis];
                let by_value = if high > low { ((value - low) / (high - low)).clamp(0.0, 1.0) } else { 0.5 };
                let by_order = (rank as f32 + 0.5) / cells.len() as f32;
                points[cell][axis] = at[axis] + size[axis] * (by_value + by_order) / 2.0;
            }
        }
    }

    /// Nets pull, and cells and the walls of their band push.
    fn relax(&mut self) {
        let room: f32 = self.bands.iter().map(|band| band.size[0] * band.size[1]).sum();
        let spacing = (room / self.graph.cells as f32).sqrt();
        for round in 0..ROUNDS {
            let mut forces = vec![[0.0; 2]; self.graph.cells];
            self.push_apart(spacing, &mut forces);
            self.pull_along_nets(&mut forces);
            self.push_from_walls(spacing, &mut forces);
            let longest_step = 0.5 * spacing * (1.0 - round as f32 / ROUNDS as f32).powi(2);
            for (cell, force) in forces.into_iter().enumerate() {
                let Area { at, size } = self.bands[self.band_of[cell]];
                let step = (longest_step / force[0].hypot(force[1]).max(1e-6)).min(0.5);
                for axis in 0..2 {
                    let moved = self.points[cell][axis] + step * force[axis];
                    self.points[cell][axis] = moved.clamp(at[axis], at[axis] + size[axis]);
                }
            }
        }
    }

    fn push_apart(&self, spacing: f32, forces: &mut [Xy]) {
        for cells in &self.members {
            for (index, &a) in cells.iter().enumerate() {
                for &b in &cells[..index] {
                    let apart = [0, 1].map(|axis| self.points[a][axis] - self.points[b][axis]);
                    let square = (apart[0] * apart[0] + apart[1] * apart[1]).max(1.0);
                    let push = PUSH * (spacing * spacing / square).powi(2).min(MAX_CROWDING);
                    for axis in 0..2 {
                        forces[a][axis] += apart[axis] * push;
                        forces[b][axis] -= apart[axis] * push;
                    }
                }
            }
        }
    }

    fn pull_along_nets(&self, forces: &mut [Xy]) {
        let graph = self.graph;
        let strength = NET_PULL * graph.cells as f32 / graph.nets.items().len().max(graph.cells) as f32;
        for net in graph.nets.iter().filter(|net| net.len() <= MAX_NET) {
            let cells = || net.iter().map(|&cell| cell as usize);
            let is_cut = cells().any(|cell| self.band_of[cell] != self.band_of[net[0] as usize]);
            let pull = if is_cut { strength * CUT_NET_SHARE } else { strength };
            let middle = [0, 1]
                .map(|axis| cells().map(|cell| self.points[cell][axis]).sum::<f32>() / net.len() as f32);
            for cell in cells() {
                for axis in 0..2 {
                    forces[cell][axis] += pull * (middle[axis] - self.points[cell][axis]);
                }
            }
        }
    }

    /// Cells that are pressed flat against a wall would hide each other's nets.
    fn push_from_walls(&self, spacing: f32, forces: &mut [Xy]) {
        let push = |room: f32| PUSH * spacing * (0.5 * spacing / (room + 0.25 * spacing)).powi(3);
        for (cell, point) in self.points.iter().enumerate() {
            let Area { at, size } = self.bands[self.band_of[cell]];
            for axis in 0..2 {
                forces[cell][axis] +=
                    push(point[axis] - at[axis]) - push(at[axis] + size[axis] - point[axis]);
            }
        }
    }
}
