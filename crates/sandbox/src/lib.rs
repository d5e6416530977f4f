//! Running one untrusted program: isolated from the machine, within limits, and timed.
//!
//! The grader sets up a [`Sandbox`] once.
//! It finds the compilers and interpreters (`toolchains`), and lists what programs may read (`access`).
//! It also tries which protections the `machine` has.
//!
//! Each run then has a `supervisor`, which is a second `pdlab` process.
//! The supervisor restricts and starts the program, watches all its processes, and kills those that are left at
//! the end.
//!
//! Depend on `pdlab`, and not on this crate. Only what `pdlab` offers stays the same from release to release.

mod access;
pub mod cargo_home;
mod container;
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
mod toolchains;
mod windows;
pub mod workspace;

pub use self::container::ContainerLimits;
#[cfg(target_os = "linux")]
use self::linux as platform;
pub use self::machine::{LANDLOCK_ALLOWS_MOVES, Machine, Protection};
pub use self::outcome::{End, Excess, Limit, Outcome, Usage};
#[cfg(not(target_os = "linux"))]
use self::portable as platform;
pub use self::setup::{Sandbox, Setup};
pub use self::spec::{Caps, Job, Pace, SHARED_FOLDERS};
pub use self::supervisor::{Echo, SUPERVISE, supervise};
pub use self::toolchains::Toolchains;
pub use self::windows::SHELL;
pub use self::workspace::Workspace;
