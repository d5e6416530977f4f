//! A solution, and the result of checking it.

use std::collections::BTreeMap;

use pdlab_basics::{Error, Result};
use pdlab_problems::reading::Source;
use pdlab_problems::violation::Violation;
use serde::{Deserialize, Serialize};

use super::Cost;

/// Numbers that describe a legal solution beside its cost, such as its area, by their names.
pub type Figures = BTreeMap<String, f64>;

/// What is handed in as a solution. It may be anything at all.
pub struct Solution<'a> {
    /// What messages call it.
    pub name: &'a str,
    pub bytes: Vec<u8>,
}

impl Solution<'_> {
    pub fn into_source(self) -> Result<Source> {
        Source::from_bytes(self.name, self.bytes)
    }
}

/// A figure that a program stated, beside the true one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClaimCheck {
    pub what: String,
    pub claimed: f64,
    pub measured: f64,
    pub mismatch: bool,
}

/// What a checker has found.
#[derive(Clone, Debug, Default)]
pub struct Checked {
    pub cost: Option<Cost>,
    pub figures: Figures,
    /// The figures that the solution itself states.
    pub claims: Vec<ClaimCheck>,
    /// The fewest swaps that give the solution, in a problem that has swaps.
    pub swaps: Option<usize>,
    /// The first few. A solution without any is legal.
    pub violations: Vec<Violation>,
    pub violation_count: usize,
    /// The start and the end of what an outside checker printed.
    pub log: String,
    /// A broken checker would reject any solution in this way.
    pub may_be_checker_fault: bool,
    /// Why a person should look at it.
    pub review: Option<String>,
}

impl Checked {
    /// Grading keeps this many violations of an output, and counts the rest.
    pub const KEPT_VIOLATIONS: usize = 10;

    pub fn new(cost: Option<Cost>, mut violations: Vec<Violation>) -> Self {
        let violation_count = violations.len();
        violations.truncate(Self::KEPT_VIOLATIONS);
        violations.shrink_to_fit();
        Self { cost, violations, violation_count, ..Self::default() }
    }

    pub fn is_legal(&self) -> bool {
        self.violations.is_empty()
    }

    /// Fails if a course's checker has passed the solution without giving its cost.
    pub fn require_cost(self) -> Result<Self> {
        if self.is_legal() && self.cost.is_none() {
            return Err(Error::invalid(
                "the checker finds a solution legal, but no `cost` is found; \
                 `pdlab check case --verbose` shows its words",
            ));
        }
        Ok(self)
    }

    pub fn legal_cost(self) -> Option<Cost> {
        self.cost.filter(|_| self.violations.is_empty())
    }
}
