//! Placed designs and grids as data.

pub mod circuit;
pub mod design;
pub mod grid;
pub mod library;
pub mod permutation;
