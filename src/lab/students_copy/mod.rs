//! The students' copy of a lab.
//!
//! It starts empty. A file goes in only for a role that students are meant to have:
//! a visible case's file, the starter, the checker, or a library. So no other file in the lab's folder can.
//!
//! | File | Job |
//! |---|---|
//! | `settings` | its `lab.toml` |
//! | `secrets` | copies of what students must not get |
//! | `checker_files` | which files the course's own checker needs |

mod checker_files;
mod secrets;
mod settings;

use std::fs;
use std::path::{Path, PathBuf};

use pdlab_core::error::{AtPath, Error, Result};
use pdlab_core::formats::source::read_bytes;
use pdlab_core::formats::text::some_of;

use self::secrets::Secrets;
use super::files::{LabFiles, Role, path_in};
use super::{Lab, LoadedCase, is_inside, starter};
use crate::executable::Executable;
use crate::paths::with_slashes;
use crate::problem::Cost;
use crate::zip_writer::ZipWriter;

pub struct StudentsCopy<'a> {
    lab: &'a Lab,
    files: &'a LabFiles,
    /// A copy of one of these stays behind, whatever role it has.
    secrets: Secrets,
    pub zip: ZipWriter,
    pub warnings: Vec<String>,
}

impl<'a> StudentsCopy<'a> {
    /// `references` has the cost that the gate and the ratios go by, for each case.
    pub fn new(
        lab: &'a Lab,
        cases: &[LoadedCase],
        files: &'a LabFiles,
        references: &[Option<Cost>],
    ) -> Result<Self> {
        if lab.cases.iter().all(|case| case.hidden) {
            return Err(Error::in_file(
                lab.file.display(),
                "has no visible case, so students have nothing to try",
            ));
        }
        let secrets = Secrets::new(cases, files);
        let mut copy = Self { lab, files, secrets, zip: ZipWriter::default(), warnings: Vec::new() };
        for loaded in cases.iter().filter(|loaded| !loaded.case.hidden) {
            for (file, place) in loaded.files.iter().zip(loaded.places_for_students(lab)) {
                copy.zip.add_data(place, file.bytes.clone());
            }
        }
        copy.add_starter()?;
        let of_checker = copy.add_checker()?;
        copy.add_libraries()?;
        if copy.secrets.is_staff_program_among(copy.zip.files().values().map(|entry| &entry.bytes[..])) {
            copy.warnings.push("the starter or the checker has every file of the staff's program".to_owned());
        }
        let parts = settings::Parts { lab, cases, references, of_checker: &of_checker };
        copy.zip.add_data("lab.toml", settings::for_students(&parts)?);
        Ok(copy)
    }

    /// Returns whether the file has gone in.
    fn add_unless_secret(&mut self, path: &Path, place: &Path) -> Result<bool> {
        let bytes = read_bytes(path)?;
        if let Some(original) = self.secrets.original_of(path) {
            self.warnings.push(format!("{} is left out, since it is a copy of {original}", path.display()));
            return Ok(false);
        }
        // A lab that has been copied around may have lost the right to run, so the content decides.
        if bytes.starts_with(b"#!") || Executable::of(&bytes).is_some() {
            self.zip.add_program(place, bytes);
        } else {
            self.zip.add_data(place, bytes);
        }
        Ok(true)
    }

    fn add_starter(&mut self) -> Result<()> {
        let Some(folder) = starter::folder(self.lab) else { return Ok(()) };
        let mut of_staff = self.files.with_role(Role::StaffProgram).into_iter().flat_map(fs::canonicalize);
        let starter = folder.canonicalize().at(&folder)?;
        if of_staff.any(|staff| staff.starts_with(&starter) && staff != starter) {
            return Err(Error::in_file(folder.display(), "holds the staff's program; move that out of it"));
        }
        for file in LabFiles::files_of_program(&folder) {
            self.add_unless_secret(&folder.join(&file), &Path::new("starter").join(&file))?;
        }
        Ok(())
    }

    /// Returns its files, from the lab's folder.
    fn add_checker(&mut self) -> Result<Vec<String>> {
        let Some(checker) = &self.lab.checker else { return Ok(Vec::new()) };
        let mut files = self.files.files_of_checker()?;
        if checker.call.files.is_none() {
            let needed = checker_files::needed(checker, &self.lab.folder, files.clone());
            files.retain(|file| !needed.contains(file));
            self.warn_of_unnamed(&files);
            files = needed;
        }
        let mut added = Vec::new();
        for file in files {
            if self.add_unless_secret(&self.lab.folder.join(&file), &file)? {
                added.push(with_slashes(&file));
            }
        }
        Ok(added)
    }

    /// A checker may find a file without naming it, and then accept more without it.
    fn warn_of_unnamed(&mut self, files: &[PathBuf]) {
        let with_role = self.files.with_role(Role::Library).into_iter().chain(starter::folder(self.lab));
        let with_role: Vec<PathBuf> = with_role.collect();
        let is_unnamed =
            |file: &&PathBuf| !with_role.iter().any(|folder| self.lab.folder.join(file).starts_with(folder));
        let names = some_of(files.iter().filter(is_unnamed).map(|file| with_slashes(file)), 5);
        if !names.is_empty() {
            self.warnings.push(format!(
                "the checker does not name {names}, so students do not get that; \
                 if it reads any of it, list all its `files` under [checker]"
            ));
        }
    }

    /// The folders under `read`. Every student's program can read those anyway.
    fn add_libraries(&mut self) -> Result<()> {
        let lab = self.lab;
        for folder in lab.run.iter().flat_map(|run| &run.read) {
            if !folder.to_str().is_some_and(is_inside) {
                self.warnings.push(format!(
                    "{} lies outside the lab, so students must get it in another way",
                    folder.display()
                ));
                continue;
            }
            if with_slashes(folder).is_empty() {
                self.warnings.push("`read` names the whole lab, so no file is packed for it".to_owned());
                continue;
            }
            let path = lab.folder.join(folder);
            if path.metadata().at(&path)?.is_dir() {
                self.zip.add_folder(folder);
            }
            for entry in self.files.entries_of_library(&path) {
                let place = path_in(folder, &entry);
                if lab.folder.join(&place).is_dir() {
                    self.zip.add_folder(&place);
                } else {
                    self.add_unless_secret(&lab.folder.join(&place), &place)?;
                }
            }
        }
        Ok(())
    }
}
