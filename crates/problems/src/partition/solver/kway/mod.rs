//! Partitions with more than two blocks.
//!
//! | File | Job |
//! |---|---|
//! | `recursive` | the initial partition, by recursive bisection |
//! | `fm` | moves cells between all blocks at once |
//! | `pairs` | refines two blocks at a time, which also works where no single move is legal |
//!
//! The refiners work on a `kway_state`, after `rebalance` has brought all blocks within their weight bounds.

mod fm;
mod pairs;
mod recursive;

pub use self::recursive::bisect_recursively;
use super::graph::{Block, Candidate, Graph};
use super::kway_state::State;
use super::target::{BlockBounds, Target};
use super::work::Work;
use super::{rebalance, repair};

/// A state takes memory for each cell and block. With more blocks than this there is only recursive bisection.
pub const MAX_BLOCKS: usize = 64;

/// Brings a partition into balance and lowers its cost.
pub fn refine(graph: &Graph, bounds: BlockBounds, mut blocks: Vec<Block>, work: &mut Work) -> Candidate {
    let target = Target::Many(bounds);
    if bounds.count > MAX_BLOCKS {
        repair::by_random_moves(graph, target, &mut blocks, &mut work.random);
        return target.rate(graph, blocks);
    }
    let mut state = State::new(graph, target, blocks);
    rebalance::rebalance(&mut state, target, &mut work.budget);
    fm::refine(&mut state, target, work);
    let is_tight = bounds.slack_for(graph.mean_weight(), graph) > 0;
    if is_tight || target.excess(&state.weights) > 0 {
        pairs::refine(&mut state, bounds, work);
        fm::refine(&mut state, target, work);
    }
    debug_assert_eq!(state.cost, graph.cost(&state.blocks, bounds.count, bounds.objective));
    target.with_cost(graph, state.blocks, state.cost)
}
