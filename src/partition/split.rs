//! A bisection with its cut and the gain of every cell, kept up to date move by move.

use super::graph::{Candidate, Graph};

/// A net's cells on each side: how many, and the XOR of their numbers, which names a lone one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Tally {
    count: [u32; 2],
    cells: [u32; 2],
}

#[derive(Clone, Debug)]
pub struct Split<'a> {
    pub graph: &'a Graph,
    pub sides: Vec<u8>,
    tallies: Vec<Tally>,
    /// By how much the cut falls if the cell changes sides.
    pub gains: Vec<i64>,
    pub weights: [i64; 2],
    pub cut: i64,
}

impl<'a> Split<'a> {
    pub fn new(graph: &'a Graph, sides: Vec<u8>) -> Self {
        let (mut gains, mut weights, mut cut) = (vec![0; graph.cells()], [0; 2], 0);
        sides
            .iter()
            .zip(&graph.cell_weights)
            .for_each(|(&side, weight)| weights[usize::from(side)] += weight);
        let tally = |(cells, &weight): (&[u32], &i64)| {
            let (mut ones, mut all, mut of_ones) = (0, 0, 0);
            for &cell in cells {
                let side = u32::from(sides[cell as usize]);
                (ones, all, of_ones) = (ones + side, all ^ cell, of_ones ^ (cell * side));
            }
            let tally = Tally { count: [cells.len() as u32 - ones, ones], cells: [all ^ of_ones, of_ones] };
            if tally.count.contains(&0) {
                for &cell in cells {
                    gains[cell as usize] -= weight;
                }
            } else {
                cut += weight;
                (0..2)
                    .filter(|&side| tally.count[side] == 1)
                    .for_each(|side| gains[tally.cells[side] as usize] += weight);
            }
            tally
        };
        let tallies = graph.pins.iter().zip(&graph.net_weights).map(tally).collect();
        Self { graph, sides, tallies, gains, weights, cut }
    }

    #[inline]
    pub fn side(&self, cell: usize) -> usize {
        usize::from(self.sides[cell] & 1)
    }

    #[inline]
    pub fn is_cut(&self, net: usize) -> bool {
        !self.tallies[net].count.contains(&0)
    }

    pub fn cut_nets(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.tallies.len()).filter(|&net| self.is_cut(net))
    }

    /// How much heavier side 0 would be than side 1 if this cell changed sides.
    #[inline]
    pub fn imbalance_after(&self, cell: usize) -> i64 {
        self.imbalance() + (4 * self.side(cell) as i64 - 2) * self.graph.cell_weights[cell]
    }

    #[inline]
    pub fn imbalance(&self) -> i64 {
        self.weights[0] - self.weights[1]
    }

    pub fn flip(&mut self, cell: usize) {
        self.flip_and_tell(cell, |_, _, _| ());
    }

    /// Moves a cell to the other side, and tells `changed` each other cell whose gain changes, with
    /// its side and its new gain.
    #[inline]
    pub fn flip_and_tell(&mut self, cell: usize, mut changed: impl FnMut(usize, usize, i64)) {
        let (graph, from) = (self.graph, self.side(cell));
        let (to, gain) = (1 - from, self.gains[cell]);
        for &net in &graph.nets_of[cell] {
            let (tally, weight) = (&mut self.tallies[net as usize], graph.net_weights[net as usize]);
            let mut adjust = |other: u32, side: usize, by: i64| {
                if other as usize != cell {
                    self.gains[other as usize] += by;
                    changed(other as usize, side, self.gains[other as usize]);
                }
            };
            match tally.count[to] {
                0 => graph.pins[net as usize].iter().for_each(|&other| adjust(other, from, weight)),
                1 => adjust(tally.cells[to], to, -weight),
                _ => (),
            }
            tally.count[from] -= 1;
            tally.count[to] += 1;
            tally.cells = tally.cells.map(|cells| cells ^ cell as u32);
            match tally.count[from] {
                0 => graph.pins[net as usize].iter().for_each(|&other| adjust(other, to, -weight)),
                1 => adjust(tally.cells[from], from, weight),
                _ => (),
            }
        }
        self.sides[cell] = to as u8;
        self.gains[cell] = -gain;
        self.weights[from] -= graph.cell_weights[cell];
        self.weights[to] += graph.cell_weights[cell];
        self.cut -= gain;
    }

    pub fn into_candidate(self) -> Candidate {
        debug_assert!(self.is_consistent());
        Candidate { cut: self.cut, sides: self.sides }
    }

    /// Whether all that is kept up to date equals what a fresh count gives.
    pub fn is_consistent(&self) -> bool {
        let fresh = Self::new(self.graph, self.sides.clone());
        (fresh.cut, fresh.weights, &fresh.gains, &fresh.tallies)
            == (self.cut, self.weights, &self.gains, &self.tallies)
    }
}
