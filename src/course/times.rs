//! Reading when each student has handed in, from Moodle's grading worksheet or any class list.

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_basics::{Error, Result, excerpt};

use super::sheet::Sheet;
use super::{moodle, roster};
use crate::doubt::Warning;
use crate::grade::options::{GradeOptions, HandIn, TimeSheet};
use crate::grade::results::Results;
use crate::submission::Time;

const HEADINGS: [&str; 5] =
    ["Submitted at", "Submitted", "Submission time", "Submission timestamp", "Last modified (submission)"];

pub fn read(path: &Path, options: &GradeOptions, results: &Results) -> Result<TimeSheet> {
    let sheet = Sheet::read(path, options.code_page, &roster::likeness(results))?;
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
    // A form has a row for each upload, and the last upload is graded.
    for (row, found) in matches.rows(&roster) {
        let hand_in = by_submission.entry(found.submission.id.clone()).or_default();
        let before = *hand_in;
        let cell = row.cell(column);
        let time = Time::parse_with(cell, options.time_format.as_deref());
        let is_unread = time.is_none() && !["", "-"].contains(&cell);
        hand_in.time = hand_in.time.max(time);
        if let Some(status) = moodle_columns.as_ref().map(|columns| columns.status(row)) {
            hand_in.is_draft |= status.is_draft;
            hand_in.extension = hand_in.extension.max(status.extension);
            hand_in.has_unread_date |= is_unread || status.has_unread_date;
        } else if is_unread {
            let remedy =
                "write it as 2027-03-01 23:59, or name its form, as in --time-format '%d.%m.%Y %H:%M'";
            let message = format!("`{}` is no time that is beyond doubt; {remedy}", excerpt(cell));
            return Err(Error::Input { file: roster.sheet.name.clone(), line: Some(row.line), message });
        }
        hand_in.is_by_name |= found.is_proposal && *hand_in != before;
    }
    Ok(TimeSheet {
        by_submission,
        warnings: roster.sheet.note.into_iter().map(Warning::SheetReadAs).collect(),
    })
}
