//! Grouping the nodes of a level into those of a coarser one, by label propagation.

use super::wires::Wires;
use crate::model::lists::Lists;
use crate::random::Random;

/// Larger nets say little about which nodes belong together, and count only for a node that has no other.
const LARGEST_TELLING_NET: usize = 6;
/// A cluster holds at most so many times the cells of an average node.
const MOST_GROWTH: f32 = 14.0;
const ROUNDS: usize = 2;

pub struct Clusters {
    pub of_node: Vec<u32>,
    /// The cells that each holds.
    pub cells: Vec<f32>,
}

/// Each node in turn joins the cluster that it is most tightly tied to, if that has room.
pub fn find(wires: &Wires, cells: &[f32], random: &mut Random) -> Clusters {
    let nodes = cells.len();
    let pins = wires
        .nets
        .iter()
        .zip(0u32..)
        .flat_map(|(members, net)| members.iter().map(move |&node| (node as usize, net)));
    let nets_of = Lists::grouped(nodes, pins.filter(|&(node, _)| node < nodes));
    let most_cells = MOST_GROWTH * cells.iter().sum::<f32>() / nodes as f32;

    let mut clusters = Clusters { of_node: (0..nodes as u32).collect(), cells: cells.to_vec() };
    let mut ties = Ties { strengths: vec![0.0; nodes], clusters: Vec::new() };
    let first = random.below(nodes);
    for _ in 0..ROUNDS {
        let mut loners = None;
        for node in (first..nodes).chain(0..first) {
            for (index, &net) in nets_of[node].iter().enumerate() {
                if index > 0 && wires.nets[net as usize].len() > LARGEST_TELLING_NET {
                    break;
                }
                ties.add(wires, net as usize, node, &clusters.of_node);
            }
            let own = clusters.of_node[node];
            let has_room =
                |cluster: u32| cluster == own || clusters.cells[cluster as usize] + cells[node] <= most_cells;
            let mut best = ties.strongest(has_room);
            // Nodes without nets are put together, or their number would never fall.
            if nets_of[node].is_empty() {
                best = loners.filter(|&cluster| has_room(cluster));
                loners = best.or(Some(own));
            }
            let best = best.unwrap_or(own);
            clusters.cells[own as usize] -= cells[node];
            clusters.cells[best as usize] += cells[node];
            clusters.of_node[node] = best;
        }
    }
    clusters.without_empty_ones()
}

/// Those of one node to the clusters around it.
struct Ties {
    strengths: Vec<f32>,
    /// Those whose strength is not 0.
    clusters: Vec<u32>,
}

impl Ties {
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

    /// Forgets all ties too.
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
