//! Grid netlists, and placements written as the grid itself.

use pdlab_basics::{Result, excerpt};

use crate::model::Offset;
use crate::partition::counted;
use crate::placement::model::grid::{Grid, GridPlacement};
use crate::reading::{Rows, Source, lines, whole_number, words};

/// An empty site costs memory but no space in the file, so sites have a lower limit than cells.
const MAX_SITES: usize = 4_000_000;

/// Whether the file starts with four numbers.
pub fn looks_like_netlist(source: &Source) -> bool {
    let mut table = Rows::new(source);
    table.advance().is_ok() && table.values.len() == 4
}

pub fn read_netlist(source: &Source) -> Result<Grid> {
    let swapped = || source.error("this is a placement, not a grid netlist; are the arguments swapped?");
    if lines(source.content()).flat_map(words).any(is_empty_site) {
        return Err(swapped());
    }
    let mut table = Rows::new(source);
    if !table.advance()? {
        return Err(source.error("is empty"));
    }
    if table.values.len() != 4 {
        let found = table.values.len();
        return Err(
            table.error(format!("a grid netlist starts with `cells nets rows columns`, not {found} numbers"))
        );
    }
    let cells = table.count(0, "cells")?;
    let nets = table.count(1, "nets")?;
    let rows = table.count(2, "rows")?;
    let columns = table.count(3, "columns")?;
    let sites = rows.saturating_mul(columns);
    if !(1..=MAX_SITES).contains(&sites) {
        return Err(
            table.error(format!("a {rows} × {columns} grid is outside the limit of 1 to {MAX_SITES} sites"))
        );
    }
    if cells > sites {
        return Err(table.error(format!("{cells} cells do not fit on a {rows} × {columns} grid")));
    }
    Ok(Grid { cells, rows, columns, vertical_weight: 1, nets: counted::read_nets(&mut table, cells, nets)? })
}

/// `--` or `__`. Word processors turn the first into a dash.
pub fn is_empty_site(word: &str) -> bool {
    word.chars().all(|c| matches!(c, '-' | '_' | '–' | '—'))
}

/// What a file has on one site.
pub struct Entry {
    /// `None` for an empty site.
    pub number: Option<i64>,
    pub at: Offset,
}

/// The entries, row by row. Line breaks carry no meaning,
/// so a grid that was wrapped when pasted reads like a clean one.
pub fn read_entries(source: &Source, grid: &Grid) -> Result<Vec<Entry>> {
    let entry = |word| match whole_number(word) {
        None if !is_empty_site(word) => {
            Err(source.error_in(word, format!("expected a cell number or `--`, found `{}`", excerpt(word))))
        }
        number => Ok(Entry { number, at: source.offset_of(word) }),
    };
    let entries: Vec<_> = lines(source.content()).flat_map(words).map(entry).collect::<Result<_>>()?;
    let found = entries.len();
    let Grid { rows, columns, .. } = grid;
    if found != grid.sites() {
        let hint =
            if found < grid.sites() { "; is it truncated?" } else { "; the file must hold one grid only" };
        let sites = grid.sites();
        return Err(source
            .error_at_end(format!("has {found} entries, but a {rows} × {columns} grid has {sites}{hint}")));
    }
    Ok(entries)
}

fn write_rows(
    grid: &Grid,
    placement: &GridPlacement,
    gap: &str,
    show: impl Fn(Option<u32>) -> String,
) -> String {
    let sites: Vec<String> = placement.occupants(grid).into_iter().map(show).collect();
    sites.chunks(grid.columns).map(|row| row.join(gap) + "\n").collect()
}

/// The grid in aligned columns, with `--` for an empty site.
pub fn write(grid: &Grid, placement: &GridPlacement) -> String {
    let width = grid.cells.saturating_sub(1).to_string().len().max(2);
    write_rows(grid, placement, " ", |site| match site {
        Some(cell) => format!("{cell:>width$}"),
        None => format!("{:>width$}", "--"),
    })
}

/// The grid with 1 for a cell and 0 for an empty site.
pub fn write_occupancy(grid: &Grid, placement: &GridPlacement) -> String {
    write_rows(grid, placement, "", |site| u8::from(site.is_some()).to_string())
}
