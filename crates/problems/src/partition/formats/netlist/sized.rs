//! The netlist format `sized`:
//!
//! - `NumCells n`, then n times `Cell name size`;
//! - `NumNets e`, then e times `Net name degree`, each followed by `degree` times `Cell name`.

use pdlab_basics::{Result, excerpt};

use crate::model::{CellId, Lists, Names};
use crate::partition::model::hypergraph::{Hypergraph, Naming};
use crate::reading::{Source, Words};

/// No cell or net takes fewer bytes, so a header cannot claim memory that its file does not fill.
const MIN_BYTES_PER_ITEM: usize = 8;

pub fn read(source: &Source) -> Result<Hypergraph> {
    let mut words = Words::new(source);
    let mut cell_weights = Vec::new();
    let names = read_cells(&mut words, |words| {
        cell_weights.push(words.weight("a cell's size")?);
        Ok(())
    })?;
    Ok(Hypergraph { cell_weights, ..read_nets(&mut words, names)? })
}

/// `NumCells n` and its cells. `rest` reads what follows a cell's name.
pub fn read_cells<'a>(
    words: &mut Words<'a>,
    mut rest: impl FnMut(&mut Words<'a>) -> Result<()>,
) -> Result<Names<CellId>> {
    words.keyword("NumCells", String::new)?;
    let count = words.count("the number of cells")?;
    let mut names = Names::default();
    names.reserve(count.min(words.source.text().len() / MIN_BYTES_PER_ITEM));
    for found in 0..count {
        words.keyword("Cell", || format!(", since NumCells promises {count} and there are {found}"))?;
        let name = words.word("a cell's name")?;
        if !names.insert(name).is_new {
            return Err(words.source.error_in(name, format!("cell {} is listed twice", excerpt(name))));
        }
        rest(words)?;
    }
    Ok(names)
}

/// `NumNets e` and its nets, to the end of the file. A net's weight may follow its degree.
pub fn read_nets(words: &mut Words, names: Names<CellId>) -> Result<Hypergraph> {
    words.keyword("NumNets", || format!(" after the {} cells that NumCells promises", names.len()))?;
    let count = words.count("the number of nets")?;
    let mut nets = Lists::default();
    let mut net_names = Vec::new();
    let mut net_weights = Vec::new();
    for found in 0..count {
        words.keyword("Net", || {
            format!(" after {found} of {count} nets, each with as many cells as its degree")
        })?;
        let net = words.word("a net's name")?;
        let degree = words.count("a net's degree")?;
        net_weights.push(if words.is_at_number() { words.weight("a net's weight")? } else { 1 });
        for _ in 0..degree {
            words.keyword("Cell", || format!(", since net {} has the degree {degree}", excerpt(net)))?;
            let name = words.word("a cell's name")?;
            let cell =
                names.find(name).ok_or_else(|| words.unexpected(name, "one of the cells under NumCells"))?;
            nets.push(cell.0);
        }
        nets.close();
        net_names.push(net.to_owned());
    }
    if let Some(word) = words.next_word() {
        return Err(words
            .unexpected(word, &format!("the end of the file after the {count} nets that NumNets promises")));
    }
    Ok(Hypergraph {
        net_names,
        net_weights,
        ..Hypergraph::unweighted(names.len(), nets, Naming::Names(names))
    })
}
