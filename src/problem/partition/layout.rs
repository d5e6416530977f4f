//! Where to draw the cells of a hypergraph so that its structure shows.
//!
//! `embedding` gives first coordinates. In a small graph, a force-directed layout follows:
//! nets pull cells together, and cells push each other away.
//! The strengths of those forces were chosen by how the pictures look.

use pdlab_basics::Random;
use pdlab_problems::model::{Point, Rect};
use pdlab_problems::partition::Hypergraph;

use super::embedding::{MAX_NET, embed};
use crate::draw::Xy;

/// The cells lie in a square with this side. A border around it leaves room for their dots.
const SIDE: f32 = 940.0;
pub const SQUARE: Rect = Rect { low: Point::new(-30, -30), high: Point::new(970, 970) };
/// Springs cost the square of the number of cells.
const MAX_SPRING_CELLS: usize = 1200;
const ROUNDS: usize = 150;
const NET_PULL: f32 = 0.35;
const PUSH: f32 = 0.25;
const MAX_CROWDING: f32 = 400.0;
/// At each end of an axis, one cell in this many is an outlier, and does not stretch the scale.
const CELLS_PER_OUTLIER: usize = 200;

/// A place for each cell, inside [`SQUARE`].
pub fn arrange(graph: &Hypergraph) -> Vec<Point> {
    let mut points = embed(graph, &mut Random::new(1));
    spread(&mut points);
    if graph.cells <= MAX_SPRING_CELLS {
        relax(graph, &mut points);
    }
    points.into_iter().map(|[x, y]| Point::new(x as i64, y as i64)).collect()
}

/// Fits the cells into the square: half by value, which shows clusters, and half by order, which uses the room.
fn spread(points: &mut [Xy]) {
    let mut cells: Vec<usize> = (0..points.len()).collect();
    let Some(last) = cells.len().checked_sub(1) else { return };
    let outliers = cells.len() / CELLS_PER_OUTLIER;
    for axis in [0, 1] {
        cells.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
        let low = points[cells[outliers]][axis];
        let high = points[cells[last - outliers]][axis];
        for (rank, &cell) in cells.iter().enumerate() {
            let value = points[cell][axis];
            let by_value = if high > low { ((value - low) / (high - low)).clamp(0.0, 1.0) } else { 0.5 };
            let by_order = (rank as f32 + 0.5) / cells.len() as f32;
            points[cell][axis] = SIDE * (by_value + by_order) / 2.0;
        }
    }
}

fn relax(graph: &Hypergraph, points: &mut [Xy]) {
    let spacing = SIDE / (graph.cells as f32).sqrt();
    // Cells that are pressed flat against a wall would hide each other's nets.
    let push_of_wall = |room: f32| PUSH * spacing * (0.5 * spacing / (room + 0.25 * spacing)).powi(3);
    for round in 0..ROUNDS {
        let of_walls = |point: &Xy| point.map(|at| push_of_wall(at) - push_of_wall(SIDE - at));
        let mut forces: Vec<Xy> = points.iter().map(of_walls).collect();
        push_apart(points, spacing, &mut forces);
        pull_along_nets(graph, points, &mut forces);
        let longest_step = 0.5 * spacing * (1.0 - round as f32 / ROUNDS as f32).powi(2);
        for (point, force) in points.iter_mut().zip(forces) {
            let step = (longest_step / force[0].hypot(force[1]).max(1e-6)).min(0.5);
            *point = [0, 1].map(|axis| (point[axis] + step * force[axis]).clamp(0.0, SIDE));
        }
    }
}

fn push_apart(points: &[Xy], spacing: f32, forces: &mut [Xy]) {
    for a in 0..points.len() {
        for b in 0..a {
            let apart = [0, 1].map(|axis| points[a][axis] - points[b][axis]);
            let square = (apart[0] * apart[0] + apart[1] * apart[1]).max(1.0);
            let push = PUSH * (spacing * spacing / square).powi(2).min(MAX_CROWDING);
            for axis in 0..2 {
                forces[a][axis] += apart[axis] * push;
                forces[b][axis] -= apart[axis] * push;
            }
        }
    }
}

fn pull_along_nets(graph: &Hypergraph, points: &[Xy], forces: &mut [Xy]) {
    let pull = NET_PULL * graph.cells as f32 / graph.nets.items().len().max(graph.cells) as f32;
    for net in graph.nets.iter().filter(|net| net.len() <= MAX_NET) {
        for axis in 0..2 {
            let middle = net.iter().map(|&cell| points[cell as usize][axis]).sum::<f32>() / net.len() as f32;
            for &cell in net {
                forces[cell as usize][axis] += pull * (middle - points[cell as usize][axis]);
            }
        }
    }
}
