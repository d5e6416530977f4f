//! The students' copy of a lab.
//!
//! It starts empty. A file goes in only for a role that students are meant to have:
//! a visible case's file, the starter, the checker, or a library. So no other file in the lab's folder can.
//!
//! | File | Job |
//! |---|---|
//! | `settings` | its `lab.toml` |
//! | `secrets` | copies of what students must not get |

mod secrets;
mod settings;

use std::path::Path;

use pdlab_basics::{AtPath, Error, Result};
use pdlab_problems::reading::read_bytes;

use self::secrets::Secrets;
pub use self::settings::NO_RATIO;
use super::files::{LabFiles, path_in};
use super::{Lab, LoadedCase, is_inside, starter};
use crate::doubt::Warning;
use crate::files::executable::Executable;
use crate::files::paths::with_slashes;
use crate::files::zip_writer::ZipWriter;
use crate::problem::Cost;

pub struct StudentsCopy<'a> {
    lab: &'a Lab,
    files: &'a LabFiles,
    /// With a copy of one of these, there is no zip.
    secrets: Secrets,
    pub zip: ZipWriter,
    pub warnings: Vec<Warning>,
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
        let secrets = Secrets::new(lab, cases);
        let mut copy = Self { lab, files, secrets, zip: ZipWriter::default(), warnings: Vec::new() };
        for loaded in cases.iter().filter(|loaded| !loaded.case.hidden) {
            for (file, place) in loaded.files.iter().zip(loaded.places_for_students(lab)) {
                copy.zip.add_data(place, file.bytes.clone());
            }
        }
        copy.add_starter()?;
        let mut of_checker = Vec::new();
        for file in files.declared_files_of_checker(lab)? {
            copy.add(&lab.folder.join(&file), &file)?;
            of_checker.push(with_slashes(&file));
        }
        copy.add_libraries()?;
        copy.warnings.extend(lab.ratio_needs_staff_program().then(|| Warning::AboutLab(NO_RATIO.to_owned())));
        let parts = settings::Parts { lab, cases, references, of_checker: &of_checker };
        copy.zip.add_data("lab.toml", settings::for_students(&parts)?);
        Ok(copy)
    }

    fn add(&mut self, path: &Path, place: &Path) -> Result<()> {
        let bytes = read_bytes(path)?;
        self.secrets.refuse_copy(path)?;
        // A lab that has been copied around may have lost the right to run, so the content decides.
        if bytes.starts_with(b"#!") || Executable::of(&bytes).is_some() {
            self.zip.add_program(place, bytes);
        } else {
            self.zip.add_data(place, bytes);
        }
        Ok(())
    }

    fn add_starter(&mut self) -> Result<()> {
        let Some(folder) = starter::folder(self.lab) else { return Ok(()) };
        for file in LabFiles::files_of_program(&folder) {
            self.add(&folder.join(&file), &Path::new("starter").join(&file))?;
        }
        Ok(())
    }

    /// The folders under `read`. Every student's program can read those anyway.
    fn add_libraries(&mut self) -> Result<()> {
        let lab = self.lab;
        for folder in lab.run.iter().flat_map(|run| &run.read) {
            if !folder.to_str().is_some_and(is_inside) || with_slashes(folder).is_empty() {
                self.warnings.push(Warning::NotPacked { folder: folder.display().to_string() });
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
                    self.add(&lab.folder.join(&place), &place)?;
                }
            }
        }
        Ok(())
    }
}
