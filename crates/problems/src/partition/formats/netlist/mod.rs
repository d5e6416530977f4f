//! Netlists for partitioning. Each format has a file, and `detect` tells them apart.

mod bench;
mod braces;
pub mod counted;
pub mod description;
mod detect;
mod dies;
mod fixed;
mod fm;
mod hmetis;
mod metis;
mod pairs;
mod sized;

use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result};
use serde::{Deserialize, Serialize};

use super::letters::letter;
use crate::partition::model::balance::{Balance, Dies, MAX_BLOCKS};
use crate::partition::model::hypergraph::Hypergraph;
use crate::reading::{Rows, Source, beside};
use derive_more::Display;

/// The formats of netlists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[display(rename_all = "kebab-case")]
pub enum NetlistFormat {
    /// `cells nets`, then each net's size and 0-based cells; also a grid netlist
    Counted,
    /// Cell count, net count, then one pair of 1-based cells a line (.net)
    Pairs,
    /// ISCAS .bench, with one edge between each two connected gates
    Bench,
    /// ISCAS .bench, with one net for each signal
    BenchNet,
    /// A balance factor, then `NET name cell... ;` (.dat)
    Fm,
    /// hMETIS, with or without weights (.hgr)
    Hmetis,
    /// A METIS or Chaco graph, with or without weights (.graph)
    Metis,
    /// `NET name { cell... }`, with the sizes in a .cells file
    Braces,
    /// `NumCells` with each cell's size, then `NumNets`
    Sized,
    /// `NumTechs`, then two dies with their technologies and caps
    Dies,
}

/// A hypergraph to be partitioned.
#[derive(Clone, Debug)]
pub struct Netlist {
    /// The cells and the nets.
    pub graph: Hypergraph,
    /// The format that it was read in.
    pub format: NetlistFormat,
    /// The rule that the file states, or that goes with its format.
    stated_balance: Option<Balance>,
    pub(crate) dies: Option<Dies>,
    /// The block that each cell must be in, if any. Empty if no cell is fixed.
    pub fixed: Vec<Option<u32>>,
}

impl Netlist {
    /// Reads a netlist. Without a `format` the content decides, and two possible readings are an error.
    ///
    /// One in the format `braces` takes its sizes from the `.cells` file of the same stem, if there is one.
    pub fn read(path: impl AsRef<Path>, format: Option<NetlistFormat>) -> Result<Self> {
        let source = Source::read(&path)?;
        let cells = cells_beside(path.as_ref(), &source).map(Source::read).transpose()?;
        Self::parse_with_cells(&source, cells.as_ref(), format)
    }

    /// Like [`read`](Self::read), for a file that is in memory.
    pub fn parse(source: &Source, format: Option<NetlistFormat>) -> Result<Self> {
        Self::parse_with_cells(source, None, format)
    }

    /// Like [`parse`](Self::parse), with the `.cells` file of a netlist in the format `braces`.
    pub fn parse_with_cells(
        source: &Source,
        cells: Option<&Source>,
        format: Option<NetlistFormat>,
    ) -> Result<Self> {
        crate::reading::foreign::refuse(source)?;
        let netlist = match format {
            Some(format) => read_as(source, cells, format)?,
            None => detect::read(source, cells)?,
        };
        match cells.filter(|_| netlist.format != NetlistFormat::Braces) {
            Some(cells) => Err(cells
                .error(format!("sizes go with the format braces, and the netlist is {}", netlist.format))),
            None => Ok(netlist),
        }
    }

    /// Fixes cells in blocks, as an hMETIS fix file says.
    pub fn fix_cells(&mut self, fix_file: &Source) -> Result<()> {
        self.fixed = fixed::read(fix_file, self.cells())?;
        Ok(())
    }

    /// As its usual solution calls it.
    pub fn block_name(&self, block: usize) -> String {
        let has_letters =
            matches!(self.format, NetlistFormat::Braces | NetlistFormat::Sized | NetlistFormat::Dies);
        if has_letters { letter(block) } else { block.to_string() }
    }

    /// What it has beyond a hypergraph with one weight for each cell, if anything.
    pub fn extra_constraint(&self) -> Option<&'static str> {
        if self.dies.is_some() {
            Some("dies with their own caps")
        } else if !self.graph.second_weights.is_empty() {
            Some("sizes that depend on the block")
        } else {
            self.fixed.iter().any(Option::is_some).then_some("fixed cells")
        }
    }

    /// Fails if this number of blocks makes no sense for the netlist or the rule.
    pub fn admits(&self, blocks: usize, balance: Balance) -> Result<()> {
        let most = MAX_BLOCKS.min(self.cells());
        if !(2..=most).contains(&blocks) {
            let cells = self.cells();
            return Err(Error::invalid(format!(
                "{cells} cells cannot be split into {blocks} blocks; the range is 2 to {most}"
            )));
        }
        if blocks != 2 && (balance.is_for_two_blocks() || !self.graph.second_weights.is_empty()) {
            let what = if balance.is_for_two_blocks() {
                format!("the rule {balance}")
            } else {
                "a netlist with two sizes".to_owned()
            };
            return Err(Error::invalid(format!("{what} is for two blocks, not {blocks}")));
        }
        if let Some(block) = self.fixed.iter().flatten().find(|&&block| block as usize >= blocks) {
            return Err(Error::invalid(format!(
                "a cell is fixed in block {block}, but the blocks are 0 to {}",
                blocks - 1
            )));
        }
        Ok(())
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
    pub fn to_hmetis(&self) -> String {
        hmetis::write(&self.graph)
    }

    /// The rule in force: `asked` if given, else that of the file or its format, else `exact`.
    pub fn balance(&self, asked: Option<Balance>) -> Balance {
        asked.or(self.stated_balance).unwrap_or_default()
    }
}

/// The `.cells` file that goes with the netlist at `path`.
pub fn cells_beside(path: &Path, source: &Source) -> Option<PathBuf> {
    detect::by_first_word(source).filter(|&format| format == NetlistFormat::Braces)?;
    beside(path, "cells")
}

fn read_as(source: &Source, cells: Option<&Source>, format: NetlistFormat) -> Result<Netlist> {
    let mut dies = None;
    let mut stated_balance = match format {
        NetlistFormat::Braces => Some(Balance::DIFF_OF_A_TENTH),
        NetlistFormat::Sized => Some(Balance::RATIO_OF_A_TENTH),
        NetlistFormat::Dies => Some(Balance::ANY),
        _ => None,
    };
    let graph = match format {
        NetlistFormat::Counted => counted::read(source)?,
        NetlistFormat::Pairs => pairs::read(source)?,
        NetlistFormat::Hmetis => hmetis::read(source)?,
        NetlistFormat::Bench => bench::read_graph(source)?,
        NetlistFormat::BenchNet => bench::read_nets(source)?,
        NetlistFormat::Metis => metis::read(source)?,
        NetlistFormat::Braces => braces::read(source, cells)?,
        NetlistFormat::Sized => sized::read(source)?,
        NetlistFormat::Dies => {
            let (graph, caps) = dies::read(source)?;
            dies = Some(caps);
            graph
        }
        NetlistFormat::Fm => {
            let (graph, balance) = fm::read(source)?;
            stated_balance = Some(balance);
            graph
        }
    };
    if graph.cells == 0 {
        return Err(source.error("has no cells"));
    }
    Ok(Netlist { graph, format, stated_balance, dies, fixed: Vec::new() })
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
