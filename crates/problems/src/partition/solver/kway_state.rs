//! A partition into many blocks, with its cost and the gain of every move. Each move updates them.
//!
//! The *benefit* of a block for a cell is the weight of the cell's nets that cost less if the cell is in that
//! block. For the cut, these are the nets with all their other cells in the block.
//! For the connectivity, one other cell is enough.
//! The gain of a move is the benefit of the new block minus that of the old block.

use super::graph::{Block, Graph};
use super::target::Target;
use crate::partition::model::objective::Objective;

pub struct State<'a> {
    pub graph: &'a Graph,
    pub blocks: Vec<Block>,
    pub weights: Vec<i64>,
    pub cost: i64,
    objective: Objective,
    /// For each net, how many of its cells are in each block.
    counts: Vec<u32>,
    /// For each cell, the benefit of each block.
    benefits: Vec<i64>,
}

impl<'a> State<'a> {
    pub fn new(graph: &'a Graph, target: Target, blocks: Vec<Block>) -> Self {
        let count = target.count();
        let mut state = Self {
            graph,
            weights: graph.block_weights(&blocks, count),
            blocks,
            cost: 0,
            objective: target.objective(),
            counts: vec![0; graph.pins.len() * count],
            benefits: vec![0; graph.cells() * count],
        };
        for net in 0..graph.pins.len() {
            state.add_net(net);
        }
        state
    }

    fn add_net(&mut self, net: usize) {
        let count = self.count();
        let cells = &self.graph.pins[net];
        let weight = self.graph.net_weights[net];
        let enough = self.enough(cells.len());
        let counts = &mut self.counts[net * count..][..count];
        for &cell in cells {
            counts[usize::from(self.blocks[cell as usize])] += 1;
        }
        let mut touched = 0;
        for (block, &there) in counts.iter().enumerate().filter(|&(_, &there)| there > 0) {
            touched += 1;
            for cell in cells.iter().map(|&cell| cell as usize) {
                let others_there = there - u32::from(usize::from(self.blocks[cell]) == block);
                self.benefits[cell * count + block] += weight * i64::from(others_there >= enough);
            }
        }
        self.cost += weight * self.objective.times_counted(touched);
    }

    /// How many other cells of a net of this size must be in a block, for the net to add to that block's
    /// benefit.
    fn enough(&self, size: usize) -> u32 {
        match self.objective {
            Objective::Cut => size as u32 - 1,
            Objective::Connectivity => 1,
        }
    }

    /// The number of blocks.
    pub fn count(&self) -> usize {
        self.weights.len()
    }

    pub fn block(&self, cell: usize) -> usize {
        usize::from(self.blocks[cell])
    }

    /// How many of a net's cells are in each block.
    pub fn counts(&self, net: usize) -> &[u32] {
        &self.counts[net * self.count()..][..self.count()]
    }

    /// The benefit of each block for a cell.
    pub fn benefits(&self, cell: usize) -> &[i64] {
        &self.benefits[cell * self.count()..][..self.count()]
    }

    /// By how much the cost falls if the cell goes to this block.
    pub fn gain(&self, cell: usize, to: usize) -> i64 {
        let benefits = self.benefits(cell);
        benefits[to] - benefits[self.block(cell)]
    }

    pub fn excess_change(&self, target: &Target, cell: usize, to: usize) -> i64 {
        target.excess_change(self.graph, &self.weights, cell, [self.block(cell), to])
    }

    pub fn move_cell(&mut self, cell: usize, to: usize) {
        self.move_and_report(cell, to, |_| ());
    }

    /// Moves a cell to another block, and tells `changed` each other cell whose gains change.
    pub fn move_and_report(&mut self, cell: usize, to: usize, mut changed: impl FnMut(usize)) {
        let graph = self.graph;
        let count = self.count();
        let from = self.block(cell);
        self.cost -= self.gain(cell, to);
        for net in graph.nets_of[cell].iter().map(|&net| net as usize) {
            let cells = &graph.pins[net];
            let weight = graph.net_weights[net];
            let enough = self.enough(cells.len());
            // The cells in each of the two blocks, without the one that moves.
            let left_behind = self.counts[net * count + from] - 1;
            let waiting = self.counts[net * count + to];
            self.counts[net * count + from] -= 1;
            self.counts[net * count + to] += 1;
            for (block, there, change) in [(from, left_behind, -weight), (to, waiting, weight)] {
                // The move changes the benefit for a cell that has one neighbour too few in the block without
                // the moving cell.
                let decides_for_outsiders = there + 1 == enough;
                let decides_for_insiders = there == enough;
                if !decides_for_outsiders && !decides_for_insiders {
                    continue;
                }
                for other in cells.iter().map(|&other| other as usize) {
                    if other != cell && (self.block(other) == block) == decides_for_insiders {
                        self.benefits[other * count + block] += change;
                        changed(other);
                    }
                }
            }
        }
        self.blocks[cell] = to as Block;
        self.weights[from] -= graph.weight_in(cell, from);
        self.weights[to] += graph.weight_in(cell, to);
    }
}

#[cfg(test)]
mod tests {
    use pdlab_basics::Random;

    use super::*;
    use crate::model::Lists;
    use crate::partition::model::hypergraph::{Hypergraph, Naming};
    use crate::partition::solver::split::Split;
    use crate::partition::solver::target::BlockBounds;

    const CELLS: usize = 30;

    fn random_graph(random: &mut Random) -> Graph {
        let mut nets = Lists::default();
        for _ in 0..60 {
            nets.push_list((0..1 + random.below(6)).map(|_| random.below(CELLS) as u32));
        }
        let mut model = Hypergraph::unweighted(CELLS, nets, Naming::Numbers { first: 0 });
        model.net_weights = (0..60).map(|_| random.below(4) as u64).collect();
        model.cell_weights = (0..CELLS).map(|_| random.below(9) as u64).collect();
        Graph::new(&model, &[])
    }

    #[test]
    fn after_each_move_a_partition_is_as_a_fresh_count_finds_it() {
        for seed in 0..40 {
            let mut random = Random::new(seed);
            let graph = random_graph(&mut random);
            let count = 2 + random.below(4);
            let objective = [Objective::Cut, Objective::Connectivity][random.below(2)];
            let target = Target::Many(BlockBounds { count, least: 0, most: 1000, objective });
            let mut state = State::new(&graph, target, vec![0; CELLS]);
            for _ in 0..50 {
                let cell = random.below(CELLS);
                state.move_cell(cell, (state.block(cell) + 1 + random.below(count - 1)) % count);
                let fresh = State::new(&graph, target, state.blocks.clone());
                assert_eq!(
                    (&state.weights, &state.counts, &state.benefits),
                    (&fresh.weights, &fresh.counts, &fresh.benefits)
                );
                assert_eq!(state.cost, graph.cost(&state.blocks, count, objective), "seed {seed}");
            }
        }
    }

    #[test]
    fn so_is_a_bisection() {
        for seed in 0..40 {
            let mut random = Random::new(seed);
            let graph = random_graph(&mut random);
            let mut split = Split::new(&graph, vec![0; CELLS]);
            for _ in 0..50 {
                split.flip(random.below(CELLS));
                assert!(split.is_consistent(), "seed {seed}");
                assert_eq!(split.cut, graph.cost(&split.sides, 2, Objective::Cut));
            }
        }
    }
}
