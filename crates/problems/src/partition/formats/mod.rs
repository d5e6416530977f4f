//! The files of a partitioning problem.

pub mod letters;
pub mod netlist;
pub mod solution;
