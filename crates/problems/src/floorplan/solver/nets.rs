//! The nets in the form that is fastest to measure.
//!
//! All lengths here are doubled, so that the centre of a block is a whole number.

use std::collections::BTreeMap;

use super::block::Block;
use crate::floorplan::model::{BlockNetlist, Centers};
use crate::model::{Dbu, Lists};

/// A bounding box as `[right, top, -left, -bottom]`.
/// Joining two boxes is then a maximum in each place, which a processor does in one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bounds([i32; 4]);

impl Bounds {
    const EMPTY: Self = Self([i32::MIN; 4]);

    /// Only a block far outside every outline is beyond 32 bits. Its wires need not be exact.
    #[inline(always)]
    fn of_point(x: Dbu, y: Dbu) -> Self {
        let x = x.min(i32::MAX.into()) as i32;
        let y = y.min(i32::MAX.into()) as i32;
        Self([x, y, -x, -y])
    }

    #[inline(always)]
    fn joined(self, other: Self) -> Self {
        Self(std::array::from_fn(|place| self.0[place].max(other.0[place])))
    }

    #[inline(always)]
    fn half_perimeter(self) -> i64 {
        self.0.into_iter().map(i64::from).sum()
    }
}

/// What a net has besides its blocks.
struct Net {
    terminals: Bounds,
    /// How many nets of the input are equal to this one.
    weight: i64,
}

pub struct Nets {
    nets: Vec<Net>,
    blocks_of_net: Lists<u32>,
    nets_of_block: Lists<u32>,
    /// The length of the nets that have no block.
    pub fixed_length: i64,
    /// Clears the last bit of a doubled centre, if centres are rounded down.
    center_mask: Dbu,
}

impl Nets {
    pub fn new(netlist: &BlockNetlist, centers: Centers) -> Self {
        let mut weights: BTreeMap<(Vec<u32>, Bounds), i64> = BTreeMap::new();
        let mut fixed_length = 0;
        for members in netlist.nets.iter().filter(|members| !members.is_empty()) {
            let mut blocks = Vec::new();
            let mut terminals = Bounds::EMPTY;
            for &member in members {
                match netlist.terminal(member) {
                    Some(point) => terminals = terminals.joined(Bounds::of_point(2 * point.x, 2 * point.y)),
                    None => blocks.push(member),
                }
            }
            blocks.sort_unstable();
            blocks.dedup();
            if blocks.is_empty() {
                fixed_length += terminals.half_perimeter();
            } else if blocks.len() > 1 || terminals != Bounds::EMPTY {
                *weights.entry((blocks, terminals)).or_default() += 1;
            }
        }
        let mut nets = Vec::new();
        let mut blocks_of_net = Lists::default();
        for ((blocks, terminals), weight) in weights {
            nets.push(Net { terminals, weight });
            blocks_of_net.push_list(blocks);
        }
        let nets_of_block = blocks_of_net.transposed(netlist.blocks.len());
        let center_mask = if centers == Centers::Floor { !1 } else { !0 };
        Self { nets, blocks_of_net, nets_of_block, fixed_length, center_mask }
    }

    pub fn count(&self) -> usize {
        self.nets.len()
    }

    #[inline(always)]
    pub fn of_block(&self, block: usize) -> &[u32] {
        &self.nets_of_block[block]
    }

    /// The nets that join blocks, without their terminals, each as often as the input has it.
    pub fn between_blocks(&self) -> Lists<u32> {
        let mut lists = Lists::default();
        for (net, blocks) in self.nets.iter().zip(self.blocks_of_net.iter()) {
            let copies = if blocks.len() > 1 { net.weight } else { 0 };
            for _ in 0..copies {
                lists.push_list(blocks.iter().copied());
            }
        }
        lists
    }

    /// How many ends of wires pull on blocks. A net counts at most twice, since it has two ends in each direction.
    pub fn wire_ends(&self) -> i64 {
        let nets = self.nets.iter().zip(self.blocks_of_net.iter());
        nets.map(|(net, blocks)| net.weight * blocks.len().min(2) as i64).sum()
    }

    #[inline(always)]
    pub fn pin_of(&self, block: Block) -> Bounds {
        let x = (2 * block.x + block.width) & self.center_mask;
        let y = (2 * block.y + block.height) & self.center_mask;
        Bounds::of_point(x, y)
    }

    /// The doubled HPWL of one net, times its weight. `pins` has the pin of each block.
    #[inline(always)]
    pub fn length(&self, net: usize, pins: &[Bounds]) -> i64 {
        let Net { terminals, weight } = self.nets[net];
        let mut bounds = terminals;
        for &block in &self.blocks_of_net[net] {
            bounds = bounds.joined(pins[block as usize]);
        }
        weight * bounds.half_perimeter()
    }
}
