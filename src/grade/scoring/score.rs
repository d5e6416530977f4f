//! The gate, the score, and the one result that a case's repeats come to. Pure functions.

use std::cmp::Ordering;

use super::timing::Timings;
use crate::grade::results::{CaseInfo, CaseResult, Repeat, Rules, Verdict};
use crate::lab::Award;
use crate::problem::{Cost, Direction};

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

/// The gate of a case that has no input to gain on: its baseline, moved by `min_gain` of the way to a better
/// reference. Without a baseline, a result must have that share of the reference's quality.
pub fn baseline_gate(
    baseline: Option<&Cost>,
    reference: Option<&Cost>,
    min_gain: f64,
    goal: Direction,
) -> Option<Cost> {
    let Some(reference) = reference.filter(|_| min_gain > 0.0) else { return baseline.cloned() };
    let Some(baseline) = baseline else {
        let is_better_near_zero = goal.oriented(reference.real) >= 0.0;
        let last = if is_better_near_zero { reference.real / min_gain } else { reference.real * min_gain };
        return Some(Cost::new(reference.earlier.clone(), to_twelve_figures(last)));
    };
    if reference.order_by_earlier(baseline, goal).is_ne() || baseline.is_as_good_as(reference, goal) {
        return Some(baseline.clone());
    }
    let last = baseline.real + min_gain * (reference.real - baseline.real);
    Some(Cost::new(
        baseline.earlier.clone(),
        if min_gain == 1.0 { reference.real } else { to_twelve_figures(last) },
    ))
}

/// So that a gain of exactly the share passes, whatever the float's last bit.
fn to_twelve_figures(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// A number above 0 that grows with the cost, so that ratios and logarithms can be taken. A cost of 0 counts
/// as half of the case's unit: less than any above it, and no infinity. Costs below 0 come to less still.
pub fn size(cost: f64, case: &CaseInfo) -> f64 {
    let unit = case.least_positive.unwrap_or(1.0);
    if cost > 0.0 { cost } else { 0.5 * unit / (1.0 - cost) }
}

/// The unit of [`size`], where 1 is too large for that.
pub fn least_positive<'a>(costs: impl Iterator<Item = &'a Cost>) -> Option<f64> {
    let criteria = costs.flat_map(|cost| cost.earlier.iter().copied().chain([cost.real]));
    let (positive, others): (Vec<f64>, Vec<f64>) = criteria.partition(|&value| value > 0.0);
    positive.into_iter().reduce(f64::min).filter(|&least| least < 1.0 && !others.is_empty())
}

/// `figure / other`, in which 0 is better than any other figure, and gives no infinity.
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
        numbers(self) == numbers(other) && self.runtime == other.runtime && self.goal == other.goal
    }

    /// How many times worse than `other` a cost is.
    pub fn cost_ratio(&self, cost: f64, other: f64, case: &CaseInfo) -> f64 {
        match self.goal {
            Direction::Min => size(cost, case) / size(other, case),
            Direction::Max => size(other, case) / size(cost, case),
        }
    }

    /// The same by the first criterion in which the two differ.
    pub fn deciding_ratio(&self, cost: &Cost, other: &Cost, case: &CaseInfo) -> f64 {
        let earlier = |cost: &Cost| cost.oriented_earlier(Direction::Min);
        let differing = earlier(cost).into_iter().zip(earlier(other)).find(|(own, theirs)| own != theirs);
        let (own, theirs) = differing.unwrap_or((cost.real, other.real));
        self.cost_ratio(own, theirs, case)
    }

    /// The cost's factor in the score, of which less is better.
    pub fn cost_factor(&self, cost: f64, case: &CaseInfo) -> f64 {
        let is_plain_zero = cost == 0.0 && self.goal.is_min();
        let figure = if is_plain_zero { 0.0 } else { self.cost_ratio(cost, 1.0, case) };
        figure.powf(self.cost_power).min(f64::MAX)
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
        let Some(cost) = run.exact_cost() else { return };
        run.plain_score = run.runtime_s.map(|runtime| cost.real.powi(2) * runtime);
        let best_known =
            case.exact_best_known().filter(|best| best.order_by_earlier(&cost, self.goal).is_eq());
        run.gap = best_known
            .map(|best| (cost.real - best.real) / if best.real == 0.0 { 1.0 } else { best.real.abs() });
        if let Some(gate) = case.exact_gate().filter(|gate| !cost.is_as_good_as(gate, self.goal)) {
            let needed = format!("it takes {gate} {} to qualify", self.goal.or_better());
            run.verdict = Verdict::NotImproved;
            run.reason = match case.initial_cost {
                None => format!("{cost_name} {cost} is legal, but {needed}"),
                Some(initial) if cost.whole < initial => {
                    format!("{cost_name} {cost} gains too little on {initial}: {needed}")
                }
                Some(initial) => {
                    format!("{cost_name} {cost} is no better than the {initial} that it has to beat")
                }
            };
        } else {
            run.score = Some(self.cost_factor(cost.real, case) * self.time_factor(run, case, 1.0));
            run.reason = format!("legal, with {cost_name} {cost}");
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
        runs.sort_by(|one, other| better_first(one, other, self.goal));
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

/// By earlier criteria, score, cost and runtime. A run that misses the gate has no score, and comes last.
fn better_first(one: &CaseResult, other: &CaseResult, goal: Direction) -> Ordering {
    let score = |run: &CaseResult| run.score.unwrap_or(f64::MAX);
    let runtime = |run: &CaseResult| run.runtime_s.unwrap_or(0.0);
    let cost = |run: &CaseResult| run.exact_cost().unwrap_or(0.into());
    cost(one)
        .order_by_earlier(&cost(other), goal)
        .then(score(one).total_cmp(&score(other)))
        .then(cost(one).order(&cost(other), goal))
        .then(runtime(one).total_cmp(&runtime(other)))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::lab::{Points, RuntimeSource};

    pub fn rules() -> Rules {
        Rules {
            goal: Direction::Min,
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
    fn a_gate_without_an_input_goes_by_baseline_and_reference() {
        let gate = |baseline: Option<u64>, reference: u64, min_gain, goal| {
            baseline_gate(baseline.map(Cost::from).as_ref(), Some(&reference.into()), min_gain, goal)
                .map(|gate| gate.real)
        };
        assert_eq!(gate(Some(1000), 900, 0.0, Direction::Min), Some(1000.0));
        assert_eq!(gate(Some(1000), 900, 0.07, Direction::Min), Some(993.0));
        assert_eq!(gate(Some(1000), 1100, 0.5, Direction::Min), Some(1000.0));
        assert_eq!(gate(Some(1000), 1100, 0.5, Direction::Max), Some(1050.0));
        assert_eq!(gate(None, 900, 0.9, Direction::Min), Some(1000.0));
        assert_eq!(gate(None, 900, 0.9, Direction::Max), Some(810.0));
        assert_eq!(gate(None, 900, 0.0, Direction::Min), None);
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
