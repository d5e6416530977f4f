//! Clustering for the multilevel partitioner: each cell joins the neighbour that it is most tied to.
//!
//! Every constant here was found by trial.

use super::graph::Graph;
use super::ties::Ties;
use crate::random::Random;

/// Larger nets say little about which cells belong together, and cost much to look through.
const MAX_RATED_NET: usize = 64;
/// Cells are visited in random order within blocks of this many, which keeps memory access local.
const BLOCK: usize = 4096;
/// One level keeps at least so many fifths of the cells. Shrinking gently leaves more levels to refine on.
const KEPT_FIFTHS: usize = 2;
/// A cluster weighs at most the total over a random number, from the least over the range.
const LEAST_WEIGHT_DIVISOR: i64 = 30;
const WEIGHT_DIVISOR_RANGE: usize = 60;
/// The share of the runs that prefer light clusters.
const EVEN_SHARE: f64 = 0.7;
/// Ratings are raised at random by up to this share, so that runs differ.
const JITTER: f32 = 0.1;

pub struct Clustering {
    pub cluster_of: Vec<u32>,
    pub clusters: usize,
}

/// How one descent clusters. Runs differ in this, since no one rule suits every netlist.
#[derive(Clone, Copy)]
pub struct Style {
    max_weight: i64,
    prefers_light_clusters: bool,
}

impl Style {
    pub fn random(graph: &Graph, random: &mut Random) -> Self {
        let divisor = LEAST_WEIGHT_DIVISOR + random.below(WEIGHT_DIVISOR_RANGE) as i64;
        Self {
            max_weight: graph.total_weight() / divisor + 1,
            prefers_light_clusters: random.unit() < EVEN_SHARE,
        }
    }
}

/// Whether a level has lost more than a twentieth of its nodes, and so is worth another.
pub fn has_shrunk(before: usize, after: usize) -> bool {
    20 * after < 19 * before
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

/// Only cells with the same label are joined. While clusters grow, each goes by its first cell, its root.
pub fn cluster(graph: &Graph, labels: &[u32], style: Style, random: &mut Random) -> Clustering {
    let cells = graph.cells();
    let mut root_of: Vec<u32> = (0..cells as u32).collect();
    let mut weights = graph.cell_weights.clone();
    let mut is_joined = vec![false; cells];
    let mut ties = Ties::new(cells);
    let mut clusters = cells;
    let fewest = cells * KEPT_FIFTHS / 5;
    let typical_weight = graph.total_weight() as f32 / cells as f32;
    for cell in local_order(cells, random).into_iter().map(|cell| cell as usize) {
        if clusters <= fewest {
            break;
        } else if is_joined[cell] {
            continue;
        }
        add_ties(graph, cell, &root_of, &mut ties);
        let salt = random.bits() as u32 | 1;
        let mut best = cell;
        let mut best_rating = 0.0;
        for tie in ties.drain() {
            let other = tie.to as usize;
            let jitter = 1.0 + JITTER * (tie.to.wrapping_mul(salt) >> 24) as f32 / 256.0;
            let size =
                if style.prefers_light_clusters { weights[other] as f32 + typical_weight } else { 1.0 };
            let rating = tie.weight * jitter / size;
            if rating > best_rating
                && other != cell
                && weights[other] + weights[cell] <= style.max_weight
                && labels[other] == labels[cell]
            {
                best = other;
                best_rating = rating;
            }
        }
        if best != cell {
            root_of[cell] = best as u32;
            is_joined[cell] = true;
            is_joined[best] = true;
            weights[best] += weights[cell];
            clusters -= 1;
        }
    }
    Clustering::of_roots(root_of)
}

/// The heavy-edge rating: a net shares its weight among the cell's neighbours on it.
#[inline]
fn add_ties(graph: &Graph, cell: usize, root_of: &[u32], ties: &mut Ties) {
    for &net in &graph.nets_of[cell] {
        let pins = &graph.pins[net as usize];
        if pins.len() > MAX_RATED_NET {
            continue;
        }
        let share = graph.net_weights[net as usize] as f32 / (pins.len() - 1) as f32;
        for &other in pins {
            ties.add(root_of[other as usize], share);
        }
    }
}

impl Clustering {
    /// Numbers the clusters in the order of their roots.
    fn of_roots(root_of: Vec<u32>) -> Self {
        let mut number_of = vec![0; root_of.len()];
        let mut clusters = 0;
        for (cell, &root) in root_of.iter().enumerate() {
            number_of[cell] = clusters as u32;
            clusters += usize::from(root as usize == cell);
        }
        Self { cluster_of: root_of.into_iter().map(|root| number_of[root as usize]).collect(), clusters }
    }

    /// Each cluster gets the value that its cells share.
    pub fn down(&self, values: &[u32]) -> Vec<u32> {
        let mut coarse = vec![0; self.clusters];
        for (&cluster, &value) in self.cluster_of.iter().zip(values) {
            coarse[cluster as usize] = value;
        }
        coarse
    }

    /// Each cell gets its cluster's value.
    pub fn up(&self, values: &[u8]) -> Vec<u8> {
        self.cluster_of.iter().map(|&cluster| values[cluster as usize]).collect()
    }
}
