//! The swap problem in flat arrays, for speed. Both LEF/DEF designs and grids are turned into this.
//!
//! Sites are numbered class by class, and sites that are close get close numbers.
//! A cell has the number of the site that it starts on. An empty grid site is a cell without nets.

use std::ops::Range;

use super::bins::BinGrid;
use super::chunks::Chunks;
use super::packed_box::PackedBox;

/// The net that pads a cell's list. Its box covers the whole die, so no move changes it.
pub const NO_NET: u32 = 0;
/// From this many cells on, the nets are far too many for the cache, and their order matters.
pub const UNCACHED_CELLS: usize = 50_000;
/// A bin with more sites than this is assumed to have two at the same point.
const MAX_SITES_COMPARED: usize = 64;

/// Cells that may swap with each other.
#[derive(Clone, Debug)]
pub struct SwapClass {
    pub sites: Range<usize>,
    pub bins: BinGrid,
}

#[derive(Debug)]
pub struct PackedProblem {
    pub classes: Vec<SwapClass>,
    /// The point of each site, then the boxes of fixed pins, which act as cells that never move.
    pub places: Vec<PackedBox>,
    /// For each site, and so for each cell, its number in the model.
    pub origins: Vec<u32>,
    /// The nets of each cell.
    pub nets_of: Chunks,
    /// The cells and the fixed box of each net.
    pub members: Chunks,
    /// The number of nets, [`NO_NET`] included.
    pub nets: usize,
    /// The length of the nets that no swap can change.
    pub fixed_length: i64,
}

/// For each number, its position in `order`.
pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    for (position, &item) in order.iter().enumerate() {
        positions[item as usize] = position as u32;
    }
    positions
}

impl PackedProblem {
    pub fn cells(&self) -> usize {
        self.origins.len()
    }

    /// The cell on each site at the start.
    pub fn initial_occupants(&self) -> Vec<u32> {
        (0..self.cells() as u32).collect()
    }

    pub fn has_offsets(&self) -> bool {
        !self.members.offsets.is_empty()
    }

    /// The member that pads a net's list: the first place after the sites. Its box is empty.
    pub fn no_member(&self) -> u32 {
        self.cells() as u32
    }

    pub fn class_of(&self, site: usize) -> &SwapClass {
        &self.classes[self.classes.partition_point(|class| class.sites.end <= site)]
    }

    pub fn has_nets(&self, cell: usize) -> bool {
        self.nets_of.chunks[cell].items[0] != NO_NET
    }

    /// Whether two sites of a class may coincide, as they do before a placement is legalised.
    pub fn has_stacked_sites(&self, class: &SwapClass) -> bool {
        let has_duplicates =
            |sites: &[PackedBox]| (1..sites.len()).any(|site| sites[..site].contains(&sites[site]));
        let mut crowded = class.bins.crowded_bins();
        crowded.any(|sites| sites.len() > MAX_SITES_COMPARED || has_duplicates(&self.places[sites]))
    }

    /// The distance between neighbouring sites of a class, as a mean over all cells.
    pub fn spacing(&self) -> f64 {
        self.mean_over_cells(|bins| bins.spacing)
    }

    /// The size of the area that a class covers, as a mean over all cells.
    pub fn extent(&self) -> f64 {
        self.mean_over_cells(|bins| bins.extent)
    }

    fn mean_over_cells(&self, figure: impl Fn(&BinGrid) -> f32) -> f64 {
        let weighted =
            self.classes.iter().map(|class| f64::from(figure(&class.bins)) * class.sites.len() as f64);
        weighted.sum::<f64>() / self.cells() as f64
    }

    /// The number of cells whose place matters.
    pub fn connected_cells(&self) -> usize {
        (0..self.cells()).filter(|&cell| self.has_nets(cell)).count()
    }
}
