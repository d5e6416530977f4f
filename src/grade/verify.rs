//! Trying a lab before it is handed out: do its examples get the verdicts that it declares, and is it fair?

use std::path::Path;

use serde::Serialize;

use super::marks::results::{CaseInfo, CaseResult, Results, Verdict};
use super::runs::execute;
use super::runs::harness::Harness;
use super::runs::options::GradeOptions;
use super::{assemble, grade_fully};
use crate::error::Result;
use crate::formats::text::seconds;
use crate::lab::{Lab, LoadedCase};
use crate::sandbox::workspace::Workspace;

/// With less than this to gain in cost^power, the gain is smaller than a tie in runtime.
const LEAST_HEADROOM: f64 = 0.1;

#[derive(Debug, Serialize)]
pub struct Verification {
    /// Whether there are no problems.
    pub ok: bool,
    /// What is wrong with the lab.
    pub problems: Vec<String>,
    /// What makes it unfair.
    pub warnings: Vec<String>,
    pub results: Results,
}

/// `options.out` should be an empty folder, so that everything really runs.
pub fn verify(lab: &Lab, examples: Option<&Path>, options: &GradeOptions) -> Result<Verification> {
    let examples =
        examples.map(Path::to_owned).or(lab.examples.folder.as_ref().map(|folder| lab.folder.join(folder)));
    let (results, cases) = match examples {
        Some(examples) => {
            grade_fully(lab, &examples, options).map(|grading| (grading.results, grading.cases))?
        }
        None => reference_alone(lab, options)?,
    };
    let (mut problems, mut warnings) = (Vec::new(), Vec::new());
    for (id, declared) in &lab.examples.verdicts {
        let Some(submission) = results.submissions.iter().find(|submission| submission.id == *id) else {
            problems.push(format!("[examples] names {id}, but there is no such submission"));
            continue;
        };
        let wrong = submission.cases.iter().filter(|result| result.verdict.to_string() != *declared);
        problems.extend(wrong.map(|result| {
            format!(
                "{id} is declared {declared}, but gets {} on {}: {}",
                result.verdict, result.case, result.reason
            )
        }));
    }
    for (index, (case, loaded)) in results.cases.iter().zip(&cases).enumerate() {
        let reference = results.reference.as_ref().map(|reference| &reference.cases[index]);
        let about = |text: String| format!("case {}: {text}", case.name);
        if let Some(cause) = loaded.problem.impossibility() {
            problems.push(about(cause));
        } else if let Some(failed) = reference.filter(|result| result.verdict == Verdict::HarnessError) {
            problems.push(about(failed.reason.clone()));
        }
        warnings.extend(
            loaded
                .quirk()
                .filter(|_| lab.run.is_some())
                .map(|quirk| about(format!("its input has {quirk}, which programs often misread"))),
        );
        warnings.extend(unfairness(&results, index, case, reference).into_iter().map(about));
    }
    let failed = results
        .submissions
        .iter()
        .flat_map(|submission| &submission.cases)
        .find(|result| result.verdict == Verdict::HarnessError);
    problems.extend(failed.map(|result| format!("the examples cannot be run: {}", result.reason)));
    warnings.extend(results.warnings.iter().filter(|_| !results.has_harness_errors()).cloned());
    Ok(Verification { ok: problems.is_empty(), problems, warnings, results })
}

fn reference_alone(lab: &Lab, options: &GradeOptions) -> Result<(Results, Vec<LoadedCase>)> {
    let (cases, workspace) = (lab.load_cases()?, Workspace::new()?);
    let journal = super::Journal::open(&options.out, super::Role::Sole)?;
    let mut plan = super::Plan::new(lab, &cases, options);
    plan.add_reference();
    let mut warnings: Vec<String> = cases.iter().flat_map(|case| case.problem.warnings()).collect();
    let harness =
        plan.runs_programs.then(|| Harness::new(lab, &journal, &workspace, &[], options)).transpose()?;
    let failures =
        execute::execute(&plan, &plan.pending(&journal), &journal, harness.as_ref(), options, &mut warnings)?;
    Ok((assemble::assemble(&plan, &journal, &failures, None, options, warnings)?, cases))
}

fn unfairness(
    results: &Results,
    index: usize,
    case: &CaseInfo,
    reference: Option<&CaseResult>,
) -> Vec<String> {
    let (rules, name, mut found) = (&results.rules, results.problem.cost_name(), Vec::new());
    if let Some((initial, best)) = case.initial_cost.zip(case.reference_cost) {
        let gain = 1.0 - best as f64 / initial.max(1) as f64;
        if best >= initial {
            found.push(format!("the reference cannot improve the {name} of {initial}, so perhaps nobody can pass the gate; `pdlab scramble` makes headroom"));
        } else if rules.time_power > 0.0
            && 1.0 - (1.0 - gain).powf(rules.cost_power / rules.time_power) < LEAST_HEADROOM
        {
            found.push(format!(
                "too little headroom: the reference gains only {:.3}%, so runtime alone decides the ranking; `pdlab scramble` makes headroom",
                100.0 * gain
            ));
        }
    }
    let passed = results
        .submissions
        .iter()
        .map(|submission| &submission.cases[index])
        .filter(|result| result.verdict == Verdict::Ok);
    let runtimes: Vec<f64> = passed.filter_map(|result| result.runtime_s).collect();
    let reference_time = reference.and_then(|reference| reference.runtime_s);
    // Students' programs are seldom within ten times the reference's speed.
    let needed = runtimes
        .iter()
        .map(|runtime| 2.0 * runtime)
        .chain(reference_time.map(|runtime| 10.0 * runtime))
        .fold(0.0, f64::max);
    if needed > case.time_limit_s {
        found.push(format!("the time limit of {} decides the ranking: it is under twice an example's runtime or ten times the reference's", seconds(case.time_limit_s)));
    }
    let slowest = runtimes.iter().copied().reduce(f64::max);
    let floor_hides_all = slowest.is_some_and(|slowest| 10.0 * slowest < rules.time_floor_s)
        || rules.time_floor_s >= case.time_limit_s / 2.0;
    if rules.time_power > 0.0 && floor_hides_all {
        found.push(format!(
            "the time floor of {} is so high that runtime plays almost no part in the ranking",
            seconds(rules.time_floor_s)
        ));
    } else if rules.time_power > 0.0
        && rules.time_floor_s < 0.002
        && reference_time.is_some_and(|runtime| runtime < 0.05)
    {
        found.push(format!(
            "with a time floor of {}, the jitter of starting a process decides the ranking",
            seconds(rules.time_floor_s)
        ));
    }
    found
}
