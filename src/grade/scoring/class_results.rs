//! The class's results in order: over all cases for the rank, and case by case for points that depend on the
//! class.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use super::ranking::{Passed, RankKey, Ranking};
use super::rating;
use super::rating::{CostSizes, Rating};
use super::timing::RuntimeEstimate;
use crate::grade::results::{Results, SubmissionResult, Verdict};
use crate::lab::{Award, AwardedCase, Measure};
use crate::problem::Cost;

/// Sums of logarithms that differ by less than this are equal.
const FLOAT_ERROR: f64 = 1e-13;

/// What is compared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// Of all submissions that can be graded.
    Overall,
    /// Of the `ok` results on one case, by the measure of one award. Both are known by their indices.
    OnCase { award: usize, case: usize },
}

/// A submission's place in one comparison.
pub struct Position<'a> {
    pub key: RankKey,
    pub ranking: Cow<'a, Ranking>,
}

/// Who takes a place. Canvas lists a team's upload once for each member, and that is one entry.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Entry<'a> {
    Uploads(Vec<u64>),
    Id(&'a str),
}

impl<'a> Entry<'a> {
    fn of(submission: &'a SubmissionResult) -> Self {
        let numbers: Vec<u64> = submission.attachments.iter().map(|upload| upload.number).collect();
        if numbers.is_empty() { Self::Id(&submission.id) } else { Self::Uploads(numbers) }
    }
}

struct Table<'a> {
    keys: BTreeMap<Entry<'a>, RankKey>,
    ranking: Ranking,
    /// The legal results that miss the gate. They take no place, but a cost still earns points.
    unplaced: Vec<Rating>,
}

pub struct ClassResults<'a> {
    pub results: &'a Results,
    /// Those of `[points]` too.
    pub awards: Vec<Award>,
    /// For each case.
    sizes: Vec<CostSizes>,
    sizes_of_figures: HashMap<Comparison, CostSizes>,
    tables: HashMap<Comparison, Table<'a>>,
}

impl<'a> ClassResults<'a> {
    pub fn new(results: &'a Results) -> Self {
        let mut class = Self {
            results,
            awards: results.all_awards(),
            sizes: (0..results.cases.len()).map(|case| cost_sizes(results, case)).collect(),
            sizes_of_figures: HashMap::new(),
            tables: HashMap::new(),
        };
        let mut comparisons = vec![Comparison::Overall];
        for award in results.rules.awards.iter().filter(|award| award.needs_class()) {
            for case in &award.cases {
                let comparison = class.comparison_for(award, case);
                if award.measure == Measure::Figures {
                    let results = counted(results).map(|submission| &submission.cases[case.index]);
                    let values =
                        results.filter_map(|result| Some(rating::measured(award, case, result)?.last));
                    class.sizes_of_figures.insert(comparison, CostSizes::to_compare_with(values));
                }
                comparisons.push(comparison);
            }
        }
        for comparison in comparisons {
            let table = class.table(comparison);
            class.tables.insert(comparison, table);
        }
        class
    }

    /// For one of the lab's own awards, which all have different names.
    pub fn comparison_for(&self, award: &Award, case: &AwardedCase) -> Comparison {
        let index = self.results.rules.awards.iter().position(|other| other.name == award.name);
        Comparison::OnCase { award: index.unwrap_or_default(), case: case.index }
    }

    fn table(&self, comparison: Comparison) -> Table<'a> {
        let mut keys = BTreeMap::new();
        let mut unplaced = Vec::new();
        for submission in counted(self.results) {
            let key = self.key(comparison, submission, RuntimeEstimate::Measured);
            if self.takes_part(comparison, submission) {
                keys.entry(Entry::of(submission)).or_insert(key);
            } else if matches!(comparison, Comparison::OnCase { case, .. } if submission.cases[case].verdict.is_legal())
            {
                unplaced.push(key.rating);
            }
        }
        let ranking = Ranking::new(keys.values().copied().collect());
        Table { keys, ranking, unplaced }
    }

    pub fn unplaced(&self, comparison: Comparison) -> &[Rating] {
        &self.tables[&comparison].unplaced
    }

    /// The reference gets the rank that it would have.
    pub fn rank_of(&self, submission: &SubmissionResult) -> Option<usize> {
        let Position { key, ranking } =
            self.position(Comparison::Overall, submission, RuntimeEstimate::Measured);
        self.results.rules.counts(submission).then(|| ranking.rank_of(&key))
    }

    /// Where a submission stands if its runtimes are as `estimate` says, and all others are as measured.
    /// It may be one of the class with other results than it really has.
    pub fn position(
        &self,
        comparison: Comparison,
        submission: &SubmissionResult,
        estimate: RuntimeEstimate,
    ) -> Position<'_> {
        let table = &self.tables[&comparison];
        let key = self.key(comparison, submission, estimate);
        let own = Entry::of(submission);
        let own_key = self.takes_part(comparison, submission).then_some(key);
        // Nobody leaves a frozen class. So points go by the result alone, and not by whose it is.
        let is_frozen = self.results.frozen.as_ref().is_some_and(|frozen| !frozen.is_outdated);
        let has_place = if is_frozen {
            table.ranking.joined_by(&key).is_some()
        } else {
            table.keys.get(&own) == own_key.as_ref()
        };
        if has_place || self.is_reference(submission) {
            return Position { key, ranking: Cow::Borrowed(&table.ranking) };
        }
        let others =
            table.keys.iter().filter(|(entry, _)| is_frozen || **entry != own).map(|(_, &other)| other);
        Position { key, ranking: Cow::Owned(Ranking::new(others.chain(own_key).collect())) }
    }

    fn is_reference(&self, submission: &SubmissionResult) -> bool {
        self.results.reference.as_ref().is_some_and(|reference| std::ptr::eq(reference, submission))
    }

    fn takes_part(&self, comparison: Comparison, submission: &SubmissionResult) -> bool {
        let has_result = match comparison {
            Comparison::Overall => true,
            Comparison::OnCase { case, .. } => submission.cases[case].verdict == Verdict::Ok,
        };
        has_result && submission.can_be_ranked() && !self.is_reference(submission)
    }

    fn key(
        &self,
        comparison: Comparison,
        submission: &SubmissionResult,
        estimate: RuntimeEstimate,
    ) -> RankKey {
        let rules = &self.results.rules;
        let runtime_s = |case: usize, factor: f64| {
            let result = &submission.cases[case];
            rules.runtime_of(result.runtime_s, &self.results.cases[case], factor * estimate.factor(result))
        };
        let Comparison::OnCase { award, case } = comparison else {
            return self.overall_key(submission, |case, measure, factor| {
                let cost = submission.cases[case].exact_cost().unwrap_or(0.into());
                rules.rating(measure, &cost, runtime_s(case, factor), self.sizes[case])
            });
        };
        let award = &rules.awards[award];
        let awarded = award.cases.iter().find(|awarded| awarded.index == case);
        let measured = awarded.and_then(|awarded| rating::measured(award, awarded, &submission.cases[case]));
        let measured = measured.unwrap_or(0.into());
        let sizes = self.sizes_of_figures.get(&comparison).copied().unwrap_or(self.sizes[case]);
        RankKey::new(Passed::default(), |factor| {
            rules.rating_for(award, &measured, runtime_s(case, factor), sizes)
        })
    }

    /// Its value is the logarithm of the product of the scores. Without an `ok` case, the legal costs decide.
    fn overall_key(
        &self,
        submission: &SubmissionResult,
        on_case: impl Fn(usize, Measure, f64) -> Rating,
    ) -> RankKey {
        let passed = self.passed(submission);
        let measure = if passed.ok > 0 { Measure::Score } else { Measure::Cost };
        let counts =
            |verdict: Verdict| if passed.ok > 0 { verdict == Verdict::Ok } else { verdict.is_legal() };
        let mut key = RankKey::new(passed, |factor| {
            let mut sum = Rating::default();
            for (index, case) in self.results.cases.iter().enumerate() {
                if !counts(submission.cases[index].verdict) {
                    continue;
                }
                let rating = on_case(index, measure, factor);
                let relative_size = rating.size / self.usual_size(index, measure);
                sum.value += case.weight * relative_size.clamp(f64::MIN_POSITIVE, f64::MAX).ln();
                for (total, criterion) in sum.leading.iter_mut().zip(rating.leading) {
                    *total += case.weight * criterion;
                }
            }
            sum
        });
        key.highest_value += FLOAT_ERROR;
        key
    }

    /// Costs are taken relative to this, so that those who pass different cases can be compared.
    fn usual_size(&self, index: usize, measure: Measure) -> f64 {
        let usual_cost = usual_cost(self.results, index).unwrap_or(1.into());
        let usual = self.results.rules.rating(measure, &usual_cost, 1.0, self.sizes[index]);
        usual.size.max(f64::MIN_POSITIVE)
    }

    fn passed(&self, submission: &SubmissionResult) -> Passed {
        let mut passed = Passed::default();
        for (result, case) in submission.cases.iter().zip(&self.results.cases) {
            let weight = (case.weight * 1e6).round() as i64;
            if result.verdict == Verdict::Ok {
                passed.ok += weight;
            }
            if result.verdict.is_legal() {
                passed.legal += weight;
            }
        }
        passed
    }
}

/// Those whom the others are compared with.
fn counted(results: &Results) -> impl Iterator<Item = &SubmissionResult> {
    results.rivals().filter(|submission| results.rules.counts(submission))
}

fn usual_cost(results: &Results, index: usize) -> Option<Cost> {
    let case = &results.cases[index];
    case.reference_cost.clone().or(case.initial_cost.map(Cost::from))
}

fn cost_sizes(results: &Results, index: usize) -> CostSizes {
    let costs = counted(results).filter_map(|submission| submission.cases[index].exact_cost());
    CostSizes::to_compare_with(costs.chain(usual_cost(results, index)).map(|cost| cost.last))
}

#[cfg(test)]
mod tests {
    use super::super::test_class::{graded, result, rules};

    /// The ranks of submissions with these costs and runtimes, in the order given.
    fn ranks(class: &[(u64, f64)]) -> Vec<usize> {
        let class = class.iter().map(|&(cost, runtime_s)| result(cost, &[runtime_s])).collect();
        graded(rules(), class).iter().map(|submission| submission.rank.unwrap()).collect()
    }

    #[test]
    fn differences_inside_the_margin_share_a_rank() {
        assert_eq!(ranks(&[(900, 1.10), (900, 1.0), (900, 1.11)]), [1, 1, 3]);
    }

    #[test]
    fn ties_do_not_chain_down_the_class() {
        assert_eq!(ranks(&[(900, 1.0), (900, 1.08), (900, 1.16), (900, 1.24)]), [1, 1, 3, 3]);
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
