//! The contour of a B*-tree's packing: the top edge of the blocks so far, as a linked list from left to right.

use crate::floorplan::model::Size;
use crate::model::Dbu;

/// A level piece of the contour. It starts where the one before it ends.
#[derive(Clone, Copy)]
struct Segment {
    end: Dbu,
    top: Dbu,
    next: usize,
}

#[derive(Default)]
pub struct Contour {
    segments: Vec<Segment>,
}

impl Contour {
    /// The segment that starts at x = 0.
    pub const FIRST: usize = 0;

    /// Leaves only the floor, which has no end.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.segments.clear();
        self.segments.push(Segment { end: Dbu::MAX, top: 0, next: Self::FIRST });
    }

    #[inline(always)]
    pub fn after(&self, segment: usize) -> usize {
        self.segments[segment].next
    }

    /// Drops a block onto the contour at `x`, where `segment` starts, and returns its y.
    /// The top of the block then is that segment.
    #[inline(always)]
    pub fn drop_block(&mut self, segment: usize, x: Dbu, size: Size) -> Dbu {
        let end = x + size.width;
        let mut y = self.segments[segment].top;
        let mut last = segment;
        while self.segments[last].end < end {
            last = self.segments[last].next;
            y = y.max(self.segments[last].top);
        }
        let next = if self.segments[last].end == end {
            self.segments[last].next
        } else if last != segment {
            last
        } else {
            // The block covers only a part of one segment. The rest of it becomes a new one.
            self.segments.push(self.segments[segment]);
            self.segments.len() - 1
        };
        self.segments[segment] = Segment { end, top: y + size.height, next };
        y
    }
}
