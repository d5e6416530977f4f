//! The gate, the score, and the one result that a case's repeats come to. Pure functions.

use std::cmp::Ordering;

use super::results::{CaseInfo, CaseResult, Repeat, Rules, Verdict};
use super::timing::Timings;
use crate::lab::Award;

/// The highest cost that passes: it beats the input, and by `min_gain` of what the reference gains.
/// An input that costs nothing cannot be beaten, so matching it passes.
pub fn gate(initial: u64, reference: Option<u64>, min_gain: f64) -> u64 {
    // In parts per billion, so that a gain of exactly the share passes whatever the float's last bit.
    const BILLION: u128 = 1_000_000_000;
    let share = (min_gain * BILLION as f64).round() as u128;
    let reference_gain = initial.saturating_sub(reference.unwrap_or(initial));
    let needed_gain = (u128::from(reference_gain) * share).div_ceil(BILLION) as u64;
    initial.saturating_sub(needed_gain.max(1))
}

/// `cost / other`, in which a cost of 0 counts as a half: better than any other, and no infinity.
pub fn cost_ratio(cost: u64, other: u64) -> f64 {
    (cost as f64).max(0.5) / (other as f64).max(0.5)
}

/// The same for figures that need not be whole.
pub fn real_ratio(figure: f64, other: f64) -> f64 {
    if figure == other {
        1.0
    } else if figure == 0.0 {
        0.5 * other.recip().min(1.0)
    } else {
        figure / other
    }
}

impl Rules {
    /// Whether a run gets the same score under both.
    pub fn scores_like(&self, other: &Self) -> bool {
        let numbers = |rules: &Self| [rules.cost_power, rules.time_power, rules.time_floor_s];
        numbers(self) == numbers(other) && self.runtime == other.runtime
    }

    /// Whether any points go by runtime.
    pub fn is_timed(&self) -> bool {
        self.time_power > 0.0 || self.awards.iter().any(Award::goes_by_runtime)
    }

    /// The runtime that counts, scaled by `stretch`. A handed-in file counts as having taken the whole time limit.
    pub fn runtime_of(&self, result: &CaseResult, case: &CaseInfo, stretch: f64) -> f64 {
        let runtime = result.runtime_s.map_or(case.time_limit_s, |runtime| runtime * stretch);
        runtime.max(self.time_floor_s).max(1e-6)
    }

    /// That runtime's factor in the score.
    pub fn time_factor(&self, result: &CaseResult, case: &CaseInfo, stretch: f64) -> f64 {
        self.runtime_of(result, case, stretch).powf(self.time_power)
    }

    /// Applies the gate to one legal run, and scores it.
    fn score(&self, run: &mut CaseResult, case: &CaseInfo, cost_name: &str) {
        let Some(cost) = run.cost else { return };
        run.plain_score = run.runtime_s.map(|runtime| (cost as f64).powi(2) * runtime);
        run.gap = case.best_known.map(|best| (cost as f64 - best as f64) / best.max(1) as f64);
        match case.initial_cost.zip(case.gate) {
            Some((initial, gate)) if cost > gate => {
                run.verdict = Verdict::NotImproved;
                run.reason = if cost < initial {
                    format!(
                        "{cost_name} {cost} gains too little on {initial}: it takes {gate} or less to qualify"
                    )
                } else {
                    format!("{cost_name} {cost} is no better than the {initial} that it has to beat")
                };
            }
            _ => {
                run.score = Some((cost as f64).powf(self.cost_power) * self.time_factor(run, case, 1.0));
                run.reason = format!("legal, with {cost_name} {cost}");
            }
        }
        if let Some(failure) = &run.counted_despite {
            run.reason += &format!("; it counts although {failure}");
        }
        for repeat in &mut run.repeats {
            repeat.verdict = run.verdict;
        }
    }

    /// A case's result from its judged repeats. The first that is not legal decides. If all are, the
    /// one with the median score does, the better of two in the middle. Extra runs only tell how long
    /// the repeats would have taken undisturbed.
    pub fn combine(
        &self,
        mut runs: Vec<CaseResult>,
        extra_runs: Vec<Repeat>,
        case: &CaseInfo,
        cost_name: &str,
    ) -> CaseResult {
        let runtime_spread_s = runtime_spread(&runs);
        let timings = Timings::new(self, runs.iter().flat_map(|run| &run.repeats).chain(&extra_runs));
        for run in &mut runs {
            let steady = run.repeats.first().and_then(|repeat| timings.steady_runtime(self, repeat));
            let matters = self.is_timed() && run.runtime_s > Some(self.time_floor_s);
            run.runtime_s = steady.filter(|_| matters).or(run.runtime_s);
            self.score(run, case, cost_name);
        }
        let repeats = runs.iter().flat_map(|run| run.repeats.clone()).collect();
        if let Some(failed) = runs.iter().position(|run| !run.verdict.is_legal()) {
            let mut run = runs.swap_remove(failed);
            if failed > 0 {
                run.reason = format!("in repeat {}: {}", failed + 1, run.reason);
            }
            return CaseResult { repeats, ..run };
        }
        runs.sort_by(better_first);
        let median = runs.swap_remove((runs.len() - 1) / 2);
        CaseResult { repeats, extra_runs, runtime_spread_s, ..median }
    }
}

/// The longest runtime less the shortest.
fn runtime_spread(runs: &[CaseResult]) -> Option<f64> {
    let runtimes = || runs.iter().filter_map(|run| run.runtime_s);
    let longest = runtimes().reduce(f64::max)?;
    let shortest = runtimes().reduce(f64::min)?;
    Some(longest - shortest)
}

/// By score, then by cost, then by runtime. A run that misses the gate has no score, and comes last.
fn better_first(one: &CaseResult, other: &CaseResult) -> Ordering {
    let score = |run: &CaseResult| run.score.unwrap_or(f64::MAX);
    let runtime = |run: &CaseResult| run.runtime_s.unwrap_or(0.0);
    score(one)
        .total_cmp(&score(other))
        .then(one.cost.cmp(&other.cost))
        .then(runtime(one).total_cmp(&runtime(other)))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::lab::{Points, RuntimeSource};

    pub fn rules() -> Rules {
        Rules {
            cost_power: 2.0,
            time_power: 1.0,
            time_floor_s: 0.01,
            min_gain: 0.0,
            runtime: RuntimeSource::Wall,
            repeats: 5,
            points: Points::default(),
            max_points: 100.0,
            late_penalty: 0.1,
            decimals: 2,
            last_day: None,
            awards: Vec::new(),
        }
    }

    pub fn case() -> CaseInfo {
        CaseInfo {
            name: "only".to_owned(),
            weight: 1.0,
            time_limit_s: 10.0,
            initial_cost: Some(1000),
            gate: Some(999),
            ..CaseInfo::default()
        }
    }

    pub fn combined(runs: &[(u64, f64)]) -> CaseResult {
        let run = |&(cost, runtime)| CaseResult {
            verdict: Verdict::Ok,
            cost: Some(cost),
            runtime_s: Some(runtime),
            ..CaseResult::default()
        };
        rules().combine(runs.iter().map(run).collect(), Vec::new(), &case(), "HPWL")
    }

    #[test]
    fn a_gain_of_exactly_the_share_passes_the_gate() {
        assert_eq!(gate(1000, Some(900), 0.07), 993);
        assert_eq!(gate(1000, Some(900), 0.0), 999);
        assert_eq!(gate(1000, Some(1000), 0.5), 999);
        assert_eq!(gate(0, Some(0), 0.5), 0);
    }

    #[test]
    fn the_median_repeat_counts_and_the_floor_applies() {
        assert_eq!(combined(&[(100, 9.0), (100, 1.0), (100, 2.0)]).score, Some(20_000.0));
        assert_eq!(combined(&[(100, 0.001)]).score, Some(100.0));
        assert_eq!(combined(&[(100, 0.001)]).plain_score, Some(10.0));
    }

    #[test]
    fn one_lucky_repeat_does_not_pass_the_gate() {
        assert_eq!(combined(&[(1000, 1.0), (900, 1.0), (1000, 1.0)]).verdict, Verdict::NotImproved);
    }

    #[test]
    fn one_illegal_repeat_decides() {
        let runs = [Verdict::Ok, Verdict::Illegal, Verdict::Ok]
            .map(|verdict| CaseResult { verdict, ..CaseResult::default() });
        assert_eq!(rules().combine(runs.into(), Vec::new(), &case(), "HPWL").verdict, Verdict::Illegal);
    }
}
