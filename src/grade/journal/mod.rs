//! The *journal*: every finished build and run, and the files that they produced, stored in the results folder.
//!
//! `journal/*.jsonl` has one line for each build and run, under a *key* that is a hash of all its inputs.
//! Each process appends to a file of its own. `files/` holds outputs and logs under the hash of their content.
//! A file is written before the line that names it.
//!
//! So after a crash, a line is either complete and true, or unreadable. An unreadable one is simply run again.
//! No verdict is stored: every grading computes the verdicts again.

mod cache;
pub mod lock;
pub mod logs;
pub mod notes;
pub mod record;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use parking_lot::Mutex;
use pdlab_basics::{AtPath, Error, Result, atomic};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use self::cache::Cache;
use self::lock::{Access, lock_file, lock_folder};
use self::logs::Log;
use self::record::Record;
use crate::files::digest;

/// The version of the journal that this release writes, and the newest that it reads.
const VERSION: u32 = 1;
/// Stored files larger than this are gzipped.
const PACKED_FROM: usize = 64 << 10;

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    version: u32,
    key: String,
    /// Of the lines with one key, the highest revision holds.
    revision: u32,
    /// When it was first written. Of the lines of several folders, the latest holds.
    date: Option<Timestamp>,
    /// What this is, for a person who reads the journal.
    pub about: String,
    /// `None` in a line that invalidates the run.
    pub record: Option<Record>,
}

/// Who is using the folder.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    /// A grading that has the folder to itself.
    Sole,
    /// One of several processes that share it, each under its own name.
    Sharing(&'a str),
}

pub struct Journal {
    pub cache: Cache,
    folder: PathBuf,
    path: PathBuf,
    state: Mutex<State>,
    _lock: File,
}

struct State {
    /// This writer's own.
    file: File,
    /// Those of all writers, by key.
    lines: HashMap<String, Line>,
}

impl Journal {
    pub fn open(folder: &Path, role: Role) -> Result<Self> {
        let (name, access) = match role {
            Role::Sole => ("local", Access::Exclusive),
            Role::Sharing(name) => (name, Access::Shared),
        };
        let guard = lock_folder(folder, access)?;
        fs::create_dir_all(folder.join("files")).at(folder)?;
        let path = folder.join(format!("journal/{name}.jsonl"));
        let mut file = File::options().read(true).append(true).create(true).open(&path).at(&path)?;
        lock_file(&file, Access::Exclusive, folder)?;
        // A line that was cut off must not join the next one.
        if fs::read(&path).at(&path)?.last().is_some_and(|&byte| byte != b'\n') {
            file.write_all(b"\n").at(&path)?;
        }
        let journal = Self {
            cache: Cache::of_results(folder),
            folder: folder.to_owned(),
            path,
            state: Mutex::new(State { file, lines: HashMap::new() }),
            _lock: guard,
        };
        journal.reload()?;
        Ok(journal)
    }

    /// Reads again what all writers have recorded.
    pub fn reload(&self) -> Result<()> {
        self.state.lock().lines = read_lines(&self.folder)?;
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<Record> {
        self.state.lock().lines.get(key)?.record.clone()
    }

    /// Records a finished run, or with `None` invalidates one.
    pub fn put(&self, key: &str, about: String, record: Option<Record>) -> Result<()> {
        let date = Some(Timestamp::now());
        self.append(Line { version: VERSION, key: key.to_owned(), revision: 0, date, about, record })
    }

    fn append(&self, mut line: Line) -> Result<()> {
        let State { file, lines } = &mut *self.state.lock();
        line.revision = lines.get(&line.key).map_or(0, |earlier| earlier.revision + 1);
        file.write_all((serde_json::to_string(&line).at(&self.path)? + "\n").as_bytes()).at(&self.path)?;
        lines.insert(line.key.clone(), line);
        Ok(())
    }

    /// Takes back a run of this submission, if there is one, so that it is made again.
    pub fn invalidate(&self, key: &str, id: &str) -> Result<()> {
        self.get(key).map_or(Ok(()), |_| self.put(key, format!("regrade of {id}"), None))
    }

    pub fn has_line(&self, key: &str) -> bool {
        self.state.lock().lines.contains_key(key)
    }

    pub fn undated_lines(&self) -> HashMap<String, Line> {
        let state = self.state.lock();
        state
            .lines
            .values()
            .filter(|line| line.date.is_none())
            .map(|line| (line.key.clone(), line.clone()))
            .collect()
    }

    /// A file beside this writer's journal, for what it has to remember.
    pub fn own_file(&self, extension: &str) -> PathBuf {
        self.path.with_extension(extension)
    }

    /// The same of every writer that has one.
    pub fn files_of_all_writers(&self, extension: &str) -> Result<Vec<PathBuf>> {
        files_with_extension(&self.folder, extension)
    }

    /// Stores a file, and returns its path within the results folder.
    pub fn store(&self, bytes: &[u8]) -> Result<String> {
        // Content that is gzip itself is packed again, so that it comes back as it went in.
        let packed = bytes.len() > PACKED_FROM || bytes.starts_with(&[0x1f, 0x8b]);
        let name = format!("files/{}{}", digest::of(bytes), if packed { ".gz" } else { "" });
        if !is_there(&self.folder, &name) {
            atomic::write(&self.folder.join(&name), bytes)?;
        }
        Ok(name)
    }

    /// Whether the stored file of this name is packed.
    pub fn is_large(name: &str) -> bool {
        name.ends_with(".gz")
    }

    pub fn load(&self, name: &str) -> Result<Vec<u8>> {
        load(&self.folder, name)
    }

    /// Removes the other stored files, and returns their size. A line whose file is gone is invalid.
    pub fn remove_all_but(&self, needed: &HashSet<String>) -> Result<u64> {
        let folder = self.folder.join("files");
        let mut removed_bytes = 0;
        for entry in fs::read_dir(&folder).at(&folder)? {
            let entry = entry.at(&folder)?;
            let metadata = entry.metadata().at(entry.path())?;
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_ours = metadata.is_file() && digest::is_one(name.trim_end_matches(".gz"));
            if is_ours && !needed.contains(&format!("files/{name}")) {
                fs::remove_file(entry.path()).at(entry.path())?;
                removed_bytes += metadata.len();
            }
        }
        Ok(removed_bytes)
    }

    /// Stored files as one text.
    pub fn text(&self, files: &[&Option<String>]) -> String {
        let contents = files.iter().copied().flatten().map(|file| self.load(file).unwrap_or_default());
        let texts: Vec<String> =
            contents.map(|bytes| String::from_utf8_lossy(&bytes).trim_end().to_owned()).collect();
        texts.join("\n")
    }

    /// All that a build or run printed.
    pub fn log(&self, record: &Record) -> String {
        self.text(&[&record.stdout, &record.stderr])
    }

    /// As much of that as a verdict needs.
    pub fn ends_of_log(&self, record: &Record) -> Log {
        self.derived(&[&record.stdout, &record.stderr], &"log", Log::of)
    }

    /// What `make` finds in the text of some stored files. `inputs` name all else that this depends on.
    /// For large files it is remembered.
    pub fn derived<T: Serialize + DeserializeOwned>(
        &self,
        files: &[&Option<String>],
        inputs: &impl Serialize,
        make: impl FnOnce(&str) -> T,
    ) -> T {
        let is_large = files.iter().copied().flatten().any(|name| Self::is_large(name));
        let make = || make(&self.text(files));
        if is_large { self.cache.get(&(files, inputs), make) } else { make() }
    }

    /// Takes over the lines of another results folder that this one lacks, or that are later there.
    pub fn import(&self, other: &Path) -> Result<()> {
        for line in read_lines(other)?.into_values() {
            let is_wanted = match self.state.lock().lines.get(&line.key).filter(|ours| ours.record.is_some())
            {
                Some(ours) => line.precedence() > ours.precedence(),
                None => line.record.is_some(),
            };
            if !is_wanted {
                continue;
            }
            for name in
                line.record.iter().flat_map(Record::files).filter(|name| !is_there(&self.folder, name))
            {
                atomic::write(&self.folder.join(name), load(other, name)?)?;
            }
            self.append(line)?;
        }
        Ok(())
    }
}

impl Line {
    /// A run that the machine has spoilt never replaces one that it has not.
    fn precedence(&self) -> impl Ord + use<> {
        let is_sound = self.record.as_ref().is_none_or(|record| record.machine_fault.is_none());
        (is_sound, self.date, self.record.as_ref().map(Record::ended_well))
    }
}

/// A stored file's content, which is checked against its name.
fn load(folder: &Path, name: &str) -> Result<Vec<u8>> {
    let path = folder.join(name);
    let mut bytes = fs::read(&path).at(&path)?;
    if name.ends_with(".gz") {
        let packed = std::mem::take(&mut bytes);
        // A damaged stream fails the comparison below.
        let _ = flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut bytes);
    }
    if name.contains(&digest::of(&bytes)) {
        Ok(bytes)
    } else {
        Err(Error::in_file(path.display(), "is damaged; delete it, and the runs that need it are made again"))
    }
}

/// A power failure can leave an empty file under a finished name.
fn is_there(folder: &Path, name: &str) -> bool {
    let is_plain = name.strip_prefix("files/").is_some_and(|name| !name.contains(['/', '\\']));
    is_plain
        && folder.join(name).metadata().is_ok_and(|file| file.len() > 0 || name.ends_with(&digest::of("")))
}

/// Those in the folder's journal, in order.
fn files_with_extension(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let journals = folder.join("journal");
    let mut paths = Vec::new();
    for entry in fs::read_dir(&journals).at(&journals)? {
        paths.push(entry.at(&journals)?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    Ok(paths)
}

fn read_lines(folder: &Path) -> Result<HashMap<String, Line>> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let mut lines = HashMap::<String, Line>::new();
    for path in &files_with_extension(folder, "jsonl")? {
        for (text, number) in fs::read(path).at(path)?.split(|&byte| byte == b'\n').zip(1..) {
            if let Ok(Versioned { version }) = serde_json::from_slice(text)
                && version > VERSION
            {
                let message = format!("has version {version}; this pdlab reads version {VERSION}");
                return Err(Error::Input { file: path.display().to_string(), line: Some(number), message });
            }
            let Ok(mut line) = serde_json::from_slice::<Line>(text) else { continue };
            line.record.take_if(|record| !record.files().all(|name| is_there(folder, name)));
            if lines.get(&line.key).is_none_or(|known| known.revision < line.revision) {
                lines.insert(line.key.clone(), line);
            }
        }
    }
    Ok(lines)
}
