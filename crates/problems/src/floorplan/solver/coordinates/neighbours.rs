//! Finding the blocks near a rectangle, without looking at each block.
//!
//! The room is cut into columns and into rows. Each column has two sets of blocks:
//! those that start in it or before it, and those that end in it or after it. Each row has the same.
//! A block can only overlap a rectangle if it is in four of these sets. A set has a bit for each block.

use crate::floorplan::solver::block::Block;
use crate::model::Dbu;

/// The most columns, and the most rows.
const SLICES: usize = 256;
const WORD_BITS: usize = u64::BITS as usize;

/// The columns, or the rows.
struct Axis {
    origin: Dbu,
    /// A slice is 2 to this power wide.
    shift: u32,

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
    fn new(origin: Dbu, length: Dbu, blocks: usize) -> Self {
        let words = blocks.div_ceil(WORD_BITS);
        let shift = (length as usize).div_ceil(SLICES).next_power_of_two().ilog2();
        let empty = vec![0; SLICES * words];
        Self { origin, shift, words, started: empty.clone(), not_ended: empty }
    }

    #[inline(always)]
    fn span(&self, start: Dbu, length: Dbu) -> Span {
        let slice = |position: Dbu| ((position - self.origin) >> self.shift) as usize;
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
        let mut columns = Axis::new(room.x, room.width, blocks.len());
        let mut rows = Axis::new(room.y, room.height, blocks.len());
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
