//! Phrases that several reports share.

use std::collections::BTreeSet;

use jiff::Timestamp;
use pdlab_basics::{counted, decimal, figure, one_line, seconds};

use crate::grade::results::causes::{Group, Member};
use crate::grade::results::{CaseInfo, CaseResult, Change, Outcome, Results, SubmissionResult};
use crate::grade::scoring::gate;
use crate::lab::{MAX_DECIMALS, RuntimeSource};
use crate::problem::{ClaimCheck, Cost, Direction};

pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}

/// Provisional points are in brackets.
pub fn points(submission: &SubmissionResult) -> Option<String> {
    let points = decimal(submission.earned_points()?, MAX_DECIMALS);
    Some(if submission.points.is_some() { points } else { format!("({points})") })
}

/// How far the points could move within the timing noise, as in `-1.5 +0`.
pub fn within_noise(submission: &SubmissionResult) -> Option<String> {
    let (points, range) = submission.earned_points().zip(submission.points_within_noise)?;
    let (down, up) = (decimal(points - range.least, 2), decimal(range.most - points, 2));
    Some(if down == up { format!("±{up}") } else { format!("-{down} +{up}") })
}

/// The scored runtime, with a label unless it is the measured wall time.
pub fn runtime(result: &CaseResult) -> Option<String> {
    let label = match result.runtime_source {
        Some(RuntimeSource::Claimed) => " self-reported",
        Some(RuntimeSource::Cpu) => " CPU",
        _ => "",
    };
    result.runtime_s.map(|runtime| seconds(runtime) + label)
}

/// The cost with its gap to the best known.
pub fn cost(result: &CaseResult) -> Option<String> {
    let cost = result.exact_cost()?;
    Some(match result.gap {
        Some(gap) => format!("{cost} ({}%)", signed(100.0 * gap)),
        None => cost.to_string(),
    })
}

/// As in `3534000 in 12 ms`. A result without a cost shows its verdict.
pub fn outcome(results: &Results, outcome: &Outcome) -> String {
    match (&outcome.cost, outcome.runtime_s) {
        (None, _) => outcome.verdict.to_string(),
        (Some(cost), Some(runtime_s)) if results.rules.is_timed() => {
            format!("{cost} in {}", seconds(runtime_s))
        }
        (Some(cost), _) => cost.to_string(),
    }
}

pub fn date(time: Timestamp) -> String {
    time.strftime("%Y-%m-%d %H:%M UTC").to_string()
}

/// With all its digits, like a cost.
pub fn value_of_figure(value: f64) -> String {
    Cost::new(Vec::new(), value).to_string()
}

/// A column of a table: one criterion or one figure on one case.
pub struct FigureColumn<'a> {
    case: usize,
    content: Content<'a>,
    pub is_hidden: bool,
    pub heading: String,
}

enum Content<'a> {
    Criterion(usize),
    Figure(&'a str),
}

impl FigureColumn<'_> {
    pub fn value(&self, submission: &SubmissionResult) -> Option<f64> {
        let result = &submission.cases[self.case];
        match self.content {
            Content::Criterion(index) => result.exact_cost()?.criteria().nth(index),
            Content::Figure(name) => result.figures.get(name).copied(),
        }
    }
}

/// Case by case: the criteria, if a cost has several, and each figure that any result has.
pub fn figure_columns(results: &Results) -> Vec<FigureColumn<'_>> {
    let mut columns = Vec::new();
    for (index, case) in results.cases.iter().enumerate() {
        let mut add = |name: &str, content| {
            let heading = one_line(&format!("{} {name}", case.name));
            columns.push(FigureColumn { case: index, content, is_hidden: case.hidden, heading });
        };
        let on_case = || results.submissions.iter().map(|submission| &submission.cases[index]);
        let criteria = on_case().filter_map(|result| Some(result.exact_cost()?.criteria().count())).max();
        let names: Vec<&str> = results.criteria().collect();
        for place in 0..criteria.filter(|&count| count > 1).unwrap_or(0) {
            let number = format!("criterion {}", place + 1);
            add(
                if criteria == Some(names.len()) { names[place] } else { &number },
                Content::Criterion(place),
            );
        }
        for name in BTreeSet::from_iter(on_case().flat_map(|result| result.figures.keys())) {
            add(name, Content::Figure(name));
        }
    }
    columns
}

fn signed(value: f64) -> String {
    let sign = if value < 0.0 { "" } else { "+" };
    format!("{sign}{}", decimal(value, 2))
}

/// The score's formula, as in `HPWL² × runtime`.
pub fn score_name(results: &Results) -> String {
    let last_criterion = results.criteria().last().unwrap_or_default();
    results.rules.powers().formula(last_criterion, results.rules.goal)
}

pub fn claim(claim: &ClaimCheck) -> String {
    let number = |value: f64| if value.fract() == 0.0 { value_of_figure(value) } else { figure(value) };
    format!("{}: claimed {}, measured {}", claim.what, number(claim.claimed), number(claim.measured))
}

/// What is known of a case's costs.
pub fn known_costs(case: &CaseInfo, goal: Direction) -> String {
    let reference = case
        .reference_cost
        .clone()
        .map(|cost| format!("reference {cost}{}", if case.reference_optimal { " (optimal)" } else { "" }));
    let parts = [
        case.initial_cost.map(|cost| format!("starts at {cost}")),
        case.gate.clone().map(|cost| format!("qualifies at {cost} {}", goal.or_better())),
        reference,
        case.best_known
            .clone()
            .map(|cost| format!("{} {cost}", if case.best_is_optimal { "optimum" } else { "best known" })),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// How scores and ranks come about, a sentence each.
pub fn rules(results: &Results) -> Vec<String> {
    let rules = &results.rules;
    let name = results.cost_name();
    let mut sentences = vec![format!("The score is {}, and lower is better.", score_name(results))];
    if results
        .submissions
        .iter()
        .flat_map(|submission| &submission.cases)
        .any(|case| !case.earlier_criteria.is_empty())
    {
        sentences.push(
            "The score is made of the last criterion. Earlier ones decide before it, summed over the cases."
                .to_owned(),
        );
    }
    if rules.limits_by_cpu_time {
        sentences.push(
            "Time limits go by CPU time here. A program that stops by the wall clock may get less done."
                .to_owned(),
        );
    }
    if rules.is_timed() {
        let source = match rules.runtime {
            RuntimeSource::Wall => "measured wall time",
            RuntimeSource::Cpu => "measured CPU time",
            RuntimeSource::Claimed => "self-reported by the programs",
        };
        sentences
            .push(format!("Runtime is {source}, and counts as at least {}.", seconds(rules.time_floor_s)));
        if rules.repeats > 1 {
            sentences.push(format!("Of {} runs, the one with the median score counts.", rules.repeats));
        }
        if rules.runtime != RuntimeSource::Claimed {
            sentences
                .push("A run counts with the shortest time in which the program did as well.".to_owned());
        }
        sentences.push(format!(
            "In ranks, scores tie if they meet when runtimes are varied by {}% either way.",
            decimal(100.0 * results.noise.margin, 1)
        ));
    }
    if results.cases.iter().any(|case| case.initial_cost.is_some()) {
        sentences
            .push(format!("To qualify, a result must beat the starting {name}{}.", gain_to_qualify(results)));
    }
    if results.cases.iter().any(|case| case.weight != results.cases[0].weight) {
        let weight = |case: &CaseInfo| format!("{} {}", case.name, decimal(case.weight, 6));
        let weights: Vec<String> = results.cases.iter().map(weight).collect();
        sentences.push(format!("The cases have the weights: {}.", weights.join(", ")));
    }
    let case_names: Vec<&str> = results.cases.iter().map(|case| case.name.as_str()).collect();
    for award in &rules.awards {
        let points = decimal(award.points, 2);
        sentences.push(one_line(&format!(
            "{}: {points} points for {}.",
            award.name,
            award.rule(name, &case_names)
        )));
    }
    if let Some(frozen) = &results.frozen {
        sentences
            .push(format!("Each submission is compared with the class as it was on {}.", date(frozen.time)));
    }
    if results.is_practice {
        sentences.push("This is a practice round. Its points are no grade.".to_owned());
    }
    if results.lacks_class() {
        sentences.push(
            "There is no class to compare with here, so points that go by the class are provisional."
                .to_owned(),
        );
    }
    sentences
}

fn gain_to_qualify(results: &Results) -> String {
    let min_gain = results.rules.min_gain;
    let is_usual = |case: &CaseInfo| {
        case.gate
            == case.initial_cost.map(|cost| gate::from_input(cost, case.reference_cost.as_ref(), min_gain))
    };
    if !results.cases.iter().all(is_usual) {
        " by as much as its case says".to_owned()
    } else if min_gain > 0.0 {
        format!(" by {}% of what the reference gains", decimal(100.0 * min_gain, 2))
    } else {
        String::new()
    }
}

/// A heading, then a line for each submission whose points this grading has changed. Empty if there is none.
pub fn changes(results: &Results) -> Vec<String> {
    let Some(changes) = &results.changes else { return Vec::new() };
    let mut heading = format!(
        "The points of {} have changed since the last grading.",
        counted(changes.points.len(), "submission")
    );
    if !changes.in_lab.is_empty() {
        heading += &format!(" Edited since then: {}.", changes.in_lab.join(", "));
    }
    let points =
        |points: Option<f64>| points.map_or("no grade".to_owned(), |points| decimal(points, MAX_DECIMALS));
    let mut lines = vec![heading];
    for Change { id, from, to, reasons } in &changes.points {
        lines.push(format!("{id}: {} → {}: {}", points(*from), points(*to), reasons.join("; ")));
    }
    lines
}

/// How many fail in one way, and that way.
pub fn group_heading(group: &Group) -> String {
    format!("{} × {}: {}", group.members.len(), group.verdict, group.cause)
}

/// One submission's failure in full.
pub fn member(member: &Member) -> String {
    format!("{} on {}: {}", member.submission.id, member.result.case, member.result.reason)
}

/// What sets a submission apart, in a word or two each.
pub fn labels(submission: &SubmissionResult) -> Vec<&'static str> {
    let mut labels = Vec::new();
    if submission.from_outputs {
        labels.push("outputs only");
    }
    if submission.decision.is_some() {
        labels.push("override");
    }
    if !submission.holds.is_empty() {
        labels.push("on hold");
    }
    labels
}

/// What a student should know about how their submission was graded, a sentence each.
pub fn notes(submission: &SubmissionResult) -> Vec<String> {
    let mut notes = Vec::new();
    for hold in &submission.holds {
        notes.push(format!("This grade is on hold ({}): {}.", hold.code, hold.code.for_student()));
    }
    notes.dedup();
    if submission.from_outputs {
        notes.push("Graded from the output files that were handed in; no program was run.".to_owned());
    }
    if let Some(decision) = &submission.decision {
        let points = decision.adjust.filter(|&points| points != 0.0);
        let points = points.map(|points| format!(" ({} points)", signed(points)));
        notes.push(format!("Decided by the staff{}: {}", points.unwrap_or_default(), decision.reason));
    }
    notes
}
