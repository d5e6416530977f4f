//! The nets between the nodes of a level, and how hard a smooth form of their length pulls each node.

use foldhash::{HashMap, HashMapExt};
use wide::f32x4;

use super::die::Place;
use crate::model::lists::Lists;

/// A larger net spans most of the die wherever its cells are, and is left out.
const LARGEST_NET: usize = 128;
/// A net of two nodes pulls with its full strength from so many times the smoothness on.
const PAIR_REACH: f32 = 2.5;
/// A node that is so many times the smoothness inside a net's box is not pulled.
const FADING_REACH: f32 = 4.0;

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
    /// For each member, the last net that it was seen on, counting all that were offered.
    last_seen: Vec<u32>,
    offered: u32,
    /// By a hash of the members. Two nets that collide only make the start a little worse.
    known: Option<HashMap<u64, u32>>,
}

impl WireList {
    pub fn new(nodes: usize, fixed_boxes: usize, joins_twins: bool) -> Self {
        Self {
            nodes,
            nets: Lists::with_capacity(nodes, 4 * nodes),
            weights: Vec::new(),
            last_seen: vec![0; nodes + fixed_boxes],
            offered: 0,
            known: joins_twins.then(|| HashMap::with_capacity(2 * nodes)),
        }
    }

    #[inline]
    pub fn add(&mut self, members: impl Iterator<Item = u32>, weight: f32) {
        self.offered += 1;
        let mut hash = 0u64;
        for member in members {
            if std::mem::replace(&mut self.last_seen[member as usize], self.offered) != self.offered {
                self.nets.push(member);
                hash = hash.wrapping_add(scrambled(member));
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

fn scrambled(member: u32) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let spread = (u64::from(member) + 1).wrapping_mul(ODD);
    (spread ^ spread >> 32).wrapping_mul(ODD)
}

/// Much like `exp(-depth)`, and far cheaper.
#[inline(always)]
fn fading(depth: f32x4) -> f32x4 {
    let base = (f32x4::ONE - depth * (1.0 / FADING_REACH)).fast_max(f32x4::ZERO);
    let square = base * base;
    square * square
}

impl Wires {
    /// Adds each member's share in the right, top, left and bottom edges of its nets. Those within about
    /// `smoothness` of an edge share it, so with much of that, nets act as springs.
    pub fn pull(&self, at: &[Place], smoothness: f32, pulls: &mut [f32x4]) {
        let sharpness = f32x4::splat(1.0 / smoothness);
        let half = f32x4::splat(0.5);
        let (pairs, _) = self.nets.items()[..2 * self.pairs].as_chunks::<2>();
        for (&[a, b], &weight) in pairs.iter().zip(&self.weights) {
            let lead = (at[a as usize] - at[b as usize]) * (sharpness * (0.5 / PAIR_REACH));
            let pull = lead.fast_max(-half).fast_min(half) * weight;
            pulls[a as usize] += pull;
            pulls[b as usize] -= pull;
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
                *share = fading((outermost - *share) * sharpness);
                sum += *share;
            }
            let whole = weight / sum;
            for (&share, &member) in shares.iter().zip(net) {
                pulls[member as usize] += share * whole;
            }
        }
    }

    /// For each member, about how fast its pull changes as it moves, at a smoothness of 1.
    pub fn stiffnesses(&self, members: usize) -> Vec<f32> {
        let mut stiffnesses = vec![0.0; members];
        for (net, &weight) in self.nets.iter().zip(&self.weights) {
            let on_each = weight * (2.0 / (net.len() as f32).sqrt()).min(1.0);
            for &member in net {
                stiffnesses[member as usize] += on_each;
            }
        }
        stiffnesses
    }
}
