//! How the versions of one submission compare with each other, and with the reference.

use std::cmp::Ordering;

use super::rating::{AgainstReference, CostSizes, Rating, against_reference, overall_score};
use super::timing::MARGIN;
use crate::grade::results::{Outcome, Results, SubmissionResult, Verdict, Version};
use crate::lab::Measure;

/// One submission's way on one case.
pub struct Progress<'a> {
    pub is: Outcome,
    /// Of the last version before this one that was run on the case.
    pub was: Option<&'a Outcome>,
    /// The best legal result of all versions.
    pub best: Option<&'a Outcome>,
    /// `None` unless both `was` and `is` are legal.
    pub change: Option<Change>,
    /// The score divided by the reference's, if the result passes the gate.
    pub times_reference: Option<f64>,
}

pub struct Change {
    /// `Less` if the new result is better.
    pub order: Ordering,
    /// By what share the score differs, or the cost if a result misses the gate.
    /// `None` if a criterion before the last decides.
    pub share: Option<f64>,
    /// Timing noise could have caused it.
    pub is_noise: bool,
}

/// A version's results on all cases together.
#[derive(Clone, Copy)]
pub struct Standing(Rating);

impl<'a> Progress<'a> {
    pub fn of(results: &Results, submission: &'a SubmissionResult, case: usize) -> Self {
        let name = &results.cases[case].name;
        let on_case = OnCase { results, case };
        let is = Outcome::from(&submission.cases[case]);
        let outcomes = || submission.history.iter().map(|version| version.on(name));
        let was = outcomes().rev().skip(1).flatten().next();
        let legal = outcomes().flatten().filter(|outcome| outcome.cost.is_some());
        Self {
            best: legal.min_by(|one, other| on_case.order(one, other)),
            change: was.and_then(|was| on_case.change(was, &is)),
            times_reference: on_case.times_reference(&is).filter(|_| is.verdict == Verdict::Ok),
            is,
            was,
        }
    }
}

struct OnCase<'a> {
    results: &'a Results,
    case: usize,
}

impl OnCase<'_> {
    /// `factor` multiplies the measured runtime.
    fn runtime_s(&self, outcome: &Outcome, factor: f64) -> f64 {
        self.results.rules.runtime_of(outcome.runtime_s, &self.results.cases[self.case], factor)
    }

    /// The two results by their scores if both pass the gate, else by their costs.
    fn figures(&self, outcomes: [&Outcome; 2], runtimes_s: [f64; 2]) -> Option<[Rating; 2]> {
        let both_pass = outcomes.iter().all(|outcome| outcome.verdict == Verdict::Ok);
        let measure = if both_pass { Measure::Score } else { Measure::Cost };
        let costs = [outcomes[0].cost.as_ref()?, outcomes[1].cost.as_ref()?];
        let sizes = CostSizes::to_compare_with(costs.map(|cost| cost.last));
        Some([0, 1].map(|index| self.results.rules.rating(measure, costs[index], runtimes_s[index], sizes)))
    }

    /// The better one comes first.
    fn order(&self, one: &Outcome, other: &Outcome) -> Ordering {
        let figures = self.figures([one, other], [self.runtime_s(one, 1.0), self.runtime_s(other, 1.0)]);
        figures.map_or(Ordering::Equal, |[one, other]| one.order(&other))
    }

    fn change(&self, was: &Outcome, is: &Outcome) -> Option<Change> {
        let runtimes_s = |margin: f64| [self.runtime_s(was, 1.0 - margin), self.runtime_s(is, 1.0 + margin)];
        let [was_s, is_s] = runtimes_s(0.0);
        let [longer, shorter] = [MARGIN, -MARGIN].map(runtimes_s);
        let runtimes_tie = longer[0] <= longer[1] && shorter[1] <= shorter[0];
        // A change of the cost is real. It must not hide behind runtimes that tie.
        let is_cost_alone = runtimes_tie && was.cost != is.cost;
        let [old, new] = self.figures([was, is], [was_s, if is_cost_alone { was_s } else { is_s }])?;
        let order_if = |runtimes_s| self.figures([was, is], runtimes_s).map(|[old, new]| new.order(&old));
        Some(Change {
            order: new.order(&old),
            share: new.order_by_leading(&old).is_eq().then(|| (new.size / old.size - 1.0).abs()),
            is_noise: !is_cost_alone && order_if(longer) != order_if(shorter),
        })
    }

    fn times_reference(&self, outcome: &Outcome) -> Option<f64> {
        let runtime_s = self.runtime_s(outcome, 1.0);
        let AgainstReference { own, reference } =
            against_reference(self.results, self.case, outcome.cost.as_ref()?, runtime_s)?;
        own.order_by_leading(&reference).is_eq().then(|| own.size / reference.size)
    }
}

impl Standing {
    /// The best of these versions. `None` if none is `ok` on every case that counts.
    pub fn best<'a>(results: &Results, versions: impl IntoIterator<Item = &'a Version>) -> Option<Self> {
        versions.into_iter().filter_map(|version| Self::of(results, version)).min_by(Self::order)
    }

    fn of(results: &Results, version: &Version) -> Option<Self> {
        let value = overall_score(&results.cases, |case| version.on(&results.cases[case].name)?.score)?;
        let mut sum = Rating { value, ..Rating::default() };
        for case in results.cases.iter().filter(|case| case.weight > 0.0) {
            let leading = version.on(&case.name)?.cost.as_ref()?.oriented_leading(results.rules.goal);
            for (total, criterion) in sum.leading.iter_mut().zip(leading) {
                *total += case.weight * criterion;
            }
        }
        Some(Self(sum))
    }

    /// The better one comes first.
    pub fn order(&self, other: &Self) -> Ordering {
        self.0.order(&other.0)
    }

    pub fn score(self) -> f64 {
        self.0.value
    }
}
