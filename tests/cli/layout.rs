//! The layout of the source: files do not import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex_lite::Regex;

use crate::support::repository;

/// As in `["grade", "running", "plan"]`.
type Module = Vec<String>;
/// For each module, those that it imports.
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// The folders of `grade/`. Each imports only from those before it.
const GRADE_FOLDERS: [&str; 9] =
    ["results", "options", "journal", "scoring", "running", "judging", "class", "trying", "rescue"];

fn module_of(file: &Path) -> Module {
    let parts = file.with_extension("");
    let parts = parts.iter().map(|part| part.to_string_lossy().into_owned());
    parts.filter(|part| part != "mod").collect()
}

/// The paths that a file's `use` lines name, from the crate's root. Those of its tests are indented, and left out.
fn used_paths(module: &Module, text: &str) -> Vec<Module> {
    let pattern = Regex::new(r"(?m)^(?:pub )?use ((?:crate|super|self)[\w:]*)(?:\{([^}]*)\})?;").unwrap();
    let mut paths = Vec::new();
    for found in pattern.captures_iter(text) {
        for name in found.get(2).map_or("", |names| names.as_str()).split(',') {
            let mut path = module.clone();
            for part in found[1].split("::").chain([name.trim()]) {
                match part {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    "self" | "" => (),
                    _ => path.push(part.to_owned()),
                }
            }
            paths.push(path);
        }
    }
    paths
}

fn imports_within(folder: &str) -> Imports {
    let src = repository("src");
    let mut texts = BTreeMap::new();
    for entry in walkdir::WalkDir::new(src.join(folder)).into_iter().map(Result::unwrap) {
        if entry.path().extension().is_some_and(|extension| extension == "rs") {
            let module = module_of(entry.path().strip_prefix(&src).unwrap());
            texts.insert(module, std::fs::read_to_string(entry.path()).unwrap());
        }
    }
    let file_of = |path: Module| {
        let mut starts = (1..=path.len()).rev().map(|length| path[..length].to_vec());
        starts.find(|start| texts.contains_key(start))
    };
    let imports_of = |(module, text): (&Module, &String)| {
        (module.clone(), used_paths(module, text).into_iter().filter_map(file_of).collect())
    };
    texts.iter().map(imports_of).collect()
}

#[test]
fn no_files_of_grade_import_each_other_in_a_circle() {
    let mut imports = imports_within("grade");
    assert!(imports.values().flatten().count() > 100);
    // Take away those that import none of the rest, until none is left or a circle is.
    while let Some(free) =
        imports.iter().find(|(_, used)| !used.iter().any(|other| imports.contains_key(other)))
    {
        imports.remove(&free.0.clone());
    }
    assert_eq!(Vec::from_iter(imports.keys().map(|module| module.join("::"))), [""; 0]);
}

#[test]
fn each_folder_of_grade_imports_only_from_those_before_it() {
    let place = |module: &Module| {
        GRADE_FOLDERS.iter().position(|folder| Some(*folder) == module.get(1).map(String::as_str))
    };
    for (module, used) in imports_within("grade") {
        for other in used {
            assert!(place(&other) <= place(&module), "{module:?} imports {other:?}");
        }
    }
}
