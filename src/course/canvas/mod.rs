//! The course system Canvas: its download of submissions, its import of grades, and its upload of feedback.

mod download;
mod feedback;
mod file_name;
mod gradebook;
mod list;

use pdlab_basics::{Result, some_of};

pub use self::gradebook::{is_gradebook, points_possible_row};
use super::System;
use super::export::{Export, Format, Request, Writer};
use super::roster::{Matches, Roster};
use super::written::WrittenGrades;
use crate::doubt::Warning;
use crate::grade::results::{Results, SubmissionResult};
use crate::submission::Person;

pub const SYSTEM: System = System {
    layout: Some(download::LAYOUT),
    recognise_roster: Some(gradebook::recognise),
    formats: &[
        Format {
            name: "canvas",
            summary: "For Canvas's gradebook import",
            takes_roster: true,
            write: Writer::Grades(export),
        },
        Format {
            name: "canvas-feedback",
            summary: "A zip for Canvas's Re-Upload Submissions",
            takes_roster: false,
            write: Writer::Feedback(feedback::export),
        },
    ],
};

fn export(results: &Results, request: &Request, written: &mut WrittenGrades) -> Result<Export> {
    let assignment = request.assignment(results);
    let mut export = Export::default();
    if results.submissions.iter().any(is_anonymous) {
        export.warnings.push(Warning::Anonymous);
    }
    let Some(roster) = request.roster(results, &mut export)? else {
        let lines = results.submissions.iter().flat_map(list::of_senders).collect();
        export.append(list::write(lines, assignment, results, written)?);
        export.warnings.extend(about_groups(results, None));
        export.warnings.extend(about_overrides(results));
        return Ok(export);
    };
    let matches = request.matches(&roster, results, &mut export)?;
    export.warnings.extend(about_groups(results, Some((&roster, &matches))));
    export.append(if gradebook::is_gradebook(&roster) {
        gradebook::fill(roster, &matches, assignment, results.rules.max_points, written)?
    } else {
        list::write(list::of_students(&roster, &matches), assignment, results, written)?
    });
    export.warnings.extend(about_overrides(results));
    Ok(export)
}

fn is_anonymous(submission: &SubmissionResult) -> bool {
    let is_hidden = |person: &Person| person.name == "anon" && person.canvas_user.is_none();
    submission.identity.people.iter().any(is_hidden)
}

/// Nothing in a download says that it is of a group assignment.
fn about_groups(results: &Results, class: Option<(&Roster, &Matches)>) -> Option<Warning> {
    let mut people = results.submissions.iter().flat_map(|submission| &submission.identity.people);
    let is_download = people.any(|person| person.canvas_user.is_some());
    let may_miss_members = class.is_none_or(|(roster, matches)| {
        let knows_groups = roster.students.iter().any(|student| !student.groups.is_empty());
        !knows_groups && matches.of_students.iter().any(Option::is_none)
    });
    (is_download && may_miss_members).then_some(Warning::GroupsUnknown)
}

fn about_overrides(results: &Results) -> Option<Warning> {
    let decided = results.submissions.iter().filter(|submission| submission.decision.is_some());
    let ids = some_of(decided.map(|submission| &submission.id), 5);
    (!ids.is_empty()).then_some(Warning::NoComments { ids })
}
