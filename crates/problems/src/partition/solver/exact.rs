//! The optimal bisection, by branch and bound (Land and Doig, 1960).
//!
//! The search tree puts one cell after the other on the left or on the right.
//! A branch is skipped when its lower `bound` shows that it cannot beat the best split so far.
//!
//! Threads work in rounds.
//! The open nodes are divided among them, and each searches depth first for a fixed number of nodes.
//! Then the nodes that are still open are divided again. So the result does not depend on timing.

use pdlab_basics::parallel;

use super::Job;
use super::bits::Bits;
use super::bound::{Bounder, Partial};
use super::graph::{Block, Candidate, Graph};
use crate::anneal::Budget;

/// With more cells than this, no proof is tried.
pub const MAX_CELLS: usize = 1024;
/// The nodes that a thread visits in one round. The first round is on one thread: most proofs end in it.
const NODES_PER_ROUND: u64 = 2000;
/// For the branching order: the factor on a net's weight each time that one of its cells is taken. By trial.
const NET_WEIGHT_DECAY: f64 = 0.75;

pub struct Proof {
    pub best: Candidate,
    /// No legal split cuts less.
    pub lower_bound: i64,
    pub nodes: u64,
}

#[derive(Clone, Copy)]
struct Node<const WORDS: usize> {
    partial: Partial<WORDS>,
    depth: usize,
    bound: i64,
}

struct BranchAndBound<'a, const WORDS: usize> {
    graph: &'a Graph,
    order: &'a [usize],
    capacity: i64,
    bounder: Bounder<'a, WORDS>,
    open: Vec<Node<WORDS>>,
    best: Candidate,
    visited: u64,
}

impl<const WORDS: usize> BranchAndBound<'_, WORDS> {
    /// The node with its next cell on `side`, unless that side is full or the bound rules it out.
    fn child(&mut self, node: &Node<WORDS>, side: usize) -> Option<Node<WORDS>> {
        let cell = self.order[node.depth];
        let mut partial = node.partial;
        partial.sides[side] = partial.sides[side].with(cell);
        partial.free = partial.free.without(Bits::EMPTY.with(cell));
        partial.weights[side] += self.graph.cell_weights[cell];
        if partial.weights[side] > self.capacity {
            return None;
        }
        let bound = self.bounder.bound(&partial, self.best.cost).max(node.bound);
        (bound < self.best.cost).then_some(Node { partial, depth: node.depth + 1, bound })
    }

    fn run(&mut self, quota: u64, budget: &Budget) {
        while self.visited < quota
            && !budget.is_out_of_time()
            && let Some(node) = self.open.pop()
        {
            if node.bound >= self.best.cost {
                continue;
            }
            self.visited += 1;
            if node.depth == self.order.len() {
                let sides = (0..self.graph.cells())
                    .map(|cell| Block::from(node.partial.sides[1].has(cell)))
                    .collect();
                self.best = Candidate { excess: 0, cost: node.bound, blocks: sides };
                continue;
            }
            // A split and its mirror image are the same, so the first cell only goes left.
            let mut children =
                [self.child(&node, 0), (node.depth > 0).then(|| self.child(&node, 1)).flatten()];
            children.sort_by_key(|child| child.map(|child| -child.bound));
            self.open.extend(children.into_iter().flatten());
        }
    }
}

/// Cells with many nets come first, since they raise the bound most. So do heavy cells, which fill a side.
fn branching_order(graph: &Graph) -> Vec<usize> {
    let mut net_weights: Vec<f64> = graph.net_weights.iter().map(|&weight| weight as f64).collect();
    let per_weight = net_weights.iter().sum::<f64>() / graph.total_weight() as f64;
    let mut free: Vec<usize> = (0..graph.cells()).collect();
    let mut order = Vec::new();
    loop {
        let score = |cell: usize| {
            graph.nets_of[cell].iter().map(|&net| net_weights[net as usize]).sum::<f64>()
                + per_weight * graph.cell_weights[cell] as f64
        };
        let scores = free.iter().map(|&cell| score(cell)).enumerate();
        let Some((next, _)) = scores.max_by(|(_, a), (_, b)| a.total_cmp(b)) else { return order };
        for &net in &graph.nets_of[free[next]] {
            net_weights[net as usize] *= NET_WEIGHT_DECAY;
        }
        order.push(free.swap_remove(next));
    }
}

fn search<const WORDS: usize>(job: &mut Job, mut best: Candidate) -> Proof {
    let graph = job.graph;
    let order = branching_order(job.graph);
    let capacity = (graph.total_weight() + job.tolerance) / 2;
    let mut bounder = Bounder::<WORDS>::new(graph, capacity);
    let partial = Partial { sides: [Bits::EMPTY; 2], free: Bits::of(0..graph.cells()), weights: [0; 2] };
    let mut open = vec![Node { partial, depth: 0, bound: bounder.bound(&partial, best.cost) }];
    let mut nodes = 0;
    while !open.is_empty() && !job.budget.is_spent() {
        let threads = job.threads.min(open.len());
        let quota = NODES_PER_ROUND.min(job.budget.moves_left().div_ceil(threads as u64));
        let searches = parallel::all_at_once(0..threads, |thread| {
            let mut search = BranchAndBound {
                graph,
                order: &order,
                capacity,
                bounder: bounder.clone(),
                open: open.iter().skip(thread).step_by(threads).copied().collect(),
                best: best.clone(),
                visited: 0,
            };
            search.run(quota, &job.budget);
            search
        });
        open.clear();
        for search in searches {
            nodes += search.visited;
            job.budget.spend(search.visited);
            open.extend(search.open);
            if search.best.cost < best.cost {
                best = search.best;
            }
        }
        open.retain(|node| node.bound < best.cost);
        open.sort_by_key(|node| node.depth);
    }
    Proof { lower_bound: open.iter().map(|node| node.bound).fold(best.cost, i64::min), best, nodes }
}

/// Tries to prove `best` optimal, or to beat it.
pub fn solve(job: &mut Job, best: Candidate) -> Proof {
    match job.graph.cells() {
        0..=64 => search::<1>(job, best),
        65..=128 => search::<2>(job, best),
        129..=256 => search::<4>(job, best),
        257..=MAX_CELLS => search::<16>(job, best),
        _ => Proof { best, lower_bound: 0, nodes: 0 },
    }
}
