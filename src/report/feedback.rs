//! One student's feedback.
//!
//! What it may say is decided once, in [`Feedback::new`]. The text, the page and the exports only format that.
//! It has nothing of other students, and of a hidden case only the verdict and the score.

use maud::{Markup, html};
use pdlab_basics::{counted, decimal, one_line};

use super::case_feedback::{CaseFeedback, quoted};
use super::page::{page, with_grouped_digits};
use super::words;
use crate::grade::results::{PointLine, Results, SubmissionResult};
use crate::lab::MAX_DECIMALS;

pub struct Feedback<'a> {
    lab: &'a str,
    submission: &'a SubmissionResult,
    /// `85 of 100 points`
    grade: String,
    standing: String,
    pub notes: Vec<String>,
    pub cases: Vec<CaseFeedback>,
    pub rules: Vec<String>,
}

pub(super) fn grade(results: &Results, submission: &SubmissionResult) -> String {
    let provisional = if results.is_practice {
        " in this practice round"
    } else if submission.points.is_none() {
        ", provisionally"
    } else {
        ""
    };
    let most = decimal(results.rules.max_points, 2);
    match submission.earned_points() {
        Some(points) => format!("{} of {most} points{provisional}", decimal(points, MAX_DECIMALS)),
        None if submission.sent_nothing() => "Sent nothing, so not graded".to_owned(),
        None => "Not graded yet".to_owned(),
    }
}

fn standing(results: &Results, submission: &SubmissionResult, alias: Option<&str>) -> String {
    let mut sentences = Vec::new();
    if let Some(rank) = submission.rank
        && submission.cases.iter().any(|case| case.verdict.is_legal())
    {
        sentences.push(format!("Rank {rank} among {}.", counted(results.class_size(), "submission")));
    }
    if let Some(alias) = alias {
        sentences.push(format!("On the leaderboard you are {alias}."));
    }
    sentences.join(" ")
}

fn breakdown_table(lines: &[PointLine]) -> Markup {
    html! {
        table {
            thead { tr { th.text { "How the points came about" } th { "Points" } th { "Of" } } }
            tbody { @for line in lines {
                tr {
                    td.text { (with_grouped_digits(&one_line(&line.reason))) }
                    td { (decimal(line.points, MAX_DECIMALS)) }
                    td { @if line.out_of > 0.0 { (decimal(line.out_of, 2)) } }
                }
            } }
        }
    }
}

impl<'a> Feedback<'a> {
    pub fn new(results: &'a Results, submission: &'a SubmissionResult, alias: Option<&str>) -> Self {
        let notes = words::notes(submission);
        Self {
            lab: &results.lab,
            submission,
            grade: grade(results, submission),
            standing: standing(results, submission, alias),
            notes: notes.iter().map(|note| one_line(note)).collect(),
            cases: (0..results.cases.len())
                .map(|case| CaseFeedback::new(results, submission, case))
                .collect(),
            rules: words::rules(results),
        }
    }

    /// The build's log, which cannot show a case since a build sees none.
    pub fn build_text(&self) -> String {
        quoted("Your build printed:", &self.submission.build_log)
    }

    pub fn text(&self) -> String {
        let mut text = format!("{}: {}\n", one_line(self.lab), one_line(&self.submission.title()));
        text += &format!("{}. {}\n", self.grade, self.standing);
        for note in &self.notes {
            text += &format!("{note}\n");
        }
        text += "\n";
        for line in &self.submission.breakdown {
            let out_of =
                if line.out_of > 0.0 { format!("of {}", decimal(line.out_of, 2)) } else { String::new() };
            text += &format!(
                "{:>7} {out_of:<7} {}\n",
                decimal(line.points, MAX_DECIMALS),
                one_line(&line.reason)
            );
        }
        for case in &self.cases {
            text += &format!("\n== {}: {} ==\n{}", case.name, case.verdict, case.text());
        }
        if !self.submission.build_log.is_empty() {
            text += &format!("\n{}", self.build_text());
        }
        text + &format!("\n{}\n", self.rules.join("\n"))
    }

    /// `pictures` has an entry for each case, which may be empty.
    pub fn html(&self, pictures: &[Markup]) -> String {
        let submission = self.submission;
        let body = html! {
            h1 { (one_line(self.lab)) }
            p.muted { "Feedback for " (one_line(&submission.title())) }
            p.grade { (self.grade) }
            p { (self.standing) }
            @for note in &self.notes { p.warning { (note) } }
            @if !submission.breakdown.is_empty() { (breakdown_table(&submission.breakdown)) }
            @for (case, pictures) in self.cases.iter().zip(pictures) { (case.html(pictures)) }
            @if !submission.build_log.is_empty() {
                section.case { h2 { "Your build printed" } pre { (submission.build_log) } }
            }
            section.case {
                h2 { "Scoring rules" }
                ul { @for sentence in &self.rules { li { (sentence) } } }
            }
        };
        page(&format!("{}: {}", self.lab, submission.id), "narrow", body)
    }
}
