//! From a stored run to its *verdict*, such as `ok`, `illegal` or `crashed`.
//!
//! | File | Job |
//! |---|---|
//! | `checks` | checking each distinct output once |
//! | `judge` | the verdict on one run |
//! | `failure` | the verdict and the reason, if a build or run gave no output |
//! | `checker_tests`, with `damage` | whether a course's own checker rejects what it should |

pub mod checker_tests;
pub mod checks;
mod damage;
pub mod failure;
pub mod judge;
