//! Making a zip. Names in it have `/` between their parts on every system.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};
use std::path::Path;

use pdlab_basics::{Error, Result};
use zip::write::SimpleFileOptions;

use super::paths::with_slashes;

pub struct ZipEntry {
    pub bytes: Vec<u8>,
    pub is_executable: bool,
}

#[derive(Default)]
pub struct ZipWriter {
    files: BTreeMap<String, ZipEntry>,
    /// Those that must be there even if they are empty.
    folders: BTreeSet<String>,
}

impl ZipWriter {
    pub fn add_data(&mut self, name: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) {
        self.add(name.as_ref(), ZipEntry { bytes: bytes.into(), is_executable: false });
    }

    pub fn add_program(&mut self, name: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) {
        self.add(name.as_ref(), ZipEntry { bytes: bytes.into(), is_executable: true });
    }

    /// Of two files with one name, the first stays.
    fn add(&mut self, name: &Path, entry: ZipEntry) {
        self.files.entry(with_slashes(name)).or_insert(entry);
    }

    pub fn add_folder(&mut self, name: &Path) {
        self.folders.insert(with_slashes(name));
    }

    pub fn files(&self) -> &BTreeMap<String, ZipEntry> {
        &self.files
    }

    pub fn folders(&self) -> &BTreeSet<String> {
        &self.folders
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.write().map_err(|error| Error::invalid(format!("the zip cannot be made: {error}")))
    }

    fn write(&self) -> zip::result::ZipResult<Vec<u8>> {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for folder in &self.folders {
            zip.add_directory(folder.as_str(), SimpleFileOptions::default())?;
        }
        for (name, entry) in &self.files {
            let mode = if entry.is_executable { 0o755 } else { 0o644 };
            zip.start_file(name.as_str(), SimpleFileOptions::default().unix_permissions(mode))?;
            zip.write_all(&entry.bytes)?;
        }
        zip.finish().map(Cursor::into_inner)
    }
}
