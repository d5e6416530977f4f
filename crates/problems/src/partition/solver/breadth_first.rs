//! A quick first partition: visit the cells in breadth-first order, and fill one block after the other.

use super::graph::{Block, CHECK_TIME_EVERY, Candidate, Graph};
use super::repair;
use super::target::Target;
use super::work::Work;
use crate::anneal::Budget;

/// The search does not follow larger nets, since those connect cells that are far apart.
const LARGEST_FOLLOWED_NET: usize = 16;

/// `None` if the time is up.
pub fn partition(graph: &Graph, target: Target, work: &mut Work) -> Option<Candidate> {
    let order = breadth_first_order(graph, work.random.below(graph.cells()), &work.budget)?;
    let last = target.count() - 1;
    let mut blocks: Vec<Block> =
        (0..graph.cells()).map(|cell| graph.fixed_block(cell).unwrap_or(last as Block)).collect();
    let mut weights = graph.block_weights(&blocks, target.count());
    let even = graph.total_weight() / target.count() as i64;
    let is_full = |weights: &[i64], block: usize| match target {
        Target::Two(side_bounds) => {
            let [first, second] = side_bounds.overloads([weights[0], weights[1]]);
            first >= second
        }
        Target::Many(_) => weights[block] >= even,
    };
    let mut block = 0;
    for cell in order.into_iter().filter(|&cell| graph.fixed_block(cell).is_none()) {
        while block < last && is_full(&weights, block) {
            block += 1;
        }
        blocks[cell] = block as Block;
        weights[last] -= graph.weight_in(cell, last);
        weights[block] += graph.weight_in(cell, block);
    }
    repair::by_random_moves(graph, target, &mut blocks, &mut work.random);
    work.budget.spend(graph.cells() as u64);
    Some(target.rate(graph, blocks))
}

fn breadth_first_order(graph: &Graph, start: usize, budget: &Budget) -> Option<Vec<usize>> {
    let mut order = Vec::with_capacity(graph.cells());
    let mut is_cell_seen = vec![false; graph.cells()];
    let mut is_net_seen = vec![false; graph.pins.len()];
    let mut roots = (start..graph.cells()).chain(0..start);
    for place in 0..graph.cells() {
        if place.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
            return None;
        }
        if place == order.len() {
            let root = roots.find(|&cell| !is_cell_seen[cell])?;
            is_cell_seen[root] = true;
            order.push(root);
        }
        for net in graph.nets_of[order[place]].iter().map(|&net| net as usize) {
            if std::mem::replace(&mut is_net_seen[net], true) || graph.pins[net].len() > LARGEST_FOLLOWED_NET
            {
                continue;
            }
            for cell in graph.pins[net].iter().map(|&cell| cell as usize) {
                if !std::mem::replace(&mut is_cell_seen[cell], true) {
                    order.push(cell);
                }
            }
        }
    }
    Some(order)
}
