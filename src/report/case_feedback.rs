//! The part of a student's feedback that is about one case.

use maud::{Markup, html};
use pdlab_basics::{bytes, decimal, figure, one_line, seconds};
use pdlab_problems::violation::Code;
use pdlab_sandbox::Usage;

use super::page::{badge, with_grouped_digits};
use super::{advice, words};
use crate::grade::results::{CaseInfo, CaseResult, Repeat, Results, SubmissionResult, Verdict};
use crate::grade::scoring::progress::Progress;
use crate::lab::RuntimeSource;
use crate::printed::undecorated;

#[derive(Default)]
pub struct CaseFeedback {
    pub name: String,
    pub verdict: Verdict,
    reason: String,
    facts: Vec<Fact>,
    /// What a better result would have earned, a sentence each.
    if_better: Vec<String>,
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
    pub(super) fn new(results: &Results, submission: &SubmissionResult, index: usize) -> Self {
        let result = &submission.cases[index];
        let case = &results.cases[index];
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
            feedback.add_progress(results, &Progress::of(results, submission, index));
            feedback.add_violations(result);
            let sentence = |better| one_line(&advice::if_better(better, result, results));
            feedback.if_better = result.if_better.iter().map(sentence).collect();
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
        self.add_fact("gate", advice::distance_to_gate(result, case, results.rules.goal));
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

    fn add_progress(&mut self, results: &Results, progress: &Progress) {
        let Some(was) = progress.was else { return };
        self.add_fact("last version", Some(words::outcome(results, was)));
        self.add_fact("change", progress.change.as_ref().map(advice::change));
        self.add_fact("best so far", progress.best.map(|best| words::outcome(results, best)));
    }

    fn add_usage(&mut self, results: &Results, result: &CaseResult) {
        let times = |runs: &[Repeat], time: fn(&Usage) -> f64| {
            let times: Vec<String> = runs.iter().map(|run| seconds(time(&run.usage))).collect();
            Some(times.join(", "))
        };
        let scored_time: fn(&Usage) -> f64 = match results.rules.runtime {
            RuntimeSource::Cpu => |usage| usage.cpu_s,
            _ => |usage| usage.wall_s,
        };
        self.add_fact("wall times", times(&result.repeats, |usage| usage.wall_s));
        if result.disturbed {
            self.add_fact("of that, waited", times(&result.repeats, |usage| usage.waited_s));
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
        for sentence in &self.if_better {
            text += &format!("{sentence}\n");
        }
        for violation in &self.violations {
            text += &format!("  - {violation}\n");
        }
        if let Some(command) = &self.command {
            text += &format!("{HOW_TO_CHECK}:\n  {command}\n");
        }
        text + &quoted("The checker printed:", &self.checker_log)
            + &quoted("Your program printed:", &self.log)
    }

    pub(super) fn html(&self, pictures: &Markup) -> Markup {
        html! {
            section.case {
                h2 { (self.name) " " (badge(self.verdict)) }
                p { (with_grouped_digits(&self.reason)) }
                dl { @for fact in &self.facts { dt { (fact.label) } dd { (with_grouped_digits(&fact.value)) } } }
                @if !self.if_better.is_empty() { ul { @for sentence in &self.if_better { li { (with_grouped_digits(sentence)) } } } }
                @if !self.violations.is_empty() {
                    h3 { "Violations" }
                    ul { @for violation in &self.violations { li { (violation) } } }
                }
                (pictures)
                @if let Some(command) = &self.command { h3 { (HOW_TO_CHECK) } pre { (command) } }
                @if !self.checker_log.is_empty() { h3 { "The checker printed" } pre { (self.checker_log) } }
                @if !self.log.is_empty() { h3 { "Your program printed" } pre { (self.log) } }
            }
        }
    }
}

const HOW_TO_CHECK: &str = "To check your output yourself, in the folder with lab.toml";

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
pub(super) fn quoted(heading: &str, log: &str) -> String {
    if log.is_empty() {
        return String::new();
    }
    let mut text = format!("{heading}\n");
    for line in log.lines() {
        text += &format!("  | {line}\n");
    }
    text
}
