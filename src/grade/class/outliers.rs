//! Flagging a legal result whose cost is far from the rest of the class.
//!
//! A course's own checker may pass an illegal solution, and that often shows as a cost that is too good.
//! The rule is the usual one for outliers, by the median and the median absolute deviation, on the logarithms of
//! the costs. A flag is a hold.

use crate::grade::results::Results;
use crate::problem::{Cost, Direction};

/// With fewer other results, nothing is known of what is usual.
const MIN_OTHERS: usize = 3;
/// An outlier is this many median absolute deviations from the median of the others.
const MIN_DEVIATIONS: f64 = 4.0;
/// It is also better than that median by the first factor, or worse by the second.
const FACTOR_IF_BETTER: f64 = 1.5;
const FACTOR_IF_WORSE: f64 = 100.0;

pub fn flag(results: &mut Results) {
    let has_outside_checker = results.problem.kind().has_outside_checker;
    let goal = results.rules.goal;
    for case in 0..results.cases.len() {
        let entrants = results.submissions.iter().chain(&results.reference);
        let costs: Vec<Option<Cost>> = entrants.map(|entrant| entrant.cases[case].exact_cost()).collect();
        let optimum = results.cases[case].best_known.clone().filter(|_| results.cases[case].best_is_optimal);
        for (index, submission) in results.submissions.iter_mut().enumerate() {
            let Some(own) = &costs[index] else { continue };
            let others: Vec<&Cost> = costs[..index].iter().chain(&costs[index + 1..]).flatten().collect();
            let result = &mut submission.cases[case];
            if let Some(optimum) = optimum.as_ref().filter(|optimum| !optimum.is_as_good_as(own, goal)) {
                result.review =
                    Some(format!("its cost of {own} is better than the proven optimum of {optimum}"));
            } else if has_outside_checker && result.review.is_none() {
                let why = |usual| {
                    format!(
                        "its cost of {own} is far from the class's usual {usual}; has the checker missed a fault?"
                    )
                };
                result.review = usual_if_far(own, others, goal).map(why);
            }
        }
    }
}

/// Each criterion is compared among those who are equal in all that decide before it.
fn usual_if_far(own: &Cost, mut others: Vec<&Cost>, goal: Direction) -> Option<f64> {
    for (index, &criterion) in own.leading.iter().enumerate() {
        // These count faults, such as overflow. So 0 is a usual value, and a large one is no sign of a missed fault.
        let values: Vec<f64> =
            others.iter().filter_map(|other| Some(1.0 + other.leading.get(index)?)).collect();
        let usual = usual_of(1.0 + criterion, values, goal).map(|usual| usual - 1.0);
        if usual.is_some_and(|usual| goal.oriented(criterion) < goal.oriented(usual)) {
            return usual;
        }
        others.retain(|other| other.leading.get(index) == Some(&criterion));
    }
    usual_of(own.last, others.iter().map(|other| other.last).collect(), goal)
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The median of the others, if `own` is far from it.
fn usual_of(own: f64, others: Vec<f64>, goal: Direction) -> Option<f64> {
    if others.len() < MIN_OTHERS {
        return None;
    }
    // Where costs of 0 are usual, a ratio says nothing.
    let usual = Some(median(others.clone())).filter(|&usual| usual > 0.0)?;
    let log_ratio = |cost: f64| (cost.max(0.0) / usual).ln();
    let deviation = median(others.into_iter().map(|cost| log_ratio(cost).abs()).collect());
    let is_better = goal.oriented(own) < goal.oriented(usual);
    let factor = if is_better { FACTOR_IF_BETTER } else { FACTOR_IF_WORSE };
    let is_far = log_ratio(own).abs() > factor.ln().max(MIN_DEVIATIONS * deviation);
    is_far.then_some(usual)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_far(own: f64, others: &[f64]) -> bool {
        usual_of(own, others.to_vec(), Direction::Min).is_some()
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
    fn whichever_criterion_decides_is_compared() {
        let is_far = |own: [f64; 2], others: [[f64; 2]; 4]| {
            let cost = |[overflow, length]: [f64; 2]| Cost::new(vec![overflow], length);
            usual_if_far(&cost(own), others.map(cost).iter().collect(), Direction::Min).is_some()
        };
        let overflowing = [[400.0, 1000.0], [410.0, 1010.0], [420.0, 990.0], [405.0, 1005.0]];
        assert!(is_far([0.0, 1040.0], overflowing) && !is_far([390.0, 100.0], overflowing));
        assert!(is_far([7.0, 100.0], overflowing.map(|[_, length]| [7.0, length])));
        assert!(!is_far([900.0, 100.0], overflowing.map(|[_, length]| [0.0, length])));
        assert!(!is_far([0.0, 1000.0], [[0.0, 1000.0], [1.0, 990.0], [2.0, 980.0], [4.0, 970.0]]));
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
