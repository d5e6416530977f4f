//! The class report and the anonymised leaderboard. Each is one file that loads nothing.

use std::collections::BTreeMap;

use base64::Engine;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

use super::words::{self, or_dash};
use crate::draw::Color;
use crate::draw::plot::{Axis, Levels, Plot, Series};
use crate::formats::text::{counted, decimal, figure, one_line, printable, seconds, some_of};
use crate::grade::marks::causes::{self, Member};
use crate::grade::marks::results::{CaseInfo, CaseResult, Results, SubmissionResult, Verdict};

const SCRIPT: &str = include_str!("page.js");

/// A whole page. Its policy allows our own script and nothing from outside.
pub(super) fn page(title: &str, class: &str, body: Markup) -> String {
    let hash = base64::engine::general_purpose::STANDARD.encode(Sha256::digest(SCRIPT));
    let policy =
        format!("default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{hash}'");
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(policy);
                link rel="icon" href="data:,";
                title { (one_line(title)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body class=(class) { (body) }
        }
    };
    page.into_string() + "\n"
}

pub(super) fn badge(verdict: Verdict) -> Markup {
    html! { span class={ "verdict " (verdict) } { (verdict) } }
}

fn case_cell(result: &CaseResult, case: &CaseInfo, is_public: bool) -> Markup {
    let tells = !(is_public && case.hidden);
    let spread = result
        .runtime_spread_s
        .filter(|_| result.repeats.len() > 1)
        .map(|spread| format!(" ± {}", seconds(spread / 2.0)));
    html! {
        td data-value=[result.score] title=[(!is_public).then(|| one_line(&result.reason))] {
            @match (result.verdict, result.score) {
                (Verdict::Ok, _) if tells => (or_dash(words::cost(result))),
                (Verdict::Ok, Some(score)) => { "score " (figure(score)) }
                (verdict, _) => (badge(verdict)),
            }
            @if let Some(runtime) = words::runtime(result).filter(|_| tells && result.verdict.is_legal()) {
                small { (runtime) (spread.unwrap_or_default()) }
            }
        }
    }
}

/// The sortable table. With `aliases`, it shows nothing that the class may not see.
fn board(results: &Results, aliases: Option<&[String]>) -> Markup {
    let is_public = aliases.is_some();
    let has_plain =
        words::shows_plain_score(results) && !(is_public && results.cases.iter().any(|case| case.hidden));
    let name = |(index, submission): (usize, &SubmissionResult)| {
        aliases.map_or_else(|| submission.title(), |aliases| aliases[index].clone())
    };
    let names = results.submissions.iter().enumerate().map(name);
    let mut rows: Vec<(bool, String, &SubmissionResult)> =
        names.zip(&results.submissions).map(|(name, submission)| (true, name, submission)).collect();
    rows.extend(results.reference.iter().map(|reference| (false, reference.id.clone(), reference)));
    rows.sort_by_key(|(is_student, name, submission)| {
        (submission.rank.unwrap_or(usize::MAX), *is_student, name.clone())
    });
    let column = |label: &str| html! { th scope="col" { button type="button" { (label) } } };
    let number = |value: Option<f64>| html! { td data-value=[value] { (or_dash(value.map(figure))) } };
    html! {
        div.tools {
            input #search type="search" placeholder="Search names and verdicts" aria-label="Search the leaderboard";
            span #shown .muted aria-live="polite" {}
        }
        div.scroll { table #board {
            thead { tr {
                th scope="col" aria-sort="ascending" { button type="button" { "Rank" } }
                th.text scope="col" { button type="button" { "Submission" } }
                @if !is_public { (column("Points")) }
                (column("Score"))
                @if has_plain { (column(&words::plain_name(results))) }
                @for case in &results.cases { (column(&case.name)) }
            } }
            tbody { @for (is_student, name, submission) in &rows {
                tr.reference[!is_student] {
                    td data-value=[submission.rank] { @if *is_student { (or_dash(submission.rank)) } @else { "ref" } }
                    td.text {
                        @if *is_student && !is_public { a href=(feedback_link(&submission.id)) { (one_line(name)) } } @else { (one_line(name)) }
                        @if !is_public && submission.days_late > 0 { small { (counted(submission.days_late as usize, "day")) " late" } }
                        @if !is_public { @for label in words::labels(submission) { small { (label) } } }
                        @if !is_public && submission.mismatches().next().is_some() { small { "flagged claim" } }
                    }
                    @if !is_public { (number(submission.points)) }
                    (number(submission.score))
                    @if has_plain { (number(words::plain_score(results, submission))) }
                    @for (result, case) in submission.cases.iter().zip(&results.cases) { (case_cell(result, case, is_public)) }
                }
            } }
        } }
        script { (PreEscaped(SCRIPT)) }
    }
}

fn feedback_link(id: &str) -> String {
    let escaped = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!("{}/{}.html", super::FEEDBACK, super::file_name(id).bytes().map(escaped).collect::<String>())
}

/// Cost against runtime on one case, unless nothing on it was timed.
fn scatter(results: &Results, index: usize) -> Option<String> {
    let (rules, name, case) = (&results.rules, results.problem.cost_name(), &results.cases[index]);
    let series = |label: &str, color, radius, submissions: &[SubmissionResult], verdict| {
        let point = |submission: &SubmissionResult| {
            let result = Some(&submission.cases[index]).filter(|result| {
                result.verdict == verdict || (label == "reference" && result.verdict.is_legal())
            })?;
            let (cost, runtime) = (result.cost?, result.runtime_s?.max(1e-5));
            Some(([runtime, cost as f64], format!("{}: {cost} in {}", submission.title(), seconds(runtime))))
        };
        Series {
            name: label.to_owned(),
            color,
            points: submissions.iter().filter_map(point).collect(),
            joined: false,
            radius,
        }
    };
    let (class, radius) = (&results.submissions, if results.submissions.len() > 100 { 3.5 } else { 5.0 });
    let series = vec![
        series("not improved", Color::MUTED.opacity(0.6), radius, class, Verdict::NotImproved),
        series("ok", Color::BLUE.opacity(0.75), radius, class, Verdict::Ok),
        series("reference", Color::ORANGE, 7.0, results.reference.as_slice(), Verdict::Ok),
    ];
    let axis = |label: &str| Axis { label: label.to_owned(), logarithmic: true, reversed: false };
    let levels = (rules.cost_power > 0.0)
        .then(|| Levels { power: rules.time_power / rules.cost_power, floor: rules.time_floor_s });
    let is_worthwhile = series[..2].iter().any(|series| !series.points.is_empty());
    let plot = Plot {
        titles: [case.name.clone(), words::landmarks(case)],
        axes: [axis("runtime in seconds"), axis(name)],
        series,
        levels,
    };
    is_worthwhile.then(|| plot.draw().to_svg())
}

fn rules(results: &Results) -> Markup {
    html! { h2 { "Scoring rules" } ul { @for sentence in words::rules(results) { li { (sentence) } } } }
}

/// Each cause of failure, the most common first.
fn failures(results: &Results) -> Markup {
    let groups = causes::groups(results);
    html! {
        h2 { "Failures by cause" }
        @if groups.is_empty() { p.muted { "None." } }
        @for group in &groups {
            h3 { (group.members.len()) " × " (badge(group.verdict)) " " (one_line(group.cause)) }
            ul { @for Member { submission, result } in &group.members {
                li {
                    a href=(feedback_link(&submission.id)) { (one_line(&submission.title())) }
                    " on " (result.case) ": " (one_line(&result.reason))
                }
            } }
        }
    }
}

fn overrides(results: &Results) -> Markup {
    let decided =
        results.submissions.iter().filter_map(|submission| Some((submission, submission.decision.as_ref()?)));
    let decided: Vec<_> = decided.collect();
    html! {
        @if !decided.is_empty() { h2 { "Overrides" } }
        @for (submission, decision) in decided { pre { (printable(&decision.to_toml(&submission.id))) } }
    }
}

pub fn report(results: &Results) -> String {
    let mut counts = BTreeMap::<Verdict, usize>::new();
    results
        .submissions
        .iter()
        .flat_map(|submission| &submission.cases)
        .for_each(|result| *counts.entry(result.verdict).or_default() += 1);
    let plots: Vec<String> = (0..results.cases.len()).filter_map(|case| scatter(results, case)).collect();
    let flagged: Vec<_> = results
        .submissions
        .iter()
        .flat_map(|submission| submission.mismatches().map(move |found| (submission, found)))
        .collect();
    let points = results.rules.points;
    let points = [
        (points.legal, "a legal result"),
        (points.gate, "the gate"),
        (points.rank, "rank"),
        (points.ratio, "the ratio to the reference"),
    ];
    let points: Vec<String> = points
        .iter()
        .filter(|(points, _)| *points > 0.0)
        .map(|(points, what)| format!("{} for {what}", decimal(*points, 2)))
        .collect();
    let body = html! {
        h1 { (one_line(&results.lab)) }
        p.muted { (counted(results.submissions.len(), "submission")) " on " (counted(results.cases.len(), "case")) ". For staff only: this page shows hidden cases." }
        div.counts { @for (&verdict, count) in &counts { span { (badge(verdict)) " " (count) } } }
        @for warning in &results.warnings { p.warning { (one_line(warning)) } }
        h2 { "Leaderboard" }
        (board(results, None))
        @if !plots.is_empty() {
            h2 { (results.problem.cost_name()) " against runtime" }
            div.plots { @for plot in &plots { figure { (PreEscaped(plot)) } } }
        }
        (failures(results))
        (overrides(results))
        h2 { "Flagged claims" }
        @if flagged.is_empty() { p.muted { "None." } }
        ul { @for (submission, (result, claim)) in flagged { li { (one_line(&submission.title())) " on " (result.case) ", " (words::claim(claim)) } } }
        h2 { "Identical work" }
        p.muted { @if results.similar.is_empty() { "None." } @else { "A hint for a person to look at, and no proof: unchanged starter code is identical too." } }
        ul { @for group in &results.similar {
            li { @match &group.case { Some(case) => { "The same output on " (case) } None => "The same sources" } ": " (some_of(&group.ids, 1000)) }
        } }
        (rules(results))
        ul {
            li { "Points: " (points.join(", ")) "." @if results.rules.late_penalty > 0.0 { " Each day late costs " (decimal(100.0 * results.rules.late_penalty, 2)) "%." } }
            @for case in &results.cases {
                li { b { (case.name) } " (" @if case.hidden { "hidden, " } "weight " (decimal(case.weight, 3)) ") " (words::landmarks(case)) }
            }
        }
        h2 { "Machine" }
        @if results.machines.is_empty() { p.muted { "No program was run." } }
        ul {
            @for machine in &results.machines {
                @let held: Vec<&str> = machine.protections.list().into_iter().filter(|protection| protection.holds).map(|protection| protection.name).collect();
                li { (machine.cpu) ", " (counted(machine.cores, "core")) ", " (machine.system) ". Protections: " (if held.is_empty() { "none".to_owned() } else { held.join(", ") }) "." }
            }
            @if let Some(spread) = results.noise.spread { li { "Repeats of one program typically differ by " (decimal(100.0 * spread, 1)) "%." } }
        }
    };
    page(&results.lab, "", body)
}

/// `aliases` goes with `results.submissions`.
pub fn leaderboard(results: &Results, aliases: &[String]) -> String {
    let body = html! {
        h1 { (one_line(&results.lab)) }
        p.muted { "Your feedback says which entry is yours." }
        (board(results, Some(aliases)))
        (rules(results))
    };
    page(&results.lab, "", body)
}
