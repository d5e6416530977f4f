//! The netlist format `counted`:
//! `cells nets [rows columns]`, then for each net its size and its cells, counted from 0.

use pdlab_basics::Result;

use crate::model::Lists;
use crate::partition::model::hypergraph::{Hypergraph, Naming};
use crate::reading::{Rows, Source};

pub fn read(source: &Source) -> Result<Hypergraph> {
    let mut rows = super::header(source, &[2, 4], "cells nets")?;
    let cells = rows.count(0, "cells")?;
    let nets = rows.count(1, "nets")?;
    Ok(Hypergraph::unweighted(cells, read_nets(&mut rows, cells, nets)?, Naming::Numbers { first: 0 }))
}

/// The nets after the header. A long net may go on over several lines.
pub fn read_nets(rows: &mut Rows, cells: usize, count: usize) -> Result<Lists<u32>> {
    // If the file does not add up, the first line that was taken to go on is the likely cause.
    let mut first_short = None;
    let mut read = || {
        let mut nets = Lists::default();
        for net in 0..count {
            rows.expect(net, count, "nets")?;
            let size = rows.values[0];
            let mut skip = 1;
            loop {
                for &value in &rows.values[skip..] {
                    nets.push(rows.cell(value, 0, cells)?);
                }
                let found = nets.open().len() as i64;
                let mismatch =
                    |rows: &Rows| rows.error(format!("the net's size is {size}, but it lists {found} cells"));
                if found == size {
                    break;
                } else if found > size {
                    return Err(mismatch(rows));
                }
                first_short.get_or_insert_with(|| mismatch(rows));
                rows.expect(net, count, "nets")?;
                skip = 0;
            }
            nets.close();
        }
        rows.expect_end(count, "nets")?;
        Ok(nets)
    };
    read().map_err(|error| first_short.unwrap_or(error))
}
