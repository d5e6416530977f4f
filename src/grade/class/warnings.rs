//! Warnings about a grading as a whole. Pure functions.

use std::collections::BTreeSet;

use pdlab_core::formats::text::{counted, decimal, some_of};

use crate::grade::results::{PointRange, Results, SubmissionResult};
use crate::grade::running::intake;
use crate::grade::running::plan::Plan;
use crate::grade::scoring::{late, timing};
use crate::lab::Lab;

pub fn find(lab: &Lab, results: &Results) -> Vec<String> {
    let mut warnings = Vec::from_iter(busy_machine(results));
    warnings.extend(timing(results));
    warnings.extend(protections(results));
    warnings.extend(lack_of_class(results));
    warnings.extend(too_few_decimals(lab));
    warnings.extend(new_records(results));
    warnings
}

fn busy_machine(results: &Results) -> Option<String> {
    let entrants = results.submissions.iter().chain(&results.reference);
    let slowed = entrants.filter(|submission| submission.ran_on_busy_machine());
    let ids = some_of(slowed.map(|submission| &submission.id), 5);
    let effect = results.rules.effect_of_busy_machine();
    let advice = "`--retry` on an idle machine makes those runs again";
    (!ids.is_empty()).then(|| format!("the machine was busy during runs of {ids}: {effect}; {advice}"))
}

pub fn close_calls(results: &Results) -> Option<String> {
    let with_range = |(submission, range): (&SubmissionResult, PointRange)| {
        format!("{} ({} to {})", submission.id, decimal(range.least, 1), decimal(range.most, 1))
    };
    let ids = some_of(results.close_calls().map(with_range), 5);
    let advice = "more `repeats` or `extra_time`, or a quieter machine, may decide it";
    (!ids.is_empty()).then(|| format!("timing noise could still move the points of {ids}; {advice}"))
}

fn timing(results: &Results) -> Vec<String> {
    let mut warnings = Vec::new();
    let is_timed = results.rules.is_timed();
    if let Some(spread) = results.noise.spread.filter(|&spread| is_timed && spread > 2.0 * timing::MARGIN) {
        warnings.push(format!(
            "this machine is too noisy to rank on: a run typically took {:.0}% longer than the program's shortest; \
             \
             close other work, or use fewer --jobs or more --repeats",
            100.0 * spread
        ));
    }
    warnings
}

fn protections(results: &Results) -> Vec<String> {
    let mut warnings = Vec::new();
    let given = || results.machines.iter().map(|machine| machine.protections);
    if given().any(|protections| !protections.are_enough()) {
        warnings.push(
            "programs ran without a sandbox, so they could read hidden cases and other submissions"
                .to_owned(),
        );
    }
    let sandboxes = given().filter(|protections| protections.are_enough());
    let lacking: BTreeSet<&str> = sandboxes.flat_map(|protections| protections.lacking()).collect();
    if !lacking.is_empty() {
        let lacking = some_of(lacking, 5);
        warnings.push(format!(
            "programs ran without some protections ({lacking}); `pdlab doctor` says what those need"
        ));
    }
    warnings
}

fn lack_of_class(results: &Results) -> Option<String> {
    let awards = results.rules.awards.iter().filter(|award| award.needs_class());
    let names = some_of(awards.map(|award| &award.name), 5);
    let warning =
        format!("there is no class to compare with, so a result that qualifies gets all of {names}");
    (results.class_size() == 1 && !names.is_empty()).then_some(warning)
}

fn too_few_decimals(lab: &Lab) -> Option<String> {
    let wanted = lab.score.decimals.filter(|&wanted| usize::from(wanted) < lab.decimals())?;
    let used = counted(lab.decimals(), "decimal");
    Some(format!("`decimals = {wanted}` is too few to write the lab's own points, so points have {used}"))
}

fn new_records(results: &Results) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, case) in results.cases.iter().enumerate() {
        let entrants = results.submissions.iter().chain(&results.reference);
        let goal = results.rules.goal;
        let costs = entrants.filter_map(|submission| submission.cases[index].exact_cost());
        if let Some(record) = costs.min_by(|one, other| one.order(other, goal))
            && let Some(best) = case.exact_best_known().filter(|best| !best.is_as_good_as(&record, goal))
        {
            warnings.push(format!(
                "case {} has a result of {record}, better than its `best_known` of {best}",
                case.name
            ));
        }
    }
    warnings
}

pub fn ignored_deadline(plan: &Plan) -> Option<String> {
    let late = plan.lab.late.as_ref()?;
    let mut sent =
        plan.entrants.iter().map(|entrant| &entrant.submission).filter(|one| !one.uploads.is_empty());
    let warning =
        "the download has no times, so Canvas's own due date says who is on time, and not `deadline`";
    sent.any(|submission| late::ignores_deadline(late, submission)).then(|| warning.to_owned())
}

pub fn detected_code_pages(plan: &Plan) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut code_pages = Vec::new();
    for code_page in plan.entrants.iter().filter_map(|entrant| entrant.detected_code_page) {
        if !code_pages.contains(&code_page) {
            code_pages.push(code_page);
            let entrants =
                plan.entrants.iter().filter(|entrant| entrant.detected_code_page == Some(code_page));
            let ids = some_of(entrants.map(|entrant| &entrant.submission.id), 5);
            warnings.push(intake::names_are_read_as(code_page, &ids));
        }
    }
    warnings
}
