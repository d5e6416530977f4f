//! A grid placement is legal when it holds every cell exactly once.

use super::violation::{Code, Findings};
use super::{PlacementReport, Seen, hpwl};
use crate::error::Result;
use crate::formats::grid::read_entries;
use crate::formats::source::Source;
use crate::model::grid::Grid;

pub fn check(grid: &Grid, solution: &Source, report: &mut PlacementReport) -> Result<()> {
    let entries = read_entries(solution, grid)?;
    let mut findings = Findings { solution, list: &mut report.violations };
    let place = |site: usize| format!("row {}, column {}", site / grid.columns + 1, site % grid.columns + 1);
    let has = |number: usize| entries.iter().any(|&(cell, _)| cell == Some(number as i64));
    let hint =
        if has(grid.cells) && !has(0) { "; the file seems to count cells from 1, not from 0" } else { "" };

    let mut site_of = vec![None; grid.cells];
    for (site, &(number, at)) in entries.iter().enumerate() {
        let Some(number) = number else { continue };
        let (code, message) = match usize::try_from(number).ok().and_then(|cell| site_of.get_mut(cell)) {
            None => {
                let last = grid.cells as i64 - 1;
                (
                    Code::CellAdded,
                    format!("{} holds {number}, but the cells are 0 to {last}{hint}", place(site)),
                )
            }
            Some(Some(first)) => (
                Code::CellRepeated,
                format!("cell {number} is at {} and again at {}", place(*first), place(site)),
            ),
            Some(unplaced) => {
                *unplaced = Some(site);
                continue;
            }
        };
        findings.add(code, Some(at), Some(&number.to_string()), message);
    }
    for cell in (0..grid.cells).filter(|&cell| site_of[cell].is_none()) {
        findings.add(Code::CellMissing, None, Some(&cell.to_string()), format!("cell {cell} is missing"));
    }
    report.hpwl = Some(hpwl::of_grid(grid, |cell| site_of[cell]));
    report.seen = Seen::Sites(entries.into_iter().map(|(cell, _)| cell).collect());
    Ok(())
}
