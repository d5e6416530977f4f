//! The nets between the nodes of a level, and the gradient of their wirelength.
//!
//! HPWL has no useful gradient for a pin inside its net's bounding box.
//! So it is smoothed, much as in the log-sum-exp model: all pins within about *gamma* of an edge of the box
//! share that edge's gradient.

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::{HashMap, HashMapExt};
use wide::f32x4;

use super::die::Place;
use crate::model::Lists;

/// A larger net spans most of the die wherever its cells are, and is left out.
pub const LARGEST_NET: usize = 128;
/// The distance of the two nodes of a net, in units of gamma, from which the gradient is at its maximum.
const PAIR_DISTANCE: f32 = 6.5;
/// Distance from a net's bounding box edge, in units of gamma, beyond which a pin's gradient is 0.
const ZERO_GRADIENT_DISTANCE: f32 = 6.8;

/// The work of a step for each pin, in annealing moves. From a profile.
const PIN_WORK: f64 = 0.15;
/// On a level with no more nodes, the heavier nets of each size come first, and so form the clusters.
const MAX_SORTED_NODES: usize = 10_000;
/// Threads share the nets in groups of at most this many.
const NETS_PER_GROUP: usize = 1024;

/// Numbers past the nodes are fixed boxes.
pub struct Wires {
    /// By rising size, so that the lengths of loops are predictable.
    pub nets: Lists<u32>,
    /// How many of the problem's nets each stands for.
    pub weights: Vec<f32>,
    pub groups: Vec<NetGroup>,
}

/// Nets of one size that follow each other.
pub struct NetGroup {
    nets: Range<usize>,
    size: usize,
}

impl NetGroup {
    /// Of one step, in annealing moves.
    pub fn work(&self) -> f64 {
        PIN_WORK * (self.nets.len() * self.size) as f64
    }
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
    known: HashMap<u64, u32>,
}

impl WireList {
    /// `nets` and `pins` are about as many as will be added.
    pub fn new(nodes: usize, fixed_boxes: usize, nets: usize, pins: usize) -> Self {
        Self {
            nodes,
            nets: Lists::with_capacity(nets, pins),
            weights: Vec::with_capacity(nets),
            last_seen: vec![0; nodes + fixed_boxes],
            nets_seen: 0,
            known: HashMap::new(),
        }
    }

    /// For members that are all different.
    #[inline]
    pub fn add(&mut self, members: impl Iterator<Item = u32>, weight: f32) {
        for member in members {
            self.nets.push(member);
        }
        if self.nets.open_range().len() > LARGEST_NET {
            return self.nets.truncate_open(0);
        }
        self.nets.close();
        self.weights.push(weight);
    }

    /// Leaves out repeated members, and joins nets with the same members.
    #[inline]
    pub fn add_or_join(&mut self, members: &mut [u32], weight: f32) {
        if self.nets_seen == 0 {
            self.known.reserve(self.weights.capacity() / 2);
        }
        self.nets_seen += 1;
        let mut size = 0;
        let mut hash = 0u64;
        for index in 0..members.len() {
            let member = members[index];
            let is_new =
                std::mem::replace(&mut self.last_seen[member as usize], self.nets_seen) != self.nets_seen;
            members[size] = member;
            size += usize::from(is_new);
            hash = hash.wrapping_add(hash_of(member) * u64::from(is_new));
        }
        if size < 2 {
            return;
        }
        let next = self.weights.len() as u32;
        let net = *self.known.entry(hash).or_insert(next);
        if net == next {
            self.nets.push_list(members[..size].iter().copied());
            self.weights.push(weight);
        } else {
            self.weights[net as usize] += weight;
        }
    }

    pub fn finish(self) -> Wires {
        let sizes = self.nets.iter().enumerate().map(|(net, members)| (members.len(), net as u32));
        let mut sizes: Vec<(usize, u32)> = sizes.collect();
        if self.nodes <= MAX_SORTED_NODES {
            sizes.sort_by_key(|&(_, net)| Reverse(self.weights[net as usize] as u32));
        }
        let by_size = Lists::grouped(LARGEST_NET + 1, sizes.into_iter());
        let mut wires = Wires {
            nets: Lists::with_capacity(self.weights.len(), self.nets.items().len()),
            weights: Vec::with_capacity(self.weights.len()),
            groups: Vec::new(),
        };
        for size in 2..=LARGEST_NET {
            for nets in by_size[size].chunks(NETS_PER_GROUP) {
                let first = wires.weights.len();
                wires.groups.push(NetGroup { nets: first..first + nets.len(), size });
                for &net in nets {
                    wires.nets.push_list(self.nets[net as usize].iter().copied());
                    wires.weights.push(self.weights[net as usize]);
                }
            }
        }
        debug_assert!(wires.nets.iter().all(|net| net.iter().any(|&member| (member as usize) < self.nodes)));
        wires
    }
}

fn hash_of(member: u32) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let spread = (u64::from(member) + 1).wrapping_mul(ODD);
    (spread ^ spread >> 32).wrapping_mul(ODD)
}

/// Much like `exp(-4 depth)`, and far cheaper. It is 0 from a depth of 1 on.
#[inline(always)]
fn exponential_decay(depth: f32x4) -> f32x4 {
    let base = (f32x4::ONE - depth).fast_max(f32x4::ZERO);
    let square = base * base;
    square * square
}

/// The gradients of nets that each have as many members as `shares` is long.
#[inline(always)]
fn add_gradients_of(
    nets: Nets,
    shares: &mut [f32x4],
    at: &[Place],
    sharpness: f32x4,
    gradients: &mut [f32x4],
) {
    for (net, &weight) in nets.members.chunks_exact(shares.len()).zip(nets.weights) {
        let mut outermost = f32x4::splat(f32::MIN);
        for (place, &member) in shares.iter_mut().zip(net) {
            *place = at[member as usize];
            outermost = outermost.fast_max(*place);
        }
        let mut sum = f32x4::ZERO;
        for share in shares.iter_mut() {
            *share = exponential_decay((outermost - *share) * sharpness);
            sum += *share;
        }
        let whole = weight / sum;
        for (&share, &member) in shares.iter().zip(net) {
            gradients[member as usize] += share * whole;
        }
    }
}

#[inline(always)]
fn add_gradients_of_pairs(nets: Nets, at: &[Place], sharpness: f32x4, gradients: &mut [f32x4]) {
    let half = f32x4::splat(0.5);
    let slope = sharpness * (0.5 * ZERO_GRADIENT_DISTANCE / PAIR_DISTANCE);
    let (pairs, _) = nets.members.as_chunks::<2>();
    for (&[a, b], &weight) in pairs.iter().zip(nets.weights) {
        let distance = (at[a as usize] - at[b as usize]) * slope;
        let gradient = distance.fast_max(-half).fast_min(half) * weight;
        gradients[a as usize] += gradient;
        gradients[b as usize] -= gradient;
    }
}

struct Nets<'a> {
    members: &'a [u32],
    weights: &'a [f32],
}

impl Wires {
    /// Adds to each member its share in the right, top, left and bottom edges of the nets of these groups.
    #[inline(always)]
    pub fn add_gradients(&self, groups: &[NetGroup], at: &[Place], gamma: f32, gradients: &mut [f32x4]) {
        let sharpness = f32x4::splat(1.0 / (ZERO_GRADIENT_DISTANCE * gamma));
        let gradients = &mut gradients[..at.len()];
        let mut shares = [f32x4::ZERO; LARGEST_NET];
        for group in groups {
            let members = &self.nets.items()[self.nets.range(group.nets.start).start..];
            let nets = Nets { members, weights: &self.weights[group.nets.clone()] };
            // With a constant size, the compiler unrolls the loops over the members.
            match group.size {
                2 => add_gradients_of_pairs(nets, at, sharpness, gradients),
                3 => add_gradients_of(nets, &mut [f32x4::ZERO; 3], at, sharpness, gradients),
                4 => add_gradients_of(nets, &mut [f32x4::ZERO; 4], at, sharpness, gradients),
                5 => add_gradients_of(nets, &mut [f32x4::ZERO; 5], at, sharpness, gradients),
                size => add_gradients_of(nets, &mut shares[..size], at, sharpness, gradients),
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
