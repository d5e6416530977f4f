//! The input of a placement problem: a LEF/DEF design, or a grid netlist.

use std::path::Path;

use pdlab_basics::{Error, Result, parallel, some_of};

use super::{grid, lefdef};
use crate::placement::model::design::Layout;
use crate::placement::model::grid::Grid;
use crate::placement::model::library::{HpwlModel, NetSet};
use crate::reading::{Source, foreign};

/// With the limit on sites, this keeps a grid within the placer's span.
const MAX_VERTICAL_WEIGHT: u32 = 100;

/// A placed LEF/DEF design, or a grid netlist.
#[derive(Debug)]
pub struct PlacementInput {
    /// The file that it was read from.
    pub source: Source,
    /// Its content.
    pub kind: Kind,
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug)]
pub enum Kind {
    Swap(Box<Layout>),
    Grid(Grid),
}

impl PlacementInput {
    /// Reads a DEF file with its LEF files, or a grid netlist with none.
    pub fn read(input: impl AsRef<Path>, lefs: &[impl AsRef<Path>]) -> Result<Self> {
        let input = input.as_ref();
        let lefs: Vec<&Path> = lefs.iter().map(AsRef::as_ref).collect();
        let read_lefs = || lefs.iter().map(Source::read).collect::<Result<Vec<_>>>();
        let (source, lefs) = parallel::join(|| Source::read(input), read_lefs);
        Self::parse(source?, &lefs?)
    }

    /// Like [`read`](Self::read), for files that are in memory. The content tells the kind.
    pub fn parse(source: Source, lefs: &[Source]) -> Result<Self> {
        Ok(Self::parse_beside(source, lefs, |_| ())?.0)
    }

    /// Like [`parse`](Self::parse). If there is a pool, another thread does some `work` on the file meanwhile.
    pub fn parse_beside<R: Send>(
        source: Source,
        lefs: &[Source],
        work: impl FnOnce(&Source) -> R + Send,
    ) -> Result<(Self, R)> {
        for file in lefs.iter().chain([&source]) {
            foreign::refuse(file)?;
        }
        let parse = || {
            if lefs.is_empty() && !lefdef::looks_like_lefdef(&source) {
                return Ok((Kind::Grid(grid::read_netlist(&source)?), Vec::new()));
            }
            lefdef::read_layout(&source, lefs)
                .map(|(layout, warnings)| (Kind::Swap(Box::new(layout)), warnings))
        };
        let (parsed, result) = parallel::join(parse, || work(&source));
        let (kind, warnings) = parsed?;
        Ok((Self { source, kind, warnings }, result))
    }

    /// Makes a step from one row of a grid to the next count as `weight` steps along a row.
    pub fn set_vertical_weight(&mut self, weight: u32) -> Result<()> {
        match &mut self.kind {
            _ if !(1..=MAX_VERTICAL_WEIGHT).contains(&weight) => {
                return Err(Error::invalid(format!(
                    "the vertical weight must be from 1 to {MAX_VERTICAL_WEIGHT}"
                )));
            }
            Kind::Grid(grid) => grid.vertical_weight = weight,
            Kind::Swap(_) if weight != 1 => return Err(Error::invalid("only a grid has a vertical weight")),
            Kind::Swap(_) => (),
        }
        Ok(())
    }

    /// Its warnings, with those that only matter under this model.
    pub fn warnings_under(&self, model: HpwlModel) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        let Some(Layout { design, .. }) = self.layout().filter(|_| model.nets == NetSet::Signal) else {
            return warnings;
        };
        let nets = design.nets.iter().zip(design.net_names.iter());
        let unmarked = nets.filter(|(net, _)| net.special && net.is_under_nets && !net.is_supply);
        let names = some_of(unmarked.map(|(_, name)| name), 8);
        if !names.is_empty() {
            warnings.push(format!(
                "{}: counting only signal nets leaves out {names}, which SPECIALNETS lists too \
                 but nothing marks as power or ground",
                self.source.name()
            ));
        }
        warnings
    }

    /// `None` for a design.
    pub fn grid(&self) -> Option<&Grid> {
        match &self.kind {
            Kind::Grid(grid) => Some(grid),
            Kind::Swap(_) => None,
        }
    }

    /// `None` for a grid.
    pub fn layout(&self) -> Option<&Layout> {
        match &self.kind {
            Kind::Swap(layout) => Some(layout),
            Kind::Grid(_) => None,
        }
    }

    /// The number of cells, movable or not.
    pub fn cells(&self) -> usize {
        match &self.kind {
            Kind::Swap(layout) => layout.design.cells.len(),
            Kind::Grid(grid) => grid.cells,
        }
    }

    /// The number of nets.
    pub fn nets(&self) -> usize {
        match &self.kind {
            Kind::Swap(layout) => layout.design.nets.len(),
            Kind::Grid(grid) => grid.nets.len(),
        }
    }
}
