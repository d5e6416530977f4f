//! What a submission's source code and README suggest about how it is run. Pure functions.

use std::borrow::Cow;

use regex_lite::Regex;

use crate::submission::{Tree, is_source};

/// A larger file is data, or a library that was copied in.
const LARGEST_TEXT: usize = 256 << 10;
/// Folders of other people's code, or of code that is not the program.
const SIDE_FOLDERS: [&str; 20] = [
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
    "starter",
    "template",
    "skeleton",
    "old",
    "backup",
    "baseline",
];
/// What an input's name may end in, beside the case's own extension.
const INPUT_EXTENSIONS: [&str; 10] =
    ["txt", "dat", "in", "hgr", "net", "nets", "netlist", "bench", "def", "graph"];

/// A text file of the submission.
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

    fn is_source(&self) -> bool {
        is_source(self.path, self.content.as_bytes())
    }
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn is_in_side_folder(folder: &str) -> bool {
    folder.split('/').any(|name| SIDE_FOLDERS.contains(&&*name.to_lowercase()))
}

/// The submission's own text files, the highest first.
pub fn texts(tree: &Tree) -> Vec<Text<'_>> {
    let is_text = |bytes: &[u8]| bytes.len() <= LARGEST_TEXT && !bytes.contains(&0);
    let files = tree.all_files().filter(|(_, bytes)| is_text(bytes));
    let mut texts: Vec<Text> =
        files.map(|(path, bytes)| Text { path, content: String::from_utf8_lossy(bytes) }).collect();
    if texts.iter().any(|text| text.is_source() && !is_in_side_folder(text.folder())) {
        texts.retain(|text| !is_in_side_folder(text.folder()));
    }
    texts.sort_by_key(Text::depth);
    texts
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
    /// `program` is the command without arguments, and `extension` that of the case's input.
    pub fn new(texts: &[Text], tree: &Tree, program: &str, extension: &str) -> Self {
        let name = file_name(program.rsplit(' ').next().unwrap_or_default()).trim_matches('\'');
        let sources = sources_of(name, texts);
        let any_has = |pattern: &str| sources.iter().any(|source| source.matches(pattern));
        let quoted = sources.iter().flat_map(|source| {
            let is_included = |name: &String| source.content.contains(&format!("#include \"{name}\""));
            source.captures(r#"["']([\w./+-]+)["']"#).into_iter().filter(move |name| !is_included(name))
        });
        let quoted = distinct(quoted.map(|name| name.trim_start_matches("./").to_owned()));
        let paths: Vec<&String> =
            quoted.iter().filter(|name| !name.starts_with(['/', '.', '-']) && !name.contains("..")).collect();

        let has_input_extension = |name: &str| {
            name.rsplit_once('.').is_some_and(|(_, end)| end == extension || INPUT_EXTENSIONS.contains(&end))
        };
        let is_for_writing = |name: &str| {
            ["out", "result", "log", "report"].iter().any(|word| name.to_lowercase().contains(word))
        };
        let mut input_names: Vec<String> =
            paths.iter().filter(|name| has_input_extension(name)).map(|name| name.to_string()).collect();
        input_names.sort_by_key(|name| (is_for_writing(name), tree.bytes(name).is_none()));
        let is_homeless = |name: &str| {
            name.rsplit_once('/')
                .is_some_and(|(folder, _)| !tree.names().any(|known| known.starts_with(folder)))
        };
        Self {
            reads_arguments: any_has(r"argv|argparse|\bargs\b|os\.Args|\$[1@]|\$\{[1@]"),
            reads_stdin: any_has(r"\bcin\b|\bscanf|\binput\s*\(|stdin|System\.in\b|^read\b"),
            asks_for_rate: any_has(
                r"(?i)(cool|rate|alpha).*(argv|args|input\s*\()|(cin|scanf).*(cool|rate|alpha)|enter.*cool",
            ),
            flags: quoted.iter().filter(|word| word.starts_with('-')).cloned().collect(),
            input_folders: paths
                .iter()
                .filter(|name| name.ends_with('/') && !is_for_writing(name))
                .map(|name| name.to_string())
                .collect(),
            outputs_without_folder: paths
                .iter()
                .filter(|name| is_for_writing(name) && is_homeless(name))
                .map(|name| name.to_string())
                .collect(),
            usages: usages(name, texts),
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
