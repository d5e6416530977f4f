//! Clustering for global placement: groups the nodes of one level into the nodes of a coarser level.

use super::wires::Wires;
use crate::model::lists::Lists;
use crate::random::Random;

/// Larger nets say little about which nodes belong together, and count only for a node that has no other.
const MAX_RATED_NET: usize = 6;
/// A cluster holds at most this factor more cells than an average node.
const MAX_GROWTH: f32 = 14.0;
const ROUNDS: usize = 2;
/// With more nodes than this, label propagation is slow, since the nodes do not fit in the cache.
const MAX_CACHED_NODES: usize = 60_000;
const NONE: u32 = u32::MAX;

pub struct Clusters {
    pub of_node: Vec<u32>,
    /// The cells that each holds.
    pub cells: Vec<f32>,
}

pub fn find(wires: &Wires, cells: &[f32], random: &mut Random) -> Clusters {
    let max_cells = MAX_GROWTH * cells.iter().sum::<f32>() / cells.len() as f32;
    if cells.len() > MAX_CACHED_NODES {
        contract_nets(wires, cells, max_cells)
    } else {
        propagate_labels(wires, cells, max_cells, random)
    }
}

/// One pass over the nets, the smallest first. Those members that are still alone join the others.
fn contract_nets(wires: &Wires, cells: &[f32], max_cells: f32) -> Clusters {
    let mut clusters = Clusters { of_node: vec![NONE; cells.len()], cells: Vec::new() };
    for net in wires.nets.iter() {
        let nodes = net.iter().map(|&node| node as usize).filter(|&node| node < cells.len());
        let has_room = |&cluster: &u32| cluster != NONE && clusters.cells[cluster as usize] < max_cells;
        let mut open = nodes.clone().map(|node| clusters.of_node[node]).find(has_room);
        for node in nodes {
            if clusters.of_node[node] == NONE {
                open = clusters.join(node, cells[node], open, max_cells);
            }
        }
    }
    let mut unconnected = None;
    for (node, &own_cells) in cells.iter().enumerate() {
        if clusters.of_node[node] == NONE {
            unconnected = clusters.join(node, own_cells, unconnected, max_cells);
        }
    }
    clusters
}

/// Label propagation: each node in turn joins the cluster that it is most strongly connected to, if that has
/// room.
fn propagate_labels(wires: &Wires, cells: &[f32], max_cells: f32, random: &mut Random) -> Clusters {
    let nodes = cells.len();
    let pins = wires
        .nets
        .iter()
        .zip(0u32..)
        .flat_map(|(members, net)| members.iter().map(move |&node| (node as usize, net)));
    let nets_of = Lists::grouped(nodes, pins.filter(|&(node, _)| node < nodes));

    let mut clusters = Clusters { of_node: (0..nodes as u32).collect(), cells: cells.to_vec() };
    let mut connections = Connections { strengths: vec![0.0; nodes], clusters: Vec::new() };
    let first = random.below(nodes);
    for _ in 0..ROUNDS {
        let mut unconnected = None;
        for node in (first..nodes).chain(0..first) {
            for (index, &net) in nets_of[node].iter().enumerate() {
                if index > 0 && wires.nets[net as usize].len() > MAX_RATED_NET {
                    break;
                }
                connections.add(wires, net as usize, node, &clusters.of_node);
            }
            let own = clusters.of_node[node];
            let has_room =
                |cluster: u32| cluster == own || clusters.cells[cluster as usize] + cells[node] <= max_cells;
            let mut best = connections.strongest(has_room);
            // Nodes without nets are put together, or their number would never fall.
            if nets_of[node].is_empty() {
                best = unconnected.filter(|&cluster| has_room(cluster));
                unconnected = best.or(Some(own));
            }
            let best = best.unwrap_or(own);
            clusters.cells[own as usize] -= cells[node];
            clusters.cells[best as usize] += cells[node];
            clusters.of_node[node] = best;
        }
    }
    clusters.without_empty_ones()
}

/// The connections of one node to the clusters around it.
struct Connections {
    strengths: Vec<f32>,
    /// Those whose strength is not 0.
    clusters: Vec<u32>,
}

impl Connections {
    #[inline]
    fn add(&mut self, wires: &Wires, net: usize, node: usize, cluster_of: &[u32]) {
        let members = &wires.nets[net];
        let strength = wires.weights[net] / (members.len() - 1) as f32;
        for &other in members.iter().filter(|&&other| other as usize != node) {
            // A fixed box is in no cluster.
            let Some(&cluster) = cluster_of.get(other as usize) else { continue };
            if self.strengths[cluster as usize] == 0.0 {
                self.clusters.push(cluster);
            }
            self.strengths[cluster as usize] += strength;
        }
    }

    /// The cluster with the strongest connection. It also clears all connections.
    #[inline]
    fn strongest(&mut self, may_join: impl Fn(u32) -> bool) -> Option<u32> {
        let mut best = None;
        let mut best_strength = 0.0;
        for cluster in self.clusters.drain(..) {
            let strength = std::mem::take(&mut self.strengths[cluster as usize]);
            if strength > best_strength && may_join(cluster) {
                best = Some(cluster);
                best_strength = strength;
            }
        }
        best
    }
}

impl Clusters {
    /// Puts a node into the `open` cluster, or else into a new one. Returns that, if it still has room.
    fn join(&mut self, node: usize, cells: f32, open: Option<u32>, max_cells: f32) -> Option<u32> {
        let cluster = open.unwrap_or_else(|| {
            self.cells.push(0.0);
            self.cells.len() as u32 - 1
        });
        self.of_node[node] = cluster;
        self.cells[cluster as usize] += cells;
        (self.cells[cluster as usize] < max_cells).then_some(cluster)
    }

    fn without_empty_ones(mut self) -> Self {
        let mut new_numbers = vec![None; self.cells.len()];
        let mut cells = Vec::new();
        for cluster in &mut self.of_node {
            *cluster = *new_numbers[*cluster as usize].get_or_insert_with(|| {
                cells.push(self.cells[*cluster as usize]);
                cells.len() as u32 - 1
            });
        }
        Self { cells, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::super::wires::WireList;
    use super::*;

    #[test]
    fn both_ways_keep_every_cell_and_join_only_what_is_connected() {
        let nodes = 200;
        let mut list = WireList::new(nodes, 0, false);
        // Two chains, of the even and of the odd nodes.
        for node in 2..nodes as u32 {
            list.add([node - 2, node].into_iter(), 1.0);
        }
        let wires = list.finish();
        let cells = vec![1.0; nodes];
        for clusters in
            [contract_nets(&wires, &cells, 5.0), propagate_labels(&wires, &cells, 5.0, &mut Random::new(1))]
        {
            assert!(clusters.cells.len() <= nodes / 2);
            for (cluster, &held) in clusters.cells.iter().enumerate() {
                let members: Vec<usize> =
                    (0..nodes).filter(|&node| clusters.of_node[node] as usize == cluster).collect();
                assert!(held == members.len() as f32 && held <= 5.0);
                assert!(members.iter().all(|node| node % 2 == members[0] % 2));
            }
        }
    }
}
