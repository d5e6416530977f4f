//! Placing cells so that their wires are short: by swaps in a LEF/DEF design, or on a grid.

pub mod check;
pub mod formats;
pub mod model;
pub mod solver;
