//! A file for Canvas's gradebook import, made without its gradebook. Only those who have a grade get a
//! row, since an empty cell would erase the one in Canvas.

use pdlab_basics::{Error, Result, counted, decimal, some_of};

use super::gradebook::POINTS_POSSIBLE;
use crate::course::export::Export;
use crate::course::roster::{IdKind, Match, Matches, Role, Roster, Student};
use crate::course::sheet;
use crate::course::written::WrittenGrades;
use crate::doubt::Warning;
use crate::grade::results::{Results, SubmissionResult};

#[derive(Default)]
pub struct Line {
    submission: String,
    name: String,
    canvas_user: String,
    student_number: String,
    login: String,
    section: String,
    points: f64,
}

impl Line {
    /// Without one, Canvas would go by the name.
    fn has_id(&self) -> bool {
        [&self.canvas_user, &self.student_number, &self.login].iter().any(|id| !id.is_empty())
    }
}

/// A line for everyone who a download says has sent the submission.
pub fn of_senders(submission: &SubmissionResult) -> Vec<Line> {
    let Some(points) = submission.points else { return Vec::new() };
    if submission.identity.people.is_empty() {
        return vec![Line {
            submission: submission.id.clone(),
            name: submission.id.clone(),
            points,
            ..Line::default()
        }];
    }
    let mut lines = Vec::new();
    for person in &submission.identity.people {
        lines.push(Line {
            submission: submission.id.clone(),
            name: person.name.clone(),
            canvas_user: person.canvas_user.clone().unwrap_or_default(),
            student_number: person.ids.iter().find(|id| !id.contains('@')).cloned().unwrap_or_default(),
            points,
            ..Line::default()
        });
    }
    lines
}

pub fn of_students(roster: &Roster, matches: &Matches) -> Vec<Line> {
    let students = roster.students.iter().zip(&matches.of_students);
    students.filter_map(|(student, found)| of_student(roster, student, (*found)?)).collect()
}

fn of_student(roster: &Roster, student: &Student, found: Match) -> Option<Line> {
    let cell = |column: usize| roster.cell(student, column).to_owned();
    let id = |kind: IdKind| roster.columns_of(Role::Id(kind)).map(cell).find(|id| !id.is_empty());
    let listed = student.ids.iter().find(|id| id.kind == IdKind::CanvasUser).map(|id| id.value.clone());
    let downloaded = found.person.and_then(|person| person.canvas_user.clone());
    Some(Line {
        submission: found.submission.id.clone(),
        name: student.shown_name.clone(),
        canvas_user: listed.or(downloaded).unwrap_or_default(),
        student_number: id(IdKind::StudentNumber).unwrap_or_default(),
        login: id(IdKind::Login).unwrap_or_default(),
        section: roster.column("Section").map(cell).unwrap_or_default(),
        points: found.submission.points?,
    })
}

pub fn write(
    lines: Vec<Line>,
    assignment: &str,
    results: &Results,
    written: &mut WrittenGrades,
) -> Result<Export> {
    if lines.iter().any(|line| written.has(&line.submission)) {
        return Err(Error::invalid(
            "these grades have been exported before, and a plain list would replace any that were set by hand since; \
             pass Canvas's gradebook as --roster",
        ));
    }
    let (lines, without_id): (Vec<Line>, Vec<Line>) = lines.into_iter().partition(Line::has_id);
    let names = some_of(without_id.iter().map(|line| &line.name), 5);
    let warnings = Vec::from_iter((!without_id.is_empty()).then_some(Warning::NoCanvasId { names }));
    if let Some(cause) = warnings.first().filter(|_| lines.is_empty()) {
        return Err(Error::invalid(cause.to_string()));
    }
    let max_points = decimal(results.rules.max_points, 2);
    let mut rows = vec![
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", assignment].map(String::from).to_vec(),
        [POINTS_POSSIBLE, "", "", "", "", &max_points].map(String::from).to_vec(),
    ];
    let notes = vec![format!(
        "this sets {}, over any that Canvas has; with its gradebook as --roster, changes are counted and named",
        counted(lines.len(), "grade")
    )];
    for Line { submission, name, canvas_user, student_number, login, section, points } in lines {
        written.add(&submission, &decimal(points, 2));
        rows.push(vec![name, canvas_user, student_number, login, section, decimal(points, 2)]);
    }
    Ok(Export { content: sheet::write(&rows).into(), notes, warnings })
}
