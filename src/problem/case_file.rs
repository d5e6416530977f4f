//! The input files of one test case.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use pdlab_basics::Result;
use pdlab_problems::reading::{Source, read_unpacked, unpacked_name};

use crate::files::digest;

/// A file as `lab.toml` names it.
#[derive(Clone, Debug)]
pub struct NamedFile {
    /// The key that names it, such as `input`.
    pub key: String,
    /// From the lab's folder; for an implied file, as the input's own path.
    pub path: PathBuf,
    /// The folder within the case's own that programs find it in. It is empty for most.
    pub subfolder: PathBuf,
}

impl NamedFile {
    pub fn new(key: &str, path: PathBuf) -> Self {
        Self { key: key.to_owned(), path, subfolder: PathBuf::new() }
    }
}

/// A file that has been read.
pub struct CaseFile {
    pub key: String,
    /// Where it was read from, for messages.
    pub path: PathBuf,
    /// What it is called in the folder that programs get.
    pub name: String,
    /// Unpacked, if the file was gzipped.
    pub bytes: Vec<u8>,
    digest: OnceLock<String>,
}

impl CaseFile {
    pub fn read(key: &str, path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Ok(Self {
            key: key.to_owned(),
            path: path.to_owned(),
            name: unpacked_name(&name).to_owned(),
            bytes: read_unpacked(path)?,
            digest: OnceLock::new(),
        })
    }

    /// Its name without the extension.
    pub fn stem(&self) -> &str {
        self.name.rsplit_once('.').map_or(&self.name, |(stem, _)| stem)
    }

    /// The rest of its name: empty, or starting with `.`.
    pub fn ending(&self) -> &str {
        &self.name[self.stem().len()..]
    }

    /// Of its bytes.
    pub fn digest(&self) -> &str {
        self.digest.get_or_init(|| digest::of(&self.bytes))
    }

    /// Its text, for a reader.
    pub fn source(&self) -> Result<Source> {
        Source::from_bytes(self.path.display().to_string(), &self.bytes[..])
    }
}
