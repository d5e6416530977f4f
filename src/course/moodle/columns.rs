//! Finding the columns of Moodle's grading worksheet.
//!
//! The headings are in the course's language, so most columns are recognised by their position and content.
//! In order, they are: the participant, the name, other identifiers, the status, the group, the grade and its
//! maximum.

use std::collections::{HashMap, HashSet};

use pdlab_basics::{Error, Result};

use crate::course::export::Request;
use crate::course::roster::{Id, IdKind, Name, Role, Roster, as_folder, key};
use crate::course::sheet;
use crate::course::sheet::{Row, Sheet};
use crate::grade::results::Results;
use crate::submission::{Person, Time};

const PARTICIPANT: usize = 0;
const NAME: usize = 1;

/// How the status of a draft starts: in English, German, French, Spanish, Russian, Chinese, Japanese and Korean.
const DRAFT: [&str; 8] = ["Draft", "Entwurf", "Brouillon", "Borrador", "Черновик", "草稿", "下書き", "초안"];
const EXTENSION: &str = "Extension granted until:";

pub struct Worksheet {
    pub roster: Roster,
    pub columns: Columns,
}

pub struct Status {
    pub is_draft: bool,
    pub extension: Option<Time>,
    /// It has a date that is no extension in English.
    pub has_unread_date: bool,
}

impl Worksheet {
    /// `None` unless the download is Moodle's, and each row of the sheet starts like `Participant 51`.
    pub fn recognise(sheet: &Sheet, results: &Results) -> Result<Option<Self>> {
        let mut people = results.submissions.iter().flat_map(|submission| &submission.identity.people);
        let starts_as_participant = |row: &Row| {
            let cell = row.cell(PARTICIPANT);
            cell.starts_with(char::is_alphabetic) && cell.ends_with(|c: char| c.is_ascii_digit())
        };
        let is_one = people.any(|person| person.moodle_participant.is_some())
            && sheet.rows.iter().skip(1).all(starts_as_participant);
        let request = Request::default();
        let Some(columns) = Columns::of(sheet, &request).ok().filter(|_| is_one) else { return Ok(None) };
        Ok(Some(Self { roster: columns.roster(sheet.clone(), &request, results)?, columns }))
    }
}

pub struct Columns {
    pub grade: usize,
    pub maximum_grade: f64,
    pub separator: char,
    pub feedback: Option<usize>,
    /// `Grade can be changed`, if the worksheet is in English.
    pub can_change: Option<usize>,
    /// Whether Moodle can read the dates in it, which it only does in English.
    pub is_english: bool,
}

fn find(sheet: &Sheet, heading: &str) -> Option<usize> {
    sheet.rows[0].cells.iter().position(|other| key(other) == key(heading))
}

/// The column that a flag names, if it is given.
fn named(sheet: &Sheet, heading: Option<&str>) -> Result<Option<usize>> {
    let Some(heading) = heading else { return Ok(None) };
    let missing = || {
        let present = sheet.rows[0].cells.join(", ");
        Error::in_file(&sheet.name, format!("has no column `{heading}`; it has {present}"))
    };
    find(sheet, heading).ok_or_else(missing).map(Some)
}

/// The number that a column has all the way down.
fn constant(students: &[Row], column: usize) -> Option<f64> {
    let first = sheet::number(students[0].cell(column)).filter(|&number| number > 0.0)?;
    students.iter().all(|row| sheet::number(row.cell(column)) == Some(first)).then_some(first)
}

impl Columns {
    pub fn of(sheet: &Sheet, request: &Request) -> Result<Self> {
        let wrong = |message: &str| Error::in_file(&sheet.name, message);
        let [headings, students @ ..] = &sheet.rows[..] else { return Err(wrong("is empty")) };
        if students.is_empty() {
            return Err(wrong("has no students; download the grading worksheet from the assignment"));
        }
        // The maximum is the last column with one number all the way down.
        let last_constant =
            || (3..headings.cells.len()).rfind(|&column| constant(students, column).is_some());
        let before_maximum =
            find(sheet, "Maximum Grade").or_else(last_constant).and_then(|at| at.checked_sub(1));
        let grade = named(sheet, request.grade_column.as_deref())?
            .or(before_maximum)
            .ok_or_else(|| wrong("has no grade column that is known here; name it with --grade-column"))?;
        let maximum_grade = constant(students, grade + 1).ok_or_else(|| {
            wrong("has no maximum grade after its grade column; the assignment must be graded in points")
        })?;
        Ok(Self {
            grade,
            maximum_grade,
            separator: sheet::separator(students[0].cell(grade + 1)).unwrap_or('.'),
            feedback: named(sheet, request.feedback_column.as_deref())?.or(find(sheet, "Feedback comments")),
            can_change: find(sheet, "Grade can be changed"),
            is_english: find(sheet, "Maximum Grade").is_some(),
        })
    }

    /// It follows the grade, its maximum, and whether the grade can be changed.
    pub fn submitted_at(&self) -> usize {
        self.grade + 3
    }

    /// The status is in one of the cells before the grade, and goes on with more after ` - `.
    pub fn status(&self, row: &Row) -> Status {
        let cells = || (NAME..self.grade).map(|column| row.cell(column));
        let is_draft =
            |cell: &str| DRAFT.iter().any(|word| cell.starts_with(word)) && cell.contains(['(', '（']);
        let has_year =
            |part: &&str| part.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() == 4);
        let later_parts = cells().flat_map(|cell| cell.split(" - ").skip(1));
        let dated = later_parts.filter(|part| part.contains([':', '：'])).filter(has_year);
        let extensions: Vec<Option<Time>> =
            dated.map(|part| Time::parse(part.strip_prefix(EXTENSION)?)).collect();
        Status {
            is_draft: cells().any(is_draft),
            extension: extensions.iter().copied().flatten().max(),
            has_unread_date: extensions.contains(&None),
        }
    }

    /// The worksheet as a class list.
    pub fn roster(&self, sheet: Sheet, request: &Request, results: &Results) -> Result<Roster> {
        let group = named(&sheet, request.group_column.as_deref())?.or_else(|| self.group(&sheet, results));
        let is_anonymous = is_anonymous(&sheet, results);
        let role = |column: usize| match column {
            PARTICIPANT => Some(Role::Id(IdKind::MoodleParticipant)),
            _ if Some(column) == group => Some(Role::Group),
            NAME => (!is_anonymous).then_some(Role::FullName),
            _ => self.other_role(&sheet, column),
        };
        let roles = (0..sheet.rows[0].cells.len()).map(role).collect();
        let mut roster = Roster { has_official_teams: true, ..Roster::new(sheet, roles) };
        for student in &mut roster.students {
            // With anonymous submissions, each folder is called `Participant`.
            let cell = roster.sheet.rows[student.rows[0]].cell(PARTICIPANT);
            let word = cell.replace(|c: char| c.is_ascii_digit(), "");
            // Moodle 3 puts a team's name before that.
            let with_group = student.groups.iter().map(|group| format!("{group}{word}"));
            student.anonymous_names = with_group.chain([word.clone()]).map(|name| key(&name)).collect();
        }
        Ok(roster)
    }

    fn other_role(&self, sheet: &Sheet, column: usize) -> Option<Role> {
        let role = Role::of(sheet.rows[0].cell(column));
        if column >= self.grade {
            return role.filter(|role| *role == Role::Submission);
        }
        let cells = || sheet.rows[1..].iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
        let tells_students_apart = cells().collect::<HashSet<_>>().len() == cells().count();
        let known = role.filter(|role| matches!(role, Role::Id(_) | Role::Submission));
        known.or(tells_students_apart.then_some(Role::Id(IdKind::Unknown)))
    }

    /// By its English heading, or else the column that has the most names of folders that are no one student's.
    fn group(&self, sheet: &Sheet, results: &Results) -> Option<usize> {
        let students = &sheet.rows[1..];
        let rows: HashMap<Id, &Row> =
            students.iter().filter_map(|row| Some((participant(row)?, row))).collect();
        let is_student = |person: &&Person| {
            let name = Name::new(&person.name);
            let has_name = |row: &&Row| Name::new(row.cell(NAME)).agrees_with(&name);
            Id::all_of(person).iter().any(|id| rows.get(id).is_some_and(has_name))
        };
        let people = results.submissions.iter().flat_map(|submission| &submission.identity.people);
        let from_moodle = people.filter(|person| person.moodle_participant.is_some());
        let folders: HashSet<String> =
            from_moodle.filter(|person| !is_student(person)).map(|person| as_folder(&person.name)).collect();
        let members = |column: usize| {
            students.iter().filter(|row| folders.contains(&as_folder(row.cell(column)))).count()
        };
        let candidates = || NAME + 1..self.grade;
        let by_heading =
            candidates().find(|&column| Role::of(sheet.rows[0].cell(column)) == Some(Role::Group));
        by_heading.or_else(|| {
            candidates().filter(|&column| members(column) > 0).max_by_key(|&column| members(column))
        })
    }
}

/// Then the worksheet has no names, and the status comes second.
fn is_anonymous(sheet: &Sheet, results: &Results) -> bool {
    let word = key(&sheet.rows[1].cell(PARTICIPANT).replace(|c: char| c.is_ascii_digit(), ""));
    let mut people = results.submissions.iter().flat_map(|submission| &submission.identity.people).peekable();
    let all_are_hidden = people.peek().is_some() && people.all(|person| key(&person.name).ends_with(&word));
    let heading = sheet.rows[0].cell(NAME);
    key(heading) == "status"
        || all_are_hidden && !word.is_empty() && Role::of(heading) != Some(Role::FullName)
}

fn participant(row: &Row) -> Option<Id> {
    Id::new(IdKind::MoodleParticipant, row.cell(PARTICIPANT))
}
