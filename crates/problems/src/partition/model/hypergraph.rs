//! The partitioning problem: a hypergraph of weighted cells and weighted nets.

use crate::model::{CellId, Lists, Names, Offset};

/// The weight of a cell, a net, a block or a cut.
pub type Weight = u64;

/// The heaviest cell or net. With the limit on counts, no sum of weights can overflow.
pub const MAX_WEIGHT: Weight = u32::MAX as Weight;

/// How a netlist refers to its cells.
#[derive(Clone, Debug)]
pub enum Naming {
    /// By number, counting from `first`.
    Numbers { first: usize },
    /// By name.
    Names(Names<CellId>),
    /// By type and position (`DFF0`), or by the signal that the gate drives (`G5`).
    Gates { positions: Names<CellId>, signals: Names<CellId> },
}

#[derive(Clone, Debug)]
pub struct Hypergraph {
    pub cells: usize,
    /// The 0-based cells of each net. A net may repeat a cell.
    pub nets: Lists<u32>,
    /// Empty when every cell weighs 1.
    pub cell_weights: Vec<Weight>,
    /// What the cells weigh in the second of two blocks. Empty when that is no different.
    pub second_weights: Vec<Weight>,
    /// Empty when every net weighs 1.
    pub net_weights: Vec<Weight>,
    pub naming: Naming,
    /// Empty when nets are only numbered.
    pub net_names: Vec<String>,
}

impl Hypergraph {
    pub fn unweighted(cells: usize, nets: Lists<u32>, naming: Naming) -> Self {
        Self {
            cells,
            nets,
            cell_weights: Vec::new(),
            second_weights: Vec::new(),
            net_weights: Vec::new(),
            naming,
            net_names: Vec::new(),
        }
    }

    pub fn cell_weight(&self, cell: usize) -> Weight {
        self.cell_weights.get(cell).copied().unwrap_or(1)
    }

    pub fn weight_in(&self, cell: usize, block: usize) -> Weight {
        let in_second = self.second_weights.get(cell).filter(|_| block == 1);
        in_second.copied().unwrap_or_else(|| self.cell_weight(cell))
    }

    /// Whether any cell's weight depends on its block.
    pub fn has_two_sizes(&self) -> bool {
        self.second_weights.iter().enumerate().any(|(cell, &second)| second != self.cell_weight(cell))
    }

    pub fn net_weight(&self, net: usize) -> Weight {
        self.net_weights.get(net).copied().unwrap_or(1)
    }

    pub fn total_weight(&self) -> Weight {
        (0..self.cells).map(|cell| self.cell_weight(cell)).sum()
    }

    pub fn cell_name(&self, cell: usize) -> String {
        match &self.naming {
            Naming::Numbers { first } => (first + cell).to_string(),
            Naming::Names(names) | Naming::Gates { positions: names, .. } => {
                names.name(cell.into()).to_owned()
            }
        }
    }

    /// A net's name, or its place in the file counting from 1.
    pub fn net_name(&self, net: usize) -> String {
        self.net_names.get(net).cloned().unwrap_or_else(|| (net + 1).to_string())
    }
}

/// What a solution file says, right or wrong.
#[derive(Clone, Debug, Default)]
pub struct Assignment {
    pub entries: Vec<Entry>,
    pub unknown_cells: Vec<UnknownCell>,
    pub claimed_cut: Option<Stated>,
    pub claimed_sizes: Vec<ClaimedSize>,
}

/// The number of cells that a file claims for a block.
#[derive(Clone, Debug)]
pub struct ClaimedSize {
    pub block: usize,
    /// What the file calls the block.
    pub name: String,
    pub stated: Stated,
}

/// An entry that names no cell of the netlist.
#[derive(Clone, Debug)]
pub struct UnknownCell {
    pub name: String,
    pub block: i64,
    pub at: Offset,
}

/// A figure that the file states.
#[derive(Clone, Copy, Debug)]
pub struct Stated {
    pub value: i64,
    pub at: Offset,
}

/// One cell put into one block.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub cell: CellId,
    pub block: i64,
    pub at: Offset,
}
