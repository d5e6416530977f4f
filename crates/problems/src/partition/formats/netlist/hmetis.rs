//! hMETIS: `nets vertices [fmt]`, a line of 1-based vertices for each net, then any vertex weights.

use pdlab_basics::{Error, Result};

use crate::model::Lists;
use crate::partition::model::hypergraph::{Hypergraph, Naming};
use crate::reading::{Source, lines};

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
            graph.net_weights.push(rows.weight(0)?);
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
        graph.cell_weights.push(rows.weight(0)?);
    }
    rows.expect_end(cells, "vertex weights")?;
    Ok(graph)
}

/// The error for a file that has an empty line for each net that is missing.
fn empty_nets(source: &Source, missing: usize) -> Option<Error> {
    let header = source.offset_of(lines(source.content()).next()?) as usize;
    let after_header = source.text()[header..].trim_end().lines();
    let empty: Vec<&str> = after_header.filter(|line| line.trim().is_empty()).collect();
    let cause = "this line is empty, and a net needs a vertex; remove it, and lower the count in the header";
    empty.first().filter(|_| empty.len() == missing).map(|line| source.error_in(line, cause))
}

/// Empty nets have no line in this format, and are left out. A cell weighs what it does in the first block.
pub fn write(graph: &Hypergraph) -> String {
    let weighted_nets = graph.net_weights.iter().any(|&weight| weight != 1);
    let weighted_cells = !graph.cell_weights.is_empty();
    let mut lines = Vec::new();
    for (net, cells) in graph.nets.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
        let weight = weighted_nets.then(|| graph.net_weight(net));
        let numbers = weight.into_iter().chain(cells.iter().map(|&cell| u64::from(cell) + 1));
        lines.push(numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(" "));
    }
    let fmt = 10 * u8::from(weighted_cells) + u8::from(weighted_nets);
    let fmt = if fmt == 0 { String::new() } else { format!(" {fmt}") };
    lines.insert(0, format!("{} {}{fmt}", lines.len(), graph.cells));
    lines.extend(graph.cell_weights.iter().map(u64::to_string));
    lines.join("\n") + "\n"
}
