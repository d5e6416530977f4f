//! Partition solutions: reading any of their forms, and writing them.
//!
//! The reader only says what a file states. The checker decides whether that is a legal partition.

pub mod lettered;

use std::collections::HashSet;

use pdlab_basics::{Result, excerpt};
use serde::{Deserialize, Serialize};

use self::lettered::Spelling;
use super::letters::LETTERS;
use super::netlist::NetlistFormat;
use crate::model::{CellId, Names};
use crate::partition::model::hypergraph::{
    Assignment, ClaimedSize, Entry, Hypergraph, Naming, Stated, UnknownCell, Weight,
};
use crate::reading::{Rows, Source, lines, whole_number, words};

/// The forms of a partition's solution file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SolutionFormat {
    /// One block number a line, in the order of the cells
    Blocks,
    /// The cut, then one line of cells for each block
    Lists,
    /// `Cutsize = s`, then `G1 size`, its cells and `;`, and the same for G2
    Fm,
    /// Named lists, as a Python program prints them
    Named,
    /// `cut_size s`, then `A size` and its cells, and the same for B
    Letters,
    /// `CutSize s`, then `GroupA size` and its cells, and the same for GroupB
    Groups,
    /// `CutSize s`, then `DieA size` and its cells, and the same for DieB
    Dies,
}

impl From<NetlistFormat> for SolutionFormat {
    fn from(format: NetlistFormat) -> Self {
        match format {
            NetlistFormat::Counted | NetlistFormat::Hmetis | NetlistFormat::Metis => Self::Blocks,
            NetlistFormat::Braces => Self::Letters,
            NetlistFormat::Sized => Self::Groups,
            NetlistFormat::Dies => Self::Dies,
            NetlistFormat::Pairs => Self::Lists,
            NetlistFormat::Bench | NetlistFormat::BenchNet => Self::Named,
            NetlistFormat::Fm => Self::Fm,
        }
    }
}

/// Cells as they are written, with their block, before names are resolved.
#[derive(Default)]
struct Listing<'a> {
    cells: Vec<Listed<'a>>,
    claims: Assignment,
}

struct Listed<'a> {
    name: &'a str,
    block: i64,
}

pub fn read(source: &Source, graph: &Hypergraph) -> Result<Assignment> {
    let head: Vec<&str> = lines(source.content()).take(4).collect();
    let first = *head.first().ok_or_else(|| source.error("is empty"))?;
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    let is_column = head.iter().all(|line| is_number(line));
    let is_row = head.len() == 1 && words(first).all(is_number);
    if (is_column && !lists_each_cell(source, graph)) || is_row {
        return read_blocks(source, graph);
    }
    let opens_first_group = |line: &&str| {
        let mut words = words(line);
        matches!(words.next(), Some("G1" | "g1")) && words.next().is_some_and(is_number)
    };
    let listing = if lettered::is_one(source, graph) {
        lettered::read(source, graph)?
    } else if head.iter().any(opens_first_group) {
        read_fm(source)?
    } else if source.content().contains(['[', '{']) && !is_number(first) {
        read_named(source)?
    } else {
        read_lists(source)?
    };
    Ok(resolve(source, graph, listing))
}

/// The cut and then lists of one cell each also start like a column. But there, each cell follows once.
fn lists_each_cell(source: &Source, graph: &Hypergraph) -> bool {
    let mut seen = HashSet::new();
    let are_distinct = lines(source.content()).skip(1).flat_map(words).all(|word| seen.insert(word));
    are_distinct && seen.len() == graph.cells
}

fn read_blocks(source: &Source, graph: &Hypergraph) -> Result<Assignment> {
    let mut assignment = Assignment::default();
    assignment.entries.reserve(graph.cells.min(source.text().len()));
    let mut rows = Rows::new(source);
    while rows.advance()? {
        if rows.values.len() > 1 && !assignment.entries.is_empty() {
            return Err(rows.error(format!("expected one block number, found {} numbers", rows.values.len())));
        }
        for &block in &rows.values {
            let cell = assignment.entries.len();
            let at = rows.offset();
            if cell < graph.cells {
                assignment.entries.push(Entry { cell: cell.into(), block, at });
            } else {
                let position = graph.cells + assignment.unknown_cells.len() + 1;
                assignment.unknown_cells.push(UnknownCell { name: format!("entry {position}"), block, at });
            }
        }
    }
    Ok(assignment)
}

/// The number that ends a line such as `Cut size: 4.0`.
fn last_number(source: &Source, line: &str, what: &str) -> Result<Stated> {
    let word = line.rsplit([' ', '\t', ':', '=']).next().unwrap_or(line);
    let wrong =
        || source.error_in(line, format!("expected {what} as a whole number, found `{}`", excerpt(line)));
    Ok(Stated { value: whole_number(word).ok_or_else(wrong)?, at: source.offset_of(line) })
}

fn read_lists(source: &Source) -> Result<Listing<'_>> {
    let mut listing = Listing::default();
    let mut lines = lines(source.content());
    let first = lines.next().unwrap_or_default();
    if words(first).count() > 1 && !first.to_ascii_lowercase().contains("cut") {
        let forms = "one block number a line, or the cut and then one line of cells for each block";
        return Err(source.error_in(first, format!("expected {forms}, found `{}`", excerpt(first))));
    }
    listing.claims.claimed_cut = Some(last_number(source, first, "the cut")?);
    for (block, line) in lines.enumerate() {
        let list = line.strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(line);
        for cell in words(list) {
            listing.cells.push(Listed { name: cell.trim_matches(['\'', '"']), block: block as i64 });
        }
    }
    Ok(listing)
}

fn read_fm(source: &Source) -> Result<Listing<'_>> {
    let mut listing = Listing::default();
    let mut open = None;
    for line in lines(source.content()) {
        if open.is_none() && line.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("cut")) {
            listing.claims.claimed_cut = Some(last_number(source, line, "the cut")?);
            continue;
        }
        let mut words = words(line);
        while let Some(word) = words.next() {
            let Some(block) = open else {
                let block = listing.claims.claimed_sizes.len();
                let size = words.next().filter(|_| word.eq_ignore_ascii_case(&format!("G{}", block + 1)));
                let wrong = || {
                    source
                        .error_in(word, format!("expected `G{} size`, found `{}`", block + 1, excerpt(line)))
                };
                let stated = last_number(source, size.ok_or_else(wrong)?, "the size")?;
                listing.claims.claimed_sizes.push(ClaimedSize {
                    block,
                    name: format!("G{}", block + 1),
                    stated,
                });
                open = Some(block as i64);
                continue;
            };
            let cell = word.trim_end_matches(';');
            if !cell.is_empty() {
                listing.cells.push(Listed { name: cell, block });
            }
            if cell != word {
                open = None;
            }
        }
    }
    match open {
        Some(block) => Err(source.error_at_end(format!("G{} has no `;`; is the file truncated?", block + 1))),
        None => Ok(listing),
    }
}

/// Each `[...]` or `{...}` is a block. Of the text around them, only a line about the cut is read.
fn read_named(source: &Source) -> Result<Listing<'_>> {
    let mut listing = Listing::default();
    let mut rest = source.content();
    for block in 0.. {
        let (before, list) = rest.split_at(rest.find(['[', '{']).unwrap_or(rest.len()));
        for line in lines(before).filter(|line| states_final_cut(line)) {
            listing.claims.claimed_cut = Some(last_number(source, line, "the cut")?);
        }
        if list.is_empty() {
            break;
        }
        let truncated = || source.error_in(list, "this list is never closed; is the file truncated?");
        rest = read_list(list, block, &mut listing.cells).ok_or_else(truncated)?;
    }
    Ok(listing)
}

fn states_final_cut(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    line.contains("cut") && line.ends_with(|c: char| c.is_ascii_digit()) && !line.contains("initial")
}

/// Adds the names in the list that `text` starts with, and returns the text from its end on.
fn read_list<'a>(text: &'a str, block: i64, cells: &mut Vec<Listed<'a>>) -> Option<&'a str> {
    let is_gap = |c: char| c <= ' ' || c == ',';
    let is_quote = |c: char| matches!(c, '\'' | '"' | '‘' | '’' | '“' | '”');
    let mut rest = text.trim_start_matches(['[', '{']);
    loop {
        rest = rest.trim_start_matches(is_gap);
        let (name, after) = match rest.chars().next()? {
            ']' | '}' => return Some(rest),
            '\'' | '"' | '‘' | '“' => rest.trim_start_matches(is_quote).split_once(is_quote)?,
            _ => rest.split_at(rest.find(|c| is_gap(c) || matches!(c, ']' | '}'))?),
        };
        cells.push(Listed { name, block });
        rest = after;
    }
}

fn resolve(source: &Source, graph: &Hypergraph, listing: Listing) -> Assignment {
    // A signal may be called like another gate's position (`AND3`). A file keeps to one way of
    // naming, so the way that explains more of it is tried first.
    let tables = match &graph.naming {
        Naming::Numbers { .. } => vec![],
        Naming::Names(names) => vec![names],
        Naming::Gates { positions, signals } => {
            let explains = |table: &Names<CellId>| {
                let gates = listing.cells.iter().filter(|cell| !matches!(cell.name, "SRC" | "SNK"));
                gates.filter(|cell| table.find(cell.name).is_some()).count()
            };
            if explains(signals) > explains(positions) {
                vec![signals, positions]
            } else {
                vec![positions, signals]
            }
        }
    };
    let find = |name: &str| match graph.naming {
        Naming::Numbers { first } => {
            let index = usize::try_from(whole_number(name)?).ok()?.checked_sub(first)?;
            (index < graph.cells).then(|| CellId::from(index))
        }
        _ => tables.iter().find_map(|table| table.find(name)),
    };
    let mut assignment = listing.claims;
    for Listed { name, block } in listing.cells {
        let at = source.offset_of(name);
        match find(name) {
            Some(cell) => assignment.entries.push(Entry { cell, block, at }),
            None => assignment.unknown_cells.push(UnknownCell { name: name.to_owned(), block, at }),
        }
    }
    assignment
}

/// A partition as text. If there are more `blocks` than a form has letters for, block numbers are written.
pub fn write(
    graph: &Hypergraph,
    block_of: &[u32],
    blocks: usize,
    cut: Weight,
    format: SolutionFormat,
) -> String {
    let members = || {
        let mut members = vec![Vec::new(); blocks];
        for (cell, &block) in block_of.iter().enumerate() {
            members[block as usize].push(graph.cell_name(cell));
        }
        members
    };
    let each_block = |text: &dyn Fn(usize, &[String]) -> String| -> String {
        members().iter().enumerate().map(|(block, cells)| text(block + 1, cells)).collect()
    };
    let numbers = || {
        let lines: Vec<String> = (0..blocks).map(|block| format!("{block}\n")).collect();
        block_of.iter().map(|&block| lines[block as usize].as_str()).collect()
    };
    let lettered = |spelling: Spelling| {
        if blocks <= LETTERS { lettered::write(&members(), cut, spelling) } else { numbers() }
    };
    match format {
        SolutionFormat::Letters => lettered(Spelling { cut: "cut_size", block: "" }),
        SolutionFormat::Groups => lettered(Spelling { cut: "CutSize", block: "Group" }),
        SolutionFormat::Dies => lettered(Spelling { cut: "CutSize", block: "Die" }),
        SolutionFormat::Blocks => numbers(),
        SolutionFormat::Lists => {
            // An empty line would be passed over.
            let list = |_, cells: &[String]| {
                if cells.is_empty() { "[]\n".to_owned() } else { cells.join(" ") + "\n" }
            };
            format!("{cut}\n{}", each_block(&list))
        }
        SolutionFormat::Fm => {
            let group =
                |number, cells: &[String]| format!("G{number} {}\n{} ;\n", cells.len(), cells.join(" "));
            format!("Cutsize = {cut}\n{}", each_block(&group))
        }
        SolutionFormat::Named => {
            let list = |number, cells: &[String]| {
                let quoted: Vec<String> = cells.iter().map(|cell| format!("'{cell}'")).collect();
                format!("Partition {number}:\n[{}]\n", quoted.join(", "))
            };
            format!("{}Cut size: {cut}\n", each_block(&list))
        }
    }
}
