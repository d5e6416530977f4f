//! A grid placement is legal when it holds every cell exactly once.

use pdlab_basics::Result;

use super::{PlacementReport, Positions, hpwl};
use crate::placement::formats::grid::read_entries;
use crate::placement::model::grid::Grid;
use crate::reading::Source;
use crate::violation::{Code, Findings};

pub fn check(grid: &Grid, solution: &Source, report: &mut PlacementReport) -> Result<()> {
    let entries = read_entries(solution, grid)?;
    let mut findings = Findings { solution, list: &mut report.violations };
    let place = |site: usize| format!("row {}, column {}", site / grid.columns + 1, site % grid.columns + 1);
    let has = |number: usize| entries.iter().any(|entry| entry.number == Some(number as i64));
    let hint =
        if has(grid.cells) && !has(0) { "; the file seems to count cells from 1, not from 0" } else { "" };
    let last_cell = grid.cells as i64 - 1;

    let mut site_of = vec![None; grid.cells];
    for (site, entry) in entries.iter().enumerate() {
        let Some(number) = entry.number else { continue };
        let mut add = |code, message| findings.add(code, Some(entry.at), Some(&number.to_string()), message);
        if !(0..=last_cell).contains(&number) {
            add(
                Code::CellAdded,
                format!("{} holds {number}, but the cells are 0 to {last_cell}{hint}", place(site)),
            );
        } else if let Some(first) = site_of[number as usize] {
            add(
                Code::CellRepeated,
                format!("cell {number} is at {} and again at {}", place(first), place(site)),
            );
        } else {
            site_of[number as usize] = Some(site);
        }
    }
    for cell in (0..grid.cells).filter(|&cell| site_of[cell].is_none()) {
        findings.add(Code::CellMissing, None, Some(&cell.to_string()), format!("cell {cell} is missing"));
    }
    report.hpwl = Some(hpwl::of_grid(grid, |cell| site_of[cell]));
    report.positions = Positions::Sites(entries.into_iter().map(|entry| entry.number).collect());
    Ok(())
}
