//! Clustering for global placement: groups the nodes of one level into the nodes of a coarser level.
//!
//! It makes one pass over the nets, the smallest first, as in hyperedge coarsening (Karypis et al., 1997).
//! Those members of a net that are still alone join the cluster of another member, or form a new one.
//! A node that finds nobody to join is put with others that hang on the same cluster, or on fixed pins nearby.
//! Otherwise the buffers around a macro would stay alone on every level.

use foldhash::HashMap;

use super::die::Place;
use super::wires::Wires;

/// A cluster holds at most about this factor more cells than an average node.
const MAX_GROWTH: f32 = 8.0;
const NONE: u32 = u32::MAX;

pub struct Clusters {
    pub of_node: Vec<u32>,
    /// The cells that each holds.
    pub cells: Vec<f32>,
}

/// `cells` has the number of cells in each node.
pub fn find(wires: &Wires, cells: &[f32], fixed_boxes: &[Place]) -> Clusters {
    let nodes = cells.len();
    let max_cells = MAX_GROWTH * cells.iter().sum::<f32>() / nodes as f32;
    let mut clusters = Clusters { of_node: vec![NONE; nodes], cells: Vec::new() };
    // For a node that has found nobody to join, a member of its smallest net.
    let mut neighbours = vec![NONE; nodes];
    for net in wires.nets.iter() {
        let members = net.iter().map(|&node| node as usize).filter(|&node| node < nodes);
        let mut open = None;
        let mut alone = 0;
        for node in members.clone() {
            let cluster = clusters.of_node[node];
            if cluster == NONE {
                alone += 1;
            } else if open.is_none() && clusters.cells[cluster as usize] < max_cells {
                open = Some(cluster);
            }
        }
        if alone == 0 {
            continue;
        }
        let can_join = open.is_some() || alone > 1;
        for node in members {
            if clusters.of_node[node] != NONE {
                continue;
            } else if can_join {
                open = clusters.join(node, cells[node], open, max_cells);
            } else if neighbours[node] == NONE {
                neighbours[node] = net[usize::from(net[0] as usize == node)];
            }
        }
    }
    let area_side = max_cells.sqrt();
    let mut open_at = HashMap::<Anchor, Option<u32>>::default();
    for node in 0..nodes {
        if clusters.of_node[node] != NONE {
            continue;
        }
        let anchor = match neighbours[node] {
            NONE => Anchor::Nothing,
            other if (other as usize) < nodes => Anchor::Cluster(clusters.of_node[other as usize]),
            fixed => {
                let [x, y, ..] =
                    (fixed_boxes[fixed as usize - nodes] / area_side).fast_trunc_int().to_array();
                Anchor::Area([x, y])
            }
        };
        let open = open_at.entry(anchor).or_default();
        *open = clusters.join(node, cells[node], *open, max_cells);
    }
    clusters
}

/// What a node hangs on that has found nobody to join.
#[derive(PartialEq, Eq, Hash)]
enum Anchor {
    Nothing,
    Cluster(u32),
    Area([i32; 2]),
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
}

#[cfg(test)]
mod tests {
    use super::super::wires::WireList;
    use super::*;

    #[test]
    fn nodes_that_hang_on_fixed_pins_join_those_of_the_same_area() {
        let pins: Vec<Place> =
            (0..8).map(|pin| super::super::die::point(100.0 * (pin % 2) as f32, 0.0)).collect();
        let mut list = WireList::new(8, 8, 0, 0);
        for node in 0..8 {
            list.add([node, 8 + node].into_iter(), 1.0);
        }
        assert_eq!(find(&list.finish(), &[1.0; 8], &pins).of_node, [0, 1, 0, 1, 0, 1, 0, 1]);
    }

    #[test]
    fn clusters_keep_every_cell_and_join_only_what_is_connected() {
        let nodes = 200;
        let mut list = WireList::new(nodes, 0, 0, 0);
        // Two chains, of the even and of the odd nodes.
        for node in 2..nodes as u32 {
            list.add([node - 2, node].into_iter(), 1.0);
        }
        let clusters = find(&list.finish(), &vec![1.0; nodes], &[]);
        assert!(clusters.cells.len() <= nodes / 2);
        for (cluster, &held) in clusters.cells.iter().enumerate() {
            let members: Vec<usize> =
                (0..nodes).filter(|&node| clusters.of_node[node] as usize == cluster).collect();
            assert!(held == members.len() as f32 && held <= MAX_GROWTH);
            assert!(members.iter().all(|node| node % 2 == members[0] % 2));
        }
    }
}
