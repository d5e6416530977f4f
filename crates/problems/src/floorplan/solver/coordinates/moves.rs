//! The random moves of the annealer on coordinates.

use pdlab_basics::Random;

use super::layout::{Change, Layout, Move};
use crate::floorplan::model::Size;
use crate::floorplan::solver::block::Block;
use crate::floorplan::solver::task::Task;
use crate::model::Dbu;

/// Each kind of move stands here as often as it is drawn in 20 moves.
const KINDS: [Kind; 20] = {
    use Kind::*;
    [
        Shift,
        Shift,
        Shift,
        Shift,
        Shift,
        Shift,
        Shift,
        Shift,
        Shift,
        Jump,
        Jump,
        Turn,
        SwapSimilar,
        SwapSimilar,
        SwapNear,
        SwapNear,
        SwapNear,
        ChangeOrder,
        ChangeOrder,
        ChangeOrder,
    ]
};
/// How far a jump goes, and how far away a near block is, in mean sides of a block.
const REACH: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A short step in x or in y.
    Shift,
    /// A long step in both.
    Jump,
    /// By 90°.
    Turn,
    /// With a block of a similar size, anywhere.
    SwapSimilar,
    /// With a near block of any size.
    SwapNear,
    /// Two neighbours change their order, and together cover the same range as before.
    ChangeOrder,
}

impl Kind {
    #[inline(always)]
    pub fn draw(random: &mut Random) -> Self {
        KINDS[random.below(KINDS.len())]
    }
}

pub struct MoveMaker<'a> {
    pub task: &'a Task<'a>,
    pub random: Random,
    /// The longest shift.
    pub shift_range: f64,
}

impl MoveMaker<'_> {
    /// A move of the block with this index. `None` if it has no partner, or would not fit into the room.
    #[inline(always)]
    pub fn draw(&mut self, kind: Kind, index: usize, layout: &Layout) -> Option<Move> {
        let block = layout.blocks[index];
        let reach = (REACH * self.task.mean_side) as Dbu;
        let change = |index, to: Block| Some(Change { index, to: to.pushed_into(layout.room)? });
        let single = |to| Some(Move { first: change(index, to)?, second: None });
        let partner = match kind {
            Kind::Shift => return single(self.shifted(block)),
            Kind::Jump => return single(block.moved_by(self.distance(reach), self.distance(reach))),
            Kind::Turn => return single(self.aligned(block.size().turned(), block)),
            Kind::SwapSimilar => self.task.similar_block(index, &mut self.random),
            Kind::SwapNear => self.near_block(block, reach, layout)?,
            Kind::ChangeOrder => self.near_block(block, reach / 3, layout)?,
        };
        if partner == index {
            return None;
        }
        let other = layout.blocks[partner];
        let [to, other_to] = if kind == Kind::ChangeOrder {
            in_other_order(block, other)
        } else {
            [self.in_place_of(block, other), self.in_place_of(other, block)]
        };
        Some(Move { first: change(index, to)?, second: Some(change(partner, other_to)?) })
    }

    /// From −`range` to `range`, but not 0.
    #[inline(always)]
    fn distance(&mut self, range: Dbu) -> Dbu {
        let distance = self.random.below(2 * range as usize) as Dbu - range;
        if distance < 0 { distance } else { distance + 1 }
    }

    #[inline(always)]
    fn shifted(&mut self, block: Block) -> Block {
        let distance = self.distance(self.shift_range as Dbu);
        if self.random.below(2) == 0 { block.moved_by(distance, 0) } else { block.moved_by(0, distance) }
    }

    /// A block that is at most `reach` away from this one's edge.
    #[inline(always)]
    fn near_block(&mut self, block: Block, reach: Dbu, layout: &Layout) -> Option<usize> {
        let x = block.x + block.width / 2 + self.distance(block.width / 2 + reach);
        let y = block.y + block.height / 2 + self.distance(block.height / 2 + reach);
        layout.block_near(Block { x, y, width: 1, height: 1 }.pushed_into(layout.room)?)
    }

    /// A wide block fits best into the place of a wide one, so it may be turned.
    #[inline(always)]
    fn in_place_of(&mut self, block: Block, place: Block) -> Block {
        let size = block.size();
        let size = if size.is_wide() == place.size().is_wide() { size } else { size.turned() };
        self.aligned(size, place)
    }

    /// In x and in y, it shares the low edge, the centre or the high edge with `place`.
    #[inline(always)]
    fn aligned(&mut self, size: Size, place: Block) -> Block {
        let x = place.x + (place.width - size.width) * self.random.below(3) as Dbu / 2;
        let y = place.y + (place.height - size.height) * self.random.below(3) as Dbu / 2;
        Block::at(x, y, size)
    }
}

/// Mirrors two blocks inside their bounding box, in the direction in which they are further apart.
#[inline(always)]
fn in_other_order(block: Block, other: Block) -> [Block; 2] {
    let both = block.joined(other);
    let gap_in_x = both.width - block.width - other.width;
    let gap_in_y = both.height - block.height - other.height;
    let mirrored = |block: Block| {
        if gap_in_x > gap_in_y {
            Block { x: both.x + both.right() - block.right(), ..block }
        } else {
            Block { y: both.y + both.top() - block.top(), ..block }
        }
    };
    [mirrored(block), mirrored(other)]
}
