//! From the commands that have worked to an entry for `overrides.toml`. Pure functions.

use pdlab_basics::one_line;

use super::calls::Call;
use super::finder::Place;
use crate::lab::overrides::Override;
use crate::lab::{InputAs, Run};

/// A build that does nothing.
pub const EMPTY_BUILD: &str = "true";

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

/// The same for a path whose placeholders are to stay placeholders.
fn quoted_path(path: &str) -> String {
    let mut quoted = String::new();
    for piece in path.split_inclusive('}') {
        let (text, placeholder) =
            piece.split_at(piece.rfind('{').filter(|_| piece.ends_with('}')).unwrap_or(piece.len()));
        let is_placeholder = placeholder.chars().all(|c| c.is_ascii_alphanumeric() || "_{}".contains(c));
        quoted += &if is_placeholder { quoted_part(text) + placeholder } else { quoted_part(piece) };
    }
    quoted
}

/// A command that prints the file which `command` writes. One that was handed in must not be taken for it.
fn printing(file: &str, command: &str) -> String {
    format!("rm -f -- {file}; {command} >&2 && cat -- {file}")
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
                command = printing(&pattern, &command);
                "stdout"
            }
            Place::WithinFile(name) => {
                command = printing(&quoted_path(name), &command);
                "stdout"
            }
        };
        // As `output` no longer names a file, it no longer has that file's folder made.
        if let Some((folder, _)) = self.call.output.as_ref().and_then(|file| file.rsplit_once('/'))
            && !output.starts_with(&format!("{folder}/"))
        {
            command = format!("mkdir -p -- {}; {command}", quoted_path(folder));
        }
        let no_input_as = || InputAs::Input(String::new());
        let if_other =
            |ours: &str, labs: Option<&str>| (ours != labs.unwrap_or_default()).then(|| ours.to_owned());
        let mut entry = Override {
            build: if_other(&self.build, lab_run.build.as_ref().map(|build| build.text())),
            command: if_other(&command, Some(lab_run.command.text())),
            output: if_other(output, lab_run.output.as_deref()),
            input_as: (self.call.input_as != lab_run.input_as)
                .then(|| self.call.input_as.clone().unwrap_or_else(no_input_as)),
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
        Some("" | EMPTY_BUILD) => Some("not built".to_owned()),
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
        entry
            .input_as
            .as_ref()
            .filter(|paths| !paths.is_empty())
            .map(|paths| one_line(&format!("given its input as {paths}"))),
        stated(&entry.stdin).map(|text| format!("given `{}` on standard input", text.replace("\\n", " "))),
        output,
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    let how = if parts.is_empty() { "started in its top folder".to_owned() } else { parts.join(", ") };
    format!("did not run with the lab's commands, so it was {how}")
}
