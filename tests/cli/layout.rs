//! The layout of the source: files do not import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex_lite::Regex;

use crate::support::repository;

/// As in `["grade", "running", "plan"]`.
type Module = Vec<String>;
/// For each module, those that it imports.
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// The sources of the crates. Cargo allows no circle between them.
const CRATES: [&str; 4] = ["src", "crates/basics/src", "crates/problems/src", "crates/sandbox/src"];
/// The folders of `grade/`. Each imports only from those before it.
const GRADE_FOLDERS: [&str; 9] =
    ["results", "options", "journal", "scoring", "running", "judging", "class", "tools", "rescue"];

fn module_of(file: &Path) -> Module {
    let parts = file.with_extension("");
    let parts = parts.iter().map(|part| part.to_string_lossy().into_owned());
    parts.filter(|part| part != "mod").collect()
}

/// The text of each module of one crate, without its tests.
fn sources(folder: &str) -> BTreeMap<Module, String> {
    let src = repository(folder);
    let mut sources = BTreeMap::new();
    for entry in walkdir::WalkDir::new(&src) {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let without_tests = text.split("#[cfg(test)]\nmod tests").next().unwrap();
            sources.insert(module_of(path.strip_prefix(&src).unwrap()), without_tests.to_owned());
        }
    }
    sources
}

/// The paths that `pattern` finds in a module, from the crate's root. `a::{b, c}` gives two.
fn paths_in(module: &Module, text: &str, pattern: &Regex) -> Vec<Module> {
    let mut paths = Vec::new();
    for found in pattern.captures_iter(text) {
        let names = found.get(2).map_or("", |names| names.as_str());
        for name in names.split(',') {
            let mut path = module.clone();
            for part in found[1].split("::").chain(name.trim().split("::")) {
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

fn imports(folder: &str) -> Imports {
    let comment = Regex::new(r"//.*").unwrap();
    let any_path = Regex::new(r"\b((?:crate|super|self)::[\w:]*)(?:\{([^}]*)\})?").unwrap();
    let re_export = Regex::new(r"(?m)^pub(?:\(\w+\))? use ([\w:]*)(?:\{([^}]*)\})?").unwrap();
    let sources = sources(folder);

    // From a name that a module re-exports to the path that it stands for.
    let mut original_of = BTreeMap::new();
    for (module, text) in &sources {
        for original in paths_in(module, text, &re_export) {
            let mut alias = module.clone();
            alias.extend(original.last().cloned());
            // A name that leads back to itself would be followed for ever.
            if !original.starts_with(&alias) {
                original_of.insert(alias, original);
            }
        }
    }
    let defining_module = |mut path: Module| {
        while !path.is_empty() && !sources.contains_key(&path) {
            match original_of.get(&path) {
                Some(original) => path = original.clone(),
                None => drop(path.pop()),
            }
        }
        path
    };

    let mut imports = Imports::new();
    for (module, text) in &sources {
        let code = comment.replace_all(text, "");
        let used = paths_in(module, &code, &any_path).into_iter().map(defining_module);
        let children = sources.keys().filter(|other| other.split_last().is_some_and(|(_, up)| up == module));
        let others = used.chain(children.cloned()).filter(|other| !other.is_empty() && other != module);
        imports.insert(module.clone(), others.collect());
    }
    imports
}

/// The modules that are in a circle or import one, if only the imports count for which `counts` holds.
fn modules_in_circles(mut imports: Imports, counts: fn(&Module, &Module) -> bool) -> Vec<String> {
    // Take away a module that imports none of the rest, as long as there is one.
    loop {
        let is_free = |module: &&Module| {
            !imports[*module].iter().any(|other| counts(module, other) && imports.contains_key(other))
        };
        let Some(free) = imports.keys().find(is_free).cloned() else { break };
        imports.remove(&free);
    }
    imports.keys().map(|module| module.join("::")).collect()
}

/// A module and its children may import each other. So each of those two directions is left out in turn.
#[test]
fn no_files_import_each_other_in_a_circle() {
    for imports in CRATES.map(imports) {
        assert!(imports.values().flatten().count() > 0);
        let without_upward = modules_in_circles(imports.clone(), |module, used| !module.starts_with(used));
        assert_eq!(without_upward, [""; 0]);
        let without_downward = modules_in_circles(imports, |module, used| !used.starts_with(module));
        assert_eq!(without_downward, [""; 0]);
    }
}

#[test]
fn every_file_opens_with_a_comment_on_its_job() {
    for (module, text) in CRATES.into_iter().flat_map(sources) {
        assert!(text.starts_with("//! "), "{module:?}");
    }
}

#[test]
fn each_folder_of_grade_imports_only_from_those_before_it() {
    let place = |module: &Module| {
        GRADE_FOLDERS.iter().position(|folder| Some(*folder) == module.get(1).map(String::as_str))
    };
    for (module, used) in imports("src").iter().filter(|(module, _)| module[0] == "grade" && module.len() > 1)
    {
        for other in used.iter().filter(|other| other[0] == "grade") {
            assert!(place(other) <= place(module), "{module:?} imports {other:?}");
        }
    }
}
