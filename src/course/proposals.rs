//! The matches that no identifier vouches for. They stand in `matches.csv`, and count once the staff confirm them.

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_basics::{Result, atomic};

use super::roster::{Matches, Roster, Student};
use super::sheet;
use super::sheet::Sheet;
use crate::doubt::Warning;

const FILE: &str = "matches.csv";
const HEADINGS: [&str; 4] = ["Student", "ID", "Submission", "Confirmed"];
const YES: &str = "yes";

/// The first three cells of a row.
fn proposal(student: &Student, submission: &str) -> [String; 3] {
    let id = student.ids.first().map_or("", |id| &id.value);
    [&student.shown_name, id, submission].map(sheet::without_formula)
}

/// Takes back the matches that are not confirmed, and adds them to the file in the results folder, if there is one.
/// With `confirms`, the rows that were there already are confirmed, unless the staff have written another word.
pub fn hold_back(
    matches: &mut Matches,
    roster: &Roster,
    folder: Option<&Path>,
    confirms: bool,
) -> Result<()> {
    let path = folder.map(|folder| folder.join(FILE));
    let mut answers = BTreeMap::new();
    if let Some(path) = path.as_ref().filter(|path| path.exists()) {
        for row in Sheet::read(path, None, &|_| 0)?.rows.iter().skip(1) {
            let answer = if confirms && row.cell(3).is_empty() { YES } else { row.cell(3) };
            answers.insert([0, 1, 2].map(|column| row.cell(column).to_owned()), answer.to_lowercase());
        }
    }
    for (index, (student, found)) in roster.students.iter().zip(&mut matches.of_students).enumerate() {
        let Some(submission) = found.filter(|found| found.is_proposal).map(|found| found.submission) else {
            continue;
        };
        let answer = answers.entry(proposal(student, &submission.id)).or_default();
        if answer == YES || confirms && path.is_none() {
            continue;
        }
        if answer.is_empty() {
            matches
                .warnings
                .push(Warning::Proposal { place: roster.place(student), id: submission.id.clone() });
        }
        *found = None;
        matches.proposed.insert(index, submission);
    }
    let Some(path) = path.filter(|_| !answers.is_empty()) else { return Ok(()) };
    let rows = answers.into_iter().map(|(cells, answer)| cells.into_iter().chain([answer]).collect());
    atomic::write(
        &path,
        sheet::write(&Vec::from_iter([HEADINGS.map(String::from).into()].into_iter().chain(rows))),
    )
}
