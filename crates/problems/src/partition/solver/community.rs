//! Community detection by the Louvain method (Blondel et al., 2008).
//! Coarsening then joins only cells of one community.
//!
//! A *community* is a group of nodes with many edges inside it, and few to the outside.
//! *Modularity* measures that. Nodes move from community to community as long as the modularity rises.
//! Coarsening alone cannot undo a bad join, and such joins hide the best cuts (Heuer and Schlag, 2017).
//!
//! The method needs a plain graph.
//! So a net with more than two cells becomes a node, with an edge to each of its cells.

use pdlab_basics::Random;

use super::coarsen::{has_shrunk, local_order};
use super::connections::{Connection, Connections};
use super::graph::{CHECK_TIME_EVERY, Graph, HUGE_NET};
use crate::anneal::Budget;
use crate::model::Lists;

/// How often at most each node may move, on one level. By trial.
const SWEEPS: usize = 6;
/// A higher resolution gives smaller communities.
/// Each run draws one between `MIN_RESOLUTION` and `MIN_RESOLUTION × RESOLUTION_SPAN`. By trial.
const MIN_RESOLUTION: f32 = 0.1;
const RESOLUTION_SPAN: f32 = 120.0;

struct Network {
    edges: Lists<Connection>,
    /// The weight of a node's edges, those inside it included.
    volumes: Vec<f32>,
}

struct Communities {
    /// Numbered from 0.
    of_node: Vec<u32>,
    count: usize,
}

impl Communities {
    /// Numbers them in the order of their first nodes.
    fn renumbered(mut of_node: Vec<u32>) -> Self {
        const NONE: u32 = u32::MAX;
        let mut numbers = vec![NONE; of_node.len()];
        let mut count = 0;
        for community in &mut of_node {
            let number = &mut numbers[*community as usize];
            if *number == NONE {
                *number = count as u32;
                count += 1;
            }
            *community = *number;
        }
        Self { of_node, count }
    }
}

impl Network {
    fn new(graph: &Graph, budget: &Budget) -> Option<Self> {
        let has_node = |pins: &[u32]| (3..=HUGE_NET).contains(&pins.len());
        // For a net of two cells `to` is the XOR of both, which gives either from the other; else it is the net's node.
        let mut nodes = graph.cells() as u32;
        let mut along_net = Vec::with_capacity(graph.pins.len());
        for (pins, &weight) in graph.pins.iter().zip(&graph.net_weights) {
            let to = if let [a, b] = pins { a ^ b } else { nodes };
            nodes += u32::from(has_node(pins));
            along_net.push(Connection { to, weight: weight as f32 });
        }
        let mut edges = Lists::with_capacity(nodes as usize, 2 * graph.pins.items().len());
        for (cell, nets) in graph.nets_of.iter().enumerate() {
            if cell.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
                return None;
            }
            let edge = |&net: &u32| {
                let connection = along_net[net as usize];
                let is_pair = graph.pins[net as usize].len() == 2;
                Connection {
                    to: if is_pair { connection.to ^ cell as u32 } else { connection.to },
                    ..connection
                }
            };
            edges.push_list(nets.iter().filter(|&&net| graph.pins[net as usize].len() <= HUGE_NET).map(edge));
        }
        for (pins, connection) in graph.pins.iter().zip(&along_net) {
            if has_node(pins) {
                edges.push_list(pins.iter().map(|&to| Connection { to, weight: connection.weight }));
            }
        }
        let volumes = edges.iter().map(|edges| edges.iter().map(|edge| edge.weight).sum()).collect();
        Some(Self { edges, volumes })
    }

    /// Moves each node to the neighbouring community where it adds most to the modularity.
    fn communities(&self, resolution: f32, random: &mut Random, budget: &Budget) -> Option<Communities> {
        let nodes = self.volumes.len();
        let mut community_of: Vec<u32> = (0..nodes as u32).collect();
        let mut community_volumes = self.volumes.clone();
        let total_volume: f64 = self.volumes.iter().map(|&volume| f64::from(volume)).sum();
        let scale = resolution / total_volume as f32;
        let mut connections = Connections::new(nodes);
        // A node is looked at again only when a neighbour has moved.
        let mut needs_visit = vec![true; nodes];
        let order = local_order(nodes, random);
        for _ in 0..SWEEPS {
            for (place, node) in order.iter().map(|&node| node as usize).enumerate() {
                if place.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
                    return None;
                } else if !std::mem::take(&mut needs_visit[node]) {
                    continue;
                }
                for edge in &self.edges[node] {
                    connections.add(community_of[edge.to as usize], edge.weight);
                }
                let old = community_of[node];
                let volume = self.volumes[node];
                community_volumes[old as usize] -= volume;
                let new = best_community(old, &mut connections, scale * volume, &community_volumes);
                community_volumes[new as usize] += volume;
                if new != old {
                    community_of[node] = new;
                    for edge in &self.edges[node] {
                        needs_visit[edge.to as usize] |= community_of[edge.to as usize] != new;
                    }
                }
            }
        }
        Some(Communities::renumbered(community_of))
    }

    fn contract(&self, communities: &Communities, budget: &Budget) -> Option<Self> {
        let by_community =
            communities.of_node.iter().zip(0u32..).map(|(&community, node)| (community as usize, node));
        let members = Lists::grouped(communities.count, by_community);
        let mut edges = Lists::default();
        let mut connections = Connections::new(communities.count);
        for (own, nodes) in members.iter().enumerate() {
            if own.is_multiple_of(CHECK_TIME_EVERY) && budget.is_out_of_time() {
                return None;
            }
            for &node in nodes {
                for edge in &self.edges[node as usize] {
                    connections.add(communities.of_node[edge.to as usize], edge.weight);
                }
            }
            edges.push_list(connections.drain().filter(|connection| connection.to as usize != own));
        }
        let volume = |nodes: &[u32]| nodes.iter().map(|&node| self.volumes[node as usize]).sum();
        Some(Self { edges, volumes: members.iter().map(volume).collect() })
    }
}

/// The community with the highest modularity gain.
/// That is the weight of the node's edges into it, minus the weight that a random graph would have there:
/// `expected_share` of its volume.
#[inline]
fn best_community(old: u32, connections: &mut Connections, expected_share: f32, volumes: &[f32]) -> u32 {
    let gain = |community: u32, connection: f32| connection - expected_share * volumes[community as usize];
    let mut best = old;
    let mut best_gain = gain(old, connections.weight(old));
    for connection in connections.drain() {
        let gain = gain(connection.to, connection.weight);
        if gain > best_gain {
            best = connection.to;
            best_gain = gain;
        }
    }
    best
}

/// The community of each cell. `None` if the time is up.
pub fn detect(graph: &Graph, random: &mut Random, budget: &Budget) -> Option<Vec<u32>> {
    let mut network = Network::new(graph, budget)?;
    let resolution = MIN_RESOLUTION * RESOLUTION_SPAN.powf(random.unit() as f32);
    let mut of_cell: Vec<u32> = (0..graph.cells() as u32).collect();
    loop {
        let communities = network.communities(resolution, random, budget)?;
        for node in &mut of_cell {
            *node = communities.of_node[*node as usize];
        }
        if !has_shrunk(communities.of_node.len(), communities.count) {
            return Some(of_cell);
        }
        network = network.contract(&communities, budget)?;
    }
}
