//! Calling pdlab's own solvers: for `pdlab sweep`, and as a lab's *reference*, the result that students are
//! compared with.

use std::path::PathBuf;

use clap::ValueEnum;
use pdlab_basics::{Error, Result};
use pdlab_problems::anneal::{Limits, Schedule};
use pdlab_problems::placement::Goal;
use serde::Deserialize;

use super::{Rule, flag_value};

/// The reference's work on the smallest cases, where a count for each cell would be too little.
const MIN_REFERENCE_MOVES: u64 = 200_000;

/// pdlab's own solver for a case. By default there is none.
pub trait Solver {
    /// How `pdlab` is called to solve this case as the reference.
    fn reference_call(&self, _reference: &Reference) -> Option<ReferenceCall> {
        None
    }

    /// Solves the case in this process, as that call would. `limits` has no budget yet.
    fn solve(&self, _reference: &Reference, _limits: Limits) -> Result<Solved> {
        Err(there_is_none())
    }

    /// The method that anneals with a cooling rate as taught, if there is one for this case.
    fn textbook_method(&self) -> Option<&'static str> {
        None
    }

    /// The method that does best within a budget.
    fn best_method(&self) -> Option<&'static str> {
        None
    }

    /// Runs one of the solver's methods, to see how far it gets.
    fn search(&self, _search: Attempt) -> Result<Attained> {
        Err(there_is_none())
    }
}

/// `[reference]`
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Reference {
    /// The reference solver's work. It is never a time, so that no gate depends on the machine.
    pub moves_per_cell: Option<u32>,
    pub goal: Goal,
    /// A folder with the staff's own program. It is run like a submission, in place of the solver.
    pub program: Option<PathBuf>,
    /// The files of that program that students may get too, from its folder.
    pub shared: Vec<PathBuf>,
}

impl Reference {
    /// The work on a case with this many cells.
    pub fn moves(&self, cells: usize, default_per_cell: u64) -> u64 {
        let cells = cells as u64;
        match self.moves_per_cell {
            Some(per_cell) => u64::from(per_cell) * cells,
            None => (default_per_cell * cells).max(MIN_REFERENCE_MOVES),
        }
    }
}

pub struct ReferenceCall {
    /// The arguments of `pdlab`, with placeholders for the files.
    pub arguments: String,
    /// A `best_known` of the lab comes before the result.
    pub yields_to_best_known: bool,
}

impl ReferenceCall {
    /// `start` is the command with its input.
    pub fn new(start: &str, moves: u64, rules: &[Rule]) -> Self {
        let flag = |Rule { key, value }: &Rule| format!("--{}={value}", key.replace('_', "-"));
        let rules = rules.iter().map(flag).collect::<Vec<_>>().join(" ");
        Self {
            arguments: format!("{start} -o {{output}} --json --moves={moves} {rules}"),
            yields_to_best_known: false,
        }
    }
}

/// The reference's result.
pub struct Solved {
    pub solution: Vec<u8>,
    /// Whether it is proven that none costs less.
    pub is_optimal: bool,
}

/// One run of a sweep.
pub struct Attempt<'a> {
    pub method: &'a str,
    pub schedule: Schedule,
    pub limits: Limits,
}

pub struct Attained {
    pub cost: u64,
    /// Whether the cooling schedule ran to its end.
    pub has_cooled: bool,
}

impl Attempt<'_> {
    /// The method, as one of a solver's own.
    pub fn method<Method: ValueEnum>(&self) -> Result<Method> {
        Method::from_str(self.method, true).map_err(|_| {
            let known: Vec<String> = Method::value_variants().iter().cloned().map(flag_value).collect();
            let known = known.join(", ");
            Error::invalid(format!("`{}` is not a method for this input; there are {known}", self.method))
        })
    }
}

fn there_is_none() -> Error {
    Error::invalid("pdlab has no solver for this kind of problem")
}
