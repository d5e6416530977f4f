//! The kinds of problem.

pub mod netlists;
pub mod swap;
mod wiring;
