//! Making the students' copy of a lab, and proving that it gives the staff's verdicts.

use std::fs;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Error, Result};
use pdlab_problems::reading::read_bytes;
use pdlab_sandbox::Workspace;

use super::one_case::{check_case, repeats_for_gate};
use super::verify::reference_alone;
use crate::doubt::Warning;
use crate::files::executable::Executable;
use crate::files::zip_writer::ZipWriter;
use crate::grade::class::Grading;
use crate::grade::options::{ExtraRuns, GradeOptions};
use crate::grade::running::checker::CheckerRunner;
use crate::lab::handout::{Binary, Handout, handout};
use crate::lab::students_copy::StudentsCopy;
use crate::lab::{Lab, handout};

pub struct Pack {
    pub zip: ZipWriter,
    pub warnings: Vec<Warning>,
}

/// `options.out` should be an empty folder.
pub fn pack(lab: &Lab, binaries: &[PathBuf], options: &GradeOptions) -> Result<Pack> {
    let options =
        &GradeOptions { repeats: repeats_for_gate(lab), extra_runs: ExtraRuns::Never, ..options.clone() };
    let staff = reference_alone(lab, options)?;
    let Grading { results, grader, .. } = &staff;
    let mut of_reference =
        results.reference.iter().flat_map(|reference| &reference.cases).zip(&results.cases);
    if let Some((failed, _)) = of_reference.find(|(result, case)| !result.verdict.is_legal() && !case.hidden)
    {
        return Err(Error::invalid(format!(
            "the reference fails on case {}: {}",
            failed.case, failed.reason
        )));
    }
    // The copy gets the reference's cost alone, and that of pdlab's own solver is always the same.
    let mut of_program = results
        .reference
        .iter()
        .flat_map(|reference| &reference.cases)
        .filter(|_| lab.reference.program.is_some());
    if of_program.any(|result| result.disturbed) {
        return Err(Error::invalid(
            "other work has disturbed the reference, which sets the gate; pack on an idle machine",
        ));
    }
    let references: Vec<_> = results.cases.iter().map(|case| case.reference_cost.clone()).collect();
    let StudentsCopy { zip, warnings, .. } =
        StudentsCopy::new(lab, &grader.cases, &grader.files, &references)?;
    let mut pack = Pack { zip, warnings };
    pack.compare_verdicts(&staff, options)?;

    let binaries = pack.add_binaries(binaries)?;
    let gates: Vec<_> = results.cases.iter().map(|case| case.gate.clone()).collect();
    pack.zip.add_data(
        handout::FILE,
        handout(&Handout { lab, cases: &grader.cases, gates: &gates, binaries: &binaries }),
    );
    Ok(pack)
}

impl Pack {
    /// Has the copy judge a legal solution of each case, and half of that solution.
    fn compare_verdicts(&mut self, staff: &Grading, options: &GradeOptions) -> Result<()> {
        let workspace = Workspace::new()?;
        let folder = workspace.new_private_folder();
        unpack(&self.zip, &folder)?;
        let copy = Lab::read(&folder)?;
        let checker_runner = CheckerRunner::new(&staff.grader);
        for (index, loaded) in staff.grader.cases.iter().enumerate().filter(|(_, loaded)| !loaded.case.hidden)
        {
            let name = &loaded.case.name;
            let Some(solution) =
                checker_runner.known_solution(loaded)?.or(output_of_reference(staff, index)?)
            else {
                self.warnings.push(Warning::AboutLab(format!(
                    "case {name} has no solution, so the copy has not been tried on it"
                )));
                continue;
            };
            for bytes in [&solution[..], &solution[..solution.len() / 2]] {
                let expected = checker_runner.check(loaded, bytes.to_vec())?.legal_cost();
                let file = workspace.new_private_folder();
                fs::write(&file, bytes).at(&file)?;
                let options = GradeOptions { out: workspace.new_private_folder(), ..options.clone() };
                let found = check_case(&copy, name, &file, options)
                    .map_err(|error| differs(staff, name, &error.to_string()))?;
                let is_same_gate = found.about_case.gate.clone() == staff.results.cases[index].gate.clone();
                if found.result.exact_cost() != expected || !is_same_gate {
                    return Err(differs(staff, name, &found.result.reason));
                }
            }
        }
        Ok(())
    }

    /// The handout's commands say `./pdlab`, so the first one that is not for Windows gets that name.
    fn add_binaries(&mut self, paths: &[PathBuf]) -> Result<Vec<Binary>> {
        let mut binaries: Vec<Binary> = Vec::new();
        for path in paths {
            let bytes = read_bytes(path)?;
            let not_a_program =
                || Error::in_file(path.display(), "is not a program for Linux, macOS or Windows");
            let executable = Executable::of(&bytes).ok_or_else(not_a_program)?;
            let (system, own_name) = match executable {
                Executable::Linux { is_x86_64: true, .. } => ("Linux", "pdlab-linux"),
                Executable::Linux { .. } => ("Linux on ARM", "pdlab-linux-arm"),
                Executable::MacOs => ("macOS", "pdlab-macos"),
                Executable::Windows => ("Windows", "pdlab.exe"),
            };
            if binaries.iter().any(|binary| binary.system == system) {
                return Err(Error::in_file(path.display(), format!("is a second binary for {system}")));
            }
            if matches!(executable, Executable::Linux { is_static: false, .. }) {
                self.warnings.push(Warning::AboutLab(format!(
                    "{} may not start on a Linux that is older than this one; scripts/release builds one that does",
                    path.display()
                )));
            }
            let is_first =
                executable != Executable::Windows && binaries.iter().all(|binary| binary.name != "pdlab");
            let name = if is_first { "pdlab" } else { own_name };
            self.zip.add_program(name, bytes);
            binaries.push(Binary { name: name.to_owned(), system });
        }
        Ok(binaries)
    }
}

fn output_of_reference(staff: &Grading, case: usize) -> Result<Option<Vec<u8>>> {
    let output = staff.results.reference.as_ref().and_then(|reference| reference.cases[case].output.as_ref());
    output.map(|file| staff.grader.journal().load(file)).transpose()
}

fn differs(staff: &Grading, case: &str, found: &str) -> Error {
    let mut message = format!("the students' copy would not give your verdict on case {case}: {found}");
    if staff.grader.lab.checker.is_some() {
        message += "\n  list all files that the checker needs as `files` under [checker]; \
                    students do not get a known solution or a hidden case";
    }
    Error::invalid(message)
}

fn unpack(zip: &ZipWriter, folder: &Path) -> Result<()> {
    for name in zip.folders() {
        fs::create_dir_all(folder.join(name)).at(folder)?;
    }
    for (name, entry) in zip.files() {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder)).at(&path)?;
        fs::write(&path, &entry.bytes).at(&path)?;
    }
    Ok(())
}
