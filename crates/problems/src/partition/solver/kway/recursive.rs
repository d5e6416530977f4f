//! Recursive bisection: split the cells in two, then split each side again, until there are enough blocks.

use std::ops::Range;

use crate::partition::solver::graph::{Block, Candidate, Graph};
use crate::partition::solver::target::{BlockBounds, SideBounds};
use crate::partition::solver::work::Work;

/// Splits a graph in two. `None` if the time is up.
type Bisector = fn(&Graph, SideBounds, &mut Work) -> Option<Candidate>;

/// Gives each cell a block from this range. The bounds may be missed. `None` if the time is up.
pub fn bisect_recursively(
    graph: &Graph,
    range: Range<usize>,
    bounds: BlockBounds,
    bisect: Bisector,
    work: &mut Work,
) -> Option<Vec<Block>> {
    let mut blocks = vec![range.start as Block; graph.cells()];
    if range.len() == 1 || graph.cells() == 0 {
        return Some(blocks);
    }
    let middle = range.start + range.len() / 2;
    let halves = [range.start..middle, middle..range.end];
    let side_bounds = side_bounds_for(graph.total_weight(), [halves[0].len(), halves[1].len()], bounds);
    let mut two_sided = graph.clone();
    two_sided.rename_fixed_blocks(|block| Block::from(usize::from(block) >= middle));
    let sides = bisect(&two_sided, side_bounds, work)?.blocks;
    drop(two_sided);

    for (side, half) in halves.into_iter().enumerate() {
        let cells: Vec<usize> = (0..graph.cells()).filter(|&cell| usize::from(sides[cell]) == side).collect();
        let part = graph.part(&cells, bounds.objective, &work.budget)?;
        for (cell, block) in cells.into_iter().zip(bisect_recursively(&part, half, bounds, bisect, work)?) {
            blocks[cell] = block;
        }
    }
    Some(blocks)
}

/// The weight bounds of two sides that will become `counts` blocks.
/// The allowed imbalance is shared equally among the levels of the recursion.
fn side_bounds_for(total: i64, counts: [usize; 2], bounds: BlockBounds) -> SideBounds {
    let [first, second] = counts.map(|count| count as i128);
    let whole = i128::from(total);
    let even = whole * first / (first + second);
    let least = (first * i128::from(bounds.least)).max(whole - second * i128::from(bounds.most));
    let most = (first * i128::from(bounds.most)).min(whole - second * i128::from(bounds.least));
    let levels = i128::from((counts[0] + counts[1]).next_power_of_two().ilog2());
    let below = (even - least).max(0) / levels;
    let above = (most - even).max(0) / levels;
    SideBounds::for_first_side((even - below) as i64, (even + above) as i64, total)
}
