//! Making builds and runs, and storing them. Nothing here gives a verdict.
//!
//! | Step | Files |
//! |---|---|
//! | set up for one lab | `grader`, with `environment` |
//! | find the class, and see what each has handed in | `intake`, `entrant`, `outputs` |
//! | say what a job depends on, and name it by that | `inputs`, `keys` |
//! | list the runs | `plan`, with `ids` |
//! | invalidate the failures that the machine may have caused | `retry` |
//! | share out the runs that are missing | `workers`, or `slurm` |
//! | make a disturbed run again | `patience` |
//! | make a job of each kind | `build` with `binaries`, `program`, `reference`, `checker` |
//! | give it a folder and a sandbox | `scratch`, `harness` |
//! | note whether the machine has caused a failure | `blame` |

pub mod binaries;
mod blame;
pub mod build;
pub mod checker;
pub mod entrant;
mod environment;
pub mod grader;
pub mod harness;
pub mod ids;
pub mod inputs;
pub mod intake;
pub mod keys;

pub mod outputs;
mod patience;
pub mod plan;
pub mod program;
pub mod reference;
pub mod retry;
pub mod scratch;
pub mod slurm;
pub mod workers;
