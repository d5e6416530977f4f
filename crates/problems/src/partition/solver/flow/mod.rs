//! Refinement by maximum flow, after FlowCutter (Hamann and Strasser, 2018).
//!
//! FM moves one cell at a time, so it cannot see that a large group should change sides. A minimum cut can.
//!
//! 1. The cells near the cut form a `region`.
//!    All other cells are merged into a source and a sink, the two *terminals*.
//! 2. A maximum flow through that `network` gives a minimum cut.
//! 3. That cut is seldom balanced. So one more cell is joined to the terminal of the side that is too light.
//!    The paper calls this *piercing*.
//! 4. Steps 2 and 3 repeat until the cut is balanced, or no better than the old one.

mod network;
mod region;

use std::collections::BinaryHeap;

use self::network::Network;
use self::region::Region;
use super::split::Split;
use super::target::SideBounds;
use super::work::Work;

/// This many steps of a flow take about as long as one move of FM.
const STEPS_PER_MOVE: u64 = 20;

/// A cell that may be pierced. Those deepest in their own side come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    depth: i32,
    tie_breaker: u32,
    node: u32,
}

/// The cells just beyond one side of the minimum cut.
#[derive(Default)]
struct Border {
    choices: BinaryHeap<Choice>,
    /// Those that the other terminal reaches. Piercing one of them raises the flow.
    raising_flow: Vec<Choice>,
}

struct Cutter<'a> {
    region: &'a Region,
    network: Network,
    borders: [Border; 2],
    /// For each side, whether a cell has been on its border.
    is_listed: [Vec<bool>; 2],
    /// What all cells would weigh on each side.
    totals: [i64; 2],
    side_bounds: SideBounds,
}

/// Looks for a legal split that cuts less and differs only near the cut. Tells whether it found one.
pub fn improve(split: &mut Split, side_bounds: SideBounds, work: &mut Work) -> bool {
    if split.cut == 0 || work.budget.is_out_of_time() {
        return false;
    }
    let region = Region::around_cut(split, &mut work.random);
    let Some((network, cut)) = region.network(split, &work.budget) else { return false };
    let mut cutter = Cutter {
        region: &region,
        network,
        borders: Default::default(),
        is_listed: [0, 1].map(|_| vec![false; region.members.len()]),
        totals: [0, 1].map(|side| split.graph.total_weight_in(side)),
        side_bounds,
    };
    let found = cutter.balanced_cut(cut, work);
    work.budget.spend(cutter.network.steps / STEPS_PER_MOVE);
    let Some(side) = found else { return false };

    let cut_before = split.cut;
    for (node, member) in region.members.iter().enumerate() {
        let belongs_to_side = cutter.network.tree_of(node as u32) == Some(side);
        if belongs_to_side != (member.side == side) {
            split.flip(member.cell);
        }
    }
    debug_assert!(split.cut < cut_before && side_bounds.excess(split.weights) == 0);
    true
}

impl Cutter<'_> {
    /// The side whose reachable cells are a legal block, if there is one with a flow below `cut`.
    fn balanced_cut(&mut self, cut: i64, work: &mut Work) -> Option<usize> {
        while self.network.maximise(cut, &work.budget) {
            let weights = [0, 1].map(|side| self.weights_with_reach_of(side));
            if let Some(side) = (0..2).find(|&side| self.side_bounds.excess(weights[side]) == 0) {
                return Some(side);
            }
            let missing_weight = |side: usize| self.side_bounds.overloads(weights[side])[1 - side];
            let lighter = usize::from(missing_weight(1) > missing_weight(0));
            self.extend_border(lighter, work);
            let node = self.choose(lighter)?;
            self.network.pierce(node, lighter);
        }
        None
    }

    /// The weights of both sides, if one has just the cells that its terminal reaches.
    fn weights_with_reach_of(&self, side: usize) -> [i64; 2] {
        let reached = self.network.reached_weights[side];
        let mut weights = reached;
        weights[1 - side] = self.totals[1 - side] - reached[1 - side];
        weights
    }

    /// Joins all nodes that a terminal reaches to it, and lists the cells next to them.
    fn extend_border(&mut self, side: usize, work: &mut Work) {
        for joined in self.network.make_terminals(side) {
            for node in self.network.neighbours(joined) {
                let Some(member) = self.region.members.get(node as usize) else { continue };
                if self.network.tree_of(node) == Some(side) || self.is_listed[side][node as usize] {
                    continue;
                }
                self.is_listed[side][node as usize] = true;
                let depth = if member.side == side { member.distance } else { -member.distance };
                self.borders[side].choices.push(Choice {
                    depth,
                    tie_breaker: work.random.bits() as u32,
                    node,
                });
            }
        }
    }

    /// The next cell to pierce: if possible one that leaves the flow as it is.
    fn choose(&mut self, side: usize) -> Option<u32> {
        let border = &mut self.borders[side];
        while let Some(choice) = border.choices.pop() {
            match self.network.tree_of(choice.node) {
                None => return Some(choice.node),
                Some(_) if self.network.is_terminal(choice.node) => {}
                Some(_) => border.raising_flow.push(choice),
            }
        }
        border.raising_flow.retain(|choice| !self.network.is_terminal(choice.node));
        let chosen = border.raising_flow.iter().max()?.node;
        // With more flow, the other terminal will reach fewer nodes.
        for border in &mut self.borders {
            border.choices.extend(border.raising_flow.drain(..));
        }
        Some(chosen)
    }
}
