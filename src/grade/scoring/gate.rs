//! The *gate*: the worst cost with which a legal result is still ranked.
//! Without it, copying the input would win on runtime.

use pdlab_basics::to_twelve_figures;

use crate::grade::results::{CaseInfo, CaseResult, Verdict};
use crate::problem::{Cost, Direction};

/// The highest cost that passes: it beats the input, and by `min_gain` of what the reference gains.
/// An input that costs nothing cannot be beaten, so matching it passes.
pub fn from_input(initial: u64, reference: Option<&Cost>, min_gain: f64) -> Cost {
    // In parts per billion, so that a gain of exactly the share passes whatever the float's last bit.
    const BILLION: u128 = 1_000_000_000;
    let share = (min_gain * BILLION as f64).round() as u128;
    let reference_gain = initial.saturating_sub(reference.map_or(initial, |cost| cost.whole));
    let needed_gain = (u128::from(reference_gain) * share).div_ceil(BILLION) as u64;
    initial.saturating_sub(needed_gain.max(1)).into()
}

/// The gate of a case that has no input to gain on: its baseline, moved by `min_gain` of the way to a better
/// reference. Without a baseline, a result must have that share of the reference's quality.
pub fn from_baseline(
    baseline: Option<&Cost>,
    reference: Option<&Cost>,
    min_gain: f64,
    goal: Direction,
) -> Option<Cost> {
    let Some(reference) = reference.filter(|_| min_gain > 0.0) else { return baseline.cloned() };
    let Some(baseline) = baseline else {
        let is_better_near_zero = goal.oriented(reference.last) >= 0.0;
        let last = if is_better_near_zero { reference.last / min_gain } else { reference.last * min_gain };
        return Some(Cost::new(reference.leading.clone(), to_twelve_figures(last)));
    };
    if reference.order_by_leading(baseline, goal).is_ne() || baseline.is_as_good_as(reference, goal) {
        return Some(baseline.clone());
    }
    let last = baseline.last + min_gain * (reference.last - baseline.last);
    Some(Cost::new(
        baseline.leading.clone(),
        if min_gain == 1.0 { reference.last } else { to_twelve_figures(last) },
    ))
}

/// Holds one run against the gate, if it is legal, and says how it did.
pub(super) fn apply(run: &mut CaseResult, case: &CaseInfo, goal: Direction, cost_name: &str) {
    let Some(cost) = run.exact_cost() else { return };
    run.reason = format!("legal, with {cost_name} {cost}");
    if let Some(gate) = case.gate.clone().filter(|gate| !cost.is_as_good_as(gate, goal)) {
        let needed = format!("it takes {gate} {} to qualify", goal.or_better());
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
    }
    if let Some(failure) = &run.counted_despite {
        run.reason += &format!("; it counts although {failure}");
    }
    for repeat in &mut run.repeats {
        repeat.verdict = run.verdict;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_of_exactly_the_share_passes_the_gate() {
        assert_eq!(from_input(1000, Some(&900.into()), 0.07).whole, 993);
        assert_eq!(from_input(1000, Some(&900.into()), 0.0).whole, 999);
        assert_eq!(from_input(1000, Some(&1000.into()), 0.5).whole, 999);
        assert_eq!(from_input(0, Some(&0.into()), 0.5).whole, 0);
    }

    #[test]
    fn a_gate_without_an_input_goes_by_baseline_and_reference() {
        let gate = |baseline: Option<u64>, reference: u64, min_gain, goal| {
            from_baseline(baseline.map(Cost::from).as_ref(), Some(&reference.into()), min_gain, goal)
                .map(|gate| gate.last)
        };
        assert_eq!(gate(Some(1000), 900, 0.0, Direction::Min), Some(1000.0));
        assert_eq!(gate(Some(1000), 900, 0.07, Direction::Min), Some(993.0));
        assert_eq!(gate(Some(1000), 1100, 0.5, Direction::Min), Some(1000.0));
        assert_eq!(gate(Some(1000), 1100, 0.5, Direction::Max), Some(1050.0));
        assert_eq!(gate(None, 900, 0.9, Direction::Min), Some(1000.0));
        assert_eq!(gate(None, 900, 0.9, Direction::Max), Some(810.0));
        assert_eq!(gate(None, 900, 0.0, Direction::Min), None);
    }
}
