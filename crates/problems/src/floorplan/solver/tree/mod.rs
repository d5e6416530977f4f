//! Annealing on a B*-tree. It packs tightly, so it is the better annealer where the area counts.
//!
//! A move changes the tree, and all blocks are packed again.
//! The floorplan may be larger than the outline on the way. That area costs a penalty.

mod btree;
mod contour;

use pdlab_basics::{Random, with_best_instructions};

use self::btree::{BTree, Packer};
use super::block;
use super::block::Block;
use super::cooling::{MOVES_PER_CLOCK_READING, Range, fitted_cooling};
use super::task::Task;
use super::wirelength::Wirelength;
use crate::anneal::{Batch, Budget, Chain, Thresholds, Trace, anneal};
use crate::floorplan::model::Size;

// The figures in this file were tuned on the MCNC cases.

/// As multiples of what one mean block costs in area and wires.
const TEMPERATURES: Range = Range { start: 1.0, end: 0.02, steps: 1000.0 };
/// The shares of the moves. The rest move a block to another place in the tree.
const TURN_SHARE: f64 = 0.15;
const SWAP_SHARE: f64 = 0.5;
/// The share of the swaps that take two blocks of a similar size.
const SIMILAR_SHARE: f64 = 0.4;
/// No move is expected to save more than this share of the wires. So packing can stop early at a large area.
const MAX_WIRE_GAIN: f64 = 0.15;
/// After this share of the budget, the penalty rises while the floorplan is too large, and falls while it fits.
const PENALTY_ADAPTS_AFTER: f64 = 0.2;
const PENALTY_RISE: f64 = 1.01;
const MAX_PENALTY_FACTOR: f64 = 1000.0;

/// A move packs all blocks. It takes about as long as this many moves of the other annealer.
pub fn work_per_move(task: &Task) -> u64 {
    task.block_count().div_ceil(8) as u64
}

/// The best legal floorplan of one anneal, if it meets one.
pub fn run(
    task: &Task,
    budget: &mut Budget,
    random: Random,
    trace: Option<&mut Trace>,
) -> Option<Vec<Block>> {
    let unit = task.area_cost_unit() + task.wire_cost_unit();
    let mut annealer = TreeAnnealer::new(task, unit, random);
    let cooling = fitted_cooling(TEMPERATURES, unit, budget, work_per_move(task));
    anneal(&mut annealer, cooling, budget, trace);
    annealer.best
}

struct TreeAnnealer<'a> {
    task: &'a Task<'a>,
    tree: BTree,
    blocks: Vec<Block>,
    extent: Size,
    wires: Wirelength<'a>,
    /// The tree and the blocks of the move that is under way.
    new_tree: BTree,
    new_blocks: Vec<Block>,
    packer: Packer,
    /// The cost of one unit of area outside the outline.
    penalty: f64,
    lowest_penalty: f64,
    best: Option<Vec<Block>>,
    best_cost: f64,
    thresholds: Thresholds,
    random: Random,
}

impl<'a> TreeAnnealer<'a> {
    fn new(task: &'a Task, unit: f64, mut random: Random) -> Self {
        let tree = BTree::random(task.block_count(), &mut random);
        let mut blocks = vec![Block::default(); task.block_count()];
        let mut packer = Packer::default();
        packer.pack(&tree, task.sizes, &mut blocks, |_| false);
        let penalty = unit / (task.mean_side * task.mean_side);
        Self {
            task,
            extent: block::bounding_box(&blocks).size(),
            wires: Wirelength::new(&task.nets, &blocks),
            new_tree: tree.clone(),
            new_blocks: blocks.clone(),
            tree,
            blocks,
            packer,
            penalty,
            lowest_penalty: penalty,
            best: None,
            best_cost: f64::INFINITY,
            thresholds: Thresholds::new(),
            random,
        }
    }

    #[inline(always)]
    fn change_new_tree(&mut self) {
        let Self { task, new_tree: tree, random, .. } = self;
        let block = random.below(task.block_count());
        let mut other = random.below(task.block_count());
        let kind = random.unit();
        if kind < TURN_SHARE || other == block {
            tree.turn(block);
        } else if kind < TURN_SHARE + SWAP_SHARE {
            if random.unit() < SIMILAR_SHARE {
                other = task.similar_block(block, random);
            }
            tree.swap(block, other);
            // A wide block fits best into the place of a wide one.
            if tree.size_of(block, task.sizes).is_wide() != tree.size_of(other, task.sizes).is_wide() {
                tree.turn(block);
                tree.turn(other);
            }
        } else {
            tree.move_below(block, other, random);
            if random.below(2) == 0 {
                tree.turn(block);
            }
        }
    }

    /// Returns whether the move is accepted.
    #[inline(always)]
    fn try_move(&mut self, temperature: f64) -> bool {
        self.new_tree.copy_from(&self.tree);
        self.change_new_tree();
        let Self { task, penalty, .. } = *self;
        let threshold = f64::from(self.thresholds.draw(temperature as f32, self.random.bits()));
        let allowed = penalised_area_cost(task, self.extent, penalty) + threshold;
        let limit = allowed + MAX_WIRE_GAIN * task.wire_cost(self.wires.doubled());
        let is_too_large = |extent| penalised_area_cost(task, extent, penalty) > limit;
        let Some(extent) = self.packer.pack(&self.new_tree, task.sizes, &mut self.new_blocks, is_too_large)
        else {
            return false;
        };
        for (index, (old, new)) in self.blocks.iter().zip(&self.new_blocks).enumerate() {
            if old != new {
                self.wires.move_block(index, *new);
            }
        }
        if penalised_area_cost(task, extent, penalty) + task.wire_cost(self.wires.measure()) >= allowed {
            self.wires.undo();
            return false;
        }
        self.wires.keep();
        self.extent = extent;
        std::mem::swap(&mut self.tree, &mut self.new_tree);
        std::mem::swap(&mut self.blocks, &mut self.new_blocks);
        if self.fits() && self.plain_cost() < self.best_cost {
            self.best_cost = self.plain_cost();
            self.best.get_or_insert_default().clone_from(&self.blocks);
        }
        true
    }

    fn fits(&self) -> bool {
        self.extent.fits_into(self.task.rules.outline)
    }

    /// Without the penalty.
    fn plain_cost(&self) -> f64 {
        self.task.area_cost(self.extent) + self.task.wire_cost(self.wires.doubled())
    }

    fn adapt_penalty(&mut self) {
        let penalty = if self.fits() { self.penalty / PENALTY_RISE } else { self.penalty * PENALTY_RISE };
        self.penalty = penalty.clamp(self.lowest_penalty, MAX_PENALTY_FACTOR * self.lowest_penalty);
    }
}

/// The cost of the area, and the penalty for what the outline must grow by to hold the floorplan.
#[inline(always)]
fn penalised_area_cost(task: &Task, extent: Size, penalty: f64) -> f64 {
    let outline = task.rules.outline;
    let grown = extent.width.max(outline.width) as f64 * extent.height.max(outline.height) as f64;
    task.area_cost(extent) + penalty * (grown - outline.width as f64 * outline.height as f64)
}

impl Chain for TreeAnnealer<'_> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        if budget.progress() > PENALTY_ADAPTS_AFTER {
            self.adapt_penalty();
        }
        with_best_instructions(
            #[inline(always)]
            || {
                let mut batch = Batch::default();
                while batch.tried < moves {
                    batch.tried += 1;
                    batch.accepted += u64::from(self.try_move(temperature));
                    if batch.tried.is_multiple_of(MOVES_PER_CLOCK_READING) && budget.is_out_of_time() {
                        break;
                    }
                }
                batch
            },
        )
    }

    fn cost(&self) -> i64 {
        self.plain_cost() as i64
    }

    fn frame(&self) -> Vec<u32> {
        block::to_frame(&self.blocks)
    }
}
