//! Clustering for the multilevel partitioner: each cell joins the neighbour that it is most tied to.

use super::graph::Graph;
use crate::random::Random;

/// Larger nets say little about which cells belong together, and cost much to look through.
const MAX_RATED_NET: usize = 64;
/// Cells are visited in random order within blocks of this many, which keeps memory access local.
const BLOCK: usize = 4096;

pub struct Clustering {
    pub cluster_of: Vec<u32>,
    pub clusters: usize,
}

/// How one descent clusters. Runs differ in this, since no one rule suits every netlist.
#[derive(Clone, Copy)]
pub struct Style {
    max_weight: i64,
    /// Whether light clusters are preferred to heavy ones.
    even: bool,
}

impl Style {
    pub fn random(graph: &Graph, random: &mut Random) -> Self {
        Self {
            max_weight: graph.total_weight() / (30 + random.below(60) as i64) + 1,
            even: random.unit() < 0.7,
        }
    }
}

/// The numbers below `count` in an order that is random, but stays within one block at a time.
pub fn local_order(count: usize, random: &mut Random) -> Vec<u32> {
    let blocks = random.permutation(count.div_ceil(BLOCK)).into_iter().map(|block| block as usize * BLOCK);
    let mut order = Vec::with_capacity(count);
    for start in blocks {
        let done = order.len();
        order.extend(start as u32..(start + BLOCK).min(count) as u32);
        random.shuffle(&mut order[done..]);
    }
    order
}

/// Only cells with the same label are joined.
pub fn cluster(graph: &Graph, labels: &[u32], style: Style, random: &mut Random) -> Clustering {
    let cells = graph.cells();
    let mut leader: Vec<u32> = (0..cells as u32).collect();
    let (mut weights, mut joined) = (graph.cell_weights.clone(), vec![false; cells]);
    let (mut ties, mut touched) = (vec![0f32; cells], vec![0u32; cells + 1]);
    // Shrinking gently leaves more levels to refine on.
    let (mut clusters, fewest) = (cells, cells * 2 / 5);
    let typical = graph.total_weight() as f32 / cells as f32;
    for cell in local_order(cells, random).into_iter().map(|cell| cell as usize) {
        if clusters <= fewest {
            break;
        } else if joined[cell] {
            continue;
        }
        let mut count = 0;
        for &net in &graph.nets_of[cell] {
            let pins = &graph.pins[net as usize];
            let tie = graph.net_weights[net as usize] as f32 / (pins.len() - 1) as f32;
            for &other in if pins.len() <= MAX_RATED_NET { pins } else { &[] } {
                let other = leader[other as usize];
                touched[count] = other;
                count += usize::from(ties[other as usize] == 0.0);
                ties[other as usize] += tie;
            }
        }
        let (mut best, salt) = ((0.0, cell), random.bits() as u32 | 1);
        for other in touched[..count].iter().map(|&other| other as usize) {
            let jitter = 1.0 + 0.1 * ((other as u32).wrapping_mul(salt) >> 24) as f32 / 256.0;
            let size = if style.even { weights[other] as f32 + typical } else { 1.0 };
            let rating = std::mem::take(&mut ties[other]) * jitter / size;
            if rating > best.0
                && other != cell
                && weights[other] + weights[cell] <= style.max_weight
                && labels[other] == labels[cell]
            {
                best = (rating, other);
            }
        }
        if let (_, other) = best
            && other != cell
        {
            (leader[cell], joined[cell], joined[other]) = (other as u32, true, true);
            weights[other] += weights[cell];
            clusters -= 1;
        }
    }
    let mut numbers = touched;
    (0..cells)
        .filter(|&cell| leader[cell] as usize == cell)
        .zip(0..)
        .for_each(|(cell, number)| numbers[cell] = number);
    Clustering { cluster_of: leader.into_iter().map(|leader| numbers[leader as usize]).collect(), clusters }
}

impl Clustering {
    /// Each cluster gets the value that its cells share.
    pub fn down(&self, values: &[u32]) -> Vec<u32> {
        let mut coarse = vec![0; self.clusters];
        self.cluster_of.iter().zip(values).for_each(|(&cluster, &value)| coarse[cluster as usize] = value);
        coarse
    }

    /// Each cell gets its cluster's value.
    pub fn up(&self, values: &[u8]) -> Vec<u8> {
        self.cluster_of.iter().map(|&cluster| values[cluster as usize]).collect()
    }
}
