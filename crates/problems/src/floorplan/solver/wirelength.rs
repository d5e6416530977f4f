//! The HPWL of a floorplan that changes. A move measures only the nets of the blocks that it moves.

use super::block::Block;
use super::nets::{Bounds, Nets};

/// A move is made with `move_block` and `measure`, and ended with `keep` or `undo`.
pub struct Wirelength<'a> {
    nets: &'a Nets,
    pins: Vec<Bounds>,
    /// Doubled, for each net, as of the last `keep`.
    lengths: Vec<i64>,
    /// Doubled, as of the last `keep`.
    total: i64,
    /// The blocks of this move, with the pins that they had before.
    moved: Vec<(usize, Bounds)>,
    /// The nets of this move, with their new lengths.
    measured: Vec<(usize, i64)>,
    /// For each net, the number of the move that measured it last. So no move measures a net twice.
    measured_in: Vec<u64>,
    move_number: u64,
}

impl<'a> Wirelength<'a> {
    pub fn new(nets: &'a Nets, blocks: &[Block]) -> Self {
        let pins: Vec<Bounds> = blocks.iter().map(|&block| nets.pin_of(block)).collect();
        let lengths: Vec<i64> = (0..nets.count()).map(|net| nets.length(net, &pins)).collect();
        Self {
            nets,
            pins,
            total: nets.fixed_length + lengths.iter().sum::<i64>(),
            lengths,
            moved: Vec::new(),
            measured: Vec::new(),
            measured_in: vec![0; nets.count()],
            move_number: 0,
        }
    }

    /// Twice the HPWL, without the move that is under way.
    pub fn doubled(&self) -> i64 {
        self.total
    }

    /// A move may move each block once.
    #[inline(always)]
    pub fn move_block(&mut self, index: usize, to: Block) {
        let before = std::mem::replace(&mut self.pins[index], self.nets.pin_of(to));
        self.moved.push((index, before));
    }

    /// By how much the move raises twice the HPWL.
    #[inline(always)]
    pub fn measure(&mut self) -> i64 {
        self.move_number += 1;
        let mut rise = 0;
        for &(block, _) in &self.moved {
            for &net in self.nets.of_block(block) {
                let net = net as usize;
                if self.measured_in[net] == self.move_number {
                    continue;
                }
                self.measured_in[net] = self.move_number;
                let length = self.nets.length(net, &self.pins);
                rise += length - self.lengths[net];
                self.measured.push((net, length));
            }
        }
        rise
    }

    #[inline(always)]
    pub fn keep(&mut self) {
        for &(net, length) in &self.measured {
            self.total += length - self.lengths[net];
            self.lengths[net] = length;
        }
        self.measured.clear();
        self.moved.clear();
    }

    #[inline(always)]
    pub fn undo(&mut self) {
        for &(block, before) in &self.moved {
            self.pins[block] = before;
        }
        self.measured.clear();
        self.moved.clear();
    }
}

#[cfg(test)]
mod tests {
    use pdlab_basics::Random;

    use super::*;
    use crate::floorplan::model::{BlockNetlist, Centers, Size};
    use crate::model::{Point, Rect};

    const BLOCKS: usize = 8;

    fn doubled_hpwl(netlist: &BlockNetlist, blocks: &[Block]) -> i64 {
        let doubled_pin = |&member: &u32| {
            let rect = netlist
                .terminal(member)
                .map_or_else(|| blocks[member as usize].to_rect(), |at| Rect::new(at, at));
            rect.low + rect.high
        };
        netlist
            .nets
            .iter()
            .filter_map(|net| Rect::around(net.iter().map(doubled_pin)))
            .map(|bounds| bounds.half_perimeter())
            .sum()
    }

    #[test]
    fn kept_and_undone_moves_leave_the_length_that_a_fresh_measurement_gives() {
        for seed in 0..40 {
            let mut random = Random::new(seed);
            let size = Size { width: 3, height: 8 };
            let terminals = vec![Point::new(-5, 70), Point::new(90, 2)];
            let mut netlist =
                BlockNetlist { blocks: vec![size; BLOCKS], terminals, ..BlockNetlist::default() };
            for _ in 0..20 {
                netlist.nets.push_list((0..random.below(5)).map(|_| random.below(BLOCKS + 2) as u32));
            }
            let nets = Nets::new(&netlist, Centers::Exact);
            let mut blocks = vec![Block::at(0, 0, size); BLOCKS];
            let mut wires = Wirelength::new(&nets, &blocks);
            for _ in 0..50 {
                let mut moved = blocks.clone();
                for index in random.permutation(BLOCKS).into_iter().take(2).map(|index| index as usize) {
                    moved[index] =
                        Block::at(random.below(100) as i64, random.below(100) as i64, size.turned());
                    wires.move_block(index, moved[index]);
                }
                assert_eq!(wires.doubled() + wires.measure(), doubled_hpwl(&netlist, &moved), "seed {seed}");
                if random.below(2) == 0 {
                    wires.keep();
                    blocks = moved;
                } else {
                    wires.undo();
                }
                assert_eq!(wires.doubled(), doubled_hpwl(&netlist, &blocks), "seed {seed}");
            }
        }
    }
}
