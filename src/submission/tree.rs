//! A submission's files in memory, ready to run.
//!
//! Archives are unpacked, and the folder in which commands start is found.
//! Scripts get back the Unix line ends and the execute bit that Windows and web forms take away.

use std::fs;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use pdlab_basics::{AtPath, Error, Result, excerpt, set_mode};

use super::attempts::Opener;
use super::files::{Content, Files, Loader, bare_name};
use super::root::ExpectedFiles;
use super::uploads::Fault;
use super::{Submission, archive, is_source, root};
use crate::files::digest;
use crate::files::digest::Hasher;

/// A *path* starts from the top of the submission, and a *name* from its root.
#[derive(Clone)]
pub struct Tree {
    files: Files,
    /// Empty, or ending in `/`.
    root: String,
}

impl Tree {
    /// Loads a submission of at most `limit` bytes.
    pub fn load(submission: &Submission, expected_files: &ExpectedFiles, limit: u64) -> Result<Self, Fault> {
        let expected = expected_files.files();
        let opener = Opener { expected_files, limit, code_page: submission.code_page };
        let mut files = opener.files_of(submission)?;
        if let Some(unopened) = files.unopened.first()
            && root::candidates(&files, &expected).is_empty()
        {
            let remedy = "unpack it into a folder in its place, and grade again";
            return Err(Fault::Harness(Error::invalid(format!(
                "{unopened}, which pdlab cannot open; {remedy}"
            ))));
        }
        let is_folder_too = |path: &&str| {
            let folder = format!("{path}/");
            files.has_files_in(&folder)
                || files.folders.range(folder.clone()..).next().is_some_and(|next| next.starts_with(&folder))
        };
        if let Some(path) = files.paths().find(is_folder_too) {
            return Err(Fault::Submission(format!("`{}` is both a file and a folder", excerpt(path))));
        }
        let root = match &expected_files.named_root {
            Some(name) => {
                root::find_named(&files, name, &expected_files.commands).map_err(Fault::NoSuchRoot)?
            }
            None => root::choose(&files, expected_files),
        };
        files.rivals.extend(root::rivals(&files, &expected_files.program, &root));
        for (path, inner) in archives_with_code(&files, limit) {
            if root::candidates(&inner, &expected_files.program).is_empty() {
                files.choices.push(format!("{path} is not unpacked"));
            } else {
                files.rivals.push(path);
            }
        }
        for (path, content) in &mut files.by_path {
            repair(path, content);
        }
        Ok(Self { files, root })
    }

    /// An archive beside the program that pdlab cannot open, with the cause.
    pub fn unopened(&self) -> Option<&str> {
        self.files.unopened.first().map(String::as_str)
    }

    /// The root's path, which is empty or ends in `/`.
    pub fn root(&self) -> &str {
        &self.root
    }

    /// What else may be the work.
    pub fn rivals(&self) -> Vec<&str> {
        self.files.rivals.iter().map(String::as_str).chain(self.program_above_root()).collect()
    }

    /// The programs in the root that `commands` pass over for one of the same language.
    pub fn programs_passed_over(&self, commands: &str) -> Vec<&str> {
        let mains = self.names().filter(|name| {
            !name.contains('/') && self.bytes(name).is_some_and(|bytes| has_main(name, bytes))
        });
        let (named, others): (Vec<&str>, Vec<&str>) =
            mains.partition(|name| commands.split(' ').any(|word| word == *name));
        let is_alike = |other: &&str| {
            named.iter().any(|name| Path::new(name).extension() == Path::new(other).extension())
        };
        others.into_iter().filter(is_alike).collect()
    }

    /// What pdlab has chosen in putting the files together, if anything.
    pub fn choice(&self) -> Option<&str> {
        self.files.choices.first().map(String::as_str)
    }

    /// Source code that lies higher than the root, and may be what the student meant.
    /// It has a `main` or the name of a file in the root, and is no copy of one.
    fn program_above_root(&self) -> Option<&str> {
        let is_above = |path: &str| path.matches('/').count() < self.root.matches('/').count();
        let is_rival = |path: &str, bytes: &[u8]| {
            let has_twin = || self.names().any(|name| bare_name(name) == bare_name(path));
            (has_main(path, bytes) || is_source(path, bytes) && has_twin())
                && self.files_in_root().all(|(_, other)| other != bytes)
        };
        self.all_files().find(|(path, bytes)| is_above(path) && is_rival(path, bytes)).map(|(path, _)| path)
    }

    /// The tree without the files for whose path and content `is_unwanted` holds. Their folders stay.
    pub fn without(mut self, is_unwanted: impl Fn(&str, &[u8]) -> bool) -> Self {
        for (path, content) in std::mem::take(&mut self.files.by_path) {
            if !is_unwanted(&path, &content.bytes) {
                self.files.by_path.insert(path, content);
            } else if let Some((folder, _)) = path.rsplit_once('/') {
                self.files.folders.insert(format!("{folder}/"));
            }
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.files.by_path.is_empty()
    }

    /// Every file's path and content, also of those beside the root.
    pub fn all_files(&self) -> impl Iterator<Item = (&str, &[u8])> + Clone {
        self.files.by_path.iter().map(|(path, content)| (path.as_str(), &content.bytes[..]))
    }

    /// The name and content of the files in the root and below.
    fn files_in_root(&self) -> impl Iterator<Item = (&str, &[u8])> + Clone {
        self.all_files().filter_map(|(path, bytes)| Some((path.strip_prefix(&self.root)?, bytes)))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.files_in_root().map(|(name, _)| name)
    }

    pub fn bytes(&self, name: &str) -> Option<&[u8]> {
        self.files.by_path.get(&format!("{}{name}", self.root)).map(|content| &content.bytes[..])
    }

    pub fn has_any(&self, names: &[String]) -> bool {
        self.names().any(|name| names.iter().any(|expected| root::folder_of(name, expected) == Some("")))
    }

    /// The names of the files in the root and below that have their execute bit, and the paths of those beside it.
    pub fn executable_files(&self) -> impl Iterator<Item = &str> {
        let paths = self.files.by_path.iter().filter(|(_, content)| content.executable);
        paths.map(|(path, _)| path.strip_prefix(&self.root).unwrap_or(path))
    }

    pub fn has_executable(&self) -> bool {
        self.files_in_root().any(|(_, bytes)| bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF"))
    }

    /// Names what lies in the root, which is all that the first release gave a program.
    pub fn digest_of_root(&self) -> String {
        let mut hasher = Hasher::default();
        for (name, bytes) in self.files_in_root() {
            hasher = hasher.field(name).field(bytes);
        }
        hasher.finish()
    }

    /// Names the files and folders that a program gets. Without empty folders and files beside the root, that is the root.
    pub fn digest(&self) -> String {
        let beside: Vec<_> = self.all_files().filter(|(path, _)| !path.starts_with(&self.root)).collect();
        let empty: Vec<_> =
            self.files.folders.iter().filter(|folder| !self.files.has_files_in(folder)).collect();
        if beside.is_empty() && empty.is_empty() {
            return self.digest_of_root();
        }
        let mut hasher = Hasher::default().field(self.digest_of_root()).field(&self.root);
        for (path, bytes) in beside {
            hasher = hasher.field(path).field(bytes);
        }
        for folder in empty {
            hasher = hasher.field(folder);
        }
        hasher.finish()
    }

    /// Names the files' content in short, wherever the root is.
    pub fn content_digest(&self) -> String {
        let mut digests: Vec<String> = self.all_files().map(|(_, bytes)| digest::of(bytes)).collect();
        digests.sort_unstable();
        digest::of(digests.concat())[..12].to_owned()
    }

    /// Names the files with their paths, wherever the root is.
    pub fn digest_with_names(&self) -> String {
        let mut hasher = Hasher::default();
        for (path, bytes) in self.all_files() {
            hasher = hasher.field(path).field(bytes);
        }
        hasher.finish()
    }

    /// Names the source code, whatever its white space and file names. `None` if there is none.
    pub fn source_digest(&self) -> Option<String> {
        let mut digests = Vec::new();
        for (_, bytes) in self.files_in_root().filter(|(name, bytes)| is_source(name, bytes)) {
            let squeezed: Vec<u8> =
                bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
            digests.push(digest::of(squeezed));
        }
        digests.sort_unstable();
        (!digests.is_empty()).then(|| digest::of(digests.concat()))
    }

    /// Where `write` puts a file or folder. Few Makefiles cope with a space in their own folder's
    /// path, so the folders on the way to the root get plain names.
    pub fn place_of(&self, path: &str) -> PathBuf {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-+/".contains(c);
        let folders_to_root = self.root.match_indices('/').map(|(slash, _)| &self.root[..=slash]);
        let shared = folders_to_root.rev().find(|folder| path.starts_with(folder)).unwrap_or_default();
        PathBuf::from(shared.replace(|c| !is_plain(c), "_") + &path[shared.len()..])
    }

    /// Where `write` puts the root.
    pub fn place_of_root(&self) -> PathBuf {
        self.place_of(&self.root)
    }

    /// Writes the files into a new folder. Archives do not keep times reliably, so text files all get
    /// one time and compiled ones an earlier one: `make` then builds from the sources, and never
    /// takes a leftover for up to date.
    pub fn write(&self, into: &Path) -> Result<()> {
        let now = SystemTime::now();
        for folder in self.files.folders.iter().chain([&self.root]) {
            fs::create_dir_all(into.join(self.place_of(folder))).at(into)?;
        }
        for (path, content) in &self.files.by_path {
            let place = into.join(self.place_of(path));
            let is_compiled = content.bytes.iter().take(4096).any(|&byte| byte == 0);
            let age = Duration::from_secs(if is_compiled { 3600 } else { 2 });
            fs::create_dir_all(place.parent().unwrap_or(into)).at(&place)?;
            let mut file = File::create(&place).at(&place)?;
            file.write_all(&content.bytes).at(&place)?;
            file.set_modified(now - age).at(&place)?;
            set_mode(&place, if content.executable { 0o755 } else { 0o644 })?;
        }
        Ok(())
    }
}

fn has_main(path: &str, bytes: &[u8]) -> bool {
    let signs = [&b"main("[..], b"main (", b"__main__"];
    is_source(path, bytes) && signs.iter().any(|sign| memchr::memmem::find(bytes, sign).is_some())
}

/// The path and the files of each unopened archive with some source code that the other files lack.
fn archives_with_code(files: &Files, limit: u64) -> Vec<(String, Files)> {
    let is_new = |(path, content): (&String, &Content)| {
        is_source(path, &content.bytes) && files.by_path.values().all(|other| other.bytes != content.bytes)
    };
    let with_code = |(path, content): (&String, &Content)| {
        let inner = Loader::new(limit, true, None).look_into(&content.bytes, path).ok()?;
        inner.by_path.iter().any(is_new).then(|| (path.clone(), inner))
    };
    files
        .by_path
        .iter()
        .filter(|(path, _)| archive::has_name_of_archive(path))
        .filter_map(with_code)
        .collect()
}

/// Gives a script Unix line ends and no byte-order mark, and a program its execute bit.
fn repair(path: &str, file: &mut Content) {
    // A program for macOS or Windows should fail for what it is, not for its mode.
    const PROGRAM_MARKS: [&[u8]; 3] = [b"\x7fELF", b"\xcf\xfa\xed\xfe", b"MZ"];
    let text = file.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&file.bytes);
    let is_script = text.starts_with(b"#!") || path.ends_with(".sh");
    file.executable |= is_script || PROGRAM_MARKS.iter().any(|mark| text.starts_with(mark));
    if (is_script || path.to_lowercase().ends_with("makefile")) && !text.contains(&0) {
        let kept = (0..text.len()).filter(|&index| !text[index..].starts_with(b"\r\n"));
        file.bytes = kept.map(|index| text[index]).collect();
    }
}
