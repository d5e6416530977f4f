//! Where to draw the cells of a hypergraph so that its structure shows.
//!
//! Distances from a few far-apart cells give a first layout in linear time (pivot MDS). Each block
//! then gets its own band, and a small graph is spread out further by springs.

use std::collections::VecDeque;

use super::scene::Xy;
use crate::model::hypergraph::Hypergraph;
use crate::random::Random;

const PIVOTS: usize = 24;
/// Larger nets bring everything close to everything.
const MAX_NET: usize = 30;
/// Springs cost the square of the number of cells.
const MAX_SPRING_CELLS: usize = 1200;

/// Two coordinates for each cell, in no particular unit.
fn embed(graph: &Hypergraph, random: &mut Random) -> Vec<Xy> {
    let (cells, nets_of) = (graph.cells, graph.nets.transposed(graph.cells));
    let (mut nearest, mut columns) = (vec![f32::MAX; cells], Vec::new());
    let mut pivot = (0..cells).max_by_key(|&cell| nets_of[cell].len()).unwrap_or(0);
    for _ in 0..PIVOTS.min(cells) {
        let (mut distance, mut seen, mut queue) =
            (vec![f32::NAN; cells], vec![false; graph.nets.len()], VecDeque::from([pivot]));
        distance[pivot] = 0.0;
        while let Some(cell) = queue.pop_front() {
            let nets = nets_of[cell]
                .iter()
                .map(|&net| net as usize)
                .filter(|&net| !std::mem::replace(&mut seen[net], true));
            for &other in nets
                .map(|net| &graph.nets[net])
                .filter(|net| net.len() <= MAX_NET.max(cells / 1000))
                .flatten()
            {
                if distance[other as usize].is_nan() {
                    distance[other as usize] = distance[cell] + 1.0;
                    queue.push_back(other as usize);
                }
            }
        }
        let beyond = distance.iter().copied().fold(0.0, f32::max) + 1.0;
        // A cell that cannot be reached would make a useless pivot.
        nearest.iter_mut().zip(&distance).for_each(|(nearest, distance)| {
            *nearest = if distance.is_nan() { 0.0 } else { nearest.min(*distance) }
        });
        pivot = (0..cells).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b])).unwrap_or(0);
        let squares: Vec<f32> = distance.iter().map(|distance| distance.min(beyond).powi(2)).collect();
        let mean = squares.iter().sum::<f32>() / cells as f32;
        columns.push(squares.iter().map(|square| square - mean).collect::<Vec<f32>>());
    }
    for cell in 0..cells {
        let mean = columns.iter().map(|column| column[cell]).sum::<f32>() / columns.len() as f32;
        for column in &mut columns {
            column[cell] -= mean;
        }
    }
    // The two main directions, by power iteration on the columns' products.
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let products: Vec<Vec<f32>> =
        columns.iter().map(|a| columns.iter().map(|b| dot(a, b) / cells as f32).collect()).collect();
    let mut axes: Vec<Vec<f32>> = Vec::new();
    for _ in 0..2 {
        let mut axis: Vec<f32> = columns.iter().map(|_| random.unit() as f32).collect();
        for _ in 0..60 {
            axis = products.iter().map(|row| dot(row, &axis)).collect();
            for earlier in &axes {
                let overlap = dot(earlier, &axis);
                axis.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= overlap * earlier);
            }
            let length = dot(&axis, &axis).sqrt().max(1e-20);
            for value in axis.iter_mut() {
                *value /= length;
            }
        }
        axes.push(axis);
    }
    let along = |cell: usize, axis: &[f32]| {
        columns.iter().zip(axis).map(|(column, weight)| column[cell] * weight).sum::<f32>()
    };
    (0..cells).map(|cell| [0, 1].map(|axis| along(cell, &axes[axis]) + random.unit() as f32 - 0.5)).collect()
}

/// A point for each cell inside the box of its band. A box is its top left corner and its size.
pub fn arrange(graph: &Hypergraph, band_of: &[usize], boxes: &[(Xy, Xy)]) -> Vec<Xy> {
    let mut random = Random::new(1);
    let mut points = embed(graph, &mut random);
    let members: Vec<Vec<usize>> = (0..boxes.len())
        .map(|band| (0..graph.cells).filter(|&cell| band_of[cell] == band).collect())
        .collect();
    // Turned so that the first two bands face each other, cut nets stay short.
    let middle = |band: usize| {
        [0, 1].map(|axis| {
            members[band].iter().map(|&cell| points[cell][axis]).sum::<f32>()
                / members[band].len().max(1) as f32
        })
    };
    if boxes.len() > 1 {
        let (sin, cos) = (middle(1)[1] - middle(0)[1]).atan2(middle(1)[0] - middle(0)[0]).sin_cos();
        for [x, y] in points.iter_mut() {
            (*x, *y) = (*x * cos + *y * sin, *y * cos - *x * sin);
        }
    }
    for (mut cells, (at, size)) in members.iter().cloned().zip(boxes).filter(|(cells, _)| !cells.is_empty()) {
        for axis in 0..2 {
            // Half by value, which shows clusters, and half by order, which uses the room.
            cells.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
            let [low, high] = [cells.len() / 200, cells.len() - 1 - cells.len() / 200]
                .map(|rank| points[cells[rank]][axis]);
            for (rank, &cell) in cells.iter().enumerate() {
                let by_value = if high > low {
                    ((points[cell][axis] - low) / (high - low)).clamp(0.0, 1.0)
                } else {
                    0.5
                };
                points[cell][axis] =
                    at[axis] + size[axis] * (by_value + (rank as f32 + 0.5) / cells.len() as f32) / 2.0;
            }
        }
    }
    if graph.cells <= MAX_SPRING_CELLS {
        relax(graph, band_of, boxes, &members, &mut points);
    }
    points
}

/// Nets pull, and cells and the walls of their box push.
fn relax(
    graph: &Hypergraph,
    band_of: &[usize],
    boxes: &[(Xy, Xy)],
    members: &[Vec<usize>],
    points: &mut [Xy],
) {
    const ROUNDS: usize = 150;
    let spacing = (boxes.iter().map(|(_, size)| size[0] * size[1]).sum::<f32>() / graph.cells as f32).sqrt();
    let strength = 0.35 * graph.cells as f32 / graph.nets.items().len().max(graph.cells) as f32;
    for round in 0..ROUNDS {
        let mut forces = vec![[0.0f32; 2]; graph.cells];
        for cells in members {
            for (&a, &b) in
                cells.iter().enumerate().flat_map(|(index, a)| cells[..index].iter().map(move |b| (a, b)))
            {
                let apart = [points[a][0] - points[b][0], points[a][1] - points[b][1]];
                let square = (apart[0] * apart[0] + apart[1] * apart[1]).max(1.0);
                let push = 0.25 * (spacing * spacing / square).powi(2).min(400.0);
                forces[a] = [forces[a][0] + apart[0] * push, forces[a][1] + apart[1] * push];
                forces[b] = [forces[b][0] - apart[0] * push, forces[b][1] - apart[1] * push];
            }
        }
        for net in graph.nets.iter().filter(|net| net.len() <= MAX_NET) {
            let is_cut = net.iter().any(|&cell| band_of[cell as usize] != band_of[net[0] as usize]);
            for axis in 0..2 {
                let middle =
                    net.iter().map(|&cell| points[cell as usize][axis]).sum::<f32>() / net.len() as f32;
                let pull = strength * if is_cut { 0.3 } else { 1.0 };
                for &cell in net.iter() {
                    forces[cell as usize][axis] += pull * (middle - points[cell as usize][axis])
                }
            }
        }
        // Cells that are pressed flat against a wall would hide each other's nets.
        for ((point, force), (at, size)) in
            points.iter().zip(&mut forces).zip(band_of.iter().map(|&band| boxes[band]))
        {
            let push = |room: f32| 0.25 * spacing * (0.5 * spacing / (room + 0.25 * spacing)).powi(3);
            (0..2).for_each(|axis| {
                force[axis] += push(point[axis] - at[axis]) - push(at[axis] + size[axis] - point[axis])
            });
        }
        let stride = 0.5 * spacing * (1.0 - round as f32 / ROUNDS as f32).powi(2);
        for ((point, force), (at, size)) in
            points.iter_mut().zip(forces).zip(band_of.iter().map(|&band| boxes[band]))
        {
            let step = (stride / force[0].hypot(force[1]).max(1e-6)).min(0.5);
            *point =
                [0, 1].map(|axis| (point[axis] + step * force[axis]).clamp(at[axis], at[axis] + size[axis]));
        }
    }
}
