//! No course system at all: the results as plain tables.

use super::System;
use super::export::{Export, Format, Request, Writer};
use super::roster::{self, Roster};
use super::sheet;
use crate::error::Result;
use crate::grade::marks::results::Results;
use crate::report::terminal;
use crate::report::words;

pub const SYSTEM: System = System {
    layout: None,
    formats: &[
        Format {
            name: "csv",
            summary: "All results as one table",
            takes_roster: true,
            write: Writer::OfResults(csv),
        },
        Format {
            name: "table",
            summary: "The leaderboard as `grade` prints it",
            takes_roster: false,
            write: Writer::OfResults(table),
        },
    ],
};

fn table(results: &Results, _: &Request) -> Result<Export> {
    Ok(Export::new(terminal::leaderboard(results), Vec::new()))
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn csv(results: &Results, request: &Request) -> Result<Export> {
    let roster = request.roster()?;
    let roster = roster.as_ref();
    let identifying = roster.map(Roster::identifying).unwrap_or_default();
    let mut header: Vec<String> = ["submission", "name"]
        .map(String::from)
        .into_iter()
        .chain(identifying.iter().copied().cloned())
        .collect();
    header.extend(["status", "rank", "points", "score", "days late"].map(String::from));
    header.extend(results.cases.iter().flat_map(|case| {
        ["verdict", "cost", "runtime_s", "score"].map(|what| format!("{} {what}", case.name))
    }));
    let has_notes = results.submissions.iter().any(|submission| !words::notes(submission).is_empty());
    if has_notes {
        header.push("notes".to_owned());
    }
    let (pairs, warnings) = roster::pairs(roster, results);
    let mut rows = vec![header];
    for (student, submission) in pairs {
        let people = submission
            .iter()
            .flat_map(|submission| &submission.identity.people)
            .map(|person| person.name.as_str());
        let mut row = vec![
            text(submission.map(|submission| &submission.id)),
            student.map_or_else(|| people.collect::<Vec<_>>().join(" & "), |student| student.name.clone()),
        ];
        row.extend(identifying.iter().map(|heading| {
            text(roster.zip(student).map(|(roster, student)| roster.cell(student, &[&sheet::key(heading)])))
        }));
        let status = match submission {
            None => "no submission",
            Some(submission) if submission.sent_nothing() => "sent nothing",
            Some(submission) if submission.points.is_none() => "not graded",
            Some(_) if roster.is_some() && student.is_none() => "not on the roster",
            Some(_) => "graded",
        };
        row.push(status.to_owned());
        if let Some(submission) = submission {
            row.extend([
                text(submission.rank),
                text(submission.points),
                text(submission.score),
                submission.days_late.to_string(),
            ]);
            row.extend(submission.cases.iter().flat_map(|case| {
                [case.verdict.to_string(), text(case.cost), text(case.runtime_s), text(case.score)]
            }));
            row.extend(has_notes.then(|| words::notes(submission).join(" ")));
        }
        row.resize(rows[0].len(), String::new());
        rows.push(row);
    }
    Ok(Export::new(sheet::write(&rows, b','), warnings))
}
