//! Reading *marks*: the points that the staff give by hand, as for a report.
//!
//! They come in a class list, with a column for each award whose scale is `manual`.
//! Whatever could be read in two ways is an error.

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_basics::{Error, Result, decimal, excerpt, some_of, to_twelve_figures};

use super::roster::{Match, Roster, key};
use super::sheet::Row;
use super::{canvas, sheet};
use crate::doubt::Warning;
use crate::files::code_page::CodePage;
use crate::grade::options::MarkSheet;
use crate::grade::results::Results;
use crate::lab::{Award, Scale};

/// A column with such a heading is for the student to read. One called `Notes` may be private, and is not.
const COMMENT_HEADINGS: [&str; 9] =
    ["comment", "comments", "feedback", "評語", "评语", "コメント", "코멘트", "комментарий", "kommentar"];

/// Where the sheet has one award.
struct AwardColumn<'a> {
    award: &'a Award,
    marks: usize,
    comments: Option<usize>,
    /// The mark that earns all of the award's points.
    out_of: f64,
}

pub fn read(path: &Path, code_page: Option<CodePage>, results: &Results) -> Result<MarkSheet> {
    let roster = super::read_roster(path, code_page, results)?;
    let columns = award_columns(&roster, results)?;
    let matches = roster.matches(results);
    let rows = matches.rows(&roster);
    let mut sheet = MarkSheet {
        awards: columns.iter().map(|column| column.award.name.clone()).collect(),
        by_submission: BTreeMap::new(),
        comments: BTreeMap::new(),
        by_name: BTreeMap::new(),
        warnings: matches.warnings,
    };
    sheet.warnings.extend(roster.sheet.note.clone().map(Warning::SheetReadAs));
    for AwardColumn { award, out_of, .. } in
        columns.iter().filter(|column| column.out_of != column.award.points)
    {
        sheet.warnings.push(Warning::ScaledMarks {
            award: award.name.clone(),
            from: *out_of,
            to: award.points,
        });
    }
    for (row, found) in rows {
        let in_row = |message: String| error_in(&roster, row, message);
        check_length(row, roster.headings()).map_err(in_row)?;
        for column in &columns {
            column.add_to(&mut sheet, found, row).map_err(in_row)?;
        }
    }
    Ok(sheet)
}

fn error_in(roster: &Roster, row: &Row, message: String) -> Error {
    Error::Input { file: roster.sheet.name.clone(), line: Some(row.line), message }
}

/// In a file with commas, a mark typed as `17,5` is two cells.
fn check_length(row: &Row, headings: &Row) -> Result<(), String> {
    let Some(extra) = row.cells.iter().skip(headings.cells.len()).find(|cell| sheet::number(cell).is_some())
    else {
        return Ok(());
    };
    Err(format!(
        "`{}` stands under no heading; if a mark has a decimal comma, put it in quotes",
        excerpt(extra)
    ))
}

fn award_columns<'a>(roster: &Roster, results: &'a Results) -> Result<Vec<AwardColumn<'a>>> {
    let file = &roster.sheet.name;
    let manual: Vec<&Award> =
        results.rules.awards.iter().filter(|award| award.scale == Scale::Manual).collect();
    if manual.is_empty() {
        return Err(Error::in_file(file, "is not needed: the lab has no award with `scale = \"manual\"`"));
    }
    let mut columns = Vec::new();
    for &award in &manual {
        let found = AwardColumn::find(roster, award);
        columns.extend(found.map_err(|message| error_in(roster, roster.headings(), message))?);
    }
    if columns.is_empty() {
        let names = some_of(manual.iter().map(|award| &award.name), 5);
        return Err(Error::in_file(file, format!("has no column with the name of an award: {names}")));
    }
    for (index, heading) in roster.headings().cells.iter().enumerate() {
        if let Some(column) = commented_by(&key(heading), index, &mut columns) {
            column.comments.get_or_insert(index);
        }
    }
    Ok(columns)
}

/// The award that the column at `index` holds comments on. If it names none, that is the nearest on its left,
/// or else the first.
fn commented_by<'c, 'a>(
    heading: &str,
    index: usize,
    columns: &'c mut [AwardColumn<'a>],
) -> Option<&'c mut AwardColumn<'a>> {
    if COMMENT_HEADINGS.contains(&heading) {
        return columns.iter_mut().min_by_key(|column| (column.marks > index, column.marks.abs_diff(index)));
    }
    let without_name = |award: &Award| heading.replacen(&key(&award.name), "", 1);
    columns.iter_mut().find(|column| COMMENT_HEADINGS.contains(&without_name(column.award).as_str()))
}

/// What follows the award's name in a heading such as `Report (20)` or `Report / 20`. `None` for another heading.
fn rest_of_heading<'a>(heading: &'a str, award: &Award) -> Option<&'a str> {
    if key(heading) == key(&award.name) {
        return Some("");
    }
    let mut starts = heading.match_indices(['(', '[', '/', '（']).map(|(start, _)| start);
    let rest = &heading[starts.find(|&start| key(&heading[..start]) == key(&award.name))?..];
    (!COMMENT_HEADINGS.contains(&key(rest).as_str())).then_some(rest)
}

impl<'a> AwardColumn<'a> {
    fn find(roster: &Roster, award: &'a Award) -> Result<Option<Self>, String> {
        let headings = &roster.headings().cells;
        let with_rest = |column: usize| Some((column, rest_of_heading(&headings[column], award)?));
        let (marks, rest) = match (0..headings.len()).filter_map(with_rest).collect::<Vec<_>>()[..] {
            [] => return Ok(None),
            [only] => only,
            [(first, _), (second, _), ..] => {
                let (first, second) = (first + 1, second + 1);
                return Err(format!("columns {first} and {second} are both for {}; rename one", award.name));
            }
        };
        let mut out_of = award.points;
        if canvas::is_gradebook(roster) {
            // There the number in the heading is Canvas's own for the assignment.
            let possible = canvas::points_possible_row(roster).map(|row| roster.sheet.rows[row].cell(marks));
            out_of = possible.and_then(sheet::number).filter(|&possible| possible > 0.0).unwrap_or(out_of);
        } else if let Some(stated) = stated_maximum(rest).filter(|&stated| stated != award.points) {
            let heading = excerpt(&headings[marks]);
            return Err(format!(
                "`{heading}` seems to be out of {stated}, but the award has {} points",
                award.points
            ));
        }
        Ok(Some(Self { award, marks, comments: None, out_of }))
    }

    /// The points for a cell that holds a number, a percentage, or a share such as `17/20`.
    fn points_for(&self, cell: &str) -> Option<f64> {
        let (mark, out_of) = if let Some(percent) = cell.strip_suffix(['%', '％']) {
            (sheet::number(percent)?, 100.0)
        } else if let Some((mark, out_of)) = cell.split_once('/') {
            (sheet::number(mark)?, sheet::number(out_of).filter(|&out_of| out_of == self.out_of)?)
        } else {
            (sheet::number(cell)?, self.out_of)
        };
        let points = if out_of == self.award.points {
            mark
        } else {
            to_twelve_figures(mark * self.award.points / out_of)
        };
        (0.0..=out_of).contains(&mark).then_some(points)
    }

    /// Adds what a row says of the submission that it matches.
    fn add_to(&self, sheet: &mut MarkSheet, found: Match, row: &Row) -> Result<(), String> {
        let id = &found.submission.id;
        let name = &self.award.name;
        let cell = row.cell(self.marks);
        let marks = sheet.by_submission.entry(id.to_owned()).or_default();
        if !cell.is_empty() && cell != "-" {
            let no_mark =
                || format!("`{}` is no mark from 0 to {} for {name}", excerpt(cell), decimal(self.out_of, 2));
            let mark = self.points_for(cell).ok_or_else(no_mark)?;
            if found.is_proposal && !marks.contains_key(name) {
                sheet.by_name.entry(name.clone()).or_default().insert(id.clone());
            }
            if let Some(other) = marks.insert(name.clone(), mark).filter(|&other| other != mark) {
                return Err(format!("{id} has {mark} for {name} here, and {other} in an earlier row"));
            }
        }
        let comment = self.comments.map_or("", |column| row.cell(column));
        if sheet::number(comment).is_some() {
            return Err(format!(
                "the comment `{comment}` is a number; if the mark has a decimal comma, put it in quotes"
            ));
        }
        if !comment.is_empty() {
            let comments = sheet.comments.entry(id.to_owned()).or_default().entry(name.clone()).or_default();
            // Each member of a team may have a row.
            if !comments.contains(comment) {
                *comments = format!("{comments} {comment}").trim_start().to_owned();
            }
        }
        Ok(())
    }
}

/// As in `(20 points)`. A percentage there is the award's weight.
fn stated_maximum(rest_of_heading: &str) -> Option<f64> {
    let mut numbers =
        rest_of_heading.split(|c: char| !c.is_ascii_digit() && !".,".contains(c)).filter_map(sheet::number);
    numbers.next_back().filter(|_| !rest_of_heading.contains('%'))
}
