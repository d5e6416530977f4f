//! The solvers' own form of a hypergraph, and contracting it.

use hashbrown::HashTable;

use crate::model::hypergraph::Hypergraph;
use crate::model::lists::Lists;

/// No net repeats a cell, has fewer than two or weighs nothing, and no two nets have the same cells.
#[derive(Clone, Debug)]
pub struct Graph {
    pub pins: Lists<u32>,
    pub nets_of: Lists<u32>,
    pub cell_weights: Vec<i64>,
    pub net_weights: Vec<i64>,
}

struct KnownNet {
    net: u32,
    hash: u32,
}

/// Fibonacci hashing: times 2⁶⁴ over the golden ratio.
fn spread(value: u32) -> u64 {
    u64::from(value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Squared, so that cells with equal sums of numbers do not have equal sums of hashes.
fn hash_of_cell(cell: u32) -> u32 {
    (spread(cell + 1).wrapping_pow(2) >> 32) as u32
}

impl Graph {
    pub fn new(model: &Hypergraph) -> Self {
        let weights = (0..model.cells).map(|cell| model.cell_weight(cell) as i64).collect();
        Self::build(weights, &model.nets, |net| model.net_weight(net) as i64, |cell| cell)
    }

    /// The graph in which each cell has become its cluster. Every split of it cuts as much as the
    /// split of this graph that it stands for.
    pub fn contract(&self, cluster_of: &[u32], clusters: usize) -> Self {
        let mut weights = vec![0; clusters];
        for (&cluster, weight) in cluster_of.iter().zip(&self.cell_weights) {
            weights[cluster as usize] += weight;
        }
        Self::build(weights, &self.pins, |net| self.net_weights[net], |cell| cluster_of[cell as usize])
    }

    fn build(
        cell_weights: Vec<i64>,
        nets: &Lists<u32>,
        weight: impl Fn(usize) -> i64,
        rename: impl Fn(u32) -> u32,
    ) -> Self {
        let mut pins = Lists::with_capacity(nets.len(), nets.items().len());
        let mut net_weights = Vec::with_capacity(nets.len());
        let mut last_net = vec![u32::MAX; cell_weights.len()];
        let mut known = HashTable::<KnownNet>::with_capacity(nets.len());
        let mut cells = Vec::new();
        for (net, old_cells) in nets.iter().enumerate() {
            // A sum does not depend on the order of the cells, so nets need no sorting to be compared.
            let mut hash = 0u32;
            let mut size = 0;
            cells.resize(cells.len().max(old_cells.len()), 0);
            for cell in old_cells.iter().map(|&cell| rename(cell)) {
                let is_new = std::mem::replace(&mut last_net[cell as usize], net as u32) != net as u32;
                cells[size] = cell;
                size += usize::from(is_new);
                hash = hash.wrapping_add(u32::from(is_new) * hash_of_cell(cell));
            }
            if size < 2 || weight(net) == 0 {
                continue;
            }
            let is_same = |other: &KnownNet| {
                let others: &[u32] = &pins[other.net as usize];
                other.hash == hash
                    && others.len() == size
                    && others.iter().all(|&cell| last_net[cell as usize] == net as u32)
            };
            if let Some(twin) = known.find(spread(hash), is_same) {
                net_weights[twin.net as usize] += weight(net);
            } else {
                known.insert_unique(spread(hash), KnownNet { net: pins.len() as u32, hash }, |net| {
                    spread(net.hash)
                });
                pins.push_list(cells[..size].iter().copied());
                net_weights.push(weight(net));
            }
        }
        Self { nets_of: pins.transposed(cell_weights.len()), pins, cell_weights, net_weights }
    }

    pub fn cells(&self) -> usize {
        self.cell_weights.len()
    }

    pub fn total_weight(&self) -> i64 {
        self.cell_weights.iter().sum()
    }

    pub fn side_weights(&self, sides: &[u8]) -> [i64; 2] {
        let mut weights = [0; 2];
        for (&side, weight) in sides.iter().zip(&self.cell_weights) {
            weights[usize::from(side)] += weight;
        }
        weights
    }

    /// The weight of a cell's nets.
    pub fn degree(&self, cell: usize) -> i64 {
        self.nets_of[cell].iter().map(|&net| self.net_weights[net as usize]).sum()
    }
}

/// A bisection with its cut.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    pub cut: i64,
    /// 0 or 1 for each cell.
    pub sides: Vec<u8>,
}
