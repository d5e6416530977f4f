//! Finding the submissions in a folder or a download, and unpacking them.

mod archive;
mod attempts;
mod discovery;
mod files;
mod identity;
mod root;
mod time;
mod tree;
mod uploads;

use std::path::PathBuf;

pub use self::archive::{has_name_of_archive, unpack_download};
pub use self::discovery::{Attempt, Entry, Found, Layout, discover, single, unwrapped};
pub use self::files::files_of_archive;
pub use self::identity::{Attachment, Identity, Person};
pub use self::root::ExpectedFiles;
pub use self::time::Time;
pub use self::tree::Tree;
pub use self::uploads::Fault;
use crate::doubt::Hold;
use crate::files::code_page::CodePage;

/// The work of one student or team, not yet unpacked.
#[derive(Clone, Debug, Default)]
pub struct Submission {
    pub id: String,
    pub identity: Identity,
    /// The uploads of the last attempt, oldest first.
    pub uploads: Vec<Upload>,
    /// The attempt before that.
    pub earlier: Option<Box<Submission>>,
    /// What the download says without giving a time. Canvas only says "late", which counts as one day.
    pub stated_days_late: Option<u32>,
    pub submitted_at: Option<Time>,
    pub due: DueDates,
    /// What the staff says that the names in its archives are in, if they are not UTF-8.
    pub code_page: Option<CodePage>,
    /// What is unclear about it, as far as that is known without a run.
    pub holds: Vec<Hold>,
    /// It applies if the program does not build or does not start.
    pub hold_if_failed: Option<Hold>,
}

/// When the course system expected a submission, if it says so.
#[derive(Clone, Copy, Debug, Default)]
pub struct DueDates {
    pub of_class: Option<jiff::Timestamp>,
    /// A later date for this student or team.
    pub extension: Option<Time>,
    /// A sheet has a date for the student that cannot be read.
    pub has_unread_date: bool,
}

/// A folder, an archive or a loose file.
#[derive(Clone, Debug)]
pub struct Upload {
    pub path: PathBuf,
    /// As the download has it.
    pub name: String,
    /// What the student called it, if the course system seems to have changed that.
    pub original_name: Option<String>,
    /// Its number in the course system, if feedback has to name that.
    pub number: Option<u64>,
}

impl Submission {
    pub fn attachments(&self) -> Vec<Attachment> {
        let attachment = |upload: &Upload| {
            let name = upload.original_name.as_ref().unwrap_or(&upload.name).clone();
            Some(Attachment { number: upload.number?, name })
        };
        self.uploads.iter().filter_map(attachment).collect()
    }
}

impl Upload {
    pub fn new(path: PathBuf, name: String) -> Self {
        Self { path, name, original_name: None, number: None }
    }

    /// Whether it is one, or a folder with one at its top.
    fn holds_archive(&self) -> bool {
        match std::fs::read_dir(&self.path) {
            Ok(entries) => {
                entries.flatten().any(|entry| has_name_of_archive(&entry.file_name().to_string_lossy()))
            }
            Err(_) => has_name_of_archive(&self.name),
        }
    }
}

/// Files that operating systems and tools add, such as `.DS_Store`.
fn is_junk_file(name: &str) -> bool {
    name.starts_with("._")
        || ["__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini", ".git", "__pycache__"].contains(&name)
}

const SOURCE_EXTENSIONS: [&str; 16] =
    ["c", "cc", "cpp", "cxx", "c++", "C", "h", "hpp", "py", "rs", "java", "go", "js", "sh", "tcl", "jl"];

pub fn is_source(path: &str, bytes: &[u8]) -> bool {
    bytes.starts_with(b"#!") || path.rsplit_once('.').is_some_and(|(_, end)| SOURCE_EXTENSIONS.contains(&end))
}
