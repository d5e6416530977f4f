//! A CSV for Canvas's gradebook import. Rows match by ID first, and a title that Canvas does not
//! know makes a new assignment.

use super::roster::{self, Roster};
use super::{sheet, words};
use crate::formats::text::{decimal, some_of};
use crate::grade::results::Results;

const COLUMNS: [&str; 5] = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"];

/// The CSV, and warnings.
pub fn export(results: &Results, roster: Option<&Roster>, assignment: &str) -> (String, Vec<String>) {
    // Canvas's own export has the assignment's number after its title, and that finds it for sure.
    let is_numbered = |heading: &&String| {
        heading.strip_prefix(assignment).is_some_and(|rest| rest.starts_with(" (") && rest.ends_with(')'))
    };
    let title =
        roster.and_then(|roster| roster.headings.iter().find(is_numbered)).map_or(assignment, String::as_str);
    let line = |cells: [&str; 5], grade: &str| {
        cells.into_iter().chain([grade]).map(str::to_owned).collect::<Vec<_>>()
    };
    let mut rows = vec![
        line(COLUMNS, title),
        line(["Points Possible", "", "", "", ""], &decimal(results.rules.max_points, 2)),
    ];
    let (pairs, mut warnings) = roster::pairs(roster, results);
    let mut nameless = Vec::new();
    for (student, submission) in pairs {
        let person = submission.and_then(|submission| submission.people.first());
        let user = person.and_then(|person| person.canvas_user.as_deref()).unwrap_or_default();
        let cells = match (roster.zip(student), submission) {
            (Some((roster, student)), _) => {
                // Outside Canvas's own export, a column `ID` is a student number.
                let (id, numbers) = if roster.is_from_canvas() {
                    (roster.cell(student, &["id"]), &["sisuserid"][..])
                } else {
                    (user, &["sisuserid", "id", "sid", "uid", "studentid", "studentnumber", "idnumber"][..])
                };
                let login = roster.cell(student, &["sisloginid", "login", "loginid", "username", "netid"]);
                [&student.name, id, roster.cell(student, numbers), login, roster.cell(student, &["section"])]
            }
            (None, Some(submission)) => {
                [person.map_or(&submission.id, |person| &person.name), user, "", "", ""]
            }
            (None, None) => continue,
        };
        nameless.extend(cells[1..4].concat().is_empty().then(|| cells[0].to_owned()));
        rows.push(line(cells, &submission.and_then(words::points).unwrap_or_default()));
    }
    if !nameless.is_empty() {
        warnings.push(format!(
            "Canvas has no ID to go by for {}; pass its gradebook export as --roster",
            some_of(nameless, 5)
        ));
    }
    (sheet::write(&rows, b','), warnings)
}
