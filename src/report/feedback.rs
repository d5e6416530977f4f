//! One student's feedback. What it may say is decided once, in [`Feedback::new`]; the text, the page
//! and the exports only lay that out. It has nothing of other students, and of a hidden case only
//! the verdict and the score.

use maud::{PreEscaped, html};

use super::html::{badge, page};
use super::words;
use crate::formats::text::{bytes, counted, decimal, figure, one_line, seconds};
use crate::grade::marks::results::{CaseInfo, CaseResult, Results, SubmissionResult, Verdict};

pub struct Feedback<'a> {
    lab: &'a str,
    submission: &'a SubmissionResult,
    /// `85 of 100 points`
    grade: String,
    standing: String,
    pub notes: Vec<String>,
    pub cases: Vec<CaseFeedback>,
    rules: Vec<String>,
}

#[derive(Default)]
pub struct CaseFeedback {
    pub name: String,
    pub verdict: Verdict,
    reason: String,
    facts: Vec<(&'static str, String)>,
    violations: Vec<String>,
    command: Option<String>,
    log: String,
}

impl CaseFeedback {
    fn new(results: &Results, result: &CaseResult, case: &CaseInfo) -> Self {
        let (name, verdict, score) =
            (one_line(&case.name), result.verdict, ("score", result.score.map(figure)));
        let given = |facts: Vec<(&'static str, Option<String>)>| {
            facts.into_iter().filter_map(|(label, value)| Some((label, one_line(&value?)))).collect()
        };
        if case.hidden || verdict == Verdict::HarnessError {
            let reason = if verdict == Verdict::HarnessError {
                "The grader failed here. That is not your fault, and it will be run again."
            } else {
                "This case is hidden."
            };
            return Self {
                name,
                verdict,
                reason: reason.to_owned(),
                facts: given(vec![score]),
                ..Self::default()
            };
        }
        let repeats = &result.repeats;
        let each = |show: &dyn Fn(&crate::grade::marks::results::Repeat) -> String| {
            Some(repeats.iter().map(show).collect::<Vec<_>>().join(", ")).filter(|_| !repeats.is_empty())
        };
        let untimed = (verdict.is_legal() && results.rules.time_power > 0.0)
            .then(|| format!("none, for a file; it counts as {}", seconds(case.time_limit_s)));
        let mut facts = vec![
            (results.problem.cost_name(), words::cost(result)),
            ("this case", Some(words::landmarks(case)).filter(|landmarks| !landmarks.is_empty())),
            ("swaps", result.swaps.map(|swaps| swaps.to_string())),
            ("runtime", words::runtime(result).or(untimed).filter(|_| verdict.is_legal())),
            score,
            ("wall times", each(&|repeat| seconds(repeat.wall_s))),
            ("CPU times", each(&|repeat| seconds(repeat.cpu_s))),
            ("peak memory", repeats.iter().map(|repeat| repeat.memory_bytes).max().map(bytes)),
        ];
        facts.extend(
            result
                .claims
                .iter()
                .map(|claim| (if claim.mismatch { "mismatch" } else { "claim" }, Some(words::claim(claim)))),
        );
        let mut violations: Vec<String> = result
            .violations
            .iter()
            .map(|violation| one_line(&format!("{violation} ({})", violation.code.rule())))
            .collect();
        violations.extend(
            (result.violation_count > violations.len())
                .then(|| format!("... and {} more", result.violation_count - violations.len())),
        );
        let command = result.output.as_ref().map(|_| case.check_command.clone());
        Self {
            name,
            verdict,
            reason: one_line(&result.reason),
            facts: given(facts),
            violations,
            command,
            log: result.log.clone(),
        }
    }

    /// All but the name and the verdict.
    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.reason);
        text.extend(self.facts.iter().map(|(label, value)| format!("  {label:<12} {value}\n")));
        text.extend(self.violations.iter().map(|violation| format!("  - {violation}\n")));
        text.extend(
            self.command.iter().map(|command| format!("To check your output yourself:\n  {command}\n")),
        );
        text + &quoted("Your program printed:", &self.log)
    }
}

/// A log under its heading, marked so that none of its lines can pass for ours.
fn quoted(heading: &str, log: &str) -> String {
    if log.is_empty() {
        String::new()
    } else {
        log.lines().fold(format!("{heading}\n"), |text, line| format!("{text}  | {line}\n"))
    }
}

impl<'a> Feedback<'a> {
    pub fn new(results: &'a Results, submission: &'a SubmissionResult, alias: Option<&str>) -> Self {
        let ungraded =
            if submission.sent_nothing() { "Sent nothing, so not graded" } else { "Not graded yet" };
        let grade = words::points(submission).map_or(ungraded.to_owned(), |points| {
            format!("{points} of {} points", decimal(results.rules.max_points, 2))
        });
        let rank = submission
            .rank
            .filter(|_| submission.cases.iter().any(|case| case.verdict.is_legal()))
            .map(|rank| format!("Rank {rank} among {}.", counted(results.class_size(), "submission")));
        let alias = alias.map(|alias| format!("On the leaderboard you are {alias}."));
        let cases = submission
            .cases
            .iter()
            .zip(&results.cases)
            .map(|(result, case)| CaseFeedback::new(results, result, case))
            .collect();
        let standing = rank.into_iter().chain(alias).collect::<Vec<_>>().join(" ");
        let notes = words::notes(submission).iter().map(|note| one_line(note)).collect();
        Self { lab: &results.lab, submission, grade, standing, notes, cases, rules: words::rules(results) }
    }

    /// The build's log, which cannot show a case since a build sees none.
    pub fn build_text(&self) -> String {
        quoted("Your build printed:", &self.submission.build_log)
    }

    pub fn text(&self) -> String {
        let mut text = format!(
            "{}: {}\n{}. {}\n",
            one_line(self.lab),
            one_line(&self.submission.title()),
            self.grade,
            self.standing
        );
        text.extend(self.notes.iter().map(|note| format!("{note}\n")));
        text += "\n";
        for line in &self.submission.breakdown {
            let out_of =
                if line.out_of > 0.0 { format!("of {}", decimal(line.out_of, 2)) } else { String::new() };
            text += &format!("{:>7} {out_of:<7} {}\n", decimal(line.points, 2), one_line(&line.reason));
        }
        text.extend(
            self.cases.iter().map(|case| format!("\n== {}: {} ==\n{}", case.name, case.verdict, case.text())),
        );
        [text, self.build_text(), self.rules.join("\n") + "\n"]
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("\n")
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
            @if !submission.breakdown.is_empty() { table {
                thead { tr { th.text { "How the points came about" } th { "Points" } th { "Of" } } }
                tbody { @for line in &submission.breakdown {
                    tr { td.text { (one_line(&line.reason)) } td { (decimal(line.points, 2)) } td { @if line.out_of > 0.0 { (decimal(line.out_of, 2)) } } }
                } }
            } }
            @for (case, picture) in self.cases.iter().zip(pictures) { section.case {
                h2 { (case.name) " " (badge(case.verdict)) }
                p { (case.reason) }
                dl { @for (label, value) in &case.facts { dt { (label) } dd { (value) } } }
                @if !case.violations.is_empty() { h3 { "Violations" } ul { @for violation in &case.violations { li { (violation) } } } }
                @if let Some(picture) = picture { figure { (PreEscaped(picture)) } }
                @if let Some(command) = &case.command { h3 { "To check your output yourself" } pre { (command) } }
                @if !case.log.is_empty() { h3 { "Your program printed" } pre { (case.log) } }
            } }
            @if !submission.build_log.is_empty() { section.case { h2 { "Your build printed" } pre { (submission.build_log) } } }
            section.case { h2 { "Scoring rules" } ul { @for sentence in &self.rules { li { (sentence) } } } }
        };
        page(&format!("{}: {}", self.lab, submission.id), "narrow", body)
    }
}
