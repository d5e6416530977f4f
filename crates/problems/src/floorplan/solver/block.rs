//! A block at its position, as the floorplanner keeps it.

use crate::floorplan::model::Size;
use crate::model::{Dbu, Point, Rect};

/// `x` and `y` are the lower left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Block {
    pub x: Dbu,
    pub y: Dbu,
    pub width: Dbu,
    pub height: Dbu,
}

impl Block {
    pub fn at(x: Dbu, y: Dbu, size: Size) -> Self {
        Self { x, y, width: size.width, height: size.height }
    }

    pub fn right(self) -> Dbu {
        self.x + self.width
    }

    pub fn top(self) -> Dbu {
        self.y + self.height
    }

    pub fn size(self) -> Size {
        Size { width: self.width, height: self.height }
    }

    pub fn moved_by(self, x: Dbu, y: Dbu) -> Self {
        Self { x: self.x + x, y: self.y + y, ..self }
    }

    /// The size of the area that both blocks cover. Blocks that only touch have none.
    #[inline(always)]
    pub fn overlap(self, other: Self) -> Option<Size> {
        let width = self.right().min(other.right()) - self.x.max(other.x);
        let height = self.top().min(other.top()) - self.y.max(other.y);
        (width > 0 && height > 0).then_some(Size { width, height })
    }

    /// The bounding box of both blocks.
    pub fn joined(self, other: Self) -> Self {
        let x = self.x.min(other.x);
        let y = self.y.min(other.y);
        Self { x, y, width: self.right().max(other.right()) - x, height: self.top().max(other.top()) - y }
    }

    /// The nearest position inside `room`, if the block fits there without a turn.
    #[inline(always)]
    pub fn pushed_into(self, room: Self) -> Option<Self> {
        if !self.size().fits_into(room.size()) {
            return None;
        }
        let x = self.x.max(room.x).min(room.right() - self.width);
        let y = self.y.max(room.y).min(room.top() - self.height);
        Some(Self { x, y, ..self })
    }

    pub fn to_rect(self) -> Rect {
        Rect { low: Point::new(self.x, self.y), high: Point::new(self.right(), self.top()) }
    }
}

pub fn bounding_box(blocks: &[Block]) -> Block {
    blocks.iter().copied().reduce(Block::joined).unwrap_or_default()
}

/// The numbers of a trace's frame: `x`, `y`, `width` and `height` of each block.
pub fn to_frame(blocks: &[Block]) -> Vec<u32> {
    let lengths = blocks.iter().flat_map(|block| [block.x, block.y, block.width, block.height]);
    lengths.map(|length| u32::try_from(length).unwrap_or(u32::MAX)).collect()
}

/// The blocks in a frame of a floorplanner's trace.
pub fn from_frame(frame: &[u32]) -> Vec<Rect> {
    let block = |lengths: &[u32]| Block {
        x: lengths[0].into(),
        y: lengths[1].into(),
        width: lengths[2].into(),
        height: lengths[3].into(),
    };
    frame.chunks_exact(4).map(|lengths| block(lengths).to_rect()).collect()
}
