//! The commands that use parts of a grading. No stored result changes.
//!
//! | File | Command |
//! |---|---|
//! | `verify` | `pdlab verify` |
//! | `dry_run` | `pdlab try`; `pdlab rescue` uses it too |
//! | `one_case` | `pdlab check case` |
//! | `pack` | `pdlab pack` |
//! | `unpack` | `pdlab unpack` |
//! | `calibrate` | `pdlab init` |

pub mod calibrate;
pub mod dry_run;
pub mod one_case;
pub mod pack;
pub mod unpack;
pub mod verify;
