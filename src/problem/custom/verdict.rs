//! From what a course's checker prints to a verdict. Pure functions.
//!
//! Real checkers exit with 0 whatever they find.
//! They print a cost for illegal solutions, and may print a success message beside an error message.
//! So only their messages count, and an error message always wins.

use std::collections::BTreeMap;

use pdlab_basics::{Error, Result, excerpt, one_line};
use pdlab_problems::violation::{Code, Violation};
use regex_lite::Regex;
use serde::Deserialize;

use crate::printed::stated::{Pattern, Stated};
use crate::printed::{shortened, undecorated, without_colours};
use crate::problem::{Checked, CheckerOutput, Cost, Ending, Figures, Solution};

/// The statuses with which a shell says that a program could not be started.
const NOT_STARTED: [i32; 2] = [126, 127];
/// Those with which it says that one died of SIGILL, SIGABRT, SIGBUS, SIGFPE or SIGSEGV.
const CRASHED: [i32; 5] = [132, 134, 135, 136, 139];
/// What Python, Java and Rust print when a program dies of an error that it did not expect.
const SIGNS_OF_A_CRASH: [&str; 3] =
    ["Traceback (most recent call last)", "Exception in thread", "panicked at"];
/// Of a longer line of complaint, this many characters are kept.
const LONGEST_COMPLAINT: usize = 300;

/// How a checker's answer is to be read.
pub struct Reading {
    /// `None` if it answers in JSON.
    pub words: Option<Words>,
    /// Empty if the cost is in that JSON.
    pub criteria: Vec<Pattern>,
    pub figures: BTreeMap<String, Pattern>,
    pub source: CostSource,
}

pub struct Words {
    pub legal: Regex,
    pub illegal: Option<Regex>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CostSource {
    #[default]
    Checker,
    Output,
}

/// The JSON form of an answer.
#[derive(Deserialize)]
struct Report {
    legal: bool,
    /// It may be anything if the solution is illegal.
    #[serde(default)]
    cost: serde_json::Value,
    #[serde(default)]
    figures: serde_json::Value,
    violations: Option<Vec<serde_json::Value>>,
    /// Such as `message`. They decide nothing, and students read them.
    #[serde(flatten)]
    others: serde_json::Map<String, serde_json::Value>,
}

/// The numbers in the JSON, if the checker answers in that form.
#[derive(Default)]
struct Reported {
    cost: Option<Cost>,
    figures: Figures,
}

/// What a checker says of a solution.
enum Statement {
    Legal(Reported),
    Illegal(Complaints),
    Neither,
}

/// A checker may name millions of faults, so only the first few are kept.
#[derive(Default)]
struct Complaints {
    first: Vec<String>,
    count: usize,
}

impl Complaints {
    fn of(all: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut complaints = Self::default();
        for complaint in all {
            complaints.add(complaint.as_ref());
        }
        complaints
    }

    fn add(&mut self, complaint: &str) {
        if self.count < Checked::KEPT_VIOLATIONS {
            self.first.push(one_line(&complaint.chars().take(LONGEST_COMPLAINT).collect::<String>()));
        }
        self.count += 1;
    }
}

impl Reading {
    /// An error says that the checker, and not the solution, is at fault.
    pub fn verdict(&self, answer: &CheckerOutput, solution: &Solution) -> Result<Checked> {
        let printed = without_colours(&format!("{}\n{}", answer.stdout, answer.stderr));
        let said = match &self.words {
            Some(words) => words.found_in(&printed),
            None => report_in(&answer.stdout)
                .or_else(|| report_in(&answer.stderr))
                .map_or(Statement::Neither, Report::said),
        };
        let exited_with =
            |statuses: &[i32]| matches!(answer.ending, Ending::Exited(status) if statuses.contains(&status));
        let is_traceback = SIGNS_OF_A_CRASH.iter().any(|sign| answer.stderr.contains(sign));
        let checked = match (said, &answer.ending) {
            // The name of an exception may well match `illegal`.
            _ if is_traceback => failure(solution, &format!("crashed: {}", last_line(&printed))),
            (Statement::Illegal(complaints), _) => rejection(solution, complaints),
            (_, Ending::Killed(how)) => failure(solution, &with_last_words(how, &printed)),
            _ if exited_with(&CRASHED) => failure(solution, &with_last_words("crashed", &printed)),
            (Statement::Legal(reported), _) => self.acceptance(reported, &printed, solution)?,
            _ if exited_with(&NOT_STARTED) => {
                return Err(Error::invalid(format!(
                    "the checker cannot be started: {}",
                    last_line(&printed)
                )));
            }
            _ if self.words.is_none() => {
                failure(solution, &format!("printed no JSON object with `legal`: {}", last_line(&printed)))
            }
            _ => {
                let complaint = format!("the checker does not accept it: {}", last_line(&printed));
                let may_be_checker_fault = printed.trim().is_empty() || !exited_with(&[0]);
                Checked { may_be_checker_fault, ..rejection(solution, Complaints::of([complaint])) }
            }
        };
        let for_people = if self.words.is_some() { printed } else { without_json(answer) };
        Ok(Checked { log: shortened(for_people.trim()), ..checked })
    }

    fn acceptance(&self, reported: Reported, printed: &str, solution: &Solution) -> Result<Checked> {
        let written = String::from_utf8_lossy(&solution.bytes);
        let text_with_cost = match self.source {
            CostSource::Checker => printed,
            CostSource::Output => &*written,
        };
        let mut criteria = Vec::new();
        for pattern in &self.criteria {
            match pattern.last_in(text_with_cost) {
                Some(Stated::Number(claim)) => criteria.push(claim.value),
                Some(other) => return without_number("cost", &other, solution),
                None => return Ok(Checked::new(None, Vec::new())),
            }
        }
        let mut figures = reported.figures;
        for (name, pattern) in &self.figures {
            match pattern.last_in(printed).or_else(|| pattern.last_in(text_with_cost)) {
                Some(Stated::Number(claim)) => drop(figures.insert(name.clone(), claim.value)),
                Some(other) => return without_number(name, &other, solution),
                None => (),
            }
        }
        let cost = if self.criteria.is_empty() { reported.cost } else { Cost::of_criteria(criteria) };
        Ok(Checked { figures, review: self.suspicion(&written, printed), ..Checked::new(cost, Vec::new()) })
    }

    /// How a solution that has passed may have fooled the checker.
    fn suspicion(&self, written: &str, printed: &str) -> Option<String> {
        let is_echoed = |words: &Words| words.legal.is_match(printed) && words.legal.is_match(written);
        let is_ambiguous = |pattern: &Pattern| pattern.is_ambiguous_in(written);
        let suspicion = if self.words.as_ref().is_some_and(is_echoed) {
            "the output itself holds the checker's words of success"
        } else if self.source == CostSource::Output && self.criteria.iter().any(is_ambiguous) {
            "the output states different costs, of which the checker may have confirmed another than the last"
        } else {
            return None;
        };
        Some(suspicion.to_owned())
    }
}

impl Words {
    fn found_in(&self, printed: &str) -> Statement {
        let mut complaints = Complaints::default();
        let mut end_of_last = 0;
        for found in self.illegal.iter().flat_map(|illegal| illegal.find_iter(printed)) {
            if found.start() < end_of_last {
                continue;
            }
            let start = printed[..found.start()].rfind('\n').map_or(0, |line_end| line_end + 1);
            let matched_end = found.start() + found.as_str().trim_end().len();
            end_of_last =
                printed[matched_end..].find('\n').map_or(printed.len(), |length| matched_end + length);
            complaints.add(undecorated(&printed[start..end_of_last]));
        }
        if complaints.count > 0 {
            Statement::Illegal(complaints)
        } else if self.legal.is_match(printed) {
            Statement::Legal(Reported::default())
        } else {
            Statement::Neither
        }
    }
}

/// The whole text, or else the last of its lines that is a report.
fn report_in(printed: &str) -> Option<Report> {
    let objects =
        [printed].into_iter().chain(printed.lines().rev()).filter(|text| text.trim_start().starts_with('{'));
    objects.into_iter().find_map(|text| serde_json::from_str(text).ok())
}

/// What a checker that answers in JSON has printed, as text. Its report gives way to the remarks in it.
fn without_json(answer: &CheckerOutput) -> String {
    let remarks_in = |text: &str| Some(serde_json::from_str::<Report>(text).ok()?.remarks());
    let mut lines = Vec::new();
    for printed in [&answer.stdout, &answer.stderr].map(|printed| without_colours(printed)) {
        match remarks_in(&printed) {
            Some(remarks) => lines.extend(remarks),
            None => lines
                .extend(printed.lines().flat_map(|line| remarks_in(line).unwrap_or(vec![line.to_owned()]))),
        }
    }
    lines.join("\n")
}

/// A JSON value without brackets and quotes, as in `rule: overlap; blocks: 3, 7`.
fn in_words(value: &serde_json::Value) -> String {
    match value {
        serde_json::Value::String(text) => text.clone(),
        serde_json::Value::Array(items) => items.iter().map(in_words).collect::<Vec<_>>().join(", "),
        serde_json::Value::Object(fields) => fields.iter().map(field_in_words).collect::<Vec<_>>().join("; "),
        other => other.to_string(),
    }
}

fn field_in_words((key, value): (&String, &serde_json::Value)) -> String {
    format!("{key}: {}", in_words(value))
}

impl Report {
    fn remarks(&self) -> Vec<String> {
        self.others.iter().map(field_in_words).collect()
    }

    fn said(self) -> Statement {
        let complaints = Complaints::of(self.violations.iter().flatten().map(in_words));
        if complaints.count > 0 {
            Statement::Illegal(complaints)
        } else if self.legal {
            let named = self.figures.as_object().into_iter().flatten();
            let figures = named.filter_map(|(name, value)| Some((name.clone(), value.as_f64()?))).collect();
            Statement::Legal(Reported { cost: serde_json::from_value(self.cost).ok(), figures })
        } else {
            Statement::Illegal(Complaints::of(["the checker does not accept it"]))
        }
    }
}

fn rejection(solution: &Solution, complaints: Complaints) -> Checked {
    let violation = |complaint: String| Violation::of_file(Code::RejectedByChecker, solution.name, complaint);
    let violations = complaints.first.into_iter().map(violation).collect();
    Checked { violation_count: complaints.count, ..Checked::new(None, violations) }
}

/// The checker has passed a solution, but has `stated` no number for `what`.
fn without_number(what: &str, stated: &Stated, solution: &Solution) -> Result<Checked> {
    let word = excerpt(&stated.to_string());
    match stated {
        // A checker prints that for an output that it has not understood.
        Stated::NotFinite(_) => Ok(failure(solution, &format!("passes it, but its {what} is `{word}`"))),
        _ => Err(Error::invalid(format!(
            "the checker finds a solution legal, but its {what} `{word}` cannot be read as one number"
        ))),
    }
}

/// `how` is what the checker did in place of answering.
fn failure(solution: &Solution, how: &str) -> Checked {
    let message = format!("the checker {how}");
    let violation = Violation::of_file(Code::CheckerFailed, solution.name, message.clone());
    Checked { may_be_checker_fault: true, review: Some(message), ..Checked::new(None, vec![violation]) }
}

/// A failed assertion, for example, is the only clue to what was wrong.
fn with_last_words(how: &str, printed: &str) -> String {
    if printed.trim().is_empty() {
        how.to_owned()
    } else {
        format!("{how}, after printing: {}", last_line(printed))
    }
}

fn last_line(printed: &str) -> String {
    let Some(line) = printed.lines().map(undecorated).rfind(|line| line.contains(char::is_alphanumeric))
    else {
        return "it printed nothing".to_owned();
    };
    if line.len() > LONGEST_COMPLAINT { excerpt(line) } else { one_line(line) }
}
