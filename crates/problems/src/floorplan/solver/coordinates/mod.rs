//! Annealing on the blocks' coordinates, with a penalty for overlap (as in TimberWolf; Sechen, 1985).
//!
//! A move changes one or two blocks and nothing else, so it is much faster than a move on a B*-tree.
//! The penalty rises as the temperature falls, until no overlap is left.

mod layout;
mod moves;
mod neighbours;

use pdlab_basics::{Random, with_best_instructions};

use self::layout::{Change, Layout, Move};
use self::moves::{Kind, MoveMaker};
use super::block;
use super::block::Block;

use super::task::Task;
use super::wirelength::Wirelength;
use crate::anneal::{Batch, Best, Budget, Chain, Cooling, Temperatures, Thresholds, Trace, anneal};
use crate::floorplan::model::Size;
use crate::model::Dbu;

// The figures in this folder were tuned on the GSRC cases n100 and n300.

/// As multiples of the HPWL that one mean block adds when it moves by its own side.
const TEMPERATURES: Temperatures = Temperatures { start: 0.5, end: 0.05 };
const REFINING_TEMPERATURES: Temperatures = Temperatures { start: 0.1, end: 0.001 };
/// About how many temperatures an anneal has, and the fewest moves at each.
const STEPS: f64 = 1000.0;
const MIN_MOVES_PER_STEP: u64 = 64;
/// About the speed of this annealer.
pub const MOVES_PER_SECOND: f64 = 3e6;
const MOVES_PER_CLOCK_READING: u64 = 32;
/// What a mean block pays for being covered wholly, at the start and at the end, in the same unit.
const FIRST_PENALTY: f64 = 2.0;
const LAST_PENALTY: f64 = 300.0;
/// With this penalty no move that makes an overlap is accepted.
const FORBIDDING_PENALTY: f64 = 1e100;
/// After this share of the budget, the blocks that still overlap get more weight and more moves.
const LEGALISING_STARTS_AT: f64 = 0.6;
/// The weights adapt after this share of the budget, but only once the blocks that overlap have had some moves.
const SHARE_PER_WEIGHT_STEP: f64 = 0.0025;
const MOVES_PER_OVERLAPPING_BLOCK: u64 = 20;
/// The share of the moves for each block that overlaps, and the most for all of them.
const SHARE_PER_OVERLAPPING_BLOCK: f64 = 0.02;
const MAX_SHARE_OF_OVERLAPPING: f64 = 0.5;
/// The range of shifts adapts so that this share of them is accepted.
const SHIFT_ACCEPTANCE: f64 = 0.3;
/// No move is expected to shorten more than this share of a block's wires by the whole distance.
const MAX_WIRE_GAIN: f64 = 0.3;
/// Where the area counts, the blocks get only a share of their area to spare. With less, overlaps often remain.
const MIN_DEAD_SPACE: f64 = 0.04;
const DEAD_SPACE_RANGE: f64 = 0.06;

/// The best legal floorplan of one anneal, if it meets one. Without a `start`, the blocks start at random.
pub fn run(
    task: &Task,
    start: Option<&[Block]>,
    budget: &mut Budget,
    mut random: Random,
    trace: Option<&mut Trace>,
) -> Option<Vec<Block>> {
    let start = start.map_or_else(|| random_positions(task, &mut random), <[Block]>::to_vec);
    let area_counts = task.area_cost_unit() > 0.5 * task.wire_cost_unit();
    let tight_layout = area_counts.then(|| layout_in(tight_room(task, &mut random), &start, task)).flatten();
    let layout = tight_layout.or_else(|| layout_in(task.outline(), &start, task))?;
    CoordinateAnnealer::new(task, layout, Overlap::Penalised, random).cool(TEMPERATURES, budget, trace)
}

/// Moves the blocks of a legal floorplan into its dead space, to shorten the wires. The cost does not rise.
pub fn refine(
    task: &Task,
    blocks: Vec<Block>,
    budget: &mut Budget,
    random: Random,
    trace: Option<&mut Trace>,
) -> Vec<Block> {
    let room = if task.rules.alpha > 0.0 { task.counted_box(&blocks) } else { task.outline() };
    let layout = Layout::new(room, blocks.clone(), task.mean_side);
    let annealer = CoordinateAnnealer::new(task, layout, Overlap::Forbidden, random);
    annealer.cool(REFINING_TEMPERATURES, budget, trace).unwrap_or(blocks)
}

/// A part of the outline, of a random size and shape. The best one for a packing is not known beforehand.
fn tight_room(task: &Task, random: &mut Random) -> Block {
    let outline = task.rules.outline;
    let dead_space = MIN_DEAD_SPACE + DEAD_SPACE_RANGE * random.unit();
    let area = task.block_area * (1.0 + dead_space);
    let narrowest = (area / outline.height as f64).min(outline.width as f64);
    let width = narrowest + (outline.width as f64 - narrowest) * random.unit();
    Block::at(
        0,
        0,
        Size { width: width.ceil() as Dbu, height: outline.height.min((area / width).ceil() as Dbu) },
    )
}

fn random_positions(task: &Task, random: &mut Random) -> Vec<Block> {
    let outline = task.rules.outline;
    let mut blocks = Vec::new();
    for &size in task.sizes {
        let x = random.below(outline.width as usize) as Dbu - size.width / 2;
        let y = random.below(outline.height as usize) as Dbu - size.height / 2;
        blocks.push(Block::at(x, y, size));
    }
    blocks
}

/// The blocks, pushed into the room. `None` if one is too large for it, also when turned.
fn layout_in(room: Block, blocks: &[Block], task: &Task) -> Option<Layout> {
    let inside = |block: &Block| {
        let turned = Block::at(block.x, block.y, block.size().turned());
        block.pushed_into(room).or(turned.pushed_into(room))
    };
    let blocks = blocks.iter().map(inside).collect::<Option<Vec<Block>>>()?;
    Some(Layout::new(room, blocks, task.mean_side))
}

#[derive(Clone, Copy, PartialEq)]
enum Overlap {
    Penalised,
    Forbidden,
}

/// How far an anneal has come.
#[derive(Clone, Copy, Default)]
struct Moment {
    /// The share of the budget.
    progress: f64,
    moves: u64,
}

struct CoordinateAnnealer<'a> {
    task: &'a Task<'a>,
    layout: Layout,
    wires: Wirelength<'a>,
    overlap: Overlap,
    /// The HPWL that one unit of weighted overlap is worth.
    penalty: f64,
    weights_last_adapted: Moment,
    /// The blocks that get more moves.
    overlapping: Vec<usize>,
    /// Its cost is twice the HPWL, or `i64::MAX` until a floorplan is legal.
    best: Best<Block>,
    moves: MoveMaker<'a>,
    thresholds: Thresholds,
}

impl<'a> CoordinateAnnealer<'a> {
    fn new(task: &'a Task, layout: Layout, overlap: Overlap, random: Random) -> Self {
        let wires = Wirelength::new(&task.nets, &layout.blocks);
        let best_cost = if layout.is_legal() { wires.doubled() } else { i64::MAX };
        Self {
            task,
            best: Best::new(best_cost, layout.blocks.clone()),
            layout,
            wires,
            overlap,
            penalty: FORBIDDING_PENALTY,
            weights_last_adapted: Moment::default(),
            overlapping: Vec::new(),
            moves: MoveMaker { task, random, shift_range: task.mean_side },
            thresholds: Thresholds::new(),
        }
    }

    fn cool(
        mut self,
        range: Temperatures,
        budget: &mut Budget,
        trace: Option<&mut Trace>,
    ) -> Option<Vec<Block>> {
        let unit = self.task.mean_side * self.task.mean_degree;
        let temperatures = Temperatures { start: range.start * unit, end: range.end * unit };
        let moves = ((budget.expected_moves(MOVES_PER_SECOND) / STEPS) as u64).max(MIN_MOVES_PER_STEP);
        anneal(&mut self, Cooling::Fitted { temperatures, moves }, budget, trace);
        (self.best.cost < i64::MAX).then_some(self.best.state)
    }

    fn raise_penalty(&mut self, Moment { progress, moves }: Moment) {
        let unit = self.task.mean_degree / self.task.mean_side;
        self.penalty = unit * FIRST_PENALTY * (LAST_PENALTY / FIRST_PENALTY).powf(progress);
        if progress < LEGALISING_STARTS_AT {
            return;
        }
        let is_due = progress >= self.weights_last_adapted.progress + SHARE_PER_WEIGHT_STEP
            && moves
                >= self.weights_last_adapted.moves
                    + MOVES_PER_OVERLAPPING_BLOCK * self.overlapping.len() as u64;
        if is_due {
            self.weights_last_adapted = Moment { progress, moves };
            self.layout.adapt_weights();
        }
        self.overlapping.clear();
        self.overlapping.extend(self.layout.overlapping_blocks());
    }

    fn adapt_shift_range(&mut self, shifts: Batch) {
        let acceptance = shifts.accepted as f64 / shifts.tried.max(1) as f64;
        let shortest =
            if self.overlap == Overlap::Forbidden { 1.0 } else { (self.task.mean_side / 10.0).max(1.0) };
        let longest = self.layout.room.width.max(self.layout.room.height) as f64;
        let range = self.moves.shift_range * (1.0 + acceptance - SHIFT_ACCEPTANCE);
        self.moves.shift_range = range.min(longest).max(shortest);
    }

    #[inline(always)]
    fn draw_block(&mut self) -> usize {
        let random = &mut self.moves.random;
        let share =
            (SHARE_PER_OVERLAPPING_BLOCK * self.overlapping.len() as f64).min(MAX_SHARE_OF_OVERLAPPING);
        if !self.overlapping.is_empty() && random.unit() < share {
            self.overlapping[random.below(self.overlapping.len())]
        } else {
            random.below(self.task.block_count())
        }
    }

    /// About the most HPWL that this change can save.
    #[inline(always)]
    fn greatest_gain(&self, Change { index, to }: Change) -> f64 {
        let from = self.layout.blocks[index];
        let distance = (to.x - from.x).abs() + (to.y - from.y).abs() + (to.width - from.width).abs();
        MAX_WIRE_GAIN * self.task.mean_degree * distance as f64
    }

    /// Returns whether the move is accepted.
    #[inline(always)]
    fn try_move(&mut self, proposal: Move, temperature: f64) -> bool {
        let Move { first, second } = proposal;
        let threshold = f64::from(self.thresholds.draw(temperature as f32, self.moves.random.bits()));
        let allowed = threshold - self.penalty * self.layout.overlap_rise(proposal);
        // Most moves fail by their overlap alone, so their wires need not be measured.
        let greatest_gain =
            self.greatest_gain(first) + second.map_or(0.0, |change| self.greatest_gain(change));
        if allowed < -greatest_gain {
            return false;
        }
        let changes = [Some(first), second];
        for change in changes.iter().flatten() {
            self.wires.move_block(change.index, change.to);
        }
        if self.wires.measure() as f64 / 2.0 >= allowed {
            self.wires.undo();
            return false;
        }
        self.wires.keep();
        for &change in changes.iter().flatten() {
            self.layout.apply(change);
            self.best.touch(change.index);
        }
        if self.layout.is_legal() {
            self.best.offer(self.wires.doubled(), |index| self.layout.blocks[index]);
        }
        true
    }

    #[inline(always)]
    fn try_moves(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        let mut batch = Batch::default();
        let mut shifts = Batch::default();
        while batch.tried < moves {
            let kind = Kind::draw(&mut self.moves.random);
            let index = self.draw_block();
            let is_accepted = match self.moves.draw(kind, index, &self.layout) {
                Some(proposal) => self.try_move(proposal, temperature),
                None => false,
            };
            batch.tried += 1;
            batch.accepted += u64::from(is_accepted);
            shifts.tried += u64::from(kind == Kind::Shift);
            shifts.accepted += u64::from(kind == Kind::Shift && is_accepted);
            if batch.tried.is_multiple_of(MOVES_PER_CLOCK_READING) && budget.is_out_of_time() {
                break;
            }
        }
        self.adapt_shift_range(shifts);
        batch
    }
}

impl Chain for CoordinateAnnealer<'_> {
    fn run(&mut self, temperature: f64, moves: u64, budget: &Budget) -> Batch {
        if self.overlap == Overlap::Penalised {
            self.raise_penalty(Moment { progress: budget.progress(), moves: budget.spent() });
        }
        with_best_instructions(
            #[inline(always)]
            || self.try_moves(temperature, moves, budget),
        )
    }

    fn cost(&self) -> i64 {
        let area = self.task.counted_box(&self.layout.blocks).size();
        (self.task.area_cost(area) + self.task.wire_cost(self.wires.doubled())) as i64
    }

    fn frame(&self) -> Vec<u32> {
        block::to_frame(&self.layout.blocks)
    }
}
