//! Netlists for partitioning, and telling their formats apart.

mod bench;
pub mod counted;
mod fm;
mod hmetis;
mod pairs;

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::lines::{Rows, lines, words};
use super::source::Source;
use crate::error::{Error, Result};
use crate::model::balance::Balance;
use crate::model::hypergraph::Hypergraph;

/// The formats of netlists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NetlistFormat {
    /// `cells nets`, then each net's size and 0-based cells; also a grid netlist
    #[value(alias = "grid")]
    Counted,
    /// Cell count, net count, then one pair of 1-based cells a line (.net)
    #[value(alias = "net")]
    Pairs,
    /// ISCAS .bench, with one edge between each two connected gates
    #[value(alias = "bench-graph")]
    Bench,
    /// ISCAS .bench, with one net for each signal
    #[value(alias = "bench-nets")]
    BenchNet,
    /// A balance factor, then `NET name cell... ;` (.dat)
    #[value(alias = "dat")]
    Fm,
    /// hMETIS, with or without weights (.hgr)
    #[value(alias = "hgr")]
    Hmetis,
}

impl fmt::Display for NetlistFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        clap::ValueEnum::to_possible_value(self).map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

/// A hypergraph to be partitioned.
#[derive(Clone, Debug)]
pub struct Netlist {
    pub(crate) graph: Hypergraph,
    pub(crate) format: NetlistFormat,
    /// The rule that the file itself states.
    stated_balance: Option<Balance>,
}

impl Netlist {
    /// Reads a netlist. Without a `format` the content decides, and two possible readings are an error.
    pub fn read(path: impl AsRef<Path>, format: Option<NetlistFormat>) -> Result<Self> {
        Self::parse(&Source::read(path)?, format)
    }

    /// Like [`read`](Self::read), for a file that is in memory.
    pub fn parse(source: &Source, format: Option<NetlistFormat>) -> Result<Self> {
        super::foreign::refuse(source)?;
        match format {
            Some(format) => read_as(source, format),
            None => detect(source),
        }
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.graph.cells
    }

    /// The number of nets.
    pub fn nets(&self) -> usize {
        self.graph.nets.len()
    }

    /// The same hypergraph in hMETIS format.
    pub(crate) fn to_hmetis(&self) -> String {
        hmetis::write(&self.graph)
    }

    /// The rule in force: `asked` if given, else the one in an FM-course file, else `exact`.
    pub(crate) fn balance(&self, asked: Option<Balance>) -> Balance {
        asked.or(self.stated_balance).unwrap_or_default()
    }
}

fn read_as(source: &Source, format: NetlistFormat) -> Result<Netlist> {
    let mut stated_balance = None;
    let graph = match format {
        NetlistFormat::Counted => counted::read(source)?,
        NetlistFormat::Pairs => pairs::read(source)?,
        NetlistFormat::Hmetis => hmetis::read(source)?,
        NetlistFormat::Bench => bench::read_graph(source)?,
        NetlistFormat::BenchNet => bench::read_nets(source)?,
        NetlistFormat::Fm => {
            let (graph, balance) = fm::read(source)?;
            stated_balance = Some(balance);
            graph
        }
    };
    if graph.cells == 0 {
        return Err(source.error("has no cells"));
    }
    Ok(Netlist { graph, format, stated_balance })
}

/// Moves to the first row, which must have one of these lengths.
fn header<'a>(source: &'a Source, lengths: &[usize], form: &str) -> Result<Rows<'a>> {
    let mut rows = Rows::new(source);
    if !rows.advance()? {
        return Err(source.error("is empty"));
    }
    if !lengths.contains(&rows.values.len()) {
        return Err(rows.error(format!("expected the header `{form}`, found {} numbers", rows.values.len())));
    }
    Ok(rows)
}

/// The formats that the first lines allow. Only the extension `.hgr` names a format: courses call
/// files of every kind `.net`, `.dat` and `.txt`.
fn candidates(source: &Source) -> Result<&'static [NetlistFormat]> {
    use NetlistFormat::{Bench, Counted, Fm, Hmetis, Pairs};
    let first: Vec<&str> = lines(source.text()).take(3).collect();
    let widths: Vec<usize> = first.iter().map(|line| words(line).count()).collect();
    let head = first.join("\n").to_ascii_lowercase();
    let is_solution = head.starts_with("cutsize") || head.starts_with("partition") || head.starts_with('[');
    let numbers_only = !head.contains("net") && !head.contains('(');
    Ok(match widths[..] {
        [] => return Err(source.error("is empty")),
        _ if is_solution || (numbers_only && matches!(widths[..], [1, 1, 1] | [1, (2..), ..])) => {
            return Err(source.error("this looks like a solution, not a netlist; are the arguments swapped?"));
        }
        _ if head.starts_with("version") || head.starts_with("design") => {
            return Err(
                source.error("this is LEF or DEF, not a netlist for partitioning; try `check placement`")
            );
        }
        _ if words(&head).nth(1) == Some("net") => &[Fm],
        _ if head.starts_with(char::is_alphabetic) && head.contains('(') => &[Bench],
        _ if source.extension() == "hgr" => &[Hmetis],
        [1, ..] => &[Pairs],
        [2, ..] if source.extension() == "net" => &[Counted, Hmetis, Pairs],
        [2, ..] => &[Counted, Hmetis],
        [3, ..] => &[Hmetis],
        _ => &[Counted],
    })
}

/// A reading that did not work out.
struct Failure {
    format: NetlistFormat,
    line: Option<usize>,
    cause: String,
}

fn detect(source: &Source) -> Result<Netlist> {
    let mut readings = Vec::new();
    let mut failures = Vec::new();
    for &format in candidates(source)? {
        match read_as(source, format) {
            Ok(netlist) => readings.push(netlist),
            Err(Error::Input { line, message, .. }) => {
                failures.push(Failure { format, line, cause: message })
            }
            Err(other) => return Err(other),
        }
    }
    if readings.len() > 1 {
        let names: Vec<String> = readings.iter().map(|netlist| netlist.format.to_string()).collect();
        let names = names.join(" and as ");
        return Err(
            source.error(format!("can be read as {names}; say which with --format (`format` in lab.toml)"))
        );
    }
    readings.pop().ok_or_else(|| {
        // The reading that got furthest is most likely the intended one.
        failures.sort_by_key(|failure| std::cmp::Reverse(failure.line));
        let Failure { format, line, cause } = failures.swap_remove(0);
        let message = format!("{cause} (read as {format}; --format chooses another)");
        Error::Input { file: source.name().to_owned(), line, message }
    })
}
