//! Clustering for the multilevel partitioner: each cell joins the neighbour that it is most tied to.
//!
//! Every constant here was found by trial.

use foldhash::{HashMap, HashMapExt};

use super::graph::{Block, CLOCK_EVERY, Graph};
use super::run::Label;
use super::ties::Ties;
use crate::anneal::Budget;
use crate::random::Random;

/// Larger nets say little about which cells belong together, and cost much to look through.
const MAX_RATED_NET: usize = 64;
/// Runs differ in the largest net that they rate where a cell has smaller ones: from this up to the above.
const LEAST_RATED_NET: f64 = 6.0;
const HASTY_MAX_RATED_NET: usize = 10;
/// Cells are visited in random order within blocks of this many, which keeps memory access local.
const BLOCK: usize = 4096;
/// One level keeps at least this share of the cells. Shrinking gently leaves more levels to refine on.
const KEPT_SHARE: f64 = 0.4;
const HASTY_KEPT_SHARE: f64 = 0.2;
/// If it keeps more than this share, cells that found no partner are joined with their like.
const STALLED_SHARE: f64 = 0.6;
/// A cluster weighs at most the weight of two blocks over a random number, from the least over the range.
const LEAST_WEIGHT_DIVISOR: i64 = 50;
const WEIGHT_DIVISOR_RANGE: usize = 60;
/// The share of the runs that prefer light clusters.
const EVEN_SHARE: f64 = 0.85;
/// Ratings are raised at random, so that runs differ: in each run by up to a share from the least to so many times that.
const LEAST_JITTER: f32 = 0.1;
const JITTER_SPAN: f32 = 10.0;

pub struct Clustering {
    pub cluster_of: Vec<u32>,
    pub clusters: usize,
}

/// How one descent clusters. Runs differ in this, since no one rule suits every netlist.
#[derive(Clone, Copy)]
pub struct Style {
    max_weight: i64,
    prefers_light_clusters: bool,
    kept_share: f64,
    jitter: f32,
    largest_net: usize,
}

impl Style {
    pub fn random(graph: &Graph, blocks: usize, is_hasty: bool, random: &mut Random) -> Self {
        let divisor = LEAST_WEIGHT_DIVISOR + random.below(WEIGHT_DIVISOR_RANGE) as i64;
        let largest_net = LEAST_RATED_NET * (MAX_RATED_NET as f64 / LEAST_RATED_NET).powf(random.unit());
        Self {
            max_weight: graph.total_weight() / (divisor * blocks as i64 / 2) + 1,
            largest_net: if is_hasty { HASTY_MAX_RATED_NET } else { largest_net as usize },
            kept_share: if is_hasty { HASTY_KEPT_SHARE } else { KEPT_SHARE },
            jitter: LEAST_JITTER * JITTER_SPAN.powf(random.unit() as f32),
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

/// Clusters while they grow. Each goes by its first cell, its root.
struct Growth<'a> {
    graph: &'a Graph,
    labels: &'a [Label],
    style: Style,
    root_of: Vec<u32>,
    /// For each root.
    weights: Vec<i64>,
    is_joined: Vec<bool>,
    clusters: usize,
}

/// What a cell without a partner has in common with others of its kind.
#[derive(PartialEq, Eq, Hash)]
enum Likeness {
    /// The cluster that it is most tied to, which is full.
    Neighbour(u32),
    /// Its smallest net, where all are too large to rate.
    Net(u32),
    Unconnected,
}

/// Only cells with the same label are joined. Nothing if the time is up.
pub fn cluster(
    graph: &Graph,
    labels: &[Label],
    style: Style,
    random: &mut Random,
    budget: &Budget,
) -> Option<Clustering> {
    let cells = graph.cells();
    let mut growth = Growth {
        graph,
        labels,
        style,
        root_of: (0..cells as u32).collect(),
        weights: graph.cell_weights.clone(),
        is_joined: vec![false; cells],
        clusters: cells,
    };
    growth.join_fixed_cells();
    let fewest = (growth.clusters as f64 * style.kept_share) as usize;
    let typical_weight = graph.total_weight().max(1) as f32 / cells as f32;
    let mut ties = Ties::new(cells);
    for (place, cell) in local_order(cells, random).into_iter().map(|cell| cell as usize).enumerate() {
        if place.is_multiple_of(CLOCK_EVERY) && budget.is_out_of_time() {
            return None;
        } else if growth.clusters <= fewest {
            break;
        } else if growth.is_joined[cell] {
            continue;
        }
        add_ties(graph, cell, &growth.root_of, style.largest_net, &mut ties);
        if ties.is_empty() {
            add_ties(graph, cell, &growth.root_of, MAX_RATED_NET, &mut ties);
        }
        if let Some(root) = growth.best_partner(cell, &mut ties, typical_weight, random) {
            growth.join(cell, root);
        }
    }
    if growth.clusters as f64 > STALLED_SHARE * cells as f64 {
        growth.join_the_like(&mut ties, budget)?;
    }
    Some(Clustering::of_roots(growth.root_of))
}

impl Growth<'_> {
    #[inline]
    fn join(&mut self, cell: usize, root: usize) {
        self.root_of[cell] = root as u32;
        self.is_joined[cell] = true;
        self.is_joined[root] = true;
        self.weights[root] += self.weights[cell];
        self.clusters -= 1;
    }

    #[inline]
    fn may_join(&self, cell: usize, root: usize) -> bool {
        root != cell
            && self.weights[root] + self.weights[cell] <= self.style.max_weight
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

    #[inline]
    fn best_partner(
        &self,
        cell: usize,
        ties: &mut Ties,
        typical_weight: f32,
        random: &mut Random,
    ) -> Option<usize> {
        let salt = random.bits() as u32 | 1;
        let mut best = None;
        let mut best_rating = 0.0;
        for tie in ties.drain() {
            let root = tie.to as usize;
            let jitter = 1.0 + self.style.jitter * (tie.to.wrapping_mul(salt) >> 24) as f32 / 256.0;
            let size = if self.style.prefers_light_clusters {
                self.weights[root] as f32 + typical_weight
            } else {
                1.0
            };
            let rating = tie.weight * jitter / size;
            if rating > best_rating && self.may_join(cell, root) {
                best = Some(root);
                best_rating = rating;
            }
        }
        best
    }

    /// Joins twins: the many leaves of one hub, or cells that have only large nets. Without this,
    /// clustering would stall on them.
    fn join_the_like(&mut self, ties: &mut Ties, budget: &Budget) -> Option<()> {
        let mut waiting = HashMap::new();
        for cell in 0..self.graph.cells() {
            if cell.is_multiple_of(CLOCK_EVERY) && budget.is_out_of_time() {
                return None;
            } else if self.is_joined[cell] || 2 * self.weights[cell] > self.style.max_weight {
                continue;
            }
            let kind = (self.likeness(cell, ties), self.labels[cell]);
            match waiting.remove(&kind) {
                Some(root) => self.join(cell, root),
                None => _ = waiting.insert(kind, cell),
            }
        }
        Some(())
    }

    fn likeness(&self, cell: usize, ties: &mut Ties) -> Likeness {
        let graph = self.graph;
        add_ties(graph, cell, &self.root_of, MAX_RATED_NET, ties);
        let strongest =
            ties.drain().filter(|tie| tie.to as usize != cell).max_by(|a, b| a.weight.total_cmp(&b.weight));
        let smallest_net = graph.nets_of[cell].iter().min_by_key(|&&net| graph.pins[net as usize].len());
        match (strongest, smallest_net) {
            (Some(tie), _) => Likeness::Neighbour(tie.to),
            (None, Some(&net)) => Likeness::Net(net),
            (None, None) => Likeness::Unconnected,
        }
    }
}

/// The heavy-edge rating: a net shares its weight among the cell's neighbours on it.
#[inline]
fn add_ties(graph: &Graph, cell: usize, root_of: &[u32], largest_net: usize, ties: &mut Ties) {
    for &net in &graph.nets_of[cell] {
        let pins = &graph.pins[net as usize];
        if pins.len() > largest_net {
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
