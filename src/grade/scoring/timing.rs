//! Which runtime counts, given that the machine is noisy.
//!
//! A run that other work has disturbed is made again. Smaller noise only ever slows a run down.
//! So of several runs that did the same, the shortest counts.
//! Two runtimes tie if they are within a fixed margin.
//!
//! All of a program's runs may have been slow. How much slower a run can be is measured over the class.
//! If a runtime that much shorter would give other points, the program gets extra runs.

use crate::grade::results::{CaseInfo, CaseResult, Noise, Repeat, Results, Rules, Uncertainty, Verdict};
use crate::lab::RuntimeSource;

/// Two results tie if they meet when one runtime is this share shorter, and the other this share longer.
/// That is half of the way to 20% more work, which must not tie. `docs/performance.md` has the measurements.
pub const MARGIN: f64 = 0.05;
/// Of one submission on one case. After this many, its shortest run is taken to be right within the margin.
pub const MAX_EXTRA_RUNS: usize = 100;
/// The machine's slowdown is one that this share of the runs stay under. The rest are left out as outliers.
const SLOWDOWN_QUANTILE: f64 = 0.95;
/// The slowdown that is assumed while no program has run twice.
const ASSUMED_SLOWDOWN: f64 = 0.25;

/// Where, within its uncertainty, a runtime is taken to lie.
#[derive(Clone, Copy, PartialEq)]
pub enum RuntimeEstimate {
    /// Grades go by this one.
    Measured,
    Shortest,
    Longest,
}

impl RuntimeEstimate {
    /// What the result's runtime is multiplied by.
    pub fn factor(self, result: &CaseResult) -> f64 {
        let uncertainty = result.uncertainty.unwrap_or_default();
        match self {
            Self::Measured => 1.0,
            Self::Shortest => 1.0 - uncertainty.shorter,
            Self::Longest => 1.0 + uncertainty.longer,
        }
    }
}

/// `None` if the lab goes by what programs say of themselves.
fn measured_s(rules: &Rules, run: &Repeat) -> Option<f64> {
    match rules.runtime {
        RuntimeSource::Wall => Some(run.usage.wall_s),
        RuntimeSource::Cpu => Some(run.usage.cpu_s),
        RuntimeSource::Claimed => None,
    }
}

/// The shortest time in which the program did at least as well as in `run`, with the same seed.
/// So a run that gave up early never shortens a better one.
pub fn shortest_runtime_s(rules: &Rules, run: &Repeat, all_runs: &[&Repeat]) -> Option<f64> {
    let cost = run.exact_cost()?;
    let did_as_well = |other: &Repeat| {
        other.seed == run.seed
            && other.exact_cost().is_some_and(|other| other.is_as_good_as(&cost, rules.goal))
    };
    let alike = all_runs.iter().filter(|other| did_as_well(other));
    alike.filter_map(|other| measured_s(rules, other)).reduce(f64::min)
}

/// Whether a result's runtime can affect points.
fn counts(result: &CaseResult, case: &CaseInfo) -> bool {
    result.verdict == Verdict::Ok && !result.disturbed && case.weight > 0.0
}

/// By what share each run of a result took longer than the shortest that did as well.
fn slowdowns(rules: &Rules, result: &CaseResult) -> Vec<f64> {
    let all_runs: Vec<&Repeat> = result.repeats.iter().chain(&result.extra_runs).collect();
    let mut slowdowns = Vec::new();
    for run in &all_runs {
        if let Some(own_s) = measured_s(rules, run)
            && let Some(shortest_s) = shortest_runtime_s(rules, run, &all_runs)
            && own_s > shortest_s
            && shortest_s > rules.time_floor_s
        {
            slowdowns.push(own_s / shortest_s - 1.0);
        }
    }
    slowdowns
}

/// How noisy the machine was, over all results that count.
pub fn noise(results: &Results) -> Noise {
    let mut all_slowdowns = Vec::new();
    for submission in &results.submissions {
        for (result, case) in submission.cases.iter().zip(&results.cases) {
            if counts(result, case) {
                all_slowdowns.extend(slowdowns(&results.rules, result));
            }
        }
    }
    all_slowdowns.sort_by(f64::total_cmp);
    let quantile = |share: f64| all_slowdowns.get((share * all_slowdowns.len() as f64) as usize).copied();
    Noise {
        spread: quantile(0.5),
        slowdown: quantile(SLOWDOWN_QUANTILE),
        margin: if results.rules.is_timed() { MARGIN } else { 0.0 },
    }
}

/// `None` unless points go by a runtime that was measured.
pub fn uncertainty(rules: &Rules, noise: Noise, result: &CaseResult, case: &CaseInfo) -> Option<Uncertainty> {
    let is_measured = result.repeats.iter().any(|run| measured_s(rules, run).is_some());
    if !rules.is_timed() || !is_measured || !counts(result, case) {
        return None;
    }
    let mut slowdown = noise.slowdown.unwrap_or(ASSUMED_SLOWDOWN);
    if result.extra_runs.len() >= MAX_EXTRA_RUNS {
        slowdown = slowdown.min(MARGIN);
    }
    Some(Uncertainty { shorter: 1.0 - 1.0 / (1.0 + slowdown), longer: slowdown.min(MARGIN), shown: 0.0 })
}

#[cfg(test)]
mod tests {
    use super::super::test_class::{graded, result, rules};
    use super::*;

    const STEADY: [f64; 5] = [1.0, 1.01, 1.0, 1.02, 1.01];
    const SOME_SLOW: [f64; 5] = [1.0, 1.5, 1.5, 1.01, 1.5];
    const ALL_SLOW: [f64; 5] = [1.5, 1.49, 1.5, 1.51, 1.5];

    /// The points of one with these runtimes, between two with the others: the least, as measured, the most.
    fn points_beside(others: &[f64], runtimes: &[f64]) -> [f64; 3] {
        let class = [others, runtimes, others].map(|runtimes| result(900, runtimes));
        let submission = graded(rules(), class.into()).remove(1);
        let range = submission.points_within_noise.unwrap();
        [range.least, submission.points.unwrap(), range.most]
    }

    #[test]
    fn what_the_machine_could_explain_is_shown_until_more_runs_decide() {
        assert_eq!(points_beside(&SOME_SLOW, &ALL_SLOW), [80.0, 80.0, 100.0]);
        assert_eq!(points_beside(&SOME_SLOW, &[&ALL_SLOW[..], &[1.0]].concat()), [100.0; 3]);
        assert_eq!(points_beside(&SOME_SLOW, &ALL_SLOW.repeat(1 + MAX_EXTRA_RUNS / 5)), [80.0; 3]);
    }

    #[test]
    fn on_a_quiet_machine_the_repeats_decide() {
        assert_eq!(points_beside(&STEADY, &STEADY.map(|runtime_s| 1.2 * runtime_s)), [80.0; 3]);
    }

    #[test]
    fn one_run_each_leaves_a_close_call_open() {
        assert_eq!(points_beside(&[1.0], &[1.2]), [80.0, 80.0, 100.0]);
    }

    #[test]
    fn no_classmate_moves_a_point_by_being_erratic() {
        assert_eq!(points_beside(&[1.0, 9.0, 9.0], &[1.2; 3])[1], points_beside(&[1.0; 3], &[1.2; 3])[1]);
    }
}
