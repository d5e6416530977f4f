//! Invalidating the stored runs that the machine may have made fail, so that they are made again.
//!
//! A run's key does not depend on the machine. So the results folder also stores a hash of the machine's tools.
//! When that changes, a program runs again on each case where it may have lacked a tool.

use std::fs;

use pdlab_basics::{Result, atomic};
use pdlab_sandbox::inventory;

use super::entrant::Entrant;
use super::ids::{CaseId, EntrantId};
use super::plan::Plan;
use crate::doubt::HoldCode;
use crate::files::digest::Hasher;
use crate::grade::results::{CaseResult, Results, Verdict};

/// Invalidates those runs and builds. `judge` gives the results of the stored runs.
/// A disturbed run stays only if the staff have accepted its hold. `accepted` are the holds accepted for all.
/// Returns on how many cases a run is invalidated because the tools have changed.
pub fn invalidate_machine_failures(
    plan: &Plan,
    accepted: &[HoldCode],
    judge: impl FnOnce() -> Result<Results>,
) -> Result<usize> {
    let harness = &plan.grader.harness;
    let journal = plan.journal;
    for entrant in &plan.entrants {
        for key in entrant.keys.build.iter().chain(entrant.keys.runs.iter().flatten()) {
            if journal.get(key).is_some_and(|record| record.machine_fault.is_some()) {
                journal.invalidate(key, &entrant.submission.id)?;
            }
        }
    }

    let tools = inventory::list(harness.sandbox()?).iter().fold(Hasher::default(), Hasher::field).finish();
    let note = journal.own_file("machine");
    let earlier_tools = fs::read_to_string(&note).ok();
    // A writer that is new to the folder goes on from the runs of the others.
    let have_changed = match &earlier_tools {
        Some(earlier) => *earlier != tools,
        None => journal
            .files_of_all_writers("machine")?
            .iter()
            .flat_map(fs::read_to_string)
            .any(|other| other != tools),
    };
    let has_disturbed = plan.entrants.iter().flat_map(|entrant| entrant.keys.all());
    let has_disturbed = has_disturbed.filter_map(|key| journal.get(&key)).any(|record| record.is_disturbed());
    let mut for_new_tools = 0;
    if has_disturbed || harness.options.retry || have_changed {
        let results = judge()?;
        let is_accepted = |entrant: &Entrant| {
            let own = entrant.decision.iter().flat_map(|decision| &decision.accept);
            own.chain(accepted).any(|&code| code == HoldCode::BusyMachine)
        };
        invalidate_results(plan, &results, |entrant, result| result.disturbed && !is_accepted(entrant))?;
        if harness.options.retry {
            invalidate_results(plan, &results, |_, result| {
                !result.verdict.is_legal() || result.remedy.is_some()
            })?;
        } else if have_changed {
            for_new_tools = invalidate_results(plan, &results, |_, result| {
                result.verdict != Verdict::Ok && result.limit.is_none() || result.remedy.is_some()
            })?;
        }
    }
    // Noted last, so that an interruption cannot lose the retries.
    if earlier_tools.as_ref() != Some(&tools) {
        atomic::write(&note, tools)?;
    }
    Ok(for_new_tools)
}

/// Returns how many of the unwanted results had a stored build or run.
fn invalidate_results(
    plan: &Plan,
    results: &Results,
    is_unwanted: impl Fn(&Entrant, &CaseResult) -> bool,
) -> Result<usize> {
    let mut count = 0;
    for (id, entrant) in plan.entrant_ids().zip(&plan.entrants) {
        let result = if entrant.is_reference {
            results.reference.as_ref()
        } else {
            results.submission(&entrant.submission.id)
        };
        for (case, result) in plan.case_ids().zip(result.iter().flat_map(|result| &result.cases)) {
            if is_unwanted(entrant, result) {
                count += usize::from(invalidate_case(plan, id, case)?);
            }
        }
    }
    Ok(count)
}

/// Returns whether there was anything to invalidate.
fn invalidate_case(plan: &Plan, id: EntrantId, case: CaseId) -> Result<bool> {
    let entrant = plan.entrant(id);
    let runs = plan.tasks(id, case).chain(plan.extra_tasks(id, case)).map(|task| plan.key(task));
    let failed_build = plan.failed_build(id).and(entrant.keys.build.clone());
    let stored: Vec<String> =
        runs.chain(failed_build).filter(|key| plan.journal.get(key).is_some()).collect();
    for key in &stored {
        plan.journal.invalidate(key, &entrant.submission.id)?;
    }
    Ok(!stored.is_empty())
}
