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
