//! A Gradescope autograder for a lab: a zip with the lab, a `pdlab` binary and the two scripts that Gradescope calls.

use std::collections::BTreeSet;
use std::path::Path;

use pdlab_basics::{AtPath, Error, Result, decimal, some_of};
use pdlab_problems::reading::read_bytes;

use super::limits;
use crate::course::export::{Export, Request};
use crate::doubt::Warning;
use crate::files::executable::Executable;
use crate::files::paths::with_slashes;
use crate::files::zip_writer::ZipWriter;
use crate::lab;
use crate::lab::files::{LabFiles, path_in};
use crate::lab::{Award, Lab, LoadedCase, Points, RuntimeSource, Scale, TomlFile, read_text, tables_in};

const SETUP: &str = include_str!("setup.sh");
const RUN: &str = include_str!("run_autograder");
/// Lists the files and folders of the lab that `run_autograder` opens to programs. It closes all others.
const OPEN_LIST: &str = "open-to-programs";

#[derive(Default)]
struct Package {
    zip: ZipWriter,
    warnings: Vec<Warning>,
    notes: Vec<String>,
}

pub fn export(lab: &Lab, request: &Request) -> Result<Export> {
    let binary = request.binary.clone().map_or_else(std::env::current_exe, Ok).at("pdlab")?;
    let mut package = Package::default();
    package.zip.add_program("setup.sh", SETUP);
    package
        .zip
        .add_program("run_autograder", RUN.replace("minutes=10", &format!("minutes={}", request.minutes)));
    package.zip.add_program("pdlab", static_binary(&binary)?);
    let cases = lab.load_cases()?;
    let files = LabFiles::new(lab, &cases, &[]);
    let over_limits = limits::warnings(lab, &cases, request.minutes);
    package.add_lab(lab, cases, &files)?;
    package.add_libraries(lab, &files)?;
    package.warnings.extend(files.closed_in_libraries());
    package.warnings.extend(over_limits.into_iter().map(Warning::AboutGradescope));
    Ok(Export { content: package.zip.to_bytes()?, warnings: package.warnings, notes: package.notes })
}

/// Any other binary may fail to start in Gradescope's image, whose C library is older than most.
fn static_binary(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_bytes(path)?;
    let fault = match Executable::of(&bytes) {
        Some(Executable::Linux { is_x86_64: true, is_static }) => {
            (!is_static).then_some("is not a static binary")
        }
        _ => Some("is not a binary for x86-64 Linux"),
    };
    let remedy = "which an autograder needs; build one with scripts/release, and name it with --binary";
    fault.map_or(Ok(bytes), |fault| Err(Error::in_file(path.display(), format!("{fault}, {remedy}"))))
}

/// Gradescope gives half a core, always. So its wall clock says little of a program.
fn go_by_cpu_time(lab: &Lab, settings: &mut toml::Table) {
    let mut set = |table: &str, key: &str| {
        let table = settings.entry(table).or_insert(toml::Table::new().into());
        table.as_table_mut().map(|table| table.insert(key.to_owned(), "cpu".into()));
    };
    if lab.run.is_some() {
        set("run", "limit_by");
        if lab.score.runtime == RuntimeSource::Wall {
            set("score", "runtime");
        }
    }
}

impl Package {
    /// The examples, and all that names other students, stay behind.
    fn add_lab(&mut self, lab: &Lab, cases: Vec<LoadedCase>, files: &LabFiles) -> Result<()> {
        let source = read_text(&lab.file)?;
        let mut settings: toml::Table = TomlFile::new(&source).parse(lab::VERSION)?;
        settings.remove("examples");
        let late = settings.get_mut("late").and_then(toml::Value::as_table_mut);
        if late.and_then(|late| late.remove("days")).is_some() {
            self.warnings.push(Warning::AboutGradescope(
                "`days` under [late] does not apply on Gradescope; give extensions there".to_owned(),
            ));
        }
        self.remove_awards(lab, &mut settings);
        go_by_cpu_time(lab, &mut settings);
        for (index, (table, case)) in tables_in(&mut settings, "case").zip(cases).enumerate() {
            self.add_case(&format!("cases/{index}"), lab, case, table)?;
        }
        settings.remove("statement");
        let of_checker = files.declared_files_of_checker(lab)?;
        for file in &of_checker {
            self.add_lab_file(lab, file, file)?;
        }
        if let Some(toml::Value::Table(checker)) = settings.get_mut("checker") {
            let names: Vec<String> = of_checker.iter().map(|file| with_slashes(file)).collect();
            self.notes.push(format!("the checker's files in the zip are {}", some_of(&names, 12)));
            checker.insert("files".to_owned(), names.into());
        }
        if let Some(program) = &lab.reference.program {
            lab.folder.join(program).metadata().at(lab.folder.join(program))?;
            let place = Path::new("reference").join(program.file_name().unwrap_or_default());
            for file in LabFiles::files_of_program(&lab.folder.join(program)) {
                self.add_lab_file(lab, &path_in(program, &file), &path_in(&place, &file))?;
            }
            settings["reference"]["program"] = with_slashes(&place).into();
        }
        self.zip.add_data("lab/lab.toml", settings.to_string());
        Ok(())
    }

    /// On Gradescope each student is graded alone, and there is no sheet of marks.
    fn remove_awards(&mut self, lab: &Lab, settings: &mut toml::Table) {
        let can_be_given = |award: &Award| award.scale != Scale::Manual && !award.needs_class();
        let (kept, left_out): (Vec<Award>, Vec<Award>) = lab.all_awards().into_iter().partition(can_be_given);
        let remedy = "grade Gradescope's export with `pdlab grade`, or add a question that is graded by hand";
        for award in left_out {
            let name = if award.name.is_empty() { "`rank`" } else { &award.name };
            self.warnings.push(Warning::AboutGradescope(format!(
                "{name} is left out, since it needs the class or a mark; {remedy}"
            )));
        }
        let most: f64 = kept.iter().filter(|award| !award.bonus).map(|award| award.points).sum();
        self.notes.push(format!("set Autograder Points to {}", decimal(most, lab.decimals())));
        lab.keep_awards_in(settings, can_be_given);
        let points = toml::Value::try_from(Points { rank: 0.0, ..lab.points });
        settings.extend(points.map(|points| ("points".to_owned(), points)));
    }

    /// A case's files may lie anywhere, so they are gathered in `folder`, and its table is told so.
    fn add_case(&mut self, folder: &str, lab: &Lab, case: LoadedCase, table: &mut toml::Table) -> Result<()> {
        table.remove("statement");
        // An outside checker may open them where the lab has them.
        if lab.checker.is_some() && case.case.paths().all(|path| path.to_str().is_some_and(lab::is_inside)) {
            return case.case.paths().try_for_each(|path| self.add_lab_file(lab, path, path));
        }
        if let Some(solution) = &case.case.definition.solution {
            let place = format!("{folder}.solution");
            self.add_lab_file(lab, solution, Path::new(&place))?;
            table.insert("solution".to_owned(), place.into());
        }
        let places: Vec<String> = case.files.iter().map(|file| format!("{folder}/{}", file.name)).collect();
        case.name_files_in(table, &places);
        for (file, place) in case.files.into_iter().zip(places) {
            self.zip.add_data(format!("lab/{place}"), file.bytes);
        }
        Ok(())
    }

    /// Puts one of the lab's files at `place` in the packed lab, unless there is one already.
    fn add_lab_file(&mut self, lab: &Lab, file: &Path, place: &Path) -> Result<()> {
        let path = lab.folder.join(file);
        self.zip.add_program(Path::new("lab").join(place), read_bytes(&path)?);
        Ok(())
    }

    /// The folders under `read`, which are all that programs may read of the lab.
    fn add_libraries(&mut self, lab: &Lab, files: &LabFiles) -> Result<()> {
        let mut open = BTreeSet::new();
        for folder in lab.run.iter().flat_map(|run| &run.read) {
            if !folder.to_str().is_some_and(lab::is_inside) {
                self.warnings.push(Warning::NotPacked { folder: folder.display().to_string() });
                continue;
            }
            let path = lab.folder.join(folder);
            path.metadata().at(&path)?;
            for entry in files.entries_of_library(&path) {
                let file = path_in(folder, &entry);
                if lab.folder.join(&file).is_dir() {
                    self.zip.add_folder(&Path::new("lab").join(&file));
                } else {
                    self.add_lab_file(lab, &file, &file)?;
                }
                open.extend(file.ancestors().map(|path| path_in(Path::new("lab"), path)));
            }
        }
        // No name holds a zero byte.
        self.zip.add_data(OPEN_LIST, open.iter().map(|path| with_slashes(path) + "\0").collect::<String>());
        Ok(())
    }
}
