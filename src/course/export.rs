//! The flags and the result of `pdlab export`, which all course systems share.

use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result, some_of};

pub use super::exported::Export;
use super::feedback::FeedbackFiles;
use super::roster::{Matches, Role, Roster};
use super::sheet::Sheet;
use super::written::WrittenGrades;
use super::{proposals, roster};
use crate::doubt::Warning;
use crate::files::code_page::CodePage;
use crate::grade::class::migrate;
use crate::grade::class::stamp::Stamp;
use crate::grade::journal::lock;
use crate::grade::journal::lock::{Access, lock_folder};
use crate::grade::results;
use crate::grade::results::{Results, SubmissionResult};
use crate::lab::Lab;
use crate::report::holds;

/// One value of `pdlab export --format`.
pub struct Format {
    pub name: &'static str,
    pub summary: &'static str,
    pub takes_roster: bool,
    pub write: Writer,
}

pub enum Writer {
    Results(fn(&Results, &Request) -> Result<Export>),
    /// It fills in a gradebook, and notes what it has written there.
    Grades(fn(&Results, &Request, &mut WrittenGrades) -> Result<Export>),
    Feedback(fn(&FeedbackFiles) -> Result<Export>),
    Lab(fn(&Lab, &Request) -> Result<Export>),
}

// The flags of all formats. A doc comment here would replace the command's own in its help.
#[derive(clap::Args, Clone, Default)]
pub struct Request {
    /// The class list or the downloaded gradebook, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    pub roster: Option<PathBuf>,
    /// A list of students with a column Group or Submission, such as Canvas's export of a group set
    #[arg(long, value_name = "FILE")]
    pub groups: Option<PathBuf>,
    /// Confirm the matches by a name or a partner that matches.csv in the results folder lists
    #[arg(long)]
    pub confirm_matches: bool,
    /// The results folder, unless the results are a copy.
    #[arg(skip)]
    pub folder: Option<PathBuf>,
    /// The encoding of a sheet that is not Unicode, such as big5, gbk, cp932, cp949 or cp1251
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<CodePage>,
    /// The title in the gradebook, or the problem's name in Autolab [default: the lab's name]
    #[arg(long, value_name = "NAME")]
    pub assignment: Option<String>,
    /// For gradescope and autolab: which submission, if there are several
    #[arg(long)]
    pub id: Option<String>,
    /// For autograder: a static pdlab for x86-64 Linux, as scripts/release builds it [default: this one]
    #[arg(long, value_name = "FILE")]
    pub binary: Option<PathBuf>,
    /// For autograder: the timeout that is set in Gradescope
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u8).range(1..=40))]
    pub minutes: u8,
    /// The grading worksheet, as downloaded
    #[arg(long, value_name = "FILE", required_if_eq("format", "moodle"), help_heading = "Moodle")]
    pub worksheet: Option<PathBuf>,
    /// The heading of the grade column, if it is not found
    #[arg(long, value_name = "HEADING", help_heading = "Moodle")]
    pub grade_column: Option<String>,
    /// The heading of the column for feedback [default: Feedback comments]
    #[arg(long, value_name = "HEADING", help_heading = "Moodle")]
    pub feedback_column: Option<String>,
    /// The heading of the column with each student's group, if it is not found
    #[arg(long, value_name = "HEADING", help_heading = "Moodle")]
    pub group_column: Option<String>,
}

impl Request {
    /// The class list with its groups. If there is none, the list of groups is used.
    pub(super) fn roster(&self, results: &Results, export: &mut Export) -> Result<Option<Roster>> {
        let Some(path) = self.roster.as_ref().or(self.groups.as_ref()) else { return Ok(None) };
        let mut roster = self.read_roster(path, results, export)?;
        if self.roster.is_some() {
            self.add_groups(&mut roster, results, export)?;
        }
        Ok(Some(roster))
    }

    /// Whose grade each student gets.
    pub(super) fn matches<'a>(
        &self,
        roster: &Roster,
        results: &'a Results,
        export: &mut Export,
    ) -> Result<Matches<'a>> {
        let mut matches = roster.matches(results);
        proposals::hold_back(&mut matches, roster, self.folder.as_deref(), self.confirm_matches)?;
        export.warnings.append(&mut matches.warnings);
        Ok(matches)
    }

    pub(super) fn add_groups(
        &self,
        roster: &mut Roster,
        results: &Results,
        export: &mut Export,
    ) -> Result<()> {
        let Some(path) = &self.groups else { return Ok(()) };
        let groups = self.read_roster(path, results, export)?;
        if !groups.roles.iter().any(|role| matches!(role, Some(Role::Group | Role::Submission))) {
            return Err(Error::in_file(path.display(), "has no column Group, Team or Submission"));
        }
        export.warnings.extend(roster.learn_from(&groups));
        Ok(())
    }

    fn read_roster(&self, path: &Path, results: &Results, export: &mut Export) -> Result<Roster> {
        let roster = super::read_roster(path, self.encoding, results)?;
        export.notes.extend(roster.sheet.note.clone());
        Ok(roster)
    }

    pub(super) fn read_sheet(&self, path: &Path, results: &Results, export: &mut Export) -> Result<Sheet> {
        let sheet = Sheet::read(path, self.encoding, &roster::likeness(results))?;
        export.notes.extend(sheet.note.clone());
        Ok(sheet)
    }

    pub(super) fn assignment<'a>(&'a self, results: &'a Results) -> &'a str {
        self.assignment.as_ref().unwrap_or(&results.lab)
    }

    /// The one submission that is meant, which must have points. They may be provisional.
    pub(super) fn submission<'a>(&self, results: &'a Results) -> Result<&'a SubmissionResult> {
        let is_meant =
            |submission: &&SubmissionResult| self.id.as_ref().is_none_or(|id| *id == submission.id);
        let found: Vec<&SubmissionResult> = results.submissions.iter().filter(is_meant).collect();
        let [submission] = found[..] else {
            let ids = some_of(results.submissions.iter().map(|submission| &submission.id), 8);
            return Err(Error::invalid(format!("choose one submission with --id; there are {ids}")));
        };
        if submission.has_harness_error() {
            return Err(Error::invalid(format!(
                "{} has a harness error, so it has no grade yet",
                submission.id
            )));
        }
        Ok(submission)
    }
}

impl Format {
    /// `path` is a results folder or its `results.json`, or else the lab.
    pub fn export(&self, path: &Path, request: &Request) -> Result<Export> {
        if request.roster.is_some() && !self.takes_roster {
            return Err(Error::invalid(
                "--roster goes with the formats csv, canvas, blackboard and brightspace",
            ));
        }
        if request.groups.is_some() && !self.takes_roster && request.worksheet.is_none() {
            return Err(Error::invalid("--groups goes with the formats that take --roster or --worksheet"));
        }
        if let Writer::Lab(write) = self.write {
            return write(&Lab::read(path)?, request);
        }
        let is_folder = path.is_dir();
        let folder =
            if is_folder { path } else { path.parent().filter(|up| up.is_dir()).unwrap_or(Path::new(".")) };
        // A copy of the results may lie anywhere, and has nothing to be checked against.
        let is_stored = (is_folder || path.ends_with(results::FILE)) && folder.join(lock::FILE).exists();
        let request = &Request { folder: is_stored.then(|| folder.to_owned()), ..request.clone() };
        let writes =
            matches!(self.write, Writer::Grades(_)) || request.roster.is_some() || request.groups.is_some();
        let access = if writes { Access::Exclusive } else { Access::Shared };
        let _lock = is_stored.then(|| lock_folder(folder, access)).transpose()?;
        let results = Results::read(path)?;
        if is_stored {
            migrate::check_export(folder, &results)?;
            Stamp::check(folder)?;
        }
        if self.name != "table" {
            migrate::check_doubts(path, &results)?;
        }
        let is_table = ["csv", "table"].contains(&self.name);
        if results.is_practice && !is_table && !matches!(self.write, Writer::Feedback(_)) {
            let cause =
                "is from a practice round, and has no grades; grade without --visible-only and --case";
            return Err(Error::in_file(path.display(), cause));
        }
        let mut export = match self.write {
            Writer::Results(write) => write(&results, request)?,
            Writer::Feedback(write) => write(&FeedbackFiles { results: &results, folder })?,
            Writer::Grades(write) if is_stored => {
                WrittenGrades::update(folder, self.name, |written| write(&results, request, written))?
            }
            Writer::Grades(write) => write(&results, request, &mut WrittenGrades::default())?,
            Writer::Lab(_) => Export::default(),
        };
        export.warnings.extend(missing_grades(&results));

        Ok(export)
    }
}

fn missing_grades(results: &Results) -> Vec<Warning> {
    let mut warnings =
        Vec::from_iter(Some(holds::text(results)).filter(|text| !text.is_empty()).map(Warning::OnHold));
    let has_no_grade =
        |submission: &&SubmissionResult| submission.points.is_none() && submission.holds.is_empty();
    for submission in results.submissions.iter().filter(has_no_grade) {
        let id = submission.id.clone();
        warnings.push(if submission.sent_nothing() {
            Warning::SentNothing { id }
        } else {
            Warning::NoGrade { id }
        });
    }
    warnings
}
