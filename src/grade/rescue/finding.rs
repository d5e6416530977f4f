//! What `rescue` has found out about one submission.

use serde::Serialize;

use crate::grade::results::Verdict;
use crate::lab::overrides::Override;
use crate::problem::Cost;

#[derive(Default, Serialize)]
pub struct Finding {
    pub id: String,
    /// The entry that was written.
    #[serde(rename = "override")]
    pub proposal: Option<Override>,
    /// What the proposal gave on the case. `ok` is legal here, whatever the gate says.
    pub verdict: Option<Verdict>,
    pub cost: Option<u64>,
    pub value: Option<Cost>,
    /// Why there is no proposal, or what is still wrong with it.
    pub reason: String,
    /// How a likelier way than the proposed one has failed.
    pub passed_over: Option<String>,
    pub builds: usize,
    pub runs: usize,
}
