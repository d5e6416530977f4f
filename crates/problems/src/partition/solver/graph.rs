//! The hypergraph as the partitioners store it, and its contraction into a smaller one.

use hashbrown::HashTable;

use crate::anneal::Budget;
use crate::model::Lists;
use crate::partition::model::hypergraph::Hypergraph;
use crate::partition::model::objective::Objective;

/// The number of a block, from 0.
pub type Block = u16;

/// A net with more cells, such as a clock, says nothing about which cells belong together.
pub const HUGE_NET: usize = 1000;
/// Long loops check the deadline after this many cells, nets or moves.
pub const CHECK_TIME_EVERY: usize = 1024;
/// The new number of a cell that a part leaves out.
const LEFT_OUT: u32 = u32::MAX;

/// No net repeats a cell, has fewer than two or weighs nothing, and no two nets have the same cells.
#[derive(Clone, Debug)]
pub struct Graph {
    pub pins: Lists<u32>,
    pub nets_of: Lists<u32>,
    pub cell_weights: Vec<i64>,
    /// What the cells weigh in the second of two blocks. Empty when that is no different.
    pub second_weights: Vec<i64>,
    pub net_weights: Vec<i64>,
    /// The block that each cell must be in, if any. Empty if no cell is fixed.
    pub fixed: Vec<Option<Block>>,
}

/// Collects nets, and merges those with the same cells.
struct Nets {
    pins: Lists<u32>,
    weights: Vec<i64>,
    known: HashTable<KnownNet>,
    /// For each cell, the number of the last call of `add` that had it.
    last_net: Vec<u32>,
    nets_seen: u32,
    cells: Vec<u32>,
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

impl Nets {
    /// For a graph with `cells` cells, and with no more nets and pins than `like`.
    fn new(cells: usize, like: &Lists<u32>) -> Self {
        Self {
            pins: Lists::with_capacity(like.len(), like.items().len()),
            weights: Vec::with_capacity(like.len()),
            known: HashTable::with_capacity(like.len()),
            last_net: vec![0; cells],
            nets_seen: 0,
            cells: Vec::new(),
        }
    }

    fn add(&mut self, old_cells: &[u32], rename: impl Fn(u32) -> u32, weight: i64) {
        let Self { pins, weights, known, last_net, nets_seen, cells } = self;
        *nets_seen += 1;
        // A sum does not depend on the order of the cells, so nets need no sorting to be compared.
        let mut hash = 0u32;
        let mut size = 0;
        cells.resize(cells.len().max(old_cells.len()), 0);
        for cell in old_cells.iter().map(|&cell| rename(cell)) {
            let is_new = std::mem::replace(&mut last_net[cell as usize], *nets_seen) != *nets_seen;
            cells[size] = cell;
            size += usize::from(is_new);
            hash = hash.wrapping_add(u32::from(is_new) * hash_of_cell(cell));
        }
        if size < 2 || weight == 0 {
            return;
        }
        let is_same = |other: &KnownNet| {
            other.hash == hash && {
                let others: &[u32] = &pins[other.net as usize];
                others.len() == size && others.iter().all(|&cell| last_net[cell as usize] == *nets_seen)
            }
        };
        if let Some(duplicate) = known.find(spread(hash), is_same) {
            weights[duplicate.net as usize] += weight;
        } else {
            known.insert_unique(spread(hash), KnownNet { net: pins.len() as u32, hash }, |net| {
                spread(net.hash)
            });
            pins.push_list(cells[..size].iter().copied());
            weights.push(weight);
        }
    }

    fn into_graph(
        self,
        cell_weights: Vec<i64>,
        second_weights: Vec<i64>,
        fixed: Vec<Option<Block>>,
    ) -> Graph {
        let nets_of = self.pins.transposed(cell_weights.len());
        Graph { pins: self.pins, nets_of, cell_weights, second_weights, net_weights: self.weights, fixed }
    }
}

impl Graph {
    /// `fixed` has the block that each cell must be in, or is empty.
    pub fn new(model: &Hypergraph, fixed: &[Option<u32>]) -> Self {
        let weights_in = |block| (0..model.cells).map(|cell| model.weight_in(cell, block) as i64).collect();
        let second_weights = if model.has_two_sizes() { weights_in(1) } else { Vec::new() };
        let mut fixed: Vec<Option<Block>> =
            fixed.iter().map(|block| block.map(|block| block as Block)).collect();
        if fixed.iter().all(Option::is_none) {
            fixed.clear();
        }
        let mut nets = Nets::new(model.cells, &model.nets);
        for (net, cells) in model.nets.iter().enumerate() {
            nets.add(cells, |cell| cell, model.net_weight(net) as i64);
        }
        nets.into_graph(weights_in(0), second_weights, fixed)
    }

    /// The graph in which each cell has become its cluster. Every partition of it costs as much as the
    /// partition of this graph that it stands for. `None` if the time is up.
    pub fn contract(&self, cluster_of: &[u32], clusters: usize, budget: &Budget) -> Option<Self> {
        let mut nets = Nets::new(clusters, &self.pins);
        for (net, cells) in self.pins.iter().enumerate() {
            if net.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
                return None;
            }
            nets.add(cells, |cell| cluster_of[cell as usize], self.net_weights[net]);
        }
        let summed = |weights: &[i64]| {
            let mut sums = vec![0; clusters.min(weights.len())];
            for (&cluster, weight) in cluster_of.iter().zip(weights) {
                sums[cluster as usize] += weight;
            }
            sums
        };
        let mut fixed = vec![None; clusters.min(self.fixed.len())];
        for (&cluster, &block) in cluster_of.iter().zip(&self.fixed) {
            fixed[cluster as usize] = block;
        }
        Some(nets.into_graph(summed(&self.cell_weights), summed(&self.second_weights), fixed))
    }

    /// The subgraph of some cells. It has the nets whose cost can rise when those cells are divided.
    /// `None` if the time is up.
    pub fn part(&self, cells: &[usize], objective: Objective, budget: &Budget) -> Option<Self> {
        let mut numbers = vec![LEFT_OUT; self.cells()];
        for (number, &cell) in cells.iter().enumerate() {
            numbers[cell] = number as u32;
        }
        let mut nets = Nets::new(cells.len(), &self.pins);
        let mut inside = Vec::new();
        for (net, pins) in self.pins.iter().enumerate() {
            if net.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
                return None;
            }
            inside.clear();
            inside
                .extend(pins.iter().map(|&cell| numbers[cell as usize]).filter(|&number| number != LEFT_OUT));
            // A net that is cut already cannot be cut again, but it can touch more blocks.
            if inside.len() == pins.len() || objective == Objective::Connectivity {
                nets.add(&inside, |cell| cell, self.net_weights[net]);
            }
        }
        let weights = cells.iter().map(|&cell| self.cell_weights[cell]).collect();
        let second_weights =
            cells.iter().filter_map(|&cell| self.second_weights.get(cell).copied()).collect();
        let fixed = cells.iter().filter_map(|&cell| self.fixed.get(cell).copied()).collect();
        Some(nets.into_graph(weights, second_weights, fixed))
    }

    pub fn rename_fixed_blocks(&mut self, rename: impl Fn(Block) -> Block) {
        for block in self.fixed.iter_mut().flatten() {
            *block = rename(*block);
        }
    }

    pub fn cells(&self) -> usize {
        self.cell_weights.len()
    }

    pub fn fixed_block(&self, cell: usize) -> Option<Block> {
        self.fixed.get(cell).copied().flatten()
    }

    /// Whether each cell is fixed.
    pub fn fixed_cells(&self) -> Vec<bool> {
        (0..self.cells()).map(|cell| self.fixed_block(cell).is_some()).collect()
    }

    fn weights_in(&self, block: usize) -> &[i64] {
        if block == 1 && !self.second_weights.is_empty() { &self.second_weights } else { &self.cell_weights }
    }

    pub fn weight_in(&self, cell: usize, block: usize) -> i64 {
        self.weights_in(block)[cell]
    }

    /// What a block would weigh with all cells in it.
    pub fn total_weight_in(&self, block: usize) -> i64 {
        self.weights_in(block).iter().sum()
    }

    pub fn total_weight(&self) -> i64 {
        self.total_weight_in(0)
    }

    /// A cell's mean weight, but at least 1.
    pub fn mean_weight(&self) -> i64 {
        (self.total_weight() / self.cells().max(1) as i64).max(1)
    }

    pub fn block_weights(&self, blocks: &[Block], count: usize) -> Vec<i64> {
        let mut weights = vec![0; count];
        for (cell, block) in blocks.iter().map(|&block| usize::from(block)).enumerate() {
            weights[block] += self.weight_in(cell, block);
        }
        weights
    }

    /// No move gains or loses more than this: the weight of one cell's nets.
    pub fn max_gain(&self) -> i64 {
        let weight = |nets: &[u32]| nets.iter().map(|&net| self.net_weights[net as usize]).sum();
        self.nets_of.iter().map(weight).max().unwrap_or(0)
    }

    pub fn is_cut(&self, net: usize, blocks: &[Block]) -> bool {
        let cells = &self.pins[net];
        cells[1..].iter().any(|&cell| blocks[cell as usize] != blocks[cells[0] as usize])
    }

    /// The cut or the connectivity of a partition into `count` blocks.
    pub fn cost(&self, blocks: &[Block], count: usize, objective: Objective) -> i64 {
        // For each block, the last net that was seen to touch it.
        let mut last_net = vec![usize::MAX; count];
        let mut cost = 0;
        for (net, cells) in self.pins.iter().enumerate() {
            let mut touched = 0;
            for &cell in cells {
                let block = usize::from(blocks[cell as usize]);
                touched += i64::from(std::mem::replace(&mut last_net[block], net) != net);
            }
            cost += self.net_weights[net] * objective.times_counted(touched);
        }
        cost
    }
}

/// A partition with its cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    /// The weight that is out of bounds: 0 if it is legal.
    pub excess: i64,
    pub cost: i64,
    /// The block of each cell.
    pub blocks: Vec<Block>,
}

impl Candidate {
    /// Lower is better, and the balance counts first.
    pub fn rank_key(&self) -> [i64; 2] {
        [self.excess, self.cost]
    }

    /// This one, if they are equally good.
    pub fn better(self, other: Self) -> Self {
        if other.rank_key() < self.rank_key() { other } else { self }
    }
}
