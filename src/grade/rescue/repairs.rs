//! Changing a build that has failed, by what its log says. Pure functions.

use std::path::Path;

use path_clean::clean;
use regex_lite::Regex;

use super::builds::{MAKEFILES, quoted};
use super::hints::{Text, distinct, file_name};
use crate::files::paths::{path_from, with_slashes};
use crate::grade::journal::logs;
use crate::grade::journal::logs::MissingItem;

/// A build that has failed with this log, changed so that it may succeed.
/// It ran in `root` of the submission, which was at `place` in the scratch folder.
pub fn repaired(build: &str, log: &str, place: &Path, root: &str, texts: &[Text]) -> Option<String> {
    let repaired = match logs::lack(log) {
        Some(MissingItem::Tool(tool)) => with_other_compiler(build, &tool, root, texts)?,
        _ if lacks_standard_header(log) => with_standard_headers(build)?,
        _ => with_folder(build, &missing_folder(log)?, place, root, texts)?,
    };
    (repaired != build).then_some(repaired)
}

/// One standard header brings in others, and which ones differs from compiler to compiler.
fn lacks_standard_header(log: &str) -> bool {
    let signs = [
        "does not name a type",
        "was not declared in this scope",
        "is not a member of ‘std’",
        "incomplete type",
    ];
    signs.iter().any(|sign| log.contains(sign))
}

fn with_standard_headers(build: &str) -> Option<String> {
    const ALL_HEADERS: &str = "-include bits/stdc++.h";
    let (compiler, rest) = build.split_once(' ')?;
    (["c++", "g++"].contains(&compiler) && !rest.contains(ALL_HEADERS))
        .then(|| format!("{compiler} {ALL_HEADERS} {rest}"))
}

/// Git keeps no empty folder, so the `bin/` that a Makefile writes to is often missing.
fn missing_folder(log: &str) -> Option<String> {
    let verbs =
        r"open output file|create(?: regular file)?|opening (?:dependency|output) file|move \S+ to|\bar:";
    let causes = r"No such file|Directory nonexistent|Not a directory";
    let pattern = format!(r"(?:{verbs}) ['‘]?([^\s:'’]+)/[^\s:'’/]*['’]?: '?(?:{causes})");
    Some(Regex::new(&pattern).ok()?.captures(log)?.get(1)?.as_str().to_owned())
}

/// `folder` starts from wherever the failed command ran. That is a folder that the build enters, or a Makefile's.
fn with_folder(build: &str, folder: &str, place: &Path, root: &str, texts: &[Text]) -> Option<String> {
    let mut paths = Vec::new();
    if folder.starts_with('/') {
        let top = place.components().next()?.as_os_str().to_string_lossy();
        let within_scratch = &folder[folder.find(&format!("/{top}/"))? + 1..];
        paths.push(path_from(place, &clean(within_scratch)));
    } else {
        let entered = Regex::new(r"(?:\bcd|-C) +([\w./-]+)")
            .ok()?
            .captures(build)
            .map(|found| format!("{}/", &found[1]));
        let names_folder =
            |text: &&Text| MAKEFILES.contains(&text.name()) && text.content.contains(file_name(folder));
        let of_makefiles =
            texts.iter().filter(names_folder).filter_map(|text| text.folder().strip_prefix(root));
        let starts =
            entered.as_deref().into_iter().chain(of_makefiles).chain(entered.is_none().then_some(""));
        paths.extend(starts.map(|start| with_slashes(&clean(format!("{start}{folder}")))));
    }
    let paths: Vec<String> = distinct(paths.iter().filter(|path| !path.is_empty()).map(|path| quoted(path)));
    let command = format!("mkdir -p {} && ", paths.join(" "));
    (!paths.is_empty() && !build.contains(&command)).then(|| command + build)
}

/// `make` with this machine's compiler in the variable that names a missing one.
fn with_other_compiler(build: &str, tool: &str, root: &str, texts: &[Text]) -> Option<String> {
    let compiler = if tool.contains("++") {
        "c++"
    } else if tool.contains("clang") || tool.contains("gcc") {
        "cc"
    } else {
        return None;
    };
    let makefile = texts.iter().find(|text| text.folder() == root && MAKEFILES.contains(&text.name()))?;
    let variables =
        distinct(makefile.captures(&format!(r"^(\w+)\s*[:?]?=\s*{}\s*(?:#|$)", regex_lite::escape(tool))));
    let ends_in_make = build.rsplit("&& ").next().is_some_and(|last| last.split(' ').next() == Some("make"));
    ends_in_make.then(|| {
        variables.iter().fold(build.to_owned(), |build, variable| format!("{build} {variable}={compiler}"))
    })
}
