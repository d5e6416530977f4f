//! The folder that one build or run may write in.
//!
//! ```text
//! work/        the submission, as its build left it
//! case/        this run's own copy of the case
//! stdin        what the lab gives as standard input
//! <case>.def   the output, unless the lab names another place
//! tmp/ shm/    $HOME and $TMPDIR, also seen as /tmp; and /dev/shm
//! ```
//!
//! A program decides what is in it, and the grader is not confined. So nothing here follows a link.
//!
//! The folder's path is not known until the job runs. So a job's inputs name a *place* in it by a text that
//! starts with a mark: see [`in_scratch`] and [`in_root`]. [`Scratch::fill`] turns the marks into paths.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use pdlab_basics::{AtPath, Result, set_mode};
use pdlab_sandbox::{Sandbox, workspace};
use walkdir::WalkDir;

use crate::files::paths::with_slashes;

pub const WORK: &str = "work";
pub const CASE: &str = "case";
pub const STDIN: &str = "stdin";
/// These stand for the scratch folder, and for the folder within it where commands start.
/// They are control characters, which no name in a lab has.
const SCRATCH_MARK: char = '\u{1}';
const ROOT_MARK: char = '\u{2}';

/// The place of a path that starts from the scratch folder.
pub fn in_scratch(path: &Path) -> String {
    format!("{SCRATCH_MARK}/{}", with_slashes(path))
}

/// The place that a program means by `name`, which may be a place already.
pub fn in_root(name: &str) -> String {
    let place = if name.starts_with([SCRATCH_MARK, ROOT_MARK]) {
        name.to_owned()
    } else {
        format!("{ROOT_MARK}/{name}")
    };
    let parts: Vec<&str> = place.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
    parts.join("/")
}

/// Paths that its methods take start from the folder itself. It is removed when dropped.
pub struct Scratch {
    pub path: PathBuf,
    /// The same, as the program sees it.
    inside: PathBuf,
    /// Where commands start.
    root: PathBuf,
}

/// What lies at a path.
pub enum Found {
    Nothing,
    File {
        size: u64,
    },
    /// Such as `a link`.
    Other(&'static str),
}

/// The files of a scratch folder, each with the time of its last change.
#[derive(Default)]
pub struct Listing(BTreeMap<PathBuf, Option<SystemTime>>);

impl Scratch {
    pub fn new(path: PathBuf, root: &Path, sandbox: &Sandbox) -> Result<Self> {
        fs::create_dir_all(&path).at(&path)?;
        set_mode(&path, 0o700)?;
        Ok(Self { inside: sandbox.path_inside(&path), root: root.components().collect(), path })
    }

    /// A path as the program sees it.
    pub fn seen(&self, path: impl AsRef<Path>) -> PathBuf {
        self.inside.join(path)
    }

    /// The folder where commands start, as the program sees it.
    pub fn seen_root(&self) -> PathBuf {
        self.seen(&self.root).components().collect()
    }

    /// A text with its places as the program sees them.
    pub fn fill(&self, text: &str) -> String {
        let text = text.replace(SCRATCH_MARK, &self.inside.to_string_lossy());
        text.replace(ROOT_MARK, &self.seen_root().to_string_lossy())
    }

    /// The file at a place. It is never outside the folder.
    pub fn file_at(&self, place: &str) -> PathBuf {
        let path = place.replace(SCRATCH_MARK, "").replace(ROOT_MARK, &self.root.to_string_lossy());
        path_clean::clean(Path::new("/").join(path)).components().skip(1).collect()
    }

    /// Makes a folder and those above it, in place of anything else that has one of their names.
    pub fn make_folder(&self, folder: &Path) -> Result<()> {
        let mut place = self.path.clone();
        for part in folder.components() {
            place.push(part);
            if !place.symlink_metadata().is_ok_and(|found| found.is_dir()) {
                let _ = fs::remove_file(&place);
                fs::create_dir(&place).at(&place)?;
            }
        }
        Ok(())
    }

    /// Writes a new file in place of whatever has its name.
    pub fn write(&self, file: &Path, bytes: &[u8]) -> Result<()> {
        self.make_folder(file.parent().unwrap_or(Path::new("")))?;
        let place = self.path.join(file);
        if fs::remove_file(&place).is_err() && place.is_dir() {
            workspace::remove(&place);
        }
        fs::write(&place, bytes).at(&place)
    }

    pub fn inspect(&self, file: &Path) -> Found {
        let place = self.path.join(file);
        let Ok(metadata) = place.symlink_metadata() else { return Found::Nothing };
        if metadata.is_symlink() {
            Found::Other("a link")
        } else if metadata.is_dir() {
            Found::Other("a folder")
        } else if !metadata.is_file() {
            Found::Other("a pipe or another special file")
        } else if !dunce::canonicalize(&place).is_ok_and(|resolved| resolved.starts_with(&self.path)) {
            Found::Other("behind a link")
        } else {
            Found::File { size: metadata.len() }
        }
    }

    /// The content of a plain file of at most `limit` bytes.
    pub fn read(&self, file: &Path, limit: u64) -> Result<Option<Vec<u8>>> {
        match self.inspect(file) {
            Found::File { size } if size <= limit => {
                fs::read(self.path.join(file)).map(Some).at(self.path.join(file))
            }
            _ => Ok(None),
        }
    }

    /// The first bytes of a plain file. Nothing if it is anything else.
    pub fn head(&self, file: &Path, length: usize) -> Vec<u8> {
        let mut head = Vec::new();
        if let Found::File { .. } = self.inspect(file) {
            // What cannot be read has no first bytes.
            let _ = fs::File::open(self.path.join(file))
                .and_then(|file| file.take(length as u64).read_to_end(&mut head));
        }
        head
    }

    pub fn remove_file(&self, file: &Path) -> Result<()> {
        match self.inspect(file) {
            Found::File { .. } => fs::remove_file(self.path.join(file)).at(self.path.join(file)),
            _ => Ok(()),
        }
    }

    pub fn listing(&self) -> Listing {
        let mut listing = Listing::default();
        for entry in
            WalkDir::new(&self.path).into_iter().flatten().filter(|entry| !entry.file_type().is_dir())
        {
            let changed = entry.metadata().ok().and_then(|metadata| metadata.modified().ok());
            listing
                .0
                .insert(entry.path().strip_prefix(&self.path).unwrap_or(entry.path()).to_owned(), changed);
        }
        listing
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        workspace::remove(&self.path);
    }
}

impl Listing {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path)
    }

    /// The files that have been made or changed since `earlier`.
    pub fn new_since(&self, earlier: &Self) -> Vec<PathBuf> {
        let is_new = |file: &&Path| earlier.0.get(*file) != self.0.get(*file);
        self.files().filter(is_new).map(Path::to_owned).collect()
    }
}
