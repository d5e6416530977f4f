//! Reading *marks*: the points that the staff give by hand, as for a report.
//!
//! They come in a class list, with a column for each award whose scale is `manual`.

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_core::error::{Error, Result};
use pdlab_core::formats::text::{decimal, excerpt, some_of};

use super::roster::{Roster, Student, key};
use super::sheet;
use crate::code_page::CodePage;
use crate::grade::options::MarkSheet;
use crate::grade::results::Results;
use crate::lab::{Award, Scale};

pub fn read(path: &Path, code_page: Option<CodePage>, results: &Results) -> Result<MarkSheet> {
    let roster = super::read_roster(path, code_page, results)?;
    let manual: Vec<&Award> =
        results.rules.awards.iter().filter(|award| award.scale == Scale::Manual).collect();
    let columns: Vec<(&Award, usize)> =
        manual.iter().filter_map(|&award| Some((award, column_of(&roster, award)?))).collect();
    if manual.is_empty() {
        return Err(Error::in_file(
            path.display(),
            "is not needed: the lab has no award with `scale = \"manual\"`",
        ));
    } else if columns.is_empty() {
        let names = some_of(manual.iter().map(|award| &award.name), 5);
        return Err(Error::in_file(
            path.display(),
            format!("has no column with the name of an award: {names}"),
        ));
    }
    let matches = roster.matches(results);
    let awards = columns.iter().map(|(award, _)| award.name.clone()).collect();
    let mut marks = MarkSheet { awards, by_submission: BTreeMap::new(), warnings: matches.warnings };
    marks.warnings.extend(roster.sheet.note.clone());
    for (student, found) in roster.students.iter().zip(matches.of_students) {
        let Some(found) = found else { continue };
        let of_submission = marks.by_submission.entry(found.submission.id.clone()).or_default();
        for &(award, column) in &columns {
            for (line, mark) in marks_of(&roster, student, award, column)? {
                if let Some(other) =
                    of_submission.insert(award.name.clone(), mark).filter(|&other| other != mark)
                {
                    let message = format!(
                        "{} has {mark} for {} here, and {other} in an earlier row",
                        found.submission.id, award.name
                    );
                    return Err(Error::Input { file: roster.sheet.name.clone(), line: Some(line), message });
                }
            }
        }
    }
    Ok(marks)
}

/// Its heading may go on in brackets, as in `Report (20)`.
fn column_of(roster: &Roster, award: &Award) -> Option<usize> {
    let starts_with_it =
        |heading: &String| heading.split_once('(').is_some_and(|(title, _)| key(title) == key(&award.name));
    roster.column(&award.name).or_else(|| roster.headings().cells.iter().position(starts_with_it))
}

/// Those in the student's rows, each with its line.
fn marks_of(roster: &Roster, student: &Student, award: &Award, column: usize) -> Result<Vec<(usize, f64)>> {
    let mut marks = Vec::new();
    for row in student.rows.iter().map(|&row| &roster.sheet.rows[row]) {
        let cell = row.cell(column);
        match sheet::number(cell).filter(|mark| (0.0..=award.points).contains(mark)) {
            Some(mark) => marks.push((row.line, mark)),
            None if cell.is_empty() || cell == "-" => (),
            None => {
                let message = format!(
                    "`{}` is no mark from 0 to {} for {}",
                    excerpt(cell),
                    decimal(award.points, 2),
                    award.name
                );
                return Err(Error::Input { file: roster.sheet.name.clone(), line: Some(row.line), message });
            }
        }
    }
    Ok(marks)
}
