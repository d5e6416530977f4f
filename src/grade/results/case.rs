//! The result of one submission on one case.

use std::collections::BTreeMap;

use pdlab_problems::violation::Violation;
use pdlab_sandbox::{Excess, Usage};
use serde::{Deserialize, Serialize};

use super::verdict::Verdict;
use crate::doubt::HoldCode;
use crate::lab::{Measure, RuntimeSource};
use crate::problem::{ClaimCheck, Cost};

/// One submission on one case. The figures are those of the repeat with the median score.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CaseResult {
    /// The case's name.
    pub case: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Why, in words.
    pub reason: String,
    /// The recomputed cost, if the output is legal. That of a course's own checker is rounded, and never below 0.
    pub cost: Option<u64>,
    /// The cost as a real number. Of several criteria it is the last.
    pub value: Option<f64>,
    /// The criteria that decide before `value`, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier_criteria: Vec<f64>,
    /// Other numbers of a legal output, such as its area, by their names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub figures: BTreeMap<String, f64>,
    /// The runtime that is scored, before the floor. `None` for a handed-in output file.
    pub runtime_s: Option<f64>,
    /// The lab's score, if the verdict is `ok`. Lower is better.
    pub score: Option<f64>,
    /// cost² × runtime, without gate or floor.
    pub plain_score: Option<f64>,
    /// The first few violations.
    pub violations: Vec<Violation>,
    /// The reason without its details. Submissions that fail in the same way share it.
    #[serde(default)]
    pub(crate) cause: String,
    /// How the machine or the sandbox may have caused the failure, and what would fix that.
    pub(crate) remedy: Option<String>,
    /// The kind of hold that goes with the remedy, if something was missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) lack: Option<HoldCode>,
    /// The compiler or other tool for lack of which the verdict is a harness error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) missing_tool: Option<String>,
    /// Other work on the machine may have changed this result.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) disturbed: bool,
    /// The cost of a legal output that a failed run left, and that does not count.
    pub(crate) left_cost: Option<u64>,
    /// How the run failed, if the lab counts its output all the same.
    pub(crate) counted_despite: Option<String>,
    pub(crate) violation_count: usize,
    pub(crate) runtime_source: Option<RuntimeSource>,
    /// The longest repeat's runtime less the shortest's.
    pub(crate) runtime_spread_s: Option<f64>,
    pub(crate) swaps: Option<usize>,
    /// The share by which the cost is above the best known.
    pub(crate) gap: Option<f64>,
    pub(crate) limit: Option<Excess>,
    pub(crate) claims: Vec<ClaimCheck>,
    pub(crate) repeats: Vec<Repeat>,
    /// Made after the repeats, only to time them again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) extra_runs: Vec<Repeat>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) uncertainty: Option<Uncertainty>,
    /// The output, in the results folder.
    pub(crate) output: Option<String>,
    /// The start and the end of what the program printed.
    pub(crate) log: String,
    /// Likewise of the course's checker.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) checker_log: String,
    /// Why a person should look at this output.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) review: Option<String>,
    /// What a somewhat better result would have earned.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) if_better: Vec<IfBetter>,
    /// The stored file that the course's `picture` command has written.
    #[serde(skip)]
    pub(crate) picture: Option<String>,
}

/// What the student would have got with 10% less cost or runtime on one case, if all else had stayed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IfBetter {
    /// The cost or the runtime.
    pub less: Measure,
    /// Of that case. `None` if it would still miss the gate.
    pub score: Option<f64>,
    pub more_points: f64,
}

impl CaseResult {
    /// A result that is legal so far.
    pub(crate) fn with_cost(cost: Cost) -> Self {
        Self {
            verdict: Verdict::Ok,
            cost: Some(cost.whole),
            value: Some(cost.last),
            earlier_criteria: cost.leading,
            ..Self::default()
        }
    }

    pub(crate) fn exact_cost(&self) -> Option<Cost> {
        Some(exact_cost(self.cost?, self.value, &self.earlier_criteria))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Repeat {
    pub verdict: Verdict,
    pub cost: Option<u64>,
    /// If the cost is not whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier_criteria: Vec<f64>,
    #[serde(flatten)]
    pub usage: Usage,
    /// If the lab gives programs one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<usize>,
}

impl Repeat {
    pub fn of(result: &CaseResult, usage: Usage, seed: Option<usize>) -> Self {
        Self {
            verdict: result.verdict,
            cost: result.cost,
            value: result.value.filter(|&value| Some(value) != result.cost.map(|whole| whole as f64)),
            earlier_criteria: result.earlier_criteria.clone(),
            usage,
            seed,
        }
    }

    pub fn exact_cost(&self) -> Option<Cost> {
        Some(exact_cost(self.cost?, self.value, &self.earlier_criteria))
    }
}

/// A cost from the three keys that hold it.
fn exact_cost(whole: u64, value: Option<f64>, earlier_criteria: &[f64]) -> Cost {
    Cost { leading: earlier_criteria.to_vec(), last: value.unwrap_or(whole as f64), whole }
}

/// By what shares the true runtime may differ from the one that counts.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Uncertainty {
    #[serde(rename = "doubt")]
    pub shorter: f64,
    #[serde(rename = "error")]
    pub longer: f64,
    /// By what share one of its runs was shorter. That is 0, since the shortest counts.
    pub shown: f64,
}
