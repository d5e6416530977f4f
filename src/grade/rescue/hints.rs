//! What a submission's source code and README suggest about how it is run. Pure functions.

use std::borrow::Cow;
use std::path::Path;

use regex_lite::Regex;

use super::case_shape::CaseShape;
use crate::files::paths::path_from;
use crate::lab::LoadedCase;
use crate::submission::{Tree, is_source};

/// A larger file is data, or a library that was copied in.
const LARGEST_TEXT: usize = 256 << 10;
/// Folders of other people's code, or of code that is not the program.
const SIDE_FOLDERS: [&str; 16] = [
    "test",
    "tests",
    "unittest",
    "unittests",
    "example",
    "examples",
    "3rd-party",
    "third_party",
    "thirdparty",
    "external",
    "vendor",
    "cmakefiles",
    "site-packages",
    "node_modules",
    "old",
    "backup",
];
/// Where the lab has no starter to compare with, a folder with such a word in its name is taken to hold one.
const STARTER_WORDS: [&str; 4] = ["starter", "template", "skeleton", "baseline"];
/// What an input's name may end in, beside the case's own extension.
const INPUT_EXTENSIONS: [&str; 10] =
    ["txt", "dat", "in", "hgr", "net", "nets", "netlist", "bench", "def", "graph"];

/// A text file of the submission.
#[derive(Clone)]
pub struct Text<'a> {
    pub path: &'a str,
    pub content: Cow<'a, str>,
}

impl Text<'_> {
    /// Empty, or ending in `/`.
    pub fn folder(&self) -> &str {
        &self.path[..self.path.len() - self.name().len()]
    }

    pub fn name(&self) -> &str {
        file_name(self.path)
    }

    pub fn extension(&self) -> &str {
        self.name().rsplit_once('.').map_or("", |(_, extension)| extension)
    }

    pub fn depth(&self) -> usize {
        self.path.matches('/').count()
    }

    /// The lines that are not commented out.
    pub fn code(&self) -> impl Iterator<Item = &str> {
        self.content.lines().map(str::trim).filter(|line| !line.starts_with("//") && !line.starts_with("# "))
    }

    pub fn matches(&self, pattern: &str) -> bool {
        Regex::new(pattern).is_ok_and(|pattern| self.code().any(|line| pattern.is_match(line)))
    }

    /// The first group of every match.
    pub fn captures(&self, pattern: &str) -> Vec<String> {
        let Ok(pattern) = Regex::new(pattern) else { return Vec::new() };
        let found = self.code().flat_map(|line| pattern.captures_iter(line));
        found.filter_map(|groups| Some(groups.get(1)?.as_str().to_owned())).collect()
    }

    /// Whether a program may start in it.
    pub fn may_be_main(&self) -> bool {
        let is_script = self.content.starts_with("#!") || ["py", "sh"].contains(&self.extension());
        self.is_source() && (is_script || self.matches(r"\bmain\s*\("))
    }

    pub fn is_source(&self) -> bool {
        is_source(self.path, self.content.as_bytes())
    }
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn is_in_side_folder(folder: &str, is_starter_known: bool) -> bool {
    let may_hold_starter =
        |name: &str| !is_starter_known && STARTER_WORDS.iter().any(|word| name.contains(word));
    folder.to_lowercase().split('/').any(|name| SIDE_FOLDERS.contains(&name) || may_hold_starter(name))
}

/// All text files of the submission.
pub fn all_texts(tree: &Tree) -> impl Iterator<Item = Text<'_>> {
    let is_text = |bytes: &[u8]| bytes.len() <= LARGEST_TEXT && !bytes.contains(&0);
    let files = tree.all_files().filter(move |(_, bytes)| is_text(bytes));
    files.map(|(path, bytes)| Text { path, content: String::from_utf8_lossy(bytes) })
}

/// The text files that may be the student's program or tell of it, the highest first.
pub fn texts(tree: &Tree, is_starter_known: bool) -> Vec<Text<'_>> {
    let mut texts: Vec<Text> = all_texts(tree).collect();
    let is_at_side = |text: &Text| is_in_side_folder(text.folder(), is_starter_known);
    if texts.iter().any(|text| text.is_source() && !is_helper(text.path) && !is_at_side(text)) {
        texts.retain(|text| !is_at_side(text));
    }
    texts.sort_by_key(Text::depth);
    texts
}

/// The paths of the files that have the name of one of the case's. A program at home has read those.
pub fn copies_of_case<'a>(tree: &'a Tree, case: &LoadedCase) -> Vec<&'a str> {
    let is_copy = |path: &&str| case.files.iter().any(|file| file_name(&file.name) == file_name(path));
    tree.all_files().map(|(path, _)| path).filter(is_copy).collect()
}

/// Whether a name is more likely a helper's than the program's.
pub fn is_helper(path: &str) -> bool {
    let name = file_name(path).to_lowercase();
    [
        "test", "check", "verif", "eval", "gen", "plot", "gif", "graphs", "visual", "setup", "debug",
        "baseline", "starter", "sample",
    ]
    .iter()
    .any(|word| name.contains(word))
}

/// The items in their order, without repeats.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}

/// How one program seems to get its input.
pub struct SourceHints {
    pub reads_arguments: bool,
    pub reads_stdin: bool,
    /// An annealer that asks for its cooling rate.
    pub asks_for_rate: bool,
    /// Quoted words that start with `-`.
    pub flags: Vec<String>,
    /// Quoted words that may be relative paths.
    pub paths: Vec<String>,
    /// Names that may be its input, the likeliest first.
    pub input_names: Vec<String>,
    /// Folders that it may put before a name that it is given. Each ends in `/`.
    pub input_folders: Vec<String>,
    /// Names that it may write, in folders that are not there.
    pub outputs_without_folder: Vec<String>,
    /// What follows the program's name in its instructions.
    pub usages: Vec<String>,
}

impl SourceHints {
    /// `program` is the command without arguments.
    pub fn new(texts: &[Text], tree: &Tree, program: &str, case: &LoadedCase, shape: &CaseShape) -> Self {
        let extension = case.input().ending().trim_start_matches('.');
        let name = file_name(program.rsplit(' ').next().unwrap_or_default()).trim_matches('\'');
        let sources = sources_of(name, texts);
        let any_has = |pattern: &str| sources.iter().any(|source| source.matches(pattern));
        let quoted = sources.iter().flat_map(|source| {
            let is_included = |name: &String| source.content.contains(&format!("#include \"{name}\""));
            source.captures(r#"["']([\w./+-]+)["'%{]"#).into_iter().filter(move |name| !is_included(name))
        });
        let quoted = distinct(quoted.map(|name| name.trim_start_matches("./").to_owned()));
        let is_relative_path = |name: &&String| {
            let below = name.trim_start_matches("../");
            !below.is_empty() && !below.starts_with(['/', '.', '-']) && !below.contains("..")
        };
        let paths: Vec<&String> = quoted.iter().filter(is_relative_path).collect();

        let has_input_extension = |name: &str| {
            name.rsplit_once('.').is_some_and(|(_, end)| end == extension || INPUT_EXTENSIONS.contains(&end))
        };
        let is_for_writing = |name: &str| {
            ["out", "result", "log", "report"].iter().any(|word| name.to_lowercase().contains(word))
        };
        let mut input_names: Vec<String> =
            paths.iter().filter(|name| has_input_extension(name)).map(|name| name.to_string()).collect();
        input_names.sort_by_key(|name| (is_for_writing(name), tree.bytes(name).is_none()));
        let from_root = |path: &str| path_from(Path::new(tree.root()), Path::new(path));
        let present: Vec<String> = tree.all_files().map(|(path, _)| from_root(path)).collect();
        let lacks_folder = |name: &str| {
            name.rsplit_once('/')
                .is_some_and(|(folder, _)| !present.iter().any(|path| path.starts_with(folder)))
        };
        let quoted_folders: Vec<String> = paths
            .iter()
            .filter(|name| name.ends_with('/') && !is_for_writing(name))
            .map(|name| name.to_string())
            .collect();
        // Below a quoted folder, each case may have a folder of its own.
        let folder_of_copy = |path: &str| {
            let path = from_root(path);
            let folder = path.strip_suffix(file_name(&path))?;
            let is_quoted = quoted_folders.iter().any(|quoted| folder.starts_with(quoted));
            is_quoted.then(|| shape.without_names_of(case, folder))
        };
        let folders_of_copies: Vec<String> =
            copies_of_case(tree, case).into_iter().filter_map(folder_of_copy).collect();
        Self {
            reads_arguments: any_has(r"argv|argparse|\bargs\b|os\.Args|\$\{?[1-9@]"),
            reads_stdin: any_has(r"\bcin\b|\bscanf|\binput\s*\(|stdin|System\.in\b|^read\b"),
            asks_for_rate: any_has(
                r"(?i)(cool|rate|alpha).*(argv|args|input\s*\()|(cin|scanf).*(cool|rate|alpha)|enter.*cool",
            ),
            flags: quoted.iter().filter(|word| word.starts_with('-')).cloned().collect(),
            input_folders: distinct([folders_of_copies, quoted_folders].concat()),
            outputs_without_folder: paths
                .iter()
                .filter(|name| is_for_writing(name) && lacks_folder(name))
                .map(|name| name.to_string())
                .collect(),
            usages: [usages(name, texts), usages_in(&sources)].concat(),
            paths: paths.into_iter().cloned().collect(),
            input_names,
        }
    }
}

/// The source files that a program of this name is likely made of: scripts if it is one, and else the compiled kinds.
fn sources_of<'a>(name: &str, texts: &'a [Text<'a>]) -> Vec<&'a Text<'a>> {
    let is_script = |text: &Text| text.content.starts_with("#!") || ["py", "sh"].contains(&text.extension());
    let sources = texts.iter().filter(|text| text.is_source());
    match texts.iter().find(|text| text.name() == name) {
        Some(main) if main.extension() == "py" => {
            let is_imported = |text: &Text| {
                main.matches(&format!(
                    r"(import|from).*\b{}\b",
                    regex_lite::escape(text.name().trim_end_matches(".py"))
                ))
            };
            sources
                .filter(|text| text.path == main.path || text.extension() == "py" && is_imported(text))
                .collect()
        }
        // A shell script mostly starts something else.
        Some(_) => sources.collect(),
        None => sources.filter(|text| !is_script(text)).collect(),
    }
}

/// The rest of each line of the instructions that starts the program.
fn usages(name: &str, texts: &[Text]) -> Vec<String> {
    let is_instructions =
        |text: &&Text| text.extension() == "md" || text.name().to_lowercase().starts_with("readme");
    let pattern = format!(r"(?:[/ ]|^){}(?:\.exe|\.out)? +([^`#|&;]+)", regex_lite::escape(name));
    let starts_program = |line: &&str| {
        line.contains("./") || line.contains("bin/") || line.contains("python") || line.contains("java ")
    };
    let Ok(pattern) = Regex::new(&pattern) else { return Vec::new() };
    let lines =
        texts.iter().filter(is_instructions).flat_map(|text| text.content.lines()).filter(starts_program);
    lines.filter_map(|line| Some(pattern.captures(line)?.get(1)?.as_str().to_owned())).collect()
}

/// The same for the message that a program prints if its arguments are wrong.
fn usages_in(sources: &[&Text]) -> Vec<String> {
    // The program's name is in the text, is a `%s` in it, or is printed between two texts.
    let pattern = r#"(?i)usage:? *(?:"[^"]*"|[^\s"]+) +([<\[-][^"]*?)(?:\\n)?""#;
    sources.iter().flat_map(|source| source.captures(pattern)).collect()
}
