//! Putting the results together from the journal: judge, score, rank, award, and say what is odd.

use std::collections::{BTreeMap, BTreeSet};

use super::execute::Failures;
use super::journal::{Journal, Record};
use super::judge::{self, Judge, Runs};
use super::plan::{Plan, Work};
use super::results::{CaseInfo, CaseResult, Results, Rules, Similar, SubmissionResult, VERSION, Verdict};
use super::{GradeOptions, points, rank, score};
use crate::error::Result;
use crate::formats::text::{counted, some_of};
use crate::run::machine::Machine;

pub fn assemble(
    plan: &Plan,
    journal: &Journal,
    failures: &Failures,
    options: &GradeOptions,
    mut warnings: Vec<String>,
) -> Result<Results> {
    let lab = plan.lab;
    let of_entrant = |entrant| {
        (0..plan.cases.len()).map(|case| judge::runs(plan, journal, failures, entrant, case)).collect()
    };
    let runs: Vec<Vec<Runs>> = (0..plan.entrants.len()).map(of_entrant).collect();
    let judge = Judge::new(plan, journal, &runs, options)?;
    let reference = plan.entrants.iter().position(|entrant| matches!(entrant.work, Work::Reference));
    let rules = rules(plan);
    let cases: Vec<CaseInfo> = (0..plan.cases.len())
        .map(|case| {
            case_info(
                plan,
                case,
                &judge,
                reference.and_then(|reference| runs[reference][case].as_ref().ok()?.first()),
            )
        })
        .collect();

    let result = |index: usize| {
        let (entrant, is_reference) = (&plan.entrants[index], reference == Some(index));
        let on_case = |(case, (runs, info)): (usize, (&Runs, &CaseInfo))| {
            let failed = |verdict, reason: &str| CaseResult {
                case: info.name.clone(),
                verdict,
                reason: reason.to_owned(),
                ..CaseResult::default()
            };
            let result = match runs {
                Ok(records) => rules.combine(
                    records.iter().map(|record| judge.judge(case, record, is_reference)).collect(),
                    info,
                    lab.problem.cost_name(),
                ),
                Err((verdict, reason)) => failed(*verdict, reason),
            };
            let needs_reference = rules.min_gain > 0.0 || rules.points.ratio > 0.0;
            match result.verdict.is_legal() {
                false if is_reference => failed(Verdict::HarnessError, &result.reason),
                true if needs_reference && info.reference_cost.is_none() => {
                    failed(Verdict::HarnessError, "the reference has no result to compare with")
                }
                _ => result,
            }
        };
        let mut result = SubmissionResult {
            id: entrant.submission.id.clone(),
            cases: runs[index].iter().zip(&cases).enumerate().map(on_case).collect(),
            people: entrant.submission.people.clone(),
            days_late: points::days_late(lab.late.as_ref(), &entrant.submission),
            build_log: journal.get(&entrant.keys.build).map(|build| judge.log(&build)).unwrap_or_default(),
            ..SubmissionResult::default()
        };
        result.score = rank::overall_score(&cases, &result);
        result
    };
    let mut class: Vec<SubmissionResult> =
        (0..plan.entrants.len()).filter(|&index| reference != Some(index)).map(result).collect();
    let mut reference = reference.map(result);
    let noise = rank::noise(&rules, &class);
    rank::rank(&rules, &cases, &mut class, reference.as_mut(), noise.margin);
    points::award(&rules, &cases, &mut class, reference.as_ref());

    let mut machines = Vec::<Machine>::new();
    for machine in runs.iter().flatten().flatten().flatten().filter_map(|record| record.machine.as_ref()) {
        machines.extend((!machines.contains(machine)).then(|| machine.clone()));
    }
    let similar = similar(plan, &cases, &class);
    let (lab, problem) = (lab.name.clone(), lab.problem);
    let mut results = Results {
        version: VERSION,
        lab,
        problem,
        rules,
        cases,
        submissions: class,
        reference,
        noise,
        similar,
        machines,
        warnings: Vec::new(),
    };
    warnings.extend(oddities(plan, &results));
    results.warnings = warnings;
    Ok(results)
}

fn rules(plan: &Plan) -> Rules {
    let (lab, (cost_power, time_power)) = (plan.lab, plan.lab.powers());
    Rules {
        cost_power,
        time_power,
        time_floor_s: lab.score.time_floor.as_secs_f64(),
        min_gain: lab.score.min_gain,
        runtime: lab.score.runtime,
        repeats: if lab.run.is_some() { plan.repeats } else { 1 },
        points: lab.points,
        max_points: lab.points.total(),
        late_penalty: lab.late.as_ref().map_or(0.0, |late| late.penalty),
    }
}

fn case_info(plan: &Plan, index: usize, judge: &Judge, reference: Option<&Record>) -> CaseInfo {
    let loaded = &plan.cases[index];
    let (case, solved) = (&loaded.case, reference.and_then(|record| judge.judge(index, record, true).cost));
    let reference_cost = case.reference_cost.or(solved).or(case.best_known.filter(|_| !plan.has_reference()));
    CaseInfo {
        name: case.name.clone(),
        hidden: case.hidden,
        weight: case.weight,
        time_limit_s: plan.run.caps(loaded).wall.as_secs_f64(),
        initial_cost: loaded.baseline,
        reference_cost,
        reference_optimal: solved.is_some()
            && solved == reference_cost
            && reference.is_some_and(|record| judge.is_proven(record)),
        best_known: case.best_known,
        gate: loaded.baseline.map(|initial| score::gate(initial, reference_cost, plan.lab.score.min_gain)),
        check_command: loaded.check_command(&plan.lab.problem.output_name()),
    }
}

fn similar(plan: &Plan, cases: &[CaseInfo], class: &[SubmissionResult]) -> Vec<Similar> {
    let mut groups = BTreeMap::<(Option<&str>, &str), Vec<String>>::new();
    for entrant in &plan.entrants {
        entrant.sources.iter().for_each(|sources| {
            groups.entry((None, sources)).or_default().push(entrant.submission.id.clone())
        });
    }
    for submission in class {
        // Everyone who copies the input, writes nothing or finds the proven optimum may well agree.
        let tells = |(result, case): &(&CaseResult, &CaseInfo)| {
            result.verdict == Verdict::Ok && !(case.reference_optimal && result.cost == case.reference_cost)
        };
        for (result, case) in submission.cases.iter().zip(cases).filter(tells) {
            result.output.iter().for_each(|output| {
                groups.entry((Some(&case.name), output)).or_default().push(submission.id.clone())
            });
        }
    }
    let shared = groups.into_iter().filter(|(_, ids)| ids.len() > 1);
    let mut similar: Vec<Similar> =
        shared.map(|((case, _), ids)| Similar { case: case.map(str::to_owned), ids }).collect();
    similar.iter_mut().for_each(|group| group.ids.sort());
    similar.sort_by(|a, b| (&a.case, &a.ids).cmp(&(&b.case, &b.ids)));
    similar
}

/// Warnings about the grading as a whole.
fn oddities(plan: &Plan, results: &Results) -> Vec<String> {
    let mut warnings = Vec::new();
    let (class, is_timed) = (&results.submissions, results.rules.time_power > 0.0);
    let mut errors = BTreeMap::<&str, BTreeSet<&str>>::new();
    for submission in class.iter().chain(&results.reference) {
        let failed = submission.cases.iter().filter(|case| case.verdict == Verdict::HarnessError);
        for case in failed {
            errors.entry(&case.reason).or_default().insert(&submission.id);
        }
    }
    warnings.extend(
        errors.iter().map(|(reason, ids)| format!("harness error for {}: {reason}", some_of(ids, 5))),
    );
    if !errors.is_empty() {
        warnings.push("ranks and points are provisional until the harness errors are mended; the same command then makes the missing runs".to_owned());
    }
    if let Some(spread) = results.noise.spread.filter(|&spread| is_timed && spread > rank::NOISY) {
        warnings.push(format!(
            "this machine is too noisy to rank on: repeats of one program differ by {:.0}%; close other work, or use fewer --jobs or more --repeats",
            100.0 * spread
        ));
    }
    let models: BTreeSet<&str> = results.machines.iter().map(|machine| machine.cpu.as_str()).collect();
    if models.len() > 1 {
        let models = models.into_iter().collect::<Vec<_>>().join("; ");
        warnings.push(format!("runs were made on different CPU models ({models}), so their runtimes and time limits do not compare"));
    }
    if results.machines.iter().any(|machine| !machine.protections.are_enough()) {
        warnings.push(
            "programs ran without a sandbox, so they could read hidden cases and other submissions"
                .to_owned(),
        );
    }
    let confined =
        results.machines.iter().map(|machine| machine.protections).filter(|given| given.are_enough());
    let lacking: BTreeSet<&str> = confined.flat_map(|given| given.lacking()).collect();
    if !lacking.is_empty() {
        warnings.push(format!(
            "programs ran without some protections ({}); `pdlab doctor` says what those need",
            some_of(lacking, 5)
        ));
    }
    if class.len() > 2
        && class.iter().all(|submission| submission.cases.iter().all(|case| !case.verdict.is_legal()))
    {
        warnings.push(format!(
            "none of the {} has a legal result; is the lab's command right, and its compiler installed?",
            counted(class.len(), "submission")
        ));
    }
    let ids: BTreeSet<&str> = class.iter().map(|submission| submission.id.as_str()).collect();
    let strangers =
        plan.lab.late.iter().flat_map(|late| late.days.keys()).filter(|id| !ids.contains(id.as_str()));
    warnings.extend(strangers.map(|id| format!("[late] names {id}, but there is no such submission")));
    for (index, case) in results.cases.iter().enumerate() {
        let costs =
            class.iter().chain(&results.reference).filter_map(|submission| submission.cases[index].cost);
        if let Some((lowest, best)) = costs.min().zip(case.best_known).filter(|(lowest, best)| lowest < best)
        {
            warnings.push(format!(
                "case {} has a result of {lowest}, better than its `best_known` of {best}",
                case.name
            ));
        }
    }
    warnings
}
