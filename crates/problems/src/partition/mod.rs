//! Splitting a hypergraph into balanced blocks, so that few nets are cut.

pub mod check;
pub mod formats;
pub mod model;
pub mod solver;
