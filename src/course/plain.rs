//! The results as plain tables, for a course that uses none of the course systems.

use pdlab_basics::Result;

use super::export::{Export, Format, Request, Writer};
use super::roster::{Role, Roster, Student, key};
use super::{System, sheet};
use crate::grade::results::{Results, SubmissionResult};
use crate::report::words::FigureColumn;
use crate::report::{terminal, words};

pub const SYSTEM: System = System {
    layout: None,
    recognise_roster: None,
    formats: &[
        Format {
            name: "csv",
            summary: "All results as one table",
            takes_roster: true,
            write: Writer::Results(csv),
        },
        Format {
            name: "table",
            summary: "The leaderboard as `grade` prints it",
            takes_roster: false,
            write: Writer::Results(table),
        },
    ],
};

fn table(results: &Results, _: &Request) -> Result<Export> {
    Ok(Export::of(terminal::leaderboard(results)))
}

fn csv(results: &Results, request: &Request) -> Result<Export> {
    let mut export = Export::default();
    let roster = request.roster(results, &mut export)?;
    let table = Table::new(results, roster.as_ref());
    let mut rows = vec![table.headings()];
    if let Some(roster) = &roster {
        let matches = request.matches(roster, results, &mut export)?;
        for (index, (student, found)) in roster.students.iter().zip(&matches.of_students).enumerate() {
            let status = matches.proposed.contains_key(&index).then_some("match not confirmed");
            rows.push(table.row(Some(student), found.map(|found| found.submission), status));
        }
        let is_given =
            |id: &String| matches.of_students.iter().flatten().any(|found| found.submission.id == *id);
        for submission in results.submissions.iter().filter(|submission| !is_given(&submission.id)) {
            let is_stranger = submission.points.is_some()
                && matches.unmatched.iter().any(|other| other.id == submission.id);
            rows.push(table.row(None, Some(submission), is_stranger.then_some("not on the roster")));
        }
    } else {
        rows.extend(results.submissions.iter().map(|submission| table.row(None, Some(submission), None)));
    }
    export.content = sheet::write(&rows).into();
    Ok(export)
}

struct Table<'a> {
    results: &'a Results,
    roster: Option<&'a Roster>,
    /// The roster's columns that are copied.
    id_columns: Vec<usize>,
    figures: Vec<FigureColumn<'a>>,
    has_notes: bool,
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn id_columns(roster: &Roster) -> Vec<usize> {
    let is_copied = |&column: &usize| match roster.roles[column] {
        Some(Role::Id(_)) => true,
        // The table has a column of that very name itself.
        Some(Role::Submission) => key(roster.headings().cell(column)) != "submission",
        _ => false,
    };
    (0..roster.roles.len()).filter(is_copied).collect()
}

impl<'a> Table<'a> {
    fn new(results: &'a Results, roster: Option<&'a Roster>) -> Self {
        let has_notes = results.submissions.iter().any(|submission| !words::notes(submission).is_empty());
        let id_columns = roster.map(id_columns).unwrap_or_default();
        Self { results, roster, id_columns, figures: words::figure_columns(results), has_notes }
    }

    fn headings(&self) -> Vec<String> {
        let mut headings = vec!["submission".to_owned(), "name".to_owned()];
        for &column in &self.id_columns {
            headings.push(text(self.roster.map(|roster| roster.headings().cell(column))));
        }
        headings.extend(["status", "rank", "points", "score", "days late"].map(String::from));
        for case in &self.results.cases {
            headings.extend(
                ["verdict", "cost", "runtime_s", "score"].map(|what| format!("{} {what}", case.name)),
            );
        }
        headings.extend(self.figures.iter().map(|column| column.heading.clone()));
        if self.has_notes {
            headings.push("notes".to_owned());
        }
        headings
    }

    /// For a student, a submission, or both. `status` replaces the usual one.
    fn row(
        &self,
        student: Option<&Student>,
        submission: Option<&SubmissionResult>,
        status: Option<&str>,
    ) -> Vec<String> {
        let name = student.map(|student| student.shown_name.clone()).or_else(|| submission.map(senders));
        let mut row = vec![text(submission.map(|submission| &submission.id)), text(name)];
        for &column in &self.id_columns {
            row.push(text(self.roster.zip(student).map(|(roster, student)| roster.cell(student, column))));
        }
        let usual_status = match submission {
            None => "no submission",
            Some(_) if self.results.is_practice => "practice",
            Some(submission) if submission.sent_nothing() && submission.points.is_none() => "sent nothing",
            Some(submission) if submission.points.is_none() => "not graded",
            Some(_) => "graded",
        };
        row.push(status.unwrap_or(usual_status).to_owned());
        if let Some(submission) = submission {
            row.extend(self.cells_of(submission));
        }
        row.resize(self.headings().len(), String::new());
        row
    }

    fn cells_of(&self, submission: &SubmissionResult) -> Vec<String> {
        let points = submission.points.filter(|_| !self.results.is_practice);
        let mut cells = vec![text(submission.rank), text(points), text(submission.score)];
        cells.push(submission.days_late.to_string());
        for case in &submission.cases {
            cells.extend([
                case.verdict.to_string(),
                text(case.exact_cost()),
                text(case.runtime_s),
                text(case.score),
            ]);
        }
        cells.extend(self.figures.iter().map(|column| text(column.value(submission))));
        if self.has_notes {
            cells.push(words::notes(submission).join(" "));
        }
        cells
    }
}

fn senders(submission: &SubmissionResult) -> String {
    let names: Vec<&str> = submission.identity.people.iter().map(|person| person.name.as_str()).collect();
    names.join(" & ")
}
