//! What a submission earns under the lab's `[[award]]` tables. Pure functions.
//!
//! An award's line of feedback has the student's own figures on visible cases. Of hidden cases and of
//! classmates it has none.

use std::collections::HashMap;

use super::rank::Yardstick;
use super::score::real_ratio;
use super::ties::{Ladder, Standing};
use super::timing::{self, Outlook};
use crate::formats::text::{decimal, figure, seconds};
use crate::grade::results::{CaseResult, SubmissionResult, Verdict};
use crate::lab::{Award, AwardedCase, CurvePoint, Measure, Scale};
use crate::problem::{Cost, Direction};

const BEHIND: &str = ", behind the class's best on an earlier criterion";

/// One measure on one case.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Contest {
    case: usize,
    measure: Measure,
}

/// Works out awards, with what it needs to know of the class.
pub struct Jury<'a> {
    yardstick: Yardstick<'a>,
    cost_name: &'a str,
    /// Of the `ok` results.
    ladders: HashMap<Contest, Ladder>,
}

/// A share of some points, and what it is for.
pub struct Earned {
    pub share: f64,
    pub reason: String,
}

impl Earned {
    fn new(share: f64, reason: impl Into<String>) -> Self {
        Self { share, reason: reason.into() }
    }
}

impl<'a> Jury<'a> {
    pub fn new(yardstick: Yardstick<'a>, cost_name: &'a str, class: &[SubmissionResult]) -> Self {
        let mut jury = Self { yardstick, cost_name, ladders: HashMap::new() };
        for award in yardstick.rules.awards.iter().filter(|award| award.needs_class()) {
            for case in &award.cases {
                let contest = Contest { case: case.index, measure: award.measure };
                let ranked = class.iter().filter(|submission| submission.rank.is_some());
                let results = ranked.map(|submission| &submission.cases[case.index]);
                let qualified = results.filter(|result| timing::counts(result, &yardstick.cases[case.index]));
                let standings = qualified.map(|result| jury.standing(contest, result, Outlook::Measured));
                jury.ladders.insert(contest, Ladder::new(standings.collect()));
            }
        }
        jury
    }

    fn standing(&self, contest: Contest, result: &CaseResult, outlook: Outlook) -> Standing {
        let Yardstick { rules, cases, margin } = self.yardstick;
        let case = &cases[contest.case];
        let cost = result.exact_cost().unwrap_or(0.into());
        let standing =
            Standing::of_figure(outlook.stretch(result, margin), |stretch| match contest.measure {
                Measure::Cost => rules.goal.oriented(cost.real),
                Measure::Runtime => rules.runtime_of(result, case, stretch),
                Measure::Score => {
                    rules.cost_factor(cost.real, case) * rules.time_factor(result, case, stretch)
                }
            });
        if contest.measure == Measure::Runtime {
            return standing;
        }
        Standing { earlier: cost.oriented_earlier(rules.goal), ..standing }
    }

    /// For any award but a manual one.
    pub fn earned(&self, award: &Award, submission: &SubmissionResult, outlook: Outlook) -> Earned {
        if award.scale == Scale::Built {
            return for_building(submission);
        }
        let mut weighted_sum = 0.0;
        let mut total_weight = 0.0;
        let mut parts = Vec::new();
        for awarded in &award.cases {
            let case = &self.yardstick.cases[awarded.index];
            let Earned { share, reason } =
                self.on_case(award, awarded, &submission.cases[awarded.index], outlook);
            weighted_sum += case.weight * share;
            total_weight += case.weight;
            let why = if case.hidden { "hidden" } else { &reason };
            parts.push(format!("{}% on {} ({why})", decimal(100.0 * share, 2), case.name));
        }
        Earned::new(weighted_sum / total_weight, parts.join(", "))
    }

    fn on_case(&self, award: &Award, case: &AwardedCase, result: &CaseResult, outlook: Outlook) -> Earned {
        if !result.verdict.is_legal() {
            return Earned::new(0.0, "no legal result");
        }
        if award.scale == Scale::Legal {
            return Earned::new(1.0, "legal");
        }
        // Doing next to nothing is quick, and must not win by that.
        if result.verdict == Verdict::NotImproved && award.measure != Measure::Cost {
            return Earned::new(award.least, "it does not qualify");
        }
        let contest = Contest { case: case.index, measure: award.measure };
        let own = self.standing(contest, result, outlook);
        let is_cost = award.measure == Measure::Cost;
        let goal = if is_cost { self.yardstick.rules.goal } else { Direction::Min };
        let figure = result.exact_cost().filter(|_| is_cost).unwrap_or(Cost::new(Vec::new(), own.middle));
        let yours = format!("{} {}", award.measure.name(self.cost_name), shown(award.measure, &figure));
        if let Some(baseline) = &case.baseline {
            let share = if figure.is_as_good_as(baseline, goal) { 1.0 } else { 0.0 };
            return Earned::new(share, format!("{yours}, baseline {}", shown(award.measure, baseline)));
        }
        let Some(ladder) = self.ladders.get(&contest).filter(|_| award.needs_class()) else {
            let measure = if self.misses_earlier_criterion(&own, case) { f64::INFINITY } else { own.middle };
            return Earned::new(on_curve(&oriented(&case.curve, goal), measure, award.steps), yours);
        };
        let measured = self.standing(contest, result, Outlook::Measured);
        let Earned { share, reason } = self.against_class(award, contest, ladder, own, measured.middle);
        Earned::new(share, yours + &reason)
    }

    /// A curve is about the last criterion. It is for those whose earlier ones are as good as the gate's, or as 0.
    fn misses_earlier_criterion(&self, own: &Standing, case: &AwardedCase) -> bool {
        let needed = self.yardstick.cases[case.index].exact_gate().unwrap_or(0.into());
        let has_earlier = own.earlier.iter().any(|&criterion| criterion != 0.0);
        has_earlier && own.earlier > needed.oriented_earlier(self.yardstick.rules.goal)
    }

    /// All in a tie get what the best of them gets.
    fn against_class(
        &self,
        award: &Award,
        contest: Contest,
        ladder: &Ladder,
        own: Standing,
        measured: f64,
    ) -> Earned {
        let (Some(first), Some(last)) = (ladder.0.first(), ladder.0.last()) else {
            return Earned::new(award.least, ", and nobody qualifies");
        };
        let tie = ladder.tie_of(&own);
        let rank = ladder.rank_of(&own);
        let leads_a_middle_tie = |best: f64| best == measured && rank != first.rank && rank != last.rank;
        let shared = tie.map(|tie| tie.best.middle).filter(|&best| !leads_a_middle_tie(best));
        let figure =
            shared.filter(|_| tie.is_some_and(|tie| tie.best.earlier == own.earlier)).unwrap_or(own.middle);
        let between = |own: f64, best: f64, worst: f64| {
            let from_worst = if own <= best { 1.0 } else { ((worst - own) / (worst - best)).max(0.0) };
            award.least + (1.0 - award.least) * from_worst
        };
        let leaders = ladder.0.iter().take_while(|tie| tie.best.earlier == first.best.earlier);
        let last_leader = leaders.last().unwrap_or(last);
        match award.scale {
            Scale::Rank => Earned::new(
                between(rank as f64, first.rank as f64, last.rank as f64),
                format!(", rank {rank}"),
            ),
            Scale::Linear if own.earlier > first.best.earlier => Earned::new(award.least, BEHIND),
            Scale::Linear => Earned::new(between(figure, first.best.middle, last_leader.best.middle), ""),
            _ if own.earlier > first.best.earlier => {
                // Nobody gets more than one who is ahead.
                let ahead = ladder.0.iter().filter(|tie| tie.rank < rank).map(|tie| &tie.best);
                let shares =
                    ahead.chain([&own]).map(|standing| self.share_of_best(contest, &first.best, standing));
                Earned::new(shares.fold(1.0, f64::min), BEHIND)
            }
            _ => {
                Earned::new(self.share_of_best(contest, &first.best, &Standing { middle: figure, ..own }), "")
            }
        }
    }

    /// By the first criterion in which the two differ.
    fn share_of_best(&self, contest: Contest, best: &Standing, own: &Standing) -> f64 {
        let Yardstick { rules, cases, .. } = self.yardstick;
        let ratio_of_costs = |best: f64, own: f64| {
            rules.cost_ratio(rules.goal.oriented(best), rules.goal.oriented(own), &cases[contest.case])
        };
        let ratio = match best.earlier.into_iter().zip(own.earlier).find(|(best, own)| best != own) {
            Some((best, own)) => ratio_of_costs(best, own),
            None if contest.measure == Measure::Cost => ratio_of_costs(best.middle, own.middle),
            None => real_ratio(best.middle, own.middle),
        };
        ratio.min(1.0)
    }
}

fn for_building(submission: &SubmissionResult) -> Earned {
    let has = |wanted: fn(Verdict) -> bool| submission.cases.iter().any(|result| wanted(result.verdict));
    if has(|verdict| verdict == Verdict::BuildFailed) {
        Earned::new(0.0, "there is no program that builds")
    } else if !submission.from_outputs {
        Earned::new(1.0, "the program builds")
    } else if has(Verdict::is_legal) {
        Earned::new(1.0, "legal output files stand in for a program")
    } else {
        Earned::new(0.0, "there is neither a program nor a legal output file")
    }
}

/// The curve for a measure whose sign is such that less is better.
fn oriented(curve: &[CurvePoint], goal: Direction) -> Vec<CurvePoint> {
    let mut points: Vec<CurvePoint> =
        curve.iter().map(|&[measure, share]| [goal.oriented(measure), share]).collect();
    if !goal.is_min() {
        points.reverse();
    }
    points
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

fn shown(measure: Measure, value: &Cost) -> String {
    match measure {
        Measure::Cost => value.to_string(),
        Measure::Runtime => seconds(value.real),
        Measure::Score => figure(value.real),
    }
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
