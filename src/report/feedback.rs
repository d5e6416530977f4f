//! One student's feedback.
//!
//! What it may say is decided once, in [`Feedback::new`]. The text, the page and the exports only format that.
//! It has nothing of other students, and of a hidden case only the verdict and the score.

use maud::{Markup, PreEscaped, html};
use pdlab_core::check::Code;
use pdlab_core::formats::text::{bytes, counted, decimal, figure, one_line, seconds};

use super::page::{badge, page};
use super::words;
use crate::grade::results::{CaseInfo, CaseResult, PointLine, Repeat, Results, SubmissionResult, Verdict};
use crate::lab::{MAX_DECIMALS, RuntimeSource};
use crate::printed::undecorated;
use crate::sandbox::{Usage, machine_was_busy};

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

#[derive(Default)]
pub struct CaseFeedback {
    pub name: String,
    pub verdict: Verdict,
    reason: String,
    facts: Vec<Fact>,
    violations: Vec<String>,
    command: Option<String>,
    log: String,
    checker_log: String,
}

struct Fact {
    label: String,
    value: String,
}

impl CaseFeedback {
    fn new(results: &Results, result: &CaseResult, case: &CaseInfo) -> Self {
        let mut feedback = Self { name: one_line(&case.name), verdict: result.verdict, ..Self::default() };
        if result.verdict == Verdict::HarnessError {
            feedback.reason =
                "The grader failed here. That is not your fault, and it will be run again.".to_owned();
        } else if case.hidden {
            feedback.reason = "This case is hidden.".to_owned();
            feedback.add_fact("score", result.score.map(figure));
        } else {
            feedback.reason = one_line(&result.reason);
            feedback.add_figures(results, result, case);
            feedback.add_violations(result);
            feedback.command = result.output.as_ref().map(|_| case.check_command.clone());
            feedback.log = result.log.clone();
            feedback.checker_log = rest_of_checker_log(result);
        }
        feedback
    }

    fn add_fact(&mut self, label: &str, value: Option<String>) {
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            self.facts.push(Fact { label: label.into(), value: one_line(&value) });
        }
    }

    fn add_figures(&mut self, results: &Results, result: &CaseResult, case: &CaseInfo) {
        self.add_fact(results.cost_name(), words::cost(result));
        for (name, &value) in &result.figures {
            self.add_fact(&one_line(name), Some(words::value_of_figure(value)));
        }
        let distance = |gap: f64| format!("{}% from the proven optimum", decimal(100.0 * gap.abs(), 2));
        self.add_fact("gap", result.gap.filter(|_| case.best_is_optimal).map(distance));
        self.add_fact("this case", Some(words::known_costs(case, results.rules.goal)));
        self.add_fact("swaps", result.swaps.map(|swaps| swaps.to_string()));
        if result.verdict.is_legal() {
            let untimed = format!("none, for a file; it counts as {}", seconds(case.time_limit_s));
            self.add_fact(
                "runtime",
                words::runtime(result).or((results.rules.is_timed()).then_some(untimed)),
            );
        }
        self.add_fact("score", result.score.map(figure));
        self.add_usage(results, result);
        for claim in &result.claims {
            self.add_fact(if claim.mismatch { "mismatch" } else { "claim" }, Some(words::claim(claim)));
        }
    }

    fn add_usage(&mut self, results: &Results, result: &CaseResult) {
        let times = |runs: &[Repeat], time: fn(&Usage) -> f64| {
            let times: Vec<String> = runs.iter().map(|run| seconds(time(&run.usage))).collect();
            Some(times.join(", "))
        };
        let scored_time: fn(&Usage) -> f64 = match results.rules.runtime {
            RuntimeSource::Cpu => |usage| usage.cpu_s,
            _ => Usage::without_waiting_s,
        };
        self.add_fact("wall times", times(&result.repeats, Usage::without_waiting_s));
        if machine_was_busy(result.repeats.iter().map(|repeat| repeat.usage)) {
            self.add_fact("also waited", times(&result.repeats, |usage| usage.waited_s));
        }
        self.add_fact("timed again", times(&result.extra_runs, scored_time));
        self.add_fact("CPU times", times(&result.repeats, |usage| usage.cpu_s));
        let peak_bytes = result.repeats.iter().map(|repeat| repeat.usage.memory_bytes).max();
        self.add_fact("peak memory", peak_bytes.map(bytes));
    }

    fn add_violations(&mut self, result: &CaseResult) {
        for (index, violation) in result.violations.iter().enumerate() {
            if !matches!(violation.code, Code::RejectedByChecker | Code::CheckerFailed) {
                self.violations.push(one_line(&format!("{violation} ({})", violation.code.rule())));
            } else if index > 0 {
                // The checker's first complaint is the reason.
                self.violations.push(one_line(&violation.message));
            }
        }
        if result.violation_count > result.violations.len() {
            self.violations
                .push(format!("... and {} more", result.violation_count - result.violations.len()));
        }
    }

    /// All but the name and the verdict.
    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.reason);
        for Fact { label, value } in &self.facts {
            text += &format!("  {label:<12} {value}\n");
        }
        for violation in &self.violations {
            text += &format!("  - {violation}\n");
        }
        if let Some(command) = &self.command {
            text += &format!("To check your output yourself:\n  {command}\n");
        }
        text + &quoted("The checker printed:", &self.checker_log)
            + &quoted("Your program printed:", &self.log)
    }

    fn html(&self, picture: Option<&str>) -> Markup {
        html! {
            section.case {
                h2 { (self.name) " " (badge(self.verdict)) }
                p { (self.reason) }
                dl { @for fact in &self.facts { dt { (fact.label) } dd { (fact.value) } } }
                @if !self.violations.is_empty() {
                    h3 { "Violations" }
                    ul { @for violation in &self.violations { li { (violation) } } }
                }
                @if let Some(picture) = picture { figure { (PreEscaped(picture)) } }
                @if let Some(command) = &self.command { h3 { "To check your output yourself" } pre { (command) } }
                @if !self.checker_log.is_empty() { h3 { "The checker printed" } pre { (self.checker_log) } }
                @if !self.log.is_empty() { h3 { "Your program printed" } pre { (self.log) } }
            }
        }
    }
}

/// What the course's checker printed, without the lines that the reason and the violations quote.
fn rest_of_checker_log(result: &CaseResult) -> String {
    let is_quoted = |line: &&str| {
        let words = one_line(undecorated(line));
        !words.is_empty() && result.violations.iter().any(|violation| violation.message.ends_with(&words))
    };
    result
        .checker_log
        .lines()
        .filter(|line| !is_quoted(line))
        .collect::<Vec<_>>()
        .join("\n")
        .trim()
        .to_owned()
}

/// A log under its heading, marked so that none of its lines can pass for ours.
fn quoted(heading: &str, log: &str) -> String {
    if log.is_empty() {
        return String::new();
    }
    let mut text = format!("{heading}\n");
    for line in log.lines() {
        text += &format!("  | {line}\n");
    }
    text
}

fn grade(results: &Results, submission: &SubmissionResult) -> String {
    match words::points(submission) {
        Some(points) => format!("{points} of {} points", decimal(results.rules.max_points, 2)),
        None if !submission.missing_marks.is_empty() => "Not graded yet, since a mark is missing".to_owned(),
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
                    td.text { (one_line(&line.reason)) }
                    td { (decimal(line.points, MAX_DECIMALS)) }
                    td { @if line.out_of > 0.0 { (decimal(line.out_of, 2)) } }
                }
            } }
        }
    }
}

impl<'a> Feedback<'a> {
    pub fn new(results: &'a Results, submission: &'a SubmissionResult, alias: Option<&str>) -> Self {
        let cases = submission.cases.iter().zip(&results.cases);
        let mut notes = words::notes(submission);
        if submission.ran_on_busy_machine() {
            let effect = results.rules.effect_of_busy_machine();
            notes.push(format!("The grading machine was busy while your program ran: {effect}."));
        }
        Self {
            lab: &results.lab,
            submission,
            grade: grade(results, submission),
            standing: standing(results, submission, alias),
            notes: notes.iter().map(|note| one_line(note)).collect(),
            cases: cases.map(|(result, case)| CaseFeedback::new(results, result, case)).collect(),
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

    /// `pictures` has an SVG for each case that gets one.
    pub fn html(&self, pictures: &[Option<String>]) -> String {
        let submission = self.submission;
        let body = html! {
            h1 { (one_line(self.lab)) }
            p.muted { "Feedback for " (one_line(&submission.title())) }
            p.grade { (self.grade) }
            p { (self.standing) }
            @for note in &self.notes { p.warning { (note) } }
            @if !submission.breakdown.is_empty() { (breakdown_table(&submission.breakdown)) }
            @for (case, picture) in self.cases.iter().zip(pictures) { (case.html(picture.as_deref())) }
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
