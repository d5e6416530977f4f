//! A solution of the swap problem, and the swaps that lead to it.

use foldhash::{HashMap, HashMapExt};

use super::design::Design;
use crate::model::CellId;

/// For each cell, the cell whose input location it takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Permutation(pub Vec<CellId>);

/// A site that cells leave, during the walk that finds the cycles.
struct Site {
    next_to_leave: Option<CellId>,
    place_on_path: Option<usize>,
}

impl Permutation {
    pub fn identity(cells: usize) -> Self {
        Self((0..cells).map(CellId::from).collect())
    }

    /// The permutation that puts each cell at `location(cell)`, which must be a legal solution.
    ///
    /// If cells of one class lie on top of each other in the input, several permutations fit. This
    /// walks from site to site and closes a cycle as early as it can, which keeps the swaps few.
    pub fn to_locations(design: &Design, location: impl Fn(CellId) -> [i32; 2]) -> Self {
        let has_moved =
            |&cell: &CellId| design.cell(cell).is_movable() && location(cell) != design.cell(cell).xy;
        let moved: Vec<CellId> = design.cell_ids().filter(has_moved).collect();
        let from = |cell: CellId| (design.cell(cell).class(), design.cell(cell).xy);
        let to = |cell: CellId| (design.cell(cell).class(), location(cell));
        let mut sites = HashMap::with_capacity(moved.len());
        // The cells that leave one site form a chain.
        let mut leaves_after = vec![None; design.cells.len()];
        for &cell in moved.iter().rev() {
            let later = sites.insert(from(cell), Site { next_to_leave: Some(cell), place_on_path: None });
            leaves_after[cell.index()] = later.and_then(|site| site.next_to_leave);
        }
        let mut permutation = Self::identity(design.cells.len());
        let mut path: Vec<CellId> = Vec::new();
        for &first in &moved {
            let mut at = from(first);
            while let Some(site) = sites.get_mut(&at) {
                if let Some(start) = site.place_on_path {
                    let cycle = path.split_off(start);
                    for (&cell, &replaced) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
                        permutation.0[cell.index()] = replaced;
                        sites.entry(from(cell)).and_modify(|site| site.place_on_path = None);
                    }
                } else if let Some(cell) = site.next_to_leave {
                    site.next_to_leave = leaves_after[cell.index()];
                    site.place_on_path = Some(path.len());
                    path.push(cell);
                    at = to(cell);
                } else {
                    break;
                }
            }
        }
        permutation
    }

    /// `(cell, the cell whose place it takes)` for each cell that moves.
    pub fn moves(&self) -> impl Iterator<Item = (CellId, CellId)> + '_ {
        let pairs = self.0.iter().enumerate().map(|(cell, &to)| (CellId::from(cell), to));
        pairs.filter(|(cell, to)| cell != to)
    }

    /// A shortest list of swaps that, made in order, give this result: moved cells minus cycles.
    pub fn swaps(&self) -> Vec<(CellId, CellId)> {
        let mut done = vec![false; self.0.len()];
        let mut swaps = Vec::new();
        for (first, _) in self.moves() {
            // Each swap puts `cell` on its final site, and moves the first cell's old site along the cycle.
            let mut cell = first;
            while !std::mem::replace(&mut done[cell.index()], true) && self.0[cell.index()] != first {
                swaps.push((cell, self.0[cell.index()]));
                cell = self.0[cell.index()];
            }
        }
        swaps
    }
}
