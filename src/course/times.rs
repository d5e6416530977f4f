//! Reading when each student has handed in, from Moodle's grading worksheet or any class list.

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_core::error::{Error, Result};
use pdlab_core::formats::text::excerpt;

use super::moodle;
use super::roster::{self, Roster};
use super::sheet::Sheet;
use crate::code_page::CodePage;
use crate::doubt::Warning;
use crate::grade::options::{HandIn, TimeSheet};
use crate::grade::results::Results;
use crate::submission::Time;

const HEADINGS: [&str; 5] =
    ["Submitted at", "Submitted", "Submission time", "Submission timestamp", "Last modified (submission)"];

pub fn read(path: &Path, code_page: Option<CodePage>, results: &Results) -> Result<TimeSheet> {
    let sheet = Sheet::read(path, code_page, &roster::likeness(results))?;
    let worksheet = moodle::Worksheet::recognise(&sheet, results)?;
    let (roster, moodle_columns) = match worksheet {
        Some(moodle::Worksheet { roster, columns }) => (roster, Some(columns)),
        None => (super::roster_of(sheet)?, None),
    };
    let by_heading = HEADINGS.iter().find_map(|heading| roster.column(heading));
    let column = by_heading.or(moodle_columns.as_ref().map(moodle::Columns::submitted_at));
    let missing =
        || Error::in_file(path.display(), "has no column `Submitted at`, and is no worksheet of Moodle");
    let column = column.ok_or_else(missing)?;

    // Whoever matches no row is named when the deadline cannot be applied to them.
    let matches = roster.matches(results);
    let mut by_submission = BTreeMap::<String, HandIn>::new();
    for (student, found) in roster.students.iter().zip(matches.of_students) {
        let Some(found) = found else { continue };
        let hand_in = by_submission.entry(found.submission.id.clone()).or_default();
        hand_in.time = hand_in.time.max(time_in(&roster, student, column)?);
        if let Some(columns) = &moodle_columns {
            let status = columns.status(&roster.sheet.rows[student.rows[0]]);
            hand_in.is_draft |= status.is_draft;
            hand_in.extension = hand_in.extension.max(status.extension);
        }
    }
    Ok(TimeSheet {
        by_submission,
        warnings: roster.sheet.note.into_iter().map(Warning::SheetReadAs).collect(),
    })
}

fn time_in(roster: &Roster, student: &roster::Student, column: usize) -> Result<Option<Time>> {
    let cell = roster.cell(student, column);
    if cell.is_empty() || cell == "-" {
        return Ok(None);
    }
    let unreadable = || Error::Input {
        file: roster.sheet.name.clone(),
        line: Some(roster.line(student)),
        message: format!("`{}` is no time that is beyond doubt; write it as 2027-03-01 23:59", excerpt(cell)),
    };
    Time::parse(cell).map(Some).ok_or_else(unreadable)
}
