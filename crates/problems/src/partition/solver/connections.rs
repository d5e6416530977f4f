//! Sums of the connection weights from one node to each of its neighbours.
//!
//! It is a sparse vector: reading and clearing it take time for the neighbours only, not for all nodes.

#[derive(Clone, Copy, Default)]
pub struct Connection {
    pub to: u32,
    pub weight: f32,
}

pub struct Connections {
    weights: Vec<f32>,
    /// The first `count` are the nodes with a weight.
    touched: Vec<u32>,
    count: usize,
}

impl Connections {
    pub fn new(nodes: usize) -> Self {
        Self { weights: vec![0.0; nodes], touched: vec![0; nodes + 1], count: 0 }
    }

    pub fn add(&mut self, to: u32, weight: f32) {
        // Always written and only sometimes counted, so that there is no branch.
        self.touched[self.count] = to;
        self.count += usize::from(self.weights[to as usize] == 0.0);
        self.weights[to as usize] += weight;
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Returns the sums, and sets each to 0 as it is read.
    pub fn drain(&mut self) -> impl Iterator<Item = Connection> + '_ {
        let count = std::mem::take(&mut self.count);
        self.touched[..count]
            .iter()
            .map(|&to| Connection { to, weight: std::mem::take(&mut self.weights[to as usize]) })
    }
}
