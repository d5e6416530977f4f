//! From verdicts and ranks to points, each with the line of feedback that explains it. Pure functions.

use std::collections::HashMap;

use super::awards::{Earned, Jury};
use super::rank::Yardstick;
use super::ties::{Ladder, Standing};
use super::timing::{self, Outlook};
use crate::formats::text::{counted, decimal};
use crate::grade::results::{PointLine, PointRange, Rules, SubmissionResult, Verdict};
use crate::lab::{Award, Late, Scale};
use crate::submission::Submission;

fn rounded(rules: &Rules, points: f64) -> f64 {
    let scale = 10f64.powi(rules.decimals as i32);
    (points * scale).round() / scale + 0.0
}

/// The lab's word comes first, then the time of submission, then the download's mark, which is one day.
pub fn days_late(late: Option<&Late>, submission: &Submission) -> u32 {
    const DAY_S: f64 = 86_400.0;
    if let Some(&days) = late.and_then(|late| late.days.get(&submission.id)) {
        return days;
    }
    if let Some(deadline) = late.and_then(|late| late.deadline.or(submission.due.of_class))
        && let Some(submitted) = submission.submitted_at
    {
        let deadline = submission.due.extension.map_or(deadline, |extension| extension.max(deadline));
        return (submitted.duration_since(deadline).as_secs_f64() / DAY_S).ceil() as u32;
    }
    submission.marked_late.into()
}

/// Gives points to every submission that has a rank and all its marks.
pub fn award(
    yardstick: Yardstick,
    cost_name: &str,
    class: &mut [SubmissionResult],
    reference: Option<&SubmissionResult>,
) {
    let rivals = Rivals::new(yardstick, class);
    let jury = Jury::new(yardstick, cost_name, class);
    for submission in class {
        let earnings = |outlook: Outlook| Earnings {
            yardstick,
            rivals: &rivals,
            jury: &jury,
            submission,
            reference,
            outlook,
        };
        let Some(breakdown) = earnings(Outlook::Measured).lines() else { continue };
        let points = sum(yardstick.rules, &breakdown);
        let total =
            |outlook: Outlook| earnings(outlook).lines().map_or(points, |lines| sum(yardstick.rules, &lines));
        let is_uncertain = submission.cases.iter().any(|result| result.uncertainty.is_some());
        submission.points_within_noise = is_uncertain.then(|| PointRange {
            least: total(Outlook::Longest).min(points),
            most: total(Outlook::Shortest).max(points),
        });
        let unmarked = manual_awards(yardstick.rules).filter(|award| mark(submission, award).is_none());
        submission.missing_marks = unmarked.map(|award| award.name.clone()).collect();
        submission.points = submission.missing_marks.is_empty().then_some(points);
        submission.breakdown = breakdown;
    }
}

fn manual_awards(rules: &Rules) -> impl Iterator<Item = &Award> {
    rules.awards.iter().filter(|award| award.scale == Scale::Manual)
}

/// An override comes before the sheet. A mark from when the award had more points is no mark.
fn mark(submission: &SubmissionResult, award: &Award) -> Option<f64> {
    let decided = submission.decision.as_ref().and_then(|decision| decision.marks.get(&award.name));
    decided.or(submission.marks.get(&award.name)).copied().filter(|&mark| mark <= award.points)
}

/// What the class as a whole has achieved.
struct Rivals {
    overall: Ladder,
    /// How many have an `ok` case.
    qualified: usize,
    /// The runtimes of those who have one cost on one case.
    by_result: HashMap<CostOnCase, Ladder>,
}

#[derive(PartialEq, Eq, Hash)]
struct CostOnCase {
    case: usize,
    /// In words, which tell any two costs apart.
    cost: Option<String>,
}

impl CostOnCase {
    fn of(submission: &SubmissionResult, case: usize) -> Self {
        Self { case, cost: submission.cases[case].exact_cost().map(|cost| cost.to_string()) }
    }
}

impl Rivals {
    fn new(yardstick: Yardstick, class: &[SubmissionResult]) -> Self {
        let mut by_result = HashMap::<CostOnCase, Vec<Standing>>::new();
        let mut qualified = 0;
        for submission in class.iter().filter(|submission| qualifies(yardstick, submission)) {
            qualified += 1;
            for (case, _) in
                submission.cases.iter().enumerate().filter(|(_, result)| result.verdict == Verdict::Ok)
            {
                let standing = by_runtime(yardstick, submission, case, Outlook::Measured);
                by_result.entry(CostOnCase::of(submission, case)).or_default().push(standing);
            }
        }
        let by_result = by_result.into_iter().map(|(key, standings)| (key, Ladder::new(standings))).collect();
        Self { overall: yardstick.ladder(class), qualified, by_result }
    }
}

fn qualifies(yardstick: Yardstick, submission: &SubmissionResult) -> bool {
    let mut results = submission.cases.iter().zip(yardstick.cases);
    submission.rank.is_some() && results.any(|(result, case)| timing::counts(result, case))
}

fn by_runtime(
    yardstick: Yardstick,
    submission: &SubmissionResult,
    case: usize,
    outlook: Outlook,
) -> Standing {
    let result = &submission.cases[case];
    let runtime = |stretch: f64| yardstick.rules.runtime_of(result, &yardstick.cases[case], stretch);
    Standing::of_figure(outlook.stretch(result, yardstick.margin), runtime)
}

fn sum(rules: &Rules, lines: &[PointLine]) -> f64 {
    rounded(rules, lines.iter().map(|line| rounded(rules, line.points)).sum())
}

/// Nothing if lateness costs nothing.
fn late_line(rules: &Rules, days_late: u32, earned: f64) -> Option<PointLine> {
    let days = counted(days_late as usize, "day");
    if let Some(last_day) = rules.last_day.filter(|&last_day| days_late > last_day) {
        let reason = format!("{days} late; nothing counts after {}", counted(last_day as usize, "day"));
        return Some(PointLine { reason, points: -earned, out_of: 0.0 });
    }
    let share = (rules.late_penalty * f64::from(days_late)).min(1.0);
    let reason = format!("{days} late, which costs {}%", decimal(100.0 * share, 2));
    (share > 0.0).then(|| PointLine { reason, points: -share * earned, out_of: 0.0 })
}

/// No grade is below zero.
fn adjustment_line(points: f64, reason: &str, earned: f64) -> PointLine {
    PointLine { reason: format!("Adjusted by the staff: {reason}"), points: points.max(-earned), out_of: 0.0 }
}

/// What one submission earns.
struct Earnings<'a> {
    yardstick: Yardstick<'a>,
    rivals: &'a Rivals,
    jury: &'a Jury<'a>,
    submission: &'a SubmissionResult,
    reference: Option<&'a SubmissionResult>,
    outlook: Outlook,
}

/// The cases on which a submission has some verdict.
struct Passing {
    /// Of the weight of all cases.
    share: f64,
    names: String,
}

fn line(out_of: f64, share: f64, reason: String) -> PointLine {
    PointLine { reason, points: out_of * share, out_of }
}

impl Earnings<'_> {
    /// Nothing if it cannot be graded.
    fn lines(&self) -> Option<Vec<PointLine>> {
        let submission = self.submission;
        let rules = self.yardstick.rules;
        let decision = submission.decision.as_ref();
        let adjustment = decision.and_then(|decision| Some((decision.adjust?, &decision.reason)));
        let has_mark = manual_awards(rules).any(|award| mark(submission, award).is_some());
        let mut lines = match submission.rank {
            Some(_) => self
                .for_results()
                .into_iter()
                .chain(rules.awards.iter().map(|award| self.award_line(award)))
                .collect(),
            // The staff may have got the work in another way.
            None if submission.sent_nothing() && (adjustment.is_some() || has_mark) => {
                manual_awards(rules).map(|award| self.award_line(award)).collect::<Vec<_>>()
            }
            None => return None,
        };
        lines.extend(late_line(rules, submission.days_late, sum(rules, &lines)));
        if let Some((points, reason)) = adjustment {
            lines.push(adjustment_line(points, reason, sum(rules, &lines)));
        }
        for line in &mut lines {
            line.points = rounded(rules, line.points);
        }
        Some(lines)
    }

    fn award_line(&self, award: &Award) -> PointLine {
        if award.scale == Scale::Manual {
            let mark = mark(self.submission, award);
            let reason = format!(
                "{}: {}",
                award.name,
                if mark.is_some() { "marked by the staff" } else { "not marked yet" }
            );
            return PointLine { reason, points: mark.unwrap_or(0.0), out_of: award.points };
        }
        let Earned { share, reason } = self.jury.earned(award, self.submission, self.outlook);
        line(award.points, share, format!("{}: {reason}", award.name))
    }

    /// The lines of `[points]`.
    fn for_results(&self) -> Vec<PointLine> {
        let points = self.yardstick.rules.points;
        let legal = self.passing(Verdict::is_legal);
        let ok = self.passing(|verdict| verdict == Verdict::Ok);
        let mut lines = vec![
            line(points.legal, legal.share, format!("A legal result on {}", legal.names)),
            line(points.gate, ok.share, format!("Through the gate on {}", ok.names)),
            self.rank_line(ok.share),
            self.ratio_line(),
        ];
        lines.retain(|line| line.out_of > 0.0);
        lines
    }

    fn total_weight(&self) -> f64 {
        self.yardstick.cases.iter().map(|case| case.weight).sum()
    }

    fn passing(&self, passes: fn(Verdict) -> bool) -> Passing {
        let mut weight = 0.0;
        let mut names = Vec::new();
        for (result, case) in self.submission.cases.iter().zip(self.yardstick.cases) {
            if passes(result.verdict) {
                weight += case.weight;
                names.push(case.name.as_str());
            }
        }
        let total = self.total_weight();
        let names = if names.is_empty() {
            "no case".to_owned()
        } else if names.len() == self.yardstick.cases.len() {
            "every case".to_owned()
        } else {
            format!("{} (weight {} of {})", names.join(", "), decimal(weight, 3), decimal(total, 3))
        };
        Passing { share: weight / total, names }
    }

    fn rank_line(&self, ok_share: f64) -> PointLine {
        let out_of = self.yardstick.rules.points.rank;
        if !qualifies(self.yardstick, self.submission) {
            return line(out_of, 0.0, "No points for rank without a case that qualifies".to_owned());
        }
        let qualified = self.rivals.qualified;
        let rank = self
            .rivals
            .overall
            .rank_of(&self.yardstick.standing(self.submission, self.outlook))
            .min(qualified);
        let from_last = qualified + 1 - rank;
        let mut reason = format!("Rank {rank} of the {qualified} that qualify earns {from_last}/{qualified}");
        if ok_share < 1.0 {
            reason += &format!(", times the {}% of the cases passed", decimal(100.0 * ok_share, 1));
        }
        line(out_of, ok_share * from_last as f64 / qualified as f64, reason)
    }

    fn ratio_line(&self) -> PointLine {
        let mut weighted_sum = 0.0;
        let mut listed = Vec::new();
        for (index, case) in self.yardstick.cases.iter().enumerate() {
            let ratio = self.ratio(index);
            weighted_sum += case.weight * ratio;
            listed.push(format!("{} on {}", decimal(ratio, 3), case.name));
        }
        let reason = format!("The reference's score divided by this one, at most 1: {}", listed.join(", "));
        line(self.yardstick.rules.points.ratio, weighted_sum / self.total_weight(), reason)
    }

    /// The reference's score over the submission's on one case, at most 1.
    fn ratio(&self, index: usize) -> f64 {
        let rules = self.yardstick.rules;
        let case = &self.yardstick.cases[index];
        let result = &self.submission.cases[index];
        let (Verdict::Ok, Some(cost), Some(reference_cost)) =
            (result.verdict, result.exact_cost(), case.exact_reference())
        else {
            return 0.0;
        };
        let by_cost = rules.deciding_ratio(&reference_cost, &cost, case).powf(rules.cost_power);
        // No speed makes up for an earlier criterion.
        if cost.order_by_earlier(&reference_cost, rules.goal).is_ne() {
            return by_cost.min(1.0);
        }
        let reference = self.reference.map(|reference| &reference.cases[index]);
        let by_time = match reference.filter(|reference| reference.runtime_s.is_some()) {
            Some(timed) => {
                (rules.runtime_of(timed, case, 1.0) / self.shared_runtime(index)).powf(rules.time_power)
            }
            None => 1.0,
        };
        (by_cost * by_time).min(1.0)
    }

    /// Those with one cost, whose runtimes cannot be told apart, all get the shortest of these.
    fn shared_runtime(&self, case: usize) -> f64 {
        let standing = |outlook: Outlook| by_runtime(self.yardstick, self.submission, case, outlook);
        let own = standing(self.outlook);
        let ladder = self.rivals.by_result.get(&CostOnCase::of(self.submission, case));
        let best = ladder.and_then(|ladder| ladder.tie_of(&own)).map(|tie| tie.best.middle);
        best.filter(|&best| best != standing(Outlook::Measured).middle).unwrap_or(own.middle)
    }
}
