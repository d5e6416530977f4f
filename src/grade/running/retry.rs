//! Invalidating the stored runs that the machine may have made fail, so that they are made again.
//!
//! A run's key does not depend on the machine. So the results folder also stores a hash of the machine's tools.
//! When that changes, every run that may have failed for lack of a tool is made again.

use std::fs;

use pdlab_core::error::Result;
use pdlab_core::formats::atomic;

use super::blame;
use super::plan::Plan;
use crate::grade::journal::Journal;
use crate::grade::journal::record::Record;
use crate::sandbox::{inventory, machine_was_busy};

/// Invalidates those runs and builds. Returns how many of them were failures.
pub fn invalidate_machine_failures(plan: &Plan) -> Result<usize> {
    let harness = &plan.grader.harness;
    let journal = plan.journal;
    let tools = inventory::digest(harness.sandbox()?);
    let note = journal.own_file("machine");
    let earlier_tools = fs::read_to_string(&note).ok();
    let tools_changed = earlier_tools.as_ref().is_some_and(|earlier| *earlier != tools);

    let may_be_machines_fault = |record: &Record| {
        let first_sandbox_may_explain =
            || record.is_of_first_release() && blame::hints_at_first_sandbox(&journal.log(record));
        harness.options.retry || record.may_lack_something() && (tools_changed || first_sandbox_may_explain())
    };
    let mut failures = 0;
    for (id, entrant) in plan.entrant_ids().zip(&plan.entrants) {
        for key in plan.keys_of(id) {
            let Some(record) = journal.get(&key) else { continue };
            let has_failed = if entrant.keys.build.as_ref() == Some(&key) {
                !record.ended_well()
            } else {
                record.is_failure()
            };
            if record.machine_fault.is_some() {
                journal.invalidate(&key, &entrant.submission.id)?;
            } else if has_failed && may_be_machines_fault(&record) {
                journal.invalidate(&key, &entrant.submission.id)?;
                failures += 1;
            }
        }
    }
    if harness.options.retry {
        invalidate_busy_runs(plan, journal)?;
    }
    // Noted last, so that an interruption cannot lose the retries.
    if earlier_tools.as_ref() != Some(&tools) {
        atomic::write(&note, tools)?;
    }
    Ok(failures)
}

/// A program that stops by the clock gets less done on a busy machine, so its cost may be worse.
fn invalidate_busy_runs(plan: &Plan, journal: &Journal) -> Result<()> {
    for id in plan.entrant_ids() {
        for case in plan.case_ids() {
            let keys: Vec<String> = plan.tasks(id, case).map(|task| plan.key(task)).collect();
            if !machine_was_busy(keys.iter().filter_map(|key| journal.get(key)?.usage)) {
                continue;
            }
            for key in keys.iter().filter(|key| journal.get(key).is_some()) {
                journal.invalidate(key, &plan.entrant(id).submission.id)?;
            }
        }
    }
    Ok(())
}
