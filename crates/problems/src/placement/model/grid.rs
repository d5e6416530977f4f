//! The grid problem: cells of one size, on a grid that has more sites than cells.

use pdlab_basics::Random;

use crate::model::{Lists, Point};

#[derive(Clone, Debug)]
pub struct Grid {
    pub cells: usize,
    pub rows: usize,
    pub columns: usize,
    /// How far apart the rows are, where the columns are 1 apart.
    pub vertical_weight: u32,
    /// The 0-based cells of each net.
    pub nets: Lists<u32>,
}

impl Grid {
    pub fn sites(&self) -> usize {
        self.rows * self.columns
    }

    /// Where a site is. Sites are numbered row by row.
    pub fn point(&self, site: usize) -> Point {
        Point::new(
            (site % self.columns) as i64,
            (site / self.columns) as i64 * i64::from(self.vertical_weight),
        )
    }
}

/// The site of each cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GridPlacement(pub Vec<u32>);

impl GridPlacement {
    /// The seed of the random placement that a solution has to beat.
    pub const BASELINE_SEED: u64 = 1;

    pub fn random(grid: &Grid, seed: u64) -> Self {
        let mut sites = Random::new(seed).permutation(grid.sites());
        sites.truncate(grid.cells);
        Self(sites)
    }

    /// The swaps of two sites that turn this placement into `end`. Each one puts a cell on its final site.
    pub fn swaps_to(&self, end: &Self, grid: &Grid) -> Vec<(usize, usize)> {
        let mut occupants = self.occupants(grid);
        let mut swaps = Vec::new();
        let mut site_of = self.0.clone();
        for (cell, &home) in end.0.iter().enumerate() {
            let site = site_of[cell];
            if site != home {
                swaps.push((site as usize, home as usize));
                occupants.swap(site as usize, home as usize);
                if let Some(other) = occupants[site as usize] {
                    site_of[other as usize] = site;
                }
            }
        }
        swaps
    }

    /// The cell on each site.
    pub fn occupants(&self, grid: &Grid) -> Vec<Option<u32>> {
        let mut occupants = vec![None; grid.sites()];
        for (cell, &site) in self.0.iter().enumerate() {
            occupants[site as usize] = Some(cell as u32);
        }
        occupants
    }
}
