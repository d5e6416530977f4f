//! The *stamp* of a results folder: whether its last grading has finished, and what that was made from.
//!
//! A grading takes the stamp back before it changes anything, and writes it again as its very last step.
//! `export` asks for it, so no grade leaves that is older than its inputs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pdlab_core::error::{AtPath, Error, Result};
use serde::{Deserialize, Serialize};

use super::choices::Choices;
use crate::digest;
use crate::grade::journal::notes;
use crate::grade::results::Results;
use crate::lab::overrides;
use crate::paths::{absolute, joined, path_from};

const FILE: &str = "journal/grading.json";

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
    pub fn check(out: &Path, results: &Results) -> Result<()> {
        let changed = match notes::read::<Self>(&out.join(FILE), "delete it, and grade again")? {
            Some(stamp) if stamp.is_finished => stamp.changed_input(&out.canonicalize().at(out)?)?,
            Some(_) => {
                return Err(Error::in_file(out.display(), "its last grading did not finish; grade again"));
            }
            None => Choices::changed_since_earlier_release(out, results)?,
        };
        let cause = "has changed since these grades were made; grade again first";
        changed.map_or(Ok(()), |path| Err(Error::in_file(path.display(), cause)))
    }

    fn changed_input(self, folder: &Path) -> Result<Option<PathBuf>> {
        for (name, digest) in self.inputs {
            let path = joined(folder, &name);
            let digest_now = path.is_file().then(|| digest::of_file(&path)).transpose()?;
            // Of any other file that is gone, a regrade goes by what it said last.
            let may_be_gone = name != Path::new(overrides::FILE);
            if digest_now != digest && !(digest_now.is_none() && may_be_gone) {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }
}
