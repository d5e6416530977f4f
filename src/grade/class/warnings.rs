//! Warnings about a grading as a whole. Pure functions.

use std::collections::BTreeSet;

use pdlab_basics::{counted, decimal, some_of};

use crate::doubt::Warning;
use crate::grade::options::ExtraRuns;
use crate::grade::results::PDLAB_VERSION;
use crate::grade::results::{PointRange, Results, SubmissionResult};
use crate::grade::running::entrant::Work;
use crate::grade::running::plan::Plan;
use crate::grade::scoring::{late, timing};
use crate::lab::Lab;

pub fn find(plan: &Plan, results: &Results) -> Vec<Warning> {
    let of_inputs = plan.cases.iter().flat_map(|case| case.problem.warnings());
    let mut warnings: Vec<Warning> = of_inputs.map(Warning::UnusualInput).collect();
    warnings.extend(plan.grader.files.closed_in_libraries());
    warnings.extend(unreadable_names(results));
    warnings.extend(ignored_deadline(plan));
    let late_ids = plan.lab.late.iter().flat_map(|late| late.days.keys());
    let ids = some_of(late_ids.filter(|id| results.submission(id).is_none()), 5);
    warnings.extend((!ids.is_empty()).then_some(Warning::NoSuchLate { ids }));
    warnings.extend(noisy_machine(results));
    if plan.grader.options().extra_runs != ExtraRuns::Never && results.class_size() > 1 {
        warnings.extend(close_calls(results));
    }
    warnings.extend(protections(results));

    warnings.extend(too_few_decimals(plan.lab));
    warnings.extend(new_records(results));
    warnings
}

/// Said once: when this version first grades into a folder whose reference another version has made.
pub fn of_other_version(plan: &Plan, earlier: Option<&Results>) -> Option<Warning> {
    earlier.filter(|earlier| earlier.pdlab_version.as_deref() != Some(PDLAB_VERSION))?;
    let solver = plan.entrant_ids().find(|&id| matches!(plan.entrant(id).work, Work::Reference))?;
    let records = plan.all_tasks(solver).filter_map(|task| plan.journal.get(&plan.key(task)));
    let mut versions = records.map(|record| record.pdlab_version.unwrap_or("0.1.0".to_owned()));
    versions.find(|version| version != PDLAB_VERSION).map(Warning::OtherVersion)
}

fn unreadable_names(results: &Results) -> Option<Warning> {
    let ids = results.submissions.iter().map(|submission| &submission.id);
    let ids = some_of(ids.filter(|id| id.contains(char::REPLACEMENT_CHARACTER)), 5);
    (!ids.is_empty()).then_some(Warning::NamesInCodePage { ids })
}

fn ignored_deadline(plan: &Plan) -> Option<Warning> {
    let late = plan.lab.late.as_ref()?;
    let mut sent =
        plan.entrants.iter().map(|entrant| &entrant.submission).filter(|one| !one.uploads.is_empty());
    sent.any(|submission| late::ignores_deadline(late, submission)).then_some(Warning::CanvasDueDate)
}

fn noisy_machine(results: &Results) -> Option<Warning> {
    let spread = results.noise.spread.filter(|&spread| spread > 2.0 * timing::MARGIN)?;
    results.rules.is_timed().then_some(Warning::NoisyMachine { percent: 100.0 * spread })
}

fn close_calls(results: &Results) -> Option<Warning> {
    let with_range = |(submission, range): (&SubmissionResult, PointRange)| {
        format!("{} ({} to {})", submission.id, decimal(range.least, 1), decimal(range.most, 1))
    };
    let ids = some_of(results.close_calls().map(with_range), 5);
    (!ids.is_empty()).then_some(Warning::CloseCalls { ids })
}

fn protections(results: &Results) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let given = || results.machines.iter().map(|machine| machine.protections);
    if given().any(|protections| !protections.are_enough()) {
        warnings.push(Warning::NoSandbox);
    }
    let sandboxes = given().filter(|protections| protections.are_enough());
    let lacking: BTreeSet<&str> = sandboxes.flat_map(|protections| protections.lacking()).collect();
    if !lacking.is_empty() {
        warnings.push(Warning::FewerProtections { lacking: some_of(lacking, 5) });
    }
    warnings
}

fn too_few_decimals(lab: &Lab) -> Option<Warning> {
    let wanted = lab.score.decimals.filter(|&wanted| usize::from(wanted) < lab.decimals())?;
    Some(Warning::MoreDecimals { wanted, used: counted(lab.decimals(), "decimal") })
}

fn new_records(results: &Results) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (index, case) in results.cases.iter().enumerate() {
        let entrants = results.submissions.iter().chain(&results.reference);
        let goal = results.rules.goal;
        let costs = entrants.filter_map(|submission| submission.cases[index].exact_cost());
        if let Some(record) = costs.min_by(|one, other| one.order(other, goal))
            && let Some(best) = case.best_known.clone().filter(|best| !best.is_as_good_as(&record, goal))
        {
            let case = case.name.clone();
            warnings.push(Warning::NewRecord { case, record: record.to_string(), best: best.to_string() });
        }
    }
    warnings
}
