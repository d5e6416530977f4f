//! A first floorplan, by the best-fit heuristic for strip packing (Burke, Kendall and Whitwell, 2004).
//!
//! It finds the lowest gap of the skyline, and puts in the widest block that fits.
//! It ignores the wires. But it is fast and leaves little dead space, so there is a legal result early.

use std::collections::BTreeSet;

use super::block::Block;
use super::skyline::Skyline;
use super::task::Task;
use crate::anneal::Budget;
use crate::floorplan::model::Size;
use crate::model::Dbu;

/// How many widths of the strip are tried.
const WIDTHS: Dbu = 64;

/// The cheapest packing that fits into the outline. The outline's own width is tried even without a budget.
pub fn first_floorplan(task: &Task, budget: &mut Budget) -> Option<Vec<Block>> {
    let outline = task.rules.outline;
    let narrowest = (task.block_area / outline.height.max(1) as f64) as Dbu;
    let mut widths: Vec<Dbu> =
        (0..WIDTHS).map(|step| outline.width - (outline.width - narrowest) * step / WIDTHS).collect();
    widths.dedup();
    let mut best: Option<(f64, Vec<Block>)> = None;
    for width in widths {
        if let Some(blocks) = pack(task.sizes, Size { width, height: outline.height }) {
            let cost = task.cost(&blocks);
            if best.as_ref().is_none_or(|(best_cost, _)| cost < *best_cost) {
                best = Some((cost, blocks));
            }
        }
        budget.spend(task.block_count() as u64);
        if budget.is_spent() {
            break;
        }
    }
    best.map(|(_, blocks)| blocks)
}

/// A block that is not packed yet, turned or not. The order is by width first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    width: Dbu,
    height: Dbu,
    index: usize,
}

impl Waiting {
    fn turned(self) -> Self {
        Self { width: self.height, height: self.width, ..self }
    }
}

fn pack(sizes: &[Size], strip: Size) -> Option<Vec<Block>> {
    let mut waiting = BTreeSet::new();
    for (index, size) in sizes.iter().enumerate() {
        let block = Waiting { width: size.width, height: size.height, index };
        waiting.extend([block, block.turned()]);
    }
    let mut blocks = vec![Block::default(); sizes.len()];
    let mut skyline = Skyline::new(strip.width);
    while !waiting.is_empty() {
        let gap = skyline.lowest_gap();
        let widest = Waiting { width: gap.width, height: Dbu::MAX, index: usize::MAX };
        match waiting.range(..=widest).next_back().copied() {
            // All other gaps are as high or higher, so the block never fits this way round.
            Some(block) if gap.y + block.height > strip.height => {
                waiting.remove(&block);
                if !waiting.contains(&block.turned()) {
                    return None;
                }
            }
            Some(block) => {
                waiting.remove(&block);
                waiting.remove(&block.turned());
                let size = Size { width: block.width, height: block.height };
                blocks[block.index] = skyline.put(size);
            }
            None => skyline.give_up_gap()?,
        }
    }
    Some(blocks)
}
