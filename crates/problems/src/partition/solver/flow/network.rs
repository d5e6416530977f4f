//! Maximum flow by the method of Boykov and Kolmogorov (2004).
//! Nodes can be added to the source and the sink later.
//!
//! Two search trees grow along arcs with residual capacity: tree 0 from the sources, and tree 1 backwards from
//! the sinks. Where they meet, there is an augmenting path.
//! If the arc from a node to its parent becomes full, the node is an *orphan*.
//! It finds a new parent, or leaves its tree. When neither tree can grow, each is one side of a minimum cut.
//!
//! The trees stay valid when a source or a sink is added, so the next maximum is found quickly.

use std::collections::VecDeque;

use crate::anneal::Budget;

pub const UNBOUNDED: i64 = i64::MAX / 4;

/// In place of a tree.
const FREE: u8 = 2;
/// In place of an arc to a parent.
const TERMINAL: u32 = u32::MAX;
const ORPHAN: u32 = u32::MAX - 1;
const STEPS_PER_CLOCK: u64 = 4096;

pub struct Link {
    pub from: u32,
    pub to: u32,
    pub capacity: i64,
    pub capacity_back: i64,
}

#[derive(Clone, Copy, Default)]
struct Arc {
    to: u32,
    /// The arc the other way.
    back: u32,
    residual: i64,
}

#[derive(Clone, Copy)]
struct Node {
    tree: u8,
    is_active: bool,
    /// The arc from here to the parent.
    parent: u32,
    /// The number of arcs to a terminal, as it was when `checked` was the number of the round.
    depth: u32,
    checked: u32,
}

pub struct Network {
    /// Where each node's arcs start.
    first_arcs: Vec<u32>,
    arcs: Vec<Arc>,
    nodes: Vec<Node>,
    weights: Vec<[i64; 2]>,
    /// The nodes from which a tree may grow.
    active: VecDeque<u32>,
    orphans: VecDeque<u32>,
    /// The nodes that have joined each tree since the last `make_terminals`. Some may have left again.
    joined: [Vec<u32>; 2],
    round: u32,
    next_clock: u64,
    pub flow: i64,
    /// For each tree, what its nodes would weigh on either side.
    pub reached_weights: [[i64; 2]; 2],
    /// A measure of the work done.
    pub steps: u64,
}

impl Network {
    /// `weights` has what each node would weigh on either side.
    pub fn new(weights: Vec<[i64; 2]>, links: &[Link], terminals: [u32; 2]) -> Self {
        let mut first_arcs = vec![0; weights.len() + 1];
        for link in links {
            first_arcs[link.from as usize + 1] += 1;
            first_arcs[link.to as usize + 1] += 1;
        }
        for node in 0..weights.len() {
            first_arcs[node + 1] += first_arcs[node];
        }
        let mut next_arcs = first_arcs.clone();
        let mut arcs = vec![Arc::default(); 2 * links.len()];
        for link in links {
            let there = next_arcs[link.from as usize];
            let back = next_arcs[link.to as usize];
            next_arcs[link.from as usize] += 1;
            next_arcs[link.to as usize] += 1;
            arcs[there as usize] = Arc { to: link.to, back, residual: link.capacity };
            arcs[back as usize] = Arc { to: link.from, back: there, residual: link.capacity_back };
        }
        let free = Node { tree: FREE, is_active: false, parent: ORPHAN, depth: 0, checked: 0 };
        let mut network = Self {
            first_arcs,
            arcs,
            nodes: vec![free; weights.len()],
            weights,
            active: VecDeque::new(),
            orphans: VecDeque::new(),
            joined: Default::default(),
            round: 0,
            next_clock: 0,
            flow: 0,
            reached_weights: [[0; 2]; 2],
            steps: links.len() as u64,
        };
        for (tree, terminal) in terminals.into_iter().enumerate() {
            network.pierce(terminal, tree);
        }
        network
    }

    pub fn tree_of(&self, node: u32) -> Option<usize> {
        let tree = self.nodes[node as usize].tree;
        (tree != FREE).then_some(usize::from(tree))
    }

    pub fn is_terminal(&self, node: u32) -> bool {
        self.nodes[node as usize].parent == TERMINAL
    }

    pub fn neighbours(&self, node: u32) -> impl Iterator<Item = u32> + '_ {
        self.arcs_of(node).map(|arc| self.arcs[arc as usize].to)
    }

    /// Makes terminals of all the nodes in a tree, and returns those that have joined it since the last time.
    pub fn make_terminals(&mut self, tree: usize) -> Vec<u32> {
        let mut joined = std::mem::take(&mut self.joined[tree]);
        joined.retain(|&node| self.tree_of(node) == Some(tree));
        for &node in &joined {
            self.nodes[node as usize].parent = TERMINAL;
            self.nodes[node as usize].depth = 0;
        }
        joined
    }

    /// Makes a terminal of a node that is free, or in the other tree and no terminal there.
    pub fn pierce(&mut self, node: u32, tree: usize) {
        if self.tree_of(node).is_some() {
            self.leave(node);
        }
        self.join(node, tree as u8, TERMINAL, 0);
        self.adopt_orphans();
    }

    /// Sends as much flow as fits. False if it gets to `limit`, or if the time is up.
    pub fn maximise(&mut self, limit: i64, budget: &Budget) -> bool {
        while let Some(node) = self.active.pop_front() {
            self.nodes[node as usize].is_active = false;
            for arc in self.arcs_of(node) {
                while let Some(bridge) = self.grow_along(node, arc) {
                    self.augment(bridge);
                    self.adopt_orphans();
                    if self.flow >= limit || self.is_out_of_time(budget) {
                        return false;
                    }
                }
            }
            if self.is_out_of_time(budget) {
                return false;
            }
        }
        self.flow < limit
    }

    fn is_out_of_time(&mut self, budget: &Budget) -> bool {
        let is_due = self.steps >= self.next_clock;
        if is_due {
            self.next_clock = self.steps + STEPS_PER_CLOCK;
        }
        is_due && budget.is_out_of_time()
    }

    fn arcs_of(&self, node: u32) -> std::ops::Range<u32> {
        self.first_arcs[node as usize]..self.first_arcs[node as usize + 1]
    }

    /// Of an arc from a parent to its child and the arc back, the one that flow takes in this tree.
    #[inline]
    fn downstream(&self, to_child: u32, tree: u8) -> u32 {
        if tree == 0 { to_child } else { self.arcs[to_child as usize].back }
    }

    #[inline]
    fn has_residual(&self, to_child: u32, tree: u8) -> bool {
        self.arcs[self.downstream(to_child, tree) as usize].residual > 0
    }

    /// Takes the arc's far end into the node's tree. If it is in the other tree, returns the arc from tree 0 to tree 1.
    #[inline]
    fn grow_along(&mut self, node: u32, arc: u32) -> Option<u32> {
        self.steps += 1;
        let Node { tree, depth, .. } = self.nodes[node as usize];
        let Arc { to, back, .. } = self.arcs[arc as usize];
        let far_tree = self.nodes[to as usize].tree;
        if tree == FREE || far_tree == tree || !self.has_residual(arc, tree) {
            return None;
        }
        if far_tree == FREE {
            self.join(to, tree, back, depth + 1);
            return None;
        }
        Some(self.downstream(arc, tree))
    }

    fn activate(&mut self, node: u32) {
        if !std::mem::replace(&mut self.nodes[node as usize].is_active, true) {
            self.active.push_back(node);
        }
    }

    fn join(&mut self, node: u32, tree: u8, parent: u32, depth: u32) {
        let state = &mut self.nodes[node as usize];
        *state = Node { tree, parent, depth, checked: 0, ..*state };
        for side in 0..2 {
            self.reached_weights[usize::from(tree)][side] += self.weights[node as usize][side];
        }
        self.joined[usize::from(tree)].push(node);
        self.activate(node);
    }

    /// Its children become orphans, and neighbours that could take it back become active.
    fn leave(&mut self, node: u32) {
        let tree = self.nodes[node as usize].tree;
        for arc in self.arcs_of(node) {
            let Arc { to, back, .. } = self.arcs[arc as usize];
            if self.nodes[to as usize].tree != tree {
                continue;
            }
            if self.has_residual(back, tree) {
                self.activate(to);
            }
            if self.nodes[to as usize].parent == back {
                self.make_orphan(to);
            }
        }
        self.nodes[node as usize].tree = FREE;
        self.nodes[node as usize].parent = ORPHAN;
        for side in 0..2 {
            self.reached_weights[usize::from(tree)][side] -= self.weights[node as usize][side];
        }
    }

    fn make_orphan(&mut self, node: u32) {
        self.nodes[node as usize].parent = ORPHAN;
        self.orphans.push_back(node);
    }

    /// The node's parent, and the arc between them that flow takes. `None` for a terminal.
    #[inline]
    fn step_up(&self, node: u32) -> Option<(u32, u32)> {
        let Node { tree, parent, .. } = self.nodes[node as usize];
        let Arc { to, back, .. } = *self.arcs.get(parent as usize)?;
        Some((to, if tree == 0 { back } else { parent }))
    }

    /// Fills the path that goes from a source over `bridge` to a sink.
    fn augment(&mut self, bridge: u32) {
        let Arc { to, back, residual } = self.arcs[bridge as usize];
        let ends = [self.arcs[back as usize].to, to];
        let mut amount = residual;
        for mut node in ends {
            while let Some((parent, arc)) = self.step_up(node) {
                amount = amount.min(self.arcs[arc as usize].residual);
                node = parent;
            }
        }
        self.send(bridge, amount);
        for mut node in ends {
            while let Some((parent, arc)) = self.step_up(node) {
                self.send(arc, amount);
                if self.arcs[arc as usize].residual == 0 {
                    self.make_orphan(node);
                }
                node = parent;
            }
        }
        self.flow += amount;
    }

    fn send(&mut self, arc: u32, amount: i64) {
        let back = self.arcs[arc as usize].back;
        self.arcs[arc as usize].residual -= amount;
        self.arcs[back as usize].residual += amount;
        self.steps += 1;
    }

    /// Gives each orphan the parent that is nearest to a terminal, or takes it out of its tree.
    fn adopt_orphans(&mut self) {
        self.round += 1;
        while let Some(orphan) = self.orphans.pop_front() {
            let tree = self.nodes[orphan as usize].tree;
            let mut best_arc = None;
            let mut best_depth = u32::MAX;
            for arc in self.arcs_of(orphan) {
                self.steps += 1;
                let Arc { to, back, .. } = self.arcs[arc as usize];
                if self.nodes[to as usize].tree == tree
                    && self.has_residual(back, tree)
                    && let Some(depth) = self.depth_of(to).filter(|&depth| depth < best_depth)
                {
                    best_arc = Some(arc);
                    best_depth = depth;
                }
            }
            let state = &mut self.nodes[orphan as usize];
            match best_arc {
                Some(parent) => {
                    *state = Node { parent, depth: best_depth + 1, checked: self.round, ..*state }
                }
                None => self.leave(orphan),
            }
        }
    }

    /// The number of arcs from a node up to its terminal. `None` if the way ends at an orphan.
    fn depth_of(&mut self, start: u32) -> Option<u32> {
        let mut climbed = 0;
        let mut node = start;
        let depth = loop {
            let state = self.nodes[node as usize];
            match state.parent {
                ORPHAN => return None,
                TERMINAL => break climbed,
                _ if state.checked == self.round => break climbed + state.depth,
                parent => node = self.arcs[parent as usize].to,
            }
            climbed += 1;
        };
        // The next climb in this round can stop where it meets this one.
        node = start;
        for step in 0..climbed {
            let state = &mut self.nodes[node as usize];
            state.depth = depth - step;
            state.checked = self.round;
            node = self.arcs[state.parent as usize].to;
        }
        Some(depth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anneal::Limits;
    use pdlab_basics::Random;

    const NODES: u32 = 9;

    /// The capacity of the links that leave a set of nodes, which has one bit for each.
    fn capacity_out_of(set: u32, links: &[Link]) -> i64 {
        let of_link = |link: &Link| match [link.from, link.to].map(|node| set >> node & 1) {
            [1, 0] => link.capacity,
            [0, 1] => link.capacity_back,
            _ => 0,
        };
        links.iter().map(of_link).sum()
    }

    #[test]
    fn the_flow_equals_the_least_cut_after_every_piercing() {
        let budget = Limits { moves: Some(1), ..Limits::default() }.start();
        for seed in 0..300 {
            let mut random = Random::new(seed);
            let mut links = Vec::new();
            for _ in 0..16 {
                let ends = random.permutation(NODES as usize);
                let [capacity, capacity_back] = [0, 1].map(|_| random.below(4) as i64);
                links.push(Link { from: ends[0], to: ends[1], capacity, capacity_back });
            }
            let mut network = Network::new(vec![[1; 2]; NODES as usize], &links, [0, 1]);
            for pierced in 2..NODES {
                assert!(network.maximise(UNBOUNDED, &budget));
                let set =
                    |has: &dyn Fn(u32) -> bool| (0..NODES).filter(|&n| has(n)).map(|n| 1 << n).sum::<u32>();
                let reach = [0, 1].map(|tree| set(&|node| network.tree_of(node) == Some(tree)));
                let [sources, sinks] = reach.map(|reach| reach & set(&|node| network.is_terminal(node)));
                let cuts = (0..1 << NODES).filter(|set| set & sources == sources && set & sinks == 0);
                assert_eq!(cuts.map(|set| capacity_out_of(set, &links)).min(), Some(network.flow), "{seed}");
                assert_eq!(capacity_out_of(reach[0], &links), network.flow);
                assert_eq!(capacity_out_of(!reach[1], &links), network.flow);
                assert_eq!(network.reached_weights[0][0], i64::from(reach[0].count_ones()));

                let tree = random.below(2);
                network.make_terminals(tree);
                if !network.is_terminal(pierced) {
                    network.pierce(pierced, tree);
                }
            }
        }
    }
}
