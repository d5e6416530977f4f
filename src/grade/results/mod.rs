//! The results of a grading, as `results.json` stores them.

mod case;
pub mod causes;
mod frozen;
mod rules;
mod submission;
mod verdict;
mod version;

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_basics::Result;
use pdlab_problems::reading::Source;
use pdlab_sandbox::Machine;
use serde::{Deserialize, Serialize};

pub use self::case::{CaseResult, IfBetter, Repeat, Uncertainty};
pub use self::frozen::Frozen;
pub use self::rules::{CaseInfo, Rules};
pub use self::submission::{PointLine, PointRange, SubmissionResult};
pub use self::verdict::Verdict;
pub use self::version::{Outcome, Version};
use crate::doubt::HoldCode;
use crate::lab::Award;
use crate::problem::ProblemKind;

/// The version of `results.json` that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;
pub const FILE: &str = "results.json";
/// The version of this release.
pub const PDLAB_VERSION: &str = env!("CARGO_PKG_VERSION");

/// A class's grades.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of this format.
    pub version: u32,
    /// The version of pdlab that has made them. Before 0.2.0 none was recorded.
    pub pdlab_version: Option<String>,
    /// The lab's name.
    pub lab: String,
    /// Its kind of problem.
    pub problem: ProblemKind,
    /// `None` if it is the usual one for the kind of problem.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cost_name: Option<String>,
    pub(crate) rules: Rules,
    pub(crate) cases: Vec<CaseInfo>,
    /// The class, best first.
    pub submissions: Vec<SubmissionResult>,
    /// The reference solver. It takes no rank from the class; its own is the one that it would have.
    pub reference: Option<SubmissionResult>,
    pub(crate) noise: Noise,
    pub(crate) similar: Vec<Similar>,
    pub(crate) machines: Vec<Machine>,
    /// Of the lab's parts, by their names. The next grading tells from these what has been edited.
    #[serde(default)]
    pub(crate) digests: BTreeMap<String, String>,
    /// `None` unless this grading has changed the points of an earlier one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) changes: Option<Changes>,
    /// The holds that the staff have accepted for the whole class. `None` in the results of an earlier release.
    pub(crate) accepted: Option<Vec<HoldCode>>,
    /// The results are from a practice round, and are no grades.
    #[serde(default, rename = "practice", skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_practice: bool,
    #[serde(skip)]
    pub(crate) frozen: Option<Frozen>,
    /// Things that whoever hands out the grades should know. None of them changes a grade.
    pub warnings: Vec<String>,
}

/// How much the timing can be trusted.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Noise {
    /// By what share a run typically took longer than the shortest that did the same. `None` without such runs.
    pub spread: Option<f64>,
    /// The same for the slowest runs, outliers aside.
    pub slowdown: Option<f64>,
    /// Results tie if they meet when their runtimes are varied by this share, up and down.
    pub margin: f64,
}

/// How a grading differs from the one before it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Changes {
    /// The parts of the lab that have been edited.
    pub in_lab: Vec<String>,
    pub points: Vec<Change>,
}

/// One submission whose points have changed, final or provisional. They are missing where there are neither.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub id: String,
    pub from: Option<f64>,
    pub to: Option<f64>,
    pub reasons: Vec<String>,
}

/// Submissions that have the same sources, or the same output for a case.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Similar {
    /// `None` for sources.
    pub case: Option<String>,
    pub ids: Vec<String>,
}

impl Results {
    /// Without any submission.
    pub(crate) fn new(lab: &str, problem: ProblemKind, rules: Rules, cases: Vec<CaseInfo>) -> Self {
        Self {
            version: VERSION,
            pdlab_version: Some(PDLAB_VERSION.to_owned()),
            lab: lab.to_owned(),
            problem,
            cost_name: None,
            rules,
            cases,
            submissions: Vec::new(),
            reference: None,
            noise: Noise::default(),
            similar: Vec::new(),
            machines: Vec::new(),
            digests: BTreeMap::new(),
            changes: None,
            accepted: None,
            is_practice: false,
            frozen: None,
            warnings: Vec::new(),
        }
    }

    /// Those that `[points]` stands for, then the lab's own.
    pub(crate) fn all_awards(&self) -> Vec<Award> {
        [self.rules.points.as_awards(self.cases.len()), self.rules.awards.clone()].concat()
    }

    /// Reads the `results.json` in a results folder, or the file itself.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let path = path.as_ref();
        let source = Source::read(if path.is_dir() { path.join(FILE) } else { path.to_owned() })?;
        let damaged = |error: serde_json::Error| source.error(format!("is not a results file: {error}"));
        match serde_json::from_str::<Versioned>(source.text()).map_err(damaged)?.version {
            VERSION => serde_json::from_str(source.text()).map_err(damaged),
            other => Err(source.error(format!("has version {other}; this pdlab reads version {VERSION}"))),
        }
    }

    pub(crate) fn submission(&self, id: &str) -> Option<&SubmissionResult> {
        self.submissions.iter().find(|submission| submission.id == id)
    }

    /// Whether the staff's overrides accept such a hold, for the class or for this submission.
    pub(crate) fn accepts(&self, submission: &SubmissionResult, code: HoldCode) -> bool {
        let own = submission.decision.as_ref().map(|decision| &decision.accept);
        self.accepted.iter().chain(own).any(|codes| codes.contains(&code))
    }

    pub(crate) fn cost_name(&self) -> &str {
        self.cost_name.as_deref().unwrap_or(self.problem.kind().cost_name)
    }

    /// The names of the cost's criteria.
    pub(crate) fn criteria(&self) -> impl Iterator<Item = &str> {
        self.cost_name().split(", then ")
    }

    /// Why the grader failed at what it was asked to do, which leaves out those not singled out.
    pub(crate) fn first_failure(&self) -> Option<&str> {
        let asked_for =
            self.submissions.iter().chain(&self.reference).filter(|submission| !submission.is_outdated);
        let mut results = asked_for.flat_map(|submission| &submission.cases);
        Some(&results.find(|result| result.verdict == Verdict::HarnessError)?.reason)
    }

    /// Those whose points could still change with timing noise, by more than 0.5% of the maximum.
    pub(crate) fn close_calls(&self) -> impl Iterator<Item = (&SubmissionResult, PointRange)> {
        const NEGLIGIBLE_SHARE: f64 = 0.005;
        let with_range = self.submissions.iter().filter_map(|one| Some((one, one.points_within_noise?)));
        with_range.filter(|(_, range)| range.most - range.least > NEGLIGIBLE_SHARE * self.rules.max_points)
    }

    /// Whether some points go by the class, and there is none.
    pub(crate) fn lacks_class(&self) -> bool {
        self.class_size() == 1 && self.frozen.is_none() && self.all_awards().iter().any(Award::needs_class)
    }

    /// The submissions that each one is compared with, as far as they count.
    pub(crate) fn rivals(&self) -> impl Iterator<Item = &SubmissionResult> {
        let class = self
            .frozen
            .as_ref()
            .filter(|frozen| !frozen.is_outdated)
            .map_or(&self.submissions, |frozen| &frozen.members);
        let outdated = self.frozen.as_ref().filter(|frozen| frozen.is_outdated);
        class
            .iter()
            .filter(move |submission| outdated.is_none_or(|frozen| frozen.member_for(submission).is_some()))
    }

    /// How many handed in something.
    pub(crate) fn class_size(&self) -> usize {
        self.submissions.iter().filter(|submission| !submission.sent_nothing()).count()
    }

    /// Whether the grader failed anywhere, so that some grades are missing.
    pub fn has_harness_errors(&self) -> bool {
        self.submissions.iter().chain(&self.reference).any(SubmissionResult::has_harness_error)
    }
}
