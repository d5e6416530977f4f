//! The leaderboard as a sortable table, for the staff or for the class.

use maud::{Markup, PreEscaped, html};
use pdlab_basics::{counted, figure, one_line, seconds};

use super::file_names::feedback_link;
use super::page::{SCRIPT, badge, with_grouped_digits};
use super::words;
use super::words::{FigureColumn, or_dash};
use crate::grade::results::{CaseInfo, CaseResult, Results, SubmissionResult, Verdict};
use crate::grade::scoring::progress::Standing;

pub struct Board<'a> {
    results: &'a Results,
    /// It shows nothing that the class may not see.
    is_public: bool,
    rows: Vec<Row<'a>>,
    figures: Vec<FigureColumn<'a>>,
}

struct Row<'a> {
    name: String,
    submission: &'a SubmissionResult,
    is_student: bool,
}

impl<'a> Board<'a> {
    pub fn for_staff(results: &'a Results) -> Self {
        let names: Vec<String> = results.submissions.iter().map(SubmissionResult::title).collect();
        Self {
            results,
            is_public: false,
            rows: rows(results, &names),
            figures: words::figure_columns(results),
        }
    }

    /// `aliases` goes with `results.submissions`.
    pub fn for_class(results: &'a Results, aliases: &[String]) -> Self {
        let mut figures = words::figure_columns(results);
        figures.retain(|column| !column.is_hidden);
        Self { results, is_public: true, rows: rows(results, aliases), figures }
    }

    pub fn html(&self) -> Markup {
        let results = self.results;
        let column = |label: &str| html! { th scope="col" { button type="button" { (label) } } };
        html! {
            div.tools {
                input #search type="search" placeholder="Search names and verdicts"
                    aria-label="Search the leaderboard";
                span #shown .muted aria-live="polite" {}
            }
            div.scroll { table #board {
                thead { tr {
                    th scope="col" aria-sort="ascending" { button type="button" { "Rank" } }
                    th.text scope="col" { button type="button" { "Submission" } }
                    @if !self.is_public { (column("Points")) }
                    (column(&words::score_name(results)))
                        @if results.is_practice { (column("Best so far")) }
                    @for case in &results.cases { (column(&case.name)) }
                    @for figure in &self.figures { (column(&figure.heading)) }
                } }
                tbody { @for row in &self.rows { (self.row(row)) } }
            } }
            script { (PreEscaped(SCRIPT)) }
        }
    }

    fn row(&self, row: &Row) -> Markup {
        let submission = row.submission;
        let number = |value: Option<f64>| html! { td data-value=[value] { (with_grouped_digits(&or_dash(value.map(figure)))) } };
        html! {
            tr.reference[!row.is_student] {
                td data-value=[submission.rank] {
                    @if row.is_student { (or_dash(submission.rank)) } @else { "ref" }
                }
                td.text { @if self.is_public { (one_line(&row.name)) } @else { (name_with_labels(row)) } }
                @if !self.is_public {
                    td data-value=[submission.earned_points()] {
                        (or_dash(words::points(submission)))
                        @if let Some(noise) = words::within_noise(submission) { small { (noise) " within the noise" } }
                    }
                }
                (number(submission.score))
                @if self.results.is_practice {
                    (number(Standing::best(self.results, &submission.history).map(Standing::score)))
                }
                @for (result, case) in submission.cases.iter().zip(&self.results.cases) {
                    (self.case_cell(result, case))
                }
                @for value in self.figures.iter().map(|column| column.value(submission)) {
                    td data-value=[value] { (with_grouped_digits(&or_dash(value.map(words::value_of_figure)))) }
                }
            }
        }
    }

    fn case_cell(&self, result: &CaseResult, case: &CaseInfo) -> Markup {
        let shows_figures = !(self.is_public && case.hidden);
        let reason = (!self.is_public).then(|| one_line(&result.reason));
        let runtime = words::runtime(result).filter(|_| shows_figures && result.verdict.is_legal());
        let spread = result.runtime_spread_s.filter(|_| result.repeats.len() > 1);
        html! {
            td data-value=[result.score] title=[reason] {
                @match (result.verdict, result.score) {
                    (Verdict::Ok, _) if shows_figures => (with_grouped_digits(&or_dash(words::cost(result)))),
                    (Verdict::Ok, Some(score)) => { "score " (with_grouped_digits(&figure(score))) }
                    (verdict, _) => (badge(verdict)),
                }
                @if let Some(runtime) = runtime {
                    small { (runtime) @if let Some(spread) = spread { " ± " (seconds(spread / 2.0)) } }
                }
            }
        }
    }
}

/// By rank. The reference stands above those that it ties with.
fn rows<'a>(results: &'a Results, names: &[String]) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    for (submission, name) in results.submissions.iter().zip(names) {
        rows.push(Row { name: name.clone(), submission, is_student: true });
    }
    if let Some(reference) = &results.reference {
        rows.push(Row { name: reference.id.clone(), submission: reference, is_student: false });
    }
    rows.sort_by_cached_key(|row| {
        (row.submission.rank.unwrap_or(usize::MAX), row.is_student, row.name.clone())
    });
    rows
}

fn name_with_labels(row: &Row) -> Markup {
    let submission = row.submission;
    let name = one_line(&row.name);
    html! {
        @if row.is_student { a href=(feedback_link(&submission.id)) { (name) } } @else { (name) }
        @if submission.days_late > 0 { small { (counted(submission.days_late as usize, "day")) " late" } }
        @for label in words::labels(submission) { small { (label) } }
        @if submission.mismatches().next().is_some() { small { "flagged claim" } }
    }
}
