//! A bisection with its cut and the gain of every cell. Each move updates them.
//!
//! The *gain* of a cell is the amount by which the cut falls if the cell changes sides.

use super::graph::{Block, Candidate, Graph};
use super::target::SideBounds;

/// For each side, the number of a net's cells there, and the XOR of their numbers.
/// If there is one cell, the XOR is that cell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct NetSides {
    count: [u32; 2],
    cells: [u32; 2],
}

#[derive(Clone, Debug)]
pub struct Split<'a> {
    pub graph: &'a Graph,
    pub sides: Vec<Block>,
    sides_of_nets: Vec<NetSides>,
    /// By how much the cut falls if the cell changes sides.
    pub gains: Vec<i64>,
    pub weights: [i64; 2],
    pub cut: i64,
}

impl NetSides {
    fn of(cells: &[u32], sides: &[Block]) -> Self {
        let mut count_on_one = 0;
        let mut all_cells = 0;
        let mut cells_on_one = 0;
        for &cell in cells {
            let side = u32::from(sides[cell as usize]);
            count_on_one += side;
            all_cells ^= cell;
            cells_on_one ^= cell * side;
        }
        Self {
            count: [cells.len() as u32 - count_on_one, count_on_one],
            cells: [all_cells ^ cells_on_one, cells_on_one],
        }
    }

    fn is_cut(&self) -> bool {
        !self.count.contains(&0)
    }
}

impl<'a> Split<'a> {
    pub fn new(graph: &'a Graph, sides: Vec<Block>) -> Self {
        let mut gains = vec![0; graph.cells()];
        let mut sides_of_nets = Vec::with_capacity(graph.pins.len());
        let mut cut = 0;
        for (cells, &weight) in graph.pins.iter().zip(&graph.net_weights) {
            let net_sides = NetSides::of(cells, &sides);
            if net_sides.is_cut() {
                cut += weight;
                for side in 0..2 {
                    if net_sides.count[side] == 1 {
                        gains[net_sides.cells[side] as usize] += weight;
                    }
                }
            } else {
                for &cell in cells {
                    gains[cell as usize] -= weight;
                }
            }
            sides_of_nets.push(net_sides);
        }
        let weights = graph.block_weights(&sides, 2);
        Self { graph, weights: [weights[0], weights[1]], sides, sides_of_nets, gains, cut }
    }

    pub fn side(&self, cell: usize) -> usize {
        usize::from(self.sides[cell] & 1)
    }

    /// What the sides would weigh if this cell changed sides.
    pub fn weights_after(&self, cell: usize) -> [i64; 2] {
        let from = self.side(cell);
        let mut weights = self.weights;
        weights[from] -= self.graph.weight_in(cell, from);
        weights[1 - from] += self.graph.weight_in(cell, 1 - from);
        weights
    }

    pub fn cut_nets(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.sides_of_nets.len()).filter(|&net| self.sides_of_nets[net].is_cut())
    }

    /// How much heavier side 0 would be than side 1 if this cell changed sides.
    pub fn imbalance_after(&self, cell: usize) -> i64 {
        let [first, second] = self.weights_after(cell);
        first - second
    }

    pub fn imbalance(&self) -> i64 {
        self.weights[0] - self.weights[1]
    }

    pub fn flip(&mut self, cell: usize) {
        self.flip_and_report(cell, |_, _, _| ());
    }

    /// Moves a cell to the other side, and tells `changed` each other cell whose gain changes, with
    /// its side and its new gain.
    pub fn flip_and_report(&mut self, cell: usize, mut changed: impl FnMut(usize, usize, i64)) {
        let graph = self.graph;
        let from = self.side(cell);
        let to = 1 - from;
        let gain = self.gains[cell];
        for &net in &graph.nets_of[cell] {
            let net_sides = &mut self.sides_of_nets[net as usize];
            let weight = graph.net_weights[net as usize];
            let mut adjust = |other: u32, side: usize, by: i64| {
                if other as usize != cell {
                    self.gains[other as usize] += by;
                    changed(other as usize, side, self.gains[other as usize]);
                }
            };
            // Before the move: the net becomes cut, or its only cell on the new side gets a second one.
            if net_sides.count[to] == 0 {
                for &other in &graph.pins[net as usize] {
                    adjust(other, from, weight);
                }
            } else if net_sides.count[to] == 1 {
                adjust(net_sides.cells[to], to, -weight);
            }
            net_sides.count[from] -= 1;
            net_sides.count[to] += 1;
            net_sides.cells = net_sides.cells.map(|cells| cells ^ cell as u32);
            // After the move: the net is no longer cut, or only one of its cells is left on the old side.
            if net_sides.count[from] == 0 {
                for &other in &graph.pins[net as usize] {
                    adjust(other, to, -weight);
                }
            } else if net_sides.count[from] == 1 {
                adjust(net_sides.cells[from], from, weight);
            }
        }
        self.weights = self.weights_after(cell);
        self.sides[cell] = to as Block;
        self.gains[cell] = -gain;
        self.cut -= gain;
    }

    pub fn into_candidate(self, side_bounds: SideBounds) -> Candidate {
        debug_assert!(self.is_consistent());
        Candidate { excess: side_bounds.excess(self.weights), cost: self.cut, blocks: self.sides }
    }

    /// Whether all that is kept up to date equals what a fresh count gives.
    pub fn is_consistent(&self) -> bool {
        let fresh = Self::new(self.graph, self.sides.clone());
        fresh.cut == self.cut
            && fresh.weights == self.weights
            && fresh.gains == self.gains
            && fresh.sides_of_nets == self.sides_of_nets
    }
}
