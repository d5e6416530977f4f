//! What happened: making builds and runs, and keeping them in the journal. Nothing here gives a verdict.
//!
//! | Step | Files |
//! |---|---|
//! | find the class, and see what each has handed in | `intake`, `outputs` |
//! | list the runs, and name each by its content | `plan` with `ids`, `keys` |
//! | take back those that the machine may have spoilt | `retry` |
//! | share out those that are missing | `execute`, or `slurm` |
//! | choose more, where the noise still matters | `extra` |
//! | make one | `build` with `shipped`, `trial` or `reference`, each in a `scratch` folder through the `harness` |
//! | note whether the machine is behind a failure | `blame` |
//! | keep it | `journal` |

pub mod blame;
pub mod build;
pub mod examiner;
pub mod execute;
pub mod extra;
pub mod harness;
pub mod ids;
pub mod intake;
pub mod journal;
pub mod keys;
pub mod options;
pub mod outputs;
pub mod plan;
pub mod reference;
pub mod retry;
pub mod scratch;
pub mod shipped;
pub mod slurm;
pub mod trial;
