//! A floorplan from the placer's result. It is the best that a short budget gives for very many blocks.
//!
//! 1. The placer places the blocks on a grid, as if all had one size. That gives each block a *target*.
//! 2. The blocks are packed from the bottom up. Each gap gets a block that fits well and has its target near.

use std::cmp::Reverse;

use pdlab_basics::Random;

use super::block::Block;
use super::skyline::{Gap, Skyline};
use super::task::Task;
use crate::anneal::Budget;
use crate::floorplan::model::Size;
use crate::model::{Dbu, Point};
use crate::placement::{Grid, place_grid};

/// How much a good fit counts against a near target. Each is tried, since only some fit into the outline.
const FIT_WEIGHTS: [f64; 5] = [32.0, 16.0, 64.0, 8.0, 256.0];
/// The same in the last packing, and the blocks that a gap chooses among there.
const FIT_ALONE: f64 = 1e6;
const CHOICES_BY_SIZE: usize = 256;
/// A gap chooses among this many rows of blocks, those with the lowest targets.
const ROWS_TO_CHOOSE_FROM: usize = 3;
/// The share of the budget that the placer gets.
const PLACER_SHARE: f64 = 0.6;
/// The rest of a gap beside a block is likely to become dead space if it is narrower than this, in mean sides.
const NARROW_REST: f64 = 0.6;
/// What is expected to become dead space of a wider rest.
const WASTE_OF_WIDE_REST: f64 = 0.15;
/// Large blocks go first, since small ones also fit later. This is the bonus for a block of the mean area.
const AREA_BONUS: f64 = 0.05;

/// The cheapest packing that fits into the outline.
pub fn run(task: &Task, budget: &mut Budget, mut random: Random) -> Option<Vec<Block>> {
    let grid = grid_of(task);
    let mut for_placer = budget.share(PLACER_SHARE);
    let sites = place_grid(&grid, &mut for_placer, random.bits());
    budget.spend(for_placer.spent());
    let targets = targets(task, &grid, &sites.0);
    let mut by_target: Vec<usize> = (0..task.block_count()).collect();
    let mut by_size = by_target.clone();
    by_target.sort_by_key(|&index| targets[index].y);
    by_size.sort_by_key(|&index| Reverse(task.sizes[index].width.max(task.sizes[index].height)));

    let packer = |fit_weight: f64| Packer { task, targets: &targets, fit_weight };
    let pack = |fit_weight| {
        packer(fit_weight).pack(&by_target, ROWS_TO_CHOOSE_FROM * grid.columns, || budget.is_out_of_time())
    };
    let packings = FIT_WEIGHTS.into_iter().filter_map(pack);
    let cheapest = packings.min_by(|one, other| task.cost(one).total_cmp(&task.cost(other)));
    // Large blocks first is the likeliest to fit, so that is tried even without a budget.
    cheapest.or_else(|| packer(FIT_ALONE).pack(&by_size, CHOICES_BY_SIZE, || false))
}

/// In the shape of the outline, with a site for each block. It has no terminals.
fn grid_of(task: &Task) -> Grid {
    let cells = task.block_count();
    let Size { width, height } = task.rules.outline;
    let columns = ((cells as f64 * width as f64 / height as f64).sqrt() as usize).clamp(1, cells);
    Grid { cells, rows: cells / columns + 1, columns, vertical_weight: 1, nets: task.nets.between_blocks() }
}

/// The placer has not seen the terminals, so the best of the four mirror images is taken.
fn targets(task: &Task, grid: &Grid, sites: &[u32]) -> Vec<Point> {
    let width = task.rules.outline.width as f64;
    let height = task.block_area / width;
    let image = |(is_mirrored_in_x, is_mirrored_in_y): (bool, bool)| {
        let block = |&site: &u32| {
            let across = ((site as usize % grid.columns) as f64 + 0.5) / grid.columns as f64;
            let up = ((site as usize / grid.columns) as f64 + 0.5) / grid.rows as f64;
            let x = width * if is_mirrored_in_x { 1.0 - across } else { across };
            let y = height * if is_mirrored_in_y { 1.0 - up } else { up };
            Block { x: x as Dbu, y: y as Dbu, width: 0, height: 0 }
        };
        sites.iter().map(block).collect::<Vec<Block>>()
    };
    let images = [(false, false), (false, true), (true, false), (true, true)].map(image);
    let best = images.into_iter().min_by_key(|blocks| task.doubled_hpwl(blocks)).unwrap_or_default();
    best.into_iter().map(|block| Point::new(block.x, block.y)).collect()
}

struct Packer<'a> {
    task: &'a Task<'a>,
    targets: &'a [Point],
    fit_weight: f64,
}

/// A block for a gap.
struct Choice {
    /// Its place among the candidates.
    place: usize,
    size: Size,
    /// Lower is better.
    score: f64,
}

impl Packer<'_> {
    fn pack(&self, order: &[usize], candidate_count: usize, halt: impl Fn() -> bool) -> Option<Vec<Block>> {
        let mut waiting = order.iter().copied();
        let mut candidates: Vec<usize> = waiting.by_ref().take(candidate_count).collect();
        let mut blocks = vec![Block::default(); self.task.block_count()];
        let mut skyline = Skyline::new(self.task.rules.outline.width);
        while !candidates.is_empty() {
            if halt() {
                return None;
            }
            let Some(choice) = self.choose(&candidates, &skyline) else {
                skyline.give_up_gap()?;
                continue;
            };
            blocks[candidates.swap_remove(choice.place)] = skyline.put(choice.size);
            candidates.extend(waiting.next());
        }
        Some(blocks)
    }

    fn choose(&self, candidates: &[usize], skyline: &Skyline) -> Option<Choice> {
        let Task { sizes, rules, .. } = *self.task;
        let gap = skyline.lowest_gap();
        let room = Size { width: gap.width, height: rules.outline.height - gap.y };
        let mut best: Option<Choice> = None;
        for (place, &index) in candidates.iter().enumerate() {
            for size in [sizes[index], sizes[index].turned()] {
                if !size.fits_into(room) {
                    continue;
                }
                let score = self.score(index, skyline.place_for(size), gap);
                if best.as_ref().is_none_or(|best| score < best.score) {
                    best = Some(Choice { place, size, score });
                }
            }
        }
        best
    }

    fn score(&self, index: usize, block: Block, gap: Gap) -> f64 {
        let side = self.task.mean_side;
        let target = self.targets[index];
        // A block whose target is already below the gap gains by that, so none is left behind.
        let distance = (target.x - block.x - block.width / 2).abs() + (target.y - gap.y);
        let rest = (gap.width - block.width) as f64 / side;
        let waste = if rest < NARROW_REST { rest } else { WASTE_OF_WIDE_REST };
        let bonus = AREA_BONUS * block.size().area() as f64 / (side * side);
        distance as f64 / side + self.fit_weight * (waste - bonus)
    }
}
