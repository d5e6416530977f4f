//! The flags that the staff gave at earlier gradings into a results folder.
//! They still apply when a flag is left out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use pdlab_basics::{AtPath, Error, Result};
use serde::{Deserialize, Serialize};

use super::holds::Acceptances;
use crate::doubt::{Hold, HoldCode, Warning};
use crate::files::digest;
use crate::files::paths::{absolute, path_from};
use crate::grade::journal::notes;
use crate::grade::options::{Comments, Executor, GradeOptions, HandIn, LibraryDigest, MarkSheet, Marks};
use crate::grade::results::{Results, Rules, SubmissionResult};
use crate::grade::running::grader::Grader;
use crate::lab::overrides::{Overrides, RememberedFile};
use crate::lab::{Lab, Late, Scale, overrides, read_text};
use crate::submission::{Submission, Time};

pub const FILE: &str = "journal/choices.json";

/// In the file, paths start from the results folder. So a course's folder can be moved or copied as a whole.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    /// The file that `--overrides` named.
    pub overrides: Option<RememberedFile>,
    /// What `--encoding` named.
    encoding: Option<String>,
    time_format: Option<String>,
    /// What `--repeats` named, if that was more than the lab has. Fewer are only for a quick look.
    repeats: Option<usize>,
    /// Also of those who are not among the submissions now.
    pub marks: Marks,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub comments: Comments,
    /// The file that `--worksheet` named, and what it said when it was last read.
    #[serde(skip_serializing_if = "Option::is_none")]
    worksheet: Option<PathBuf>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    hand_ins: BTreeMap<String, HandIn>,
    /// For each submission, its time in that file, and the digest of the files that it had when that was first read.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    timed_files: BTreeMap<String, TimedFiles>,
    /// For each award, the submissions whose mark is from a row that no identifier vouches for.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    marked_by_name: BTreeMap<String, BTreeSet<String>>,
    /// The sheet that each award's marks came from.
    pub sheets: BTreeMap<String, Sheet>,
    pub acceptances: Acceptances,
    /// This is no choice. It is stored for machines that lack a library, and so cannot compute it.
    library_digest: Option<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Sheet {
    pub path: PathBuf,
    pub digest: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct TimedFiles {
    time: Time,
    files: String,
}

impl Choices {
    /// Those of the results folder. A merge adds those of the folders that it takes runs from.
    pub fn read(options: &GradeOptions) -> Result<Self> {
        let mut choices = Self::read_folder(&options.out)?;

        if let Executor::Merge(others) = &options.executor {
            for other in others {
                choices.add_those_of(other, options)?;
            }
        }
        Ok(choices)
    }

    pub fn read_folder(folder: &Path) -> Result<Self> {
        let remedy = "delete it, and pass --overrides, --marks and --encoding again";
        let Some(mut choices) = notes::read::<Self>(&folder.join(FILE), remedy)? else {
            return Ok(Self::default());
        };
        let folder = folder.canonicalize().at(folder)?;
        for path in choices.paths_mut() {
            *path = path_clean::clean(folder.join(&path));
        }
        Ok(choices)
    }

    fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let of_sheets = self.sheets.values_mut().map(|sheet| &mut sheet.path);
        of_sheets
            .chain(&mut self.worksheet)
            .chain(self.overrides.as_mut().map(|remembered| &mut remembered.path))
    }

    fn add_those_of(&mut self, folder: &Path, options: &GradeOptions) -> Result<()> {
        let mut theirs = Self::read_folder(folder)?;
        let their_usual = folder.join(overrides::FILE);
        if theirs.overrides.is_none() && their_usual.is_file() && !options.out.join(overrides::FILE).exists()
        {
            let text = read_text(&their_usual)?.text().to_owned();
            theirs.overrides = Some(RememberedFile { path: absolute(&their_usual)?, text });
        }
        if let Some((ours, theirs)) = self.overrides.as_ref().zip(theirs.overrides.as_ref())
            && ours.path != theirs.path
            && ours.text != theirs.text
            && options.overrides.is_none()
        {
            let both = format!("{} and {}", ours.path.display(), theirs.path.display());
            return Err(Error::invalid(format!(
                "the folders were graded with {both}; name one with --overrides"
            )));
        }
        self.overrides = self.overrides.take().or(theirs.overrides);
        self.encoding = self.encoding.take().or(theirs.encoding);
        self.time_format = self.time_format.take().or(theirs.time_format);
        self.repeats = self.repeats.or(theirs.repeats);
        self.library_digest = theirs.library_digest.or(self.library_digest.take());
        if self.worksheet.is_none() {
            self.worksheet = theirs.worksheet;
            self.hand_ins = theirs.hand_ins;
        }
        if self.marks.is_empty() {
            self.marks = theirs.marks;
            self.comments = theirs.comments;
            self.sheets = theirs.sheets;
            self.marked_by_name = theirs.marked_by_name;
        }
        Ok(())
    }

    /// The options, with these choices where they have none of their own.
    pub fn applied_to(&self, options: &GradeOptions) -> GradeOptions {
        let mut options = options.clone();
        options.remembered_overrides = self.overrides.clone();
        options.code_page = options.code_page.or_else(|| self.encoding.as_ref()?.parse().ok());
        options.time_format = options.time_format.or(self.time_format.clone());
        options.repeats = options.repeats.or(self.repeats);
        if let Some(digest) = &self.library_digest
            && matches!(options.library_digest, LibraryDigest::Computed)
        {
            options.library_digest = LibraryDigest::IfMissing(digest.clone());
        }
        options
    }

    /// Takes over what this grading's options choose, and stores it.
    pub fn update(&mut self, grader: &Grader, overrides: &Overrides) -> Result<()> {
        let lab = grader.lab;
        let options = grader.options();
        let usual_repeats = lab.run.as_ref().map_or(usize::MAX, |run| run.repeats);
        self.repeats = options.repeats.filter(|&repeats| repeats > usual_repeats);
        self.encoding = options.code_page.map(|code_page| code_page.to_string());
        self.time_format = options.time_format.clone();
        self.library_digest = Some(grader.harness.environment.library_digest.clone());
        self.update_overrides(overrides, options)?;
        self.write(&options.out)
    }

    /// Takes over the file of overrides that has been read. The usual one, or an empty pipe, needs no remembering.
    pub fn update_overrides(&mut self, overrides: &Overrides, options: &GradeOptions) -> Result<()> {
        let named = options.overrides.as_deref().map(absolute).transpose()?;
        let path = named.or(self.overrides.take().map(|remembered| remembered.path));
        let usual = absolute(&options.out.join(overrides::FILE))?;
        let file = path.zip(overrides.named_text.clone()).map(|(path, text)| RememberedFile { path, text });
        self.overrides =
            file.filter(|file| file.path != usual && (file.path.is_file() || !file.text.is_empty()));
        Ok(())
    }

    /// Reads the sheets of earlier gradings again, and then this grading's. Returns the warnings.
    pub fn update_marks(&mut self, options: &GradeOptions, results: &Results) -> Result<Vec<Warning>> {
        let is_manual = |name: &String| {
            results.rules.awards.iter().any(|award| award.name == *name && award.scale == Scale::Manual)
        };
        self.sheets.retain(|award, _| is_manual(award));
        let mut warnings = Vec::new();
        let mut read_now = BTreeSet::new();
        if let Some(path) = &options.marks {
            let sheet = (options.read_marks)(path, options.code_page, results)?;
            self.take_marks(&sheet.awards, path, &sheet)?;
            read_now.extend(sheet.awards);
            warnings = sheet.warnings;
        }
        let unread = self.sheets.iter().filter(|(award, _)| !read_now.contains(*award));
        for Sheet { path, digest } in unread.map(|(_, sheet)| sheet.clone()).collect::<BTreeSet<_>>() {
            if !path.is_file() {
                // Without a digest it was a pipe.
                warnings.extend(digest.map(|_| gone(&path)));
                continue;
            }
            let sheet = (options.read_marks)(&path, options.code_page, results)?;
            // It has the marks that it had before, and those that no other sheet has.
            let had = self.sheets.iter().filter(|(_, other)| other.path == path).map(|(award, _)| award);
            let new = sheet.awards.iter().filter(|award| !self.sheets.contains_key(*award));
            self.take_marks(&had.chain(new).cloned().collect::<Vec<_>>(), &path, &sheet)?;
            warnings.extend(sheet.warnings);
        }
        Ok(warnings)
    }

    /// Replaces all marks and comments of these awards by those of the sheet at `path`.
    fn take_marks(&mut self, awards: &[String], path: &Path, sheet: &MarkSheet) -> Result<()> {
        let origin = Sheet { path: absolute(path)?, digest: digest::of_plain_file(path) };
        for award in awards {
            self.sheets.insert(award.clone(), origin.clone());
            replace_column(&mut self.marks, &sheet.by_submission, award);
            replace_column(&mut self.comments, &sheet.comments, award);
            self.marked_by_name.remove(award);
            self.marked_by_name.extend(sheet.by_name.get(award).map(|ids| (award.clone(), ids.clone())));
        }
        Ok(())
    }

    /// Holds those whose mark is from a row that no identifier vouches for.
    pub fn hold_marks_by_name(&self, class: &mut [SubmissionResult]) {
        for (award, ids) in self.marked_by_name.iter().filter(|(award, _)| self.sheets.contains_key(*award)) {
            for submission in class.iter_mut().filter(|submission| ids.contains(&submission.id)) {
                if submission.decision.as_ref().is_none_or(|decision| !decision.marks.contains_key(award)) {
                    submission.holds.push(by_name("mark"));
                }
            }
        }
    }

    /// Gives the submissions the times that the worksheet has for them. Returns the warnings.
    pub fn apply_worksheet(
        &mut self,
        lab: &Lab,
        options: &GradeOptions,
        class: &mut [Submission],
    ) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        if let Some(path) =
            options.worksheet.as_ref().or(self.worksheet.as_ref().filter(|path| path.is_file()))
        {
            let mut senders = Results::new(&lab.name, lab.problem, Rules::of(lab, 1), Vec::new());
            for Submission { id, identity, .. } in class.iter().cloned() {
                senders.submissions.push(SubmissionResult { id, identity, ..SubmissionResult::default() });
            }
            let sheet = (options.read_times)(path, options, &senders)?;
            self.worksheet = Some(absolute(path)?);
            self.hand_ins = sheet.by_submission;
            warnings = sheet.warnings;
        } else {
            warnings.extend(self.worksheet.as_deref().map(gone));
        }
        for submission in class {
            let Some(hand_in) = self.hand_ins.get(&submission.id) else { continue };
            submission.submitted_at = hand_in.time.or(submission.submitted_at);
            submission.due.extension = hand_in.extension.or(submission.due.extension);
            submission.due.has_unread_date = hand_in.has_unread_date;
            if hand_in.is_by_name && lab.late.as_ref().is_some_and(Late::costs_points) {
                submission.holds.push(by_name("time"));
            }
            if hand_in.is_draft {
                let hold = HoldCode::Draft.because("it is a draft that was never handed in", "remove it");
                submission.holds.push(hold);
            }
        }
        Ok(warnings)
    }

    /// Holds those whose files have changed, while the sheet still has the time of the earlier ones.
    pub fn hold_old_times(&mut self, late: Option<&Late>, class: &mut [SubmissionResult]) {
        for submission in class {
            let time = self.hand_ins.get(&submission.id).and_then(|hand_in| hand_in.time);
            let Some((time, files)) = time.zip(submission.digest.clone()) else { continue };
            let now = TimedFiles { time, files: files.clone() };
            let known = self.timed_files.entry(submission.id.clone()).or_insert(now.clone());
            let is_open = |late: &Late| late.deadline().is_some_and(|end| Timestamp::now() < end.timestamp());
            if known.time != time || late.is_some_and(is_open) {
                *known = now;
            }
            let goes_by_time = |late: &Late| late.costs_points() && !late.days.contains_key(&submission.id);
            if known.files != files && late.is_some_and(goes_by_time) {
                let message = "its files have changed, and its time in the sheet has not";
                submission.holds.push(HoldCode::Lateness.because(message, "pass a new sheet as --worksheet"));
            }
        }
    }

    /// The overrides and the sheets that a grading with these options reads, or may read.
    pub fn files_of_staff(&self, options: &GradeOptions) -> Vec<PathBuf> {
        let mut paths = vec![options.out.join(overrides::FILE)];
        paths.extend(options.overrides.clone().or(self.overrides.clone().map(|remembered| remembered.path)));
        paths.extend(options.worksheet.clone().or(self.worksheet.clone()));
        paths.extend(options.marks.clone());
        paths.extend(self.sheets.values().map(|sheet| sheet.path.clone()));
        paths
    }

    pub fn write(&self, out: &Path) -> Result<()> {
        let folder = out.canonicalize().at(out)?;
        let mut stored = self.clone();
        for path in stored.paths_mut() {
            *path = path_from(&folder, path).into();
        }
        notes::write(&out.join(FILE), &stored)
    }
}

fn by_name(what: &str) -> Hold {
    let message = format!("its {what} is from a row that only a name or a partner matches");
    HoldCode::MatchedByName.because(message, "give that sheet a column `Submission`, or check its rows")
}

fn gone(path: &Path) -> Warning {
    Warning::FileGone { file: path.display().to_string() }
}

/// A table has a row for each submission, and a column for each award.
fn replace_column<T: Clone>(
    table: &mut BTreeMap<String, BTreeMap<String, T>>,
    source: &BTreeMap<String, BTreeMap<String, T>>,
    award: &str,
) {
    for row in table.values_mut() {
        row.remove(award);
    }
    for (id, row) in source {
        if let Some(cell) = row.get(award) {
            table.entry(id.clone()).or_default().insert(award.to_owned(), cell.clone());
        }
    }
}
