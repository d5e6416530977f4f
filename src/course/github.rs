//! GitHub Classroom: a folder `<assignment>-<login>` for each repository, as `gh classroom clone` leaves them.
//!
//! Who it is and when they last pushed comes from Classroom's CSV of grades, if that lies beside the folders.
//! The dates of commits are not used, since a student chooses those.

use pdlab_basics::Result;

use super::System;
use super::roster::key;
use super::sheet::{Row, Sheet};
use crate::doubt::Warning;
use crate::submission::{Entry, Found, Layout, Person, Submission, Time, Upload};

pub const SYSTEM: System = System {
    layout: Some(Layout { has: |entry| grades_in(entry).is_some(), take }),
    recognise_roster: None,
    formats: &[],
};

const REPOSITORY: &str = "student_repository_name";

/// `None` unless the entry is that CSV.
fn grades_in(entry: &Entry) -> Option<Sheet> {
    if !entry.name.to_lowercase().ends_with(".csv") {
        return None;
    }
    let mut sheet = Sheet::read(&entry.path, None, &|_| 0).ok()?;
    let headings =
        sheet.rows.iter().position(|row| row.cells.iter().any(|cell| key(cell) == key(REPOSITORY)))?;
    sheet.rows.drain(..headings);
    Some(sheet)
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    let Some((index, sheet)) =
        entries.iter().enumerate().find_map(|(index, entry)| Some((index, grades_in(entry)?)))
    else {
        return Ok(());
    };
    entries.remove(index);
    let cell = |row: &Row, heading: &str| {
        let column = sheet.rows[0].cells.iter().position(|other| key(other) == key(heading));
        column.map_or("", |column| row.cell(column)).to_owned()
    };
    // The members of a team each have a row.
    let rows_of = |entry: &Entry| -> Vec<&Row> {
        sheet.rows[1..].iter().filter(|row| cell(row, REPOSITORY) == entry.name).collect()
    };
    for row in
        sheet.rows[1..].iter().filter(|row| entries.iter().all(|entry| entry.name != cell(row, REPOSITORY)))
    {
        found.warnings.push(Warning::NotInDownload {
            list: format!("{}:{}", sheet.name, row.line),
            name: cell(row, REPOSITORY),
        });
    }
    for entry in entries.extract_if(.., |entry| !rows_of(entry).is_empty()) {
        let rows = rows_of(&entry);
        let mut submission = Submission {
            id: entry.name.clone(),
            submitted_at: rows.iter().filter_map(|row| Time::parse(&cell(row, "submission_timestamp"))).max(),
            uploads: vec![Upload::new(entry.path, entry.name)],
            ..Submission::default()
        };
        for row in rows {
            submission
                .identity
                .people
                .push(person(cell(row, "github_username"), cell(row, "roster_identifier")));
        }
        found.submissions.push(submission);
    }
    Ok(())
}

/// A course's roster has names, numbers, addresses or its own logins for identifiers.
fn person(github_login: String, identifier: String) -> Person {
    if identifier.contains(' ') {
        Person { name: identifier, login: Some(github_login), ..Person::default() }
    } else {
        let ids = Some(identifier).filter(|identifier| !identifier.is_empty());
        Person { ids: ids.into_iter().collect(), login: Some(github_login), ..Person::default() }
    }
}
