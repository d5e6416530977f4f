//! The problems of physical design that `pdlab` knows: their models, formats, checkers and solvers.
//!
//! Each kind has a folder with those four parts. The other modules are what the kinds share.
//!
//! Depend on `pdlab`, and not on this crate. Only what `pdlab` offers stays the same from release to release.

pub mod anneal;
pub mod floorplan;
pub mod model;
pub mod partition;
pub mod placement;
pub mod reading;
pub mod violation;
