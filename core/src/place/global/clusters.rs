//! Clustering for global placement: groups the nodes of one level into the nodes of a coarser level.
//!
//! It makes one pass over the nets, the smallest first, as in hyperedge coarsening (Karypis et al., 1997).
//! Those members of a net that are still alone join the cluster of another member, or form a new one.

use super::wires::Wires;

/// A cluster holds at most about this factor more cells than an average node.
const MAX_GROWTH: f32 = 25.0;
const NONE: u32 = u32::MAX;

pub struct Clusters {
    pub of_node: Vec<u32>,
    /// The cells that each holds.
    pub cells: Vec<f32>,
}

/// `cells` has the number of cells in each node.
pub fn find(wires: &Wires, cells: &[f32]) -> Clusters {
    let max_cells = MAX_GROWTH * cells.iter().sum::<f32>() / cells.len() as f32;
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
    // Nodes without nets are put together, or their number would never fall.
    let mut unconnected = None;
    for (node, &own_cells) in cells.iter().enumerate() {
        if clusters.of_node[node] == NONE {
            unconnected = clusters.join(node, own_cells, unconnected, max_cells);
        }
    }
    clusters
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
    fn clusters_keep_every_cell_and_join_only_what_is_connected() {
        let nodes = 200;
        let mut list = WireList::new(nodes, 0, 0, 0);
        // Two chains, of the even and of the odd nodes.
        for node in 2..nodes as u32 {
            list.add([node - 2, node].into_iter(), 1.0);
        }
        let clusters = find(&list.finish(), &vec![1.0; nodes]);
        assert!(clusters.cells.len() <= nodes / 2);
        for (cluster, &held) in clusters.cells.iter().enumerate() {
            let members: Vec<usize> =
                (0..nodes).filter(|&node| clusters.of_node[node] as usize == cluster).collect();
            assert!(held == members.len() as f32 && held <= MAX_GROWTH);
            assert!(members.iter().all(|node| node % 2 == members[0] % 2));
        }
    }
}
