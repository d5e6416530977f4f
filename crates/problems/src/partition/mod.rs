//! Splitting a hypergraph into balanced blocks, so that few nets are cut.

mod check;
mod formats;
mod model;
pub mod solver;

pub use self::check::{CutNet, PartitionReport, PartitionRules, check_partition};
pub use self::formats::netlist::{Netlist, NetlistFormat, cells_beside, counted, description};
pub use self::formats::solution::{SolutionFormat, lettered};
pub use self::formats::{netlist, solution};
pub use self::model::balance::Balance;
pub use self::model::hypergraph::{Hypergraph, MAX_WEIGHT, Naming, Weight};
pub use self::model::objective::Objective;
pub use self::solver::{
    Bisection, Division, Partition, PartitionMethod, PartitionOptions, partition, partition_traced,
};
