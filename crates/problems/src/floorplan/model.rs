//! Fixed-outline floorplanning: hard blocks, fixed terminals, the nets between them, and what a floorplan costs.

use serde::{Deserialize, Serialize};

use crate::model::{Dbu, Lists, Names, Point};
use derive_more::Display;

/// No coordinate or side may be larger. So twice a centre fits into 32 bits, and any area into 64.
pub const MAX_LENGTH: Dbu = 1_000_000_000;
pub const MAX_BLOCKS: usize = 1_000_000;
/// Shares such as α are exact in parts per billion.
pub const BILLION: u128 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
#[display("{width} × {height}")]
pub struct Size {
    pub width: Dbu,
    pub height: Dbu,
}

impl Size {
    /// By 90°.
    pub fn turned(self) -> Self {
        Self { width: self.height, height: self.width }
    }

    pub fn area(self) -> u64 {
        self.width as u64 * self.height as u64
    }

    pub fn is_wide(self) -> bool {
        self.width > self.height
    }

    /// Whether it fits as it is, without a turn.
    pub fn fits_into(self, room: Self) -> bool {
        self.width <= room.width && self.height <= room.height
    }
}

/// Blocks and terminals are numbered together: first the blocks, then the terminals.
#[derive(Clone, Debug, Default)]
pub struct BlockNetlist {
    pub names: Names<usize>,
    pub blocks: Vec<Size>,
    pub terminals: Vec<Point>,
    /// The numbers of each net's blocks and terminals.
    pub nets: Lists<u32>,
}

impl BlockNetlist {
    pub fn find_block(&self, name: &str) -> Option<usize> {
        self.names.find(name).filter(|&number| number < self.blocks.len())
    }

    /// Where the terminal with this number is. `None` for the number of a block.
    pub fn terminal(&self, number: u32) -> Option<Point> {
        let index = (number as usize).checked_sub(self.blocks.len())?;
        Some(self.terminals[index])
    }

    pub fn block_area(&self) -> u128 {
        self.blocks.iter().map(|size| u128::from(size.area())).sum()
    }
}

/// Where a block's pins are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Centers {
    /// At its centre, which may lie between two whole numbers
    Exact,
    /// At its centre, rounded down
    Floor,
}

/// What counts as a floorplan's area.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AreaModel {
    /// The bounding box of the blocks
    Box,
    /// The bounding box of the blocks and the origin
    Origin,
}

/// The rules of a floorplanning problem. For each one that is `None`, the form of the input gives a default.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub struct FloorplanRules {
    /// The cost is α × area + (1 − α) × HPWL. The default is 0.5 for the MCNC form, else 0.
    #[cfg_attr(feature = "clap", arg(long, value_name = "A"))]
    pub alpha: Option<f64>,
    /// The outline is a square with this share of the blocks' area to spare.
    /// The default is the input's own outline, else 0.15.
    #[cfg_attr(feature = "clap", arg(long, value_name = "R"))]
    pub dead_space: Option<f64>,
    /// Where a block's pins are. The default is `exact` for the MCNC form, else `floor`.
    #[cfg_attr(feature = "clap", arg(long, value_enum))]
    pub centers: Option<Centers>,
    /// What counts as the area. The default is `box`.
    #[cfg_attr(feature = "clap", arg(long, value_enum))]
    pub area: Option<AreaModel>,
}

/// The rules with all defaults filled in.
#[derive(Clone, Copy, Debug)]
pub struct AppliedRules {
    /// Its lower left corner is the origin.
    pub outline: Size,
    /// `None` if the outline is the input's own.
    pub dead_space: Option<f64>,
    pub alpha: f64,
    pub centers: Centers,
    pub area: AreaModel,
}

pub fn in_billionths(share: f64) -> u128 {
    (share * BILLION as f64).round() as u128
}

impl FloorplanRules {
    /// Fails if a rule has a value that makes no sense. The error names its field.
    pub fn validate(self) -> Result<(), (&'static str, String)> {
        const MAX_DEAD_SPACE: f64 = 1000.0;
        if let Some(alpha) = self.alpha.filter(|alpha| !(0.0..=1.0).contains(alpha)) {
            return Err((
                "alpha",
                format!("alpha is the area's share of the cost, from 0 to 1, not {alpha}"),
            ));
        }
        if let Some(share) = self.dead_space.filter(|share| !(0.0..=MAX_DEAD_SPACE).contains(share)) {
            let meaning = "the dead space is a share of the blocks' area, such as 0.15";
            return Err(("dead_space", format!("{meaning}, from 0 to {MAX_DEAD_SPACE}, not {share}")));
        }
        Ok(())
    }
}
