//! Blocks that may overlap, and the penalty for that.

use super::neighbours::Neighbours;
use crate::floorplan::solver::block::Block;

/// A thin overlap has little area, but it is as illegal as a large one.
/// So its shorter side counts too, times this share of the mean side of a block.
const DEPTH_SHARE: f64 = 0.2;

/// The weight that every block starts with.
const FIRST_WEIGHT: f64 = 0.5;
/// At each step, the weight of a block that overlaps another is multiplied by this.
const WEIGHT_RISE: f64 = 1.2;
/// The weight of any other block is multiplied by this, but stays above the first weight.
const WEIGHT_FALL: f64 = 0.93;
const MAX_WEIGHT: f64 = 1e9;

/// One block and its new position.
#[derive(Clone, Copy)]
pub struct Change {
    pub index: usize,
    pub to: Block,
}

/// A move changes one block or two.
#[derive(Clone, Copy)]
pub struct Move {
    pub first: Change,
    pub second: Option<Change>,
}

pub struct Layout {
    /// No block leaves it.
    pub room: Block,
    pub blocks: Vec<Block>,
    neighbours: Neighbours,
    /// For each block, how many others it overlaps.
    overlap_counts: Vec<u32>,
    overlapping_pairs: u64,
    /// The overlap of two blocks is multiplied by the sum of their weights.
    weights: Vec<f64>,
    depth_factor: f64,
}

impl Layout {
    pub fn new(room: Block, blocks: Vec<Block>, mean_side: f64) -> Self {
        let neighbours = Neighbours::new(room, &blocks);
        let mut overlap_counts = vec![0; blocks.len()];
        for (index, &block) in blocks.iter().enumerate() {
            neighbours.for_each_near(block, |other| {
                overlap_counts[index] += u32::from(other != index && block.overlap(blocks[other]).is_some());
            });
        }
        Self {
            room,
            neighbours,
            overlapping_pairs: overlap_counts.iter().map(|&count| u64::from(count)).sum::<u64>() / 2,
            overlap_counts,
            weights: vec![FIRST_WEIGHT; blocks.len()],
            depth_factor: DEPTH_SHARE * mean_side,
            blocks,
        }
    }

    pub fn is_legal(&self) -> bool {
        self.overlapping_pairs == 0
    }

    pub fn overlapping_blocks(&self) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).filter(|&index| self.overlap_counts[index] > 0)
    }

    /// One of the blocks at or near a point of the room.
    #[inline(always)]
    pub fn block_near(&self, point: Block) -> Option<usize> {
        let mut found = None;
        self.neighbours.for_each_near(point, |index| found = Some(index));
        found
    }

    /// An overlap that lasts gets dearer, until other blocks make room. Without this, some always remain.
    pub fn adapt_weights(&mut self) {
        for (weight, &count) in self.weights.iter_mut().zip(&self.overlap_counts) {
            let factor = if count > 0 { WEIGHT_RISE } else { WEIGHT_FALL };
            *weight = (*weight * factor).clamp(FIRST_WEIGHT, MAX_WEIGHT);
        }
    }

    /// By how much the move raises the weighted overlap.
    #[inline(always)]
    pub fn overlap_rise(&self, Move { first, second }: Move) -> f64 {
        let Some(second) = second else { return self.rise_against_others(first, first.index) };
        let weight = self.weights[first.index] + self.weights[second.index];
        let before = self.amount_of_overlap(self.blocks[first.index], self.blocks[second.index]);
        let after = self.amount_of_overlap(first.to, second.to);
        self.rise_against_others(first, second.index)
            + self.rise_against_others(second, first.index)
            + weight * (after - before)
    }

    /// The same for one block, against all but itself and `partner`.
    #[inline(always)]
    fn rise_against_others(&self, Change { index, to }: Change, partner: usize) -> f64 {
        let after = self.weighted_overlap(index, to, partner);
        if self.overlap_counts[index] == 0 {
            return after;
        }
        after - self.weighted_overlap(index, self.blocks[index], partner)
    }

    #[inline(always)]
    fn weighted_overlap(&self, index: usize, block: Block, partner: usize) -> f64 {
        let mut sum = 0.0;
        self.neighbours.for_each_near(
            block,
            #[inline(always)]
            |other| {
                if other != index && other != partner {
                    let weight = self.weights[index] + self.weights[other];
                    sum += weight * self.amount_of_overlap(block, self.blocks[other]);
                }
            },
        );
        sum
    }

    #[inline(always)]
    fn amount_of_overlap(&self, block: Block, other: Block) -> f64 {
        let Some(shared) = block.overlap(other) else { return 0.0 };
        shared.area() as i64 as f64 + self.depth_factor * shared.width.min(shared.height) as f64
    }

    #[inline(always)]
    pub fn apply(&mut self, Change { index, to }: Change) {
        let Self { blocks, neighbours, overlap_counts, overlapping_pairs, .. } = self;
        let from = blocks[index];
        let overlaps = |block: Block, other: usize| other != index && block.overlap(blocks[other]).is_some();
        if overlap_counts[index] > 0 {
            neighbours.for_each_near(from, |other| overlap_counts[other] -= u32::from(overlaps(from, other)));
        }
        let mut count = 0;
        neighbours.for_each_near(to, |other| {
            let is_overlap = u32::from(overlaps(to, other));
            overlap_counts[other] += is_overlap;
            count += is_overlap;
        });
        *overlapping_pairs -= u64::from(overlap_counts[index]);
        *overlapping_pairs += u64::from(count);
        overlap_counts[index] = count;
        neighbours.update(index, from, to);
        blocks[index] = to;
    }
}

#[cfg(test)]
mod tests {
    use pdlab_basics::Random;

    use super::*;

    #[test]
    fn after_each_move_the_overlaps_are_those_that_a_look_at_every_pair_finds() {
        for side in [12, 300, 100_000] {
            let mut random = Random::new(side as u64);
            let room = Block { x: -7, y: 5, width: side, height: side };
            let mut any_block = || {
                let [x, y, width, height] =
                    [side, side, side / 4, side / 4].map(|most| 1 + random.below(most as usize) as i64);
                Block { x, y, width, height }.pushed_into(room).unwrap()
            };
            let mut layout = Layout::new(room, (0..70).map(|_| any_block()).collect(), 1.0);
            for index in (0..70).cycle().take(200) {
                layout.apply(Change { index, to: any_block() });
                let others = |block: &Block| {
                    layout.blocks.iter().filter(|other| block.overlap(**other).is_some()).count() as u32 - 1
                };
                let counts: Vec<u32> = layout.blocks.iter().map(others).collect();
                assert_eq!(layout.overlap_counts, counts);
                assert_eq!(2 * layout.overlapping_pairs, u64::from(counts.iter().sum::<u32>()));
            }
        }
    }
}
