//! Two coordinates for each cell of a hypergraph, so that connected cells are close together.
//!
//! The method is Pivot MDS (Brandes and Pich, 2006).
//! It measures each cell's distance to a few cells that are far apart, the *pivots*.
//! Then it keeps the two directions in which those distances vary most.

use std::collections::VecDeque;

use pdlab_basics::Random;
use pdlab_problems::model::Lists;
use pdlab_problems::partition::Hypergraph;

use crate::draw::Xy;

const PIVOTS: usize = 24;
/// Larger nets bring everything close to everything.
pub const MAX_NET: usize = 30;
const POWER_ITERATIONS: usize = 60;

/// In no particular unit.
pub fn embed(graph: &Hypergraph, random: &mut Random) -> Vec<Xy> {
    let columns = centred_squared_distances(graph);
    let directions = main_directions(&columns, random);
    let along = |cell: usize, direction: &[f32]| -> f32 {
        columns.iter().zip(direction).map(|(column, weight)| column[cell] * weight).sum()
    };
    // A little noise separates the cells that are equally far from every pivot.
    let point = |cell| [0, 1].map(|axis| along(cell, &directions[axis]) + random.unit() as f32 - 0.5);
    (0..graph.cells).map(point).collect()
}

/// A column for each pivot. Each next pivot is the cell that is farthest from those before.
fn centred_squared_distances(graph: &Hypergraph) -> Vec<Vec<f32>> {
    let cells = graph.cells;
    let nets_of = graph.nets.transposed(cells);
    let mut to_nearest_pivot = vec![f32::MAX; cells];
    let mut columns: Vec<Vec<f32>> = Vec::new();
    let mut pivot = (0..cells).max_by_key(|&cell| nets_of[cell].len()).unwrap_or(0);
    for _ in 0..PIVOTS.min(cells) {
        let distances = distances_from(pivot, graph, &nets_of);
        for (nearest, &distance) in to_nearest_pivot.iter_mut().zip(&distances) {
            // A cell that cannot be reached would make a useless pivot.
            *nearest = if distance.is_nan() { 0.0 } else { nearest.min(distance) };
        }
        pivot = (0..cells).max_by(|&a, &b| to_nearest_pivot[a].total_cmp(&to_nearest_pivot[b])).unwrap_or(0);
        let beyond_all = distances.iter().copied().fold(0.0, f32::max) + 1.0;
        let squares: Vec<f32> = distances.iter().map(|distance| distance.min(beyond_all).powi(2)).collect();
        let mean = squares.iter().sum::<f32>() / cells as f32;
        columns.push(squares.iter().map(|square| square - mean).collect());
    }
    for cell in 0..cells {
        let mean = columns.iter().map(|column| column[cell]).sum::<f32>() / columns.len() as f32;
        for column in &mut columns {
            column[cell] -= mean;
        }
    }
    columns
}

/// In nets, by breadth-first search. It is NaN for a cell that cannot be reached.
fn distances_from(pivot: usize, graph: &Hypergraph, nets_of: &Lists<u32>) -> Vec<f32> {
    let largest_net = MAX_NET.max(graph.cells / 1000);
    let mut distances = vec![f32::NAN; graph.cells];
    let mut is_followed = vec![false; graph.nets.len()];
    let mut queue = VecDeque::from([pivot]);
    distances[pivot] = 0.0;
    while let Some(cell) = queue.pop_front() {
        for net in nets_of[cell].iter().map(|&net| net as usize) {
            if is_followed[net] || graph.nets[net].len() > largest_net {
                continue;
            }
            is_followed[net] = true;
            for other in graph.nets[net].iter().map(|&other| other as usize) {
                if distances[other].is_nan() {
                    distances[other] = distances[cell] + 1.0;
                    queue.push_back(other);
                }
            }
        }
    }
    distances
}

/// The first two eigenvectors of the columns' products, by power iteration.
fn main_directions(columns: &[Vec<f32>], random: &mut Random) -> Vec<Vec<f32>> {
    let products_with = |a: &Vec<f32>| columns.iter().map(|b| dot(a, b) / a.len() as f32).collect();
    let products: Vec<Vec<f32>> = columns.iter().map(products_with).collect();
    let mut directions: Vec<Vec<f32>> = Vec::new();
    for _ in 0..2 {
        let mut direction: Vec<f32> = columns.iter().map(|_| random.unit() as f32).collect();
        for _ in 0..POWER_ITERATIONS {
            direction = products.iter().map(|row| dot(row, &direction)).collect();
            for earlier in &directions {
                let overlap = dot(earlier, &direction);
                for (value, earlier) in direction.iter_mut().zip(earlier) {
                    *value -= overlap * earlier;
                }
            }
            let length = dot(&direction, &direction).sqrt().max(1e-20);
            for value in &mut direction {
                *value /= length;
            }
        }
        directions.push(direction);
    }
    directions
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
