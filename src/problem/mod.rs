//! The kinds of problem that a lab can set, each in a folder of its own.
//!
//! A folder gives two things: a [`Kind`], which holds what is true of every lab of that kind, and an
//! implementation of [`Problem`], which is one case with its files read. Nothing above this module
//! tells the kinds apart.
//!
//! | File | Job |
//! |---|---|
//! | `kind`, `keys`, `definition`, `case_file` | from `lab.toml` to a [`Problem`] |
//! | `flags`, `without_lab` | the same from a command line |
//! | `solution`, `cost` | what checking takes and gives |
//! | `presentation` | what handouts, feedback and pictures ask of a problem |
//! | `lab_tests` | what `pdlab verify` asks of it |
//! | `outside` | calling a checker that is another program |
//! | `solver`, `sweep` | calling pdlab's own solvers |
//! | `kit` | what `pdlab init` makes a lab from |
//! | `placement`, `trivial_answers`, `wiring` | what several kinds share |

mod case_file;
mod cost;
mod custom;
mod definition;
pub mod flags;
pub mod floorplan;
pub mod grid;
mod keys;
mod kind;
pub mod kit;
mod lab_tests;
mod outside;
pub mod partition;
mod placement;
mod presentation;
mod solution;
mod solver;
pub mod swap;
pub mod sweep;
mod trivial_answers;
mod wiring;
mod without_lab;

pub use self::case_file::{CaseFile, NamedFile};
pub use self::cost::{Cost, Direction, MAX_CRITERIA};
pub use self::definition::{Definition, FigureNames};
pub use self::keys::{KeyError, Keys, flag_value};
pub use self::kind::{Costs, Kind, Powers};
pub use self::lab_tests::{LabTests, LazyAnswer};
pub use self::outside::{AskChecker, CheckerCall, CheckerOutput, Ending};
pub use self::presentation::{Picture, Presentation, Rule};
pub use self::solution::{Checked, ClaimCheck, Figures, Solution};
pub use self::solver::{Attained, Attempt, Reference, ReferenceCall, Solved, Solver};
pub use self::without_lab::{AnyInput, as_keys, of_all_kinds};
use pdlab_basics::Result;

/// The kind of problem that a lab sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ProblemKind {
    /// Swapping cells in a placed LEF/DEF design
    Swap,
    /// Placing unit cells on a grid
    Grid,
    /// Partitioning a hypergraph
    Partition,
    /// Any problem, judged by the course's own checker
    Custom,
    /// Fitting hard blocks into a fixed outline
    Floorplan,
}

impl ProblemKind {
    pub(crate) fn all() -> &'static [Self] {
        clap::ValueEnum::value_variants()
    }

    pub(crate) fn kind(self) -> &'static Kind {
        match self {
            Self::Swap => &swap::KIND,
            Self::Grid => &grid::KIND,
            Self::Partition => &partition::KIND,
            Self::Custom => &custom::KIND,
            Self::Floorplan => &floorplan::KIND,
        }
    }
}

/// One case: its input, read, with the rules that a solution has to meet.
///
/// The methods here are those that grading calls. Other callers have a trait each.
/// Only `check` is needed. All other methods say by default that there is no such thing.
pub trait Problem: Presentation + LabTests + Solver + Send + Sync {
    /// Finds a solution's cost and all that is wrong with it.
    ///
    /// This may be slow: it is called once for each distinct output,
    /// after the timed runs. An error says that the checker could not do its work, and never becomes a grade.
    fn check(&self, solution: Solution, ask_checker: AskChecker) -> Result<Checked>;

    /// The cost that a solution has to beat.
    fn initial_cost(&self) -> Option<u64> {
        None
    }

    /// Unusual things in the input that break no rule.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// The key of a rule that neither the lab nor the input states, and that courses set in different ways.
    /// It is a placeholder too.
    fn assumed_rule(&self) -> Option<&'static str> {
        None
    }

    /// The rule that [`Presentation::rules`] leaves out, since it is the usual one.
    fn unstated_rule(&self) -> Option<Rule> {
        None
    }

    /// What one of [`Kind::placeholders`] stands for.
    fn value_of(&self, placeholder: &str) -> String {
        let mut rules = self.rules().into_iter().chain(self.unstated_rule());
        rules.find(|rule| rule.key == placeholder).map(|rule| rule.value).unwrap_or_default()
    }

    /// By how much a solution can reasonably be larger than the input.
    fn solution_bytes(&self) -> u64 {
        0
    }

    /// The last thing of a solution's shape in what a program printed, legal or not.
    fn find_solution(&self, _printed: &str) -> Option<String> {
        None
    }
}
