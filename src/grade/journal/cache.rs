//! What is slow to work out from stored files, kept for the next grading: the ends of long logs, and pictures.
//!
//! An entry is named after all that it was made from, and after the version of pdlab.
//! So it is never out of date, and the folder can be deleted at any time.

use std::collections::HashSet;
use std::convert::Infallible;
use std::fs;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use pdlab_basics::atomic;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::files::digest;
use crate::files::digest::Hasher;

pub struct Cache {
    folder: PathBuf,
    /// The names of the entries that this process has asked for.
    used: Mutex<HashSet<String>>,
}

impl Cache {
    pub fn of_results(folder: &Path) -> Self {
        Self { folder: folder.join("journal/cache"), used: Mutex::default() }
    }

    /// What `make` returns. `inputs` name all that this depends on.
    pub fn get<T: Serialize + DeserializeOwned>(
        &self,
        inputs: &impl Serialize,
        make: impl FnOnce() -> T,
    ) -> T {
        let Ok(value) = self.get_or_try::<T, Infallible>(inputs, || Ok(make()));
        value
    }

    /// The same. An error is not kept.
    pub fn get_or_try<T: Serialize + DeserializeOwned, E>(
        &self,
        inputs: &impl Serialize,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let Ok(inputs) = serde_json::to_vec(inputs) else { return make() };
        let name = Hasher::default().field(env!("CARGO_PKG_VERSION")).field(inputs).finish();
        let path = self.folder.join(&name);
        self.used.lock().insert(name);
        if let Some(known) = fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
            return Ok(known);
        }
        let value = make()?;
        // An entry that cannot be written is only made again.
        if let (Ok(()), Ok(bytes)) = (fs::create_dir_all(&self.folder), serde_json::to_vec(&value)) {
            let _ = atomic::write(&path, bytes);
        }
        Ok(value)
    }

    /// Removes the entries that this process has not asked for.
    pub fn remove_unused(&self) {
        let used = self.used.lock();
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if digest::is_one(&name) && !used.contains(&name) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}
