//! A CSV for Canvas's gradebook import. Rows match by ID first, and a title that Canvas does not
//! know makes a new assignment.

use crate::course::export::{Export, Request};
use crate::course::roster::{self, Roster};
use crate::course::sheet;
use crate::error::Result;
use crate::formats::text::{decimal, some_of};
use crate::grade::marks::results::Results;

const COLUMNS: [&str; 5] = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"];

pub fn export(results: &Results, request: &Request) -> Result<Export> {
    let roster = request.roster()?;
    let roster = roster.as_ref();
    let assignment = request.assignment(results);
    // Canvas's own export has the assignment's number after its title, and that finds it for sure.
    let is_it = |heading: &String| {
        heading
            .strip_prefix(assignment)
            .is_some_and(|rest| rest.is_empty() || (rest.starts_with(" (") && rest.ends_with(')')))
    };
    let column = roster.and_then(|roster| Some((roster, roster.headings.iter().position(is_it)?)));
    let title = column.map_or(assignment, |(roster, column)| &roster.headings[column]);
    let ours = results.rules.max_points;
    let possible = column
        .and_then(|(roster, column)| roster.points_possible.get(column)?.replace(',', ".").parse().ok());
    let possible: f64 = possible.filter(|&possible| possible > 0.0 && ours > 0.0).unwrap_or(ours);
    let scaled = |points: f64| decimal(if possible == ours { points } else { points * possible / ours }, 2);
    let line = |cells: [&str; 5], grade: &str| {
        cells.into_iter().chain([grade]).map(str::to_owned).collect::<Vec<_>>()
    };
    let mut rows =
        vec![line(COLUMNS, title), line(["Points Possible", "", "", "", ""], &decimal(possible, 2))];
    let (pairs, mut warnings) = roster::pairs(roster, results);
    if possible != ours {
        warnings.push(format!(
            "points are scaled from {} to the gradebook's {}",
            decimal(ours, 2),
            decimal(possible, 2)
        ));
    } else if column.is_none() && roster.is_some_and(Roster::is_from_canvas) {
        warnings.push(format!("the gradebook has no assignment `{assignment}`, so Canvas will make one; --assignment names another"));
    }
    let decided = results.submissions.iter().filter(|submission| submission.decision.is_some());
    let decided = some_of(decided.map(|submission| &submission.id), 5);
    if !decided.is_empty() {
        warnings.push(format!("Canvas imports no comments, so send the feedback too: it gives the reasons for the overrides of {decided}"));
    }
    let mut nameless = Vec::new();
    for (student, submission) in pairs {
        let person = submission.and_then(|submission| submission.identity.people.first());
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
        rows.push(line(
            cells,
            &submission.and_then(|submission| submission.points).map(scaled).unwrap_or_default(),
        ));
    }
    if !nameless.is_empty() {
        warnings.push(format!(
            "Canvas has no ID to go by for {}; pass its gradebook export as --roster",
            some_of(nameless, 5)
        ));
    }
    Ok(Export::new(sheet::write(&rows, b','), warnings))
}
