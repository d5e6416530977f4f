//! The B*-tree (Chang, Chang, Wu and Wu, 2000): a floorplan without overlap, as a binary tree of blocks.
//!
//! The root is in the lower left corner. A node's left child stands to the right of it, and its right child above it.
//! That gives each block its x. Then it falls down until it meets another block.

use pdlab_basics::Random;

use super::contour::Contour;
use crate::floorplan::model::Size;
use crate::floorplan::solver::block::Block;
use crate::model::Dbu;

/// Stands for no node.
const NONE: u32 = u32::MAX;
const LEFT: usize = 0;
const RIGHT: usize = 1;

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    children: [u32; 2],
    block: u32,
}

#[derive(Clone)]
pub struct BTree {
    root: u32,
    nodes: Vec<Node>,
    node_of_block: Vec<u32>,
    is_turned: Vec<bool>,
}

impl BTree {
    /// A balanced tree with the blocks in a random order.
    pub fn random(blocks: usize, random: &mut Random) -> Self {
        let existing = |node: usize| if node < blocks { node as u32 } else { NONE };
        let mut nodes = Vec::new();
        let mut node_of_block = vec![NONE; blocks];
        for (node, block) in random.permutation(blocks).into_iter().enumerate() {
            let parent = if node == 0 { NONE } else { (node as u32 - 1) / 2 };
            nodes.push(Node { parent, children: [existing(2 * node + 1), existing(2 * node + 2)], block });
            node_of_block[block as usize] = node as u32;
        }
        Self { root: existing(0), nodes, node_of_block, is_turned: vec![false; blocks] }
    }

    /// Like `clone_from`, but it is sure not to allocate.
    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        self.root = other.root;
        self.nodes.copy_from_slice(&other.nodes);
        self.node_of_block.copy_from_slice(&other.node_of_block);
        self.is_turned.copy_from_slice(&other.is_turned);
    }

    pub fn turn(&mut self, block: usize) {
        self.is_turned[block] = !self.is_turned[block];
    }

    pub fn size_of(&self, block: usize, sizes: &[Size]) -> Size {
        if self.is_turned[block] { sizes[block].turned() } else { sizes[block] }
    }

    pub fn swap(&mut self, first: usize, second: usize) {
        self.node_of_block.swap(first, second);
        for block in [first, second] {
            self.nodes[self.node_of_block[block] as usize].block = block as u32;
        }
    }

    /// Takes `block` out of the tree, and puts it in again as a child of `parent`, which is another block.
    pub fn move_below(&mut self, block: usize, parent: usize, random: &mut Random) {
        let node = self.take_out(block, random);
        let parent = self.node_of_block[parent];
        let side = random.below(2);
        let old_child = self.nodes[parent as usize].children[side];
        self.nodes[node as usize].children = [NONE; 2];
        self.link(parent, side, node);
        self.link(node, random.below(2), old_child);
    }

    /// Returns the node that the block has then. No other node refers to it.
    fn take_out(&mut self, block: usize, random: &mut Random) -> u32 {
        // Only a node with at most one child can be left out, so the block sinks until it has such a node.
        loop {
            let children = self.nodes[self.node_of_block[block] as usize].children;
            if children.contains(&NONE) {
                break;
            }
            let child = children[random.below(2)];
            self.swap(block, self.nodes[child as usize].block as usize);
        }
        let node = self.node_of_block[block];
        let Node { parent, children, .. } = self.nodes[node as usize];
        let child = if children[LEFT] == NONE { children[RIGHT] } else { children[LEFT] };
        if parent == NONE {
            self.root = child;
            self.nodes[child as usize].parent = NONE;
        } else {
            let side = if self.nodes[parent as usize].children[LEFT] == node { LEFT } else { RIGHT };
            self.link(parent, side, child);
        }
        node
    }

    fn link(&mut self, parent: u32, side: usize, child: u32) {
        self.nodes[parent as usize].children[side] = child;
        if child != NONE {
            self.nodes[child as usize].parent = parent;
        }
    }
}

/// A node whose x is known, but not yet its y.
#[derive(Clone, Copy)]
struct Pending {
    node: u32,
    x: Dbu,
    /// The segment of the contour that starts at `x`.
    segment: usize,
}

/// Turns trees into positions. It keeps its memory from one tree to the next.
#[derive(Default)]
pub struct Packer {
    contour: Contour,
    pending: Vec<Pending>,
}

impl Packer {
    /// Writes each block's position, and returns the size of the floorplan.
    /// It gives up, with `None`, as soon as `is_too_large` says so.
    #[inline(always)]
    pub fn pack(
        &mut self,
        tree: &BTree,
        sizes: &[Size],
        blocks: &mut [Block],
        is_too_large: impl Fn(Size) -> bool,
    ) -> Option<Size> {
        self.contour.clear();
        self.pending.clear();
        self.pending.push(Pending { node: tree.root, x: 0, segment: Contour::FIRST });
        let mut extent = Size { width: 0, height: 0 };
        while let Some(Pending { mut node, mut x, mut segment }) = self.pending.pop() {
            // A row of left children. The right children wait until it is complete.
            while node != NONE {
                let Node { children, block: index, .. } = tree.nodes[node as usize];
                let size = tree.size_of(index as usize, sizes);
                let block = Block::at(x, self.contour.drop_block(segment, x, size), size);
                blocks[index as usize] = block;
                extent.width = extent.width.max(block.right());
                extent.height = extent.height.max(block.top());
                if children[RIGHT] != NONE {
                    self.pending.push(Pending { node: children[RIGHT], x, segment });
                }
                node = children[LEFT];
                x = block.right();
                segment = self.contour.after(segment);
            }
            if is_too_large(extent) {
                return None;
            }
        }
        Some(extent)
    }
}
