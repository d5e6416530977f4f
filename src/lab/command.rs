//! The lab's build and run commands, with their placeholders.
//!
//! A plain command is started directly. One that uses the shell's syntax is given to `sh`, with
//! each placeholder as a positional parameter, so that no file name is ever parsed by a shell.

use std::path::{Component, Path};
use std::str::FromStr;

use pdlab_sandbox::SHELL;
use regex_lite::{Captures, Regex};

use super::variables::Variables;
use crate::files::paths::with_slashes;

#[derive(Clone, Debug, Default)]
pub struct Template {
    text: String,
    words: Vec<String>,
    needs_shell: bool,
    /// From [`pieces_of`].
    pieces: Vec<String>,
}

/// Whether a path stays inside the folder that it starts from.
pub fn is_inside(path: &str) -> bool {
    !path.is_empty()
        && Path::new(path).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

/// Fails on a word in braces that looks like a placeholder, and is none of the `known` ones.
pub fn check_placeholders(text: &str, known: &[String]) -> Result<(), String> {
    let pieces = pieces_of(text)?;
    match names_in(&pieces).find(|&name| is_usual_name(name) && !known.iter().any(|known| known == name)) {
        Some(name) => Err(format!("unknown placeholder {{{name}}}; there are {{{}}}", known.join("}, {"))),
        None => Ok(()),
    }
}

/// Any other name in braces, such as awk's `{x1}`, is plain text unless the lab defines it.
fn is_usual_name(name: &str) -> bool {
    name.chars().all(|c| c.is_ascii_lowercase() || c == '_')
}

fn names_in(pieces: &[String]) -> impl Iterator<Item = &str> {
    pieces.iter().skip(1).step_by(2).map(String::as_str)
}

/// A text cut at its placeholders: literal text and a placeholder's name take turns. `${name}` is the shell's.
fn pieces_of(text: &str) -> Result<Vec<String>, String> {
    let pattern = Regex::new(r"(\$?)\{([A-Za-z_]\w*)\}").map_err(|error| error.to_string())?;
    let mut pieces = Vec::new();
    let mut done = 0;
    for found in pattern.captures_iter(text).filter(|found: &Captures| found[1].is_empty()) {
        let whole = found.get(0).map_or(0..0, |whole| whole.range());
        pieces.extend([text[done..whole.start].to_owned(), found[2].to_owned()]);
        done = whole.end;
    }
    pieces.push(text[done..].to_owned());
    Ok(pieces)
}

/// A relative path without `.` and `..`. `None` if it leads outside, or is not known before the command runs.
fn tidied(path: &str) -> Option<String> {
    let is_plain = !path.contains(['{', '$']) && !path.contains("//") && !path.starts_with('/');
    Some(with_slashes(&path_clean::clean(path))).filter(|tidy| is_plain && is_inside(tidy))
}

/// The files that one command without operators reads, from the folder that it runs in.
fn files_named_in(words: &[&str]) -> Vec<String> {
    let after = |flag: &str| words.iter().skip_while(|word| **word != flag).nth(1).copied();
    let mut files = Vec::new();
    for &word in words {
        match word {
            "make" => {
                let folder = after("-C").unwrap_or(".").trim_end_matches('/');
                let names =
                    after("-f").map_or(vec!["Makefile", "makefile", "GNUmakefile"], |name| vec![name]);
                files.extend(names.iter().map(|name| format!("{folder}/{name}")));
            }
            "cmake" => {
                let upwards = words.iter().copied().find(|word| word.starts_with(".."));
                let folder = after("-S").or(upwards).unwrap_or(".").trim_end_matches('/');
                files.push(format!("{folder}/CMakeLists.txt"));
            }
            "cargo" => files.push("Cargo.toml".to_owned()),
            _ if word.contains(['.', '/']) && !word.starts_with('-') => files.push(word.to_owned()),
            _ => (),
        }
    }
    files
}

impl FromStr for Template {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words = shlex::split(text).ok_or("the command has a quote that is never closed")?;
        let pieces = pieces_of(text)?;
        let sets_variable = words.first().is_some_and(|word| word.contains('='));
        let needs_shell =
            sets_variable || text.contains(['|', '&', ';', '<', '>', '$', '`', '*', '?', '(', '\n']);
        Ok(Self { text: text.to_owned(), words, needs_shell, pieces })
    }
}

impl Template {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn words(&self) -> &[String] {
        &self.words
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn has_placeholders(&self) -> bool {
        names_in(&self.pieces).any(is_usual_name)
    }

    pub fn mentions(&self, placeholder: &str) -> bool {
        names_in(&self.pieces).any(|name| name == placeholder)
    }

    /// Files that a submission is expected to have for this command.
    pub fn files(&self) -> Vec<String> {
        let mut files = Vec::new();
        let mut folder = String::new();
        for words in self.simple_commands() {
            if let ["cd", target] = words[..] {
                folder += &format!("{}/", target.trim_end_matches('/'));
                continue;
            }
            for file in files_named_in(&words) {
                files.extend(tidied(&format!("{folder}{file}")));
            }
        }
        files
    }

    /// The words of each of the commands that `;`, `&&` and the like join.
    fn simple_commands(&self) -> Vec<Vec<&str>> {
        let mut commands = vec![Vec::new()];
        for word in &self.words {
            let bare = word.trim_start_matches('(').trim_end_matches([';', ')']);
            let is_operator = matches!(bare, "&&" | "||" | "|" | "");
            if let Some(command) = commands.last_mut().filter(|_| !is_operator) {
                command.push(bare);
            }
            if is_operator || word.ends_with(';') {
                commands.push(Vec::new());
            }
        }
        commands
    }

    /// The program and its arguments.
    pub fn expand(&self, variables: &Variables) -> Vec<String> {
        if self.needs_shell {
            return self.for_shell(variables);
        }
        self.words.iter().flat_map(|word| expand_word(word, variables)).collect()
    }

    /// The command as a person would type it.
    pub fn as_shell_line(&self, variables: &Variables) -> String {
        let mut values = names_in(&self.pieces).flat_map(|name| variables.values_of(name));
        let needs_no_quotes = |value: &String| shlex::try_quote(value).is_ok_and(|quoted| quoted == *value);
        if self.needs_shell && values.all(needs_no_quotes) {
            return variables.fill(&self.text);
        }
        shlex::try_join(self.expand(variables).iter().map(String::as_str)).unwrap_or_default()
    }

    fn for_shell(&self, variables: &Variables) -> Vec<String> {
        let mut script = String::new();
        let mut parameters = Vec::new();
        let mut open_quote = None;
        for (index, piece) in self.pieces.iter().enumerate() {
            let is_literal = index % 2 == 0;
            if is_literal {
                open_quote = quote_open_after(piece, open_quote);
                script += piece;
                continue;
            }
            if !is_usual_name(piece) && variables.values_of(piece).is_empty() {
                script += &format!("{{{piece}}}");
                continue;
            }
            let mut references = Vec::new();
            for value in variables.values_of(piece) {
                parameters.push(value.clone());
                references.push(format!("\"${{{}}}\"", parameters.len()));
            }
            // Any quote that is open is closed around the parameters, which bring their own.
            let quote = open_quote.map(String::from).unwrap_or_default();
            script += &format!("{quote}{}{quote}", references.join(" "));
        }
        let mut command = vec![SHELL.to_owned(), "-c".to_owned(), script, "sh".to_owned()];
        command.extend(parameters);
        command
    }
}

/// One argument for each value of the word's placeholders. It is one pass from left to right, so
/// that a value is never searched for placeholders.
fn expand_word(word: &str, variables: &Variables) -> Vec<String> {
    let mut arguments = vec![String::new()];
    let mut rest = word;
    while let Some(first) = rest.chars().next() {
        if let Some(found) = variables.at_start_of(rest) {
            for start in std::mem::take(&mut arguments) {
                arguments.extend(found.values.iter().map(|value| format!("{start}{value}")));
            }
            rest = found.rest;
        } else {
            for argument in &mut arguments {
                argument.push(first);
            }
            rest = &rest[first.len_utf8()..];
        }
    }
    arguments
}

/// The quote that a shell is inside after `text`, if it was inside `open_quote` before.
fn quote_open_after(text: &str, mut open_quote: Option<char>) -> Option<char> {
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match (open_quote, character) {
            (None | Some('"'), '\\') => drop(characters.next()),
            (None, '\'' | '"') => open_quote = Some(character),
            (Some(quote), _) if quote == character => open_quote = None,
            _ => (),
        }
    }
    open_quote
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expand(command: &str) -> Vec<String> {
        let mut variables = Variables::default();
        variables.add("lef", "a b");
        variables.add("lef", "$(c)");
        variables.add("input", "{lef}");
        command.parse::<Template>().unwrap().expand(&variables)
    }

    #[test]
    fn each_file_is_one_argument() {
        assert_eq!(
            expand("./p --lef={lef} 'x y' {input}"),
            ["./p", "--lef=a b", "--lef=$(c)", "x y", "{lef}"]
        );
    }

    #[test]
    fn a_shell_gets_names_as_parameters() {
        let script = r#"./p "${1}" "${2}" < ''"${3}"''"#;
        assert_eq!(expand("./p {lef} < '{input}'"), ["/bin/sh", "-c", script, "sh", "a b", "$(c)", "{lef}"]);
    }

    #[test]
    fn expected_files_follow_the_command_into_folders() {
        let first = |command: &str| command.parse::<Template>().unwrap().files().remove(0);
        assert_eq!(first("make -C src/"), "src/Makefile");
        assert_eq!(first("cd src; make -f fm.mk"), "src/fm.mk");
        assert_eq!(first("mkdir build && cd build && cmake .. && make"), "CMakeLists.txt");
        assert_eq!(first("python3 ./main.py {input} /dev/null"), "main.py");
    }

    #[test]
    fn a_misspelt_placeholder_is_named() {
        assert!(check_placeholders("./p {inptu}", &["input".to_owned()]).unwrap_err().contains("{inptu}"));
    }

    #[test]
    fn braces_that_no_lab_defines_stay_text() {
        assert_eq!(expand("awk '{NF} {x1}' | cat"), ["/bin/sh", "-c", "awk '{NF} {x1}' | cat", "sh"]);
    }
}
