//! Shifting a whole floorplan inside the outline, towards its terminals.

use super::block::{Block, bounding_box};
use super::task::Task;
use crate::anneal::Budget;
use crate::model::Dbu;

/// The floorplan at the place where it costs least. If the time runs out, it stays where it is.
pub fn to_best_place(task: &Task, blocks: Vec<Block>, budget: &Budget) -> Vec<Block> {
    let shifted = |x, y| blocks.iter().map(|block| block.moved_by(x, y)).collect::<Vec<Block>>();
    let cost = |x, y| (!budget.is_out_of_time()).then(|| task.cost(&shifted(x, y)));
    let all = bounding_box(&blocks);
    let outline = task.outline();
    let x = minimum_of_convex(-all.x, outline.right() - all.right(), |x| cost(x, 0)).unwrap_or(0);
    let y = minimum_of_convex(-all.y, outline.top() - all.top(), |y| cost(x, y)).unwrap_or(0);
    shifted(x, y)
}

/// Binary search from `low` to `high`, for a function that falls and then rises.
fn minimum_of_convex(mut low: Dbu, mut high: Dbu, cost: impl Fn(Dbu) -> Option<f64>) -> Option<Dbu> {
    while low < high {
        let middle = low + (high - low) / 2;
        if cost(middle + 1)? < cost(middle)? {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    Some(low)
}
