//! The sentences of the feedback that say how far a student is from more points.

use pdlab_basics::{decimal, figure, seconds, to_twelve_figures};

use crate::grade::results::{CaseInfo, CaseResult, IfBetter, Results};
use crate::grade::scoring::if_better::LESS_BY;
use crate::grade::scoring::progress::Change;
use crate::lab::{MAX_DECIMALS, Measure};
use crate::problem::Direction;

/// How far a result is from the gate, as in `passed with 60 (12%) to spare`.
pub fn distance_to_gate(result: &CaseResult, case: &CaseInfo, goal: Direction) -> Option<String> {
    let cost = result.exact_cost().filter(|_| result.verdict.is_legal())?;
    let gate = case.gate.clone()?;
    let has_passed = cost.is_as_good_as(&gate, goal);
    if cost.order_by_leading(&gate, goal).is_ne() {
        return Some(format!("{} by an earlier criterion", if has_passed { "passed" } else { "missed" }));
    }
    let distance = to_twelve_figures((cost.last - gate.last).abs());
    let mut amount = if cost.is_whole() && gate.is_whole() {
        cost.whole.abs_diff(gate.whole).to_string()
    } else {
        figure(distance)
    };
    if gate.last != 0.0 && distance > 0.0 {
        amount += &format!(" ({})", percent(distance / gate.last.abs()));
    }
    Some(if has_passed { format!("passed with {amount} to spare") } else { format!("missed by {amount}") })
}

/// The same in short, as in `12% to spare`.
pub fn share_to_gate(result: &CaseResult, case: &CaseInfo, goal: Direction) -> Option<String> {
    let cost = result.exact_cost()?;
    let gate = case.gate.clone()?;
    let share = (cost.last / gate.last - 1.0).abs();
    if cost.order_by_leading(&gate, goal).is_ne() || !share.is_normal() {
        return distance_to_gate(result, case, goal);
    }
    Some(if cost.is_as_good_as(&gate, goal) {
        format!("{} to spare", percent(share))
    } else {
        format!("missed by {}", percent(share))
    })
}

/// As in `9% worse`.
pub fn change(change: &Change) -> String {
    let direction = if change.order.is_lt() { "better" } else { "worse" };
    match change.share {
        _ if change.is_noise => "within the noise".to_owned(),
        _ if change.order.is_eq() => "none".to_owned(),
        Some(share) => format!("{} {direction}", percent(share)),
        None => format!("{direction} by an earlier criterion"),
    }
}

/// A share above 0, which is never shown as 0.
fn percent(share: f64) -> String {
    if share < 0.000_05 { "under 0.01%".to_owned() } else { format!("{}%", decimal(100.0 * share, 2)) }
}

/// A sentence on what a better result would have earned.
pub fn if_better(better: &IfBetter, result: &CaseResult, results: &Results) -> String {
    let is_runtime = better.less == Measure::Runtime;
    let start = format!(
        "With {} less {}",
        percent(LESS_BY),
        if is_runtime { "runtime" } else { results.cost_name() }
    );
    let mut effect = match better.score {
        None => "it would still miss the gate".to_owned(),
        Some(_) if is_runtime && result.runtime_s <= Some(results.rules.time_floor_s) => {
            format!("it would still count as {}", seconds(results.rules.time_floor_s))
        }
        Some(score) if result.score.is_none() => {
            format!("it would pass the gate with a score of {}", figure(score))
        }
        Some(score) => format!("the score would be {}", figure(score)),
    };
    effect += &match better.more_points {
        // Leaving a tie can cost a little, where points go by the class.
        ..=0.0 => ", for no more points".to_owned(),
        1.0 => ", for 1 more point".to_owned(),
        points => format!(", for {} more points", decimal(points, MAX_DECIMALS)),
    };
    format!("{start}, {effect}.")
}
