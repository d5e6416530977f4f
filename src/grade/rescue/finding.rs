//! What `rescue` has found out about one submission.

use serde::Serialize;

use super::proof::Proven;
use super::proposal;
use crate::grade::results::{CaseResult, Verdict};
use crate::lab::overrides::Override;
use crate::problem::Cost;

#[derive(Default, Serialize)]
pub struct Finding {
    pub id: String,
    /// The entry that was written.
    #[serde(rename = "override")]
    pub proposal: Option<Override>,
    /// What the proposal gave on the first of `cases`.
    pub verdict: Option<Verdict>,
    pub cost: Option<u64>,
    pub value: Option<Cost>,
    /// Why there is no proposal, or what is still wrong with it.
    pub reason: String,
    /// Those that the proposal was proven on.
    pub cases: Vec<ProvenCase>,
    /// How a likelier way than the proposed one has failed.
    pub passed_over: Option<String>,
    pub builds: usize,
    pub runs: usize,
}

#[derive(Serialize)]
pub struct ProvenCase {
    pub case: String,
    /// `ok` is legal here, whatever the gate says.
    pub verdict: Verdict,
    pub value: Option<Cost>,
    pub reason: String,
}

impl ProvenCase {
    fn of(result: &CaseResult) -> Self {
        let mut reason = result.reason.clone();
        if result.left_cost.is_some() {
            reason += "; `count_left_outputs = true` in an override would count it";
        }
        Self { case: result.case.clone(), verdict: result.verdict, value: result.exact_cost(), reason }
    }
}

impl Finding {
    pub fn of_proof(proven: Proven, passed_over: Option<String>) -> Self {
        let Proven { mut entry, results, digest } = proven;
        let first = ProvenCase::of(&results[0]);
        if entry == Override::default() {
            let is_legal = first.verdict == Verdict::Ok;
            let outcome =
                if is_legal { "it gives a legal result; grade with --retry" } else { &first.reason };
            let reason = format!("the lab's own commands are the right ones: {outcome}");
            return Self { reason, ..Self::default() };
        }
        entry.reason = proposal::reason(&entry);
        entry.rescued = Some(digest);
        Self {
            proposal: Some(entry),
            verdict: Some(first.verdict),
            cost: results[0].cost,
            value: first.value,
            reason: first.reason,
            cases: results.iter().map(ProvenCase::of).collect(),
            passed_over,
            ..Self::default()
        }
    }
}
