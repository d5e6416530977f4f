//! Filling in a gradebook that Canvas has exported.
//!
//! Canvas imports every cell. An empty cell erases a grade, and an unknown column title makes a new assignment.

use pdlab_basics::{Error, Result, decimal, is_digits};

use crate::course::changes::{Changes, Scale};
use crate::course::export::Export;
use crate::course::gradebook::{Column, put_grades};
use crate::course::roster::{IdKind, Matches, Role, Roster, key};
use crate::course::sheet;
use crate::course::sheet::Row;
use crate::course::written::WrittenGrades;
use crate::doubt::Warning;

pub const POINTS_POSSIBLE: &str = "Points Possible";

/// If a roster is a gradebook, its column `ID` holds Canvas's own numbers, and its first rows are no students.
pub fn recognise(roster: Roster) -> Roster {
    if !is_gradebook(&roster) {
        return roster;
    }
    let is_certain = points_possible_row(&roster).is_some() || roster.column("SIS Login ID").is_some();
    let id_column = roster.column("ID").unwrap_or_default();
    let Roster { sheet, mut roles, .. } = roster;
    roles[id_column] = Some(Role::Id(IdKind::CanvasUser));
    let mut roster = Roster::new(sheet, roles);
    roster.students.retain(|student| key(&student.shown_name) != key(POINTS_POSSIBLE));
    if !is_certain {
        // A list made by hand can have the same headings, with student numbers under `ID`.
        for student in &mut roster.students {
            let canvas_ids = student.ids.iter().filter(|id| id.kind == IdKind::CanvasUser);
            let unknown: Vec<_> = canvas_ids.map(|id| id.as_kind(IdKind::Unknown)).collect();
            student.ids.extend(unknown);
        }
    }
    roster
}

pub fn is_gradebook(roster: &Roster) -> bool {
    let headings: Vec<String> = roster.headings().cells.iter().map(|heading| key(heading)).collect();
    let starts_with = |wanted: &[&str]| headings.iter().take(wanted.len()).eq(wanted);
    let has_its_names = starts_with(&["student", "id"]) || starts_with(&["lastname", "firstname", "id"]);
    has_its_names && (roster.column("Section").is_some() || points_possible_row(roster).is_some())
}

pub fn points_possible_row(roster: &Roster) -> Option<usize> {
    let says_so = |row: &Row| (0..2).any(|column| key(row.cell(column)) == key(POINTS_POSSIBLE));
    roster.sheet.rows.iter().position(says_so)
}

/// `Lab 3` of the heading `Lab 3 (502)`.
fn title_of(heading: &str) -> Option<&str> {
    let (title, number) = heading.strip_suffix(')')?.rsplit_once(" (")?;
    is_digits(number).then_some(title.trim())
}

fn assignment_column(roster: &Roster, assignment: &str) -> Result<Option<usize>> {
    let headings = roster.headings();
    let is_it = |&column: &usize| {
        let heading = headings.cell(column);
        heading == assignment.trim() || title_of(heading) == Some(assignment.trim())
    };
    let columns: Vec<usize> = (0..headings.cells.len()).filter(is_it).collect();
    if let [first, second, ..] = columns[..] {
        let (first, second) = (headings.cell(first), headings.cell(second));
        let message = format!("has both `{first}` and `{second}`; give one whole heading as --assignment");
        return Err(Error::in_file(&roster.sheet.name, message));
    }
    Ok(columns.first().copied())
}

/// Adds a column for a new assignment, before the totals that Canvas works out itself.
fn add_assignment(roster: &mut Roster, assignment: &str, points: f64) -> usize {
    let headings = roster.headings();
    let is_total = |heading: &String| {
        let last_words: Vec<&str> = heading.split_whitespace().rev().take(2).collect();
        matches!(last_words[..], ["Score" | "Points" | "Grade", "Current" | "Final"])
    };
    let column = headings.cells.iter().position(is_total).unwrap_or(headings.cells.len());
    for row in &mut roster.sheet.rows {
        row.cell_mut(column - 1);
        row.cells.insert(column, String::new());
    }
    roster.roles.insert(column, None);
    roster.sheet.rows[0].cells[column] = sheet::without_formula(assignment);
    if let Some(row) = points_possible_row(roster) {
        roster.sheet.rows[row].cells[column] = decimal(points, 2);
    }
    column
}

pub fn fill(
    mut roster: Roster,
    matches: &Matches,
    assignment: &str,
    max_points: f64,
    written: &mut WrittenGrades,
) -> Result<Export> {
    let mut warnings = Vec::new();
    let mut scale = Scale { ours: max_points, theirs: max_points };
    let column = match assignment_column(&roster, assignment)? {
        Some(column) => {
            let cell = points_possible_row(&roster).map(|row| roster.sheet.rows[row].cell(column));
            let unknown = format!(
                "has no Points Possible for `{assignment}`; export the gradebook again, with that row"
            );
            let possible =
                cell.and_then(sheet::number).ok_or_else(|| Error::in_file(&roster.sheet.name, unknown))?;
            if possible > 0.0 {
                scale.theirs = possible;
            } else {
                warnings.push(Warning::Unscaled {
                    assignment: assignment.to_owned(),
                    most: decimal(max_points, 2),
                });
            }
            column
        }
        None => {
            warnings.push(Warning::NewAssignment { name: assignment.to_owned() });
            add_assignment(&mut roster, assignment, max_points)
        }
    };
    warnings.extend(scale.warning("the gradebook's"));
    let heading = roster.headings().cell(column);
    let mut changes = Changes::new(written, &roster, column, title_of(heading).unwrap_or(heading));
    // Canvas reads numbers as it wrote them, in its user's language.
    let possible = points_possible_row(&roster).map_or(&[][..], |row| &roster.sheet.rows[row].cells);
    let separator = possible.iter().find_map(|cell| sheet::separator(cell)).unwrap_or('.');
    put_grades(&mut roster, matches, Column { index: column, scale, separator }, &mut changes);
    // Canvas would make assignments of the columns that the staff has added for us.
    roster.keep_columns(|_, role| !matches!(role, Some(Role::Submission | Role::Group)));
    let notes = vec![changes.summary()];
    warnings.extend(changes.warnings);
    // Canvas knows no tabs. It compares the first heading to the letter, so it gets no mark that it did not write.
    if roster.sheet.delimiter == b'\t' {
        roster.sheet.delimiter = b',';
    }
    let text = roster.sheet.to_csv();
    let text = if roster.sheet.has_byte_order_mark { &text } else { text.trim_start_matches('\u{feff}') };
    Ok(Export { content: text.into(), notes, warnings })
}
