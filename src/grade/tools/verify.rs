//! Trying a lab before it is handed out: do its examples get the verdicts that it declares, and is it fair?

use std::path::Path;

use pdlab_basics::{Result, seconds, some_of};
use serde::Serialize;

use crate::doubt::Warning;
use crate::grade::class::free_points::LazyStudent;
use crate::grade::class::rounds::Rounds;
use crate::grade::class::{Grading, free_points, grade_fully, holds, warnings};
use crate::grade::judging::checker_tests::{CheckerTest, CheckerTrial};
use crate::grade::options::{ExtraRuns, GradeOptions};
use crate::grade::results::{CaseInfo, CaseResult, Results, SubmissionResult, Verdict};
use crate::grade::running::checker::CheckerRunner;
use crate::grade::running::grader::Grader;
use crate::grade::running::plan::Plan;
use crate::lab::{Lab, LoadedCase, starter};

/// With less than this to gain in cost^power, the gain is smaller than a tie in runtime.
const MIN_HEADROOM: f64 = 0.1;
/// Starting a process jitters by about this much, which matters to runs as short as that.
const JITTER_S: f64 = 0.002;
const SHORT_RUN_S: f64 = 0.05;

#[derive(Debug, Serialize)]
pub struct Verification {
    /// Whether there are no problems.
    pub ok: bool,
    /// What is wrong with the lab.
    pub problems: Vec<String>,
    /// What makes it unfair.
    pub warnings: Vec<Warning>,
    pub lazy_students: Vec<LazyStudent>,
    /// The files that a course's own checker should reject.
    pub checker_trials: Vec<CheckerTrial>,
    pub results: Results,
}

/// `options.out` should be an empty folder, so that everything really runs.
pub fn verify(lab: &Lab, examples: Option<&Path>, options: &GradeOptions) -> Result<Verification> {
    let options = &GradeOptions { extra_runs: ExtraRuns::Never, ..options.clone() };
    // The examples have no times, and are not the students whom `days` names.
    let mut lab = lab.clone();
    lab.late = None;
    let lab = &lab;
    let declared_examples = lab.examples.folder.as_ref().map(|folder| lab.folder.join(folder));
    let Grading { results, grader, .. } = match examples.or(declared_examples.as_deref()) {
        Some(examples) => grade_fully(lab, examples, options)?,
        None => reference_alone(lab, options)?,
    };
    let checker_runner = CheckerRunner::new(&grader);
    let mut problems = wrong_verdicts(lab, &results);
    let mut warnings = Vec::new();
    let mut is_checker_sound = true;
    let mut checker_trials = Vec::new();
    let cases_to_damage = cases_to_damage(&grader.cases);
    for (index, loaded) in grader.cases.iter().enumerate() {
        let trial = CaseTrial::new(&results, index);
        let about = |text: String| format!("case {}: {text}", loaded.case.name);
        problems.extend(loaded.problem.impossibility().or(trial.failure_of_reference()).map(about));
        let damages_solution = cases_to_damage.contains(&index);
        let findings = CheckerTest {
            checker_runner: &checker_runner,
            results: &results,
            index,
            has_examples: true,
            damages_solution,
        }
        .run()?;
        checker_trials.extend(findings.trials);
        is_checker_sound &= findings.problems.is_empty();
        problems.extend(findings.problems.into_iter().map(about));
        warnings.extend(findings.warnings.into_iter().map(about));
        if let Some(unusual_encoding) = loaded.unusual_encoding().filter(|_| lab.run.is_some()) {
            warnings.push(about(format!("its input has {unusual_encoding}, which programs often misread")));
        }
        let unfairness = [trial.lack_of_headroom(), trial.tight_time_limit(lab), trial.unfit_time_floor()];
        warnings.extend(unfairness.into_iter().flatten().map(about));
    }
    warnings.extend(no_contest(&results));
    let mut all_results = results.submissions.iter().flat_map(|submission| &submission.cases);
    if let Some(failed) = all_results.find(|result| result.verdict == Verdict::HarnessError) {
        problems.push(format!("the examples cannot be run: {}", failed.reason));
    }
    let mut lazy_students = Vec::new();
    if !results.has_harness_errors() {
        warnings.extend(results.warnings.clone());
    }
    for hold in holds::of_lab::of_rules(lab, &grader.cases) {
        warnings.push(format!("every grade will be on hold, since {}; {}", hold.message, hold.remedy));
    }
    if !results.has_harness_errors() && is_checker_sound {
        lazy_students.extend(free_points::with_the_starter(&results));
        lazy_students.extend(free_points::with_trivial_answers(&checker_runner, &results)?);
        // Where outputs are all that is handed in, stored answers are the assignment.
        if lab.run.is_some() {
            lazy_students.extend(free_points::with_stored_answers(&checker_runner, &results)?);
        }
    }
    let too_well_off =
        lazy_students.iter().filter(|student| student.points > results.rules.max_points / 2.0 + 0.01);
    warnings.extend(
        too_well_off.map(|student| format!("{}, which is more than half", student.earnings(&results))),
    );
    let warnings = warnings.into_iter().map(Warning::AboutLab).collect();
    Ok(Verification { ok: problems.is_empty(), problems, warnings, lazy_students, checker_trials, results })
}

/// A checker's mistakes show on any case, and damage takes some thirty calls of it. So small cases are enough.
fn cases_to_damage(cases: &[LoadedCase]) -> Vec<usize> {
    const MAX_CASES: usize = 2;
    let mut indices: Vec<usize> = (0..cases.len()).collect();
    indices.sort_by_key(|&index| (cases[index].case.definition.solution.is_none(), cases[index].size()));
    indices.truncate(MAX_CASES);
    indices
}

/// A lab is no contest if a small change to the starter could win it. The warning names the cases where that is so.
fn no_contest(results: &Results) -> Option<String> {
    let starter = results.submission(starter::NAME)?;
    let rules = &results.rules;
    let mut near = Vec::new();
    let mut too_quick = Vec::new();
    for (index, case) in results.cases.iter().enumerate().filter(|(_, case)| case.weight > 0.0) {
        let Some((cost, best)) = starter.cases[index].exact_cost().zip(case.reference_cost.clone()) else {
            continue;
        };
        let gap = (cost.last / best.last).powf(rules.cost_power).ln().abs();
        if cost.is_as_good_as(&best, rules.goal)
            || cost.order_by_leading(&best, rules.goal).is_eq() && gap < MIN_HEADROOM
        {
            near.push(&case.name);
        }
        let is_under_floor = |one: &SubmissionResult| {
            one.cases[index].runtime_s.is_some_and(|runtime_s| runtime_s <= rules.time_floor_s)
        };
        if rules.time_power > 0.0
            && is_under_floor(starter)
            && results.reference.as_ref().is_some_and(is_under_floor)
        {
            too_quick.push(&case.name);
        }
    }
    // A small case beside larger ones is only a help for debugging.
    let is_most =
        |names: &[&String]| 2 * names.len() >= results.cases.iter().filter(|case| case.weight > 0.0).count();
    let cause = if is_most(&near) {
        format!("the starter's cost is near the reference's on {}", some_of(near, 5))
    } else if is_most(&too_quick) {
        format!("the starter and the reference are both under the time floor on {}", some_of(too_quick, 5))
    } else {
        return None;
    };
    Some(format!("this lab is no contest: {cause}; use larger cases"))
}

fn wrong_verdicts(lab: &Lab, results: &Results) -> Vec<String> {
    let mut problems = Vec::new();
    for (id, declared) in &lab.examples.verdicts {
        let Some(submission) = results.submissions.iter().find(|submission| submission.id == *id) else {
            problems.push(format!("[examples] names {id}, but there is no such submission"));
            continue;
        };
        for CaseResult { verdict, case, reason, .. } in &submission.cases {
            if verdict.to_string() != *declared {
                problems.push(format!("{id} is declared {declared}, but gets {verdict} on {case}: {reason}"));
            }
        }
    }
    problems
}

pub(super) fn reference_alone<'a>(lab: &'a Lab, options: &GradeOptions) -> Result<Grading<'a>> {
    let grader = Grader::without_class(lab, lab.load_cases()?, options)?;
    let mut plan = Plan::new(&grader);
    plan.add_reference()?;
    let mut results = Rounds::new(&plan, &CheckerRunner::new(&grader), None).run(&lab.folder, &[])?;
    results.warnings = warnings::find(&plan, &results).iter().map(Warning::to_string).collect();
    Ok(Grading::unstored(results, grader))
}

/// How the examples and the reference did on one case.
struct CaseTrial<'a> {
    results: &'a Results,
    case: &'a CaseInfo,
    reference: Option<&'a CaseResult>,
    /// Of the examples that qualify, in seconds.
    longest_runtime: Option<f64>,
}

impl<'a> CaseTrial<'a> {
    fn new(results: &'a Results, index: usize) -> Self {
        let examples = results.submissions.iter().map(|submission| &submission.cases[index]);
        let qualified = examples.filter(|result| result.verdict == Verdict::Ok);
        Self {
            results,
            case: &results.cases[index],
            reference: results.reference.as_ref().map(|reference| &reference.cases[index]),
            longest_runtime: qualified.filter_map(|result| result.runtime_s).reduce(f64::max),
        }
    }

    fn failure_of_reference(&self) -> Option<String> {
        let failed = self.reference.filter(|result| result.verdict == Verdict::HarnessError)?;
        Some(failed.reason.clone())
    }

    fn reference_runtime(&self) -> Option<f64> {
        self.reference?.runtime_s
    }

    fn lack_of_headroom(&self) -> Option<String> {
        let initial = self.case.initial_cost?;
        let best = self.case.reference_cost.as_ref()?.whole;
        let rules = &self.results.rules;
        let remedy = "`pdlab scramble` makes headroom";
        if best >= initial {
            let name = self.results.cost_name();
            return Some(format!(
                "the reference cannot improve the {name} of {initial}, so perhaps nobody can pass the gate; {remedy}"
            ));
        }
        let kept_share = best as f64 / initial as f64;
        let worth_in_runtime = 1.0 - kept_share.powf(rules.cost_power / rules.time_power);
        if rules.time_power == 0.0 || worth_in_runtime >= MIN_HEADROOM {
            return None;
        }
        let percent = 100.0 * (1.0 - kept_share);
        Some(format!(
            "too little headroom: the reference gains only {percent:.3}%, \
             so runtime alone decides the ranking; {remedy}"
        ))
    }

    fn tight_time_limit(&self, lab: &Lab) -> Option<String> {
        // Students' programs are seldom within ten times the speed of pdlab's solvers.
        let slowness = if lab.reference.program.is_some() { 2.0 } else { 10.0 };
        let by_reference = slowness * self.reference_runtime().unwrap_or(0.0);
        let by_examples = 2.0 * self.longest_runtime.unwrap_or(0.0);
        if by_reference.max(by_examples) <= self.case.time_limit_s {
            return None;
        }
        let limit = seconds(self.case.time_limit_s);
        Some(format!(
            "the time limit of {limit} decides the ranking: \
             it is under twice an example's runtime or ten times the reference's"
        ))
    }

    fn unfit_time_floor(&self) -> Option<String> {
        let rules = &self.results.rules;
        let floor = seconds(rules.time_floor_s);
        let dwarfs_examples = self.longest_runtime.is_some_and(|longest| 10.0 * longest < rules.time_floor_s);
        let runs_are_short = self.reference_runtime().is_some_and(|runtime| runtime < SHORT_RUN_S);
        if rules.time_power == 0.0 {
            None
        } else if dwarfs_examples || rules.time_floor_s >= self.case.time_limit_s / 2.0 {
            Some(format!(
                "the time floor of {floor} is so high that runtime plays almost no part in the ranking"
            ))
        } else if rules.time_floor_s < JITTER_S && runs_are_short {
            Some(format!(
                "with a time floor of {floor}, the jitter of starting a process decides the ranking"
            ))
        } else {
            None
        }
    }
}
