//! A *version*: one state of a submission's files, with what it achieved.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{CaseResult, Verdict};
use crate::problem::Cost;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Version {
    /// When these files were first graded.
    pub time: Timestamp,
    /// The cases that the version has been run on.
    pub cases: Vec<Outcome>,
}

/// A result on one case, without its details.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub case: String,
    pub verdict: Verdict,
    pub cost: Option<Cost>,
    pub runtime_s: Option<f64>,
    pub score: Option<f64>,
}

impl Version {
    pub fn on(&self, case: &str) -> Option<&Outcome> {
        self.cases.iter().find(|outcome| outcome.case == case)
    }
}

impl From<&CaseResult> for Outcome {
    fn from(result: &CaseResult) -> Self {
        Self {
            case: result.case.clone(),
            verdict: result.verdict,
            cost: result.exact_cost(),
            runtime_s: result.runtime_s,
            score: result.score,
        }
    }
}
