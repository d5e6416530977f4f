//! What every part of `pdlab` needs: errors, words for people, safe writing of files, threads and random numbers.
//!
//! Depend on `pdlab`, and not on this crate. Only what `pdlab` offers stays the same from release to release.

pub mod atomic;
pub mod cpu;
pub mod error;
pub mod outputs;
pub mod parallel;
pub mod random;
pub mod text;
