//! The netlist format `braces`: `NET name { cell... }`, with line breaks anywhere.
//! A `.cells` file gives the cells their sizes.

use pdlab_basics::{Result, excerpt};

use crate::model::{CellId, Lists, Names};
use crate::partition::model::hypergraph::{Hypergraph, Naming, Weight};
use crate::reading::{Source, Words};

#[derive(Default)]
struct Cells {
    names: Names<CellId>,
    sizes: Vec<Weight>,
    /// Empty if each cell has one size.
    sizes_in_second: Vec<Weight>,
}

/// Without a file of sizes, the cells are those that the nets name, and each has the size 1.
pub fn read(source: &Source, sizes: Option<&Source>) -> Result<Hypergraph> {
    let mut cells = sizes.map(read_cells).transpose()?.unwrap_or_default();
    let mut words = Words::new(source);
    let mut nets = Lists::default();
    let mut net_names = Vec::new();
    while let Some(keyword) = words.next_word() {
        if !keyword.eq_ignore_ascii_case("NET") {
            return Err(words.unexpected(keyword, "`NET`"));
        }
        net_names.push(words.word("a net's name")?.to_owned());
        words.keyword("{", || " after the net's name".to_owned())?;
        loop {
            let cell = match (words.word("the last net's `}`")?, sizes) {
                ("}", _) => break,
                (word, _) if word == "{" || word.eq_ignore_ascii_case("NET") => {
                    return Err(source.error_in(word, "the net before this one lacks its `}`"));
                }
                (name, None) => cells.names.insert(name).id,
                (name, Some(sizes)) => cells.names.find(name).ok_or_else(|| {
                    source.error_in(name, format!("cell {} has no size in {}", excerpt(name), sizes.name()))
                })?,
            };
            nets.push(cell.0);
        }
        nets.close();
    }
    let graph = Hypergraph::unweighted(cells.names.len(), nets, Naming::Names(cells.names));
    Ok(Hypergraph { net_names, cell_weights: cells.sizes, second_weights: cells.sizes_in_second, ..graph })
}

/// On each line `name size`, or `name size_in_A size_in_B`.
fn read_cells(source: &Source) -> Result<Cells> {
    let mut cells = Cells::default();
    let mut words = Words::new(source);
    while let Some(name) = words.next_word() {
        if !cells.names.insert(name).is_new {
            return Err(source.error_in(name, format!("cell {} is listed twice", excerpt(name))));
        }
        cells.sizes.push(words.weight("a cell's size")?);
        if words.clone().next_word().is_some_and(|next| !words.are_lines_apart(name, next)) {
            cells.sizes_in_second.push(words.weight("a cell's size in the second block")?);
        }
        if ![0, cells.sizes.len()].contains(&cells.sizes_in_second.len()) {
            return Err(source.error_in(name, "every cell needs one size, or every cell two"));
        }
    }
    Ok(cells)
}
