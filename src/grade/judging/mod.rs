//! From a stored run to its *verdict*, such as `ok`, `illegal` or `crashed`.
//!
//! | File | Job |
//! |---|---|
//! | `checks` | checking each distinct output once |
//! | `judge` | the verdict on one run |
//! | `failure` | the verdict and the reason, if a build or run gave no output |

pub mod checks;
pub mod failure;
pub mod judge;
