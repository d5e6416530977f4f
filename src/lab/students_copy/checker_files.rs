//! Which files the course's own checker needs, if the lab does not list them.
//!
//! They are the files that its commands name, and those that the code in such a file names in turn.
//! A roster or an old solution beside them is named by nothing, and so stays behind.
//! In doubt a file stays behind too, since the lab can still list it.

use std::collections::HashSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::lab::checker::Checker;

/// `candidates` are the files of the lab that have no other role, from its `folder`.
pub fn needed(checker: &Checker, folder: &Path, mut candidates: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut named = HashSet::new();
    for command in checker.commands() {
        // These follow a `cd`, and include the Makefile that `make` reads.
        named.extend(command.files().into_iter().map(PathBuf::from));
        named.extend(names_in(command.text()).iter().map(|name| tidied(Path::new(name))));
    }
    let mut needed = Vec::new();
    loop {
        let (found, others): (Vec<PathBuf>, Vec<PathBuf>) =
            candidates.into_iter().partition(|file| named.contains(file));
        if found.is_empty() {
            return needed;
        }
        for file in &found {
            // A compiled program is no text, and names nothing.
            let bytes = fs::read(folder.join(file)).ok().filter(|bytes| !bytes.contains(&0));
            named.extend(named_by(file, &String::from_utf8_lossy(&bytes.unwrap_or_default())));
        }
        needed.extend(found);
        candidates = others;
    }
}

/// A name is a path from the file's own folder, or from the lab's.
fn named_by(file: &Path, text: &str) -> Vec<PathBuf> {
    let own_folder = file.parent().unwrap_or(Path::new(""));
    let names = names_in(text);
    let beside = names.iter().map(|name| tidied(&own_folder.join(name)));
    if !file.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().ends_with("makefile")) {
        return beside.chain(names.iter().map(|name| tidied(Path::new(name)))).collect();
    }
    // It may also build the staff's program. So it only counts within a folder that the checker has to itself.
    beside.filter(|path| own_folder != Path::new("") && path.starts_with(own_folder)).collect()
}

/// Without `.` and `..`.
fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir if tidy.pop() => (),
            Component::CurDir => (),
            _ => tidy.push(part),
        }
    }
    tidy
}

/// The part of a line before any comment of C, Python or the shell.
fn code_of(line: &str) -> &str {
    let line = line.trim_start();
    let is_include = line.strip_prefix('#').is_some_and(|rest| rest.trim_start().starts_with("include"));
    if !is_include && ["#", "* "].iter().any(|start| line.starts_with(start)) {
        return "";
    }
    let end = [" #", "//", "/* "].iter().filter_map(|mark| line.find(mark)).min();
    &line[..end.unwrap_or(line.len())]
}

/// The paths of files that the code in a text may mean.
fn names_in(text: &str) -> Vec<String> {
    let mut names = Vec::new();
    for code in text.lines().map(code_of) {
        let words = code.split(|c: char| !c.is_alphanumeric() && !"._-/".contains(c));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        // As in `here + "/rules.txt"`, the start of a path may only be known when it runs.
        names.extend(words.iter().map(|word| word.trim_start_matches('/').to_owned()));
        names.extend(modules_imported_by(&words));
        for stem in words.iter().filter_map(|word| word.strip_suffix(".o")) {
            names.extend(["c", "cc", "cpp"].map(|extension| format!("{stem}.{extension}")));
        }
    }
    names
}

/// The files that a line of Python may import.
fn modules_imported_by(words: &[&str]) -> Vec<String> {
    let modules: Vec<String> = match words {
        ["import", modules @ ..] => modules.iter().map(|&module| module.to_owned()).collect(),
        ["from", package, "import", names @ ..] => {
            names.iter().map(|name| format!("{package}.{name}")).collect()
        }
        _ => Vec::new(),
    };
    let mut files = Vec::new();
    for module in modules {
        let mut path = String::new();
        for part in module.split('.').filter(|part| !part.is_empty()) {
            path += part;
            files.extend([format!("{path}.py"), format!("{path}/__init__.py")]);
            path += "/";
        }
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(file: &str, text: &str, path: &str) -> bool {
        named_by(Path::new(file), text).contains(&PathBuf::from(path))
    }

    #[test]
    fn a_name_is_a_path_from_its_file_or_from_the_lab() {
        assert!(names("checker/check.c", "#include \"plan.h\"", "checker/plan.h"));
        assert!(names("checker/check.c", "#include \"../common/plan.h\"", "common/plan.h"));
        assert!(names("checker/check.py", "open('tech/rules.txt')", "tech/rules.txt"));
        assert!(names("checker/check.py", "from util import read", "checker/util/__init__.py"));
        assert!(names("checker/Makefile", "check: main.o", "checker/main.cpp"));
        assert!(!names("checker/check.c", "#include \"plan.h\"", "class/student/plan.h"));
        assert!(!names("checker/check.py", "import rules", "class/student/rules.py"));
    }

    #[test]
    fn a_comment_or_a_makefile_for_the_whole_lab_names_nothing() {
        for comment in ["# see notes.txt", "x = 1  # see notes.txt", "f(); // notes.txt", "/* notes.txt */"] {
            assert!(!names("check", comment, "notes.txt"), "{comment}");
        }
        assert!(!names("Makefile", "solver: model/solver.c", "model/solver.c"));
        assert!(!names("checker/Makefile", "solver: ../model/solver.c", "model/solver.c"));
    }
}
