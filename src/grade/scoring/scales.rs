//! The *scales*: formulas that turn a result into a share of some points, with a line of feedback that explains
//! it.
//!
//! A scale compares one result with a fixed target, or with the class.
//! The line shows the student's own numbers on visible cases. It shows none of hidden cases or of classmates.

use pdlab_basics::{decimal, figure, seconds};

use super::class_results::{ClassResults, Comparison, Position};
use super::ranking::Ranking;
use super::rating::{AgainstReference, CostSizes, Rating, against_reference, measured};
use super::timing::RuntimeEstimate;
use crate::grade::results::{CaseResult, SubmissionResult, Verdict};
use crate::lab::{Award, AwardedCase, CurvePoint, Measure, Scale};
use crate::problem::{ClaimCheck, Cost, Direction};

const DECIMALS_OF_FIGURES: usize = 6;
const BEHIND: &str = ", behind the class's best on an earlier criterion";

/// A share of some points, from 0 to 1, and what it is for.
pub struct Share {
    pub share: f64,
    pub reason: String,
}

impl Share {
    fn new(share: f64, reason: impl Into<String>) -> Self {
        Self { share, reason: reason.into() }
    }

    fn all_or_nothing(is_earned: bool, reason: impl Into<String>) -> Self {
        Self::new(if is_earned { 1.0 } else { 0.0 }, reason)
    }
}

/// One award for one submission.
pub struct Scoring<'a> {
    pub class: &'a ClassResults<'a>,
    pub submission: &'a SubmissionResult,
    pub award: &'a Award,
    pub estimate: RuntimeEstimate,
}

impl Scoring<'_> {
    pub fn share(&self) -> Share {
        match self.award.scale {
            Scale::Manual => self.by_mark(),
            Scale::Built => self.for_building(),
            Scale::Legal => self.for_passing("a legal result", |result| result.verdict.is_legal()),
            Scale::Gate => self.for_passing("through the gate", |result| result.verdict == Verdict::Ok),
            Scale::Claim => self.for_claim(),
            Scale::OverallRank => self.by_overall_rank(),
            Scale::Ratio => self.over_cases(Self::by_ratio),
            Scale::Baseline => self.over_cases(Self::by_baseline),
            Scale::Curve => self.over_cases(Self::by_curve),
            Scale::Best => self.over_cases(Self::by_class_best),
            Scale::Linear => self.over_cases(Self::by_line),
            Scale::Rank => self.over_cases(Self::by_rank),
        }
    }

    fn by_mark(&self) -> Share {
        let comment = self.submission.comments.get(&self.award.name).map(|comment| format!(": {comment}"));
        let reason = format!("marked by the staff{}", comment.unwrap_or_default());
        match self.submission.mark(self.award) {
            Some(mark) if mark > 0.0 => Share::new(mark / self.award.points, reason),
            Some(_) => Share::new(0.0, reason),
            None if self.award.bonus => Share::new(0.0, "not given"),
            None => Share::new(0.0, "not marked yet"),
        }
    }

    fn for_building(&self) -> Share {
        let verdicts = || self.submission.cases.iter().map(|result| result.verdict);
        if verdicts().any(|verdict| verdict == Verdict::BuildFailed) {
            Share::new(0.0, "there is no program that builds")
        } else if !self.submission.from_outputs {
            Share::new(1.0, "the program builds")
        } else if verdicts().any(Verdict::is_legal) {
            Share::new(1.0, "legal output files stand in for a program")
        } else {
            Share::new(0.0, "there is neither a program nor a legal output file")
        }
    }

    fn for_claim(&self) -> Share {
        /// C and C++ print six digits of a real number. Fewer, as in `5e6`, would pay for a guess.
        const MAX_ERROR: f64 = 5e-6;
        let what =
            self.award.claim.map(|key| key.in_words(self.class.results.cost_name())).unwrap_or_default();
        let is_right = |claim: &ClaimCheck| {
            let is_exact = (claim.claimed - claim.measured).abs() <= MAX_ERROR * claim.measured.abs();
            claim.what == what && !claim.mismatch && is_exact
        };
        self.for_passing(&format!("the right {what} is printed"), |result| result.claims.iter().any(is_right))
    }

    fn total_weight(&self) -> f64 {
        self.award.cases.iter().map(|case| self.class.results.cases[case.index].weight).sum()
    }

    /// The share of the weight on which the result `passes`.
    fn for_passing(&self, what: &str, passes: impl Fn(&CaseResult) -> bool) -> Share {
        let cases = &self.class.results.cases;
        let mut weight = 0.0;
        let mut names = Vec::new();
        for index in self.award.cases.iter().map(|case| case.index) {
            if passes(&self.submission.cases[index]) {
                weight += cases[index].weight;
                names.push(cases[index].name.as_str());
            }
        }
        let total = self.total_weight();
        let names = if names.is_empty() {
            "no case".to_owned()
        } else if names.len() == cases.len() {
            "every case".to_owned()
        } else {
            format!("{} (weight {} of {})", names.join(", "), decimal(weight, 3), decimal(total, 3))
        };
        Share::new(weight / total, format!("{what} on {names}"))
    }

    fn by_overall_rank(&self) -> Share {
        let Position { key, ranking } =
            self.class.position(Comparison::Overall, self.submission, self.estimate);
        if key.passed.ok == 0 {
            return Share::new(0.0, "no points for rank without a case that qualifies");
        }
        let qualified = ranking.qualified();
        let rank = ranking.rank_of(&key);
        let from_last = qualified + 1 - rank;
        let ok_share = self.for_passing("", |result| result.verdict == Verdict::Ok).share;
        let mut reason = format!("rank {rank} of the {qualified} that qualify earns {from_last}/{qualified}");
        if ok_share < 1.0 {
            reason += &format!(", times the {}% of the cases passed", decimal(100.0 * ok_share, 1));
        }
        Share::new(ok_share * from_last as f64 / qualified as f64, reason)
    }

    /// The weighted mean of the shares on the award's cases. `scale` is only asked about legal results,
    /// and is given what was [`measured`].
    fn over_cases(&self, scale: fn(&Self, &AwardedCase, &Cost) -> Share) -> Share {
        let mut weighted_sum = 0.0;
        let mut parts = Vec::new();
        for awarded in &self.award.cases {
            let case = &self.class.results.cases[awarded.index];
            let result = &self.submission.cases[awarded.index];
            // Doing next to nothing is quick, and must not win by that.
            let needs_gate = self.award.measure != Measure::Cost;
            let Share { share, reason } = match measured(self.award, awarded, result) {
                None => Share::new(0.0, "no legal result"),
                Some(_) if needs_gate && result.verdict != Verdict::Ok => {
                    Share::new(self.award.least, "it does not qualify")
                }
                Some(cost) => scale(self, awarded, &cost),
            };
            weighted_sum += case.weight * share;
            let why = if case.hidden { "hidden" } else { &reason };
            parts.push(format!("{}% on {} ({why})", decimal(100.0 * share, 2), case.name));
        }
        Share::new(weighted_sum / self.total_weight(), parts.join(", "))
    }

    fn runtime_s(&self, case: &AwardedCase) -> f64 {
        let results = self.class.results;
        let result = &self.submission.cases[case.index];
        results.rules.runtime_of(result.runtime_s, &results.cases[case.index], self.estimate.factor(result))
    }

    /// The submission's rating, without a look at the class.
    fn own_rating(&self, case: &AwardedCase, cost: &Cost, sizes: CostSizes) -> Rating {
        self.class.results.rules.rating_for(self.award, cost, self.runtime_s(case), sizes)
    }

    /// Which way the award's measure gets better.
    fn goal(&self) -> Direction {
        self.award.goal(self.class.results.rules.goal)
    }

    /// A cost, runtime or score as the feedback shows it.
    fn shown(&self, value: &Cost) -> String {
        match self.award.measure {
            Measure::Cost => value.to_string(),
            Measure::Runtime => seconds(value.last),
            Measure::Score => figure(value.last),
            Measure::Figures => decimal(value.last, DECIMALS_OF_FIGURES),
        }
    }

    /// As in `cut 45`.
    fn own_in_words(&self, cost: &Cost, own: &Rating) -> String {
        let value = match self.award.measure {
            Measure::Cost | Measure::Figures => cost,
            Measure::Runtime | Measure::Score => &Cost::new(Vec::new(), own.value),
        };
        format!("{} {}", self.award.measure_name(self.class.results.cost_name()), self.shown(value))
    }

    fn by_ratio(&self, case: &AwardedCase, cost: &Cost) -> Share {
        let figures = against_reference(self.class.results, case.index, cost, self.runtime_s(case));
        let Some(AgainstReference { own, reference: target }) = figures else {
            return Share::new(0.0, "no reference");
        };
        let reason = if own.order_by_leading(&target).is_eq() {
            format!("{} / {}", figure(target.value), figure(own.value))
        } else {
            "an earlier criterion decides".to_owned()
        };
        Share::new(own.share_of(&target), reason)
    }

    fn by_baseline(&self, case: &AwardedCase, cost: &Cost) -> Share {
        let Some(baseline) = &case.baseline else { return Share::new(0.0, "no baseline") };
        let own = self.own_rating(case, cost, CostSizes::AsTheyAre);
        let goal = self.goal();
        let target =
            Rating { leading: baseline.oriented_leading(goal), value: goal.oriented(baseline.last), ..own };
        let reason = format!("{}, baseline {}", self.own_in_words(cost, &own), self.shown(baseline));
        Share::all_or_nothing(own.order(&target).is_le(), reason)
    }

    /// A curve is about the last criterion. It is for those whose earlier ones are as good as the gate's, or as 0.
    fn by_curve(&self, case: &AwardedCase, cost: &Cost) -> Share {
        let results = self.class.results;
        let own = self.own_rating(case, cost, CostSizes::AsTheyAre);
        let gate = results.cases[case.index].gate.clone().unwrap_or(0.into());
        let is_behind = own.order_by_leading(&self.own_rating(case, &gate, CostSizes::AsTheyAre)).is_gt();
        let value =
            if is_behind && self.award.measure != Measure::Figures { f64::INFINITY } else { own.value };
        let share = on_curve(&case.curve_from_best(self.goal()), value, self.award.steps);
        Share::new(share, self.own_in_words(cost, &own))
    }

    /// Asks `scale` about the submission's rank and rating. All in a tie have the rating of the best of them.
    fn against_class(
        &self,
        case: &AwardedCase,
        cost: &Cost,
        scale: impl Fn(&Ranking, Place) -> Share,
    ) -> Share {
        let comparison = self.class.comparison_for(self.award, case);
        let Position { key, ranking } = self.class.position(comparison, self.submission, self.estimate);
        let own = self.own_in_words(cost, &key.rating);
        let Some(first) = ranking.ties.first() else {
            return Share::new(self.award.least, format!("{own}, and nobody qualifies"));
        };
        let last = ranking.ties.last().unwrap_or(first);
        let place = Place {
            rating: ranking.tie_of(&key).map_or(key.rating, |tie| tie.best.rating),
            rank: ranking.rank_of(&key),
            class_best: first.best.rating,
            last_rank: last.rank,
        };
        let Share { share, reason } = scale(&ranking, place);
        Share::new(share, own + &reason)
    }

    fn by_class_best(&self, case: &AwardedCase, cost: &Cost) -> Share {
        let goal = self.class.results.rules.goal;
        self.against_class(case, cost, |ranking, place| {
            let mut share = share_by_deciding_criterion(&place.rating, &place.class_best, goal);
            if place.rating.order_by_leading(&place.class_best).is_eq() {
                return Share::new(share, "");
            }
            // Nobody gets more than one who is ahead.
            let unplaced = self.class.unplaced(self.class.comparison_for(self.award, case));
            let unplaced = unplaced.iter().filter(|_| self.award.measure == Measure::Cost);
            let others = ranking.ties.iter().map(|tie| &tie.best.rating).chain(unplaced);
            for ahead in others.filter(|other| other.order(&place.rating).is_lt()) {
                share = share.min(share_by_deciding_criterion(ahead, &place.class_best, goal));
            }
            Share::new(share, BEHIND)
        })
    }

    /// The line runs through those who are not behind on an earlier criterion.
    fn by_line(&self, case: &AwardedCase, cost: &Cost) -> Share {
        self.against_class(case, cost, |ranking, place| {
            let is_on_line = |rating: &Rating| rating.order_by_leading(&place.class_best).is_eq();
            if !is_on_line(&place.rating) {
                return Share::new(self.award.least, BEHIND);
            }
            let figures = ranking.ties.iter().map(|tie| tie.best.rating);
            let worst = figures.take_while(is_on_line).last().unwrap_or(place.class_best);
            Share::new(self.between(place.rating.value, place.class_best.value, worst.value), "")
        })
    }

    fn by_rank(&self, case: &AwardedCase, cost: &Cost) -> Share {
        self.against_class(case, cost, |_, Place { rank, last_rank, .. }| {
            let share = self.between(rank as f64, 1.0, last_rank as f64);
            Share::new(share, format!(", rank {rank} where the last is {last_rank}"))
        })
    }

    /// From 1 at `best` down to the award's `least` at `worst`.
    fn between(&self, own: f64, best: f64, worst: f64) -> f64 {
        let from_worst = if own <= best { 1.0 } else { ((worst - own) / (worst - best)).max(0.0) };
        self.award.least + (1.0 - self.award.least) * from_worst
    }
}

/// Where a result stands among the class's results on one case.
#[derive(Clone, Copy)]
struct Place {
    rating: Rating,
    rank: usize,
    class_best: Rating,
    last_rank: usize,
}

/// The share of `best` in the first criterion in which the two differ.
fn share_by_deciding_criterion(own: &Rating, best: &Rating, goal: Direction) -> f64 {
    let mut criteria = own.leading.into_iter().zip(best.leading);
    let Some((own, best)) = criteria.find(|(own, best)| own != best) else { return own.share_of(best) };
    let costs = [own, best].map(|criterion| goal.oriented(criterion));
    let sizes = CostSizes::to_compare_with(costs);
    let [own, best] = costs.map(|cost| Rating::of_cost(&Cost::new(Vec::new(), cost), goal, sizes));
    own.share_of(&best)
}

/// Straight between the points, and level beyond the ends. Of points with one measure, the first counts there.
fn on_curve(curve: &[CurvePoint], measure: f64, steps: bool) -> f64 {
    let Some(next) = curve.iter().position(|&[at, _]| measure <= at) else {
        return curve.last().map_or(0.0, |&[_, share]| share);
    };
    let [to, share_at_to] = curve[next];
    if steps || next == 0 || measure == to {
        return share_at_to;
    }
    let [from, share_at_from] = curve[next - 1];
    share_at_from + (share_at_to - share_at_from) * (measure - from) / (to - from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_is_straight_between_its_points_and_level_beyond_them() {
        let curve = [[10.0, 1.0], [20.0, 0.75], [20.0, 0.5], [40.0, 0.25]];
        let measures = [0.0, 15.0, 20.0, 30.0, 99.0];
        assert_eq!(measures.map(|measure| on_curve(&curve, measure, false)), [1.0, 0.875, 0.75, 0.375, 0.25]);
        assert_eq!(measures.map(|measure| on_curve(&curve, measure, true)), [1.0, 0.75, 0.75, 0.25, 0.25]);
    }
}
