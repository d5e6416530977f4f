//! A submission's files in memory, made ready to run: unpacked, taken out of any wrapper folder,
//! and with the damage of travelling through Windows and web forms repaired.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path};

use super::archive::{self, Item};
use super::{Submission, canvas, is_litter};
use crate::digest::Hasher;
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic::set_mode;
use crate::formats::text::{bytes, excerpt, some_of};

const MAX_FILES: usize = 20_000;

/// Why a submission cannot be opened.
pub enum Fault {
    /// What was handed in is damaged or breaks a limit.
    Submission(String),
    /// The grader cannot read it.
    Harness(Error),
}

#[derive(Clone)]
struct Content {
    bytes: Vec<u8>,
    executable: bool,
}

#[derive(Default)]
pub struct Tree {
    /// By path, with `/`.
    files: BTreeMap<String, Content>,
}

struct Loader {
    tree: Tree,
    links: Vec<(String, String)>,
    limit: u64,
    used: u64,
}

impl Loader {
    fn add(&mut self, name: String, item: Item) -> io::Result<()> {
        match item {
            Item::File { content, executable } => {
                let mut bytes = Vec::new();
                content.take(self.limit - self.used + 1).read_to_end(&mut bytes)?;
                self.insert(name, Content { bytes, executable })
            }
            Item::Link(target) => {
                self.links.extend(
                    resolve(&name, &target)
                        .filter(|_| self.links.len() < MAX_FILES)
                        .map(|target| (name, target)),
                );
                Ok(())
            }
        }
    }

    fn insert(&mut self, name: String, content: Content) -> io::Result<()> {
        self.used += content.bytes.len() as u64;
        self.tree.files.insert(name, content);
        if self.used > self.limit || self.tree.files.len() > MAX_FILES {
            let cause =
                format!("it unpacks to more than the limit of {} or {MAX_FILES} files", bytes(self.limit));
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        Ok(())
    }

    /// Links become copies, so nothing that is written out later can point anywhere.
    fn copy_links(&mut self) -> io::Result<()> {
        for (name, target) in std::mem::take(&mut self.links) {
            self.tree.files.get(&target).cloned().map_or(Ok(()), |content| self.insert(name, content))?;
        }
        Ok(())
    }

    fn add_file(&mut self, path: &Path, name: String) -> io::Result<()> {
        let mut file = File::open(path)?;
        #[cfg(unix)]
        let executable = std::os::unix::fs::MetadataExt::mode(&file.metadata()?) & 0o100 != 0;
        #[cfg(not(unix))]
        let executable = false;
        self.add(name, Item::File { content: &mut file, executable })
    }

    /// A folder's files. Archives at its top are unpacked, if `unpack` says so.
    fn add_folder(&mut self, folder: &Path, unpack: bool) -> io::Result<()> {
        let walk = walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| !is_litter(&entry.file_name().to_string_lossy())) {
            let entry = entry?;
            let parts = entry.path().strip_prefix(folder).unwrap_or(entry.path()).iter();
            let name = parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
            if entry.file_type().is_symlink() {
                self.add(name, Item::Link(fs::read_link(entry.path())?))?;
            } else if entry.file_type().is_file() && unpack && entry.depth() == 1 {
                self.add_file_or_archive(entry.path(), name)?;
            } else if entry.file_type().is_file() {
                self.add_file(entry.path(), name)?;
            }
        }
        Ok(())
    }

    fn add_file_or_archive(&mut self, path: &Path, name: String) -> io::Result<()> {
        match archive_kind(path, &name)? {
            Some(kind) => archive::read(path, kind, &mut |name, item| self.add(name, item)),
            None => self.add_file(path, name),
        }
    }
}

/// Documents and Java programs are zip files too, but are not meant to be unpacked.
fn archive_kind(path: &Path, name: &str) -> io::Result<Option<archive::Kind>> {
    let is_document = [".docx", ".xlsx", ".pptx", ".odt", ".ods", ".pages", ".jar", ".pyz"]
        .iter()
        .any(|end| name.ends_with(end));
    if is_document { Ok(None) } else { archive::kind_of(path) }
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

/// The folder from which `name` is the file `expected`, whose parts may each hold one `*`.
fn folder_of<'a>(name: &'a str, expected: &str) -> Option<&'a str> {
    let start = name.rmatch_indices('/').nth(expected.matches('/').count()).map_or(0, |(slash, _)| slash + 1);
    let fits = |(part, pattern): (&str, &str)| match pattern.split_once('*') {
        Some((prefix, suffix)) => part.strip_prefix(prefix).is_some_and(|rest| rest.ends_with(suffix)),
        None => part == pattern,
    };
    let (parts, patterns) = (name[start..].split('/'), expected.split('/'));
    (parts.clone().count() == patterns.clone().count() && parts.zip(patterns).all(fits))
        .then(|| &name[..start])
}

impl Tree {
    /// Loads a submission of at most `limit` bytes. `program` are the files that the lab's commands
    /// mention; where they are decides which folder is the submission's root.
    pub fn load(
        submission: &Submission,
        program: &[String],
        outputs: &[String],
        limit: u64,
    ) -> Result<Self, Fault> {
        let expected = &[program, outputs].concat();
        let tree = Self::load_parts(submission, expected, limit, false)?;
        // A folder that holds an archive, and not the program, is how Moodle wraps an upload.
        let holds_archive = tree.files.iter().any(|(name, file)| {
            !name.contains('/')
                && (file.bytes.starts_with(b"PK")
                    || file.bytes.starts_with(&[0x1f, 0x8b])
                    || name.ends_with(".tar"))
        });
        let tree = match holds_archive && tree.root(expected).is_none() {
            true => Self::load_parts(submission, expected, limit, true)?,
            false => tree,
        };
        tree.rooted(program).map(Self::repaired).map_err(Fault::Submission)
    }

    fn load_parts(
        submission: &Submission,
        expected: &[String],
        limit: u64,
        unpack: bool,
    ) -> Result<Self, Fault> {
        let (mut whole, mut used) = (Self::default(), 0);
        // Of the versions of one upload only the latest counts.
        let name_of = |name: &String| match submission.renames_versions && !expected.contains(name) {
            true => canvas::original_name(name),
            false => name.clone(),
        };
        let names: Vec<String> = submission.parts.iter().map(|(_, name)| name_of(name)).collect();
        for (index, (path, _)) in submission
            .parts
            .iter()
            .enumerate()
            .filter(|(index, _)| !names[index + 1..].contains(&names[*index]))
        {
            let (name, mut loader) =
                (&names[index], Loader { tree: Self::default(), links: Vec::new(), limit, used });
            let added = if path.is_dir() {
                loader.add_folder(path, unpack)
            } else {
                loader.add_file_or_archive(path, name.clone())
            };
            added.and_then(|()| loader.copy_links()).map_err(|error| {
                match error.raw_os_error().is_some() || error.kind() == io::ErrorKind::PermissionDenied {
                    true => Fault::Harness(Error::Io { path: path.clone(), source: error }),
                    false => Fault::Submission(format!("{} cannot be unpacked: {error}", excerpt(name))),
                }
            })?;
            used = loader.used;
            // Each upload loses its own wrapper folder, so that a later one replaces an earlier one's files.
            let part = match loader.tree.root(expected).as_deref() {
                Some([root]) if submission.parts.len() > 1 => loader.tree.below(root),
                _ => loader.tree,
            };
            whole.files.extend(part.files);
        }
        Ok(whole)
    }

    fn below(self, folder: &str) -> Self {
        Self {
            files: self
                .files
                .into_iter()
                .filter_map(|(name, file)| Some((name.strip_prefix(folder)?.to_owned(), file)))
                .collect(),
        }
    }

    /// The highest folders that hold one of the expected files.
    fn root(&self, expected: &[String]) -> Option<Vec<String>> {
        let above = |name: &str| {
            expected.iter().filter_map(|file| folder_of(name, file)).map(str::to_owned).collect::<Vec<_>>()
        };
        let mut folders: Vec<String> = self.names().flat_map(above).collect();
        let depth = folders.iter().map(|folder| folder.matches('/').count()).min()?;
        folders.retain(|folder| folder.matches('/').count() == depth);
        folders.dedup();
        Some(folders)
    }

    fn rooted(self, expected: &[String]) -> Result<Self, String> {
        let is_folder = |name: &String| {
            self.files
                .range(format!("{name}/")..)
                .next()
                .is_some_and(|(next, _)| next.starts_with(&format!("{name}/")))
        };
        if let Some(name) = self.files.keys().find(|name| is_folder(name)) {
            return Err(format!("`{}` is both a file and a folder", excerpt(name)));
        }
        let root = match self.root(expected).as_deref() {
            Some([root]) => root.clone(),
            Some(several) => {
                return Err(format!("there is a program in each of {}; hand in one", some_of(several, 4)));
            }
            None => {
                let (first, last) =
                    (self.files.keys().next().cloned().unwrap_or_default(), self.files.keys().next_back());
                let folders = first.match_indices('/').map(|(end, _)| &first[..=end]);
                folders
                    .take_while(|folder| last.is_some_and(|last| last.starts_with(folder)))
                    .last()
                    .unwrap_or_default()
                    .to_owned()
            }
        };
        Ok(self.below(&root))
    }

    /// Gives scripts Unix line ends and no byte-order mark, and programs their execute bit.
    fn repaired(mut self) -> Self {
        for (name, file) in &mut self.files {
            let text = file.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&file.bytes);
            let is_script = text.starts_with(b"#!") || name.ends_with(".sh");
            // A program for macOS or Windows should fail for what it is, not for its mode.
            file.executable |= is_script
                || [&b"\x7fELF"[..], b"\xcf\xfa\xed\xfe", b"MZ"].iter().any(|magic| text.starts_with(magic));
            if (is_script || name.to_lowercase().ends_with("makefile")) && !text.contains(&0) {
                let is_line_end = |index: usize| text[index..].starts_with(b"\r\n");
                file.bytes = text
                    .iter()
                    .enumerate()
                    .filter(|&(index, _)| !is_line_end(index))
                    .map(|(_, &byte)| byte)
                    .collect();
            }
        }
        self
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.files.keys().map(String::as_str)
    }

    pub fn bytes(&self, name: &str) -> Option<&[u8]> {
        self.files.get(name).map(|file| &file.bytes[..])
    }

    pub fn has_any(&self, names: &[String]) -> bool {
        self.names().any(|name| names.iter().any(|expected| folder_of(name, expected) == Some("")))
    }

    pub fn has_executable(&self) -> bool {
        self.files.values().any(|file| file.bytes.starts_with(b"#!") || file.bytes.starts_with(b"\x7fELF"))
    }

    /// Names the content. Execute bits are left out: they come and go as files are copied around.
    pub fn digest(&self) -> String {
        self.files
            .iter()
            .fold(Hasher::default(), |hasher, (name, file)| hasher.field(name).field(&file.bytes))
            .finish()
    }

    /// Names the source code, whatever its white space and file names. Nothing if there is none.
    pub fn source_digest(&self) -> Option<String> {
        const SOURCE: [&str; 14] =
            ["c", "cc", "cpp", "cxx", "h", "hpp", "py", "rs", "java", "go", "js", "sh", "tcl", "jl"];
        let is_source = |name: &str, bytes: &[u8]| {
            bytes.starts_with(b"#!") || name.rsplit_once('.').is_some_and(|(_, end)| SOURCE.contains(&end))
        };
        let sources = self.files.iter().filter(|(name, file)| is_source(name, &file.bytes));
        let squeezed = |bytes: &[u8]| {
            bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>()
        };
        let mut digests: Vec<String> =
            sources.map(|(_, file)| crate::digest::of(squeezed(&file.bytes))).collect();
        digests.sort_unstable();
        (!digests.is_empty()).then(|| crate::digest::of(digests.concat()))
    }

    /// Writes the files into a new folder. Archives do not keep times reliably, so text files all get
    /// one time and compiled ones an earlier one: `make` then builds from the sources, and never
    /// takes a leftover binary for up to date.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let now = std::time::SystemTime::now();
        let time = |content: &Content| {
            let is_compiled = content.bytes.iter().take(4096).any(|&byte| byte == 0);
            now - std::time::Duration::from_secs(if is_compiled { 3600 } else { 2 })
        };
        fs::create_dir_all(folder).at(folder)?;
        for (name, content) in &self.files {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(folder)).at(&path)?;
            let mut file = File::create(&path).at(&path)?;
            io::Write::write_all(&mut file, &content.bytes)
                .and_then(|()| file.set_modified(time(content)))
                .at(&path)?;
            set_mode(&path, if content.executable { 0o755 } else { 0o644 })?;
        }
        Ok(())
    }
}
