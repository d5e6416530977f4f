//! The problem as every stage of the floorplanner sees it, and the cost of a floorplan.

use pdlab_basics::Random;

use super::block::{Block, bounding_box};
use super::nets::Nets;
use super::wirelength::Wirelength;
use crate::floorplan::model::{AppliedRules, AreaModel, BlockNetlist, Size};

/// How many places apart two blocks of a similar size may be, in the order of their areas.
const SIMILAR_RANGE: usize = 6;

pub struct Task<'a> {
    pub sizes: &'a [Size],
    pub rules: AppliedRules,
    pub nets: Nets,
    pub block_area: f64,
    /// The side of a square with the mean area of a block. Distances and temperatures are multiples of it.
    pub mean_side: f64,
    /// The ends of wires on a block, as a mean, but at least 1.
    pub mean_degree: f64,
    by_area: Vec<u32>,
    /// The place of each block in `by_area`.
    area_rank: Vec<u32>,
}

impl<'a> Task<'a> {
    pub fn new(netlist: &'a BlockNetlist, rules: AppliedRules) -> Self {
        let sizes = &netlist.blocks[..];
        let count = sizes.len().max(1) as f64;
        let nets = Nets::new(netlist, rules.centers);
        let mut by_area: Vec<u32> = (0..sizes.len() as u32).collect();
        by_area.sort_by_key(|&block| sizes[block as usize].area());
        let mut area_rank = vec![0; sizes.len()];
        for (rank, &block) in by_area.iter().enumerate() {
            area_rank[block as usize] = rank as u32;
        }
        let block_area = netlist.block_area() as f64;
        Self {
            sizes,
            rules,
            block_area,
            mean_side: (block_area / count).sqrt().max(1.0),
            mean_degree: (nets.wire_ends() as f64 / count).max(1.0),
            nets,
            by_area,
            area_rank,
        }
    }

    pub fn block_count(&self) -> usize {
        self.sizes.len()
    }

    pub fn outline(&self) -> Block {
        Block::at(0, 0, self.rules.outline)
    }

    /// A random block with about the area of this one. It can be this one.
    #[inline(always)]
    pub fn similar_block(&self, block: usize, random: &mut Random) -> usize {
        let rank = self.area_rank[block] as usize;
        let first = rank.saturating_sub(SIMILAR_RANGE);
        let end = (rank + SIMILAR_RANGE + 1).min(self.block_count());
        self.by_area[first + random.below(end - first)] as usize
    }

    /// The rectangle that counts as the floorplan's area.
    pub fn counted_box(&self, blocks: &[Block]) -> Block {
        match self.rules.area {
            AreaModel::Box => bounding_box(blocks),
            AreaModel::Origin => bounding_box(blocks).joined(Block::default()),
        }
    }

    #[inline(always)]
    pub fn area_cost(&self, size: Size) -> f64 {
        self.rules.alpha * size.width as f64 * size.height as f64
    }

    #[inline(always)]
    pub fn wire_cost(&self, doubled_hpwl: i64) -> f64 {
        (1.0 - self.rules.alpha) * doubled_hpwl as f64 / 2.0
    }

    pub fn doubled_hpwl(&self, blocks: &[Block]) -> i64 {
        Wirelength::new(&self.nets, blocks).doubled()
    }

    pub fn cost(&self, blocks: &[Block]) -> f64 {
        self.area_cost(self.counted_box(blocks).size()) + self.wire_cost(self.doubled_hpwl(blocks))
    }

    /// What the area of one mean block costs.
    pub fn area_cost_unit(&self) -> f64 {
        self.rules.alpha * self.mean_side * self.mean_side
    }

    /// What the wires cost if one mean block moves by its own side.
    pub fn wire_cost_unit(&self) -> f64 {
        (1.0 - self.rules.alpha) * self.mean_side * self.mean_degree
    }
}
