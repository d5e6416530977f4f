//! Ranking a class, with ties where timing cannot tell submissions apart. Pure functions.

use std::cmp::Ordering;

use super::results::{CaseInfo, CaseResult, Noise, Repeat, Rules, SubmissionResult, Verdict};
use super::score::cost_ratio;
use crate::lab::RuntimeSource;

/// The least and the most that a runtime is taken to be uncertain by.
const LEAST_MARGIN: f64 = 0.03;
const MOST_MARGIN: f64 = 0.075;
/// A spread above this makes the machine too noisy to rank on.
pub const NOISY: f64 = 0.05;
/// The median difference of two normal samples, in standard deviations.
const MEDIAN_DIFFERENCE: f64 = 0.954;
/// The standard error of a median over that of a mean, for normal samples.
const MEDIAN_ERROR: f64 = 1.253;
/// The margin is this many standard errors.
const MARGIN_IN_ERRORS: f64 = 3.0;
/// Sums of logarithms that differ by less than this are equal.
const ROUNDING: f64 = 1e-13;

/// The noise of the whole class. A submission's own spread plays no part in its rank, or it could
/// buy a tie by being erratic.
pub fn noise(rules: &Rules, class: &[SubmissionResult]) -> Noise {
    let results = class.iter().flat_map(|submission| &submission.cases);
    let mut differences = Vec::new();
    for result in results.filter(|result| result.verdict.is_legal()) {
        differences.extend(differences_between_repeats(rules, &result.repeats));
    }
    differences.sort_by(f64::total_cmp);
    let spread = differences.get(differences.len() / 2).map(|median| median / MEDIAN_DIFFERENCE);
    let margin = match spread {
        _ if rules.time_power == 0.0 => 0.0,
        Some(spread) => {
            let margin = MARGIN_IN_ERRORS * MEDIAN_ERROR * spread / (rules.repeats as f64).sqrt();
            margin.clamp(LEAST_MARGIN, MOST_MARGIN)
        }
        None => MOST_MARGIN,
    };
    Noise { spread, margin }
}

/// By what share each runtime above the floor differs from the next.
fn differences_between_repeats(rules: &Rules, repeats: &[Repeat]) -> Vec<f64> {
    let runtime =
        |repeat: &Repeat| if rules.runtime == RuntimeSource::Cpu { repeat.cpu_s } else { repeat.wall_s };
    let runtimes: Vec<f64> =
        repeats.iter().map(runtime).filter(|&runtime| runtime > rules.time_floor_s).collect();
    runtimes.windows(2).map(|pair| (pair[0] / pair[1]).ln().abs()).collect()
}

/// The weight of the cases that a submission passes, in millionths. More is better, and `ok` counts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Passed {
    ok: i64,
    legal: i64,
}

/// The logarithm of a submission's score. Lower is better.
#[derive(Clone, Copy)]
struct LogScore {
    /// With its runtimes shortened by the margin.
    best_case: f64,
    measured: f64,
    /// With its runtimes lengthened by the margin.
    worst_case: f64,
}

/// What a submission is ranked by.
#[derive(Clone, Copy)]
struct Standing {
    passed: Passed,
    log_score: LogScore,
}

impl Standing {
    fn new(rules: &Rules, cases: &[CaseInfo], submission: &SubmissionResult, margin: f64) -> Self {
        let mut passed = Passed { ok: 0, legal: 0 };
        for (result, case) in submission.cases.iter().zip(cases) {
            let weight = (case.weight * 1e6).round() as i64;
            if result.verdict == Verdict::Ok {
                passed.ok += weight;
            }
            if result.verdict.is_legal() {
                passed.legal += weight;
            }
        }
        let with_runtimes_times = |stretch: f64| {
            let mut sum = 0.0;
            for (result, case) in submission.cases.iter().zip(cases) {
                if passed.ok == 0 && result.verdict.is_legal() {
                    // Without an `ok` case, the costs of the legal ones decide.
                    sum += case.weight * log_cost(result, case);
                } else if result.verdict == Verdict::Ok {
                    let log_time = rules.time_factor(result, case, stretch).ln();
                    sum += case.weight * (rules.cost_power * log_cost(result, case) + log_time);
                }
            }
            sum
        };
        let log_score = LogScore {
            best_case: with_runtimes_times(1.0 - margin),
            measured: with_runtimes_times(1.0),
            worst_case: with_runtimes_times(1.0 + margin),
        };
        Self { passed, log_score }
    }

    /// The better one comes first.
    fn order(&self, other: &Self) -> Ordering {
        other.passed.cmp(&self.passed).then(self.log_score.measured.total_cmp(&other.log_score.measured))
    }

    /// Whether this is, within the noise, at least as good as `other`.
    fn keeps_up_with(&self, other: &Self) -> bool {
        if self.passed != other.passed {
            return self.passed > other.passed;
        }
        self.log_score.best_case <= other.log_score.worst_case + ROUNDING
    }
}

/// Costs are taken relative to the case, so that those who pass different cases can be compared.
fn log_cost(result: &CaseResult, case: &CaseInfo) -> f64 {
    let usual_cost = case.reference_cost.or(case.initial_cost).unwrap_or(1);
    cost_ratio(result.cost.unwrap_or(0), usual_cost).ln()
}

/// The submissions that share a rank.
struct Tie {
    rank: usize,
    /// The standing of the best of them.
    best: Standing,
}

/// Sorts the class, best first, and gives it ranks. A submission shares the rank of the best one in
/// the group above it if their ranges overlap. The reference gets the rank that it would have.
pub fn rank(
    rules: &Rules,
    cases: &[CaseInfo],
    class: &mut Vec<SubmissionResult>,
    reference: Option<&mut SubmissionResult>,
    margin: f64,
) {
    let mut graded = Vec::new();
    let mut ungraded = Vec::new();
    for submission in class.drain(..) {
        if submission.has_harness_error() || submission.sent_nothing() {
            ungraded.push(submission);
        } else {
            graded.push((Standing::new(rules, cases, &submission, margin), submission));
        }
    }
    graded.sort_by(|(one, _), (other, _)| one.order(other));

    let mut ties: Vec<Tie> = Vec::new();
    for (standing, mut submission) in graded {
        if !ties.last().is_some_and(|tie| standing.keeps_up_with(&tie.best)) {
            ties.push(Tie { rank: class.len() + 1, best: standing });
        }
        submission.rank = ties.last().map(|tie| tie.rank);
        class.push(submission);
    }
    // Within a rank the order would only show the noise.
    class.sort_by(|a, b| a.rank.cmp(&b.rank).then(a.id.cmp(&b.id)));

    if let Some(reference) = reference.filter(|reference| !reference.has_harness_error()) {
        let standing = Standing::new(rules, cases, reference, margin);
        let tie = ties.iter().find(|tie| standing.keeps_up_with(&tie.best));
        reference.rank = Some(tie.map_or(class.len() + 1, |tie| tie.rank));
    }
    class.append(&mut ungraded);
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
        rank(&rules(), &[case()], &mut class, None, 0.03);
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
