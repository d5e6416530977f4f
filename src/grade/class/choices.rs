//! What the staff chose at earlier gradings into a results folder. It still holds when a flag is left out.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::digest;
use crate::error::{AtPath, Result};
use crate::formats::atomic;
use crate::formats::source::Source;
use crate::grade::options::{Executor, GradeOptions, LibraryDigest, MarkSheet, Marks};
use crate::grade::results::Results;
use crate::lab::overrides::{self, RememberedFile};

const FILE: &str = "journal/choices.json";
/// The version that this release writes, and the newest that it reads.
const VERSION: u32 = 1;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    version: u32,
    /// The file that `--overrides` named.
    overrides: Option<RememberedFile>,
    /// What `--encoding` named.
    encoding: Option<String>,
    /// Also of those who are not among the submissions now.
    pub marks: Marks,
    /// The sheet that each award's marks came from.
    sheets: BTreeMap<String, Sheet>,
    /// No choice, but a machine that lacks a library cannot work it out.
    library_digest: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Sheet {
    path: PathBuf,
    digest: String,
}

impl Choices {
    /// Those of the results folder. A merge takes what that lacks from the folders of the shards.
    pub fn read(options: &GradeOptions) -> Result<Self> {
        let mut choices = Self::read_folder(&options.out)?;
        if let Executor::Merge(others) = &options.executor {
            for other in others {
                let theirs = Self::read_folder(other)?;
                choices.overrides = choices.overrides.or(theirs.overrides);
                choices.encoding = choices.encoding.or(theirs.encoding);
                choices.library_digest = theirs.library_digest.or(choices.library_digest);
            }
        }
        Ok(choices)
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
        let choices: Self = serde_json::from_str(source.text())
            .map_err(|error| source.error(format!("is damaged ({error}); {remedy}")))?;
        if choices.version > VERSION {
            return Err(
                source.error(format!("has version {}; this pdlab reads version {VERSION}", choices.version))
            );
        }
        Ok(choices)
    }

    /// The options, with these choices where they have none of their own.
    pub fn applied_to(&self, options: &GradeOptions) -> GradeOptions {
        let mut options = options.clone();
        options.remembered_overrides = self.overrides.clone();
        options.code_page = options.code_page.or_else(|| self.encoding.as_ref()?.parse().ok());
        if let (LibraryDigest::Computed, Some(digest)) = (&options.library_digest, &self.library_digest) {
            options.library_digest = LibraryDigest::IfMissing(digest.clone());
        }
        options
    }

    /// Takes over what this grading's options choose.
    pub fn update(&mut self, options: &GradeOptions, library_digest: &str) -> Result<()> {
        let remembered = self.overrides.as_ref().map(|remembered| remembered.path.clone());
        if let Some(path) = options.overrides.clone().or(remembered.filter(|path| path.is_file())) {
            self.set_overrides(&path, &options.out)?;
        }
        self.encoding = options.code_page.map(|code_page| code_page.to_string());
        self.library_digest = Some(library_digest.to_owned());
        Ok(())
    }

    /// For `rescue`, which adds entries to the file, and leaves it to the next grading to apply them.
    pub fn remember_overrides(path: &Path, options: &GradeOptions) -> Result<()> {
        let mut choices = Self::read(options)?;
        choices.set_overrides(path, &options.out)?;
        choices.write(&options.out)
    }

    /// The usual file needs no remembering, and a pipe cannot be read again.
    fn set_overrides(&mut self, path: &Path, out: &Path) -> Result<()> {
        self.overrides = None;
        if path.is_file() {
            let path = path.canonicalize().at(path)?;
            let is_usual = out.join(overrides::FILE).canonicalize().is_ok_and(|usual| usual == path);
            let text = Source::read(&path)?.text().to_owned();
            self.overrides = (!is_usual).then_some(RememberedFile { path, text });
        }
        Ok(())
    }

    /// A sheet replaces the marks of this class for the awards that it has a column for. All others stay.
    pub fn add_marks(&mut self, path: &Path, sheet: MarkSheet, results: &Results) -> Result<()> {
        let read = Sheet {
            path: std::path::absolute(path).at(path)?,
            digest: digest_if_file(path).unwrap_or_default(),
        };
        for award in &sheet.awards {
            self.sheets.insert(award.clone(), read.clone());
        }
        for submission in &results.submissions {
            let marks = self.marks.entry(submission.id.clone()).or_default();
            marks.retain(|award, _| !sheet.awards.contains(award));
            marks.extend(sheet.by_submission.get(&submission.id).cloned().unwrap_or_default());
        }
        Ok(())
    }

    /// The sheets that marks came from.
    pub fn sheet_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.sheets.values().map(|sheet| sheet.path.clone())
    }

    /// A warning for each award whose sheet has been edited since its marks were read.
    pub fn changed_sheets(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (award, Sheet { path, digest }) in &self.sheets {
            if digest_if_file(path).is_some_and(|now| now != *digest) {
                let path = path.display();
                warnings.push(format!(
                    "{path} has changed since the marks for {award} were read; pass it as --marks"
                ));
            }
        }
        warnings
    }

    /// The file of overrides that was named, if it is no longer as the last grading found it.
    pub fn changed_overrides(folder: &Path) -> Option<PathBuf> {
        let RememberedFile { path, text } = Self::read_folder(folder).ok()?.overrides?;
        Source::read(&path).is_ok_and(|now| now.text() != text).then_some(path)
    }

    pub fn write(&self, out: &Path) -> Result<()> {
        let path = out.join(FILE);
        let text = serde_json::to_string_pretty(self).at(&path)? + "\n";
        // Shards that share the folder all have the same to write.
        if std::fs::read_to_string(&path).is_ok_and(|stored| stored == text) {
            return Ok(());
        }
        atomic::write(&path, text)
    }
}

/// Reading a pipe a second time would wait for ever.
fn digest_if_file(path: &Path) -> Option<String> {
    path.is_file().then(|| digest::of_file(path).ok())?
}
