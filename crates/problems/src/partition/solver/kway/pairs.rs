//! Refining two blocks at a time, as a bisection.

use crate::partition::solver::bisect;
use crate::partition::solver::graph::Block;
use crate::partition::solver::kway_state::State;
use crate::partition::solver::target::{BlockBounds, SideBounds};
use crate::partition::solver::work::Work;

/// The number of pairs that are refined, for each block.
/// They are the pairs with the most net weight between them. By trial.
const PAIRS_PER_BLOCK: usize = 2;

pub fn refine(state: &mut State, bounds: BlockBounds, work: &mut Work) {
    for pair in closest_pairs(state) {
        if work.budget.is_out_of_time() {
            return;
        }
        refine_pair(state, pair, bounds, work);
    }
}

fn closest_pairs(state: &State) -> Vec<[usize; 2]> {
    let count = state.count();
    let mut between = vec![vec![0; count]; count];
    let mut touched = Vec::new();
    for (net, &weight) in state.graph.net_weights.iter().enumerate() {
        touched.clear();
        touched.extend((0..count).filter(|&block| state.counts(net)[block] > 0));
        if let [first, second] = touched[..] {
            between[first][second] += weight;
        }
    }
    let all = (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second]));
    let mut pairs: Vec<[usize; 2]> = all.filter(|&[first, second]| between[first][second] > 0).collect();
    pairs.sort_by_key(|&[first, second]| -between[first][second]);
    pairs.truncate(PAIRS_PER_BLOCK * count);
    pairs
}

fn refine_pair(state: &mut State, pair: [usize; 2], bounds: BlockBounds, work: &mut Work) {
    let cells: Vec<usize> =
        (0..state.blocks.len()).filter(|&cell| pair.contains(&state.block(cell))).collect();
    let side_of = |block: Block| Block::from(usize::from(block) == pair[1]);
    let Some(mut part) = state.graph.part(&cells, bounds.objective, &work.budget) else { return };
    part.rename_fixed_blocks(side_of);
    work.budget.spend(cells.len() as u64);

    let side_bounds = SideBounds::between([bounds.least; 2], [bounds.most; 2]);
    let sides = cells.iter().map(|&cell| side_of(state.blocks[cell])).collect();
    let refined = bisect::refine(&part, side_bounds, sides, work);
    for (cell, side) in cells.into_iter().zip(refined.blocks) {
        let block = pair[usize::from(side)];
        if block != state.block(cell) {
            state.move_cell(cell, block);
        }
    }
}
