//! The one list of a lab's files, each with its role.
//!
//! What the sandbox closes, what a job depends on, and what the autograder and `pdlab pack` take all follow from this list.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Error, Result, bytes};
use walkdir::{DirEntry, FileType, WalkDir};

use super::{Lab, LoadedCase, Template, starter};
use crate::doubt::Warning;
use crate::files::paths::with_slashes;

/// The checker's files are copied for each output, so a folder with more than this is the wrong one.
const MAX_CHECKER_BYTES: u64 = 1 << 30;
/// The extensions of documents that the staff keep beside a lab, and no checker reads.
const DOCUMENTS: [&str; 5] = ["md", "pdf", "html", "docx", "xlsx"];

/// Why `lab.toml` or the command line names a file or folder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// `lab.toml` itself.
    Settings,
    /// A case's input, or any file of a hidden case.
    CaseFile,
    /// A file that goes with the input of a visible case, such as a cell library. Students have it already.
    PublicCaseFile,
    KnownSolution,
    Statement,
    StaffProgram,
    Examples,
    /// A folder under `read`.
    Library,
    /// The submissions, the results, the overrides or the marks. They may lie in the lab's folder.
    Grading,
}

pub struct LabFiles {
    folder: PathBuf,
    /// A file in the lab's folder that has none of these roles is the checker's.
    named: Vec<(PathBuf, Role)>,
    /// If the lab lists the checker's files and folders, it gets no others.
    listed_for_checker: Option<Vec<PathBuf>>,
}

impl LabFiles {
    /// `loaded` are the cases that have been read, which may have found files that `lab.toml` does not name.
    pub fn new(lab: &Lab, loaded: &[LoadedCase], of_grading: &[PathBuf]) -> Self {
        let mut named = vec![(lab.file.clone(), Role::Settings)];
        let mut add = |path: Option<&PathBuf>, role: Role| {
            named.extend(path.map(|path| (lab.folder.join(path), role)));
        };
        let role_of_file = |index: usize, is_hidden: bool| {
            if index == 0 || is_hidden { Role::CaseFile } else { Role::PublicCaseFile }
        };
        for case in lab.cases.iter().chain(&lab.cases_left_out) {
            for (index, file) in case.definition.files.iter().enumerate() {
                add(Some(&file.path), role_of_file(index, case.hidden));
            }
            add(case.definition.solution.as_ref(), Role::KnownSolution);
            add(case.definition.statement.as_ref(), Role::Statement);
        }
        add(lab.reference.program.as_ref(), Role::StaffProgram);
        add(lab.examples.folder.as_ref(), Role::Examples);
        for folder in lab.run.iter().flat_map(|run| &run.read) {
            add(Some(folder), Role::Library);
        }
        for case in loaded {
            for (index, file) in case.files.iter().enumerate() {
                named.push((file.path.clone(), role_of_file(index, case.case.hidden)));
            }
        }
        for case in &lab.cases_left_out {
            for (index, file) in case.read_files(lab).unwrap_or_default().into_iter().enumerate() {
                named.push((file.path, role_of_file(index, case.hidden)));
            }
        }
        named.extend(of_grading.iter().map(|path| (path.clone(), Role::Grading)));

        // A hidden case may share a file with a visible one, and that does not make it a secret.
        let public = named.iter().filter(|(_, role)| *role == Role::PublicCaseFile);
        let public: HashSet<PathBuf> = public.map(|(path, _)| path.clone()).collect();
        named.retain(|(path, role)| *role != Role::CaseFile || !public.contains(path));
        let listed_for_checker = lab.checker.as_ref().and_then(|checker| checker.call.files.clone());
        Self { folder: lab.folder.clone(), named, listed_for_checker }
    }

    /// The files and folders that are named with a role.
    pub fn with_role(&self, role: Role) -> Vec<PathBuf> {
        self.named_as(|other| other == role)
    }

    fn named_as(&self, is_wanted: impl Fn(Role) -> bool) -> Vec<PathBuf> {
        self.named.iter().filter(|&&(_, role)| is_wanted(role)).map(|(path, _)| path.clone()).collect()
    }

    /// What no job may read where it lies, even within a library or a toolchain. A job gets copies of what it needs.
    pub fn closed(&self) -> Vec<PathBuf> {
        let mut closed = self.named_as(|role| !matches!(role, Role::Library | Role::PublicCaseFile));
        closed.push(self.folder.clone());
        closed
    }

    /// The files and folders that belong to a library, from its folder and in order. That folder is the empty path.
    pub fn entries_of_library(&self, folder: &Path) -> Vec<PathBuf> {
        let closed = resolved(self.closed());
        let libraries = resolved(self.with_role(Role::Library));
        let lab_folder = self.folder.canonicalize().unwrap_or_default();
        // A link may lead anywhere, so the nearest folder with a role decides. A link to a file without one is followed.
        let is_closed = |entry: &DirEntry| {
            let Ok(path) = entry.path().canonicalize() else { return true };
            let has_role = |folder: &&Path| closed.contains(*folder) || libraries.contains(*folder);
            let nearest = path.ancestors().find(has_role);
            path == lab_folder
                || nearest.is_some_and(|folder| closed.contains(folder) && folder != lab_folder)
        };
        let entries = entries_below(folder, |entry| !is_closed(entry) && !is_git_or_results(entry));
        entries.map(|(path, _)| path).collect()
    }

    /// A warning for each file of a case that programs might expect in a library, where it is closed.
    pub fn closed_in_libraries(&self) -> Vec<Warning> {
        let libraries = resolved(self.with_role(Role::Library));
        let lab_folder = self.folder.canonicalize().unwrap_or_default();
        let is_in_library = |file: &PathBuf| {
            let mut folders = file.ancestors().take_while(|folder| *folder != lab_folder);
            folders.any(|folder| libraries.contains(folder))
        };
        let files = BTreeSet::from_iter(resolved(self.with_role(Role::CaseFile)));
        let warning = |file: PathBuf| Warning::ClosedInLibrary { file: file.display().to_string() };
        files.into_iter().filter(is_in_library).map(warning).collect()
    }

    /// The files of the staff's program or of the starter, from its folder and in order.
    pub fn files_of_program(folder: &Path) -> Vec<PathBuf> {
        files_below(folder, |entry| !is_git_or_results(entry))
    }

    /// The files that the course's own checker gets, from the lab's folder and in order. Libraries are among them.
    pub fn files_of_checker(&self) -> Result<Vec<PathBuf>> {
        let others = resolved(self.named_as(|role| role != Role::Library));
        let belongs = |entry: &DirEntry| {
            let is_document =
                entry.path().extension().is_some_and(|end| DOCUMENTS.iter().any(|other| end == *other));
            entry.depth() == 0 || !(is_document || is_git_or_results(entry) || is_among(entry, &others))
        };
        let mut files = files_below(&self.folder, belongs);
        if let Some(listed) = &self.listed_for_checker {
            let mut wanted = self.with_role(Role::Library);
            for path in listed.iter().map(|path| self.folder.join(path)) {
                path.metadata().at(&path)?;
                wanted.push(path);
            }
            files.retain(|file| self.is_within(file, &wanted));
        }
        for library in self.with_role(Role::Library) {
            let Ok(within_lab) = library.strip_prefix(&self.folder) else { continue };
            let open: HashSet<PathBuf> = self.entries_of_library(&library).into_iter().collect();
            let is_own_folder = within_lab.as_os_str().is_empty();
            files.retain(|file| {
                is_own_folder || file.strip_prefix(within_lab).map_or(true, |file| open.contains(file))
            });
        }
        let mut total_bytes = 0;
        for path in files.iter().map(|file| self.folder.join(file)) {
            total_bytes += fs::metadata(&path).at(&path)?.len();
        }
        if total_bytes > MAX_CHECKER_BYTES {
            let most = bytes(MAX_CHECKER_BYTES);
            let cause = format!("holds over {most} beside its cases, and the checker runs in a copy of it");
            return Err(Error::in_file(self.folder.display(), cause));
        }
        Ok(files)
    }

    /// The checker's files that may leave the staff's machine: those that `lab.toml` names. Libraries are not among them.
    pub fn declared_files_of_checker(&self, lab: &Lab) -> Result<Vec<PathBuf>> {
        let Some(checker) = &lab.checker else { return Ok(Vec::new()) };
        let mut files = self.files_of_checker()?;
        if let Some(listed) = &self.listed_for_checker {
            let listed: Vec<PathBuf> = listed.iter().map(|path| self.folder.join(path)).collect();
            files.retain(|file| self.is_within(file, &listed));
            return Ok(files);
        }
        let mut with_role = self.with_role(Role::Library);
        with_role.retain(|library| *library != self.folder);
        with_role.extend(starter::folder(lab));
        files.retain(|file| !self.is_within(file, &with_role));
        let words: Vec<&String> = checker.commands().flat_map(Template::words).collect();
        let names: Vec<String> = files.iter().map(|file| with_slashes(file)).collect();
        if names.iter().all(|name| words.iter().any(|word| word.trim_start_matches("./") == name)) {
            return Ok(files);
        }
        let cause = format!(
            "does not say which files are the checker's. \
             Put this line under [checker], without the files that must stay with you:\n  files = {}",
            toml::Value::from(names)
        );
        Err(Error::in_file(lab.file.display(), cause))
    }

    /// Whether a path from the lab's folder is one of these, or lies in one.
    fn is_within(&self, file: &Path, paths: &[PathBuf]) -> bool {
        paths.iter().any(|path| path_in(&self.folder, file).starts_with(path))
    }
}

/// With all links followed. Those that do not exist are left out.
fn resolved(paths: Vec<PathBuf>) -> HashSet<PathBuf> {
    paths.iter().filter_map(|path| path.canonicalize().ok()).collect()
}

fn is_among(entry: &DirEntry, resolved: &HashSet<PathBuf>) -> bool {
    entry.path().canonicalize().is_ok_and(|path| resolved.contains(&path))
}

/// Git's folder, or a results folder.
fn is_git_or_results(entry: &DirEntry) -> bool {
    entry.file_name() == ".git" || entry.file_type().is_dir() && entry.path().join("journal/lock").exists()
}

/// Each with its path from `folder`. What cannot be followed, such as a dangling link, is left out.
fn entries_below(
    folder: &Path,
    belongs: impl FnMut(&DirEntry) -> bool,
) -> impl Iterator<Item = (PathBuf, FileType)> {
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let from_folder =
        move |entry: DirEntry| Some((entry.path().strip_prefix(folder).ok()?.to_owned(), entry.file_type()));
    entries.filter_entry(belongs).flatten().filter_map(from_folder)
}

/// If `folder` is a file, that is the empty path.
fn files_below(folder: &Path, belongs: impl FnMut(&DirEntry) -> bool) -> Vec<PathBuf> {
    entries_below(folder, belongs).filter(|(_, kind)| kind.is_file()).map(|(path, _)| path).collect()
}

/// The path of a file that one of the lists above gives from `folder`.
pub fn path_in(folder: &Path, file: &Path) -> PathBuf {
    folder.join(file).components().collect()
}
