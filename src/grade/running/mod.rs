//! Making builds and runs, and keeping them in the journal. Nothing here gives a verdict.
//!
//! | Step | Files |
//! |---|---|
//! | find the class, and see what each has handed in | `intake`, `outputs` |
//! | list the runs, and name each by its content | `plan` with `ids`, `keys` |
//! | invalidate the failures that the machine may have caused | `retry` |
//! | share out the runs that are missing | `workers`, or `slurm` |
//! | make one | `build` with `binaries`, `program`, `reference` or `checker` |
//! | give it a folder and a sandbox | `scratch`, `harness` |
//! | note whether the machine has caused a failure | `blame` |

pub mod binaries;
pub mod blame;
pub mod build;
pub mod checker;
pub mod harness;
pub mod ids;
pub mod intake;
pub mod keys;
pub mod outputs;
pub mod plan;
pub mod program;
pub mod reference;
pub mod retry;
pub mod scratch;
pub mod slurm;
pub mod workers;
