//! The *stamp* of a results folder: whether its last grading has finished, and what that was made from.
//!
//! A grading takes the stamp back before it changes anything, and writes it again as its very last step.
//! `export` asks for it, so no grade leaves that is older than its inputs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Error, Result};
use serde::{Deserialize, Serialize};

use crate::files::digest;
use crate::files::paths::{absolute, path_from};
use crate::grade::journal::notes;
use crate::lab::overrides;

pub const FILE: &str = "journal/grading.json";

#[derive(Default, Serialize, Deserialize)]
pub struct Stamp {
    is_finished: bool,
    /// The digest of each file that the staff edit, by its path. In the file, paths start from the results folder.
    inputs: BTreeMap<PathBuf, Option<String>>,
}

impl Stamp {
    /// Notes these files as they are. That comes before they are read, so no later edit goes unnoticed.
    pub fn of_inputs(paths: impl Iterator<Item = PathBuf>) -> Self {
        let with_digest = |path: PathBuf| (path.clone(), digest::of_plain_file(&path));
        Self { is_finished: false, inputs: paths.map(with_digest).collect() }
    }

    /// Forgets a sheet that another has replaced.
    pub fn keep_only(&mut self, files_of_staff: &[PathBuf], lab_file: &Path) {
        self.inputs.retain(|path, _| path == lab_file || files_of_staff.contains(path));
    }

    pub fn take_back(out: &Path) -> Result<()> {
        notes::write(&out.join(FILE), &Self::default())
    }

    pub fn finish(&self, out: &Path) -> Result<()> {
        let folder = out.canonicalize().at(out)?;
        let mut inputs = BTreeMap::new();
        for (path, digest) in &self.inputs {
            // A file whose folder is gone cannot change.
            inputs.extend(absolute(path).map(|path| (path_from(&folder, &path).into(), digest.clone())));
        }
        notes::write(&out.join(FILE), &Self { is_finished: true, inputs })
    }

    /// Fails unless the folder's results are complete, and a regrade would read what they were made from.
    pub fn check(out: &Path) -> Result<()> {
        let Some(stamp) = notes::read::<Self>(&out.join(FILE), "delete it, and grade again")? else {
            return Ok(());
        };
        if !stamp.is_finished {
            return Err(Error::in_file(out.display(), "its last grading did not finish; grade again"));
        }
        for (name, digest) in stamp.inputs {
            let path = path_clean::clean(out.canonicalize().at(out)?.join(&name));
            let digest_now = path.is_file().then(|| digest::of_file(&path)).transpose()?;
            // Of any other file that is gone, a regrade goes by what it said last.
            let may_be_gone = name != Path::new(overrides::FILE);
            if digest_now != digest && !(digest_now.is_none() && may_be_gone) {
                return Err(has_changed(&path));
            }
        }
        Ok(())
    }
}

pub fn has_changed(input: &Path) -> Error {
    Error::in_file(input.display(), "has changed since these grades were made; grade again first")
}
