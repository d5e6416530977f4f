//! The flags that the staff gave at earlier gradings into a results folder.
//! They still apply when a flag is left out.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use pdlab_core::error::{AtPath, Error, Result};
use pdlab_core::formats::atomic;
use pdlab_core::formats::source::Source;
use serde::{Deserialize, Serialize};

use super::holds::Acceptances;
use crate::digest;
use crate::doubt::HoldCode;
use crate::grade::options::{Comments, Executor, GradeOptions, HandIn, LibraryDigest, MarkSheet, Marks};
use crate::grade::results::{Results, Rules, SubmissionResult};
use crate::grade::running::scratch::path_from;
use crate::lab::overrides::{self, Overrides, RememberedFile};
use crate::lab::{Lab, Written};
use crate::submission::Submission;

const FILE: &str = "journal/choices.json";
/// The version that this release writes, and the newest that it reads.
const VERSION: u32 = 1;

/// In the file, paths start from the results folder. So a course's folder can be moved or copied as a whole.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    version: u32,
    /// The file that `--overrides` named.
    overrides: Option<RememberedFile>,
    /// What `--encoding` named.
    encoding: Option<String>,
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
    /// The sheet that each award's marks came from.
    sheets: BTreeMap<String, Sheet>,
    pub acceptances: Acceptances,
    /// This is no choice. It is stored for machines that lack a library, and so cannot compute it.
    library_digest: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Sheet {
    path: PathBuf,
    digest: Option<String>,
}

impl Choices {
    /// Those of the results folder. A merge adds those of the folders that it takes runs from.
    pub fn read(options: &GradeOptions) -> Result<Self> {
        let mut choices = Self::read_folder(&options.out)?;
        Self::check_for_forgotten_overrides(options)?;
        if let Executor::Merge(others) = &options.executor {
            for other in others {
                choices.add_those_of(other, options)?;
            }
        }
        Ok(choices)
    }

    /// Releases that stored no choices did not remember the file that `--overrides` named.
    fn check_for_forgotten_overrides(options: &GradeOptions) -> Result<()> {
        let out = &options.out;
        if options.overrides.is_some() || out.join(FILE).exists() || out.join(overrides::FILE).exists() {
            return Ok(());
        }
        let class = Results::read(out).map(|results| results.submissions).unwrap_or_default();
        if class.iter().all(|submission| submission.decision.is_none()) {
            return Ok(());
        }
        Err(Error::in_file(out.display(), "was graded with overrides; name their file with --overrides"))
    }

    fn read_folder(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        if !path.exists() {
            // Earlier releases kept the marks in the results alone.
            let submissions = Results::read(folder).map(|results| results.submissions).unwrap_or_default();
            let marked = submissions.into_iter().filter(|submission| !submission.marks.is_empty());
            let marks = marked.map(|submission| (submission.id, submission.marks)).collect();
            return Ok(Self { version: VERSION, marks, ..Self::default() });
        }
        let source = Source::read(path)?;
        let remedy = "delete it, and pass --overrides, --marks and --encoding again";
        let mut choices: Self = serde_json::from_str(source.text())
            .map_err(|error| source.error(format!("is damaged ({error}); {remedy}")))?;
        if choices.version > VERSION {
            return Err(
                source.error(format!("has version {}; this pdlab reads version {VERSION}", choices.version))
            );
        }
        let folder = folder.canonicalize().at(folder)?;
        for path in choices.paths_mut() {
            *path = joined(&folder, path);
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
            let text = Written::read(&their_usual)?.source.text().to_owned();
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
        }
        Ok(())
    }

    /// The options, with these choices where they have none of their own.
    pub fn applied_to(&self, options: &GradeOptions) -> GradeOptions {
        let mut options = options.clone();
        options.remembered_overrides = self.overrides.clone();
        options.code_page = options.code_page.or_else(|| self.encoding.as_ref()?.parse().ok());
        options.repeats = options.repeats.or(self.repeats);
        if let Some(digest) = &self.library_digest
            && matches!(options.library_digest, LibraryDigest::Computed)
        {
            options.library_digest = LibraryDigest::IfMissing(digest.clone());
        }
        options
    }

    /// Takes over what this grading's options choose.
    pub fn update(&mut self, lab: &Lab, options: &GradeOptions, library_digest: &str) {
        let usual_repeats = lab.run.as_ref().map_or(usize::MAX, |run| run.repeats);
        self.repeats = options.repeats.filter(|&repeats| repeats > usual_repeats);
        self.encoding = options.code_page.map(|code_page| code_page.to_string());
        self.library_digest = Some(library_digest.to_owned());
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

    /// Reads this grading's sheet of marks, and the earlier ones again. Returns the warnings.
    pub fn update_marks(&mut self, options: &GradeOptions, results: &Results) -> Result<Vec<String>> {
        let read = |path: &Path| (options.read_marks)(path, options.code_page, results);
        let mut warnings = Vec::new();
        if let Some(path) = &options.marks {
            let sheet = read(path)?;
            // It replaces the marks of the awards that it has a column for. All others stay.
            for award in &sheet.awards {
                for marks in self.marks.values_mut() {
                    marks.remove(award);
                }
                for comments in self.comments.values_mut() {
                    comments.remove(award);
                }
                self.sheets
                    .insert(award.clone(), Sheet { path: absolute(path)?, digest: digest_if_file(path) });
                self.add_marks(award, &sheet);
            }
            warnings = sheet.warnings;
        }
        for (award, Sheet { path, digest }) in self.sheets.clone() {
            let Some(digest_now) = digest_if_file(&path) else { continue };
            if Some(digest_now) != digest {
                let path = path.display();
                warnings.push(format!(
                    "{path} has changed since the marks for {award} were read; pass it as --marks"
                ));
            } else if let Ok(sheet) = read(&path) {
                // It may have rows for those who have joined the class since.
                self.add_marks(&award, &sheet);
            }
        }
        Ok(warnings)
    }

    fn add_marks(&mut self, award: &str, sheet: &MarkSheet) {
        for (id, marks) in &sheet.by_submission {
            if let Some(&mark) = marks.get(award) {
                self.marks.entry(id.clone()).or_default().insert(award.to_owned(), mark);
            }
        }
        for (id, comments) in &sheet.comments {
            if let Some(comment) = comments.get(award) {
                self.comments.entry(id.clone()).or_default().insert(award.to_owned(), comment.clone());
            }
        }
    }

    /// Gives the submissions the times that the worksheet has for them. Returns the warnings.
    pub fn apply_worksheet(
        &mut self,
        lab: &Lab,
        options: &GradeOptions,
        class: &mut [Submission],
    ) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        if let Some(path) =
            options.worksheet.as_ref().or(self.worksheet.as_ref().filter(|path| path.is_file()))
        {
            let mut senders = Results::new(&lab.name, lab.problem, Rules::of(lab, 1), Vec::new());
            for Submission { id, identity, .. } in class.iter().cloned() {
                senders.submissions.push(SubmissionResult { id, identity, ..SubmissionResult::default() });
            }
            let sheet = (options.read_times)(path, options.code_page, &senders)?;
            self.worksheet = Some(absolute(path)?);
            self.hand_ins = sheet.by_submission;
            warnings = sheet.warnings;
        }
        for submission in class {
            let Some(hand_in) = self.hand_ins.get(&submission.id) else { continue };
            submission.submitted_at = hand_in.time.or(submission.submitted_at);
            submission.due.extension = hand_in.extension.or(submission.due.extension);
            if hand_in.is_draft {
                let hold = HoldCode::Draft.because("it is a draft that was never handed in", "remove it");
                submission.holds.push(hold);
            }
        }
        Ok(warnings)
    }

    /// The sheets that marks and times came from.
    pub fn sheet_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.sheets.values().map(|sheet| sheet.path.clone()).chain(self.worksheet.clone())
    }

    /// The file of overrides that was named, if it is no longer as the last grading found it.
    pub fn changed_overrides(folder: &Path) -> Option<PathBuf> {
        let RememberedFile { path, text } = Self::read_folder(folder).ok()?.overrides?;
        (path.is_file() && Written::read(&path).is_ok_and(|now| now.source.text() != text)).then_some(path)
    }

    pub fn write(&self, out: &Path) -> Result<()> {
        let folder = out.canonicalize().at(out)?;
        let mut stored = self.clone();
        for path in stored.paths_mut() {
            *path = path_from(&folder, path).into();
        }
        let file = out.join(FILE);
        let text = serde_json::to_string_pretty(&stored).at(&file)? + "\n";
        // Shards that share the folder all have the same to write.
        if std::fs::read_to_string(&file).is_ok_and(|before| before == text) {
            return Ok(());
        }
        atomic::write(&file, text)
    }
}

/// A file's whole path. If the file itself is a link, it stays one, since it may be pointed elsewhere.
fn absolute(file: &Path) -> Result<PathBuf> {
    let file = std::path::absolute(file).at(file)?;
    let folder = file.parent().unwrap_or(&file).canonicalize().at(&file)?;
    Ok(folder.join(file.file_name().unwrap_or_default()))
}

/// `folder` has no links in it, so `..` can be resolved without asking the system.
fn joined(folder: &Path, relative: &Path) -> PathBuf {
    let mut path = folder.to_owned();
    for part in relative.components() {
        if part == Component::ParentDir {
            path.pop();
        } else {
            path.push(part);
        }
    }
    path
}

/// Reading a pipe a second time would wait for ever.
fn digest_if_file(path: &Path) -> Option<String> {
    path.is_file().then(|| digest::of_file(path).ok())?
}
