//! Finds the sites on which a cell has the lowest cost plus price. That sum is called an *offer*.
//!
//! The sites of a class are the leaves of a tree in which each node has eight children.
//! A node knows the bounding box and the lowest price of each child. These give a lower bound on the child's offers.
//! So the search skips most of the tree, as in branch and bound.

use crate::placement::solver::chunks::CHUNK;
use crate::placement::solver::packed_box::{PackedBox, optimal_region};
use crate::placement::solver::state::OtherPins;

const LANES: usize = 8;
const LANE_BITS: u32 = LANES as u32 - 1;
/// The key of a child that has been searched.
const NO_KEY: u32 = f32::INFINITY.to_bits();
/// Enough for any number of sites that fits in 32 bits.
const MAX_LEVELS: usize = 11;
/// The nets of a cell beyond this many are left out of its cost.
const MAX_NETS: usize = 2 * CHUNK;
/// The Hilbert curve has this many bits of each coordinate.
const CURVE_BITS: u8 = 12;

type Lanes = [f32; LANES];

/// The length that a cell adds to its nets, as a function of its place.
#[derive(Clone, Copy, Default)]
pub struct CostFunction {
    /// For each net, the box of its other pins: right, top, left and bottom.
    boxes: [[f32; 4]; MAX_NETS],
    nets: usize,
    /// Where the cost is least.
    optimum: [f32; 2],
}

impl CostFunction {
    #[inline(always)]
    pub fn new(mut chunks: impl Iterator<Item = OtherPins>) -> Self {
        let mut cost = Self::default();
        let Some(first) = chunks.next() else { return cost };
        cost.add(&first);
        let Some(second) = chunks.next() else {
            cost.optimum = optimal_region(first.boxes).high().map(|coordinate| coordinate as f32);
            return cost;
        };
        cost.add(&second);
        // The optimum is the median of the edges.
        cost.optimum = [0, 1].map(|axis| {
            let mut edges = [0.0; 2 * MAX_NETS];
            for (pair, corners) in edges.chunks_exact_mut(2).zip(&cost.boxes) {
                pair.copy_from_slice(&[corners[axis], corners[axis + 2]]);
            }
            *edges[..2 * cost.nets].select_nth_unstable_by(cost.nets, f32::total_cmp).1
        });
        cost
    }

    #[inline(always)]
    fn add(&mut self, other_pins: &OtherPins) {
        self.boxes[self.nets..][..CHUNK]
            .copy_from_slice(&other_pins.boxes.map(|pins| pins.corners().to_array()));
        self.nets += other_pins.nets;
    }
}

#[derive(Clone)]
#[repr(align(32))]
struct Node {
    low: [Lanes; 2],
    high: [Lanes; 2],
    lowest_price: Lanes,
}

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn least(keys: &[u32; LANES]) -> u32 {
    keys.iter().fold(u32::MAX, |least, &key| least.min(key))
}

impl Node {
    const EMPTY: Self =
        Self { low: [[0.0; LANES]; 2], high: [[0.0; LANES]; 2], lowest_price: [f32::INFINITY; LANES] };

    /// For each child, a *key*: the bits of its lower bound, with the child's lane in the last three.
    /// Floats that are not negative are ordered like their bits. So the least key names the best child.
    #[inline(always)]
    fn keys(&self, cost: &CostFunction) -> [u32; LANES] {
        // The cost rises in every direction from its optimum, so the nearest point of a box has the lowest.
        let mut x = [0.0; LANES];
        let mut y = [0.0; LANES];
        for lane in 0..LANES {
            x[lane] = smaller(larger(cost.optimum[0], self.low[0][lane]), self.high[0][lane]);
            y[lane] = smaller(larger(cost.optimum[1], self.low[1][lane]), self.high[1][lane]);
        }
        let mut bounds = self.lowest_price;
        for &[right, top, left, bottom] in &cost.boxes[..cost.nets] {
            for lane in 0..LANES {
                let across = larger(larger(x[lane] - right, left - x[lane]), 0.0);
                let upwards = larger(larger(y[lane] - top, bottom - y[lane]), 0.0);
                bounds[lane] += across + upwards;
            }
        }
        let mut keys = [0; LANES];
        for lane in 0..LANES {
            keys[lane] = bounds[lane].to_bits() & !LANE_BITS | lane as u32;
        }
        keys
    }
}

#[inline(always)]
fn bound_in(key: u32) -> f32 {
    f32::from_bits(key & !LANE_BITS)
}

pub struct Offers {
    /// The site of the best offer.
    pub site: usize,
    pub best: f32,
    pub second: f32,
}

/// Sites are numbered in the order of the leaves.
pub struct SiteTree {
    /// From the leaves up. The children of node `n` are the nodes or sites from `8 n` on.
    levels: Vec<Vec<Node>>,
    /// For each leaf, the index of its point.
    pub order: Vec<u32>,
}

/// The indices of the points along the Hilbert curve, which makes each group of 8, 64, 512 and so on compact.
fn compact_order(points: &[PackedBox]) -> Vec<u32> {
    let bounds = points.iter().copied().fold(PackedBox::EMPTY, PackedBox::max);
    let low = bounds.low();
    let side = (bounds.high()[0] - low[0]).max(bounds.high()[1] - low[1]);
    let scale = ((1 << CURVE_BITS) - 1) as f32 / side.max(1) as f32;
    let key = |(point, index): (&PackedBox, u64)| {
        let [x, y] = [0, 1].map(|axis| ((point.high()[axis] - low[axis]) as f32 * scale) as u16);
        u64::from(fast_hilbert::xy2h(x, y, CURVE_BITS)) << 32 | index
    };
    let mut keys: Vec<u64> = points.iter().zip(0..).map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32).collect()
}

impl SiteTree {
    pub fn new(points: &[PackedBox]) -> Self {
        let order = compact_order(points);
        let mut boxes: Vec<PackedBox> = order.iter().map(|&index| points[index as usize]).collect();
        let mut levels = Vec::new();
        while levels.is_empty() || boxes.len() > 1 {
            let node_of = |children: &[PackedBox]| {
                let mut node = Node::EMPTY;
                for (lane, child) in children.iter().enumerate() {
                    for axis in 0..2 {
                        node.low[axis][lane] = child.low()[axis] as f32;
                        node.high[axis][lane] = child.high()[axis] as f32;
                    }
                    node.lowest_price[lane] = 0.0;
                }
                node
            };
            levels.push(boxes.chunks(LANES).map(node_of).collect());
            let union =
                |children: &[PackedBox]| children.iter().copied().fold(PackedBox::EMPTY, PackedBox::max);
            boxes = boxes.chunks(LANES).map(union).collect();
        }
        Self { levels, order }
    }

    #[inline(always)]
    pub fn raise_price(&mut self, site: usize, by: f32) {
        let mut child = site;
        let mut price = self.levels[0][site / LANES].lowest_price[site % LANES] + by;
        for level in &mut self.levels {
            let prices = &mut level[child / LANES].lowest_price;
            let mut new_prices = *prices;
            for (lane, new_price) in new_prices.iter_mut().enumerate() {
                *new_price = if lane == child % LANES { price } else { *new_price };
            }
            *prices = new_prices;
            price = f32::from_bits(least(&bytemuck::cast(new_prices)));
            child /= LANES;
        }
    }

    /// The two best offers. One that does not exist is infinite.
    /// Offers that are better by less than `tolerance` may be missed.
    #[inline(always)]
    pub fn best_offers(&self, cost: &CostFunction, tolerance: f32) -> Offers {
        let mut offers = Offers { site: 0, best: f32::INFINITY, second: f32::INFINITY };
        // A depth-first search. For each node on the path, the keys of the children that are left.
        let mut path = [[0; LANES]; MAX_LEVELS];
        let mut level = self.levels.len() - 1;
        let mut node = 0;
        let mut keys = self.levels[level][node].keys(cost);
        loop {
            let key = least(&keys);
            keys = keys.map(|other| if other == key { NO_KEY } else { other });
            let child = node * LANES + (key & LANE_BITS) as usize;
            let bound = bound_in(key);
            if level == 0 {
                let runner_up = smaller(larger(bound, offers.best), bound_in(least(&keys)));
                offers.second = smaller(offers.second, runner_up);
                offers.site = if bound < offers.best { child } else { offers.site };
                offers.best = smaller(offers.best, bound);
            } else if bound + tolerance < offers.second {
                path[level] = keys;
                level -= 1;
                node = child;
                keys = self.levels[level][node].keys(cost);
                continue;
            }
            level += 1;
            if level == self.levels.len() {
                return offers;
            }
            node /= LANES;
            keys = path[level];
        }
    }
}
