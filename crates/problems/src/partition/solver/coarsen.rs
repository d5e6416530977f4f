//! Coarsening for the multilevel partitioner: each cell joins the neighbour that it is most strongly connected
//! to.
//!
//! This is the first-choice scheme of hMETIS (Karypis and Kumar, 1999), with the heavy-edge rating.
//! Every constant here was found by trial.

use foldhash::{HashMap, HashMapExt};
use pdlab_basics::Random;

use super::connections::Connections;
use super::graph::{Block, CHECK_TIME_EVERY, Graph};
use crate::anneal::Budget;

/// Larger nets say little about which cells belong together, and cost much to look through.
const MAX_RATED_NET: usize = 64;
/// Each run draws the size of the largest net that it rates, from this up to `MAX_RATED_NET`.
/// A cell that has only larger nets rates those.
const MIN_RATED_NET: f64 = 6.0;
const FAST_MAX_RATED_NET: usize = 10;
/// Cells are visited in random order within ranges of this length, which keeps memory access local.
const LOCAL_RANGE: usize = 4096;
/// One level keeps at least this share of the cells. Shrinking gently leaves more levels to refine on.
const KEPT_SHARE: f64 = 0.4;
const FAST_KEPT_SHARE: f64 = 0.2;
/// A cluster's maximum weight is the weight of two blocks, divided by a random number from this one up.
const MIN_WEIGHT_DIVISOR: f64 = 50.0;
/// A few runs take a divisor that is up to this many times larger. That keeps heavy cells apart.
const WEIGHT_DIVISOR_SPAN: f64 = 20.0;
const USUAL_WEIGHT_DIVISOR: f64 = 80.0;
/// Each rating is raised by a random share, so that runs differ.
/// A run draws the maximum of that share between `MIN_JITTER` and `MIN_JITTER × JITTER_SPAN`.
const MIN_JITTER: f32 = 0.1;
const JITTER_SPAN: f32 = 10.0;

/// Only cells with equal labels may be joined.
/// A label holds the cell's blocks in the better parent and in the other.
pub type Label = [Block; 2];

pub struct Clustering {
    pub cluster_of: Vec<u32>,
    pub clusters: usize,
}

/// How one run clusters. Runs differ in this, since no single rule suits every netlist.
#[derive(Clone, Copy)]
pub struct ClusteringOptions {
    max_weight: i64,

    kept_share: f64,
    jitter: f32,
    largest_net: usize,
}

impl ClusteringOptions {
    pub fn random(graph: &Graph, blocks: usize, is_fast: bool, random: &mut Random) -> Self {
        let divisor = MIN_WEIGHT_DIVISOR * WEIGHT_DIVISOR_SPAN.powf(random.unit().powi(2));
        let divisor = if is_fast || blocks > 2 { USUAL_WEIGHT_DIVISOR } else { divisor } as i64;
        let largest_net = MIN_RATED_NET * (MAX_RATED_NET as f64 / MIN_RATED_NET).powf(random.unit());
        Self {
            max_weight: graph.total_weight() / (divisor * blocks as i64 / 2) + 1,
            largest_net: if is_fast { FAST_MAX_RATED_NET } else { largest_net as usize },
            kept_share: if is_fast { FAST_KEPT_SHARE } else { KEPT_SHARE },
            jitter: MIN_JITTER * JITTER_SPAN.powf(random.unit() as f32),
        }
    }
}

/// Whether a level has over 5% fewer nodes than the one before. If not, coarsening ends.
pub fn has_shrunk(before: usize, after: usize) -> bool {
    20 * after < 19 * before
}

/// The numbers below `count` in random order, one range of `LOCAL_RANGE` numbers after the other.
fn local_order(count: usize, random: &mut Random) -> Vec<u32> {
    let blocks =
        random.permutation(count.div_ceil(LOCAL_RANGE)).into_iter().map(|block| block as usize * LOCAL_RANGE);
    let mut order = Vec::with_capacity(count);
    for start in blocks {
        let done = order.len();
        order.extend(start as u32..(start + LOCAL_RANGE).min(count) as u32);
        random.shuffle(&mut order[done..]);
    }
    order
}

/// Clusters while they grow. A cluster is named by its first cell, the *root*.
struct GrowingClusters<'a> {
    graph: &'a Graph,
    labels: &'a [Label],
    options: ClusteringOptions,
    root_of: Vec<u32>,
    /// For each root.
    weights: Vec<i64>,
    is_joined: Vec<bool>,
    clusters: usize,
}

/// Only cells with the same label are joined. `None` if the time is up.
pub fn cluster(
    graph: &Graph,
    labels: &[Label],
    options: ClusteringOptions,
    random: &mut Random,
    budget: &Budget,
) -> Option<Clustering> {
    let cells = graph.cells();
    let mut growing = GrowingClusters {
        graph,
        labels,
        options,
        root_of: (0..cells as u32).collect(),
        weights: graph.cell_weights.clone(),
        is_joined: vec![false; cells],
        clusters: cells,
    };
    growing.join_fixed_cells();
    let fewest = (growing.clusters as f64 * options.kept_share) as usize;
    let mean_weight = graph.total_weight().max(1) as f32 / cells as f32;
    let mut connections = Connections::new(cells);
    for (place, cell) in local_order(cells, random).into_iter().map(|cell| cell as usize).enumerate() {
        if place.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
            return None;
        } else if growing.clusters <= fewest {
            break;
        } else if growing.is_joined[cell] {
            continue;
        }
        add_ratings(graph, cell, &growing.root_of, options.largest_net, &mut connections);
        if connections.is_empty() {
            add_ratings(graph, cell, &growing.root_of, MAX_RATED_NET, &mut connections);
        }
        if let Some(root) = growing.best_partner(cell, &mut connections, mean_weight, random) {
            growing.join(cell, root);
        }
    }
    Some(Clustering::of_roots(growing.root_of))
}

impl GrowingClusters<'_> {
    fn join(&mut self, cell: usize, root: usize) {
        self.root_of[cell] = root as u32;
        self.is_joined[cell] = true;
        self.is_joined[root] = true;
        self.weights[root] += self.weights[cell];
        self.clusters -= 1;
    }

    fn may_join(&self, cell: usize, root: usize) -> bool {
        root != cell
            && self.weights[root] + self.weights[cell] <= self.options.max_weight
            && self.labels[root] == self.labels[cell]
            && self.graph.fixed_block(root).is_none()
    }

    /// The cells that are fixed in one block become one cluster, which takes no free cell.
    fn join_fixed_cells(&mut self) {
        let mut roots = HashMap::new();
        for (cell, block) in self.graph.fixed.iter().enumerate() {
            let Some(block) = block else { continue };
            self.is_joined[cell] = true;
            let root = *roots.entry(block).or_insert(cell);
            if root != cell {
                self.join(cell, root);
            }
        }
    }

    fn best_partner(
        &self,
        cell: usize,
        connections: &mut Connections,
        mean_weight: f32,
        random: &mut Random,
    ) -> Option<usize> {
        let salt = random.bits() as u32 | 1;
        let mut best = None;
        let mut best_rating = 0.0;
        for connection in connections.drain() {
            let root = connection.to as usize;
            let jitter = 1.0 + self.options.jitter * (connection.to.wrapping_mul(salt) >> 24) as f32 / 256.0;
            // Light clusters are preferred. By the whole weight, a heavy cell would hardly ever get its neighbours.
            let size = (self.weights[root] as f32 + mean_weight).sqrt();
            let rating = connection.weight * jitter / size;
            if rating > best_rating && self.may_join(cell, root) {
                best = Some(root);
                best_rating = rating;
            }
        }
        best
    }
}

/// The heavy-edge rating: a net divides its weight among the cell's neighbours on it.
fn add_ratings(
    graph: &Graph,
    cell: usize,
    root_of: &[u32],
    largest_net: usize,
    connections: &mut Connections,
) {
    for &net in &graph.nets_of[cell] {
        let pins = &graph.pins[net as usize];
        if pins.len() > largest_net {
            continue;
        }
        let share = graph.net_weights[net as usize] as f32 / (pins.len() - 1) as f32;
        for &other in pins {
            connections.add(root_of[other as usize], share);
        }
    }
}

impl Clustering {
    /// Numbers the clusters in the order of their roots.
    pub fn of_roots(root_of: Vec<u32>) -> Self {
        let mut number_of = vec![0; root_of.len()];
        let mut clusters = 0;
        for (cell, &root) in root_of.iter().enumerate() {
            number_of[cell] = clusters as u32;
            clusters += usize::from(root as usize == cell);
        }
        Self { cluster_of: root_of.into_iter().map(|root| number_of[root as usize]).collect(), clusters }
    }

    /// Each cluster gets the value that its cells share.
    pub fn down(&self, values: &[Label]) -> Vec<Label> {
        let mut coarse = vec![Label::default(); self.clusters];
        for (&cluster, &value) in self.cluster_of.iter().zip(values) {
            coarse[cluster as usize] = value;
        }
        coarse
    }

    /// Each cell gets its cluster's value.
    pub fn up(&self, values: &[Block]) -> Vec<Block> {
        self.cluster_of.iter().map(|&cluster| values[cluster as usize]).collect()
    }
}
