//! Finding the submissions in a folder or a download, and unpacking them.

mod archive;
mod canvas;
mod files;
mod gradescope;
mod moodle;
mod root;
mod tree;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::archive::unpack_download;
pub use self::root::Landmarks;
pub use self::tree::{Fault, Tree};
use crate::error::{AtPath, Result};

/// Someone who a download says a submission is from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Person {
    /// The name, as the course system spells it.
    pub name: String,
    /// A student number or an email address.
    pub ids: Vec<String>,
    /// These two mean something only inside their own system.
    pub canvas_user: Option<String>,
    pub moodle_participant: Option<String>,
}

/// One student's work, not yet unpacked.
#[derive(Clone, Debug, Default)]
pub struct Submission {
    pub id: String,
    /// Folders, archives and loose files, each with the name that the student gave it, oldest first.
    pub parts: Vec<(PathBuf, String)>,
    pub people: Vec<Person>,
    /// Whether the download adds `-N` to the name of a resubmitted file.
    pub renames_versions: bool,
    pub marked_late: bool,
    pub submitted_at: Option<jiff::Timestamp>,
}

/// An entry of the submissions folder.
struct Entry {
    path: PathBuf,
    name: String,
}

/// What operating systems and tools leave among people's files.
fn is_litter(name: &str) -> bool {
    name.starts_with("._")
        || ["__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini", ".git", "__pycache__"].contains(&name)
}

const SOURCE_EXTENSIONS: [&str; 16] =
    ["c", "cc", "cpp", "cxx", "c++", "C", "h", "hpp", "py", "rs", "java", "go", "js", "sh", "tcl", "jl"];

pub fn is_source(path: &str, bytes: &[u8]) -> bool {
    bytes.starts_with(b"#!") || path.rsplit_once('.').is_some_and(|(_, end)| SOURCE_EXTENSIONS.contains(&end))
}

fn entries(folder: &Path) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder).at(folder)? {
        let entry = entry.at(folder)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        entries.extend(
            (!is_litter(&name) && !name.starts_with('.')).then(|| Entry { path: entry.path(), name }),
        );
    }
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(entries)
}

/// A name without the extensions of an archive or of a single file.
fn stem(name: &str) -> &str {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    stem.strip_suffix(".tar").unwrap_or(stem)
}

/// The one submission that `path` itself is.
pub fn single(path: &Path) -> Result<Submission> {
    let name = path
        .canonicalize()
        .at(path)?
        .file_name()
        .unwrap_or("submission".as_ref())
        .to_string_lossy()
        .into_owned();
    let id = if path.is_dir() { &name } else { stem(&name) }.to_owned();
    Ok(Submission { id, parts: vec![(path.to_owned(), name)], ..Submission::default() })
}

/// The submissions in a folder, by id, and warnings about what was passed over. `is_foreign` marks
/// what is certainly no submission, such as the results folder.
pub fn discover(folder: &Path, is_foreign: &dyn Fn(&Path) -> bool) -> Result<(Vec<Submission>, Vec<String>)> {
    let mut entries = entries(folder)?;
    entries.retain(|entry| !is_foreign(&entry.path));
    if let [only] = &entries[..]
        && only.path.is_dir()
        && is_download(&only.path)?
    {
        return discover(&only.path, is_foreign);
    }
    let mut warnings = Vec::new();
    let mut found = gradescope::take(&mut entries, &mut warnings)?;
    found.extend(moodle::take(&mut entries));
    found.extend(canvas::take(&mut entries));
    for Entry { path, name } in entries {
        let is_paperwork =
            [".md", ".csv", ".xlsx", ".pdf", ".html"].iter().any(|end| name.to_lowercase().ends_with(end));
        if !path.is_dir() && (is_paperwork || name.to_lowercase().starts_with("readme")) {
            warnings.push(format!("{name} is not taken for a submission"));
            continue;
        }
        let id = if path.is_dir() { &name } else { stem(&name) }.to_owned();
        found.push(Submission { id, parts: vec![(path, name)], ..Submission::default() });
    }
    // Ids name files, so they must differ even where a file system ignores case.
    let mut seen = HashMap::<String, usize>::new();
    for submission in &mut found {
        let original = submission.id.clone();
        while let count =
            seen.entry(submission.id.to_lowercase()).and_modify(|count| *count += 1).or_insert(1)
            && *count > 1
        {
            submission.id = format!("{original}~{count}");
            warnings.push(format!(
                "two submissions are called {original}; {} is graded as {}",
                submission.parts[0].1, submission.id
            ));
        }
    }
    found.sort_by(|a, b| a.id.cmp(&b.id));
    Ok((found, warnings))
}

/// The one folder inside a folder, if that is all it holds; else the folder itself.
pub fn unwrapped(folder: &Path) -> Result<PathBuf> {
    Ok(match &entries(folder)?[..] {
        [only] if only.path.is_dir() && moodle::parse(&only.name).is_none() => only.path.clone(),
        _ => folder.to_owned(),
    })
}

/// Whether a folder is laid out as a course system's download.
fn is_download(folder: &Path) -> Result<bool> {
    let is_ours = |name: &str| {
        name == gradescope::METADATA || moodle::parse(name).is_some() || canvas::parse(name).is_some()
    };
    Ok(entries(folder)?.iter().any(|entry| is_ours(&entry.name)))
}

/// Joins the parts that a download lists one by one. They must be in order of age.
fn join(pieces: impl IntoIterator<Item = (String, Submission)>) -> Vec<Submission> {
    let mut joined = std::collections::BTreeMap::<String, Submission>::new();
    for (student, mut piece) in pieces {
        if let Some(earlier) = joined.remove(&student) {
            piece.parts.splice(..0, earlier.parts);
        }
        joined.insert(student, piece);
    }
    joined.into_values().collect()
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
