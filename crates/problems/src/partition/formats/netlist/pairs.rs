//! The netlist format `pairs`: the number of cells, the number of nets, then two cells on each line, counted
//! from 1.

use pdlab_basics::Result;

use crate::model::Lists;
use crate::partition::model::hypergraph::{Hypergraph, Naming};
use crate::reading::Source;

pub fn read(source: &Source) -> Result<Hypergraph> {
    let mut rows = super::header(source, &[1, 2], "cells")?;
    let cells = rows.count(0, "cells")?;
    if rows.values.len() == 1 && !(rows.advance()? && rows.values.len() == 1) {
        return Err(rows.error("expected the number of nets, on the line after the number of cells"));
    }
    let count = rows.count(rows.values.len() - 1, "nets")?;
    let mut nets = Lists::default();
    for net in 0..count {
        rows.expect(net, count, "nets")?;
        let &[a, b] = &rows.values[..] else {
            return Err(rows.error(format!("expected a pair of cells, found {} numbers", rows.values.len())));
        };
        nets.push_list([rows.cell(a, 1, cells)?, rows.cell(b, 1, cells)?]);
    }
    rows.expect_end(count, "nets")?;
    Ok(Hypergraph::unweighted(cells, nets, Naming::Numbers { first: 1 }))
}
