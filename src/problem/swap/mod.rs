//! Swapping cells in a placed design.

pub mod generator;
pub mod scramble;
