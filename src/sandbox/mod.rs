//! Running one untrusted program: confined, limited and timed.
//!
//! The grader sets up a [`Sandbox`] once: it finds the `toolchains`, works out the `access` to them,
//! and tries what the `machine` gives. Each run then has a `supervisor`, which is `pdlab` started
//! again. It confines and starts the program, watches its whole process tree, and kills what is left.

mod access;
pub mod cargo_home;
pub mod inventory;
#[cfg(target_os = "linux")]
mod linux;
pub mod machine;
mod outcome;
pub mod own_copies;
#[cfg(any(test, not(target_os = "linux")))]
mod portable;
mod setup;
mod spec;
mod supervisor;
pub mod toolchains;
pub mod workspace;

#[cfg(target_os = "linux")]
use self::linux as platform;
pub use self::outcome::{End, Excess, Limit, Outcome, Usage, machine_was_busy};
#[cfg(not(target_os = "linux"))]
use self::portable as platform;
pub use self::setup::{Job, Sandbox, Setup};
pub use self::spec::{Caps, SHARED_FOLDERS};
pub use self::supervisor::{Echo, SUPERVISE, supervise};
