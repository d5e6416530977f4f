//! What a student would have earned with a result that is 10% better on one case, in cost or in runtime.
//!
//! The better result goes through the same gate and the same scales as a real one. The rest of the class stays.

use pdlab_basics::to_twelve_figures;

use super::class_results::ClassResults;
use super::{points, repeats};
use crate::grade::results::{CaseResult, IfBetter, Results, SubmissionResult, Verdict};
use crate::lab::{Measure, round_points};
use crate::problem::{Cost, Costs};

pub const LESS_BY: f64 = 0.1;

/// For each legal result on a visible case.
pub fn add(results: &mut Results) {
    let class = ClassResults::new(results);
    let of_class: Vec<_> =
        results.submissions.iter().map(|submission| of_submission(&class, submission)).collect();
    for (submission, of_cases) in results.submissions.iter_mut().zip(of_class) {
        for (result, if_better) in submission.cases.iter_mut().zip(of_cases) {
            result.if_better = if_better;
        }
    }
}

fn of_submission(class: &ClassResults, submission: &SubmissionResult) -> Vec<Vec<IfBetter>> {
    let results = class.results;
    let mut of_cases = vec![Vec::new(); results.cases.len()];
    if !submission.can_be_ranked() {
        return of_cases;
    }
    let points_now = points::earned(class, submission);
    let mut improved = submission.clone();
    for case in (0..results.cases.len()).filter(|&case| !results.cases[case].hidden) {
        for less in [Measure::Cost, Measure::Runtime] {
            let Some(better) = better_result(results, case, &submission.cases[case], less) else { continue };
            let score = better.score;
            let original = std::mem::replace(&mut improved.cases[case], better);
            let more_points =
                round_points(points::earned(class, &improved) - points_now, results.rules.decimals);
            improved.cases[case] = original;
            of_cases[case].push(IfBetter { less, score, more_points });
        }
    }
    of_cases
}

/// `None` where 10% less has no meaning, or cannot be reached.
pub(super) fn better_result(
    results: &Results,
    index: usize,
    result: &CaseResult,
    less: Measure,
) -> Option<CaseResult> {
    let rules = &results.rules;
    let case = &results.cases[index];
    let mut cost = result.exact_cost().filter(|_| result.verdict.is_legal())?;
    let mut runtime_s = result.runtime_s;
    if less == Measure::Runtime {
        let counts = rules.is_timed() && result.verdict == Verdict::Ok;
        runtime_s = Some(runtime_s.filter(|_| counts)? * (1.0 - LESS_BY));
    } else {
        let lower = to_twelve_figures(cost.last * (1.0 - LESS_BY));
        let is_whole = results.problem.kind().costs == Costs::Whole;
        cost = Cost::new(cost.leading.clone(), if is_whole { lower.floor() } else { lower });
        let best_known = case.best_known.clone().filter(|_| case.best_is_optimal);
        let optimum = best_known.or(case.reference_cost.clone().filter(|_| case.reference_optimal));
        // The figures of a solution with that cost are not known.
        let needs_figures = rules.awards.iter().any(|award| award.measure == Measure::Figures);
        if !rules.goal.is_min()
            || cost.last < 1.0
            || needs_figures
            || optimum.is_some_and(|optimum| cost.last < optimum.last)
        {
            return None;
        }
    }
    let run = CaseResult { runtime_s, figures: result.figures.clone(), ..CaseResult::with_cost(cost) };
    Some(repeats::combine(rules, case, results.cost_name(), vec![run], Vec::new()))
}
