//! The cells near a cut, and the flow network that stands for their nets.
//!
//! A net becomes two nodes, joined by an arc with the net's weight. Each of its cells can send any
//! amount into the first, and take any amount from the second (Lawler, 1973).

use pdlab_basics::Random;

use super::network::{Link, Network, UNBOUNDED};
use crate::anneal::Budget;
use crate::model::Lists;
use crate::partition::solver::graph::{CHECK_TIME_EVERY, HUGE_NET};
use crate::partition::solver::split::Split;

/// The region takes at most this share of a side's weight. By trial, like the next.
const MAX_SHARE: f64 = 0.4;
/// A cell of the region is at most this many nets away from the cut.
const MAX_DISTANCE: i32 = 3;

pub struct Member {
    pub cell: usize,
    pub side: usize,
    /// 1 for a cell on a cut net.
    pub distance: i32,
}

/// A member's place in the list is its node in the network.
pub struct Region {
    pub members: Vec<Member>,
}

impl Region {
    /// Grows into both sides from the nets that are cut, breadth first.
    pub fn around_cut(split: &Split, random: &mut Random) -> Self {
        let graph = split.graph;
        let mut weight_left = split.weights.map(|weight| (weight as f64 * MAX_SHARE) as i64);
        let mut is_member = vec![false; graph.cells()];
        let mut is_net_seen = vec![false; graph.pins.len()];
        let mut members = Vec::new();
        let mut nets: Vec<usize> = split.cut_nets().collect();
        for &net in &nets {
            is_net_seen[net] = true;
        }
        for distance in 1..=MAX_DISTANCE {
            random.shuffle(&mut nets);
            let first_new = members.len();
            for net in nets.drain(..).filter(|&net| graph.pins[net].len() <= HUGE_NET) {
                for cell in graph.pins[net].iter().map(|&cell| cell as usize) {
                    let side = split.side(cell);
                    let weight = graph.weight_in(cell, side);
                    if !is_member[cell] && weight <= weight_left[side] && graph.fixed_block(cell).is_none() {
                        is_member[cell] = true;
                        weight_left[side] -= weight;
                        members.push(Member { cell, side, distance });
                    }
                }
            }
            for member in &members[first_new..] {
                for net in graph.nets_of[member.cell].iter().map(|&net| net as usize) {
                    if !std::mem::replace(&mut is_net_seen[net], true) {
                        nets.push(net);
                    }
                }
            }
        }
        Self { members }
    }

    /// The network, and the weight of its nets that are cut now. `None` if the time is up.
    pub fn network(&self, split: &Split, budget: &Budget) -> Option<(Network, i64)> {
        let graph = split.graph;
        let pins = self.members.iter().zip(0u32..).flat_map(|(member, node)| {
            graph.nets_of[member.cell].iter().map(move |&net| (net as usize, node))
        });
        let nodes_of_net = Lists::grouped(graph.pins.len(), pins);
        let mut weights = self.node_weights(split);
        let terminals = [0, 1].map(|side| (self.members.len() + side) as u32);
        let mut links = Vec::new();
        let mut cut = 0;
        let mut ends = Vec::new();
        for (net, nodes) in nodes_of_net.iter().enumerate() {
            if net.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
                return None;
            }
            let inside =
                |side| nodes.iter().filter(|&&node| self.members[node as usize].side == side).count();
            let leaves_region = [0, 1].map(|side| inside(side) < split.cells_on(net, side));
            // A net with both terminals stays cut, whatever happens here.
            if nodes.is_empty() || leaves_region == [true, true] {
                continue;
            }
            let weight = graph.net_weights[net];
            cut += if split.is_cut(net) { weight } else { 0 };
            ends.clear();
            ends.extend_from_slice(nodes);
            ends.extend((0..2).filter(|&side| leaves_region[side]).map(|side| terminals[side]));
            if let [from, to] = ends[..] {
                links.push(Link { from, to, capacity: weight, capacity_back: weight });
                continue;
            }
            let one_way = |from, to, capacity| Link { from, to, capacity, capacity_back: 0 };
            let entry = weights.len() as u32;
            let exit = entry + 1;
            match leaves_region {
                // A net at a terminal needs only one node: the terminal takes the place of the other.
                [true, _] => {
                    weights.push([0; 2]);
                    links.push(one_way(terminals[0], entry, weight));
                    links.extend(nodes.iter().map(|&node| one_way(entry, node, UNBOUNDED)));
                }
                [_, true] => {
                    weights.push([0; 2]);
                    links.push(one_way(entry, terminals[1], weight));
                    links.extend(nodes.iter().map(|&node| one_way(node, entry, UNBOUNDED)));
                }
                _ => {
                    weights.extend([[0; 2]; 2]);
                    links.push(one_way(entry, exit, weight));
                    links.extend(nodes.iter().map(|&node| one_way(node, entry, UNBOUNDED)));
                    links.extend(nodes.iter().map(|&node| one_way(exit, node, UNBOUNDED)));
                }
            }
        }
        Some((Network::new(weights, &links, terminals), cut))
    }

    /// What each member would weigh on either side, and then the same for the two terminals.
    fn node_weights(&self, split: &Split) -> Vec<[i64; 2]> {
        let graph = split.graph;
        let on_either_side = |cell: usize| [0, 1].map(|side| graph.weight_in(cell, side));
        let mut weights: Vec<[i64; 2]> =
            self.members.iter().map(|member| on_either_side(member.cell)).collect();
        let mut is_member = vec![false; graph.cells()];
        for member in &self.members {
            is_member[member.cell] = true;
        }
        let mut terminals = [[0; 2]; 2];
        for cell in (0..graph.cells()).filter(|&cell| !is_member[cell]) {
            let [first, second] = on_either_side(cell);
            terminals[split.side(cell)][0] += first;
            terminals[split.side(cell)][1] += second;
        }
        weights.extend(terminals);
        weights
    }
}
