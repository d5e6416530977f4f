//! Fitting hard blocks into a fixed outline, with a small area and short wires.

mod check;
mod formats;
mod model;
mod solver;

pub use self::check::{FloorplanReport, StatedFigure, check_floorplan};
pub use self::formats::{DEFAULT_DEAD_SPACE, FloorplanInput, Form, solution};
pub use self::model::{AppliedRules, AreaModel, BlockNetlist, Centers, FloorplanRules, MAX_BLOCKS, Size};
pub use self::solver::{Floorplan, FloorplanOptions, floorplan, floorplan_traced, from_frame};
