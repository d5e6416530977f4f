//! The class report and the anonymised leaderboard.

use std::collections::BTreeMap;

use jiff::Timestamp;
use maud::{Markup, PreEscaped, html};
use pdlab_basics::{counted, decimal, one_line, printable, some_of};
use pdlab_sandbox::Machine;

use super::board::Board;
use super::file_names::feedback_link;
use super::page::{badge, page, with_grouped_digits};
use super::{plots, words};
use crate::grade::results::PDLAB_VERSION;
use crate::grade::results::causes::Member;
use crate::grade::results::{CaseInfo, Results, Verdict, causes};
use crate::lab::MAX_DECIMALS;

const MAX_IDS: usize = 1000;

pub fn report(results: &Results) -> String {
    let names: Vec<String> = results.submissions.iter().map(|submission| submission.id.clone()).collect();
    let body = html! {
        (summary(results))
        (changes(results))
        h2 { "Leaderboard" }
        (Board::for_staff(results).html())
        (plots(results, &names, |_| true))
        (failures(results))
        (overrides(results))
        (outputs_to_look_at(results))
        (flagged_claims(results))
        (identical_work(results))
        (rules(results))
        (points_and_cases(results))
        (machines(results))
    };
    page(&results.lab, "", body)
}

/// `aliases` goes with `results.submissions`.
pub fn leaderboard(results: &Results, aliases: &[String]) -> String {
    let body = html! {
        h1 { (one_line(&results.lab)) }
        p.muted { "As of " (words::date(Timestamp::now())) ". Your feedback says which entry is yours." }
        (Board::for_class(results, aliases).html())
        (plots(results, aliases, |case| !case.hidden))
        (rules(results))
    };
    page(&results.lab, "", body)
}

fn summary(results: &Results) -> Markup {
    let mut counts = BTreeMap::<Verdict, usize>::new();
    for result in results.submissions.iter().flat_map(|submission| &submission.cases) {
        *counts.entry(result.verdict).or_default() += 1;
    }
    html! {
        h1 { (one_line(&results.lab)) }
        p.muted {
            (counted(results.submissions.len(), "submission")) " on " (counted(results.cases.len(), "case"))
            ", graded by pdlab " (PDLAB_VERSION) ". For staff only: this page shows hidden cases."
        }
        @if let Some((heading, lines)) = super::holds::list(results, MAX_IDS).split_first() {
            h2 { "On hold" }
            div.warning { (heading) ul { @for line in lines { li { (line) } } } }
        }
        div.counts { @for (&verdict, count) in &counts { span { (badge(verdict)) " " (count) } } }
        @for warning in &results.warnings { p.warning { (one_line(warning)) } }
    }
}

fn changes(results: &Results) -> Markup {
    html! {
        @if let Some((heading, lines)) = words::changes(results).split_first() {
            h2 { "Changed points" }
            p { (one_line(heading)) }
            ul { @for line in lines { li { (one_line(line)) } } }
        }
    }
}

/// `names` goes with `results.submissions`.
fn plots(results: &Results, names: &[String], is_shown: fn(&CaseInfo) -> bool) -> Markup {
    let cases = (0..results.cases.len()).filter(|&case| is_shown(&results.cases[case]));
    let of_cases = cases.filter_map(|case| plots::class(results, case, names));
    let plots: Vec<String> = plots::progress(results).into_iter().chain(of_cases).collect();
    html! {
        @if !plots.is_empty() {
            h2 { "Plots" }
            div.plots { @for plot in &plots { figure { (PreEscaped(plot)) } } }
        }
    }
}

/// Each cause of failure, the most common first.
fn failures(results: &Results) -> Markup {
    let groups = causes::groups(results);
    html! {
        h2 { "Failures by cause" }
        @if groups.is_empty() { p.muted { "None." } }
        @for group in &groups {
            h3 { (group.members.len()) " × " (badge(group.verdict)) " " (one_line(&group.cause)) }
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
    let mut entries = Vec::new();
    for submission in &results.submissions {
        if let Some(decision) = &submission.decision {
            entries.push(decision.to_toml(&submission.id));
        }
    }
    html! {
        @if !entries.is_empty() { h2 { "Overrides" } }
        @for entry in &entries { pre { (printable(entry)) } }
    }
}

fn flagged_claims(results: &Results) -> Markup {
    let mut lines = Vec::new();
    for submission in &results.submissions {
        for (result, claim) in submission.mismatches() {
            lines.push(format!(
                "{} on {}, {}",
                one_line(&submission.title()),
                result.case,
                words::claim(claim)
            ));
        }
    }
    html! {
        h2 { "Flagged claims" }
        @if lines.is_empty() { p.muted { "None." } }
        ul { @for line in lines { li { (line) } } }
    }
}

fn outputs_to_look_at(results: &Results) -> Markup {
    let mut lines = Vec::new();
    for submission in &results.submissions {
        for (result, why) in submission.reviews() {
            let output = result.output.as_deref().unwrap_or_default();
            lines.push(one_line(&format!("{} on {}, in {output}: {why}", submission.title(), result.case)));
        }
    }
    html! {
        @if !lines.is_empty() { h2 { "Outputs to look at" } ul { @for line in lines { li { (line) } } } }
    }
}

fn identical_work(results: &Results) -> Markup {
    html! {
        h2 { "Identical work" }
        p.muted {
            @if results.similar.is_empty() {
                "None."
            } @else {
                "A hint for a person to look at, and no proof: unchanged starter code is identical too."
            }
        }
        ul { @for group in &results.similar {
            li {
                @if let Some(case) = &group.case { "The same output on " (case) } @else { "The same sources" }
                ": " (some_of(&group.ids, MAX_IDS))
            }
        } }
    }
}

fn rules(results: &Results) -> Markup {
    html! {
        h2 { "Scoring rules" }
        ul { @for sentence in words::rules(results) { li { (sentence) } } }
    }
}

fn points_in_words(results: &Results) -> String {
    let mut parts = Vec::new();
    for award in results.all_awards().iter().filter(|award| award.points > 0.0) {
        let what =
            if award.name.is_empty() { award.rule(results.cost_name(), &[]) } else { one_line(&award.name) };
        parts.push(format!("{} for {what}", decimal(award.points, MAX_DECIMALS)));
    }
    parts.join("; ")
}

fn points_and_cases(results: &Results) -> Markup {
    let late_penalty = results.rules.late_penalty;
    html! {
        ul {
            li {
                "Points: " (points_in_words(results)) "."
                @if late_penalty > 0.0 { " Each day late costs " (decimal(100.0 * late_penalty, 2)) "%." }
                @if let Some(day) = results.rules.last_day { " Nothing counts after " (counted(day as usize, "day")) "." }
            }
            @for case in &results.cases {
                li {
                    b { (case.name) }
                    " (" @if case.hidden { "hidden, " } "weight " (decimal(case.weight, 3)) ") "
                    (with_grouped_digits(&words::known_costs(case, results.rules.goal)))
                }
            }
        }
    }
}

fn machine_in_words(machine: &Machine) -> String {
    let protections = machine.protections.list().into_iter();
    let held: Vec<&str> = protections.filter(|protection| protection.holds).map(|held| held.name).collect();
    let held = if held.is_empty() { "none".to_owned() } else { held.join(", ") };
    format!("{}, {}, {}. Protections: {held}.", machine.cpu, counted(machine.cores, "core"), machine.system)
}

fn machines(results: &Results) -> Markup {
    html! {
        h2 { "Machine" }
        @if results.machines.is_empty() { p.muted { "No program was run." } }
        ul {
            @for machine in &results.machines { li { (machine_in_words(machine)) } }
            @if let Some((typical, slowest)) = results.noise.spread.zip(results.noise.slowdown) {
                li {
                    "A run typically took " (decimal(100.0 * typical, 1)) "% longer than the program's shortest, "
                    "and one in twenty took " (decimal(100.0 * slowest, 1)) "% longer."
                }
            }
        }
    }
}
