//! Checkers, solvers and a grading harness for VLSI physical-design labs.
//!
//! The `pdlab` command is built on this library. Nothing here prints, and bad input is an [`Error`]
//! that names file, line and cause.
//!
//! # Checking
//!
//! ```
//! use pdlab::{Netlist, PartitionRules, Source, check_partition};
//!
//! // Four cells in a chain, in hMETIS format.
//! let netlist = Netlist::parse(&Source::from_bytes("chain.hgr", "3 4\n1 2\n2 3\n3 4\n")?, None)?;
//! let lopsided = Source::from_bytes("out.part", "0\n0\n0\n1\n")?;
//! let report = check_partition(&netlist, &lopsided, PartitionRules::default())?;
//! assert_eq!((report.legal, report.cut), (false, Some(1)));
//! assert_eq!(report.violations[0].code, pdlab::Code::BlockTooHeavy);
//! # Ok::<(), pdlab::Error>(())
//! ```
//!
//! # Placing
//!
//! ```
//! use pdlab::{PlaceOptions, PlacementInput, Source, check_placement, place};
//!
//! // Three cells in a chain, on a grid of 3 × 3. A LEF/DEF design works the same way.
//! let input = PlacementInput::parse(Source::from_bytes("chain.txt", "3 2 3 3\n2 0 1\n2 1 2\n")?, &[])?;
//! let mut options = PlaceOptions::default();
//! options.limits.moves = Some(10_000);
//! let placement = place(&input, &options)?;
//!
//! let output = Source::from_bytes("out.place", placement.to_bytes())?;
//! assert_eq!(check_placement(&input, Some(&output), options.model).hpwl, Some(2));
//!
//! let (name, location) = &placement.locations()[0];
//! assert!(name == "0" && location.x < 3 && location.y < 3);
//! # Ok::<(), pdlab::Error>(())
//! ```
//!
//! # Grading
//!
//! This needs the feature `grading`. The default feature `cli` includes it.
//! With `default-features = false`, the library has only the readers, the checkers and the solvers.
//!
//! ```
//! # #[cfg(feature = "grading")] {
//! use std::fs;
//! use pdlab::{GradeOptions, Lab, Verdict, grade};
//!
//! let folder = tempfile::tempdir()?;
//! let path = |name: &str| folder.path().join(name);
//! fs::write(path("chain.hgr"), "3 4\n1 2\n2 3\n3 4\n")?;
//! fs::write(path("lab.toml"), "version = 1\nname = 'Bisection'\nproblem = 'partition'\n\
//!                              [[case]]\nname = 'chain'\ninput = 'chain.hgr'\n")?;
//! fs::create_dir_all(path("class/halves"))?;
//! fs::write(path("class/halves/chain.part"), "0\n0\n1\n1\n")?;
//!
//! // To run programs too, set `runner` to the path of the pdlab binary.
//! let options = GradeOptions::new(path("results"));
//! let results = grade(&Lab::read(folder.path())?, path("class"), &options)?;
//! let result = &results.submissions[0].cases[0];
//! assert_eq!((result.verdict, result.cost), (Verdict::Ok, Some(1)));
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

pub use pdlab_basics::{Error, Result};
pub use pdlab_problems::anneal::{Limits, Schedule};
pub use pdlab_problems::floorplan::FloorplanInput;
pub use pdlab_problems::floorplan::{AreaModel, Centers, FloorplanRules};
pub use pdlab_problems::floorplan::{Floorplan, FloorplanOptions, floorplan};
pub use pdlab_problems::floorplan::{FloorplanReport, StatedFigure, check_floorplan};
pub use pdlab_problems::model::{Point, Rect};
pub use pdlab_problems::partition::Balance;
pub use pdlab_problems::partition::Objective;
pub use pdlab_problems::partition::SolutionFormat;
pub use pdlab_problems::partition::{
    Bisection, Division, Partition, PartitionMethod, PartitionOptions, partition,
};
pub use pdlab_problems::partition::{CutNet, PartitionReport, PartitionRules, check_partition};
pub use pdlab_problems::partition::{Netlist, NetlistFormat};
pub use pdlab_problems::placement::PlacementInput;
pub use pdlab_problems::placement::{Goal, PlaceMethod, PlaceOptions, Placement, place};
pub use pdlab_problems::placement::{HpwlModel, NetSet, PinModel};
pub use pdlab_problems::placement::{PlacementReport, check_placement};
pub use pdlab_problems::reading::Source;
pub use pdlab_problems::violation::{Code, Violation};

cfg_if::cfg_if! {
if #[cfg(feature = "grading")] {
pub mod cli;
mod course;
mod doubt;
mod draw;
mod files;
mod grade;
mod lab;
mod printed;
mod problem;
mod report;
mod submission;

pub use self::doubt::{Hold, HoldCode};
pub use self::grade::options::GradeOptions;
pub use self::grade::results::{CaseResult, Results, SubmissionResult, Verdict};
pub use self::lab::Lab;
pub use self::problem::ProblemKind;
pub use self::report::grade;
}
}
