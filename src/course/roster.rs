//! A class list, and which submission is whose. A doubtful match is reported and not made.

use std::collections::{BTreeSet, HashMap};

use super::sheet::{Sheet, key};
use crate::error::{Error, Result};
use crate::formats::text::some_of;
use crate::grade::marks::results::{Results, SubmissionResult};

const FULL_NAME: [&str; 4] = ["student", "name", "fullname", "studentname"];
const FIRST_NAME: [&str; 3] = ["firstname", "first", "givenname"];
const LAST_NAME: [&str; 4] = ["lastname", "last", "surname", "familyname"];
const IDENTIFIERS: [&str; 17] = [
    "submission",
    "submissionid",
    "folder",
    "id",
    "sid",
    "uid",
    "studentid",
    "studentnumber",
    "idnumber",
    "sisuserid",
    "sisloginid",
    "login",
    "loginid",
    "username",
    "netid",
    "email",
    "emailaddress",
];

pub struct Roster {
    file: String,
    pub headings: Vec<String>,
    pub students: Vec<Student>,
    /// The row `Points Possible` of a Canvas gradebook.
    pub points_possible: Vec<String>,
}

pub struct Student {
    line: usize,
    pub name: String,
    cells: Vec<String>,
}

/// A line of a grade sheet: a student, a submission, or both.
pub type Pair<'a> = (Option<&'a Student>, Option<&'a SubmissionResult>);

/// An identifier without what Excel and people change in it: case, leading zeros, a `.0`, `="..."`.
fn identifier(text: &str) -> String {
    let text = text.trim().trim_start_matches(['=', '\'']).trim_matches('"').to_lowercase();
    let digits = text.strip_suffix(".0").unwrap_or(&text);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        format!("{:0>1}", digits.trim_start_matches('0'))
    } else {
        text
    }
}

/// A name's letters, starting from each of its words: Canvas writes `lastfirst`, others `First Last`.
fn spellings(name: &str) -> Vec<String> {
    let words: Vec<String> = name.split([' ', ',', '_']).map(key).filter(|word| !word.is_empty()).collect();
    (0..words.len()).map(|first| [&words[first..], &words[..first]].concat().concat()).collect()
}

impl Roster {
    pub fn new(sheet: Sheet) -> Result<Self> {
        let known = |cells: &[String]| {
            cells
                .iter()
                .filter(|cell| {
                    [&FULL_NAME[..], &FIRST_NAME, &LAST_NAME, &IDENTIFIERS].concat().contains(&&*key(cell))
                })
                .count()
        };
        // A title or a date may stand above the headings.
        let header = sheet
            .rows
            .iter()
            .enumerate()
            .take(10)
            .rev()
            .max_by_key(|(_, (_, cells))| known(cells))
            .filter(|(_, (_, cells))| known(cells) > 0);
        let Some((header, (_, headings))) = header else {
            return Err(Error::in_file(
                &sheet.name,
                "has no headings that are known here; it needs a column such as Name, ID, Email, Login or Submission",
            ));
        };
        let mut roster = Self {
            file: sheet.name.clone(),
            headings: headings.iter().map(|heading| heading.trim().to_owned()).collect(),
            students: Vec::new(),
            points_possible: Vec::new(),
        };
        for (line, cells) in &sheet.rows[header + 1..] {
            let mut student = Student {
                line: *line,
                name: String::new(),
                cells: cells.iter().map(|cell| cell.trim().to_owned()).collect(),
            };
            let in_parts = [&FIRST_NAME[..], &LAST_NAME].map(|names| roster.cell(&student, names)).join(" ");
            let names =
                [roster.cell(&student, &FULL_NAME), in_parts.trim(), roster.cell(&student, &IDENTIFIERS)];
            student.name = names.iter().copied().find(|name| !name.is_empty()).unwrap_or_default().to_owned();
            // Canvas puts rows about the assignments under its headings.
            if key(&student.name) == "pointspossible" {
                roster.points_possible = student.cells;
            } else if !(student.name.is_empty() && roster.is_from_canvas()) {
                roster.students.push(student);
            }
        }
        Ok(roster)
    }

    fn cells<'a>(&self, student: &'a Student, headings: &[&str]) -> impl Iterator<Item = (String, &'a str)> {
        let cells =
            self.headings.iter().zip(&student.cells).map(|(heading, cell)| (key(heading), cell.as_str()));
        cells.filter(|(heading, cell)| headings.contains(&heading.as_str()) && !cell.is_empty())
    }

    /// The first cell under one of these headings, which are given as [`key`]s.
    pub fn cell<'a>(&self, student: &'a Student, headings: &[&str]) -> &'a str {
        self.cells(student, headings).next().map_or("", |(_, cell)| cell)
    }

    /// The headings of the columns that identify a student.
    pub fn identifying(&self) -> Vec<&String> {
        self.headings
            .iter()
            .filter(|heading| IDENTIFIERS.contains(&&*key(heading)) && key(heading) != "submission")
            .collect()
    }

    pub fn is_from_canvas(&self) -> bool {
        ["student", "id", "section"]
            .iter()
            .all(|wanted| self.headings.iter().any(|heading| key(heading) == *wanted))
    }

    /// Every student with their submission, then the submissions that are nobody's. Also returns warnings.
    pub fn pair<'a>(&'a self, results: &'a Results) -> (Vec<Pair<'a>>, Vec<String>) {
        let mut by_id = HashMap::<String, BTreeSet<usize>>::new();
        let mut by_name = HashMap::<String, BTreeSet<usize>>::new();
        for (index, student) in self.students.iter().enumerate() {
            for (heading, cell) in self.cells(student, &IDENTIFIERS) {
                let canvas = (heading == "id" && self.is_from_canvas())
                    .then(|| format!("canvas user {}", identifier(cell)));
                let login = cell.split_once('@').map(|(login, _)| identifier(login));
                for id in [identifier(cell)].into_iter().chain(canvas).chain(login) {
                    by_id.entry(id).or_default().insert(index);
                }
            }
            for name in spellings(&student.name) {
                by_name.entry(name).or_default().insert(index);
            }
        }
        let lookup = |table: &HashMap<String, BTreeSet<usize>>, keys: Vec<String>| {
            keys.iter().filter_map(|key| table.get(key)).flatten().copied().collect::<BTreeSet<usize>>()
        };

        let mut claims = vec![Vec::new(); self.students.len()];
        let mut warnings = Vec::new();
        for submission in &results.submissions {
            let own = lookup(&by_id, vec![identifier(&submission.id)]);
            let of_person = |person: &crate::submission::Person| {
                let canvas =
                    person.canvas_user.iter().map(|user| format!("canvas user {}", identifier(user)));
                let found =
                    lookup(&by_id, person.ids.iter().map(|id| identifier(id)).chain(canvas).collect());
                // Where both sides have Canvas ids and they differ, the same name is another person.
                let is_settled = !found.is_empty() || (person.canvas_user.is_some() && self.is_from_canvas());
                if is_settled { found } else { lookup(&by_name, spellings(&person.name)) }
            };
            let candidates: Vec<BTreeSet<usize>> = match &submission.identity.people[..] {
                _ if !own.is_empty() => vec![own],
                [] => vec![lookup(&by_name, spellings(&submission.id))],
                people => people.iter().map(of_person).collect(),
            };
            for found in candidates {
                match found.len() {
                    0 => warnings.push(format!("{} matches no row of {}", submission.title(), self.file)),
                    1 => found.iter().for_each(|&index| claims[index].push(submission)),
                    _ => {
                        let lines =
                            some_of(found.iter().map(|&index| self.students[index].line.to_string()), 5);
                        warnings.push(format!(
                            "{} could be any of lines {lines} of {}; name it in a column `Submission`",
                            submission.title(),
                            self.file
                        ));
                    }
                }
            }
        }
        let mut pairs: Vec<Pair> = Vec::new();
        for (student, mut claims) in self.students.iter().zip(claims) {
            claims.dedup_by_key(|submission| &submission.id);
            let place = format!("{}:{}: {}", self.file, student.line, student.name);
            match claims[..] {
                [] => warnings.push(format!("{place} has no submission")),
                [_] => (),
                _ => warnings.push(format!(
                    "{place} matches {}; keep one of them",
                    some_of(claims.iter().map(|submission| &submission.id), 5)
                )),
            }
            pairs.push((Some(student), claims.first().copied().filter(|_| claims.len() == 1)));
        }
        let matched: BTreeSet<&str> =
            pairs.iter().filter_map(|(_, submission)| Some(submission.as_ref()?.id.as_str())).collect();
        pairs.extend(
            results
                .submissions
                .iter()
                .filter(|submission| !matched.contains(submission.id.as_str()))
                .map(|submission| (None, Some(submission))),
        );
        (pairs, warnings)
    }
}

/// The lines of a grade sheet, with a roster or without.
pub fn pairs<'a>(roster: Option<&'a Roster>, results: &'a Results) -> (Vec<Pair<'a>>, Vec<String>) {
    roster.map_or_else(
        || (results.submissions.iter().map(|submission| (None, Some(submission))).collect(), Vec::new()),
        |roster| roster.pair(results),
    )
}
