//! The ways in which a program may want its input, the likeliest first. Pure functions.

use super::case_shape::{CaseShape, FileShape};
use super::hints::{SourceHints, distinct};
use super::usage::{COOLING_RATE, arguments_of};
use crate::lab::{InputAs, Run};

/// The most usage lines, and the most file names, that are taken from the source code.
const MAX_PER_KIND: usize = 4;
/// Of the folders that a program may read from or write to, this many are tried.
const MAX_FOLDERS: usize = 2;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Call {
    /// With placeholders.
    pub arguments: String,
    pub stdin: Option<String>,
    pub input_as: Option<InputAs>,
    /// A file whose folder has to be there.
    pub output: Option<String>,
}

impl Call {
    fn with_arguments(arguments: &str) -> Self {
        Self { arguments: arguments.split_whitespace().collect::<Vec<_>>().join(" "), ..Self::default() }
    }

    fn with_stdin(text: &str) -> Self {
        Self { stdin: Some(text.to_owned()), ..Self::default() }
    }

    pub fn mentions(&self, placeholder: &str) -> bool {
        self.arguments.contains(placeholder)
            || self.stdin.as_ref().is_some_and(|text| text.contains(placeholder))
    }

    /// The same call, in which the program is told `told_of` a file in place of its path.
    fn telling(&self, shape: &CaseShape, told_of: impl Fn(&FileShape) -> String) -> Self {
        let replaced = |text: &String| {
            shape
                .files
                .iter()
                .fold(text.clone(), |text, file| text.replace(&file.placeholder(), &told_of(file)))
        };
        Self {
            arguments: replaced(&self.arguments),
            stdin: self.stdin.as_ref().map(replaced),
            ..self.clone()
        }
    }

    /// The same call, with the files under the same names for all cases.
    pub fn with_fixed_names(&self, shape: &CaseShape) -> Self {
        let fixed = |text: &str| text.replace(shape.stem, "input");
        let path_of = |file: &FileShape| {
            let path = self.input_as.as_ref().and_then(|input_as| input_as.path_of(&file.key, file.is_input));
            path.map_or(file.fixed_name.clone(), fixed)
        };
        let told = self.telling(shape, path_of);
        Self {
            arguments: fixed(&told.arguments),
            stdin: told.stdin.as_deref().map(fixed),
            input_as: Some(shape.input_as(|file| Some(path_of(file)))),
            output: told.output,
        }
    }

    /// Whether the program can learn the name of its case.
    pub fn tells_name_of_case(&self, shape: &CaseShape) -> bool {
        let is_in_path = |input_as: &InputAs| input_as.paths().iter().any(|path| path.contains('{'));
        shape.placeholders().iter().any(|placeholder| self.mentions(placeholder))
            || self.mentions(shape.stem)
            || self.input_as.as_ref().is_some_and(is_in_path)
    }
}

pub struct SplitCommand<'a> {
    /// The words that start the program.
    pub program: &'a str,
    pub arguments: &'a str,
}

pub fn split_command(run: &Run) -> SplitCommand<'_> {
    let text = run.command.text().trim();
    let mut words = text.split(' ');
    let first = words.next().unwrap_or_default();
    // An interpreter is followed by its script.
    let script = words
        .next()
        .filter(|word| !first.contains('/') && !word.contains(['{', '<']) && !word.starts_with('-'));
    let (program, arguments) = text.split_at(first.len() + script.map_or(0, |script| 1 + script.len()));
    SplitCommand { program, arguments: arguments.trim_start() }
}

pub fn calls(lab_run: &Run, hints: &SourceHints, shape: &CaseShape) -> Vec<Call> {
    let as_the_lab_asks = Call {
        arguments: split_command(lab_run).arguments.to_owned(),
        stdin: lab_run.stdin.clone(),
        input_as: lab_run.input_as.clone(),
        output: lab_run.output.clone().filter(|_| !lab_run.prints_solution()),
    };
    let by_arguments = by_arguments(hints, shape);
    // A program that reads its input neither way would only wait, or run on a case of its own.
    let takes_no_arguments = !hints.reads_arguments && (hints.reads_stdin || !hints.input_names.is_empty());
    let mut direct = if takes_no_arguments { Vec::new() } else { vec![as_the_lab_asks.clone()] };
    if hints.reads_arguments {
        direct.extend(by_arguments.iter().cloned());
    }
    if hints.reads_stdin {
        direct.extend(by_stdin(hints, shape));
    }
    let direct = distinct(direct);

    // What the source code names goes before a mere change of order.
    let (likeliest, others) = direct.split_at(direct.len().min(1));
    let mut calls = likeliest.to_vec();
    for folder in hints.input_folders.iter().take(MAX_FOLDERS) {
        calls.extend(likeliest.iter().flat_map(|call| in_folder(call, folder, shape)));
    }
    calls.extend(others.iter().cloned());
    calls.extend(by_names_in_source(hints, shape));
    for folder in hints.input_folders.iter().take(MAX_FOLDERS).map(String::as_str).chain([""]) {
        calls.extend(direct.iter().take(3).flat_map(|call| in_folder(call, folder, shape)));
    }
    let mut calls = distinct(calls);
    for output in hints.outputs_without_folder.iter().take(MAX_FOLDERS) {
        // A folder's name ends in `/`, and any file in it will have it made.
        let output = Some(if output.ends_with('/') { format!("{output}out") } else { output.clone() });
        let first_few: Vec<Call> =
            calls.iter().take(3).map(|call| Call { output: output.clone(), ..call.clone() }).collect();
        calls.splice(first_few.len()..first_few.len(), first_few);
    }
    // The hints may have been wrong.
    calls.push(as_the_lab_asks);
    calls.extend(by_arguments.into_iter().take(2));
    distinct(calls)
}

fn by_arguments(hints: &SourceHints, shape: &CaseShape) -> Vec<Call> {
    let mut lists: Vec<String> = distinct(hints.usages.iter().filter_map(|usage| arguments_of(usage, shape)));
    lists.truncate(MAX_PER_KIND);
    let mut placeholders = shape.placeholders();
    let files = placeholders.join(" ");
    if hints.asks_for_rate && shape.values.is_empty() {
        let with_rate = ["RATE", "{output} RATE", "RATE {output}"];
        lists.extend(with_rate.map(|rest| format!("{files} {}", rest.replace("RATE", COOLING_RATE))));
    }
    lists.extend(in_usual_orders(&files, &shape.values.join(" ")));
    lists.extend(with_flags(hints, shape));
    placeholders.reverse();
    lists.extend(in_usual_orders(&placeholders.join(" "), &shape.values.join(" ")));
    // A program may do without the other files, such as a cell library.
    let input = shape.files.iter().filter(|file| file.is_input);
    lists.extend(input.map(|file| format!("{} {{output}}", file.placeholder())));
    lists.push(format!("{{output}} {files}"));
    distinct(lists.iter().map(|arguments| Call::with_arguments(arguments)))
}

fn in_usual_orders(files: &str, values: &str) -> [String; 7] {
    [
        format!("{values} {files} {{output}}"),
        format!("{files} {{output}} {values}"),
        format!("{files} {values} {{output}}"),
        format!("{files} {{output}}"),
        format!("{values} {files}"),
        format!("{files} {values}"),
        files.to_owned(),
    ]
}

fn with_flags(hints: &SourceHints, shape: &CaseShape) -> Vec<String> {
    const FOR_INPUT_AND_OUTPUT: [(&str, &str); 5] =
        [("-i", "-o"), ("--input", "--output"), ("-f", "-o"), ("--file", "--out"), ("-def", "-out")];
    let mut lists = Vec::new();
    for (for_input, for_output) in FOR_INPUT_AND_OUTPUT {
        if hints.flags.iter().any(|flag| flag == for_input) {
            let with_flag = |file: &FileShape| {
                let flag = if file.is_input { for_input.to_owned() } else { format!("-{}", file.key) };
                format!("{flag} {}", file.placeholder())
            };
            let files = shape.files.iter().map(with_flag).collect::<Vec<_>>().join(" ");
            lists.extend([format!("{files} {for_output} {{output}}"), files]);
        }
    }
    lists
}

fn by_stdin(hints: &SourceHints, shape: &CaseShape) -> Vec<Call> {
    let files = shape.placeholders().join("\n");
    let mut calls = Vec::new();
    if !shape.values.is_empty() || hints.asks_for_rate {
        let values = if shape.values.is_empty() { COOLING_RATE.to_owned() } else { shape.values.join("\n") };
        calls.push(Call::with_stdin(&format!("{files}\n{values}")));
        calls.push(Call::with_stdin(&format!("{values}\n{files}")));
    }
    calls.push(Call::with_stdin(&format!("{files}\n{{output}}")));
    calls.push(Call::with_stdin(&files));
    let input = shape.files.iter().filter(|file| file.is_input);
    calls.extend(input.map(|file| Call::with_arguments(&format!("< {}", file.placeholder()))));
    calls
}

/// For a program whose source code names its files. The other files go by the input's name where they can.
fn by_names_in_source(hints: &SourceHints, shape: &CaseShape) -> Vec<Call> {
    let stdin = (hints.asks_for_rate && hints.reads_stdin).then(|| COOLING_RATE.to_owned());
    let mut calls = Vec::new();
    for name in hints.input_names.iter().take(MAX_PER_KIND) {
        let stem = name.rsplit_once('.').map_or(name.as_str(), |(stem, _)| stem);
        let path_of = |file: &FileShape| {
            if file.is_input {
                return Some(name.clone());
            }
            let fitting =
                || hints.paths.iter().filter(|path| !file.ending.is_empty() && path.ends_with(&file.ending));
            fitting().find(|path| path.starts_with(stem)).or(fitting().next()).cloned()
        };
        calls.push(Call { input_as: Some(shape.input_as(path_of)), stdin: stdin.clone(), ..Call::default() });
    }
    calls
}

/// For a program that puts a folder before the name that it is given, and perhaps an extension after it.
fn in_folder(call: &Call, folder: &str, shape: &CaseShape) -> Vec<Call> {
    let input_as = Some(shape.input_as(|file| Some(format!("{folder}{}", file.name))));
    let call = Call { input_as, ..call.clone() };
    let stem = |file: &FileShape| file.name.strip_suffix(&file.ending).unwrap_or(&file.name).to_owned();
    let mut calls = vec![call.telling(shape, |file| file.name.clone()), call.telling(shape, stem)];
    // It may also read the first file where it is told, and the others in its own folder.
    if !folder.is_empty() {
        calls.push(call.telling(shape, |file| format!("{folder}{}", file.name)));
    }
    calls
}
