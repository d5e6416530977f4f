//! The ways in which a program may want its input, the likeliest first. Pure functions.

use regex_lite::Regex;

use super::hints::{SourceHints, distinct};
use crate::lab::{LoadedCase, Run};

/// What an annealer that asks for its cooling rate is given: the usual one of courses and textbooks.
const COOLING_RATE: &str = "0.95";
/// Of each kind of hint, this many are followed.
const MAX_PER_KIND: usize = 4;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Call {
    /// With placeholders.
    pub arguments: String,
    pub stdin: Option<String>,
    pub input_as: Option<String>,
    /// A file whose folder has to be there.
    pub output: Option<String>,
}

/// What the case looks like.
pub struct Input<'a> {
    pub extension: &'a str,
    pub has_lef: bool,
    /// The placeholders that a custom lab defines, in the order of its own command.
    pub own_files: Vec<String>,
    pub own_values: Vec<String>,
}

impl Call {
    fn with_arguments(arguments: &str) -> Self {
        Self { arguments: arguments.to_owned(), ..Self::default() }
    }

    fn with_stdin(text: &str) -> Self {
        Self { stdin: Some(text.to_owned()), ..Self::default() }
    }

    pub fn mentions(&self, placeholder: &str) -> bool {
        self.arguments.contains(placeholder)
            || self.stdin.as_ref().is_some_and(|text| text.contains(placeholder))
    }

    /// The same call with the input under one name for all cases, put at `place`.
    pub fn with_fixed_name(&self, name: &str, place: &str) -> Self {
        Self {
            arguments: self.arguments.replace("{input}", name),
            stdin: self.stdin.as_ref().map(|text| text.replace("{input}", name)),
            input_as: Some(place.to_owned()),
            output: self.output.clone(),
        }
    }
}

impl<'a> Input<'a> {
    pub fn of(case: &'a LoadedCase, lab_run: &Run) -> Self {
        let mut own: Vec<String> = case.case.own_placeholders();
        own.retain(|name| case.case.outline.checker.is_some() && lab_run.mentions(name));
        own.sort_by_key(|name| lab_run.command.text().find(&format!("{{{name}}}")));
        let (values, files): (Vec<String>, Vec<String>) =
            own.into_iter().partition(|name| case.case.outline.values.contains_key(name));
        let in_braces = |names: Vec<String>| names.iter().map(|name| format!("{{{name}}}")).collect();
        Self {
            extension: case.input().name.rsplit_once('.').map_or("", |(_, extension)| extension),
            has_lef: case.files.iter().any(|file| file.key == "lef"),
            own_files: in_braces(files),
            own_values: in_braces(values),
        }
    }

    pub fn fixed_name(&self) -> String {
        format!("input.{}", self.extension).trim_end_matches('.').to_owned()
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

pub fn calls(lab_run: &Run, hints: &SourceHints, input: &Input) -> Vec<Call> {
    let as_the_lab_asks = Call {
        arguments: split_command(lab_run).arguments.to_owned(),
        stdin: lab_run.stdin.clone(),
        input_as: lab_run.input_as.clone(),
        output: lab_run.output.clone().filter(|_| !lab_run.prints_solution()),
    };
    if !input.own_files.is_empty() && input.own_files != ["{input}"] || !input.own_values.is_empty() {
        return distinct([as_the_lab_asks].into_iter().chain(in_other_orders(input)));
    }
    let by_arguments = by_arguments(hints, input);
    let by_stdin = by_stdin(hints, input);
    let mut direct = if hints.reads_arguments { by_arguments.clone() } else { Vec::new() };
    if hints.reads_stdin {
        direct.extend(by_stdin);
    }
    // A program that reads its input neither way would only wait, or run on a case of its own.
    let takes_no_arguments = !hints.reads_arguments && (hints.reads_stdin || !hints.input_names.is_empty());
    let mut calls = if takes_no_arguments { Vec::new() } else { vec![as_the_lab_asks.clone()] };
    calls.extend(direct.iter().cloned());
    calls.extend(by_fixed_name(hints));
    calls.extend(in_its_own_folder(&direct, hints, input));
    for output in hints.outputs_without_folder.iter().take(2) {
        // A folder's name ends in `/`, and any file in it will have it made.
        let output = Some(if output.ends_with('/') { format!("{output}out") } else { output.clone() });
        let first_few: Vec<Call> =
            calls.iter().take(3).map(|call| Call { output: output.clone(), ..call.clone() }).collect();
        calls.extend(first_few);
    }
    // The hints may have been wrong.
    calls.push(as_the_lab_asks);
    calls.extend(by_arguments.into_iter().take(2));
    distinct(calls)
}

/// For a case with files and values of its own, of which no usage line would tell.
fn in_other_orders(input: &Input) -> Vec<Call> {
    let files = input.own_files.join(" ");
    let reversed: Vec<&str> = input.own_files.iter().rev().map(String::as_str).collect();
    let reversed = reversed.join(" ");
    let values = input.own_values.join(" ");
    let mut calls = Vec::new();
    for files in [&files, &reversed] {
        let orders = [
            format!("{values} {files} {{output}}"),
            format!("{files} {{output}} {values}"),
            format!("{files} {values} {{output}}"),
            format!("{files} {{output}}"),
            format!("{values} {files}"),
            format!("{files} {values}"),
        ];
        calls.extend(
            orders.map(|order| Call::with_arguments(&order.split_whitespace().collect::<Vec<_>>().join(" "))),
        );
    }
    calls
}

fn by_arguments(hints: &SourceHints, input: &Input) -> Vec<Call> {
    let files = if input.has_lef { "{lef} {input}" } else { "{input}" };
    let mut lists: Vec<String> = distinct(hints.usages.iter().filter_map(|usage| arguments_of(usage)));
    lists.truncate(MAX_PER_KIND);
    if hints.asks_for_rate {
        let with_rate = ["RATE", "{output} RATE", "RATE {output}"];
        lists.extend(with_rate.map(|rest| format!("{files} {}", rest.replace("RATE", COOLING_RATE))));
    }
    lists.extend([format!("{files} {{output}}"), files.to_owned()]);
    for (for_input, for_output) in
        [("-i", "-o"), ("--input", "--output"), ("-f", "-o"), ("--file", "--out"), ("-def", "-out")]
    {
        if hints.flags.iter().any(|flag| flag == for_input) {
            let lef = if input.has_lef { "-lef {lef} " } else { "" };
            lists.push(format!("{lef}{for_input} {{input}} {for_output} {{output}}"));
            lists.push(format!("{lef}{for_input} {{input}}"));
        }
    }
    if input.has_lef {
        lists.extend(["{input} {lef} {output}", "{input} {output}"].map(String::from));
    }
    lists.push(format!("{{output}} {files}"));
    lists.iter().map(|arguments| Call::with_arguments(arguments)).collect()
}

fn by_stdin(hints: &SourceHints, input: &Input) -> Vec<Call> {
    let files = if input.has_lef { "{lef}\n{input}" } else { "{input}" };
    let mut calls = Vec::new();
    if hints.asks_for_rate {
        calls.push(Call::with_stdin(&format!("{files}\n{COOLING_RATE}")));
        calls.push(Call::with_stdin(&format!("{COOLING_RATE}\n{files}")));
    }
    calls.push(Call::with_stdin(&format!("{files}\n{{output}}")));
    calls.push(Call::with_stdin(files));
    calls.push(Call::with_arguments("< {input}"));
    calls
}

fn by_fixed_name(hints: &SourceHints) -> impl Iterator<Item = Call> {
    let stdin = (hints.asks_for_rate && hints.reads_stdin).then(|| COOLING_RATE.to_owned());
    let names = hints.input_names.iter().take(MAX_PER_KIND);
    names.map(move |name| Call { input_as: Some(name.clone()), stdin: stdin.clone(), ..Call::default() })
}

/// For a program that puts a folder before the name that it is given, or an extension after it.
fn in_its_own_folder(direct: &[Call], hints: &SourceHints, input: &Input) -> Vec<Call> {
    let name = input.fixed_name();
    let mut calls = Vec::new();
    for folder in hints.input_folders.iter().take(2).map(String::as_str).chain([""]) {
        for call in direct.iter().take(2) {
            calls.push(call.with_fixed_name(&name, &format!("{folder}{name}")));
            calls.push(call.with_fixed_name("input", &format!("{folder}{name}")));
        }
    }
    calls
}

/// The arguments that a line such as `<input file> <output file> -k 2` stands for.
fn arguments_of(usage: &str) -> Option<String> {
    let word = Regex::new(r"<[^<>]+>|\[[^\[\]]+\]|\S+").ok()?;
    let flag = Regex::new(r"^--?[A-Za-z][\w-]*(=[\w.]+)?$").ok()?;
    let usage = usage.replace('\\', "");
    let mut arguments: Vec<&str> = Vec::new();
    for word in word.find_iter(&usage).map(|word| word.as_str()).take_while(|word| !word.starts_with('>')) {
        let lower = word.to_lowercase();
        let says = |parts: &[&str]| parts.iter().any(|part| lower.contains(part));
        let argument = if word == "<" || flag.is_match(word) || word.parse::<f64>().is_ok_and(f64::is_finite)
        {
            word
        } else if word.starts_with("[-") {
            continue;
        } else if says(&["cool", "rate", "alpha"]) {
            COOLING_RATE
        } else if says(&["seed"]) {
            "{seed}"
        } else if says(&["lef"]) {
            "{lef}"
        } else if !arguments.contains(&"{input}") && (!says(&["out", "result"]) || says(&["input"])) {
            "{input}"
        } else if !arguments.contains(&"{output}") && says(&["out", "result", "."]) {
            "{output}"
        } else {
            break;
        };
        arguments.push(argument);
    }
    arguments.contains(&"{input}").then(|| arguments.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_usage_line_becomes_arguments() {
        let usages = [
            (r"\<input file\> \<output file\>", Some("{input} {output}")),
            ("-o result.txt --netlist cases/d0.txt -k 2 > log", Some("-o {output} --netlist {input} -k 2")),
            ("[file] [cooling rate] [-s]", Some("{input} 0.95")),
            ("a.txt $(reboot)", Some("{input}")),
            ("--help", None),
        ];
        for (usage, arguments) in usages {
            assert_eq!(arguments_of(usage).as_deref(), arguments, "{usage}");
        }
    }
}
