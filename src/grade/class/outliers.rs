//! Flagging a legal result whose cost is far from the rest of the class.
//!
//! A course's own checker may pass an illegal solution, and that often shows as a cost that is too good.
//! The rule is the usual one for outliers, by the median and the median absolute deviation, on the logarithms of
//! the costs. A flag changes no grade.

use crate::grade::results::{CaseResult, Results};
use crate::problem::Direction;

/// With fewer other results, nothing is known of what is usual.
const MIN_OTHERS: usize = 3;
/// An outlier is this many median absolute deviations from the median of the others.
const MIN_DEVIATIONS: f64 = 4.0;
/// It is also better than that median by the first factor, or worse by the second.
const FACTOR_IF_BETTER: f64 = 1.5;
const FACTOR_IF_WORSE: f64 = 100.0;

pub fn flag(results: &mut Results) {
    let goal = results.rules.goal;
    for case in 0..results.cases.len() {
        let entrants = results.submissions.iter().chain(&results.reference);
        let costs: Vec<Option<f64>> = entrants.map(|entrant| cost_to_compare(&entrant.cases[case])).collect();
        for (index, submission) in results.submissions.iter_mut().enumerate() {
            let Some(own) = costs[index] else { continue };
            let others = costs[..index].iter().chain(&costs[index + 1..]).flatten().copied();
            let result = &mut submission.cases[case];
            result.review = result.review.take().or_else(|| why_far(own, others.collect(), goal));
        }
    }
}

/// A result with an overflow, or another earlier criterion, is expected to differ in the last.
fn cost_to_compare(result: &CaseResult) -> Option<f64> {
    result.value.filter(|_| result.earlier_criteria.iter().all(|&criterion| criterion == 0.0))
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

fn why_far(own: f64, others: Vec<f64>, goal: Direction) -> Option<String> {
    if others.len() < MIN_OTHERS {
        return None;
    }
    // Where costs of 0 are usual, a ratio says nothing.
    let usual = Some(median(others.clone())).filter(|&usual| usual > 0.0)?;
    let log_ratio = |cost: f64| (cost.max(0.0) / usual).ln();
    let deviation = median(others.into_iter().map(|cost| log_ratio(cost).abs()).collect());
    let is_better = goal.oriented(own) < goal.oriented(usual);
    let (factor, side) = if is_better { (FACTOR_IF_BETTER, "better") } else { (FACTOR_IF_WORSE, "worse") };
    let is_far = log_ratio(own).abs() > factor.ln().max(MIN_DEVIATIONS * deviation);
    is_far.then(|| {
        format!(
            "its cost of {own} is far {side} than the class's usual {usual}; has the checker missed a fault?"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_far(own: f64, others: &[f64]) -> bool {
        why_far(own, others.to_vec(), Direction::Min).is_some()
    }

    #[test]
    fn far_depends_on_how_close_the_others_are() {
        let close = [95.0, 100.0, 104.0, 110.0];
        assert_eq!(
            [-5.0, 0.0, 50.0, 80.0, 900.0, 1e6].map(|own| is_far(own, &close)),
            [true, true, true, false, false, true]
        );
        assert!(!is_far(50.0, &[60.0, 100.0, 150.0, 400.0]));
    }

    #[test]
    fn a_second_outlier_does_not_hide_the_first() {
        assert!(is_far(20.0, &[21.0, 95.0, 100.0, 104.0, 110.0]));
    }

    #[test]
    fn nothing_is_far_from_too_few_or_from_zero() {
        assert!(!is_far(1.0, &[100.0, 100.0]) && !is_far(7.0, &[0.0, 0.0, 0.0]));
    }
}
