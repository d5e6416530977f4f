//! The students' feedback files, on their way into one zip for a course system.

use std::collections::BTreeMap;
use std::path::Path;

use pdlab_basics::{Error, Result, counted};
use pdlab_problems::reading::read_bytes;

use super::exported::Export;
use crate::doubt::Warning;
use crate::files::zip_writer::ZipWriter;
use crate::grade::results::{Results, SubmissionResult};
use crate::report;

/// Those that `grade` has written. They hold nothing of a classmate, and no more of a hidden case than its result.
pub struct FeedbackFiles<'a> {
    pub results: &'a Results,
    /// The results folder.
    pub folder: &'a Path,
}

impl FeedbackFiles<'_> {
    /// The others are named by the export's own warnings.
    pub fn graded(&self) -> impl Iterator<Item = &SubmissionResult> {
        self.results.submissions.iter().filter(|submission| submission.points.is_some())
    }

    pub fn page(&self, submission: &SubmissionResult) -> Result<Vec<u8>> {
        self.read(submission, "html")
    }

    pub fn text(&self, submission: &SubmissionResult) -> Result<Vec<u8>> {
        self.read(submission, "txt")
    }

    fn read(&self, submission: &SubmissionResult, extension: &str) -> Result<Vec<u8>> {
        let path = report::feedback_file(self.folder, &submission.id, extension);
        if !path.exists() {
            return Err(Error::in_file(path.display(), "is missing; grade again, which writes it"));
        }
        read_bytes(&path)
    }
}

pub type NamedBytes = (String, Vec<u8>);

#[derive(Default)]
pub struct Package {
    files: Vec<NamedBytes>,
    /// The ids, by the reason.
    unreached: BTreeMap<&'static str, Vec<String>>,
}

impl Package {
    pub fn add(&mut self, name: String, content: Vec<u8>) {
        self.files.push((name, content));
    }

    pub fn cannot_reach(&mut self, submission: &SubmissionResult, reason: &'static str) {
        self.unreached.entry(reason).or_default().push(submission.id.clone());
    }

    /// Each who cannot be reached is named, however many they are.
    pub fn finish(self, system: &'static str) -> Result<Export> {
        let mut warnings = Vec::new();
        for (reason, ids) in self.unreached {
            warnings.push(Warning::Unreached { system, ids: ids.join(", "), reason });
        }
        if let Some(first) = warnings.first().filter(|_| self.files.is_empty()) {
            return Err(Error::invalid(first.to_string()));
        }
        let notes = vec![format!("this holds {}", counted(self.files.len(), "feedback file"))];
        Ok(Export { content: zipped(&self.files)?, notes, warnings })
    }
}

pub fn zipped(files: &[NamedBytes]) -> Result<Vec<u8>> {
    let mut zip = ZipWriter::default();
    for (name, content) in files {
        zip.add_data(name, content.clone());
    }
    zip.to_bytes()
}
