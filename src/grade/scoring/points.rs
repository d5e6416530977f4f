//! The lines of a grade: one for each *award*, which is a rule that gives points; one for lateness; one for the
//! staff's adjustment.
//!
//! Each line is rounded once, and the grade is their sum.
//! The lab's decimals are enough to write each award's points exactly, so rounding never takes a line above its
//! points.

use pdlab_basics::{counted, decimal};

use super::class_results::ClassResults;
use super::scales::{Scoring, Share};
use super::timing::RuntimeEstimate;
use crate::grade::results::{PointLine, PointRange, Rules, SubmissionResult};
use crate::lab::{Award, Scale, round_points};

#[derive(Default)]
pub struct Grade {
    /// `None` if the submission cannot be graded. A mark that is missing counts as 0.
    pub points: Option<f64>,
    pub lines: Vec<PointLine>,
    pub within_noise: Option<PointRange>,
    pub missing_marks: Vec<String>,
}

pub fn grade(class: &ClassResults, submission: &SubmissionResult) -> Grade {
    let Some(awards) = awards_for(class, submission) else { return Grade::default() };
    let rules = &class.results.rules;
    let lines_if = |estimate| lines(class, submission, &awards, estimate);
    let lines = lines_if(RuntimeEstimate::Measured);
    let points = sum(rules, &lines);

    let is_uncertain = submission.cases.iter().any(|result| result.uncertainty.is_some());
    let within_noise = is_uncertain.then(|| PointRange {
        least: sum(rules, &lines_if(RuntimeEstimate::Longest)).min(points),
        most: sum(rules, &lines_if(RuntimeEstimate::Shortest)).max(points),
    });
    // Most students get no bonus, so its mark may be left out.
    let needs_mark = |award: &Award| award.scale == Scale::Manual && !award.bonus;
    let unmarked = awards.iter().filter(|award| needs_mark(award) && submission.mark(award).is_none());
    let missing_marks = unmarked.map(|award| award.name.clone()).collect();
    Grade { points: Some(points), lines, within_noise, missing_marks }
}

/// The sum of the lines, also if a mark is missing.
pub fn earned(class: &ClassResults, submission: &SubmissionResult) -> f64 {
    let awards = awards_for(class, submission).unwrap_or_default();
    sum(&class.results.rules, &lines(class, submission, &awards, RuntimeEstimate::Measured))
}

/// `None` if the submission cannot be graded.
fn awards_for<'a>(class: &'a ClassResults, submission: &SubmissionResult) -> Option<Vec<&'a Award>> {
    if submission.can_be_ranked() {
        return Some(class.awards.iter().collect());
    }
    // Of one who sent nothing, the staff may have got the work in another way.
    let manual: Vec<&Award> = class.awards.iter().filter(|award| award.scale == Scale::Manual).collect();
    let has_mark = manual.iter().any(|award| submission.mark(award).is_some());
    let is_adjusted = submission.decision.as_ref().is_some_and(|decision| decision.adjust.is_some());
    (submission.sent_nothing() && (has_mark || is_adjusted)).then_some(manual)
}

fn lines(
    class: &ClassResults,
    submission: &SubmissionResult,
    awards: &[&Award],
    estimate: RuntimeEstimate,
) -> Vec<PointLine> {
    let rules = &class.results.rules;
    let mut lines = Vec::new();
    for award in awards {
        let Share { share, reason } = Scoring { class, submission, award, estimate }.share();
        lines.push(PointLine {
            reason: award.line_of_feedback(&reason),
            points: round_points(share * award.points, rules.decimals),
            out_of: if award.bonus { 0.0 } else { round_points(award.points, rules.decimals) },
        });
    }
    lines.extend(late_line(rules, submission.days_late, sum(rules, &lines)));
    if let Some(decision) = &submission.decision
        && let Some(adjustment) = decision.adjust
    {
        // No grade is below zero. A penalty for a rescue takes only what the rescue has brought, and so no marks.
        let is_kept = |award: &Award| award.scale == Scale::Manual && decision.rescued.is_some();
        let marks: f64 =
            awards.iter().zip(&lines).filter(|(award, _)| is_kept(award)).map(|(_, line)| line.points).sum();
        let most = (sum(rules, &lines) - marks * (1.0 - rules.late_share(submission.days_late))).max(0.0);
        let points = round_points(adjustment.max(-most), rules.decimals);
        let reason = format!("Adjusted by the staff: {}", decision.reason);
        lines.push(PointLine { reason, points, out_of: 0.0 });
    }
    lines
}

/// The lines are rounded already. Rounding here only removes the error of adding floats.
fn sum(rules: &Rules, lines: &[PointLine]) -> f64 {
    round_points(lines.iter().map(|line| line.points).sum(), rules.decimals)
}

/// `None` if lateness costs nothing.
fn late_line(rules: &Rules, days_late: u32, earned: f64) -> Option<PointLine> {
    let days = counted(days_late as usize, "day");
    let share = rules.late_share(days_late);
    let mut reason = format!("{days} late, which costs {}%", decimal(100.0 * share, 2));
    if let Some(last_day) = rules.last_day.filter(|&last_day| days_late > last_day) {
        reason = format!("{days} late; nothing counts after {}", counted(last_day as usize, "day"));
    }
    let points = round_points(-share * earned, rules.decimals);
    (share > 0.0).then_some(PointLine { reason, points, out_of: 0.0 })
}
