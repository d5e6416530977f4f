//! The netlist format `fm`: a balance factor, then `NET name cell... ;`, with line breaks anywhere.

use pdlab_basics::{Result, excerpt};

use crate::model::{CellId, Lists, Names};
use crate::partition::model::balance::Balance;
use crate::partition::model::hypergraph::{Hypergraph, Naming};
use crate::reading::{Source, lines, words};

pub fn read(source: &Source) -> Result<(Hypergraph, Balance)> {
    // A `;` is a word of its own, also where it touches a name.
    let pieces = lines(source.content()).flat_map(words).flat_map(|word| word.split_inclusive(';'));
    let split = pieces.flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.find(';').unwrap_or(0))));
    let mut words = split.filter(|word| !word.is_empty());
    let factor = words.next().ok_or_else(|| source.error("is empty"))?;
    let balance = format!("ratio:{factor}").parse().map_err(|_| {
        source.error_in(factor, format!("expected a balance factor such as 0.1, found `{}`", excerpt(factor)))
    })?;
    let mut names = Names::<CellId>::default();
    let mut nets = Lists::default();
    let mut net_names = Vec::new();
    let truncated = || source.error_at_end("the last net has no `;`; is the file truncated?");
    while let Some(keyword) = words.next() {
        if keyword == ";" {
            continue;
        } else if !keyword.eq_ignore_ascii_case("NET") {
            return Err(source.error_in(keyword, format!("expected `NET`, found `{}`", excerpt(keyword))));
        }
        net_names.push(words.next().ok_or_else(truncated)?.to_owned());
        loop {
            match words.next().ok_or_else(truncated)? {
                ";" => break,
                word if word.eq_ignore_ascii_case("NET") => {
                    return Err(source.error_in(word, "the net before this one lacks its `;`"));
                }
                cell => nets.push(names.insert(cell).id.0),
            }
        }
        nets.close();
    }
    Ok((Hypergraph { net_names, ..Hypergraph::unweighted(names.len(), nets, Naming::Names(names)) }, balance))
}
