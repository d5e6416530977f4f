//! Placing cells so that their wires are short: by swaps in a LEF/DEF design, or on a grid.

pub mod check;
mod formats;
mod model;
mod solver;

pub use self::check::{PlacementReport, Positions, check_placement, hpwl};
pub use self::formats::grid::is_empty_site;
pub use self::formats::input::{Kind, PlacementInput};
pub use self::formats::lefdef::{def, routing, starts_as_design};
pub use self::formats::{grid, lefdef};
pub use self::model::design::{Cell, IoPin, Layout, Status, Terminal};
pub use self::model::grid::{Grid, GridPlacement};
pub use self::model::library::{HpwlModel, NetSet, PinModel};
pub use self::model::permutation::Permutation;

pub use self::solver::{
    Goal, InputCopy, PlaceMethod, PlaceOptions, Placement, Solution, place, place_grid, place_traced,
};
