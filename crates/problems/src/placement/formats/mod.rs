//! The files of a placement problem.

pub mod grid;
pub mod input;
pub mod lefdef;
