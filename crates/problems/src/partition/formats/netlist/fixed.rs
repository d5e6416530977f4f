//! An hMETIS fix file: a line for each cell, with its block from 0, or −1 if it is free.

use pdlab_basics::Result;

use crate::partition::model::balance::MAX_BLOCKS;
use crate::reading::{Rows, Source};

pub fn read(source: &Source, cells: usize) -> Result<Vec<Option<u32>>> {
    let mut rows = Rows::new(source);
    let mut blocks = Vec::new();
    while rows.advance()? {
        blocks.push(match rows.values[..] {
            _ if blocks.len() == cells => {
                return Err(rows.error(format!("the netlist has only {cells} cells")));
            }
            [-1] => None,
            [block] if (0..MAX_BLOCKS as i64).contains(&block) => Some(block as u32),
            _ => return Err(rows.error("expected one block from 0, or -1 for a cell that is free")),
        });
    }
    if blocks.len() < cells {
        return Err(source
            .error_at_end(format!("has lines for {} of the {cells} cells; is it truncated?", blocks.len())));
    }
    Ok(blocks)
}
