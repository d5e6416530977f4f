//! From verdicts and ranks to points, each with the line of feedback that explains it. Pure functions.

use super::results::{CaseInfo, CaseResult, PointLine, Rules, SubmissionResult, Verdict};
use super::score::cost_ratio;
use crate::formats::text::{counted, decimal};
use crate::lab::Late;
use crate::submission::Submission;

fn rounded(points: f64) -> f64 {
    (points * 100.0).round() / 100.0 + 0.0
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

fn qualifies(submission: &SubmissionResult) -> bool {
    submission.rank.is_some() && submission.cases.iter().any(|result| result.verdict == Verdict::Ok)
}

/// Gives points to every submission that has a rank.
pub fn award(
    rules: &Rules,
    cases: &[CaseInfo],
    class: &mut [SubmissionResult],
    reference: Option<&SubmissionResult>,
) {
    let qualified = class.iter().filter(|submission| qualifies(submission)).count();
    for submission in class {
        let adjustment =
            submission.decision.as_ref().and_then(|decision| Some((decision.adjust?, &decision.reason)));
        let mut lines = match submission.rank {
            Some(rank) => Earnings { rules, cases, submission, reference }.lines(rank, qualified),
            // The staff may have got the work in another way.
            None if submission.sent_nothing() && adjustment.is_some() => Vec::new(),
            None => continue,
        };
        if submission.days_late > 0 && rules.late_penalty > 0.0 {
            lines.push(late_line(rules, submission.days_late, sum(&lines)));
        }
        if let Some((points, reason)) = adjustment {
            lines.push(adjustment_line(points, reason, sum(&lines)));
        }
        submission.points = Some(sum(&lines));
        submission.breakdown = lines;
    }
}

fn sum(lines: &[PointLine]) -> f64 {
    rounded(lines.iter().map(|line| line.points).sum())
}

fn late_line(rules: &Rules, days_late: u32, earned: f64) -> PointLine {
    let share = (rules.late_penalty * f64::from(days_late)).min(1.0);
    let reason =
        format!("{} late, which costs {}%", counted(days_late as usize, "day"), decimal(100.0 * share, 2));
    PointLine { reason, points: rounded(-share * earned), out_of: 0.0 }
}

/// No grade is below zero.
fn adjustment_line(points: f64, reason: &str, earned: f64) -> PointLine {
    PointLine {
        reason: format!("Adjusted by the staff: {reason}"),
        points: rounded(points.max(-earned)),
        out_of: 0.0,
    }
}

/// What one submission earns, before any penalty.
struct Earnings<'a> {
    rules: &'a Rules,
    cases: &'a [CaseInfo],
    submission: &'a SubmissionResult,
    reference: Option<&'a SubmissionResult>,
}

/// The cases on which a submission has some verdict.
struct Passing {
    /// Of the weight of all cases.
    share: f64,
    names: String,
}

fn line(out_of: f64, share: f64, reason: String) -> PointLine {
    PointLine { reason, points: rounded(out_of * share), out_of }
}

impl Earnings<'_> {
    /// `qualified` is the number of submissions with an `ok` case.
    fn lines(&self, rank: usize, qualified: usize) -> Vec<PointLine> {
        let points = self.rules.points;
        let legal = self.passing(Verdict::is_legal);
        let ok = self.passing(|verdict| verdict == Verdict::Ok);
        let mut lines = vec![
            line(points.legal, legal.share, format!("A legal result on {}", legal.names)),
            line(points.gate, ok.share, format!("Through the gate on {}", ok.names)),
            self.rank_line(rank, qualified, ok.share),
            self.ratio_line(),
        ];
        lines.retain(|line| line.out_of > 0.0);
        lines
    }

    fn total_weight(&self) -> f64 {
        self.cases.iter().map(|case| case.weight).sum()
    }

    fn passing(&self, passes: fn(Verdict) -> bool) -> Passing {
        let mut weight = 0.0;
        let mut names = Vec::new();
        for (result, case) in self.submission.cases.iter().zip(self.cases) {
            if passes(result.verdict) {
                weight += case.weight;
                names.push(case.name.as_str());
            }
        }
        let total = self.total_weight();
        let names = if names.is_empty() {
            "no case".to_owned()
        } else if names.len() == self.cases.len() {
            "every case".to_owned()
        } else {
            format!("{} (weight {} of {})", names.join(", "), decimal(weight, 3), decimal(total, 3))
        };
        Passing { share: weight / total, names }
    }

    fn rank_line(&self, rank: usize, qualified: usize, ok_share: f64) -> PointLine {
        let out_of = self.rules.points.rank;
        if !qualifies(self.submission) {
            return line(out_of, 0.0, "No points for rank without a case that qualifies".to_owned());
        }
        let from_last = (qualified + 1).saturating_sub(rank);
        let mut reason = format!("Rank {rank} of the {qualified} that qualify earns {from_last}/{qualified}");
        if ok_share < 1.0 {
            reason += &format!(", times the {}% of the cases passed", decimal(100.0 * ok_share, 1));
        }
        line(out_of, ok_share * from_last as f64 / qualified as f64, reason)
    }

    fn ratio_line(&self) -> PointLine {
        let mut weighted_sum = 0.0;
        let mut listed = Vec::new();
        for (index, case) in self.cases.iter().enumerate() {
            let reference = self.reference.map(|reference| &reference.cases[index]);
            let ratio = self.ratio(case, &self.submission.cases[index], reference);
            weighted_sum += case.weight * ratio;
            listed.push(format!("{} on {}", decimal(ratio, 3), case.name));
        }
        let reason = format!("The reference's score divided by this one, at most 1: {}", listed.join(", "));
        line(self.rules.points.ratio, weighted_sum / self.total_weight(), reason)
    }

    /// The reference's score over the submission's on one case, at most 1.
    fn ratio(&self, case: &CaseInfo, result: &CaseResult, reference: Option<&CaseResult>) -> f64 {
        let (Verdict::Ok, Some(cost), Some(reference_cost)) =
            (result.verdict, result.cost, case.reference_cost)
        else {
            return 0.0;
        };
        let by_cost = cost_ratio(reference_cost, cost).powf(self.rules.cost_power);
        let by_time = match reference.filter(|reference| reference.runtime_s.is_some()) {
            Some(timed) => {
                self.rules.time_factor(timed, case, 1.0) / self.rules.time_factor(result, case, 1.0)
            }
            None => 1.0,
        };
        (by_cost * by_time).min(1.0)
    }
}
