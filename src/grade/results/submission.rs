//! The grade of one submission.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::case::CaseResult;
use super::verdict::Verdict;
use super::version::Version;
use crate::doubt::Hold;
use crate::lab::Award;
use crate::lab::overrides::Override;
use crate::problem::ClaimCheck;
use crate::submission::{Attachment, Identity};

/// One student's grade.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubmissionResult {
    /// The submission's name.
    pub id: String,
    /// From 1; ties share a rank. `None` after a harness error, if nothing was sent, and if it is too late for any points.
    pub rank: Option<usize>,
    /// `None` while the grade is on hold, and if nothing was sent.
    pub points: Option<f64>,
    /// What `points` would be without the holds. `None` if there are none, and after a harness error.
    pub provisional_points: Option<f64>,
    /// The doubts that keep the grade from being final.
    #[serde(default)]
    pub holds: Vec<Hold>,
    /// The weighted geometric mean of the cases' scores, if every case is `ok`.
    pub score: Option<f64>,
    /// In the lab's order.
    pub cases: Vec<CaseResult>,
    #[serde(flatten)]
    pub(crate) identity: Identity,
    /// Those of its uploads that have a number in the course system.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) attachments: Vec<Attachment>,
    /// Of the content of its files.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) digest: Option<String>,
    /// Of its files and their names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) digest_with_names: Option<String>,
    /// It is graded from finished output files, and no program of it was run.
    #[serde(default)]
    pub(crate) from_outputs: bool,
    /// Others were singled out, and it has not been run as it is now. Its result is an earlier one, or none.
    #[serde(default, rename = "outdated")]
    pub(crate) is_outdated: bool,
    /// The staff's entry for it.
    #[serde(rename = "override")]
    pub(crate) decision: Option<Override>,
    pub(crate) days_late: u32,
    /// From the staff's sheet, by award.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) marks: BTreeMap<String, f64>,
    /// What the staff has written beside those marks.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) comments: BTreeMap<String, String>,
    /// The awards for which neither the sheet nor the override has a mark.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) missing_marks: Vec<String>,
    /// Lines that add up to `points`.
    pub(crate) breakdown: Vec<PointLine>,
    /// How far the points could move within the timing noise. `None` if no points go by a measured runtime.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) points_within_noise: Option<PointRange>,
    pub(crate) build_log: String,
    /// Its versions in this results folder, the oldest first.
    #[serde(default)]
    pub(crate) history: Vec<Version>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PointRange {
    pub least: f64,
    pub most: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PointLine {
    pub reason: String,
    pub points: f64,
    pub out_of: f64,
}

impl SubmissionResult {
    /// Final or provisional.
    pub(crate) fn earned_points(&self) -> Option<f64> {
        self.points.or(self.provisional_points)
    }

    pub(crate) fn has_same_results(&self, other: &Self) -> bool {
        let outcome = |result: &CaseResult| (result.verdict, result.exact_cost(), result.runtime_s);
        self.cases.iter().map(outcome).eq(other.cases.iter().map(outcome))
    }

    pub(crate) fn has_harness_error(&self) -> bool {
        self.cases.iter().any(|case| case.verdict == Verdict::HarnessError)
    }

    pub(crate) fn can_be_ranked(&self) -> bool {
        !self.has_harness_error() && !self.sent_nothing()
    }

    /// An override comes before the sheet. A mark from when the award had more points is no mark.
    pub(crate) fn mark(&self, award: &Award) -> Option<f64> {
        let decided = self.decision.as_ref().and_then(|decision| decision.marks.get(&award.name));
        decided.or(self.marks.get(&award.name)).copied().filter(|&mark| mark <= award.points)
    }

    pub(crate) fn sent_nothing(&self) -> bool {
        self.cases.iter().any(|case| case.verdict == Verdict::SentNothing)
    }

    pub(crate) fn mismatches(&self) -> impl Iterator<Item = (&CaseResult, &ClaimCheck)> {
        self.cases.iter().flat_map(|case| {
            case.claims.iter().filter(|claim| claim.mismatch).map(move |claim| (case, claim))
        })
    }

    /// The results that a person should look at, each with the reason.
    pub(crate) fn reviews(&self) -> impl Iterator<Item = (&CaseResult, &str)> {
        self.cases.iter().filter_map(|case| Some((case, case.review.as_deref()?)))
    }

    /// The id, with the names that the download gave if the id does not show them.
    pub(crate) fn title(&self) -> String {
        let names = self.identity.people.iter().map(|person| person.name.as_str());
        let names: Vec<&str> = names.filter(|name| !self.id.contains(name)).collect();
        if names.is_empty() { self.id.clone() } else { format!("{} ({})", self.id, names.join(", ")) }
    }
}
