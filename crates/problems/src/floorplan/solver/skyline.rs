//! Packing a strip from the bottom up. The *skyline* is the top edge of what is packed so far.
//! The next block always goes into its lowest gap.

use super::block::Block;
use crate::floorplan::model::Size;
use crate::model::Dbu;

/// A level piece of the skyline.
#[derive(Clone, Copy)]
pub struct Gap {
    pub x: Dbu,
    pub y: Dbu,
    pub width: Dbu,
}

pub struct Skyline {
    /// From left to right.
    gaps: Vec<Gap>,
    lowest: usize,
}

impl Skyline {
    pub fn new(width: Dbu) -> Self {
        Self { gaps: vec![Gap { x: 0, y: 0, width }], lowest: 0 }
    }

    pub fn lowest_gap(&self) -> Gap {
        self.gaps[self.lowest]
    }

    /// The heights to the left and to the right of the lowest gap. A side of the strip is endlessly high.
    fn neighbour_heights(&self) -> [Dbu; 2] {
        let left = self.lowest.checked_sub(1).map(|left| self.gaps[left].y);
        let right = self.gaps.get(self.lowest + 1).map(|gap| gap.y);
        [left, right].map(|height| height.unwrap_or(Dbu::MAX))
    }

    /// Where a block would go: next to the higher neighbour, which keeps the skyline more level.
    pub fn place_for(&self, size: Size) -> Block {
        let gap = self.lowest_gap();
        let [left, right] = self.neighbour_heights();
        let x = if left >= right { gap.x } else { gap.x + gap.width - size.width };
        Block::at(x, gap.y, size)
    }

    /// The block must be no wider than the lowest gap.
    pub fn put(&mut self, size: Size) -> Block {
        let gap = self.lowest_gap();
        let block = self.place_for(size);
        let pieces = [
            Gap { width: block.x - gap.x, ..gap },
            Gap { x: block.x, y: block.top(), width: block.width },
            Gap { x: block.right(), width: gap.x + gap.width - block.right(), ..gap },
        ];
        self.gaps.splice(self.lowest..=self.lowest, pieces.into_iter().filter(|piece| piece.width > 0));
        self.tidy();
        block
    }

    /// Makes the lowest gap dead space, up to its lower neighbour. `None` if it is the whole strip.
    pub fn give_up_gap(&mut self) -> Option<()> {
        if self.gaps.len() == 1 {
            return None;
        }
        let [left, right] = self.neighbour_heights();
        self.gaps[self.lowest].y = left.min(right);
        self.tidy();
        Some(())
    }

    /// Joins neighbours of one height, and finds the lowest gap.
    fn tidy(&mut self) {
        self.gaps.dedup_by(|right, left| {
            let is_level = left.y == right.y;
            if is_level {
                left.width += right.width;
            }
            is_level
        });
        self.lowest = (0..self.gaps.len()).min_by_key(|&place| self.gaps[place].y).unwrap_or(0);
    }
}

#[cfg(test)]
mod tests {
    use pdlab_basics::Random;

    use super::*;

    #[test]
    fn packed_blocks_stay_in_the_strip_and_never_overlap() {
        let mut random = Random::new(1);
        let mut skyline = Skyline::new(40);
        let mut blocks: Vec<Block> = Vec::new();
        for _ in 0..300 {
            let size = Size { width: 1 + random.below(15) as Dbu, height: 1 + random.below(6) as Dbu };
            while skyline.lowest_gap().width < size.width {
                skyline.give_up_gap().unwrap();
            }
            let block = skyline.put(size);
            assert!(block.x >= 0 && block.right() <= 40);
            assert!(blocks.iter().all(|&other| block.overlap(other).is_none()));
            blocks.push(block);
        }
    }
}
