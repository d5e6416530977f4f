//! Which holds the staff have accepted.
//!
//! An acceptance for one submission is about the files that the staff have seen. It lapses when those change.
//! So does an override that chooses the program.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::doubt::HoldCode;
use crate::grade::results::{Results, SubmissionResult};
use crate::lab::overrides::Override;

const LAPSED: &str = "; its files have changed since that was accepted, and a new `reason` accepts it again";

/// What the results folder remembers of them.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Acceptances {
    by_id: BTreeMap<String, Acceptance>,
    /// Earlier releases gave a grade for output files without asking. It stays, for the files with this digest.
    outputs_graded_earlier: BTreeMap<String, Option<String>>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Acceptance {
    /// These two are as the override has them.
    reason: String,
    codes: Vec<HoldCode>,
    /// The digest of the files, with their names.
    files: Option<String>,
}

impl Acceptances {
    /// Removes the holds that are accepted. `earlier` are the results that the staff have seen.
    pub fn apply(&mut self, results: &mut Results, of_class: &[HoldCode], earlier: Option<&Results>) {
        results.accepted = Some(of_class.to_vec());
        let is_of_earlier_release = earlier.is_some_and(|earlier| earlier.accepted.is_none());
        for submission in &mut results.submissions {
            let seen = earlier.and_then(|earlier| earlier.submission(&submission.id));
            if is_of_earlier_release && seen.is_some_and(|seen| was_graded_from_outputs(seen, submission)) {
                self.outputs_graded_earlier
                    .insert(submission.id.clone(), submission.digest_with_names.clone());
            }
            let mut accepted = of_class.to_vec();
            if self.outputs_graded_earlier.get(&submission.id) == Some(&submission.digest_with_names) {
                accepted.push(HoldCode::OutputsOnly);
            }
            match self.update(submission, seen) {
                Some(own) if own.files == submission.digest_with_names => accepted.extend(&own.codes),
                Some(lapsed) => {
                    for hold in submission.holds.iter_mut().filter(|hold| lapsed.codes.contains(&hold.code)) {
                        hold.message += LAPSED;
                    }
                    if submission.decision.as_ref().is_some_and(is_chosen_by_hand) {
                        let message = "its files have changed since its override was written";
                        let remedy = "delete that override, or renew it with a new `reason`";
                        submission.holds.push(HoldCode::Outdated.because(message, remedy));
                    }
                }
                None => (),
            }
            submission.holds.retain(|hold| !accepted.contains(&hold.code));
        }
    }

    /// The submission's own acceptance. A new one is for the files whose holds were shown last.
    fn update(
        &mut self,
        submission: &SubmissionResult,
        seen: Option<&SubmissionResult>,
    ) -> Option<&Acceptance> {
        let known = self.by_id.remove(&submission.id);
        let is_about_files =
            |decision: &&Override| !decision.accept.is_empty() || is_chosen_by_hand(decision);
        let decision = submission.decision.as_ref().filter(is_about_files)?;
        let known = known.filter(|known| known.reason == decision.reason && known.codes == decision.accept);
        let has_its_hold =
            |seen: &SubmissionResult| seen.holds.iter().any(|hold| decision.accept.contains(&hold.code));
        let seen = seen.filter(|seen| {
            has_its_hold(seen) || is_chosen_by_hand(decision) && seen.digest_with_names.is_some()
        });
        let acceptance = known.unwrap_or_else(|| Acceptance {
            reason: decision.reason.clone(),
            codes: decision.accept.clone(),
            files: seen.unwrap_or(submission).digest_with_names.clone(),
        });
        Some(self.by_id.entry(submission.id.clone()).or_insert(acceptance))
    }
}

/// An override that `rescue` has written names its files itself.
fn is_chosen_by_hand(decision: &Override) -> bool {
    decision.chooses_program() && decision.rescued.is_none()
}

fn was_graded_from_outputs(old: &SubmissionResult, new: &SubmissionResult) -> bool {
    let has_same_files = old.digest.is_none() || old.digest == new.digest;
    new.from_outputs && has_same_files && old.cases.iter().all(|result| result.repeats.is_empty())
}
