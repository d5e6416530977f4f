//! Filling in Moodle's offline grading worksheet. Moodle imports every cell, so the others stay as they came.

use pdlab_basics::{Error, Result, one_line};

use super::columns::Columns;
use crate::course::changes::{Changes, Scale};
use crate::course::export::{Export, Request};
use crate::course::roster::{Matches, Roster};
use crate::course::written::WrittenGrades;
use crate::doubt::{HoldCode, Warning};
use crate::grade::results::{Results, SubmissionResult};
use crate::report::feedback::Feedback;

/// Our feedback ends with this, so that a later export can replace it and nothing else.
const END_OF_FEEDBACK: &str = "(End of the grader's feedback.)";

pub fn export(results: &Results, request: &Request, written: &mut WrittenGrades) -> Result<Export> {
    let path =
        request.worksheet.as_ref().ok_or_else(|| Error::invalid("the format moodle needs --worksheet"))?;
    let mut export = Export::default();
    let sheet = request.read_sheet(path, results, &mut export)?;
    let columns = Columns::of(&sheet, request)?;
    let mut roster = columns.roster(sheet, request, results)?;
    request.add_groups(&mut roster, results, &mut export)?;
    let matches = request.matches(&roster, results, &mut export)?;

    let scale = Scale { ours: results.rules.max_points, theirs: columns.maximum_grade };
    export.warnings.extend(scale.warning("the worksheet's maximum of"));
    let has_grades = roster.students.iter().any(|student| !roster.cell(student, columns.grade).is_empty());
    if has_grades && !columns.is_english {
        export.warnings.push(Warning::ForeignDates);
    }
    if columns.feedback.is_none() {
        export.notes.push("no feedback is added; --feedback-column names the column for it".to_owned());
    }
    let mut changes = Changes::new(written, &roster, columns.grade, "Grade");
    fill(&mut roster, &matches, &columns, scale, results, &mut changes);
    export.notes.push(changes.summary());
    if results.submissions.iter().any(|submission| submission.points == Some(0.0)) {
        export.notes.push(
            "new versions of Moodle may take a grade of 0 for no change; look at those after the import"
                .to_owned(),
        );
    }
    export.warnings.extend(changes.warnings);
    export.content = roster.sheet.to_csv().into();
    Ok(export)
}

fn fill(
    roster: &mut Roster,
    matches: &Matches,
    columns: &Columns,
    scale: Scale,
    results: &Results,
    changes: &mut Changes,
) {
    for (student, found) in roster.students.iter().zip(&matches.of_students) {
        // Feedback without a grade would erase the grade that Moodle has.
        let Some((submission, points)) =
            found.and_then(|found| Some((found.submission, found.submission.points?)))
        else {
            changes.leave();
            continue;
        };
        let place = roster.place(student);
        let written = |points: f64| format!("{points:.2}").replace('.', &columns.separator.to_string());
        let earned = written(scale.apply(points));
        let grade = written(scale.apply(points).min(columns.maximum_grade));
        if grade != earned {
            changes.warnings.push(Warning::AboveMaximum {
                place: place.clone(),
                earned,
                grade: grade.clone(),
            });
        }
        let is_draft = columns.status(&roster.sheet.rows[student.rows[0]]).is_draft;
        if is_draft && !results.accepts(submission, HoldCode::Draft) {
            changes.warnings.push(Warning::Draft { place });
            changes.leave();
            continue;
        }
        if columns.can_change.is_some_and(|column| roster.cell(student, column) == "No") {
            changes.warnings.push(Warning::Locked { place: place.clone(), grade: grade.clone() });
        }
        let old = roster.cell(student, columns.grade);
        // Feedback would contradict a grade that was set by hand.
        let Some(grade) = changes.put(&submission.id, old, &grade, place) else { continue };
        for &row in &student.rows {
            let row = &mut roster.sheet.rows[row];
            row.cell_mut(columns.grade).clone_from(&grade);
            if let Some(column) = columns.feedback {
                put_feedback(row.cell_mut(column), results, submission);
            }
        }
    }
}

/// What the staff has written stays. Only our own earlier feedback is replaced.
fn put_feedback(cell: &mut String, results: &Results, submission: &SubmissionResult) {
    let text = Feedback::new(results, submission, None).text() + END_OF_FEEDBACK;
    // Moodle shows comments as HTML.
    let feedback = maud::html! { pre { (text) } }.into_string();
    let opening = format!("{}: {}", one_line(&results.lab), one_line(&submission.id));
    match earlier_feedback(cell, &opening) {
        Some(earlier) => cell.replace_range(earlier, &feedback),
        None if cell.trim().is_empty() => *cell = feedback,
        None => *cell += &format!("\n{feedback}"),
    }
}

/// A worksheet may have it with its HTML or without.
fn earlier_feedback(cell: &str, opening: &str) -> Option<std::ops::Range<usize>> {
    let escaped = maud::html! { (opening) }.into_string();
    if let Some(start) = cell.find(&format!("<pre>{escaped}")) {
        let length = cell[start..].find("</pre>")? + "</pre>".len();
        return Some(start..start + length);
    }
    let start = cell.find(opening).or_else(|| cell.find(&escaped))?;
    let length = cell[start..].find(END_OF_FEEDBACK)? + END_OF_FEEDBACK.len();
    Some(start..start + length)
}
