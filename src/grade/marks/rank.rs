//! Ranking a class, with ties where timing cannot tell submissions apart. Pure functions.

use std::cmp::Ordering;

use super::results::{CaseInfo, CaseResult, Noise, Rules, SubmissionResult, Verdict};
use super::score::cost_ratio;
use crate::lab::RuntimeSource;

/// The least and the most that a runtime is taken to be uncertain by.
const MARGINS: [f64; 2] = [0.03, 0.075];
/// A spread above this makes the machine too noisy to rank on.
pub const NOISY: f64 = 0.05;

/// The noise of the whole class. A submission's own spread plays no part in its rank, or it could
/// buy a tie by being erratic.
pub fn noise(rules: &Rules, class: &[SubmissionResult]) -> Noise {
    let mut deviations = Vec::new();
    for result in
        class.iter().flat_map(|submission| &submission.cases).filter(|result| result.verdict.is_legal())
    {
        let time = |repeat: &super::results::Repeat| {
            if rules.runtime == RuntimeSource::Cpu { repeat.cpu_s } else { repeat.wall_s }
        };
        let times: Vec<f64> =
            result.repeats.iter().map(time).filter(|&time| time > rules.time_floor_s).collect();
        deviations.extend(times.windows(2).map(|pair| (pair[0] / pair[1]).ln().abs()));
    }
    deviations.sort_by(f64::total_cmp);
    // The median difference of two normal samples is 0.954 standard deviations.
    let spread = deviations.get(deviations.len() / 2).map(|median| median / 0.954);
    // Three standard errors of a median.
    let margin = spread.map_or(MARGINS[1], |spread| {
        (3.0 * 1.253 * spread / (rules.repeats as f64).sqrt()).clamp(MARGINS[0], MARGINS[1])
    });
    Noise { spread, margin: if rules.time_power > 0.0 { margin } else { 0.0 } }
}

/// What a submission is ranked by.
#[derive(Clone, Copy)]
struct Standing {
    /// The weight of the cases that are `ok`, and of those that are legal, in millionths.
    passed: [i64; 2],
    /// The logarithm of its score: with runtimes shortened by the margin, as measured, and lengthened.
    level: [f64; 3],
}

impl Standing {
    fn new(rules: &Rules, cases: &[CaseInfo], submission: &SubmissionResult, margin: f64) -> Self {
        let those = |keep: fn(Verdict) -> bool| {
            submission.cases.iter().zip(cases).filter(move |(result, _)| keep(result.verdict))
        };
        let is_ok = |verdict| verdict == Verdict::Ok;
        let passed = [is_ok, Verdict::is_legal]
            .map(|keep| those(keep).map(|(_, case)| (case.weight * 1e6).round() as i64).sum());
        // Costs are taken relative to the case, so that those who pass different cases can be compared.
        let cost = |result: &CaseResult, case: &CaseInfo| {
            cost_ratio(result.cost.unwrap_or(0), case.reference_cost.or(case.initial_cost).unwrap_or(1)).ln()
        };
        let level = [1.0 - margin, 1.0, 1.0 + margin].map(|stretch| match passed[0] {
            0 => those(Verdict::is_legal).map(|(result, case)| case.weight * cost(result, case)).sum(),
            _ => those(is_ok)
                .map(|(result, case)| {
                    case.weight
                        * (rules.cost_power * cost(result, case)
                            + rules.time_factor(result, case, stretch).ln())
                })
                .sum(),
        });
        Self { passed, level }
    }

    fn order(&self, other: &Self) -> Ordering {
        other.passed.cmp(&self.passed).then(self.level[1].total_cmp(&other.level[1]))
    }

    /// Whether this is, within the noise, at least as good as `other`.
    fn keeps_up_with(&self, other: &Self) -> bool {
        self.passed > other.passed || (self.passed == other.passed && self.level[0] <= other.level[2] + 1e-13)
    }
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
    let (mut ungraded, graded): (Vec<_>, Vec<_>) = std::mem::take(class)
        .into_iter()
        .partition(|submission| submission.has_harness_error() || submission.sent_nothing());
    let mut graded: Vec<_> = graded
        .into_iter()
        .map(|submission| (Standing::new(rules, cases, &submission, margin), submission))
        .collect();
    graded.sort_by(|a, b| a.0.order(&b.0));
    let mut leaders: Vec<(usize, Standing)> = Vec::new();
    for (place, (standing, mut submission)) in graded.into_iter().enumerate() {
        if !leaders.last().is_some_and(|(_, leader)| standing.keeps_up_with(leader)) {
            leaders.push((place + 1, standing));
        }
        submission.rank = leaders.last().map(|&(rank, _)| rank);
        class.push(submission);
    }
    // Within a rank the order would only show the noise.
    class.sort_by(|a, b| (a.rank, &a.id).cmp(&(b.rank, &b.id)));
    if let Some(reference) = reference.filter(|reference| !reference.has_harness_error()) {
        let standing = Standing::new(rules, cases, reference, margin);
        reference.rank = Some(
            leaders
                .iter()
                .find(|(_, leader)| standing.keeps_up_with(leader))
                .map_or(class.len() + 1, |&(rank, _)| rank),
        );
    }
    class.append(&mut ungraded);
}

/// The weighted geometric mean of the cases' scores, if all that count have one.
pub fn overall_score(cases: &[CaseInfo], submission: &SubmissionResult) -> Option<f64> {
    let total: f64 = cases.iter().map(|case| case.weight).sum();
    let counted = submission.cases.iter().zip(cases).filter(|(_, case)| case.weight > 0.0);
    counted.map(|(result, case)| Some(result.score?.powf(case.weight / total))).product()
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
