//! Combining the repeated runs on a case into one result.
//! The reference solver goes through the same steps as a student.

use std::cmp::Ordering;

use super::rating::CostSizes;
use super::{gate, timing};
use crate::grade::results::{CaseInfo, CaseResult, Repeat, Rules, Verdict};
use crate::lab::Measure;

/// A case's result from its judged repeats, of which there is at least one.
///
/// 1. Each repeat is held against the gate.
/// 2. Each takes the shortest runtime in which the program did as well. Extra runs only count here.
/// 3. The first repeat that is not legal decides. If all are legal, the median one does.
pub fn combine(
    rules: &Rules,
    case: &CaseInfo,
    cost_name: &str,
    mut runs: Vec<CaseResult>,
    extra_runs: Vec<Repeat>,
) -> CaseResult {
    // A disturbed repeat holds the grade. The provisional points go by the others, if there are any.
    let disturbed = runs.iter().any(|run| run.disturbed);
    if !runs.iter().all(|run| run.disturbed) {
        runs.retain(|run| !run.disturbed);
    }
    for run in &mut runs {
        gate::apply(run, case, rules.goal, cost_name);
    }
    let runtime_spread_s = runtime_spread_s(&runs);
    let repeats: Vec<Repeat> = runs.iter().flat_map(|run| run.repeats.clone()).collect();
    let all_runs: Vec<&Repeat> = repeats.iter().chain(&extra_runs).collect();
    for run in &mut runs {
        let shortest_s =
            run.repeats.first().and_then(|own| timing::shortest_runtime_s(rules, own, &all_runs));
        run.runtime_s = shortest_s.or(run.runtime_s);
        add_scores(rules, case, run);
    }

    if let Some(failed) = runs.iter().position(|run| !run.verdict.is_legal()) {
        let mut run = runs.swap_remove(failed);
        if failed > 0 {
            run.reason = format!("in repeat {}: {}", failed + 1, run.reason);
        }
        return CaseResult { repeats, ..run };
    }
    runs.sort_by(|one, other| better_first(rules, case, one, other));
    // Of two in the middle, this is the better one.
    let median = runs.swap_remove((runs.len() - 1) / 2);
    CaseResult { repeats, extra_runs, runtime_spread_s, disturbed, ..median }
}

fn add_scores(rules: &Rules, case: &CaseInfo, run: &mut CaseResult) {
    let Some(cost) = run.exact_cost() else { return };
    run.plain_score = run.runtime_s.map(|runtime_s| cost.last.powi(2) * runtime_s);
    if run.verdict == Verdict::Ok {
        run.score = Some(rules.score(&cost, rules.runtime_of(run.runtime_s, case, 1.0)));
    }
    if let Some(best) = case.best_known.clone()
        && best.order_by_leading(&cost, rules.goal).is_eq()
    {
        let unit = if best.last == 0.0 { 1.0 } else { best.last.abs() };
        run.gap = Some((cost.last - best.last) / unit);
    }
}

/// The longest runtime less the shortest.
fn runtime_spread_s(runs: &[CaseResult]) -> Option<f64> {
    let runtimes = || runs.iter().filter_map(|run| run.runtime_s);
    let longest = runtimes().reduce(f64::max)?;
    let shortest = runtimes().reduce(f64::min)?;
    Some(longest - shortest)
}

/// Those that pass the gate by score, then the others by cost.
fn better_first(rules: &Rules, case: &CaseInfo, one: &CaseResult, other: &CaseResult) -> Ordering {
    let by = |measure: Measure| {
        let rating = |run: &CaseResult| {
            let cost = run.exact_cost().unwrap_or(0.into());
            rules.rating(measure, &cost, rules.runtime_of(run.runtime_s, case, 1.0), CostSizes::AsTheyAre)
        };
        rating(one).order(&rating(other))
    };
    let by_score = if one.verdict == Verdict::Ok { by(Measure::Score) } else { Ordering::Equal };
    one.verdict.cmp(&other.verdict).then(by_score).then(by(Measure::Cost)).then(by(Measure::Runtime))
}

#[cfg(test)]
mod tests {
    use super::super::test_class::{case, rules, run};
    use super::*;

    fn combined(runs: &[(u64, f64)]) -> CaseResult {
        let runs = runs.iter().map(|&(cost, runtime_s)| run(cost.into(), runtime_s)).collect();
        combine(&rules(), &case(), "HPWL", runs, Vec::new())
    }

    #[test]
    fn of_runs_with_one_cost_the_shortest_counts_and_the_floor_applies() {
        assert_eq!(combined(&[(100, 9.0), (100, 1.0), (100, 2.0)]).score, Some(10_000.0));
        assert_eq!(combined(&[(100, 0.001)]).score, Some(100.0));
        assert_eq!(combined(&[(100, 0.001)]).plain_score, Some(10.0));
    }

    #[test]
    fn the_median_cost_counts() {
        assert_eq!(combined(&[(200, 1.0), (100, 1.0), (150, 1.0)]).cost, Some(150));
        assert_eq!(combined(&[(200, 1.0), (100, 1.0)]).cost, Some(100));
    }

    #[test]
    fn a_run_that_gives_up_early_shortens_no_better_one() {
        assert_eq!(combined(&[(1000, 0.01), (999, 1.0), (999, 1.0)]).runtime_s, Some(1.0));
        assert_eq!(combined(&[(901, 0.01), (900, 1.0), (900, 1.0)]).runtime_s, Some(1.0));
    }

    #[test]
    fn a_quick_run_with_one_seed_says_nothing_of_another() {
        let with_seed = |seed: usize, runtime_s: f64| {
            let mut run = run(900.into(), runtime_s);
            run.repeats[0].seed = Some(seed);
            run
        };
        let repeats = || vec![with_seed(1, 1.0), with_seed(2, 1.5), with_seed(3, 1.6)];
        assert_eq!(combine(&rules(), &case(), "", repeats(), Vec::new()).runtime_s, Some(1.5));
        assert_eq!(combine(&rules(), &case(), "", repeats(), with_seed(2, 1.1).repeats).runtime_s, Some(1.1));
    }

    #[test]
    fn one_lucky_repeat_does_not_pass_the_gate() {
        assert_eq!(combined(&[(1000, 1.0), (900, 1.0), (1000, 1.0)]).verdict, Verdict::NotImproved);
    }

    #[test]
    fn one_illegal_repeat_decides() {
        let runs = [Verdict::Ok, Verdict::Illegal, Verdict::Ok]
            .map(|verdict| CaseResult { verdict, ..CaseResult::default() });
        assert_eq!(combine(&rules(), &case(), "HPWL", runs.into(), Vec::new()).verdict, Verdict::Illegal);
    }
}
