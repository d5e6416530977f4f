//! A plain folder for each submission, as `pdlab unpack` writes them. Nothing is run.

use std::path::Path;

use pdlab_basics::{AtPath, Error, Result, set_mode};
use pdlab_sandbox::Workspace;

use crate::doubt::Warning;
use crate::grade::options::GradeOptions;
use crate::grade::running::intake;
use crate::grade::running::intake::Class;
use crate::lab::starter::digest_of_code;
use crate::lab::{Lab, starter};
use crate::submission::{Fault, Tree, is_source};

pub struct Unpacking<'a> {
    pub lab: &'a Lab,
    pub into: &'a Path,
    /// Leaves out all but the source code that the student has written or changed.
    pub sources_only: bool,
    /// The name of a submission's folder, from its id.
    pub folder_name: fn(&str) -> String,
}

pub struct Unpacked {
    pub folders: usize,
    pub warnings: Vec<Warning>,
}

impl Unpacking<'_> {
    pub fn run(&self, submissions: &Path, options: &GradeOptions) -> Result<Unpacked> {
        if std::fs::read_dir(self.into).map_or(self.into.exists(), |mut entries| entries.next().is_some()) {
            return Err(Error::in_file(self.into.display(), "is not empty; name a new folder"));
        }
        let workspace = Workspace::new()?;
        let class = Class::find(self.lab, submissions, options, &workspace)?;
        let run = self.lab.run.clone().unwrap_or_default();
        let of_starter = starter::digests(self.lab);
        let is_own_source = |path: &str, bytes: &[u8]| {
            let is_text = is_source(path, bytes) && !bytes.contains(&0);
            is_text && !of_starter.contains(&digest_of_code(&String::from_utf8_lossy(bytes)))
        };
        let mut unpacked = Unpacked { folders: 0, warnings: class.warnings };
        for submission in &class.submissions {
            let id = submission.id.clone();
            let tree = match intake::open_whole(self.lab, &run, submission) {
                Ok(tree) if self.sources_only => tree.without(|path, bytes| !is_own_source(path, bytes)),
                Ok(tree) => tree,
                Err(Fault::Harness(error)) => {
                    unpacked.warnings.push(Warning::NotUnpacked { id, cause: error.to_string() });
                    continue;
                }
                Err(Fault::Submission(cause) | Fault::NoSuchRoot(cause)) => {
                    unpacked.warnings.push(Warning::NotUnpacked { id, cause });
                    continue;
                }
            };
            unpacked.warnings.extend(
                tree.unopened()
                    .map(|archive| Warning::Unopened { id: id.clone(), archive: archive.to_owned() }),
            );
            if tree.is_empty() {
                let lacking = if self.sources_only { "source code of its own" } else { "file" };
                unpacked.warnings.push(Warning::NotUnpacked { id, cause: format!("it has no {lacking}") });
                continue;
            }
            write(&tree, &self.into.join((self.folder_name)(&id)))?;
            unpacked.folders += 1;
        }
        Ok(unpacked)
    }
}

/// Without the wrapper folders around it, and without the right to run anything.
fn write(tree: &Tree, folder: &Path) -> Result<()> {
    for (path, bytes) in tree.all_files() {
        let file = folder.join(path.strip_prefix(tree.root()).unwrap_or(path));
        std::fs::create_dir_all(file.parent().unwrap_or(folder)).at(&file)?;
        std::fs::write(&file, bytes).at(&file)?;
        set_mode(&file, 0o644)?;
    }
    Ok(())
}
