//! The fastest coarsening: go through the nets, smallest first, and join their cells while the clusters stay
//! light.
//!
//! It does not rate neighbours, so it splits some natural clusters.
//! But it shrinks a netlist to a tenth in the time that `coarsen` needs to halve it.
//! Every constant here was found by trial.

use super::coarsen::{Clustering, Label};
use super::graph::{CHECK_TIME_EVERY, Graph};
use crate::anneal::Budget;
use crate::model::Lists;

/// A cluster weighs at most as much as this many cells of mean weight.
const CELLS_PER_CLUSTER: i64 = 16;
const LARGEST_JOINED_NET: usize = 8;

/// Only cells with the same label are joined, and fixed cells stay alone. `None` if the time is up.
pub fn cluster(graph: &Graph, labels: &[Label], budget: &Budget) -> Option<Clustering> {
    let max_weight = CELLS_PER_CLUSTER * graph.mean_weight();
    let mut parents: Vec<u32> = (0..graph.cells() as u32).collect();
    let mut weights = graph.cell_weights.clone();
    for (weight, _) in weights.iter_mut().zip(&graph.fixed).filter(|(_, block)| block.is_some()) {
        *weight = max_weight + 1;
    }
    // Nets are taken in the order of (cells − 1) / weight, which is low for a strong connection.
    let lightest = graph.net_weights.iter().min().copied().unwrap_or(1);
    let size_per_weight = |net: usize| match graph.net_weights[net] {
        weight if weight == lightest => graph.pins[net].len() - 1,
        weight => ((graph.pins[net].len() as i64 - 1) * lightest / weight) as usize,
    };
    let small_nets = (0..graph.pins.len()).filter(|&net| graph.pins[net].len() <= LARGEST_JOINED_NET);
    let strongest_first =
        Lists::grouped(LARGEST_JOINED_NET, small_nets.map(|net| (size_per_weight(net), net as u32)));
    for (place, &net) in strongest_first.items().iter().enumerate() {
        if place.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
            return None;
        }
        let cells = &graph.pins[net as usize];
        let mut root = root_of(cells[0], &mut parents);
        for &cell in &cells[1..] {
            let other = root_of(cell, &mut parents);
            if other != root && weights[root] + weights[other] <= max_weight && labels[root] == labels[other]
            {
                parents[other] = root as u32;
                weights[root] += weights[other];
            } else if weights[other] < weights[root] {
                root = other;
            }
        }
    }
    let roots = (0..graph.cells() as u32).map(|cell| root_of(cell, &mut parents) as u32);
    Some(Clustering::of_roots(roots.collect()))
}

/// Union-find, which halves the path on its way.
#[inline]
fn root_of(mut cell: u32, parents: &mut [u32]) -> usize {
    while parents[cell as usize] != cell {
        let grandparent = parents[parents[cell as usize] as usize];
        parents[cell as usize] = grandparent;
        cell = grandparent;
    }
    cell as usize
}
