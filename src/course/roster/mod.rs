//! A class list, called a *roster*, and which submission is whose.
//! An uncertain match is reported, and not made.
//!
//! A [`Roster`] is a sheet in which each column has a role, such as the name or the student number.
//! `lookup` finds the students that a name or an identifier can mean.
//! `matching` gives each student at most one submission.

mod headings;
mod ids;
mod lookup;
mod matching;
mod names;

use std::collections::{HashMap, HashSet};

use pdlab_basics::{Error, Result};

pub use self::headings::Role;
pub use self::ids::{Id, IdKind};
pub use self::matching::{Match, Matches};
pub use self::names::{Name, as_folder, key};
use super::sheet::{Row, Sheet};
use crate::grade::results::Results;

/// A title or a date may stand above the headings, in this many rows at most.
const MAX_TITLE_ROWS: usize = 10;

/// One known person counts for more than any number of headings.
const PERSON_WEIGHT: usize = 100;

pub struct Roster {
    /// It starts with the row of headings.
    pub sheet: Sheet,
    /// For each column.
    pub roles: Vec<Option<Role>>,
    pub students: Vec<Student>,
    /// Its groups are those of a course system, and were not typed by hand.
    pub has_official_teams: bool,
}

pub struct Student {
    /// Indices into the sheet's rows. Someone who is in two sections may be listed twice.
    pub rows: Vec<usize>,
    /// For messages and tables.
    pub shown_name: String,
    pub names: Vec<Name>,
    /// What a download calls them when it hides their name, as [`key`]s.
    pub anonymous_names: Vec<String>,
    pub ids: Vec<Id>,
    pub groups: Vec<String>,
    /// What the staff has put into the column `Submission`.
    pub named_submissions: Vec<String>,
}

impl Roster {
    /// Its columns are told by their headings.
    pub fn by_headings(mut sheet: Sheet) -> Result<Self> {
        let known = |row: &Row| row.cells.iter().filter(|cell| Role::of(cell).is_some()).count();
        let candidates = 0..sheet.rows.len().min(MAX_TITLE_ROWS);
        let header = candidates.rev().max_by_key(|&index| known(&sheet.rows[index]));
        let Some(header) = header.filter(|&index| known(&sheet.rows[index]) > 0) else {
            let needed = "it needs a column such as Name, ID, Email, Login or Submission";
            return Err(Error::in_file(
                &sheet.name,
                format!("has no headings that are known here; {needed}"),
            ));
        };
        sheet.rows.drain(..header);
        let roles = sheet.rows[0].cells.iter().map(|heading| Role::of(heading)).collect();
        Ok(Self::new(sheet, roles))
    }

    pub fn new(sheet: Sheet, roles: Vec<Option<Role>>) -> Self {
        let students = (1..sheet.rows.len()).filter_map(|index| Student::new(&sheet, index, &roles));
        // Only Canvas's export of a group set has this heading.
        let has_official_teams =
            sheet.rows[0].cells.iter().any(|heading| key(heading) == key("Canvas user ID"));
        Self { students: without_repeats(students), sheet, roles, has_official_teams }
    }

    pub fn headings(&self) -> &Row {
        &self.sheet.rows[0]
    }

    /// The column with this heading, in any case and spacing.
    pub fn column(&self, heading: &str) -> Option<usize> {
        self.headings().cells.iter().position(|other| key(other) == key(heading))
    }

    pub fn columns_of(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.roles.len()).filter(move |&column| self.roles[column] == Some(role))
    }

    /// Removes the other columns from the sheet, which is then only fit to be written.
    pub fn keep_columns(&mut self, is_kept: impl Fn(usize, Option<Role>) -> bool) {
        for column in (0..self.roles.len()).rev().filter(|&column| !is_kept(column, self.roles[column])) {
            for row in self.sheet.rows.iter_mut().filter(|row| column < row.cells.len()) {
                row.cells.remove(column);
            }
        }
    }

    pub fn cell(&self, student: &Student, column: usize) -> &str {
        self.sheet.rows[student.rows[0]].cell(column)
    }

    pub fn line(&self, student: &Student) -> usize {
        self.sheet.rows[student.rows[0]].line
    }

    /// How a message about a student starts.
    pub fn place(&self, student: &Student) -> String {
        format!("{}:{}: {}", self.sheet.name, self.line(student), student.shown_name)
    }
}

impl Student {
    /// `None` for a row that names nobody.
    fn new(sheet: &Sheet, index: usize, roles: &[Option<Role>]) -> Option<Self> {
        let row = &sheet.rows[index];
        let cells = |role: Role| -> Vec<String> {
            let columns = (0..roles.len()).filter(|&column| roles[column] == Some(role));
            columns.map(|column| row.cell(column).to_owned()).filter(|cell| !is_placeholder(cell)).collect()
        };
        let mut names = cells(Role::FullName);
        let in_parts = [cells(Role::FirstName), cells(Role::LastName)].concat();
        if !in_parts.is_empty() {
            names.push(in_parts.join(" "));
        }
        let mut ids = Vec::new();
        let mut id_cells = Vec::new();
        for (column, role) in roles.iter().enumerate() {
            if let Some(Role::Id(kind)) = *role
                && !is_placeholder(row.cell(column))
            {
                ids.extend(Id::new(kind, row.cell(column)));
                id_cells.push(row.cell(column).to_owned());
            }
        }
        let named_submissions = cells(Role::Submission);
        let groups = cells(Role::Group);
        // In a list of teams alone, a row stands for a team.
        let is_of_teams = roles.iter().flatten().all(|role| *role == Role::Group);
        let team = groups.iter().filter(|_| is_of_teams);
        Some(Self {
            rows: vec![index],
            shown_name: names.iter().chain(&id_cells).chain(&named_submissions).chain(team).next()?.clone(),
            names: names.iter().map(|name| Name::new(name)).collect(),
            anonymous_names: Vec::new(),
            ids,
            groups,
            named_submissions,
        })
    }

    /// True also where one side has no name to compare.
    pub fn may_be_called(&self, name: &Name) -> bool {
        let is_hidden = name.is_empty()
            || name.spellings().iter().any(|spelling| self.anonymous_names.contains(spelling));
        is_hidden || self.names.is_empty() || self.names.iter().any(|own| own.agrees_with(name))
    }

    fn may_be(&self, other: &Self) -> bool {
        let names_agree = other.names.is_empty() || other.names.iter().any(|name| self.may_be_called(name));
        names_agree && !ids::contradict(&self.ids, &other.ids)
    }

    /// Adds what another row says about the same student.
    fn learn_from(&mut self, other: &Self) {
        self.names.extend_from_slice(&other.names);
        self.ids.extend_from_slice(&other.ids);
        self.groups.extend_from_slice(&other.groups);
        self.named_submissions.extend_from_slice(&other.named_submissions);
    }
}

/// What people put where there is nothing to say.
fn is_placeholder(cell: &str) -> bool {
    ["", "-", "—", "?", "n/a", "#n/a", "none", "no group"].contains(&cell.to_lowercase().as_str())
}

/// Rows that share an identifier, and disagree in nothing, are one student.
fn without_repeats(listed: impl Iterator<Item = Student>) -> Vec<Student> {
    let mut students: Vec<Student> = Vec::new();
    let mut first_with = HashMap::<Id, usize>::new();
    for student in listed {
        let mut sharers = student.ids.iter().filter_map(|id| first_with.get(id).copied());
        if let Some(same) = sharers.find(|&earlier| students[earlier].may_be(&student)) {
            students[same].learn_from(&student);
            students[same].rows.extend(student.rows);
            continue;
        }
        for id in student.ids.iter().filter(|id| id.kind != IdKind::Unknown) {
            first_with.entry(id.clone()).or_insert(students.len());
        }
        students.push(student);
    }
    students
}

/// Counts the cells of a sheet that are known headings, or that name someone who handed something in.
pub fn likeness(results: &Results) -> impl Fn(&[Row]) -> usize {
    let mut known = HashSet::new();
    for submission in &results.submissions {
        known.extend(Name::new(&submission.id).spellings());
        known.extend(submission.id.split(['_', '-', ' ']).map(key));
        for person in &submission.identity.people {
            known.extend(Name::new(&person.name).spellings());
            known.extend(person.ids.iter().map(|id| key(id)));
        }
    }
    // Any sheet of marks has short numbers.
    known.retain(|text| text.len() > 3);
    move |rows| {
        let top = rows.iter().take(MAX_TITLE_ROWS).flat_map(|row| &row.cells);
        let headings = top.filter(|cell| Role::of(cell).is_some()).count();
        let cells = rows.iter().flat_map(|row| &row.cells);
        let keys: HashSet<String> = cells.map(|cell| key(cell.split('@').next().unwrap_or(cell))).collect();
        let people = keys.intersection(&known).count();
        // A sheet without headings cannot be read as a roster, whoever it names. With them, people count most.
        if headings == 0 { people } else { known.len() + people * PERSON_WEIGHT + headings }
    }
}
