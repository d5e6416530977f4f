//! The students' copy of a lab.
//!
//! It starts empty. A file goes in only for a role that students are meant to have:
//! a visible case's file, the starter, the checker, or a library. So no other file in the lab's folder can.
//!
//! | File | Job |
//! |---|---|
//! | `settings` | its `lab.toml` |
//! | `checker_files` | which files the course's own checker needs |

mod checker_files;
mod settings;

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use pdlab_core::error::{AtPath, Error, Result};
use pdlab_core::formats::source::read_unpacked;

use super::files::{LabFiles, Role, path_in};
use super::{Lab, LoadedCase, is_inside, starter};
use crate::digest;
use crate::executable::Executable;
use crate::paths::with_slashes;
use crate::problem::Cost;
use crate::zip_writer::ZipWriter;

pub struct StudentsCopy<'a> {
    lab: &'a Lab,
    files: &'a LabFiles,
    /// The digests of the hidden cases' files and of the known solutions. A copy of one stays behind too.
    secrets: HashSet<String>,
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
        let secrets = secrets(cases, files);
        let mut copy = Self { lab, files, secrets, zip: ZipWriter::default(), warnings: Vec::new() };
        for loaded in cases.iter().filter(|loaded| !loaded.case.hidden) {
            for (file, place) in loaded.files.iter().zip(loaded.places_for_students(lab)) {
                copy.zip.add_data(place, file.bytes.clone());
            }
        }
        copy.add_starter()?;
        let of_checker = copy.add_checker()?;
        copy.add_libraries()?;
        let parts = settings::Parts { lab, cases, references, of_checker: &of_checker };
        copy.zip.add_data("lab.toml", settings::for_students(&parts)?);
        Ok(copy)
    }

    /// Returns whether the file has gone in.
    fn add_unless_secret(&mut self, path: &Path, place: &Path) -> Result<bool> {
        let bytes = fs::read(path).at(path)?;
        let unpacked = read_unpacked(path).unwrap_or_default();
        if [&bytes, &unpacked].iter().any(|content| self.secrets.contains(&digest::of(content))) {
            let warning = "is left out, since it is a copy of a hidden case's file or of a known solution";
            self.warnings.push(format!("{} {warning}", path.display()));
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
            files = checker_files::needed(checker, &self.lab.folder, files);
        }
        let mut added = Vec::new();
        for file in files {
            if self.add_unless_secret(&self.lab.folder.join(&file), &file)? {
                added.push(with_slashes(&file));
            }
        }
        Ok(added)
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
            path.metadata().at(&path)?;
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

/// What a visible case has too is no secret, and neither is an empty file.
fn secrets(cases: &[LoadedCase], files: &LabFiles) -> HashSet<String> {
    let digests = |is_hidden: bool| {
        let chosen = cases.iter().filter(move |loaded| loaded.case.hidden == is_hidden);
        chosen.flat_map(|loaded| &loaded.files).map(|file| file.digest().to_owned())
    };
    let solutions = files.with_role(Role::KnownSolution).into_iter().flat_map(|path| read_unpacked(&path));
    let mut secrets: HashSet<String> = digests(true).chain(solutions.map(digest::of)).collect();
    for public in digests(false).chain([digest::of("")]) {
        secrets.remove(&public);
    }
    secrets
}
