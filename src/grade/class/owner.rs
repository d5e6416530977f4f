//! Which lab a results folder belongs to. Grading another lab into it would replace a class's grades.
//!
//! A lab may be renamed, moved or given new cases. If two of those happen at once, it counts as another lab.

use std::path::Path;

use pdlab_core::error::{AtPath, Error, Result};
use pdlab_core::formats::atomic;
use serde::{Deserialize, Serialize};

use crate::grade::results::Results;
use crate::lab::{Lab, LoadedCase};
use crate::problem::ProblemKind;

const FILE: &str = "journal/lab.json";
const VERSION: u32 = 1;

#[derive(PartialEq, Serialize, Deserialize)]
struct Owner {
    version: u32,
    name: String,
    problem: ProblemKind,
    file: String,
    /// The digest of each case's input.
    inputs: Vec<String>,
}

impl Owner {
    fn of(lab: &Lab, cases: &[LoadedCase]) -> Self {
        Self {
            version: VERSION,
            name: lab.name.clone(),
            problem: lab.problem,
            file: lab.file.canonicalize().unwrap_or(lab.file.clone()).display().to_string(),
            inputs: cases.iter().map(|case| case.input().digest().to_owned()).collect(),
        }
    }

    fn read(out: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(out.join(FILE)).ok()?).ok()
    }

    fn is_same_lab(&self, other: &Self) -> bool {
        let shares_a_case = self.inputs.iter().any(|input| other.inputs.contains(input));
        let likenesses = [self.name == other.name, self.file == other.file, shares_a_case];
        self.problem == other.problem && likenesses.iter().filter(|&&is_alike| is_alike).count() >= 2
    }
}

/// The first release noted no owner, so its results have to tell.
fn are_of_lab(results: &Results, lab: &Lab, cases: &[LoadedCase]) -> bool {
    let is_kept = |name: &str, initial_cost| {
        cases.iter().any(|case| case.case.name == name && case.initial_cost == initial_cost)
    };
    let kept = results.cases.iter().filter(|case| is_kept(&case.name, case.initial_cost)).count();
    let needed = if results.lab == lab.name { 1 } else { results.cases.len() };
    results.problem == lab.problem && kept >= needed
}

/// Fails if `out` holds another lab's results. `earlier` are those that it holds.
pub fn check(lab: &Lab, cases: &[LoadedCase], out: &Path, earlier: Option<&Results>) -> Result<()> {
    let other_lab = match (Owner::read(out), earlier) {
        (Some(owner), _) if !owner.is_same_lab(&Owner::of(lab, cases)) => {
            format!("`{}` in {}", owner.name, owner.file)
        }
        (None, Some(results)) if !are_of_lab(results, lab, cases) => format!("`{}`", results.lab),
        _ => return Ok(()),
    };
    Err(Error::in_file(
        out.display(),
        format!("holds the results of another lab, {other_lab}; choose another --out"),
    ))
}

/// Notes the lab as it is now, in a folder that has a journal.
pub fn claim(lab: &Lab, cases: &[LoadedCase], out: &Path) -> Result<()> {
    let owner = Owner::of(lab, cases);
    if Owner::read(out).is_some_and(|noted| noted == owner) {
        return Ok(());
    }
    atomic::write(&out.join(FILE), serde_json::to_string_pretty(&owner).at(out)? + "\n")
}
