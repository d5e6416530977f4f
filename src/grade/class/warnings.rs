//! Warnings about a grading as a whole. Pure functions.

use std::collections::{BTreeMap, BTreeSet};

use pdlab_core::formats::text::{counted, decimal, some_of};

use crate::grade::results::{CaseResult, PointRange, Results, SubmissionResult, Verdict, causes};
use crate::grade::running::intake;
use crate::grade::running::plan::Plan;
use crate::grade::scoring::timing;
use crate::lab::{Lab, LoadedCase};

/// With fewer than this many who fail alike, it says nothing about the lab.
const MIN_ALIKE: usize = 3;

pub fn find(lab: &Lab, cases: &[LoadedCase], results: &Results) -> Vec<String> {
    let mut warnings = harness_errors(results);
    warnings.extend(outdated(results));
    warnings.extend(remedies(results));
    warnings.extend(reviews(results));
    warnings.extend(common_failure(results));
    warnings.extend(unusual_encodings(cases, results));
    warnings.extend(busy_machine(results));
    warnings.extend(timing(results));
    warnings.extend(protections(results));
    warnings.extend(missing_marks(results));
    warnings.extend(lack_of_class(results));
    warnings.extend(lab.warnings());
    warnings.extend(too_few_decimals(lab));
    warnings.extend(rising_curves(lab));
    warnings.extend(unknown_late_ids(lab, results));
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

/// Says so if the earlier results had overrides, and these have none at all.
pub fn lost_overrides(earlier: &Results, results: &Results) -> Option<String> {
    let has_override = |submission: &&SubmissionResult| submission.decision.is_some();
    let is_still_there = |old: &&SubmissionResult| results.submissions.iter().any(|new| new.id == old.id);
    let decided = earlier.submissions.iter().filter(has_override).filter(is_still_there);
    let ids = some_of(decided.map(|submission| &submission.id), 5);
    let has_any = results.submissions.iter().any(|submission| submission.decision.is_some());
    let advice = "if that is not meant, name their file with --overrides";
    (!has_any && !ids.is_empty()).then(|| format!("the overrides of {ids} are gone; {advice}"))
}

pub fn outdated(results: &Results) -> Option<String> {
    let carried = results
        .submissions
        .iter()
        .filter(|submission| submission.is_outdated && !submission.has_harness_error());
    let ids = some_of(carried.map(|submission| &submission.id), 5);
    let advice = "grade without it to bring them up to date";
    (!ids.is_empty())
        .then(|| format!("--only left out {ids}, whose results are those of an earlier grading; {advice}"))
}

/// The ids of those for whom `text_of` gives each text.
fn ids_by(results: &Results, text_of: fn(&CaseResult) -> Option<&str>) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut ids = BTreeMap::<&str, BTreeSet<&str>>::new();
    for submission in results.submissions.iter().chain(&results.reference) {
        for text in submission.cases.iter().filter_map(text_of) {
            ids.entry(text).or_default().insert(&submission.id);
        }
    }
    ids
}

fn harness_errors(results: &Results) -> Vec<String> {
    let errors = ids_by(results, |case| (case.verdict == Verdict::HarnessError).then_some(&case.reason));
    let mut warnings: Vec<String> = errors
        .iter()
        .map(|(reason, ids)| format!("harness error for {}: {reason}", some_of(ids, 5)))
        .collect();
    if !errors.is_empty() {
        let advice = "the same command then makes the missing runs";
        warnings
            .push(format!("ranks and points are provisional until the harness errors are mended; {advice}"));
    }
    warnings
}

fn remedies(results: &Results) -> Vec<String> {
    let remedies = ids_by(results, |case| case.remedy.as_deref());
    remedies
        .iter()
        .map(|(remedy, ids)| format!("{} may not be at fault: {remedy}", some_of(ids, 5)))
        .collect()
}

fn reviews(results: &Results) -> Option<String> {
    let flagged = results.submissions.iter().filter(|submission| submission.reviews().next().is_some());
    let ids = some_of(flagged.map(|submission| &submission.id), 5);
    (!ids.is_empty()).then(|| format!("a person should look at the outputs of {ids}; the report says why"))
}

/// A class seldom makes one mistake together.
fn common_failure(results: &Results) -> Option<String> {
    let class_size = results.class_size();
    let groups = causes::groups(results);
    let largest =
        groups.iter().find(|group| !matches!(group.verdict, Verdict::HarnessError | Verdict::SentNothing))?;
    let alike = largest.members.len();
    if alike >= MIN_ALIKE && 2 * alike > class_size {
        return Some(format!(
            "{alike} of {class_size} submissions fail alike ({}), so the lab is the likelier cause; \
             hold its commands, formats and limits against what the students were told",
            largest.cause
        ));
    }
    let has_legal = results
        .submissions
        .iter()
        .flat_map(|submission| &submission.cases)
        .any(|case| case.verdict.is_legal());
    (class_size >= MIN_ALIKE && !has_legal).then(|| {
        let class = counted(class_size, "submission");
        format!(
            "none of the {class} has a legal result; is the lab's command right, and its compiler installed?"
        )
    })
}

/// Programs get a case byte for byte, as the students did.
/// One that has solved a case in such an encoding can read it.
fn unusual_encodings(cases: &[LoadedCase], results: &Results) -> Vec<String> {
    let mut cases_by_encoding = BTreeMap::<&str, Vec<usize>>::new();
    for (index, case) in cases.iter().enumerate() {
        if let Some(encoding) = case.unusual_encoding() {
            cases_by_encoding.entry(encoding).or_default().push(index);
        }
    }
    let may_have_misread = |verdict: Verdict| {
        use Verdict::{BadOutput, Crashed, Illegal, NoOutput, TimeLimit};
        matches!(verdict, Illegal | BadOutput | NoOutput | Crashed | TimeLimit)
    };
    let mut warnings = Vec::new();
    for (encoding, indices) in cases_by_encoding {
        let fails_all = |submission: &&SubmissionResult| {
            let is_misread = |&index: &usize| may_have_misread(submission.cases[index].verdict);
            !submission.from_outputs && indices.iter().all(is_misread)
        };
        let ids = some_of(results.submissions.iter().filter(fails_all).map(|submission| &submission.id), 5);
        let names = some_of(indices.iter().map(|&index| &cases[index].case.name), 5);
        if !ids.is_empty() {
            warnings.push(format!(
                "{ids} may not be at fault on case {names}: its input has {encoding}, which programs often misread; \
                 unless the students' cases had that too, save it as plain Unix text and grade again"
            ));
        }
    }
    warnings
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
    let models: BTreeSet<&str> = results.machines.iter().map(|machine| machine.cpu.as_str()).collect();
    if models.len() > 1 {
        let models = models.into_iter().collect::<Vec<_>>().join("; ");
        warnings.push(format!(
            "runs were made on different CPU models ({models}), \
             so their runtimes and time limits do not compare"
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

fn missing_marks(results: &Results) -> Vec<String> {
    let mut warnings = Vec::new();
    for award in &results.rules.awards {
        let unmarked =
            results.submissions.iter().filter(|submission| submission.missing_marks.contains(&award.name));
        let ids = some_of(unmarked.map(|submission| &submission.id), 5);
        if !ids.is_empty() {
            warnings.push(format!(
                "there is no mark for {} and so no grade for {ids}; pass a sheet as --marks",
                award.name
            ));
        }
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

fn rising_curves(lab: &Lab) -> Vec<String> {
    let mut warnings = Vec::new();
    for award in &lab.awards {
        for case in &award.cases {
            let curve = case.curve_from_best(award.goal(lab.direction()));
            if !curve.is_sorted_by(|[_, better], [_, worse]| better >= worse) {
                let case = &lab.cases[case.index].name;
                warnings
                    .push(format!("the curve of {} on {case} gives a worse result more points", award.name));
            }
        }
    }
    warnings
}

fn unknown_late_ids(lab: &Lab, results: &Results) -> Vec<String> {
    let named = lab.late.iter().flat_map(|late| late.days.keys());
    let unknown = named.filter(|id| !results.submissions.iter().any(|submission| submission.id == **id));
    unknown.map(|id| format!("[late] names {id}, but there is no such submission")).collect()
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

/// What was unclear when the submissions were opened.
pub fn unclear_submissions(plan: &Plan) -> Vec<String> {
    let mut warnings = Vec::new();
    for entrant in &plan.entrants {
        warnings.extend(entrant.warning.iter().map(|warning| format!("{} {warning}", entrant.submission.id)));
    }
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
