//! A Gradescope autograder for a lab: a zip with the lab, this binary and the two scripts that Gradescope calls.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::course::export::{Export, Request};
use crate::error::{AtPath, Error, Result};
use crate::formats::source::Source;
use crate::lab::{self, Lab, TomlFile};

const SETUP: &str = include_str!("setup.sh");
const RUN: &str = include_str!("run_autograder");

pub fn export(lab: &Lab, _: &Request) -> Result<Export> {
    let binary = &std::env::current_exe().at("pdlab")?;
    let mut files =
        vec![("setup.sh".to_owned(), SETUP.into(), 0o755), ("run_autograder".to_owned(), RUN.into(), 0o755)];
    files.push(("pdlab".to_owned(), std::fs::read(binary).at(binary)?, 0o755));
    // Cases may lie anywhere, so they are gathered and their paths rewritten. Examples and other students stay behind.
    let source = Source::read(&lab.file)?;
    let mut settings: toml::Table = TomlFile::new(&source).parse(lab::VERSION)?;
    settings.retain(|key, _| !matches!(key, "examples" | "late"));
    let tables = settings
        .get_mut("case")
        .and_then(toml::Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter_map(toml::Value::as_table_mut);
    for (index, (table, case)) in tables.zip(lab.load_cases()?).enumerate() {
        for &key in lab.kind().file_keys {
            if let Some(list) = table.get_mut(key).and_then(toml::Value::as_array_mut) {
                list.clear();
            }
        }
        for file in case.files {
            let path = format!("cases/{index}/{}", file.name);
            files.push((format!("lab/{path}"), file.bytes, 0o644));
            match table.get_mut(&file.key) {
                Some(toml::Value::Array(list)) => list.push(path.into()),
                _ => drop(table.insert(file.key, path.into())),
            }
        }
    }
    files.push(("lab/lab.toml".to_owned(), settings.to_string().into_bytes(), 0o644));
    let mut warnings = Vec::new();
    for folder in lab.run.iter().flat_map(|run| &run.read) {
        if !folder.to_str().is_some_and(crate::lab::is_inside) {
            warnings
                .push(format!("{} lies outside the lab, so setup.sh has to provide it", folder.display()));
            continue;
        }
        for entry in walkdir::WalkDir::new(lab.folder.join(folder)).follow_links(true).sort_by_file_name() {
            let path = entry.at(folder)?.into_path();
            let name = format!("lab/{}", path.strip_prefix(&lab.folder).unwrap_or(&path).display());
            files.extend(
                path.is_file()
                    .then(|| std::fs::read(&path).at(&path))
                    .transpose()?
                    .map(|bytes| (name, bytes, 0o755)),
            );
        }
    }
    if lab.points.rank > 0.0 {
        warnings.push("on Gradescope each student is graded alone and gets all the points for `rank`; use `ratio`, or grade the export afterwards".to_owned());
    }
    if lab.scores_runtime() {
        warnings.push("Gradescope's timings are too noisy to rank on; grade its export on a quiet machine for the final ranks".to_owned());
    }
    if !cfg!(all(target_os = "linux", target_arch = "x86_64")) {
        warnings.push(
            "Gradescope runs x86-64 Linux; replace `pdlab` in the zip with a binary built for that"
                .to_owned(),
        );
    }
    let pack = || {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes, mode) in &files {
            zip.start_file(name.as_str(), SimpleFileOptions::default().unix_permissions(*mode))?;
            zip.write_all(bytes)?;
        }
        zip.finish().map(Cursor::into_inner)
    };
    let content = pack().map_err(|error| Error::invalid(format!("the zip cannot be made: {error}")))?;
    Ok(Export { content, warnings, ..Export::default() })
}
