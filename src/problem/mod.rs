//! The kinds of problem that a lab can set, each in a folder of its own.
//!
//! A folder gives two things: a [`Kind`], which holds what is true of every lab of that kind, and an
//! implementation of [`Problem`], which is one case with its files read. Nothing above this module
//! tells the kinds apart.
//!
//! | File | Job |
//! |---|---|
//! | `kind`, `keys`, `case_file` | from `lab.toml` to a [`Problem`] |
//! | `detect` | the same from a command line |
//! | `solution`, `cost` | what checking and drawing take and give |
//! | `outside` | calling a checker that is another program |
//! | `solver` | calling pdlab's own solvers |
//! | `kit` | what `pdlab init` makes a lab from |
//! | `placement`, `lazy`, `wiring` | what several kinds share |

mod case_file;
mod cost;
mod custom;
mod detect;
mod grid;
mod keys;
mod kind;
pub mod kit;
mod lazy;
mod outside;
pub mod partition;
mod placement;
mod solution;
mod solver;
pub mod swap;
mod wiring;

pub use self::case_file::{CaseFile, NamedFile};
pub use self::cost::{Cost, Direction, MAX_CRITERIA};
pub use self::detect::detect;
pub use self::keys::{KeyError, Keys, flag_value};
pub use self::kind::{Kind, Outline, Powers};
pub use self::outside::{AskChecker, CheckerCall, CheckerOutput, Ending};
pub use self::solution::{Checked, LazyAnswer, Picture, Solution, View};
pub use self::solver::{Methods, Reference, ReferenceCall, Search, Searched, Solved};
use crate::error::{Error, Result};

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
        }
    }
}

/// One case: its input, read, with the rules that a solution has to meet.
///
/// Only the first method is needed. The others say by default that there is no such thing.
pub trait Problem: Send + Sync {
    /// Finds a solution's cost and all that is wrong with it.
    ///
    /// This may be slow: it is called once for each distinct output,
    /// after the timed runs. An error says that the checker could not do its work, and never becomes a grade.
    fn check(&self, solution: Solution, ask_checker: AskChecker) -> Result<Checked>;

    /// The arguments of `pdlab` that give the same verdict on `output`, in a folder that holds `files`
    /// and no lab.
    fn check_arguments(&self, _files: &[CaseFile], _output: &str) -> Option<String> {
        None
    }

    /// The cost that a solution has to beat.
    fn initial_cost(&self) -> Option<u64> {
        None
    }

    /// Unusual things in the input that break no rule.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Why no solution can be legal, if that is plain.
    fn impossibility(&self) -> Option<String> {
        None
    }

    /// For the handout, if the kind's own part of it does not say what the files look like.
    fn format_in_words(&self) -> Option<&'static str> {
        None
    }

    /// What one of [`Kind::placeholders`] stands for.
    fn value_of(&self, _placeholder: &str) -> Option<String> {
        None
    }

    /// By how much a solution can reasonably be larger than the input.
    fn solution_bytes(&self) -> u64 {
        0
    }

    /// The last thing of a solution's shape in what a program printed, legal or not.
    fn find_solution(&self, _printed: &str) -> Option<String> {
        None
    }

    /// Answers that take no work to find. Every case of a kind gives the same methods in the same order.
    fn lazy_answers(&self) -> Vec<LazyAnswer> {
        Vec::new()
    }

    /// What makes an outside checker's answer one of success, as far as that can be told from what it
    /// `printed` for a legal solution, or from the lab alone if that is empty.
    fn words_of_success(&self, _printed: &str) -> Vec<String> {
        Vec::new()
    }

    /// A picture of a solution, legal or not, or of the input alone.
    fn draw(&self, _solution: Option<Solution>, _view: View) -> Result<Picture> {
        Err(Error::invalid("this kind of problem has no picture"))
    }

    /// How `pdlab` is called to solve this case as the reference.
    fn reference_call(&self, _reference: &Reference) -> Option<ReferenceCall> {
        None
    }

    /// Solves the case in this process, as that call would.
    fn solve(&self, _reference: &Reference) -> Result<Solved> {
        Err(solver::there_is_none())
    }

    /// Runs one of the solver's methods, to see how far it gets.
    fn search(&self, _search: Search) -> Result<Searched> {
        Err(solver::there_is_none())
    }
}
