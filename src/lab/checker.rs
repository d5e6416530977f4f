//! The course's own checker: its commands, and the files of the lab's folder that belong to it.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::command::{Template, check_placeholders, is_inside};
use super::{Lab, TomlFile, variables};
use crate::error::{AtPath, Error, Result};
use crate::formats::text::bytes;
use crate::problem::CheckerCall;

/// The checker's files are copied for each output, so a folder with more than this is the wrong one.
const MOST_BYTES: u64 = 1 << 30;
/// What staff keep beside a lab, and no checker reads.
const PAPERWORK: [&str; 5] = ["md", "pdf", "html", "docx", "xlsx"];

/// `[checker]`, as far as it says how to run it.
#[derive(Clone, Debug)]
pub struct Checker {
    pub call: CheckerCall,
    pub build: Option<Template>,
    pub command: Template,
}

/// Nothing if pdlab checks the lab's solutions itself.
pub fn read(lab: &Lab, file: &TomlFile) -> Result<Option<Checker>> {
    let Some(call) = lab.cases.first().and_then(|case| case.outline.checker.clone()) else { return Ok(None) };
    let error = |key: &str, cause: &str| {
        file.error(file.line_of(&format!("checker.{key}")), format!("[checker] `{key}`: {cause}"))
    };
    let known =
        [variables::defined_by_every_case(lab), vec!["output".to_owned(), "case".to_owned()]].concat();
    let output_as = call.output_as.as_deref();
    for (key, text) in [("command", call.command.as_str()), ("output_as", output_as.unwrap_or_default())] {
        check_placeholders(text, &known).map_err(|cause| error(key, &cause))?;
    }
    let command: Template = call.command.parse().map_err(|cause: String| error("command", &cause))?;
    if command.is_empty() || output_as.is_none() && !command.mentions("output") {
        return Err(error(
            "command",
            "has no {output}; add it, or name the file that it reads in `output_as`",
        ));
    }
    if output_as.is_some_and(|path| !is_inside(path)) {
        return Err(error("output_as", "must be a relative path without `..`"));
    }
    let build = call.build.as_deref().map(str::parse::<Template>).transpose();
    let build = build.map_err(|cause| error("build", &cause))?.filter(|build| !build.is_empty());
    if build.as_ref().is_some_and(Template::has_placeholders) {
        return Err(error("build", "cannot have placeholders: a build sees no case"));
    }
    Ok(Some(Checker { call, build, command }))
}

/// The files of the lab's folder, from that folder and in order, without those that are there for another reason:
/// the lab's settings, cases and programs, paperwork, results folders, and all that is `foreign`.
pub fn files(lab: &Lab, foreign: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let left_out = left_out(lab, foreign);
    let belongs = |entry: &DirEntry| {
        let path = entry.path();
        let is_paperwork =
            PAPERWORK.iter().any(|end| path.extension().is_some_and(|extension| extension == *end));
        let is_unwanted = entry.file_name() == ".git" || is_paperwork || path.join("journal/lock").exists();
        entry.depth() == 0 || !is_unwanted && path.canonicalize().is_ok_and(|path| !left_out.contains(&path))
    };
    let mut files = Vec::new();
    let mut total_bytes = 0;
    // What cannot be followed, such as a dangling link, is of no use to a checker.
    for entry in WalkDir::new(&lab.folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(belongs)
        .flatten()
    {
        if !entry.file_type().is_file() {
            continue;
        }
        total_bytes += entry.metadata().at(entry.path())?.len();
        if total_bytes > MOST_BYTES {
            let cause = format!(
                "holds over {} beside its cases, and the checker runs in a copy of it",
                bytes(MOST_BYTES)
            );
            return Err(Error::in_file(lab.folder.display(), cause));
        }
        files.push(entry.path().strip_prefix(&lab.folder).unwrap_or(entry.path()).to_owned());
    }
    Ok(files)
}

fn left_out(lab: &Lab, foreign: &[PathBuf]) -> Vec<PathBuf> {
    let mut own: Vec<&Path> = Vec::new();
    own.extend(lab.examples.folder.as_deref());
    own.extend(lab.reference.program.as_deref());
    for case in &lab.cases {
        own.extend(case.paths());
        own.extend(case.outline.statement.as_deref());
    }
    let paths =
        own.iter().map(|path| lab.folder.join(path)).chain([lab.file.clone()]).chain(foreign.to_vec());
    paths.filter_map(|path| path.canonicalize().ok()).collect()
}
