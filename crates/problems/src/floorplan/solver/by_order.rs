//! Annealing on the order in which blocks are packed. For a few blocks it finds packings with almost no dead space.

use pdlab_basics::Random;

use super::block::{Block, bounding_box};
use super::skyline::Skyline;
use super::task::Task;
use crate::anneal::Budget;

/// As multiples of what one mean block costs in area and wires. By trial, like the others.
const FIRST_TEMPERATURE: f64 = 0.4;
const LAST_TEMPERATURE: f64 = 0.1;
/// In the same unit, the cost of leaving the outline by the side of one mean block.
const PENALTY: f64 = 2.0;

#[derive(Clone)]
struct Order {
    indices: Vec<u32>,
    /// For each block.
    is_turned: Vec<bool>,
    /// This many blocks make the bottom row, which sets the width of the strip.
    bottom_row: usize,
}

/// The best legal floorplan of one anneal, if it meets one.
pub fn run(task: &Task, budget: &mut Budget, mut random: Random) -> Option<Vec<Block>> {
    let count = task.block_count();
    let unit = task.area_cost_unit() + task.wire_cost_unit();
    let mut order =
        Order { indices: random.permutation(count), is_turned: vec![false; count], bottom_row: 1 };
    let mut present_cost = f64::INFINITY;
    let mut best = None;
    let mut best_cost = f64::INFINITY;
    while !budget.is_spent() {
        // Packing one block is about as much work as one move on coordinates.
        budget.spend(count as u64);
        let changed = order.changed(&mut random);
        let Some(blocks) = changed.pack(task) else { continue };
        let all = bounding_box(&blocks);
        let outside =
            (all.width - task.rules.outline.width).max(0) + (all.height - task.rules.outline.height).max(0);
        let cost = task.cost(&blocks) + PENALTY * unit * outside as f64 / task.mean_side;
        let temperature =
            unit * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(budget.progress());
        if cost < present_cost - temperature * random.unit().ln() {
            order = changed;
            present_cost = cost;
        }
        if outside == 0 && cost < best_cost {
            best = Some(blocks);
            best_cost = cost;
        }
    }
    best
}

impl Order {
    fn changed(&self, random: &mut Random) -> Self {
        let mut order = self.clone();
        let one = random.below(self.indices.len());
        let other = random.below(self.indices.len());
        match random.below(8) {
            0 => order.bottom_row = one + 1,
            1 | 2 => order.is_turned[one] = !order.is_turned[one],
            3 | 4 => order.indices[one.min(other)..=one.max(other)].rotate_left(1),
            _ => order.indices.swap(one, other),
        }
        order
    }

    /// The lowest gap always gets the first block that fits into it.
    fn pack(&self, task: &Task) -> Option<Vec<Block>> {
        let size = |index: u32| {
            let size = task.sizes[index as usize];
            if self.is_turned[index as usize] { size.turned() } else { size }
        };
        let bottom_row = self.indices[..self.bottom_row].iter().map(|&index| size(index).width);
        let mut skyline = Skyline::new(bottom_row.sum());
        let mut blocks = vec![Block::default(); self.indices.len()];
        let mut waiting = self.indices.clone();
        while !waiting.is_empty() {
            match waiting.iter().position(|&index| size(index).width <= skyline.lowest_gap().width) {
                Some(place) => blocks[waiting.remove(place) as usize] = skyline.put(size(waiting[place])),
                None => skyline.give_up_gap()?,
            }
        }
        Some(blocks)
    }
}
