//! Finding the submissions in a folder or a download, and unpacking them.

mod archive;
mod discovery;
mod files;
mod identity;
mod names;
mod root;
mod tree;
mod uploads;

use std::path::PathBuf;

pub use self::archive::unpack_download;
pub use self::discovery::{Entry, Found, Layout, discover, single, unwrapped};
pub use self::identity::{Identity, Person};
pub use self::root::ExpectedFiles;
pub use self::tree::Tree;
pub use self::uploads::Fault;
use crate::code_page::CodePage;

/// The work of one student or team, not yet unpacked.
#[derive(Clone, Debug, Default)]
pub struct Submission {
    pub id: String,
    pub identity: Identity,
    /// Oldest first.
    pub uploads: Vec<Upload>,
    /// What the download says without giving a time. Canvas only says "late", which counts as one day.
    pub stated_days_late: u32,
    pub submitted_at: Option<jiff::Timestamp>,
    pub due: DueDates,
    /// What the staff says that the names in its archives are in, if they are not UTF-8.
    pub code_page: Option<CodePage>,
}

/// When the course system expected a submission, if it says so.
#[derive(Clone, Copy, Debug, Default)]
pub struct DueDates {
    pub of_class: Option<jiff::Timestamp>,
    /// A later date for this student or team.
    pub extension: Option<jiff::Timestamp>,
}

/// A folder, an archive or a loose file.
#[derive(Clone, Debug)]
pub struct Upload {
    pub path: PathBuf,
    /// As the download has it.
    pub name: String,
    /// What the student called it, if the course system seems to have changed that.
    pub original_name: Option<String>,
}

impl Upload {
    pub fn new(path: PathBuf, name: String) -> Self {
        Self { path, name, original_name: None }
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
