//! Finding a grid placement among the other text that a program prints.

use std::collections::HashSet;

use pdlab_problems::placement::{Grid, is_empty_site};
use pdlab_problems::reading::whole_number;

use crate::printed::after_label;

/// A line of nothing but numbers and empty sites.
type Row<'a> = Vec<&'a str>;

/// The last grid, one row to a line. A map of 0 and 1 for the sites in use is no placement.
pub fn last_grid(text: &str, grid: &Grid) -> Option<String> {
    let tables = tables(text, grid);
    let rows = tables.iter().rev().find_map(|table| last_in(table, grid))?;
    Some(rows.iter().map(|row| row.join(" ") + "\n").collect())
}

fn row_of(line: &str) -> Option<Row<'_>> {
    let is_gap = |c: char| c.is_whitespace() || ",|[]'\"".contains(c);
    let words = line.split(is_gap).filter(|word| !word.is_empty());
    words.map(|word| (is_empty_site(word) || whole_number(word).is_some()).then_some(word)).collect()
}

/// Each stretch of rows with no other text between them. Empty lines and ruled ones do not count.
fn tables<'a>(text: &'a str, grid: &Grid) -> Vec<Vec<Row<'a>>> {
    let mut tables = Vec::new();
    let mut table = Vec::new();
    let mut has_labelled_rows = false;
    for line in text.lines() {
        let row = row_of(line);
        let is_whole_row = row.as_ref().is_some_and(|row| row.len() == grid.columns);
        let is_ruled = line.chars().all(|c| c.is_whitespace() || "-_=+|*".contains(c));
        if is_ruled && !is_whole_row {
            continue;
        }
        if let Some(row) = row {
            table.push(row);
            has_labelled_rows = false;
            continue;
        }
        let labelled = after_label(line).and_then(row_of).filter(|row| row.len() >= grid.columns);
        // `Row 3: ...` goes on with its table, and any other text ends it.
        if !(table.is_empty() || has_labelled_rows && labelled.is_some()) {
            tables.push(std::mem::take(&mut table));
        }
        has_labelled_rows = labelled.is_some();
        table.extend(labelled);
    }
    tables.push(table);
    tables
}

/// The last placement in a table, which may also hold earlier ones, maps of sites, and lone figures.
fn last_in<'a>(table: &'a [Row<'a>], grid: &Grid) -> Option<&'a [Row<'a>]> {
    let mut rest = table;
    while !rest.is_empty() {
        let (earlier, rows) = rest.split_at(rest.len().saturating_sub(grid.rows));
        let has_shape = rows.len() == grid.rows && rows.iter().all(|row| row.len() == grid.columns);
        if has_shape && is_map_of_sites(rows, grid) {
            rest = earlier;
        } else if has_shape && is_mostly_cells(rows, grid) {
            return Some(rows);
        } else if let Some(rows) = misshapen(rest, grid) {
            return Some(rows);
        } else {
            rest = without_last_figures(rest, grid);
        }
    }
    None
}

/// A table without its last row, and without the rest of a long log of rows like it.
fn without_last_figures<'a>(table: &'a [Row<'a>], grid: &Grid) -> &'a [Row<'a>] {
    let width = table.last().map_or(0, Vec::len);
    let alike = table.iter().rev().take_while(|row| row.len() == width && width != grid.columns).count();
    &table[..table.len() - alike.max(1)]
}

fn numbers<'a>(rows: &'a [Row]) -> impl Iterator<Item = i64> + 'a {
    rows.iter().flatten().filter_map(|word| whole_number(word))
}

fn is_map_of_sites(rows: &[Row], grid: &Grid) -> bool {
    let count = |digit: i64| numbers(rows).filter(|&number| number == digit).count();
    let zeros = count(0);
    let ones = count(1);
    grid.cells > 2 && zeros + ones == grid.sites() && (zeros == grid.cells || ones == grid.cells)
}

/// A table of statistics may happen to have the grid's size. Counting from 1, or -1 for an empty
/// site, is wrong but still meant as a placement.
fn is_mostly_cells(rows: &[Row], grid: &Grid) -> bool {
    let others = numbers(rows).filter(|number| !(-1..=grid.cells as i64).contains(number)).count();
    2 * others <= grid.sites()
}

/// A placement at the end of `table` that is wrapped, ragged or a little short: it has about as many
/// entries as there are sites, and most cells once.
fn misshapen<'a>(table: &'a [Row<'a>], grid: &Grid) -> Option<&'a [Row<'a>]> {
    let is_lone_figure = table.last()?.len() == 1 && grid.columns > 1;
    if is_lone_figure {
        return None;
    }
    let mut entries = 0;
    let fitting = table.iter().rev().take_while(|row| {
        entries += row.len();
        entries <= grid.sites() + grid.columns / 2
    });
    let rows = &table[table.len() - fitting.count()..];
    let entries: usize = rows.iter().map(Vec::len).sum();
    let cells: HashSet<i64> =
        numbers(rows).filter(|number| (0..=grid.cells as i64).contains(number)).collect();
    let is_most = |part: usize, whole: usize| 3 * part >= 2 * whole;
    let is_placement = is_most(entries, grid.sites())
        && is_most(cells.len(), grid.cells)
        && is_most(cells.len(), numbers(rows).count());
    is_placement.then_some(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: &str = "00 01 02\n03 04 --\n05 -- 06\n";
    const RESULT: &str = "06 05 04\n-- 03 02\n01 00 --\n";
    const MAP: &str = "1 1 1\n0 1 1\n1 1 0\n";

    fn found(printed: &str) -> Option<String> {
        last_grid(
            printed,
            &Grid { cells: 7, rows: 3, columns: 3, vertical_weight: 1, nets: Default::default() },
        )
    }

    #[test]
    fn the_last_grid_is_found_whatever_surrounds_it() {
        let surroundings = [
            format!("File: Initial:\n{START}cost 90\n------------\nFinal:\n{RESULT}cost 36\n"),
            format!("{START}\n{MAP}\n{RESULT}\n{MAP}\n36\n"),
            format!("{START}{RESULT}111\n011\n110\n"),
            format!("{START}Final\nRow 0: 06 05 04\nRow 1: -- 03 02\nRow 2: 01 00 --\ncost: 36\n"),
            format!("Enter the file name: {RESULT}"),
            format!("{RESULT}step cost moves\n100 900 5000\n200 800 4000\n300 700 3000\n"),
            "+--+--+--+\n|06|05|04|\n+--+--+--+\n|--|03|02|\n+--+--+--+\n|01|00|--|\n+--+--+--+\n".to_owned(),
        ];
        for printed in surroundings {
            assert_eq!(found(&printed).as_deref(), Some(RESULT), "{printed}");
        }
    }

    #[test]
    fn a_broken_result_is_not_passed_over_for_the_start() {
        for broken in
            ["0 0 0\n0 0 0\n0 0 0\n", "6 6 4\n-- 3 2\n1 0 --\n", "6 5 4\n3 2\n1 0 --\n", "6 5 4\n1 3 2\n"]
        {
            assert_eq!(found(&format!("{START}Final:\n{broken}")).as_deref(), Some(broken));
        }
    }

    #[test]
    fn a_map_of_sites_alone_is_no_placement() {
        assert_eq!(found(&format!("Final:\n{MAP}cost 36\n")), None);
    }
}
