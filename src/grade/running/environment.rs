//! The environment of a lab's builds and runs: the lab's variables and its libraries.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Result};
use pdlab_sandbox::Toolchains;

use crate::files::digest;
use crate::files::digest::Hasher;
use crate::grade::options::{GradeOptions, LibraryDigest};
use crate::lab::Lab;
use crate::lab::files::{LabFiles, Role, path_in};

/// A library may be a whole toolchain. Once this much has been read, its other files count by name, size and time of change.
const MAX_BYTES_READ: u64 = 1 << 30;

pub struct Environment {
    /// These two are as `lab.toml` has them.
    variables: BTreeMap<String, String>,
    read: Vec<PathBuf>,
    /// What `{lab}` stands for in those.
    lab_folder: PathBuf,
    /// The folders that jobs may read.
    pub libraries: Vec<PathBuf>,
    /// Of all that jobs can read in those.
    pub library_digest: String,
    /// What jobs may not read, wherever it lies.
    pub closed: Vec<PathBuf>,
    pub is_confined: bool,
}

impl Environment {
    pub fn new(lab: &Lab, files: &LabFiles, options: &GradeOptions) -> Result<Self> {
        let libraries = files.with_role(Role::Library);
        let is_on_this_machine = libraries.iter().all(|folder| folder.exists());
        let library_digest = match &options.library_digest {
            LibraryDigest::Given(digest) => digest.clone(),
            LibraryDigest::IfMissing(digest) if !is_on_this_machine => digest.clone(),
            _ => digest_of_libraries(files, &libraries),
        };
        Ok(Self {
            variables: lab.run.as_ref().map(|run| run.env.clone()).unwrap_or_default(),
            read: lab.run.as_ref().map(|run| run.read.clone()).unwrap_or_default(),
            lab_folder: std::path::absolute(lab.folder.join(".")).at(&lab.folder)?,
            libraries,
            library_digest,
            closed: files.closed(),
            is_confined: options.sandbox,
        })
    }

    /// Where the lab lies is left out, so that it can be moved. What is closed affects `library_digest`.
    pub fn digest(&self) -> String {
        let Self { variables, read, library_digest, is_confined, lab_folder: _, libraries: _, closed: _ } =
            self;
        let mut hasher = Hasher::default().field(library_digest).field([u8::from(*is_confined)]);
        hasher = hasher.list(read.iter().map(|folder| folder.as_os_str().as_encoded_bytes()));
        for (name, value) in variables {
            hasher = hasher.field(name).field(value);
        }
        hasher.finish()
    }

    /// This machine's toolchains, with the lab's own variables.
    pub fn toolchains(&self) -> Result<Toolchains> {
        let mut toolchains = Toolchains::find();
        let lab_folder = dunce::canonicalize(&self.lab_folder).at(&self.lab_folder)?;
        for (name, value) in &self.variables {
            toolchains.set(name, &value.replace("{lab}", &lab_folder.to_string_lossy()));
        }
        Ok(toolchains)
    }
}

fn digest_of_libraries(files: &LabFiles, libraries: &[PathBuf]) -> String {
    let mut hasher = Hasher::default();
    let mut bytes_left = MAX_BYTES_READ;
    for folder in libraries {
        for file in files.entries_of_library(folder).iter().filter(|file| !is_cache(file)) {
            let path = path_in(folder, file);
            hasher = hasher.field(file.as_os_str().as_encoded_bytes());
            let Some(metadata) = fs::metadata(&path).ok().filter(fs::Metadata::is_file) else { continue };
            hasher = hasher.field(metadata.len().to_le_bytes()).field([u8::from(is_executable(&metadata))]);
            if let Some(left) = bytes_left.checked_sub(metadata.len()) {
                bytes_left = left;
                // Programs cannot read it either, if the grader cannot.
                hasher = hasher.field(digest::of_file(&path).unwrap_or_default());
            } else {
                hasher = hasher.field(format!("{:?}", metadata.modified().ok()));
            }
        }
    }
    hasher.finish()
}

/// Python writes these whenever someone imports a library.
fn is_cache(file: &Path) -> bool {
    file.components().any(|part| part.as_os_str() == "__pycache__")
}

fn is_executable(metadata: &fs::Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::mode(metadata) & 0o100 != 0;
    #[cfg(not(unix))]
    return metadata.is_dir();
}
