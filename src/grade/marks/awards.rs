//! What a submission earns under the lab's `[[award]]` tables. Pure functions.
//!
//! An award's line of feedback has the student's own figures on visible cases. Of hidden cases and of
//! classmates it has none.

use std::collections::HashMap;

use super::rank::Yardstick;
use super::results::{CaseResult, SubmissionResult, Verdict};
use super::score::real_ratio;
use super::ties::{Ladder, Standing};
use super::timing::{self, Outlook};
use crate::formats::text::{decimal, figure, seconds};
use crate::lab::{Award, AwardedCase, CurvePoint, Measure, Scale};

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
        let cost = result.cost.unwrap_or(0) as f64;
        Standing::of_figure(outlook.stretch(result, margin), |stretch| match contest.measure {
            Measure::Cost => cost,
            Measure::Runtime => rules.runtime_of(result, case, stretch),
            Measure::Score => cost.powf(rules.cost_power) * rules.time_factor(result, case, stretch),
        })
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
        let yours = format!("{} {}", award.measure.name(self.cost_name), shown(award.measure, own.middle));
        if let Some(baseline) = case.baseline {
            let share = if own.middle <= baseline { 1.0 } else { 0.0 };
            return Earned::new(share, format!("{yours}, baseline {}", shown(award.measure, baseline)));
        }
        let Some(ladder) = self.ladders.get(&contest).filter(|_| award.needs_class()) else {
            return Earned::new(on_curve(&case.curve, own.middle, award.steps), yours);
        };
        let measured = self.standing(contest, result, Outlook::Measured);
        let Earned { share, reason } = against_class(award, ladder, own, measured.middle);
        Earned::new(share, yours + &reason)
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

/// All in a tie get what the best of them gets.
fn against_class(award: &Award, ladder: &Ladder, own: Standing, measured: f64) -> Earned {
    let (Some(first), Some(last)) = (ladder.0.first(), ladder.0.last()) else {
        return Earned::new(award.least, ", and nobody qualifies");
    };
    let tie = ladder.tie_of(&own);
    let rank = ladder.rank_of(&own);
    let leads_a_middle_tie = |best: f64| best == measured && rank != first.rank && rank != last.rank;
    let figure =
        tie.map(|tie| tie.best.middle).filter(|&best| !leads_a_middle_tie(best)).unwrap_or(own.middle);
    let between = |own: f64, best: f64, worst: f64| {
        let from_worst = if own <= best { 1.0 } else { ((worst - own) / (worst - best)).max(0.0) };
        award.least + (1.0 - award.least) * from_worst
    };
    match award.scale {
        Scale::Best => Earned::new(real_ratio(first.best.middle, figure).min(1.0), ""),
        Scale::Linear => Earned::new(between(figure, first.best.middle, last.best.middle), ""),
        _ => Earned::new(between(rank as f64, first.rank as f64, last.rank as f64), format!(", rank {rank}")),
    }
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

fn shown(measure: Measure, value: f64) -> String {
    match measure {
        Measure::Cost => decimal(value, 6),
        Measure::Runtime => seconds(value),
        Measure::Score => figure(value),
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
