//! From a line of a program's instructions, such as `<input file> <output file> -k 2`, to its arguments.

use regex_lite::Regex;

use super::case_shape::CaseShape;

/// What an annealer that asks for its cooling rate is given: the usual one of courses and textbooks.
pub const COOLING_RATE: &str = "0.95";

/// `None` unless the line names the input.
pub fn arguments_of(usage: &str, shape: &CaseShape) -> Option<String> {
    let word = Regex::new(r"<[^<>]+>|\[[^\[\]]+\]|\S+").ok()?;
    let flag = Regex::new(r"^--?[A-Za-z][\w-]*(=[\w.]+)?$").ok()?;
    let optional_output = Regex::new(r"^\[(--?\w+) .*(?i:out|result)").ok()?;
    let usage = usage.replace('\\', "");
    let mut arguments: Vec<String> = Vec::new();
    for word in word.find_iter(&usage).map(|word| word.as_str()).take_while(|word| !word.starts_with('>')) {
        let is_missing = |placeholder: &&String| !arguments.contains(placeholder);
        if word == "<" || flag.is_match(word) {
            arguments.push(word.to_owned());
        } else if word.parse::<f64>().is_ok_and(f64::is_finite) {
            // Where the case has a value, a number is an example of it.
            arguments.push(shape.values.iter().find(is_missing).map_or(word, String::as_str).to_owned());
        } else if let Some(found) = optional_output.captures(word) {
            arguments.extend([found[1].to_owned(), "{output}".to_owned()]);
        } else if !word.starts_with("[-") {
            let Some(argument) = argument_for(&word.to_lowercase(), &arguments, shape) else { break };
            arguments.push(argument);
        }
    }
    let input = shape.files.iter().find(|file| file.is_input)?;
    arguments.contains(&input.placeholder()).then(|| arguments.join(" "))
}

/// What a word in lower case stands for, after the arguments `so_far`.
fn argument_for(word: &str, so_far: &[String], shape: &CaseShape) -> Option<String> {
    let says = |parts: &[&str]| parts.iter().any(|part| word.contains(part));
    let is_missing = |placeholder: &str| !so_far.iter().any(|argument| argument == placeholder);
    let mut values = shape.values.iter().filter(|value| is_missing(value));
    let files = || shape.files.iter().filter(|file| is_missing(&file.placeholder()));
    let names = |placeholder: &str| {
        // `nets` is also meant by `net`.
        word.contains(placeholder.trim_matches(['{', '}']).trim_end_matches('s').to_lowercase().as_str())
    };
    let is_for_output = says(&["out", "result"]) && !says(&["input"]);

    if let Some(value) = values.clone().find(|value| names(value)) {
        Some(value.clone())
    } else if says(&["cool", "rate", "alpha", "ratio", "α"]) {
        Some(values.next().map_or(COOLING_RATE, String::as_str).to_owned())
    } else if says(&["seed"]) {
        Some("{seed}".to_owned())
    } else if let Some(file) =
        files().find(|file| !file.is_input && names(&file.key)).filter(|_| !is_for_output)
    {
        Some(file.placeholder())
    } else if let Some(file) = files().max_by_key(|file| file.is_input).filter(|_| !is_for_output) {
        Some(file.placeholder())
    } else {
        (is_missing("{output}") && says(&["out", "result", "."])).then(|| "{output}".to_owned())
    }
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
            ("[-o output_file] <aux file>", Some("-o {output} {input}")),
            ("a.txt $(reboot)", Some("{input}")),
            ("--help", None),
        ];
        for (usage, arguments) in usages {
            assert_eq!(
                arguments_of(usage, &CaseShape::with(&["input"], &[])).as_deref(),
                arguments,
                "{usage}"
            );
        }
    }

    #[test]
    fn the_files_and_values_of_a_custom_case_are_told_by_their_names() {
        let shape = CaseShape::with(&["block", "nets"], &["{alpha}"]);
        let usages = [
            ("<input.net> <input.block> <output> <alpha>", "{nets} {block} {output} {alpha}"),
            ("0.5 a.blk a.net a.rpt", "{alpha} {block} {nets} {output}"),
        ];
        for (usage, arguments) in usages {
            assert_eq!(arguments_of(usage, &shape).unwrap(), arguments);
        }
    }
}
