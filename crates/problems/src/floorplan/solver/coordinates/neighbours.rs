//! Finding the blocks near a rectangle, without looking at each block.
//!
//! The room is cut into columns and into rows. Each column has two sets of blocks:
//! those that start in it or before it, and those that end in it or after it. Each row has the same.
//! A block can only overlap a rectangle if it is in four of these sets. A set has a bit for each block.
//! Slices are narrow where many blocks start and end, so that one huge block does not crowd the rest into a few.

use crate::floorplan::solver::block::Block;
use crate::model::Dbu;

/// The most columns, and the most rows.
const SLICES: usize = 128;
/// The borders of the slices are chosen among this many even steps.
const STEPS: usize = 8192;
const WORD_BITS: usize = u64::BITS as usize;

/// The columns, or the rows.
struct Axis {
    origin: Dbu,
    /// A step is 2 to this power wide.
    shift: u32,
    slice_of_step: Vec<u8>,
    /// The number of words in one set.
    words: usize,
    /// The sets of all slices, one after the other.
    started: Vec<u64>,
    not_ended: Vec<u64>,
}

/// The first and the last slice that a block reaches.
#[derive(Clone, Copy)]
struct Span {
    first: usize,
    last: usize,
}

impl Axis {
    /// It is as if every block were after the last slice and before the first, so all sets are empty.
    fn new(origin: Dbu, length: Dbu, blocks: &[Block], edges: impl Fn(&Block) -> [Dbu; 2]) -> Self {
        let words = blocks.len().div_ceil(WORD_BITS);
        let shift = (length as usize).div_ceil(STEPS).next_power_of_two().ilog2();
        let steps = ((length as usize - 1) >> shift) + 1;
        // Half of the slices go by the length, and half by the edges of the blocks.
        let mut shares = vec![0.5 / steps as f64; steps];
        for edge in blocks.iter().flat_map(edges) {
            shares[((edge - origin) >> shift) as usize] += 0.25 / blocks.len() as f64;
        }
        let mut before = 0.0;
        let slice_of = |share: &f64| {
            let slice = ((before * SLICES as f64) as usize).min(SLICES - 1);
            before += share;
            slice as u8
        };
        let slice_of_step = shares.iter().map(slice_of).collect();
        let empty = vec![0; SLICES * words];
        Self { origin, shift, slice_of_step, words, started: empty.clone(), not_ended: empty }
    }

    #[inline(always)]
    fn span(&self, start: Dbu, length: Dbu) -> Span {
        let slice =
            |position: Dbu| self.slice_of_step[((position - self.origin) >> self.shift) as usize].into();
        Span { first: slice(start), last: slice(start + length - 1) }
    }

    fn insert(&mut self, block: usize, span: Span) {
        flip(&mut self.started, self.words, block, span.first, SLICES);
        flip(&mut self.not_ended, self.words, block, 0, span.last + 1);
    }

    #[inline(always)]
    fn update(&mut self, block: usize, old: Span, new: Span) {
        flip(&mut self.started, self.words, block, old.first, new.first);
        flip(&mut self.not_ended, self.words, block, old.last + 1, new.last + 1);
    }

    /// The two sets that a block is in if it reaches into the span.
    #[inline(always)]
    fn sets(&self, span: Span) -> [&[u64]; 2] {
        let started = &self.started[span.last * self.words..][..self.words];
        let not_ended = &self.not_ended[span.first * self.words..][..self.words];
        [started, not_ended]
    }
}

/// Flips the block's bit in the sets of the slices between two limits. The higher limit is not included.
#[inline(always)]
fn flip(sets: &mut [u64], words: usize, block: usize, limit: usize, other_limit: usize) {
    for slice in limit.min(other_limit)..limit.max(other_limit) {
        sets[slice * words + block / WORD_BITS] ^= 1 << (block % WORD_BITS);
    }
}

/// All rectangles that it is given must be inside the room.
pub struct Neighbours {
    columns: Axis,
    rows: Axis,
}

impl Neighbours {
    pub fn new(room: Block, blocks: &[Block]) -> Self {
        let mut columns = Axis::new(room.x, room.width, blocks, |block| [block.x, block.x + block.width - 1]);
        let mut rows = Axis::new(room.y, room.height, blocks, |block| [block.y, block.y + block.height - 1]);
        for (index, block) in blocks.iter().enumerate() {
            columns.insert(index, columns.span(block.x, block.width));
            rows.insert(index, rows.span(block.y, block.height));
        }
        Self { columns, rows }
    }

    #[inline(always)]
    pub fn update(&mut self, index: usize, old: Block, new: Block) {
        let Self { columns, rows } = self;
        columns.update(index, columns.span(old.x, old.width), columns.span(new.x, new.width));
        rows.update(index, rows.span(old.y, old.height), rows.span(new.y, new.height));
    }

    /// Calls `visit` with each block that overlaps the rectangle, and with some more that are near it.
    #[inline(always)]
    pub fn for_each_near(&self, rectangle: Block, mut visit: impl FnMut(usize)) {
        let [left_of_end, right_of_start] =
            self.columns.sets(self.columns.span(rectangle.x, rectangle.width));
        let [below_top, above_bottom] = self.rows.sets(self.rows.span(rectangle.y, rectangle.height));
        for word in 0..left_of_end.len() {
            let mut bits = left_of_end[word] & right_of_start[word] & below_top[word] & above_bottom[word];
            while bits != 0 {
                visit(word * WORD_BITS + bits.trailing_zeros() as usize);
                // Clears the lowest bit.
                bits &= bits - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_huge_block_does_not_make_the_small_ones_neighbours() {
        let small = |index: Dbu| Block { x: index % 50 * 30, y: index / 50 * 30, width: 30, height: 30 };
        let huge = Block { x: 1500, y: 0, width: 100_000, height: 100_000 };
        let blocks: Vec<Block> = (0..2500).map(small).chain([huge]).collect();
        let neighbours = Neighbours::new(Block { x: 0, width: 101_500, ..huge }, &blocks);
        let mut near = 0;
        neighbours.for_each_near(small(1234), |_| near += 1);
        assert!((1..=16).contains(&near), "{near}");
    }
}
