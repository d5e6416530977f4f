//! A result as one number, and the one way in which two results compare.

use std::cmp::Ordering;

use pdlab_basics::to_twelve_figures;

use crate::grade::results::{CaseInfo, CaseResult, Results, Rules};
use crate::lab::{Award, AwardedCase, Measure};
use crate::problem::{Cost, Direction, MAX_CRITERIA};

/// Even with a time floor of 0, no runtime counts as less than this.
const SHORTEST_RUNTIME_S: f64 = 1e-6;

/// The criteria before the last, with the sign at which less is better.
pub type LeadingCriteria = [f64; MAX_CRITERIA - 1];

/// How costs enter a product or a ratio, which only makes sense for numbers above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CostSizes {
    /// A cost counts as it is, and as 0 if it is below 0.
    AsTheyAre,
    /// Costs under 1 are moved above 0, in the same order. A cost of 0 counts as a half.
    MovedAboveZero,
}

impl CostSizes {
    /// For a comparison with these costs.
    pub fn to_compare_with(costs: impl IntoIterator<Item = f64>) -> Self {
        if costs.into_iter().all(|cost| cost > 0.0) { Self::AsTheyAre } else { Self::MovedAboveZero }
    }

    pub fn of(self, cost: f64) -> f64 {
        if self == Self::AsTheyAre || cost >= 1.0 {
            cost.max(0.0)
        } else if cost >= 0.0 {
            (1.0 + cost) / 2.0
        } else {
            0.5 / (1.0 - cost)
        }
    }
}

/// A result by one measure. In every field, less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rating {
    pub leading: LeadingCriteria,
    /// The last criterion, the runtime or the score. A cost has its sign turned where more is better.
    pub value: f64,
    /// The same for ratios. It is never below 0, and twice the size is twice as bad.
    pub size: f64,
}

impl Rating {
    pub fn of_cost(cost: &Cost, goal: Direction, sizes: CostSizes) -> Self {
        let size = match goal {
            Direction::Min => sizes.of(cost.last),
            Direction::Max => 1.0 / sizes.of(cost.last).abs(),
        };
        Self { leading: cost.oriented_leading(goal), value: goal.oriented(cost.last), size }
    }

    /// The better one comes first.
    pub fn order(&self, other: &Self) -> Ordering {
        let by_value = self.value.partial_cmp(&other.value).unwrap_or(Ordering::Equal);
        self.order_by_leading(other).then(by_value)
    }

    pub fn order_by_leading(&self, other: &Self) -> Ordering {
        self.leading.partial_cmp(&other.leading).unwrap_or(Ordering::Equal)
    }

    /// How much of the target it reaches, from 0 to 1. Nothing makes up for a leading criterion.
    pub fn share_of(&self, target: &Self) -> f64 {
        if self.order(target).is_le() {
            1.0
        } else if self.order_by_leading(target).is_gt() {
            0.0
        } else {
            (target.size / self.size).min(1.0)
        }
    }
}

impl Rules {
    /// The runtime that counts, if the measured one is multiplied by `factor`.
    /// A file that was handed in counts as having taken the whole time limit.
    pub(super) fn runtime_of(&self, runtime_s: Option<f64>, case: &CaseInfo, factor: f64) -> f64 {
        let runtime_s = runtime_s.map_or(case.time_limit_s, |runtime_s| runtime_s * factor);
        runtime_s.max(self.time_floor_s).max(SHORTEST_RUNTIME_S)
    }

    pub(super) fn rating(&self, measure: Measure, cost: &Cost, runtime_s: f64, sizes: CostSizes) -> Rating {
        let by_cost = Rating::of_cost(cost, self.goal, sizes);
        match measure {
            Measure::Cost | Measure::Figures => by_cost,
            Measure::Runtime => Rating { value: runtime_s, size: runtime_s, ..Rating::default() },
            Measure::Score => {
                let score =
                    (by_cost.size.powf(self.cost_power) * runtime_s.powf(self.time_power)).min(f64::MAX);
                Rating { value: score, size: score, ..by_cost }
            }
        }
    }

    /// The same for an award. `measured` is from [`measured`].
    pub(super) fn rating_for(
        &self,
        award: &Award,
        measured: &Cost,
        runtime_s: f64,
        sizes: CostSizes,
    ) -> Rating {
        match award.measure {
            Measure::Figures => Rating::of_cost(measured, award.goal_of_figures, sizes),
            measure => self.rating(measure, measured, runtime_s, sizes),
        }
    }

    /// The score that reports show. That of a cost of 0 is 0, as the formula has it.
    pub(super) fn score(&self, cost: &Cost, runtime_s: f64) -> f64 {
        let is_plain_zero = cost.last == 0.0 && self.goal.is_min();
        let sizes =
            if is_plain_zero { CostSizes::AsTheyAre } else { CostSizes::to_compare_with([cost.last]) };
        self.rating(Measure::Score, cost, runtime_s, sizes).value
    }
}

/// A score and the reference's, in a form in which they can be divided.
pub struct AgainstReference {
    pub own: Rating,
    pub reference: Rating,
}

/// `None` if the case has no reference. Against a reference that was not timed, only the costs count.
pub fn against_reference(
    results: &Results,
    index: usize,
    cost: &Cost,
    runtime_s: f64,
) -> Option<AgainstReference> {
    let rules = &results.rules;
    let case = &results.cases[index];
    let reference_cost = case.reference_cost.clone()?;
    let timed = results.reference.as_ref().and_then(|reference| reference.cases[index].runtime_s);
    let reference_runtime_s = if timed.is_some() { rules.runtime_of(timed, case, 1.0) } else { runtime_s };
    let sizes = CostSizes::to_compare_with([reference_cost.last]);
    Some(AgainstReference {
        own: rules.rating(Measure::Score, cost, runtime_s, sizes),
        reference: rules.rating(Measure::Score, &reference_cost, reference_runtime_s, sizes),
    })
}

/// What an award reads from a result: its cost, or the value of the award's figures. `None` unless it is legal.
pub fn measured(award: &Award, case: &AwardedCase, result: &CaseResult) -> Option<Cost> {
    let cost = result.exact_cost().filter(|_| result.verdict.is_legal())?;
    if award.measure != Measure::Figures {
        return Some(cost);
    }
    Some(Cost::new(Vec::new(), award.value_of_figures(case, &result.figures)?))
}

/// The weighted geometric mean of the cases' scores, if all that count have one.
pub fn overall_score(cases: &[CaseInfo], score_on: impl Fn(usize) -> Option<f64>) -> Option<f64> {
    let total_weight: f64 = cases.iter().map(|case| case.weight).sum();
    let mut product = 1.0;
    for (index, case) in cases.iter().enumerate() {
        if case.weight > 0.0 {
            product *= score_on(index)?.powf(case.weight / total_weight);
        }
    }
    // Each root is off in its last bit, which would make the mean of 2 and 2 a little more than 2.
    let rounded = to_twelve_figures(product);
    let float_error = 2.0 * (cases.len() as f64 + product.ln().abs()) * f64::EPSILON * product;
    Some(if (rounded - product).abs() <= float_error { rounded } else { product })
}

#[cfg(test)]
mod tests {
    use super::super::test_class::{case, rules};
    use super::*;

    fn share(cost: f64, target: f64, goal: Direction) -> f64 {
        let rules = Rules { goal, ..rules() };
        let sizes = CostSizes::to_compare_with([target]);
        let rating = |cost| rules.rating(Measure::Cost, &Cost::new(Vec::new(), cost), 1.0, sizes);
        rating(cost).share_of(&rating(target))
    }

    #[test]
    fn costs_above_zero_compare_as_they_are_however_small() {
        assert_eq!(share(4e-9, 1e-9, Direction::Min), 0.25);
        assert_eq!(share(0.125, 0.5, Direction::Max), 0.25);
        assert_eq!(share(0.0, 0.5, Direction::Max), 0.0);
        assert_eq!(share(-3.0, 0.5, Direction::Min), 1.0);
    }

    #[test]
    fn a_target_of_zero_counts_as_a_half() {
        let shares = [-1.0, 0.0, 0.25, 1.0, 2.0].map(|cost| share(cost, 0.0, Direction::Min));
        assert_eq!(shares, [1.0, 1.0, 0.8, 0.5, 0.25]);
    }

    #[test]
    fn the_mean_of_equal_scores_is_that_score() {
        for count in 1..12 {
            for score in [2.0, 7.0, 1241.0, 680_713.5] {
                assert_eq!(overall_score(&vec![case(); count], |_| Some(score)), Some(score));
            }
        }
    }
}
