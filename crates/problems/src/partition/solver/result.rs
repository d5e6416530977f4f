//! What the partitioners return.

use super::graph::{Candidate, Graph};
use super::target::Target;
use crate::partition::formats::netlist::Netlist;
use crate::partition::formats::solution;
use crate::partition::formats::solution::SolutionFormat;
use crate::partition::model::objective::Objective;

/// Two blocks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bisection {
    /// The block of each cell, 0 or 1.
    pub sides: Vec<u8>,
    /// The weight of the nets that touch both.
    pub cut: u64,
    /// The weight of each block.
    pub blocks: [u64; 2],
}

/// Any number of blocks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Division {
    /// The block of each cell, from 0.
    pub block_of: Vec<u32>,
    /// The weight of each block.
    pub weights: Vec<u64>,
    /// The weight of the nets that touch more than one block.
    pub cut: u64,
    /// The sum over the nets of weight × (blocks touched − 1).
    pub connectivity: u64,
}

/// A legal partition, and what is known about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Partition {
    /// The result.
    pub division: Division,
    /// The result as two sides. Of more blocks, side 1 has all but the first, and the cut is that between all.
    pub best: Bisection,
    /// The random split that the search began with, in the same form.
    pub initial: Bisection,
    /// Whether it is proven that no legal partition costs less.
    pub optimal: bool,
    /// No legal partition costs less than this.
    pub lower_bound: u64,
    /// The nodes that branch and bound visited.
    pub nodes: u64,
    /// The work done, in the unit of [`Limits::moves`](crate::anneal::Limits::moves).
    pub moves: u64,
    /// Things that the user should know.
    pub warnings: Vec<String>,
    /// The same as `initial`, with all its blocks.
    pub start: Division,
    /// Whether a prescribed schedule came to its end.
    pub cooled: bool,
}

impl Partition {
    /// The solution file, by default in the form that goes with the netlist's format.
    pub fn to_text(&self, netlist: &Netlist, format: Option<SolutionFormat>) -> String {
        let Division { block_of, weights, cut, .. } = &self.division;
        solution::write(
            &netlist.graph,
            block_of,
            weights.len(),
            *cut,
            format.unwrap_or(netlist.format.into()),
        )
    }
}

impl Division {
    pub(super) fn new(candidate: &Candidate, graph: &Graph, target: Target) -> Self {
        let count = target.count();
        let cost = |objective: Objective| {
            let is_known = count == 2 || objective == target.objective();
            (if is_known { candidate.cost } else { graph.cost(&candidate.blocks, count, objective) }) as u64
        };
        Self {
            block_of: candidate.blocks.iter().map(|&block| block.into()).collect(),
            weights: graph
                .block_weights(&candidate.blocks, count)
                .into_iter()
                .map(|weight| weight as u64)
                .collect(),
            cut: cost(Objective::Cut),
            connectivity: cost(Objective::Connectivity),
        }
    }

    /// The cut or the connectivity.
    pub fn cost(&self, objective: Objective) -> u64 {
        match objective {
            Objective::Cut => self.cut,
            Objective::Connectivity => self.connectivity,
        }
    }

    pub(super) fn as_two_sides(&self) -> Bisection {
        Bisection {
            sides: self.block_of.iter().map(|&block| u8::from(block > 0)).collect(),
            cut: self.cut,
            blocks: [self.weights[0], self.weights[1..].iter().sum()],
        }
    }
}
