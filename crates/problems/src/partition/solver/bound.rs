//! The lower bound of branch and bound: the least cut that any completion of a partial assignment can have.
//!
//! It is the sum of three parts, after Delling et al., "Exact combinatorial branch-and-bound for graph
//! bisection" (2012). Each part uses only the net weight that the parts before it have not used.
//!
//! 1. *Forced nets* are cut in any case.
//!    They touch both sides, or have more free cells than their side has room for.
//! 2. *Paths* of nets lead from one side to the other. Each path must be cut somewhere.
//! 3. *Trees* of nets are connected to the heavier side. If a tree is not cut, all its cells join that side.
//!    If not all trees fit there, some must be cut.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bits::Bits;
use super::graph::Graph;

/// Some cells on the left, some on the right, and the rest free.
#[derive(Clone, Copy)]
pub struct Partial<const WORDS: usize> {
    pub sides: [Bits<WORDS>; 2],
    pub free: Bits<WORDS>,
    pub weights: [i64; 2],
}

struct Tree<const WORDS: usize> {
    /// The weight that it uses of each of its nets. Cutting the tree costs this much.
    cost: i64,
    weight: i64,
    /// Its cells that may still have a net to grow along.
    leaves: Bits<WORDS>,
}

#[derive(Clone)]
pub struct Bounder<'a, const WORDS: usize> {
    graph: &'a Graph,
    /// The most that a side may weigh.
    capacity: i64,
    masks: Vec<Bits<WORDS>>,
    /// The weight of each net that no part of the bound has used.
    unused: Vec<i64>,
    /// The uncut nets that touch each side.
    touching: [Vec<u32>; 2],
    /// The breadth-first search for a path.
    queue: Vec<Reached>,
}

#[derive(Clone, Copy)]
struct Reached {
    net: u32,
    /// The place in the queue of the net before it on the path, or a place past the end.
    from: u32,
}

impl<'a, const WORDS: usize> Bounder<'a, WORDS> {
    pub fn new(graph: &'a Graph, capacity: i64) -> Self {
        let masks =
            graph.pins.iter().map(|cells| Bits::of(cells.iter().map(|&cell| cell as usize))).collect();
        Self {
            graph,
            capacity,
            masks,
            unused: graph.net_weights.clone(),
            touching: Default::default(),
            queue: Vec::new(),
        }
    }

    fn weight(&self, cells: Bits<WORDS>) -> i64 {
        cells.iter().map(|cell| self.graph.cell_weights[cell]).sum()
    }

    /// The lower bound. Once it reaches `enough`, the rest is not computed. With no free cell it is the cut.
    pub fn bound(&mut self, partial: &Partial<WORDS>, enough: i64) -> i64 {
        let mut bound = self.forced(partial);
        let fuller = usize::from(partial.weights[1] > partial.weights[0]);
        while bound < enough
            && let Some(cost) = self.path(partial, 1 - fuller)
        {
            bound += cost;
        }
        if bound < enough { bound + self.trees(partial, fuller) } else { bound }
    }

    fn forced(&mut self, partial: &Partial<WORDS>) -> i64 {
        let mut cut = 0;
        for nets in &mut self.touching {
            nets.clear();
        }
        let room = partial.weights.map(|weight| self.capacity - weight);
        for (net, &mask) in self.masks.iter().enumerate() {
            let touches = partial.sides.map(|side| mask.meets(side));
            let free = mask.and(partial.free);
            let weight = self.weight(free);
            let fits = |side: usize| !touches[1 - side] && weight <= room[side];
            let may_stay_whole = fits(0) || fits(1);
            self.unused[net] = if may_stay_whole { self.graph.net_weights[net] } else { 0 };
            cut += self.graph.net_weights[net] - self.unused[net];
            if may_stay_whole && free != Bits::EMPTY && touches.contains(&true) {
                self.touching[usize::from(touches[1])].push(net as u32);
            }
        }
        cut
    }

    /// Finds a shortest path of nets with unused weight from one side to the other, and uses that weight.
    fn path(&mut self, partial: &Partial<WORDS>, from: usize) -> Option<i64> {
        let Self { graph, masks, unused, touching, queue, .. } = self;
        queue.clear();
        let starts = touching[from].iter().filter(|&&net| unused[net as usize] > 0);
        queue.extend(starts.map(|&net| Reached { net, from: u32::MAX }));
        let mut unseen = partial.free;
        let mut next = 0;
        'search: loop {
            let cells = masks[queue.get(next)?.net as usize].and(unseen);
            unseen = unseen.without(cells);
            let nets = cells.iter().flat_map(|cell| &graph.nets_of[cell]);
            for &net in nets.filter(|&&net| unused[net as usize] > 0) {
                let arrived = masks[net as usize].meets(partial.sides[1 - from]);
                if arrived || masks[net as usize].meets(unseen) {
                    queue.push(Reached { net, from: next as u32 });
                }
                if arrived {
                    break 'search;
                }
            }
            next += 1;
        }
        let backwards = std::iter::successors(queue.last(), |reached| queue.get(reached.from as usize));
        let path = backwards.map(|reached| reached.net as usize);
        let cost = path.clone().map(|net| unused[net]).min()?;
        for net in path {
            unused[net] -= cost;
        }
        Some(cost)
    }

    /// The least that it costs to cut off those trees of one side that do not fit.
    fn trees(&mut self, partial: &Partial<WORDS>, side: usize) -> i64 {
        let trees = self.grow_trees(partial, side);
        let weight_of_trees: i64 = trees.iter().map(|tree| tree.weight).sum();
        cost_of_cutting_off(trees, partial.weights[side] + weight_of_trees - self.capacity)
    }

    /// Grows trees of about equal weight: the one with the least weight per cost always grows next.
    fn grow_trees(&mut self, partial: &Partial<WORDS>, side: usize) -> Vec<Tree<WORDS>> {
        let mut unclaimed = partial.free;
        let mut trees = Vec::new();
        for &net in &self.touching[side] {
            let leaves = self.masks[net as usize].and(unclaimed);
            if self.unused[net as usize] > 0 && leaves != Bits::EMPTY {
                unclaimed = unclaimed.without(leaves);
                trees.push(Tree {
                    cost: std::mem::take(&mut self.unused[net as usize]),
                    weight: self.weight(leaves),
                    leaves,
                });
            }
        }
        let mut growing: BinaryHeap<_> =
            trees.iter().enumerate().map(|(index, tree)| Reverse((tree.weight / tree.cost, index))).collect();
        while let Some(Reverse((_, index))) = growing.pop() {
            let tree = &mut trees[index];
            for leaf in tree.leaves.iter() {
                let usable = |&&net: &&u32| {
                    self.unused[net as usize] >= tree.cost && self.masks[net as usize].meets(unclaimed)
                };
                let Some(&net) = self.graph.nets_of[leaf].iter().find(usable) else {
                    tree.leaves = tree.leaves.without(Bits::EMPTY.with(leaf));
                    continue;
                };
                let cells = self.masks[net as usize].and(unclaimed);
                self.unused[net as usize] -= tree.cost;
                unclaimed = unclaimed.without(cells);
                tree.weight += self.weight(cells);
                tree.leaves = cells.iter().fold(tree.leaves, Bits::with);
                growing.push(Reverse((tree.weight / tree.cost, index)));
                break;
            }
        }
        trees
    }
}

/// A lower bound on the cost of cutting off `excess` weight.
/// This is the fractional knapsack problem: take the trees with the most weight per cost first, and the last
/// one in part.
fn cost_of_cutting_off<const WORDS: usize>(mut trees: Vec<Tree<WORDS>>, mut excess: i64) -> i64 {
    let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
    trees.sort_unstable_by(|a, b| product(b.weight, a.cost).cmp(&product(a.weight, b.cost)));
    let mut cost = 0;
    for tree in trees {
        if excess <= 0 {
            break;
        }
        let cut_off = excess.min(tree.weight);
        cost += (product(tree.cost, cut_off) as u128).div_ceil(tree.weight as u128) as i64;
        excess -= tree.weight;
    }
    cost
}
