//! The files of a floorplanning problem, in the three forms that courses use.
//!
//! | File | Job |
//! |---|---|
//! | this one | telling the form, and the defaults that go with it |
//! | `line` | one line, as a name or keyword and its values |
//! | `blocks` | blocks, terminals and the outline |
//! | `nets` | nets |
//! | `solution` | reading and writing a floorplan |

mod blocks;
mod line;
mod nets;
pub mod solution;

use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result, excerpt};

use self::blocks::BlockFile;
use super::model::{
    AppliedRules, AreaModel, BILLION, BlockNetlist, Centers, FloorplanRules, MAX_LENGTH, Size, in_billionths,
};
use crate::reading::{Source, beside, foreign};

/// The most common in the courses whose inputs have no outline.
pub const DEFAULT_DEAD_SPACE: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `.block` and `.nets`
    Mcnc,
    /// `.hardblocks`, `.nets` and `.pl`
    Gsrc,
    /// All in one file.
    Nthu,
}

impl Form {
    /// `None` if the file holds no blocks for floorplanning.
    pub fn of(source: &Source) -> Option<Self> {
        let first = line::all(source).next()?;
        let starts_with = |keywords: &[&str]| first.values_after(keywords).is_some();
        if starts_with(&["Outline", "NumBlocks"]) {
            Some(Self::Mcnc)
        } else if starts_with(&["NumHardRectilinearBlocks", "NumSoftRectangularBlocks"]) {
            Some(Self::Gsrc)
        } else {
            starts_with(&["NumHardBlocks"]).then_some(Self::Nthu)
        }
    }

    /// The file of nets that goes with the blocks at `path`, if the form has one.
    pub fn nets_beside(self, path: &Path) -> Option<PathBuf> {
        (self != Self::Nthu).then(|| beside(path, "nets").unwrap_or(path.with_extension("nets")))
    }

    /// The same for the positions of the terminals.
    pub fn terminals_beside(self, path: &Path) -> Option<PathBuf> {
        beside(path, "pl").filter(|_| self == Self::Gsrc)
    }
}

/// A floorplanning problem as it was read: blocks, terminals, nets and perhaps an outline.
#[derive(Clone, Debug)]
pub struct FloorplanInput {
    /// The blocks, the terminals and the nets.
    pub netlist: BlockNetlist,
    /// The form of its files.
    pub form: Form,
    outline: Option<Size>,
    warnings: Vec<String>,
}

impl FloorplanInput {
    /// Reads the blocks at `path`. The nets and the terminals default to the `.nets` and `.pl` of the same stem.
    pub fn read(path: impl AsRef<Path>, nets: Option<&Path>, terminals: Option<&Path>) -> Result<Self> {
        let path = path.as_ref();
        let blocks = Source::read(path)?;
        let form = form_of(&blocks)?;
        let nets = nets.map(Path::to_owned).or_else(|| form.nets_beside(path));
        let terminals = terminals.map(Path::to_owned).or_else(|| form.terminals_beside(path));
        let nets = nets.map(Source::read).transpose()?;
        let terminals = terminals.map(Source::read).transpose()?;
        Self::parse(&blocks, nets.as_ref(), terminals.as_ref())
    }

    /// Like [`read`](Self::read), for files that are in memory.
    pub fn parse(blocks: &Source, nets: Option<&Source>, terminals: Option<&Source>) -> Result<Self> {
        let form = form_of(blocks)?;
        let mut lines = line::all(blocks).peekable();
        let BlockFile { mut netlist, outline } = blocks::read(blocks, &mut lines, form, terminals)?;
        let warnings = match (form, nets) {
            (Form::Nthu, None) => nets::read(blocks, lines, &mut netlist)?,
            (Form::Nthu, Some(nets)) => {
                return Err(nets.error(format!("is not needed, since {} holds the nets", blocks.name())));
            }
            (_, Some(nets)) => nets::read(nets, line::all(nets), &mut netlist)?,
            (_, None) => return Err(blocks.error("holds only the blocks; the file of nets is missing")),
        };
        Ok(Self { netlist, form, outline, warnings })
    }

    /// The number of blocks.
    pub fn blocks(&self) -> usize {
        self.netlist.blocks.len()
    }

    /// The name of the block with this index.
    pub fn block_name(&self, block: usize) -> &str {
        self.netlist.names.name(block)
    }

    /// The number of nets.
    pub fn nets(&self) -> usize {
        self.netlist.nets.len()
    }

    /// Fills in the defaults. It fails if a rule has a value that makes no sense.
    pub fn apply(&self, rules: FloorplanRules) -> Result<AppliedRules> {
        let is_mcnc = self.form == Form::Mcnc;
        let alpha = rules.alpha.unwrap_or(if is_mcnc { 0.5 } else { 0.0 });
        rules.validate().map_err(|(_, cause)| Error::invalid(cause))?;
        let (outline, dead_space) = match (self.outline, rules.dead_space) {
            (Some(outline), None) => (outline, None),
            (_, dead_space) => {
                let dead_space = dead_space.unwrap_or(DEFAULT_DEAD_SPACE);
                (self.square_outline(dead_space)?, Some(dead_space))
            }
        };
        Ok(AppliedRules {
            outline,
            dead_space,
            alpha,
            centers: rules.centers.unwrap_or(if is_mcnc { Centers::Exact } else { Centers::Floor }),
            area: rules.area.unwrap_or(AreaModel::Box),
        })
    }

    /// Its side is √(block area × (1 + dead space)), rounded down.
    fn square_outline(&self, dead_space: f64) -> Result<Size> {
        let area = self.netlist.block_area() * (BILLION + in_billionths(dead_space)) / BILLION;
        let side = area.isqrt() as i64;
        if side > MAX_LENGTH {
            return Err(Error::invalid(format!(
                "the outline's side of {side} is over the limit of {MAX_LENGTH}"
            )));
        }
        Ok(Size { width: side, height: side })
    }

    /// Why no floorplan can be legal, if the sizes alone show it.
    pub fn impossibility(&self, outline: Size) -> Option<String> {
        let fits = |size: &Size| size.fits_into(outline) || size.turned().fits_into(outline);
        if let Some(index) = self.netlist.blocks.iter().position(|size| !fits(size)) {
            let name = excerpt(self.netlist.names.name(index));
            let size = self.netlist.blocks[index];
            return Some(format!("{name} is {size}, which does not fit into the outline of {outline}"));
        }
        let area = self.netlist.block_area();
        let is_too_much = area > u128::from(outline.area());
        is_too_much.then(|| {
            format!("the blocks have an area of {area}, which is more than the outline of {outline} has")
        })
    }

    /// Unusual things that break no rule.
    pub fn warnings_under(&self, rules: FloorplanRules) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        if self.outline.is_none() && rules.dead_space.is_none() {
            warnings.push(format!(
                "the input has no outline and no dead space is given, so {DEFAULT_DEAD_SPACE} is taken"
            ));
        }
        warnings
    }
}

fn form_of(source: &Source) -> Result<Form> {
    if let Some(form) = Form::of(source) {
        return Ok(form);
    }
    foreign::refuse(source)?;
    let Some(first) = line::all(source).next() else { return Err(source.error("is empty")) };
    Err(first.unexpected(
        "a file of blocks, which starts with `Outline`, `NumHardRectilinearBlocks` or `NumHardBlocks`",
    ))
}
