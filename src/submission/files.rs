//! The files of an upload, read into memory from a folder, an archive or a single file.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::Read;
use std::path::{Component, Path};
use std::{fs, io};

use pdlab_basics::{bytes, excerpt, open_input};

use super::archive::Item;
use super::{archive, is_junk_file, is_source};
use crate::files::code_page::CodePage;

/// Files, links and folders together, also the folders that are only named in a path.
const MAX_ENTRIES: usize = 20_000;
/// An archive may also hold junk such as `.git`. With that it may have this many times the entries and the bytes.
const WITH_JUNK: usize = 10;

/// Of archives within archives, in the search for a second program.
const MAX_DEPTH: usize = 3;

/// A tar takes some room for each entry, however small the limit is.
const MIN_ARCHIVE_BYTES: u64 = 4 << 20;

#[derive(Clone)]
pub struct Content {
    pub bytes: Vec<u8>,
    pub executable: bool,
}

/// Paths have `/` between their parts.
#[derive(Clone, Default)]
pub struct Files {
    pub by_path: BTreeMap<String, Content>,
    /// The folders that the upload lists, empty ones included. Each path ends in `/`.
    pub folders: BTreeSet<String>,
    /// The archives that pdlab cannot open, as in `lab.rar is a rar archive`. They stay as files.
    pub unopened: Vec<String>,
    /// The files and archives that may be the work in place of what is graded.
    pub rivals: Vec<String>,
    /// What pdlab has chosen in putting the files together. If the program fails, that may be the cause.
    pub choices: Vec<String>,
    /// The paths at which a file has replaced a different one.
    pub replaced: Vec<String>,
}

impl Files {
    pub fn paths(&self) -> impl Iterator<Item = &str> + Clone {
        self.by_path.keys().map(String::as_str)
    }

    /// The paths of the source code.
    pub fn sources(&self) -> impl Iterator<Item = &str> {
        let sources = self.by_path.iter().filter(|(path, content)| is_source(path, &content.bytes));
        sources.map(|(path, _)| path.as_str())
    }

    /// The path and the content of each file that is not binary.
    pub fn texts(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let all = self.by_path.iter().map(|(path, content)| (path.as_str(), &content.bytes[..]));
        all.filter(|(_, bytes)| !bytes.contains(&0))
    }

    fn insert(&mut self, path: String, content: Content) {
        if self.by_path.get(&path).is_some_and(|old| old.bytes != content.bytes) {
            self.replaced.push(path.clone());
        }
        self.by_path.insert(path, content);
    }

    /// Whether any file lies in `folder`, which is empty or ends in `/`.
    pub fn has_files_in(&self, folder: &str) -> bool {
        self.by_path.range(folder.to_owned()..).next().is_some_and(|(path, _)| path.starts_with(folder))
    }

    /// Adds `other`, with what lies in its folder `from` moved to `to`. Its files replace those of the same path.
    pub fn merge(&mut self, other: Self, from: &str, to: &str) {
        let moved = |path: String| path.strip_prefix(from).map(|rest| format!("{to}{rest}")).unwrap_or(path);
        for (path, content) in other.by_path {
            self.insert(moved(path), content);
        }
        // The folders that led to `from` would be left empty.
        let folders = other.folders.into_iter().filter(|folder| !from.starts_with(folder.as_str()));
        self.folders.extend(folders.map(moved));
        self.unopened.extend(other.unopened);
        self.rivals.extend(other.rivals);
        self.choices.extend(other.choices);
        self.replaced.extend(other.replaced.into_iter().map(moved));
    }
}

/// A file's name in lower case, without what a browser or an editor adds, as in `Main (1).c.txt`.
pub fn bare_name(path: &str) -> String {
    let name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    let name = name.strip_suffix(".txt").unwrap_or(&name);
    let parts = name.split_once(" (").and_then(|(stem, rest)| Some((stem, rest.split_once(')')?.1)));
    parts.map_or(name.to_owned(), |(stem, extension)| format!("{stem}{extension}"))
}

/// A link inside an upload, with both paths from the upload's top.
struct Link {
    path: String,
    target: String,
}

/// Reads the uploads of one submission, within one limit for them all.
pub struct Loader {
    files: Files,
    links: Vec<Link>,
    limit: u64,
    used: u64,
    /// Of all entries and their folders.
    paths: HashSet<String>,
    /// Whether the archives within an upload are unpacked too.
    opens_inner_archives: bool,
    code_page: Option<CodePage>,
}

impl Loader {
    pub fn new(limit: u64, opens_inner_archives: bool, code_page: Option<CodePage>) -> Self {
        Self {
            files: Files::default(),
            links: Vec::new(),
            limit,
            used: 0,
            paths: HashSet::new(),
            opens_inner_archives,
            code_page,
        }
    }

    /// `name` is what the student called it.
    pub fn load(&mut self, path: &Path, name: &str) -> io::Result<Files> {
        if path.is_dir() {
            self.add_folder(path)?;
        } else {
            self.add_file_or_archive(path, name.to_owned())?;
        }
        if self.opens_inner_archives && self.files.sources().next().is_none() {
            self.open_inner_archives()?;
        }
        // Links become copies, so nothing that is written out later can point anywhere.
        for link in std::mem::take(&mut self.links) {
            if let Some(content) = self.files.by_path.get(&link.target).cloned() {
                self.insert(link.path, content)?;
            }
        }
        Ok(std::mem::take(&mut self.files))
    }

    /// Unpacks the archives among the files that have been read.
    fn open_inner_archives(&mut self) -> io::Result<()> {
        let paths: Vec<String> = self.files.paths().map(str::to_owned).collect();
        for path in paths.into_iter().filter(|path| archive::has_name_of_archive(path)) {
            let Some(content) = self.files.by_path.remove(&path) else { continue };
            self.add_from_memory(&content.bytes, path)?;
        }
        Ok(())
    }

    fn add_from_memory(&mut self, archive: &[u8], name: String) -> io::Result<()> {
        let copy = tempfile::NamedTempFile::new()?;
        fs::write(copy.path(), archive)?;
        self.add_file_or_archive(copy.path(), name)
    }

    /// The files of an archive that lies within an upload, with those of the archives in it.
    pub fn look_into(mut self, archive: &[u8], name: &str) -> io::Result<Files> {
        self.add_from_memory(archive, name.to_owned())?;
        for _ in 0..MAX_DEPTH {
            self.open_inner_archives()?;
        }
        Ok(self.files)
    }

    fn add(&mut self, path: String, item: Item) -> io::Result<()> {
        let path = archive::fit_for_disk(&path);
        self.count(&path)?;
        match item {
            Item::File { content, executable } => {
                let mut bytes = Vec::new();
                content.take(self.limit - self.used + 1).read_to_end(&mut bytes)?;
                return self.insert(path, Content { bytes, executable });
            }
            Item::Folder => drop(self.files.folders.insert(path + "/")),
            Item::Link(target) => {
                self.used += target.as_os_str().len() as u64;
                self.links.extend(resolve(&path, &target).map(|target| Link { path, target }));
            }
        }
        self.check_limits()
    }

    /// A name takes room too.
    fn count(&mut self, path: &str) -> io::Result<()> {
        self.used += path.len() as u64;
        let folders = path.rmatch_indices('/').map(|(slash, _)| &path[..slash]);
        for part in [path].into_iter().chain(folders) {
            if !self.paths.insert(part.to_owned()) {
                break;
            }
        }
        self.check_limits()
    }

    fn insert(&mut self, path: String, content: Content) -> io::Result<()> {
        self.used += content.bytes.len() as u64;
        self.files.insert(path, content);
        self.check_limits()
    }

    fn check_limits(&self) -> io::Result<()> {
        if self.used > self.limit || self.paths.len() > MAX_ENTRIES {
            let limit = bytes(self.limit);
            let cause =
                format!("it unpacks to more than the limit of {limit} or {MAX_ENTRIES} files and folders");
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        Ok(())
    }

    fn add_file(&mut self, path: &Path, name: String) -> io::Result<()> {
        let mut file = open_input(path)?;
        #[cfg(unix)]
        let executable = std::os::unix::fs::MetadataExt::mode(&file.metadata()?) & 0o100 != 0;
        #[cfg(not(unix))]
        let executable = false;
        self.add(name, Item::File { content: &mut file, executable })
    }

    fn add_folder(&mut self, folder: &Path) -> io::Result<()> {
        let walk = walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| !is_junk_file(&entry.file_name().to_string_lossy())) {
            let entry = entry?;
            let parts = entry.path().strip_prefix(folder).unwrap_or(entry.path()).iter();
            let name = parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
            let kind = entry.file_type();
            if kind.is_symlink() {
                self.add(name, Item::Link(fs::read_link(entry.path())?))?;
            } else if kind.is_dir() {
                self.add(name, Item::Folder)?;
            } else if kind.is_file() && self.opens_inner_archives && entry.depth() == 1 {
                self.add_file_or_archive(entry.path(), name)?;
            } else if kind.is_file() {
                self.add_file(entry.path(), name)?;
            }
        }
        Ok(())
    }

    fn add_file_or_archive(&mut self, path: &Path, name: String) -> io::Result<()> {
        // Documents and Java programs are zip files too, but are not meant to be unpacked.
        const NO_ARCHIVES: [&str; 8] = [".docx", ".xlsx", ".pptx", ".odt", ".ods", ".pages", ".jar", ".pyz"];
        if NO_ARCHIVES.iter().any(|end| name.ends_with(end)) {
            return self.add_file(path, name);
        }
        let Some(kind) = archive::kind_of(open_input(path)?)? else { return self.add_file(path, name) };
        let request = archive::Request {
            path,
            kind,
            name: &name,
            code_page: self.code_page,
            max_bytes: self.limit.max(MIN_ARCHIVE_BYTES).saturating_mul(WITH_JUNK as u64).min(u64::MAX / 4),
            max_entries: MAX_ENTRIES * WITH_JUNK,
        };
        let before = self.files.by_path.keys().cloned().collect::<HashSet<String>>();
        match archive::read(&request, &mut |name, item| self.add(name, item)) {
            Ok(()) => (),
            Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                // A part of it must not pass for the whole.
                self.files.by_path.retain(|path, _| before.contains(path));
                self.files.unopened.push(format!("{} {error}", excerpt(&name)));
                self.add_file(path, name)?;
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// By their names. Any other file has none. An archive that cannot be opened comes back as it is.
pub fn files_of_archive(path: &Path) -> io::Result<BTreeMap<String, Vec<u8>>> {
    const MAX_BYTES: u64 = 4 << 30;
    if archive::kind_of(open_input(path)?)?.is_none() {
        return Ok(BTreeMap::new());
    }
    let files = Loader::new(MAX_BYTES, false, None).load(path, &path.to_string_lossy())?;
    Ok(files.by_path.into_iter().map(|(name, content)| (name, content.bytes)).collect())
}

/// The path that a link inside the submission leads to. A link that leads outside is dropped.
fn resolve(link: &str, target: &Path) -> Option<String> {
    let mut parts: Vec<&str> = link.split('/').collect();
    parts.pop();
    for component in target.components() {
        match component {
            Component::Normal(part) => parts.push(part.to_str()?),
            Component::ParentDir => drop(parts.pop()?),
            Component::CurDir => (),
            Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(parts.join("/"))
}
