//! From the commands that have worked to an entry for `overrides.toml`. Pure functions.

use pdlab_core::formats::text::one_line;

use super::calls::Call;
use super::finder::Place;
use crate::lab::Run;
use crate::lab::overrides::Override;

/// All that it took to get a solution.
#[derive(Clone)]
pub struct WorkingCommand {
    /// Empty, or ending in `/`.
    pub root: String,
    pub build: String,
    pub program: String,
    pub call: Call,
    pub place: Place,
}

pub fn command(program: &str, call: &Call) -> String {
    format!("{program} {}", call.arguments).trim_end().to_owned()
}

/// A part of a word in a command, so that a student's file name stays a file name.
fn quoted_part(text: &str) -> String {
    if text.is_empty() { String::new() } else { shlex::try_quote(text).unwrap_or_default().into_owned() }
}

/// A root as an override names it.
pub fn root_name(root: &str) -> String {
    if root.is_empty() { ".".to_owned() } else { root.trim_end_matches('/').to_owned() }
}

impl WorkingCommand {
    /// The keys in which it differs from the lab, all but `root`.
    pub fn to_override(&self, lab_run: &Run) -> Override {
        let mut command = command(&self.program, &self.call);
        let output = match &self.place {
            Place::Given | Place::NamedAfterInput => "",
            Place::File(name) => name,
            Place::Printed => "stdout",
            Place::Numbered { before, after } => {
                let pattern = format!("{}[0-9]*{}", quoted_part(before), quoted_part(after));
                // Those that were handed in must not be taken for the run's.
                command = format!("rm -f -- {pattern}; {command} >&2 && cat -- {pattern}");
                "stdout"
            }
            Place::WithinFile(name) => {
                let placeholder_end =
                    name.find('}').filter(|_| name.starts_with('{')).map_or(0, |brace| brace + 1);
                let (placeholder, rest) = name.split_at(placeholder_end);
                command += &format!(" >&2 && cat -- {placeholder}{}", quoted_part(rest));
                "stdout"
            }
        };
        let if_other =
            |ours: &str, labs: Option<&str>| (ours != labs.unwrap_or_default()).then(|| ours.to_owned());
        let mut entry = Override {
            build: if_other(&self.build, lab_run.build.as_ref().map(|build| build.text())),
            command: if_other(&command, Some(lab_run.command.text())),
            output: if_other(output, lab_run.output.as_deref()),
            input_as: if_other(
                self.call.input_as.as_deref().unwrap_or_default(),
                lab_run.input_as.as_deref(),
            ),
            stdin: if_other(self.call.stdin.as_deref().unwrap_or_default(), lab_run.stdin.as_deref()),
            ..Override::default()
        };
        // Left out beside a command with `{output}`, a printed solution would be taken for a written one.
        if output == "stdout" && entry.applied_to(lab_run).is_ok_and(|run| !run.prints_solution()) {
            entry.output = Some(output.to_owned());
        }
        entry
    }
}

/// What an entry does, for the student to read.
pub fn reason(entry: &Override) -> String {
    let stated = |key: &Option<String>| key.as_deref().filter(|text| !text.is_empty()).map(one_line);
    let build = match entry.build.as_deref() {
        Some("") => Some("not built".to_owned()),
        Some(build) => Some(format!("built with `{build}`")),
        None => None,
    };
    let output = stated(&entry.output).map(|output| match output.as_str() {
        "stdout" => "its solution taken from what it prints".to_owned(),
        file => format!("its solution taken from `{file}`"),
    });
    let parts = [
        stated(&entry.root).filter(|root| root != ".").map(|root| format!("started in `{root}`")),
        build,
        stated(&entry.command).map(|command| format!("run as `{command}`")),
        stated(&entry.input_as).map(|path| format!("given its input as `{path}`")),
        stated(&entry.stdin).map(|text| format!("given `{}` on standard input", text.replace("\\n", " "))),
        output,
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    let how = if parts.is_empty() { "started in its top folder".to_owned() } else { parts.join(", ") };
    format!("did not run with the lab's commands, so it was {how}")
}
