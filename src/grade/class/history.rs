//! The *history* of a results folder: an entry for each version of each submission's files.
//!
//! It stores costs and runtimes. The gate and the score are applied again in each grading.
//! So all versions compare, also after the lab's rules have changed.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::Timestamp;
use pdlab_basics::Result;
use serde::{Deserialize, Serialize};

use crate::files::digest::Hasher;
use crate::grade::journal::notes;
use crate::grade::results::{CaseResult, Outcome, Results, SubmissionResult, Verdict, Version};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::scoring::repeats;
use crate::lab::LoadedCase;
use crate::problem::Cost;

const FILE: &str = "journal/history.json";

#[derive(Default, Serialize, Deserialize)]
struct History {
    /// By id, the oldest version first.
    submissions: BTreeMap<String, Vec<StoredVersion>>,
}

#[derive(Serialize, Deserialize)]
struct StoredVersion {
    time: Timestamp,
    /// The digest of the files, with their names.
    files: String,
    /// By the digest of the case.
    cases: BTreeMap<String, StoredOutcome>,
}

#[derive(Serialize, Deserialize)]
struct StoredOutcome {
    verdict: Verdict,
    cost: Option<Cost>,
    runtime_s: Option<f64>,
}

/// Adds the present versions to the folder's history, and gives each submission its own.
pub fn update(out: &Path, results: &mut Results, checker_runner: &CheckerRunner) -> Result<()> {
    let mut history: History = notes::read(&out.join(FILE), "delete it")?.unwrap_or_default();
    let checker = checker_runner.digest();
    let cases: Vec<String> =
        checker_runner.grader.cases.iter().map(|case| digest_of(case, checker.as_deref())).collect();
    let now = Timestamp::now();
    for index in 0..results.submissions.len() {
        let stored = history.submissions.entry(results.submissions[index].id.clone()).or_default();
        add(stored, &results.submissions[index], &cases, now);
        results.submissions[index].history =
            stored.iter().map(|version| version.scored(results, &cases)).collect();
    }
    notes::write(&out.join(FILE), &history)
}

/// Costs compare only if the case's files, its rules and the checker are the same.
fn digest_of(case: &LoadedCase, checker: Option<&str>) -> String {
    let rules = case.problem.rules().into_iter().map(|rule| rule.value);
    let values = case.values.iter().map(|value| &value.text);
    Hasher::default()
        .field(&case.case.name)
        .field(case.digest())
        .list(rules)
        .list(values)
        .list(checker)
        .finish()
}

fn add(versions: &mut Vec<StoredVersion>, submission: &SubmissionResult, cases: &[String], time: Timestamp) {
    let Some(files) = submission.digest_with_names.as_ref().filter(|_| !submission.is_outdated) else {
        return;
    };
    let mut version = versions.pop_if(|last| last.files == *files).unwrap_or(StoredVersion {
        time,
        files: files.clone(),
        cases: BTreeMap::new(),
    });
    for (result, case) in submission.cases.iter().zip(cases) {
        let Outcome { verdict, cost, runtime_s, .. } = result.into();
        version.cases.insert(case.clone(), StoredOutcome { verdict, cost, runtime_s });
    }
    versions.push(version);
}

impl StoredVersion {
    fn scored(&self, results: &Results, digests: &[String]) -> Version {
        let mut cases = Vec::new();
        for (case, digest) in results.cases.iter().zip(digests) {
            let Some(StoredOutcome { verdict, cost, runtime_s }) = self.cases.get(digest) else { continue };
            let failure = CaseResult { verdict: *verdict, ..CaseResult::default() };
            let run = cost.clone().map_or(failure, CaseResult::with_cost);
            let run = CaseResult { case: case.name.clone(), runtime_s: *runtime_s, ..run };
            cases.push((&repeats::combine(&results.rules, case, "", vec![run], Vec::new())).into());
        }
        Version { time: self.time, cases }
    }
}
