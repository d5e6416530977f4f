//! Picking up outputs: from a submission of finished files, or from the folder of a run.

use pdlab_basics::{Result, bytes, some_of};
use pdlab_problems::reading::unpacked_name;

use super::inputs::{Inputs, Wanted};
use super::scratch::{Found, Scratch};
use crate::grade::journal::Journal;
use crate::grade::journal::record::{Output, Record};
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

/// `there is no a; found b, c`
pub fn there_is_no(missing: &str, present: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("there is no {missing}; {}", found(present))
}

fn too_large(size: u64, limit: u64) -> Option<Output> {
    if size <= limit {
        return None;
    }
    let size = bytes(size);
    let limit = bytes(limit);
    Some(Output::Unusable(format!("the output has {size}, far more than any solution; the limit is {limit}")))
}

pub fn store(content: &[u8], case: &LoadedCase, journal: &Journal) -> Result<Output> {
    too_large(content.len() as u64, case.output_limit())
        .map_or_else(|| journal.store(content).map(Output::Stored), Ok)
}

/// The file that a job was to write, if it has written anything there.
pub fn wanted(inputs: &Inputs, scratch: &Scratch, journal: &Journal) -> Result<Option<Output>> {
    let Some(Wanted { output: Some(place), max_output_bytes, .. }) = &inputs.wanted else { return Ok(None) };
    of_run(scratch, place, *max_output_bytes, journal)
}

/// The output that a run left at `place`, if it left anything there. `limit` is the most bytes that it may have.
pub fn of_run(scratch: &Scratch, place: &str, limit: u64, journal: &Journal) -> Result<Option<Output>> {
    let file = &scratch.file_at(place);
    Ok(match scratch.inspect(file) {
        Found::Nothing => None,
        Found::Other(what) => Some(Output::Unusable(format!("the output is {what}, not a plain file"))),
        Found::File { size } => match scratch.read(file, limit)? {
            Some(content) => Some(Output::Stored(journal.store(&content)?)),
            None => too_large(size, limit),
        },
    })
}

/// How well a file's name fits a case: the length of the case's name, or its input's, that stands in it as a word.
fn fit(file: &str, case: &LoadedCase) -> usize {
    let input = case.input().name.split('.').next().unwrap_or_default();
    let stands_in = |name: &&str| {
        let file = file.to_lowercase();
        let name = name.to_lowercase();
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
    let mut records = Vec::new();
    for case in cases {
        let usual = usual_name(lab, &case.case);
        let files = candidates(lab, cases, case, tree);
        let output = match files[..] {
            [] => Output::Missing(there_is_no(&usual, tree.names())),
            [file] => store(tree.bytes(file).unwrap_or_default(), case, journal)?,
            _ => Output::Unusable(format!(
                "any of {} could be the answer; call it {usual}",
                some_of(&files, 4)
            )),
        };
        records.push(Record::of_output(output));
    }
    Ok(records)
}

fn is_document(file: &str) -> bool {
    const ENDS: [&str; 7] = [".pdf", ".md", ".docx", ".png", ".jpg", ".log", ".lef"];
    ENDS.iter().any(|end| file.to_lowercase().ends_with(end))
}

/// Where programs are handed in too, an unknown file is more likely a misnamed one than an answer.
fn may_be_output(lab: &Lab, file: &str) -> bool {
    let has_extension = |extension: &str| unpacked_name(file).ends_with(&format!(".{extension}"));
    lab.run.is_none() || [lab.kind().extension, "txt", "out"].into_iter().any(has_extension)
}

/// The files that are likeliest to be the answer to `case`.
fn candidates<'a>(lab: &Lab, cases: &[LoadedCase], case: &LoadedCase, tree: &'a Tree) -> Vec<&'a str> {
    let names_it_best =
        |file: &str| fit(file, case) > 0 && cases.iter().all(|other| fit(file, other) <= fit(file, case));
    let may_be_meant = |file: &str| (cases.len() == 1 && may_be_output(lab, file)) || names_it_best(file);
    let mut files: Vec<&str> = tree.names().filter(|file| !is_document(file) && may_be_meant(file)).collect();
    let usual = usual_name(lab, &case.case);
    prefer(&mut files, |file| tree.bytes(file) != Some(&case.input().bytes));
    prefer(&mut files, |file| unpacked_name(file) == usual);
    prefer(&mut files, |file| unpacked_name(file).ends_with(lab.kind().extension));
    prefer(&mut files, |file| fit(file, case) > 0);
    files
}

/// Keeps the files that pass a test, unless that would leave none.
fn prefer(files: &mut Vec<&str>, test: impl Fn(&str) -> bool) {
    if files.iter().any(|file| test(file)) {
        files.retain(|file| test(file));
    }
}
