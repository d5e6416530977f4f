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
    let by_clock = late.and_then(|late| late.deadline).zip(submission.submitted_at);
    let by_clock = by_clock.map(|(deadline, submitted)| {
        (submitted.duration_since(deadline).as_secs_f64() / 86_400.0).ceil() as u32
    });
    late.and_then(|late| late.days.get(&submission.id).copied())
        .or(by_clock)
        .unwrap_or(submission.marked_late.into())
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
            Some(rank) => earned(rules, cases, submission, (rank, qualified), reference),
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

fn earned(
    rules: &Rules,
    cases: &[CaseInfo],
    submission: &SubmissionResult,
    (rank, qualified): (usize, usize),
    reference: Option<&SubmissionResult>,
) -> Vec<PointLine> {
    let total: f64 = cases.iter().map(|case| case.weight).sum();
    // The share of the cases that have such a verdict, and their names.
    let passing = |keep: fn(Verdict) -> bool| {
        let passed: Vec<&CaseInfo> = cases
            .iter()
            .zip(&submission.cases)
            .filter(|(_, result)| keep(result.verdict))
            .map(|(case, _)| case)
            .collect();
        let weight: f64 = passed.iter().map(|case| case.weight).sum();
        let names = passed.iter().map(|case| case.name.as_str()).collect::<Vec<_>>().join(", ");
        let words = match passed.len() {
            0 => "no case".to_owned(),
            all if all == cases.len() => "every case".to_owned(),
            _ => format!("{names} (weight {} of {})", decimal(weight, 3), decimal(total, 3)),
        };
        (weight / total, words)
    };
    let (legal, ok) = (passing(Verdict::is_legal), passing(|verdict| verdict == Verdict::Ok));
    let by_rank = match qualifies(submission) {
        true => {
            let above = (qualified + 1).saturating_sub(rank);
            let scaled = if ok.0 < 1.0 {
                format!(", times the {}% of the cases passed", decimal(100.0 * ok.0, 1))
            } else {
                String::new()
            };
            (
                ok.0 * above as f64 / qualified as f64,
                format!("Rank {rank} of the {qualified} that qualify earns {above}/{qualified}{scaled}"),
            )
        }
        false => (0.0, "No points for rank without a case that qualifies".to_owned()),
    };
    let ratio = |(index, (result, case)): (usize, (&CaseResult, &CaseInfo))| {
        let (Verdict::Ok, Some(cost), Some(best)) = (result.verdict, result.cost, case.reference_cost) else {
            return 0.0;
        };
        let timed = reference
            .map(|reference| &reference.cases[index])
            .filter(|reference| reference.runtime_s.is_some());
        let time = timed.map_or(1.0, |reference| {
            rules.time_factor(reference, case, 1.0) / rules.time_factor(result, case, 1.0)
        });
        (cost_ratio(best, cost).powf(rules.cost_power) * time).min(1.0)
    };
    let ratios: Vec<f64> = submission.cases.iter().zip(cases).enumerate().map(ratio).collect();
    let listed: Vec<String> = cases
        .iter()
        .zip(&ratios)
        .map(|(case, ratio)| format!("{} on {}", decimal(*ratio, 3), case.name))
        .collect();
    let by_ratio = cases.iter().zip(&ratios).map(|(case, ratio)| case.weight * ratio).sum::<f64>() / total;

    let lines = [
        (rules.points.legal, legal.0, format!("A legal result on {}", legal.1)),
        (rules.points.gate, ok.0, format!("Through the gate on {}", ok.1)),
        (rules.points.rank, by_rank.0, by_rank.1),
        (
            rules.points.ratio,
            by_ratio,
            format!("The reference's score divided by this one, at most 1: {}", listed.join(", ")),
        ),
    ];
    let counted = lines.into_iter().filter(|&(out_of, ..)| out_of > 0.0);
    counted
        .map(|(out_of, share, reason)| PointLine { reason, points: rounded(out_of * share), out_of })
        .collect()
}
