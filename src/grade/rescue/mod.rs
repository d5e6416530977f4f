//! Finding out how to build and run the submissions that do not follow the lab's instructions.
//!
//! The result for each is an entry in `overrides.toml`, the file of the staff's decisions.
//! No code is edited, and no compiled program that was handed in is run.
//!
//! | File | Job |
//! |---|---|
//! | `search`, `call_search` | try one way after another, as a person would |
//! | `builds`, `repairs` | the ways to build a submission |
//! | `calls`, `usage`, `case_shape` | the ways to give a program its input |
//! | `hints` | what the source code suggests, which puts those ways in order |
//! | `observer`, `finder` | make one run, and look for a solution in all that it wrote |
//! | `starter` | which code is the course's |
//! | `proposal`, `proof`, `finding` | the entry, trying it as `grade` will use it, and the report about it |
//!
//! Only guesses are in the first four rows. What makes an entry safe is in `Observer::why_unearned` and `proof`.

mod builds;
mod call_search;
mod calls;
mod case_shape;
mod finder;
mod finding;
mod hints;
mod observer;
mod proof;
mod proposal;
mod repairs;
mod search;
mod starter;
mod usage;

use std::path::Path;

use parking_lot::Mutex;
use pdlab_basics::{Error, Result};
use serde::Serialize;

use self::case_shape::CaseShape;
pub use self::finding::{Finding, ProvenCase};
use self::observer::Observer;
use self::search::Rescuer;
use self::starter::Starter;
use super::tools::dry_run::DryRun;
use crate::doubt::Warning;
use crate::grade::class::choices::Choices;
use crate::grade::class::{migrate, owner};
use crate::grade::journal::lock::{Access, lock_folder};
use crate::grade::judging::judge::EMPTY_OUTPUT;
use crate::grade::options::{GradeOptions, Progress};
use crate::grade::results;
use crate::grade::results::{CaseResult, Results, SubmissionResult, Verdict};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::workers;
use crate::lab::Lab;

#[derive(Serialize)]
pub struct Rescue {
    /// The case that was tried first.
    pub case: String,
    /// The file that the proposals were added to.
    pub overrides: String,
    pub submissions: Vec<Finding>,
    pub warnings: Vec<Warning>,
}

/// Whether a submission has failed before giving any readable result, in a way that an override could fix.
fn has_no_readable_result(submission: &SubmissionResult) -> bool {
    let may_be_mended = |result: &CaseResult| match result.verdict {
        Verdict::Ok | Verdict::NotImproved | Verdict::SentNothing | Verdict::TimeLimit => false,
        Verdict::Illegal => result.cause == EMPTY_OUTPUT,
        Verdict::HarnessError => result.missing_tool.is_some(),
        _ => true,
    };
    !submission.from_outputs && submission.cases.iter().all(may_be_mended)
}

/// How many submissions `rescue` would try.
pub fn might_help(results: &Results) -> usize {
    let close_calls = results.submissions.iter().filter(|submission| submission.decision.is_none());
    close_calls.filter(|submission| has_no_readable_result(submission)).count()
}

/// Tries the submissions that failed in the results folder, and adds an entry to the overrides for each
/// that can be made to run. The entry costs `penalty` points.
pub fn rescue(lab: &Lab, submissions: &Path, penalty: f64, options: &GradeOptions) -> Result<Rescue> {
    if !options.out.join(results::FILE).exists() {
        return Err(Error::in_file(
            options.out.display(),
            "holds no results; `pdlab grade` comes first, with the same --out",
        ));
    }
    let _lock = lock_folder(&options.out, Access::Exclusive)?;
    let results = Results::read(&options.out)?;
    let quiet = GradeOptions { progress: Progress::default(), ..options.clone() };
    let dry_run = DryRun::new(lab, submissions, &quiet)?;
    owner::check(lab, &dry_run.grader.cases, &options.out)?;
    migrate::check_owner(lab, &dry_run.grader.cases, &options.out, &results)?;
    let class = &dry_run.class;
    let checker_runner = CheckerRunner::new(&dry_run.grader);
    let cases = &dry_run.visible_cases()?;
    let shape = &CaseShape::of(&dry_run.grader.cases, dry_run.lab_run);
    let starter = &Starter::find(&dry_run);
    let failed: Vec<&SubmissionResult> = results
        .submissions
        .iter()
        .filter(|graded| has_no_readable_result(graded) && class.get(&graded.id).is_ok())
        .collect();

    let harness = dry_run.harness()?;
    let writing = Mutex::new(());
    let rescue_one = |graded: &SubmissionResult, cores: &[usize]| -> Result<Finding> {
        if class.overrides.get(&graded.id).is_some() {
            let reason = "it has an override already, which is left as it is".to_owned();
            return Ok(Finding { id: graded.id.clone(), reason, ..Finding::default() });
        }
        let observer = Observer {
            dry_run: &dry_run,
            harness,
            checker_runner: &checker_runner,
            cases,
            shape,
            starter,
            cores,
        };
        let mut finding = Rescuer::new(observer, class.get(&graded.id)?).run()?;
        if let Some(proposal) = &mut finding.proposal {
            // A student who only named a compiler that this machine lacks has done nothing wrong.
            let is_machine_fault = graded.has_harness_error() && proposal.command.is_none();
            proposal.adjust = (penalty > 0.0 && !is_machine_fault).then_some(-penalty);
            let _turn = writing.lock();
            class.overrides.append(&graded.id, proposal, lab)?;
        }
        Ok(finding)
    };

    let mut slots = workers::slots(dry_run.lab_run.cores)?;
    let usual_jobs = workers::jobs_in_container(dry_run.lab_run, dry_run.lab_run.memory_limit);
    slots.truncate(options.max_jobs().unwrap_or(usual_jobs).max(1));
    // The entries go into the file that was named, so the next grading has to know of it.
    let mut choices = Choices::read(options)?;
    migrate::choices(&mut choices, options)?;
    choices.update_overrides(&class.overrides, options)?;
    choices.write(&options.out)?;
    let mut findings =
        options.work_on("rescuing", slots.len(), failed, |slot, graded| rescue_one(graded, &slots[slot]))?;
    findings.sort_by(|one, other| one.id.cmp(&other.id));
    let case = dry_run.case(cases[0]).case.name.clone();
    let mut warnings = Vec::new();
    if cases.len() == 1 && findings.iter().any(|finding| finding.proposal.is_some()) {
        warnings.push(Warning::OneVisibleCase { case: case.clone() });
    }
    Ok(Rescue {
        case,
        warnings,
        overrides: class.overrides.file.display().to_string(),
        submissions: findings,
    })
}
