//! Picking up outputs: from a submission of finished files, or from the folder of a run.

use std::path::Path;

use super::journal::Journal;
use super::scratch::{Found, Scratch};
use crate::error::Result;
use crate::formats::text::{bytes, some_of};
use crate::grade::marks::record::{Output, Record};
use crate::lab::{Case, Lab, LoadedCase};
use crate::submission::Tree;

/// What a case's output file is called.
pub fn usual_name(lab: &Lab, case: &Case) -> String {
    format!("{}.{}", case.name, lab.kind().extension)
}

/// `found a, b, c`, for a message about something missing.
pub fn found(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    match some_of(names, 8) {
        none if none.is_empty() => "found no files at all".to_owned(),
        some => format!("found {some}"),
    }
}

fn too_large(size: u64, case: &LoadedCase) -> Option<Output> {
    let (size, limit) = (Some(size).filter(|&size| size > case.output_limit())?, case.output_limit());
    Some(Output::Unusable(format!(
        "the output has {}, far more than any solution; the limit is {}",
        bytes(size),
        bytes(limit)
    )))
}

fn store(content: &[u8], case: &LoadedCase, journal: &Journal) -> Result<Output> {
    too_large(content.len() as u64, case).map_or_else(|| journal.store(content).map(Output::Stored), Ok)
}

/// The output that a run left in `file`, if it left anything there.
pub fn of_run(
    scratch: &Scratch,
    file: &Path,
    case: &LoadedCase,
    journal: &Journal,
) -> Result<Option<Output>> {
    Ok(match scratch.inspect(file) {
        Found::Nothing => None,
        Found::Other(what) => Some(Output::Unusable(format!("the output is {what}, not a plain file"))),
        Found::File { size } => match scratch.read(file, case.output_limit())? {
            Some(content) => Some(Output::Stored(journal.store(&content)?)),
            None => too_large(size, case),
        },
    })
}

/// How well a file's name fits a case: the length of the case's name, or its input's, that stands in it as a word.
fn fit(file: &str, case: &LoadedCase) -> usize {
    let input = case.input().name.split('.').next().unwrap_or_default();
    let stands_in = |name: &&str| {
        let (file, name) = (file.to_lowercase(), name.to_lowercase());
        let is_word = |(at, _)| {
            !file[..at].ends_with(char::is_alphanumeric)
                && !file[at + name.len()..].starts_with(char::is_alphanumeric)
        };
        file.match_indices(&name).any(is_word)
    };
    [case.case.name.as_str(), input].into_iter().filter(stands_in).map(str::len).max().unwrap_or(0)
}

/// A record for each case, from a submission of finished output files.
pub fn collect(lab: &Lab, cases: &[LoadedCase], tree: &Tree, journal: &Journal) -> Result<Vec<Record>> {
    let is_paperwork = |file: &str| {
        [".pdf", ".md", ".docx", ".png", ".jpg", ".log", ".lef"]
            .iter()
            .any(|end| file.to_lowercase().ends_with(end))
    };
    // Where programs are handed in too, a stray file is more likely a misnamed one than an answer.
    let may_be_output = |file: &str| {
        lab.run.is_none()
            || [lab.kind().extension, "txt", "out"]
                .iter()
                .any(|end| file.trim_end_matches(".gz").ends_with(&format!(".{end}")))
    };
    let pick = |case: &LoadedCase| {
        let usual = usual_name(lab, &case.case);
        let fits_best = |file: &&str| {
            (cases.len() == 1 && may_be_output(file))
                || (fit(file, case) > 0 && cases.iter().all(|other| fit(file, other) <= fit(file, case)))
        };
        let mut files: Vec<&str> =
            tree.names().filter(|file| !is_paperwork(file)).filter(fits_best).collect();
        // Each test narrows the choice, unless it would leave nothing.
        let tests: [&dyn Fn(&str) -> bool; 4] = [
            &|file| tree.bytes(file) != Some(&case.input().bytes),
            &|file| file.trim_end_matches(".gz") == usual,
            &|file| file.trim_end_matches(".gz").ends_with(lab.kind().extension),
            &|file| fit(file, case) > 0,
        ];
        for test in tests {
            if files.iter().any(|file| test(file)) {
                files.retain(|file| test(file));
            }
        }
        match files[..] {
            [] => Ok(Output::Missing(format!("there is no {usual}; {}", found(tree.names())))),
            [file] => store(tree.bytes(file).unwrap_or_default(), case, journal),
            _ => Ok(Output::Unusable(format!(
                "any of {} could be the answer; call it {usual}",
                some_of(&files, 4)
            ))),
        }
    };
    cases.iter().map(|case| pick(case).map(Record::of_output)).collect()
}
