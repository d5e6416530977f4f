//! Recognising a netlist's format by its content. If two formats fit equally well, the user has to name one.

use pdlab_basics::{Error, Result};

use super::NetlistFormat::{Bench, Braces, Counted, Dies, Fm, Hmetis, Metis, Pairs, Sized};
use super::{Netlist, NetlistFormat, read_as};
use crate::reading::{Source, Words, lines, words};

/// With more vertices than this, no table lists every edge from both ends by chance.
const MAX_SYMMETRIC_BY_CHANCE: usize = 3;

/// The format that the first word names, if it does.
pub fn by_first_word(source: &Source) -> Option<NetlistFormat> {
    let first = Words::new(source).next_word()?;
    let signs = [("NumTechs", Dies), ("NumCells", Sized), ("NET", Braces)];
    let has_braces = || source.text().contains('{');
    let (_, format) = signs.into_iter().find(|(sign, _)| first.eq_ignore_ascii_case(sign))?;
    (format != Braces || has_braces()).then_some(format)
}

/// The formats that the first lines allow, but for METIS. Only the extension `.hgr` names one of
/// these: courses call files of every kind `.net`, `.dat` and `.txt`.
fn candidates(source: &Source) -> Result<Vec<NetlistFormat>> {
    if let Some(format) = by_first_word(source) {
        return Ok(vec![format]);
    }
    let first: Vec<&str> = lines(source.content()).take(3).collect();
    let widths: Vec<usize> = first.iter().map(|line| words(line).count()).collect();
    let head = first.join("\n").to_ascii_lowercase();
    let is_solution = ["cutsize", "cut_size", "partition", "["].iter().any(|start| head.starts_with(start));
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
        _ if source.extension() == "cells" => {
            return Err(source.error("this holds only the sizes of cells; name the file with the nets"));
        }
        _ if words(&head).take(2).any(|word| word == "net") => vec![Fm],
        _ if head.starts_with(char::is_alphabetic) && head.contains(['(', '=']) => vec![Bench],
        _ if source.extension() == "hgr" => vec![Hmetis],
        [1, ..] => vec![Pairs],
        [2, ..] if source.extension() == "net" => vec![Counted, Hmetis, Pairs],
        [2, ..] => vec![Counted, Hmetis],
        [3, ..] => vec![Hmetis],
        _ => vec![Counted],
    })
}

/// A reading that did not work out.
struct Failure {
    format: NetlistFormat,
    line: Option<usize>,
    cause: String,
}

#[derive(Default)]
struct Attempts {
    readings: Vec<Netlist>,
    failures: Vec<Failure>,
}

impl Attempts {
    fn make(&mut self, source: &Source, cells: Option<&Source>, format: NetlistFormat) -> Result<()> {
        match read_as(source, cells, format) {
            Ok(netlist) => self.readings.push(netlist),
            Err(Error::Input { file, line, message }) if file == source.name() => {
                self.failures.push(Failure { format, line, cause: message })
            }
            Err(other) => return Err(other),
        }
        Ok(())
    }
}

/// Whether a table that has been read has as many numbers as a graph with its header would.
fn may_be_graph(netlist: &Netlist) -> bool {
    let graph = &netlist.graph;
    let pins = graph.nets.items().len();
    match netlist.format {
        Hmetis if graph.net_weights.is_empty() => pins == 2 * graph.cells,
        Hmetis => pins + graph.nets.len() == 4 * graph.cells,
        Counted | Pairs => graph.nets.len() <= graph.cells,
        _ => false,
    }
}

pub fn read(source: &Source, cells: Option<&Source>) -> Result<Netlist> {
    let candidates = candidates(source)?;
    let mut attempts = Attempts::default();
    for &format in &candidates {
        attempts.make(source, cells, format)?;
    }
    let is_table = candidates.contains(&Hmetis) || candidates.contains(&Counted);
    let is_called_graph = ["graph", "metis", "chaco"].contains(&source.extension().as_str());
    if is_table && (is_called_graph || attempts.readings.iter().all(may_be_graph)) {
        attempts.make(source, cells, Metis)?;
    }
    let Attempts { mut readings, mut failures } = attempts;
    if let Some(graph) = readings.pop_if(|netlist| netlist.format == Metis) {
        let is_beyond_chance = graph.cells() > MAX_SYMMETRIC_BY_CHANCE;
        match (is_beyond_chance, source.extension() == "hgr") {
            _ if is_called_graph || readings.is_empty() => return Ok(graph),
            (true, false) => return Ok(graph),
            (false, true) => (),
            _ => readings.push(graph),
        }
    } else if is_called_graph && failures.iter().any(|failure| failure.format == Metis) {
        // A damaged graph may well parse as something else.
        readings.clear();
        failures.retain(|failure| failure.format == Metis);
    } else {
        // The METIS reader gets to the end of any table before it fails, so its error would always be chosen.
        failures.retain(|failure| failure.format != Metis);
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
