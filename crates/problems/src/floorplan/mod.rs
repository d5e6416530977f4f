//! Fitting hard blocks into a fixed outline, with a small area and short wires.

pub mod check;
pub mod formats;
pub mod model;
pub mod solver;
