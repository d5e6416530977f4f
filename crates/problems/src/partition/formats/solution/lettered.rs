//! A solution whose blocks have letters: `CutSize 1`, then for each block a header such as `A 4`, `DieA 4`
//! or `GroupA`, and its cells by name.

use pdlab_basics::Result;

use super::{Listed, Listing, last_number};
use crate::partition::formats::letters::letter;
use crate::partition::model::hypergraph::{ClaimedSize, Hypergraph, Naming};
use crate::reading::{Source, lines, whole_number, words};

const PREFIXES: [&str; 3] = ["", "Die", "Group"];

/// How one course spells this form.
pub struct Spelling {
    pub cut: &'static str,
    pub block: &'static str,
}

pub struct Header<'a> {
    name: &'a str,
    pub block: usize,
    count: Option<&'a str>,
}

/// A cell may be called `A` too, and is then no header unless a count follows.
pub fn header<'a>(line: &'a str, graph: &Hypergraph) -> Option<Header<'a>> {
    let mut words = words(line);
    let name = words.next()?;
    let (prefix, letter) = name.split_at_checked(name.len() - 1)?;
    let letter = letter.as_bytes()[0].to_ascii_uppercase();
    if !letter.is_ascii_uppercase() || !PREFIXES.iter().any(|known| prefix.eq_ignore_ascii_case(known)) {
        return None;
    }
    let count = words.next();
    let is_header = !is_cell(line, graph)
        && words.next().is_none()
        && count.is_none_or(|count| whole_number(count).is_some());
    is_header.then_some(Header { name, block: usize::from(letter - b'A'), count })
}

fn is_cell(name: &str, graph: &Hypergraph) -> bool {
    match &graph.naming {
        Naming::Numbers { .. } => false,
        Naming::Names(names) | Naming::Gates { signals: names, .. } => names.find(name).is_some(),
    }
}

fn states_cut(line: &str) -> bool {
    line.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("cut"))
        && line.contains([' ', '\t', ':', '='])
}

pub fn is_one(source: &Source, graph: &Hypergraph) -> bool {
    lines(source.content())
        .take(2)
        .find(|line| !states_cut(line))
        .is_some_and(|line| header(line, graph).is_some())
}

pub(super) fn read<'a>(source: &'a Source, graph: &Hypergraph) -> Result<Listing<'a>> {
    let mut listing = Listing::default();
    let mut opened = Vec::new();
    for line in lines(source.content()) {
        if let Some(Header { name, block, count }) = header(line, graph) {
            if opened.contains(&block) {
                return Err(source.error_in(name, format!("{name} is listed twice")));
            }
            opened.push(block);
            if let Some(count) = count {
                let stated = last_number(source, count, "the size")?;
                listing.claims.claimed_sizes.push(ClaimedSize { block, name: name.to_owned(), stated });
            }
        } else if let Some(&block) = opened.last() {
            let listed = |name| Listed { name, block: block as i64 };
            // A comma may be part of a name.
            if words(line).next() != Some(line) && is_cell(line, graph) {
                listing.cells.push(listed(line));
            } else {
                listing.cells.extend(words(line).map(listed));
            }
        } else {
            listing.claims.claimed_cut = Some(last_number(source, line, "the cut")?);
        }
    }
    Ok(listing)
}

/// `members` has the names of each block's cells.
pub fn write(members: &[Vec<String>], cut: u64, spelling: Spelling) -> String {
    let mut text = format!("{} {cut}\n", spelling.cut);
    for (block, cells) in members.iter().enumerate() {
        text += &format!("{}{} {}\n", spelling.block, letter(block), cells.len());
        text.extend(cells.iter().flat_map(|cell| [cell.as_str(), "\n"]));
    }
    text
}
