//! What the placer returns, and writing it.

use std::path::Path;

use pdlab_basics::{Result, atomic, counted};

use crate::model::Point;
use crate::placement::formats::input::PlacementInput;
use crate::placement::formats::{grid, lefdef};
use crate::placement::model::design::{Layout, Terminal};
use crate::placement::model::grid::{Grid, GridPlacement};
use crate::placement::model::permutation::Permutation;

/// A legal placement that is no worse than the one it started from.
#[derive(Debug)]
#[non_exhaustive]
pub struct Placement<'a> {
    /// Its HPWL.
    pub hpwl: u64,
    /// The HPWL at the start.
    pub initial_hpwl: u64,
    /// The moves that were tried.
    pub moves: u64,
    /// Things that the user should know.
    pub warnings: Vec<String>,
    /// Whether a prescribed schedule came to its end.
    pub cooled: bool,
    pub(crate) input: &'a PlacementInput,
    /// What has moved, in the terms of its kind of input.
    pub solution: Solution<'a>,
    /// The solution at each frame of the trace.
    pub frames: Vec<Solution<'a>>,
}

#[derive(Debug)]
pub enum Solution<'a> {
    Swap(&'a Layout, Permutation),
    Grid { grid: &'a Grid, start: GridPlacement, end: GridPlacement },
}

impl Solution<'_> {
    /// A warning, if routed nets have cells that have moved.
    pub(super) fn stale_routing(&self) -> Option<String> {
        let Self::Swap(Layout { design, .. }, permutation) = self else { return None };
        let has_moved = |terminal: &Terminal| match *terminal {
            Terminal::Cell(cell, _) => permutation.0[cell.index()] != cell,
            _ => false,
        };
        let nets = design.nets.iter().zip(design.terminals.iter());
        let stale = nets.filter(|(net, terminals)| net.routed && terminals.iter().any(has_moved)).count();
        if stale == 0 {
            return None;
        }
        let nets = counted(stale, "net");
        Some(format!("the routing of {nets} is stale, since cells have moved; route the design again"))
    }
}

impl Placement<'_> {
    /// A shortest list of swaps that turn the start into this placement, in order. For a design they
    /// name components; for a grid, sites as `row,column`, counting from 0.
    pub fn swaps(&self) -> Vec<(String, String)> {
        let name = |id: usize| match &self.solution {
            Solution::Swap(layout, _) => layout.design.cell_names.name(id.into()).to_owned(),
            Solution::Grid { grid, .. } => format!("{},{}", id / grid.columns, id % grid.columns),
        };
        self.swapped_ids().into_iter().map(|(a, b)| (name(a), name(b))).collect()
    }

    /// The same swaps, with the numbers of the components or sites.
    pub fn swapped_ids(&self) -> Vec<(usize, usize)> {
        match &self.solution {
            Solution::Swap(_, permutation) => {
                permutation.swaps().into_iter().map(|(a, b)| (a.index(), b.index())).collect()
            }
            Solution::Grid { grid, start, end } => start.swaps_to(end, grid),
        }
    }

    /// Where each cell is, by its name. A component has its lower left corner, and a grid's cell its column and row.
    pub fn locations(&self) -> Vec<(String, Point)> {
        match &self.solution {
            Solution::Swap(Layout { design, .. }, sites) => {
                let locations = sites.0.iter().map(|&site| design.cell(site).location());
                design.cell_names.iter().map(str::to_owned).zip(locations).collect()
            }
            Solution::Grid { grid, end, .. } => {
                let point = |&site: &u32| {
                    Point::new(i64::from(site) % grid.columns as i64, i64::from(site) / grid.columns as i64)
                };
                (0..grid.cells).map(|cell| cell.to_string()).zip(end.0.iter().map(point)).collect()
            }
        }
    }

    /// The solution file: the input DEF with new coordinates and no other byte changed, or the grid as text.
    pub fn to_bytes(&self) -> Vec<u8> {
        match &self.solution {
            Solution::Swap(layout, permutation) => {
                lefdef::rewrite(&self.input.source, &layout.design, permutation, &[])
            }
            Solution::Grid { grid, end, .. } => grid::write(grid, end).into_bytes(),
        }
    }

    /// Writes the solution file, gzipped if the name ends in `.gz`. A failure leaves an old file as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let Solution::Swap(layout, permutation) = &self.solution else {
            return atomic::write(path.as_ref(), self.to_bytes());
        };
        let source = &self.input.source;
        atomic::write_with(path.as_ref(), &|out| {
            source.write_edited(lefdef::new_coordinates(source, &layout.design, permutation), out)
        })
    }
}
