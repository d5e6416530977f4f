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
    /// Those whose output files stand in for a program without an override, with the digest of those files.
    pub outputs_graded_earlier: BTreeMap<String, Option<String>>,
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
        for submission in &mut results.submissions {
            let seen = earlier.and_then(|earlier| earlier.submission(&submission.id));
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
