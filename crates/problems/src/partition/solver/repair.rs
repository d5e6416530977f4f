//! Making a partition legal by random moves and swaps that bring the blocks nearer to their weight bounds.
//! It ignores the nets.

use pdlab_basics::Random;

use super::graph::{Block, Graph};
use super::target::Target;

/// A repair gives up after `MIN_TRIES + TRIES_PER_CELL × cells` tries.
const TRIES_PER_CELL: usize = 4;
const MIN_TRIES: usize = 2000;

/// Tells whether the partition is legal now.
pub fn by_random_moves(graph: &Graph, target: Target, blocks: &mut [Block], random: &mut Random) -> bool {
    let mut weights = graph.block_weights(blocks, target.count());
    let mut excess = target.excess(&weights);
    // Returns the change in excess.
    let mut shift = |blocks: &mut [Block], cell: usize, to: Block| {
        let from = usize::from(std::mem::replace(&mut blocks[cell], to));
        let to = usize::from(to);
        let change = target.excess_change(graph, &weights, cell, [from, to]);
        weights[from] -= graph.weight_in(cell, from);
        weights[to] += graph.weight_in(cell, to);
        change
    };
    for _ in 0..MIN_TRIES + TRIES_PER_CELL * blocks.len() {
        if excess == 0 {
            break;
        }
        let cell = random.below(blocks.len());
        let partner = random.below(blocks.len());
        let is_swap = random.below(2) == 0 && graph.fixed_block(partner).is_none();
        let from = blocks[cell];
        let to = if is_swap { blocks[partner] } else { random.below(target.count()) as Block };
        if from == to || graph.fixed_block(cell).is_some() {
            continue;
        }
        let mut change = shift(blocks, cell, to);
        if is_swap {
            change += shift(blocks, partner, from);
        }
        if change < 0 {
            excess += change;
            continue;
        }
        shift(blocks, cell, from);
        if is_swap {
            shift(blocks, partner, to);
        }
    }
    excess == 0
}
