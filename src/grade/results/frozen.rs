//! A *frozen* class: the results that every submission is compared with after `--freeze`.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::SubmissionResult;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frozen {
    pub time: Timestamp,
    /// A digest of the parts of the lab that the members' results depend on.
    pub lab: String,
    /// Each has only what a comparison needs.
    pub members: Vec<SubmissionResult>,
    /// The lab has changed since. So the members' present results count, and not those above.
    #[serde(skip)]
    pub is_outdated: bool,
}

impl Frozen {
    /// What the same student had handed in.
    pub fn member_for(&self, submission: &SubmissionResult) -> Option<&SubmissionResult> {
        let same_id = self.members.iter().find(|member| member.id == submission.id);
        same_id.or_else(|| {
            self.members.iter().find(|member| member.identity.is_same_sender(&submission.identity))
        })
    }
}
