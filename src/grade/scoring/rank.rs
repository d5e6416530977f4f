//! Ranking a class over all its cases. Pure functions.

use super::ties::{Ladder, Passed, Standing};
use super::timing::Outlook;
use crate::grade::results::{CaseInfo, Rules, SubmissionResult, Verdict};
use crate::problem::Cost;

/// Sums of logarithms that differ by less than this are equal.
const ROUNDING: f64 = 1e-13;

/// All that it takes to compare results.
#[derive(Clone, Copy)]
pub struct Yardstick<'a> {
    pub rules: &'a Rules,
    pub cases: &'a [CaseInfo],
    pub margin: f64,
}

impl Yardstick<'_> {
    /// Its figure is the logarithm of the submission's score.
    pub fn standing(&self, submission: &SubmissionResult, outlook: Outlook) -> Standing {
        let mut sum = Standing { passed: self.passed(submission), slow: ROUNDING, ..Standing::default() };
        for (result, case) in submission.cases.iter().zip(self.cases) {
            let counts =
                if sum.passed.ok == 0 { result.verdict.is_legal() } else { result.verdict == Verdict::Ok };
            let Some(cost) = result.exact_cost().filter(|_| counts) else { continue };
            let log_cost = self.log_cost(cost.real, case);
            let log_score = |stretch: f64| {
                // Without an `ok` case, the costs of the legal ones decide.
                if sum.passed.ok == 0 {
                    return log_cost;
                }
                self.rules.cost_power * log_cost + self.rules.time_factor(result, case, stretch).ln()
            };
            let on_case = Standing::of_figure(outlook.stretch(result, self.margin), log_score);
            sum.fast += case.weight * on_case.fast;
            sum.middle += case.weight * on_case.middle;
            sum.slow += case.weight * on_case.slow;
            for (total, criterion) in sum.earlier.iter_mut().zip(cost.oriented_earlier(self.rules.goal)) {
                *total += case.weight * criterion;
            }
        }
        sum
    }

    /// Costs are taken relative to the case, so that those who pass different cases can be compared.
    fn log_cost(&self, cost: f64, case: &CaseInfo) -> f64 {
        let usual_cost = case.exact_reference().or(case.initial_cost.map(Cost::from));
        self.rules.cost_ratio(cost, usual_cost.map_or(1.0, |usual| usual.real), case).ln()
    }

    fn passed(&self, submission: &SubmissionResult) -> Passed {
        let mut passed = Passed::default();
        for (result, case) in submission.cases.iter().zip(self.cases) {
            let weight = (case.weight * 1e6).round() as i64;
            if result.verdict == Verdict::Ok {
                passed.ok += weight;
            }
            if result.verdict.is_legal() {
                passed.legal += weight;
            }
        }
        passed
    }

    pub fn ladder(&self, class: &[SubmissionResult]) -> Ladder {
        let ranked = class.iter().filter(|submission| is_ranked(submission));
        Ladder::new(ranked.map(|submission| self.standing(submission, Outlook::Measured)).collect())
    }

    /// Sorts the class, best first, and gives it ranks. The reference gets the rank that it would have.
    pub fn rank(&self, class: &mut [SubmissionResult], reference: Option<&mut SubmissionResult>) {
        let ladder = self.ladder(class);
        for submission in class.iter_mut().chain(reference).filter(|submission| is_ranked(submission)) {
            submission.rank = Some(ladder.rank_of(&self.standing(submission, Outlook::Measured)));
        }
        // Within a rank the order would only show the noise.
        class.sort_by_cached_key(|submission| (submission.rank.unwrap_or(usize::MAX), submission.id.clone()));
    }
}

fn is_ranked(submission: &SubmissionResult) -> bool {
    !submission.has_harness_error() && !submission.sent_nothing()
}

/// The weighted geometric mean of the cases' scores, if all that count have one.
pub fn overall_score(cases: &[CaseInfo], submission: &SubmissionResult) -> Option<f64> {
    let total_weight: f64 = cases.iter().map(|case| case.weight).sum();
    let mut product = 1.0;
    for (result, case) in submission.cases.iter().zip(cases) {
        if case.weight > 0.0 {
            product *= result.score?.powf(case.weight / total_weight);
        }
    }
    Some(product)
}

#[cfg(test)]
mod tests {
    use super::super::score::tests::{case, combined, rules};
    use super::*;

    /// The ranks of submissions with these costs and runtimes, in the order given.
    fn ranks(class: &[(u64, f64)]) -> Vec<usize> {
        let submission = |(id, run): (usize, &(u64, f64))| SubmissionResult {
            id: id.to_string(),
            cases: vec![combined(&[*run])],
            ..Default::default()
        };
        let mut class: Vec<_> = class.iter().enumerate().map(submission).collect();
        Yardstick { rules: &rules(), cases: &[case()], margin: 0.03 }.rank(&mut class, None);
        class.sort_by(|a, b| a.id.cmp(&b.id));
        class.iter().map(|submission| submission.rank.unwrap()).collect()
    }

    #[test]
    fn differences_inside_the_noise_share_a_rank() {
        assert_eq!(ranks(&[(900, 1.04), (900, 1.0), (900, 1.2)]), [1, 1, 3]);
    }

    #[test]
    fn ties_do_not_chain_down_the_class() {
        assert_eq!(ranks(&[(900, 1.0), (900, 1.05), (900, 1.10), (900, 1.15)]), [1, 1, 3, 3]);
    }

    #[test]
    fn under_the_floor_one_unit_of_cost_decides() {
        assert_eq!(ranks(&[(901, 0.001), (900, 0.005), (900, 0.002)]), [3, 1, 1]);
    }

    #[test]
    fn copying_the_input_ranks_below_the_slowest_improvement() {
        assert_eq!(ranks(&[(1000, 0.001), (999, 9.0), (1001, 0.001)]), [2, 1, 3]);
    }

    #[test]
    fn a_cost_of_zero_ranks_first() {
        assert_eq!(ranks(&[(1, 1.0), (0, 1.0), (0, 2.0)]), [3, 1, 2]);
    }
}
