//! Adding up how strongly one node is tied to each of its neighbours, in time that goes by the neighbours.

#[derive(Clone, Copy, Default)]
pub struct Tie {
    pub to: u32,
    pub weight: f32,
}

pub struct Ties {
    weights: Vec<f32>,
    /// The first `count` are the nodes with a weight.
    touched: Vec<u32>,
    count: usize,
}

impl Ties {
    pub fn new(nodes: usize) -> Self {
        Self { weights: vec![0.0; nodes], touched: vec![0; nodes + 1], count: 0 }
    }

    #[inline]
    pub fn add(&mut self, to: u32, weight: f32) {
        // Always written and only sometimes counted, so that there is no branch.
        self.touched[self.count] = to;
        self.count += usize::from(self.weights[to as usize] == 0.0);
        self.weights[to as usize] += weight;
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub fn weight(&self, to: u32) -> f32 {
        self.weights[to as usize]
    }

    /// The sums, which leaves none behind if all are taken.
    #[inline]
    pub fn drain(&mut self) -> impl Iterator<Item = Tie> + '_ {
        let count = std::mem::take(&mut self.count);
        self.touched[..count]
            .iter()
            .map(|&to| Tie { to, weight: std::mem::take(&mut self.weights[to as usize]) })
    }
}
