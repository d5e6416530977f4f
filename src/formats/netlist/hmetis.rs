//! hMETIS: `nets vertices [fmt]`, a line of 1-based vertices for each net, then any vertex weights.

use crate::error::{Error, Result};
use crate::formats::lines::{Rows, lines};
use crate::formats::source::Source;
use crate::model::hypergraph::{Hypergraph, MAX_WEIGHT, Naming, Weight};
use crate::model::lists::Lists;

pub fn read(source: &Source) -> Result<Hypergraph> {
    let mut rows = super::header(source, &[2, 3], "nets vertices [fmt]")?;
    let count = rows.count(0, "nets")?;
    let cells = rows.count(1, "vertices")?;
    let fmt = rows.values.get(2).copied().unwrap_or(0);
    if !matches!(fmt, 0 | 1 | 10 | 11) {
        return Err(rows.error(format!("fmt is 0, 1, 10 or 11, not {fmt}")));
    }
    let weighted_nets = fmt % 10 == 1;
    let weighted_cells = fmt >= 10;
    let room = source.text().len() / 4;
    let nets = Lists::with_capacity(count.min(room), room);
    let mut graph = Hypergraph::unweighted(cells, nets, Naming::Numbers { first: 1 });
    for net in 0..count {
        rows.expect(net, count, "nets").map_err(|error| empty_nets(source, count - net).unwrap_or(error))?;
        if weighted_nets {
            graph.net_weights.push(weight(&rows)?);
        }
        for &value in &rows.values[usize::from(weighted_nets)..] {
            graph.nets.push(rows.cell(value, 1, cells)?);
        }
        graph.nets.close();
    }
    if !weighted_cells {
        rows.expect_end(count, "nets")?;
        return Ok(graph);
    }
    for cell in 0..cells {
        rows.expect(cell, cells, "vertex weights")?;
        if rows.values.len() > 1 {
            return Err(
                rows.error(format!("expected one vertex weight: the header promises {count} nets, not more"))
            );
        }
        graph.cell_weights.push(weight(&rows)?);
    }
    rows.expect_end(cells, "vertex weights")?;
    Ok(graph)
}

/// The error for a file that has an empty line for each net that is missing.
fn empty_nets(source: &Source, missing: usize) -> Option<Error> {
    let is_before_header = |line: &&str| lines(line).next().is_none();
    let after_header = source.text().trim_end().lines().skip_while(is_before_header);
    let empty: Vec<&str> = after_header.filter(|line| line.trim().is_empty()).collect();
    let cause = "this line is empty, and a net needs a vertex; remove it, and lower the count in the header";
    empty.first().filter(|_| empty.len() == missing).map(|line| source.error_in(line, cause))
}

fn weight(rows: &Rows) -> Result<Weight> {
    let value = rows.values[0];
    let weight = Weight::try_from(value).ok().filter(|&weight| weight <= MAX_WEIGHT);
    weight.ok_or_else(|| rows.error(format!("the weight {value} is outside the limit of 0 to {MAX_WEIGHT}")))
}

/// The graph without its weights, which only this format has. Empty nets have no line in it, and are left out.
pub fn write(graph: &Hypergraph) -> String {
    let line =
        |cells: &[u32]| cells.iter().map(|cell| (cell + 1).to_string()).collect::<Vec<_>>().join(" ") + "\n";
    let nets: Vec<String> = graph.nets.iter().filter(|cells| !cells.is_empty()).map(line).collect();
    format!("{} {}\n{}", nets.len(), graph.cells, nets.concat())
}
