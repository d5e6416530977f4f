//! What the checkers report.

use pdlab_basics::{Error, location};
use serde::{Deserialize, Serialize};

use crate::model::Offset;
use crate::reading::Source;
use derive_more::Display;

/// The rule that a violation breaks. In JSON it is the variant's name in snake case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Code {
    Unreadable,
    CellMissing,
    CellAdded,
    CellRepeated,
    UnitsChanged,
    MasterChanged,
    OrientationChanged,
    StatusChanged,
    FixedCellMoved,
    SwapAcrossMasters,
    SwapAcrossOrientations,
    NewSite,
    SiteShared,
    IoPinChanged,
    ConnectivityChanged,
    BlockOutOfRange,
    BlockTooHeavy,
    BlockTooLight,
    WrongCutClaim,
    WrongSizeClaim,
    FixedCellElsewhere,
    RejectedByChecker,
    CheckerFailed,
    BlockMissing,
    BlockAdded,
    BlockRepeated,
    WrongSize,
    OutsideOutline,
    Overlap,
}

impl Code {
    /// The rule in words.
    pub fn rule(self) -> &'static str {
        match self {
            Self::Unreadable => "a solution must be one complete file in the problem's format",
            Self::CellMissing | Self::CellAdded | Self::CellRepeated => {
                "a solution lists every cell of the input exactly once, and no other"
            }
            Self::UnitsChanged => "a solution keeps the input's units",
            Self::MasterChanged | Self::OrientationChanged | Self::StatusChanged => {
                "a swap exchanges locations only: master, orientation and status stay"
            }
            Self::FixedCellMoved => "only PLACED components may move",
            Self::SwapAcrossMasters | Self::SwapAcrossOrientations | Self::NewSite => {
                "only cells with the same master and the same orientation may swap"
            }
            Self::SiteShared => "a cell can take a site only from a cell that leaves it",
            Self::IoPinChanged => "I/O pins stay as they are in the input",
            Self::ConnectivityChanged => "nets keep their pins; only routing may be dropped",
            Self::BlockOutOfRange => "every cell goes into one of the blocks that the problem asks for",
            Self::BlockTooHeavy | Self::BlockTooLight => {
                "every block must meet the balance rule, and none may be empty"
            }
            Self::FixedCellElsewhere => "a fixed cell goes into the block that the fix file names",
            Self::RejectedByChecker => "the course's checker must accept the solution",
            Self::CheckerFailed => "the course's checker must be able to read the solution",
            Self::BlockMissing | Self::BlockAdded | Self::BlockRepeated => {
                "a floorplan lists every block of the input exactly once, and no other"
            }
            Self::WrongSize => "a block keeps its width and height, or is turned by 90°",
            Self::OutsideOutline => "every block lies inside the outline",
            Self::Overlap => "blocks may touch, but not overlap",
            Self::WrongCutClaim | Self::WrongSizeClaim => "figures stated in a solution must be true",
        }
    }
}

/// One broken rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Display)]
#[non_exhaustive]
#[display("{}: {message}", location(file, *line))]
pub struct Violation {
    /// The rule.
    pub code: Code,
    /// What was found.
    pub message: String,
    /// The solution file.
    pub file: String,
    /// The line in that file, unless the fault is that something is absent.
    pub line: Option<usize>,
    /// The cell or block concerned, if there is one.
    pub cell: Option<String>,
}

impl Violation {
    /// One that has no line and no cell.
    pub fn of_file(code: Code, file: &str, message: String) -> Self {
        Self { code, message, file: file.to_owned(), line: None, cell: None }
    }

    /// The violation of a solution that cannot be read.
    pub fn unreadable(cause: Error) -> Self {
        let (file, line, message) = match cause {
            Error::Input { file, line, message } => (file, line, message),
            Error::Io { path, source } => (path.display().to_string(), None, source.to_string()),
            other => (String::new(), None, other.to_string()),
        };
        Self { code: Code::Unreadable, message, file, line, cell: None }
    }
}

/// Collects the violations of one solution file.
pub struct Findings<'a> {
    pub solution: &'a Source,
    pub list: &'a mut Vec<Violation>,
}

impl Findings<'_> {
    pub fn add(&mut self, code: Code, at: Option<Offset>, cell: Option<&str>, message: String) {
        let file = self.solution.name().to_owned();
        let line = at.map(|at| self.solution.line(at));
        self.list.push(Violation { code, message, file, line, cell: cell.map(str::to_owned) });
    }
}
