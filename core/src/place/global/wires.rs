//! The nets between the nodes of a level, and the gradient of their wirelength.
//!
//! HPWL has no useful gradient for a pin inside its net's bounding box.
//! So it is smoothed, much as in the log-sum-exp model: all pins within about *gamma* of an edge of the box
//! share that edge's gradient.

use foldhash::{HashMap, HashMapExt};
use wide::f32x4;

use super::die::Place;
use crate::model::lists::Lists;

/// A larger net spans most of the die wherever its cells are, and is left out.
const LARGEST_NET: usize = 128;
/// The distance of the two nodes of a net, in units of gamma, from which the gradient is at its maximum.
const PAIR_DISTANCE: f32 = 2.5;
/// Distance from a net's bounding box edge, in units of gamma, beyond which a pin's gradient is 0.
const ZERO_GRADIENT_DISTANCE: f32 = 4.0;

/// Numbers past the nodes are fixed boxes.
pub struct Wires {
    /// By rising size, so that the lengths of loops are predictable.
    pub nets: Lists<u32>,
    /// How many of the problem's nets each stands for.
    pub weights: Vec<f32>,
    /// The number of nets that have two members.
    pairs: usize,
}

/// Collects nets, of which those with the same members may become one.
pub struct WireList {
    nodes: usize,
    nets: Lists<u32>,
    weights: Vec<f32>,
    /// For each member, the number of the last call of `add` that had it.
    last_seen: Vec<u32>,
    nets_seen: u32,
    /// By a hash of the members. Two nets that collide only make the start a little worse.
    known: Option<HashMap<u64, u32>>,
}

impl WireList {
    pub fn new(nodes: usize, fixed_boxes: usize, joins_duplicates: bool) -> Self {
        Self {
            nodes,
            nets: Lists::with_capacity(nodes, 4 * nodes),
            weights: Vec::new(),
            last_seen: vec![0; nodes + fixed_boxes],
            nets_seen: 0,
            known: joins_duplicates.then(|| HashMap::with_capacity(2 * nodes)),
        }
    }

    #[inline]
    pub fn add(&mut self, members: impl Iterator<Item = u32>, weight: f32) {
        self.nets_seen += 1;
        let mut hash = 0u64;
        for member in members {
            if std::mem::replace(&mut self.last_seen[member as usize], self.nets_seen) != self.nets_seen {
                self.nets.push(member);
                hash = hash.wrapping_add(hash_of(member));
            }
        }
        if !(2..=LARGEST_NET).contains(&self.nets.open().len()) {
            return self.nets.truncate_open(0);
        }
        let next = self.weights.len() as u32;
        let net = self.known.as_mut().map_or(next, |known| *known.entry(hash).or_insert(next));
        if net == next {
            self.nets.close();
            self.weights.push(weight);
        } else {
            self.nets.truncate_open(0);
            self.weights[net as usize] += weight;
        }
    }

    pub fn finish(self) -> Wires {
        let sizes = self.nets.iter().enumerate().map(|(net, members)| (members.len(), net as u32));
        let by_size = Lists::grouped(LARGEST_NET + 1, sizes);
        let mut nets = Lists::with_capacity(self.weights.len(), self.nets.items().len());
        for &net in by_size.items() {
            nets.push_list(self.nets[net as usize].iter().copied());
        }
        debug_assert!(nets.iter().all(|net| net.iter().any(|&member| (member as usize) < self.nodes)));
        let weights = by_size.items().iter().map(|&net| self.weights[net as usize]).collect();
        Wires { nets, weights, pairs: by_size[2].len() }
    }
}

fn hash_of(member: u32) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let spread = (u64::from(member) + 1).wrapping_mul(ODD);
    (spread ^ spread >> 32).wrapping_mul(ODD)
}

/// Much like `exp(-depth)`, and far cheaper.
#[inline(always)]
fn exponential_decay(depth: f32x4) -> f32x4 {
    let base = (f32x4::ONE - depth * (1.0 / ZERO_GRADIENT_DISTANCE)).fast_max(f32x4::ZERO);
    let square = base * base;
    square * square
}

impl Wires {
    /// Adds to each member its share in the right, top, left and bottom edges of its nets.
    pub fn add_gradients(&self, at: &[Place], gamma: f32, wire_gradients: &mut [f32x4]) {
        let sharpness = f32x4::splat(1.0 / gamma);
        let half = f32x4::splat(0.5);
        let (pairs, _) = self.nets.items()[..2 * self.pairs].as_chunks::<2>();
        for (&[a, b], &weight) in pairs.iter().zip(&self.weights) {
            let distance = (at[a as usize] - at[b as usize]) * (sharpness * (0.5 / PAIR_DISTANCE));
            let gradient = distance.fast_max(-half).fast_min(half) * weight;
            wire_gradients[a as usize] += gradient;
            wire_gradients[b as usize] -= gradient;
        }
        let mut shares = [f32x4::ZERO; LARGEST_NET];
        for (net, &weight) in self.nets.iter().zip(&self.weights).skip(self.pairs) {
            let mut outermost = f32x4::splat(f32::MIN);
            for (place, &member) in shares.iter_mut().zip(net) {
                *place = at[member as usize];
                outermost = outermost.fast_max(*place);
            }
            let mut sum = f32x4::ZERO;
            for share in &mut shares[..net.len()] {
                *share = exponential_decay((outermost - *share) * sharpness);
                sum += *share;
            }
            let whole = weight / sum;
            for (&share, &member) in shares.iter().zip(net) {
                wire_gradients[member as usize] += share * whole;
            }
        }
    }

    /// For each member, about the second derivative of its wirelength, at a gamma of 1.
    pub fn curvatures(&self, members: usize) -> Vec<f32> {
        let mut curvatures = vec![0.0; members];
        for (net, &weight) in self.nets.iter().zip(&self.weights) {
            let on_each = weight * (2.0 / (net.len() as f32).sqrt()).min(1.0);
            for &member in net {
                curvatures[member as usize] += on_each;
            }
        }
        curvatures
    }
}
