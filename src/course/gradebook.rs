//! Filling in one column of a gradebook that a course system has exported.

use pdlab_basics::{Error, Result, decimal, some_of};

use super::changes::{Changes, Scale};
use super::export::{Export, Request};
use super::roster::{Matches, Roster};
use super::written::WrittenGrades;
use crate::doubt::Warning;
use crate::grade::results::Results;

/// What the heading of a column of grades says.
pub struct Item<'a> {
    pub title: &'a str,
    pub max_points: f64,
}

/// A gradebook whose column has been filled in.
pub struct Filled {
    pub roster: Roster,
    pub column: usize,
    /// Still without its content.
    pub export: Export,
}

/// For a system whose headings have the title and the maximum. `item_of` reads one.
pub fn fill_by_heading(
    results: &Results,
    request: &Request,
    written: &mut WrittenGrades,
    item_of: fn(&str) -> Option<Item<'_>>,
) -> Result<Filled> {
    let mut export = Export::default();
    let roster = request.roster(results, &mut export)?.filter(|_| request.roster.is_some());
    let mut roster =
        roster.ok_or_else(|| Error::invalid("this format needs the downloaded gradebook as --roster"))?;
    let headings = roster.headings().clone();
    let items =
        || (0..headings.cells.len()).filter_map(|column| Some((column, item_of(headings.cell(column))?)));
    let wanted = request.assignment(results).trim();
    let found: Vec<_> =
        items().filter(|(column, item)| [item.title, headings.cell(*column)].contains(&wanted)).collect();
    let [(column, ref item)] = found[..] else {
        let titles = some_of(items().map(|(_, item)| item.title), 8);
        let remedy = "pass its title or its whole heading as --assignment";
        let message = format!("has no one column in points called `{wanted}` among: {titles}; {remedy}");
        return Err(Error::in_file(&roster.sheet.name, message));
    };
    let scale = Scale { ours: results.rules.max_points, theirs: item.max_points };
    export.warnings.extend(scale.warning("the gradebook's"));
    let matches = request.matches(&roster, results, &mut export)?;
    let mut changes = Changes::new(written, &roster, column, item.title);
    put_grades(&mut roster, &matches, Column { index: column, scale, separator: '.' }, &mut changes);
    export.notes.push(changes.summary());
    export.warnings.extend(changes.warnings);
    Ok(Filled { roster, column, export })
}

pub struct Column {
    pub index: usize,
    pub scale: Scale,
    /// Between the whole points and their decimals.
    pub separator: char,
}

pub fn put_grades(roster: &mut Roster, matches: &Matches, column: Column, changes: &mut Changes) {
    for (student, found) in roster.students.iter().zip(&matches.of_students) {
        let Some((id, points)) =
            found.and_then(|found| Some((&found.submission.id, found.submission.points?)))
        else {
            changes.leave();
            continue;
        };
        let grade = decimal(column.scale.apply(points), 2).replace('.', &column.separator.to_string());
        let place = roster.place(student);
        let old = roster.cell(student, column.index);
        if old == "N/A" {
            changes.warnings.push(Warning::NotTheirs { place, grade });
            changes.leave();
        } else if let Some(grade) = changes.put(id, old, &grade, place) {
            for &row in &student.rows {
                roster.sheet.rows[row].cell_mut(column.index).clone_from(&grade);
            }
        }
    }
}
