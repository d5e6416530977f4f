//! Listing the submissions in a folder, which may be a course system's download.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Result};

use super::{Submission, Upload, is_junk_file};
use crate::doubt::{HoldCode, Warning};
use crate::files::code_page;
use crate::files::code_page::CodePage;

/// How a course system lays out its download.
#[derive(Clone, Copy)]
pub struct Layout {
    /// Whether an entry is one of those that it writes.
    pub has: fn(&Entry) -> bool,
    /// Moves its own out of `entries`, and adds the submissions that they make.
    pub take: fn(entries: &mut Vec<Entry>, &mut Found) -> Result<()>,
}

/// An entry of the submissions folder.
pub struct Entry {
    pub path: PathBuf,
    pub name: String,
}

#[derive(Default)]
pub struct Found {
    pub submissions: Vec<Submission>,
    /// About what was passed over.
    pub warnings: Vec<Warning>,
    /// How the staff say that the download writes its times.
    pub time_format: Option<String>,
}

/// All that a student has handed in at one time.
pub struct Attempt<Order> {
    /// A later attempt has a higher one. `None` if that is not known.
    pub order: Option<Order>,
    pub submission: Submission,
}

impl Found {
    /// Adds the submissions of a download that has every attempt. Those with one id are one student's.
    ///
    /// An attempt without any file changes nothing.
    pub fn add_attempts<Order: Ord>(&mut self, mut attempts: Vec<Attempt<Order>>) {
        attempts.sort_by(|a, b| (&a.submission.id, &a.order).cmp(&(&b.submission.id, &b.order)));
        for of_student in attempts.chunk_by(|a, b| a.submission.id == b.submission.id) {
            let mut whole = of_student[0].submission.clone();
            for pair in of_student.windows(2) {
                let later = &pair[1].submission;
                if pair[1].order.is_some() && pair[1].order == pair[0].order {
                    whole.uploads.extend_from_slice(&later.uploads);
                } else if !later.uploads.is_empty() {
                    let earlier = Some(Box::new(whole)).filter(|earlier| !earlier.uploads.is_empty());
                    whole = Submission { earlier, ..later.clone() };
                }
            }
            if of_student.len() > 1 && of_student.iter().any(|attempt| attempt.order.is_none()) {
                let message = "it has several attempts, and their times cannot be read";
                whole.holds.push(
                    HoldCode::WhichProgram
                        .because(message, "name their form with --time-format, or remove all but the last"),
                );
            }
            self.submissions.push(whole);
        }
    }

    /// Adds a submission that a download lists upload by upload, oldest first. The latest says what holds for all.
    pub fn add_piece(&mut self, mut piece: Submission) {
        let is_same = |earlier: &Submission| earlier.id == piece.id && earlier.identity == piece.identity;
        if let Some(index) = self.submissions.iter().rposition(is_same) {
            piece.uploads.splice(..0, self.submissions.remove(index).uploads);
        }
        self.submissions.push(piece);
    }

    /// Ids name files, so they must differ even where a file system ignores case.
    fn make_ids_unique(&mut self) {
        let mut counts = HashMap::<String, usize>::new();
        for submission in &self.submissions {
            *counts.entry(submission.id.to_lowercase()).or_default() += 1;
        }
        let mut uses = HashMap::<String, usize>::new();
        for submission in &mut self.submissions {
            let name = submission.id.to_lowercase();
            if counts[&name] > 1 {
                let message = format!("several submissions are called {name}");
                submission.holds.push(HoldCode::WhichProgram.because(message, "remove one, or rename it"));
            }
            let original = submission.id.clone();
            loop {
                let count = uses.entry(submission.id.to_lowercase()).or_default();
                *count += 1;
                if *count == 1 {
                    break;
                }
                submission.id = format!("{original}~{count}");
            }
        }
    }
}

impl Entry {
    pub fn is_document(&self) -> bool {
        let name = self.name.to_lowercase();
        let is_document = [".md", ".csv", ".xlsx", ".pdf", ".html"].iter().any(|end| name.ends_with(end));
        !self.path.is_dir() && (is_document || name.starts_with("readme"))
    }

    /// It is known by its name, without the extensions of an archive or of a single file.
    pub fn into_submission(self) -> Submission {
        let mut id = self.name.as_str();
        if !self.path.is_dir() {
            id = id.rsplit_once('.').map_or(id, |(stem, _)| stem);
            id = id.strip_suffix(".tar").unwrap_or(id);
        }
        Submission {
            id: id.to_owned(),
            uploads: vec![Upload::new(self.path, self.name)],
            ..Submission::default()
        }
    }
}

fn entries(folder: &Path, code_page: Option<CodePage>) -> Result<Vec<Entry>> {
    let listed = fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>).at(folder)?;
    let mut entries = Vec::new();
    for entry in listed {
        // `unzip` leaves the names of a download in their code page.
        let name = code_page::file_name(entry.file_name().as_encoded_bytes(), code_page);
        if !is_junk_file(&name) && !name.starts_with('.') {
            entries.push(Entry { path: entry.path(), name });
        }
    }
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(entries)
}

/// The one submission that `path` itself is.
pub fn single(path: &Path) -> Result<Submission> {
    let resolved = path.canonicalize().at(path)?;
    let name = resolved.file_name().unwrap_or("submission".as_ref()).to_string_lossy().into_owned();
    Ok(Entry { path: path.to_owned(), name }.into_submission())
}

/// The submissions in a folder, by id. `is_foreign` marks what is certainly none, such as the results folder.
pub fn discover(
    folder: &Path,
    layouts: &[Layout],
    code_page: Option<CodePage>,
    time_format: Option<&str>,
    is_foreign: &dyn Fn(&Path) -> bool,
) -> Result<Found> {
    let mut rest = entries(folder, code_page)?;
    rest.retain(|entry| !is_foreign(&entry.path));
    if let [only] = &rest[..]
        && only.path.is_dir()
        && entries(&only.path, code_page)?.iter().any(|entry| is_of_a_system(entry, layouts))
    {
        return discover(&only.path, layouts, code_page, time_format, is_foreign);
    }
    let mut found = Found { time_format: time_format.map(str::to_owned), ..Found::default() };
    for layout in layouts {
        (layout.take)(&mut rest, &mut found)?;
    }
    for entry in rest {
        if entry.is_document() {
            found.warnings.push(Warning::NoSubmission { name: entry.name });
        } else {
            found.submissions.push(entry.into_submission());
        }
    }
    found.make_ids_unique();
    found.submissions.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(found)
}

/// The one folder inside a folder, if that is all it holds and is no student's; else the folder itself.
pub fn unwrapped(folder: &Path, layouts: &[Layout]) -> Result<PathBuf> {
    Ok(match &entries(folder, None)?[..] {
        [only] if only.path.is_dir() && !is_of_a_system(only, layouts) => only.path.clone(),
        _ => folder.to_owned(),
    })
}

fn is_of_a_system(entry: &Entry, layouts: &[Layout]) -> bool {
    layouts.iter().any(|layout| (layout.has)(entry))
}
