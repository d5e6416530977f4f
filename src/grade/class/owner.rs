//! Whose a results folder is. A grading must not replace the user's files, another lab's grades, or another class's.
//!
//! A lab may be renamed, moved or given new cases. If two of those happen at once, it counts as another lab.

use std::fs;
use std::fs::DirEntry;
use std::path::{Path, PathBuf};

use pdlab_basics::{Error, Result, some_of};
use serde::{Deserialize, Serialize};

use crate::grade::journal::{lock, notes};
use crate::grade::options::GradeOptions;
use crate::grade::results::Results;
use crate::grade::running::intake::Class;
use crate::lab::{Lab, LoadedCase, overrides, starter};
use crate::problem::ProblemKind;

pub const FILE: &str = "journal/lab.json";

#[derive(Serialize, Deserialize)]
struct Owner {
    name: String,
    problem: ProblemKind,
    file: String,
    /// The digest of each case's input.
    inputs: Vec<String>,
}

impl Owner {
    fn of(lab: &Lab, cases: &[LoadedCase]) -> Self {
        Self {
            name: lab.name.clone(),
            problem: lab.problem,
            file: lab.file.canonicalize().unwrap_or(lab.file.clone()).display().to_string(),
            inputs: cases.iter().map(|case| case.input().digest().to_owned()).collect(),
        }
    }

    fn is_same_lab(&self, other: &Self) -> bool {
        let shares_a_case = self.inputs.iter().any(|input| other.inputs.contains(input));
        let likenesses = [self.name == other.name, self.file == other.file, shares_a_case];
        self.problem == other.problem && likenesses.iter().filter(|&&is_alike| is_alike).count() >= 2
    }
}

/// Fails if `out` holds another lab's results.
pub fn check(lab: &Lab, cases: &[LoadedCase], out: &Path) -> Result<()> {
    let other = notes::read::<Owner>(&out.join(FILE), "delete it")?
        .filter(|owner| !owner.is_same_lab(&Owner::of(lab, cases)));
    other.map_or(Ok(()), |other| Err(of_another_lab(out, &format!("`{}` in {}", other.name, other.file))))
}

pub fn of_another_lab(out: &Path, lab: &str) -> Error {
    Error::in_file(out.display(), format!("holds the results of another lab, {lab}; choose another --out"))
}

/// Fails if the folder holds files of the user, and is no results folder yet. The staff's inputs may wait there.
pub fn check_folder(options: &GradeOptions) -> Result<()> {
    let out = &options.out;
    let named = [&options.overrides, &options.marks, &options.worksheet].into_iter().flatten();
    let inputs: Vec<PathBuf> = named.flat_map(fs::canonicalize).collect();
    let is_foreign = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        // Another shard may be just about to make the lock.
        let is_empty_folder = fs::read_dir(entry.path()).is_ok_and(|mut entries| entries.next().is_none());
        let is_input = entry.path().canonicalize().is_ok_and(|path| inputs.contains(&path));
        !(name == overrides::FILE || name.starts_with('.') || is_empty_folder || is_input)
    };
    let Some(foreign) = fs::read_dir(out).into_iter().flatten().flatten().find(is_foreign) else {
        return Ok(());
    };
    if out.join(lock::FILE).exists() || Results::read(out).is_ok() {
        return Ok(());
    }
    let name = foreign.file_name();
    let cause = format!("holds {}, and is no results folder; name a new folder as --out", name.display());
    Err(Error::in_file(out.display(), cause))
}

/// Fails if a submission of the `earlier` results is not in the class, and its grade would be lost.
pub fn check_class(lab: &Lab, class: &Class, earlier: &Results, out: &Path) -> Result<()> {
    let is_starter = |id: &str| id == starter::NAME && starter::folder(lab).is_some();
    let lost = some_of(class.gone_from(earlier).iter().map(|old| &old.id).filter(|id| !is_starter(id)), 5);
    if lost.is_empty() || earlier.is_practice {
        return Ok(());
    }
    let cause = format!(
        "has grades for {lost}, which are not among these submissions\n  \
         to keep those grades, name the whole class, pass --only ID, or choose another --out\n  \
         to remove them, pass --drop-absent"
    );
    Err(Error::in_file(out.display(), cause))
}

/// Notes the lab as it is now, in a folder that has a journal.
pub fn claim(lab: &Lab, cases: &[LoadedCase], out: &Path) -> Result<()> {
    notes::write(&out.join(FILE), &Owner::of(lab, cases))
}
