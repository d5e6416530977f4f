//! The readers, checkers and solvers of `pdlab`.
//!
//! Depend on `pdlab`, and not on this crate. Only the items that `pdlab` re-exports stay the same from release to
//! release. Their members that are marked `#[doc(hidden)]` are there for `pdlab` alone.
//!
//! This is a crate of its own so that Cargo can optimise it fully, and the rest of `pdlab` lightly.

pub mod anneal;
pub mod check;
mod cpu;
pub mod error;
pub mod floorplan;
pub mod formats;
pub mod model;
pub mod parallel;
pub mod partition;
pub mod place;
pub mod random;
