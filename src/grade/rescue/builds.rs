//! The ways in which a person would try to build a submission, the likeliest first. Pure functions.

use std::path::Path;

use super::hints::{Text, distinct, is_helper};
use crate::files::paths::path_from;

/// The most build commands that are tried for each build system.
const MAX_PER_KIND: usize = 3;
/// What a program is called that is built from lone sources.
const PROGRAM: &str = "program";
pub const MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];
const CPP: [&str; 5] = ["cpp", "cc", "cxx", "c++", "C"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct BuildOption {
    /// Empty, or ending in `/`. `None` for the root that the lab's commands find.
    pub root: Option<String>,
    /// Empty if there is nothing to build.
    pub build: String,
    /// A command that starts the program, where that is not one which the build makes.
    pub program: Option<String>,
    /// Builds to try in its place if it fails or makes no program.
    pub otherwise: Vec<String>,
}

impl BuildOption {
    fn new(root: &str, build: impl Into<String>) -> Self {
        Self { root: Some(root.to_owned()), build: build.into(), ..Self::default() }
    }
}

/// A word for a command, so that a student's file name stays a file name.
pub fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "._-+/".contains(c));
    let word = if word.starts_with('-') { format!("./{word}") } else { word.to_owned() };
    if is_plain { word } else { shlex::try_quote(&word).unwrap_or_default().into_owned() }
}

pub fn options(texts: &[Text]) -> Vec<BuildOption> {
    let kinds = [by_make, by_cmake, by_script, by_cargo, from_lone_sources, for_java, for_python, for_shell];
    kinds.iter().flat_map(|kind| kind(texts).into_iter().take(MAX_PER_KIND)).collect()
}

fn by_make(texts: &[Text]) -> Vec<BuildOption> {
    const USUAL: [&str; 5] = ["release", "all", "build", "compile", "opt"];
    const NO_BUILDS: [&str; 8] = ["clean", "test", "run", "install", "help", "debug", "format", "check"];
    let is_generated = |text: &Text| text.content.starts_with("# CMAKE generated");
    let mut options = Vec::new();
    for makefile in texts.iter().filter(|text| MAKEFILES.contains(&text.name()) && !is_generated(text)) {
        let mut targets = distinct(makefile.captures(r"^([\w-]+)\s*:(?:[^=]|$)"));
        targets.retain(|target| !NO_BUILDS.iter().any(|word| target.contains(word)));
        targets.sort_by_key(|target| !USUAL.contains(&target.as_str()));
        let mut builds: Vec<String> =
            targets.iter().take(2).map(|target| format!("make {}", quoted(target))).collect();
        builds.insert(0, "make".to_owned());
        let mut builds = distinct(builds);
        options.push(BuildOption {
            build: builds.remove(0),
            otherwise: builds,
            ..BuildOption::new(makefile.folder(), "")
        });
    }
    options
}

fn by_cmake(texts: &[Text]) -> Vec<BuildOption> {
    let mut options = Vec::new();
    for project in
        texts.iter().filter(|text| text.name() == "CMakeLists.txt" && text.matches(r"(?i)^project\s*\("))
    {
        // A cache that was handed in holds the paths of the student's machine.
        let has_cache =
            texts.iter().any(|text| text.path == format!("{}build/CMakeCache.txt", project.folder()));
        let all = format!(
            "{}cmake -S . -B build && cmake --build build",
            if has_cache { "rm build/CMakeCache.txt && " } else { "" }
        );
        // Its tests may not build here, and take long if they do.
        let mut targets = project.captures(r"(?i)add_executable\s*\(\s*([\w.-]+)");
        targets.retain(|target| !is_helper(target));
        options.push(match &targets[..] {
            [target] => BuildOption {
                otherwise: vec![all.clone()],
                ..BuildOption::new(project.folder(), format!("{all} --target {}", quoted(target)))
            },
            _ => BuildOption::new(project.folder(), all),
        });
    }
    options
}

fn by_script(texts: &[Text]) -> Vec<BuildOption> {
    let is_build_script = |text: &&Text| {
        let stem = text.name().trim_end_matches(".sh").to_lowercase();
        ["build", "compile", "make"].contains(&stem.as_str())
    };
    let scripts = texts.iter().filter(is_build_script);
    scripts
        .map(|script| BuildOption::new(script.folder(), format!("bash {}", quoted(script.name()))))
        .collect()
}

fn by_cargo(texts: &[Text]) -> Vec<BuildOption> {
    let manifests = texts.iter().filter(|text| text.name() == "Cargo.toml");
    // No program is built to be faster than its author has said.
    let is_optimised = texts.iter().any(|text| text.matches(r"--release|target/release|profile\.release"));
    let build = if is_optimised { "cargo build --release" } else { "cargo build" };
    manifests.map(|manifest| BuildOption::new(manifest.folder(), build)).collect()
}

/// Those with a likely name first. A helper program is not tried in place of a program that fails.
fn by_likelihood<'a>(mains: impl Iterator<Item = &'a Text<'a>>) -> Vec<&'a Text<'a>> {
    let mut mains: Vec<&Text> = mains.collect();
    if !mains.iter().all(|main| is_helper(main.path)) {
        mains.retain(|main| !is_helper(main.path));
    }
    mains.sort_by_key(|main| !main.name().to_lowercase().starts_with("main"));
    mains
}

fn from_lone_sources(texts: &[Text]) -> Vec<BuildOption> {
    let is_compiled = |text: &&Text| text.extension() == "c" || CPP.contains(&text.extension());
    let has_main = |text: &Text| text.matches(r"^(int|void|signed|auto|int32_t)?\s*main\s*\(");
    let mut options = Vec::new();
    for main in by_likelihood(texts.iter().filter(is_compiled).filter(|text| has_main(text))) {
        let is_included = |part: &Text| {
            texts.iter().any(|text| {
                text.content.contains(&format!("{}\"", part.name())) && text.content.contains("#include")
            })
        };
        let is_part =
            |text: &&Text| text.path.starts_with(main.folder()) && !has_main(text) && !is_included(text);
        let parts: Vec<&Text> = texts.iter().filter(is_compiled).filter(is_part).collect();
        let whole = compile(main, &parts, texts);
        let mut otherwise = vec![compile(main, &[], texts)];
        if main.extension() != "c" {
            otherwise.extend(
                ["c++20", "c++11"]
                    .map(|standard| whole.replacen("c++ ", &format!("c++ -std={standard} "), 1)),
            );
        }
        otherwise.retain(|build| *build != whole);
        options.push(BuildOption { otherwise, ..BuildOption::new(main.folder(), whole) });
    }
    options
}

fn compile(main: &Text, parts: &[&Text], texts: &[Text]) -> String {
    let from_main = |path: &str| quoted(&path_from(Path::new(main.folder()), Path::new(path)));
    let sources = || [main].into_iter().chain(parts.iter().copied());
    let is_c = sources().all(|source| source.extension() == "c");
    let mut words = vec![if is_c { "cc" } else { "c++" }.to_owned()];
    // No program is built to be faster than its author has said, in a Makefile, a script or a note.
    words.extend(
        texts
            .iter()
            .find_map(|text| text.captures(r"(?:cc|\+\+|clang|FLAGS)\S*\s.*?(-O(?:[0-3s]|fast))\b").pop()),
    );
    let headers = texts.iter().filter(|text| ["h", "hpp"].contains(&text.extension()));
    for folder in distinct(headers.map(Text::folder)) {
        if sources().any(|source| source.folder() != folder) {
            words.push(format!(
                "-I{}",
                if folder == main.folder() { ".".to_owned() } else { from_main(folder) }
            ));
        }
    }
    for (flag, sign) in [("-pthread", "thread"), ("-fopenmp", "omp.h")] {
        if sources().any(|source| source.content.contains(sign)) {
            words.push(flag.to_owned());
        }
    }
    words.extend(["-o".to_owned(), PROGRAM.to_owned()]);
    words.extend(sources().map(|source| from_main(source.path)));
    words.extend(is_c.then(|| "-lm".to_owned()));
    words.join(" ")
}

fn for_java(texts: &[Text]) -> Vec<BuildOption> {
    let mut options = Vec::new();
    for main in by_likelihood(
        texts.iter().filter(|text| text.extension() == "java" && text.matches(r"void\s+main\s*\(")),
    ) {
        let package =
            main.captures(r"^package\s+([\w.]+)").pop().map(|package| package + ".").unwrap_or_default();
        let root = main.folder().strip_suffix(&package.replace('.', "/")).unwrap_or(main.folder());
        let build = format!("javac -d classes -sourcepath . {}", quoted(&main.path[root.len()..]));
        let program =
            format!("java -cp classes {}", quoted(&(package + main.name().trim_end_matches(".java"))));
        options.push(BuildOption { program: Some(program), ..BuildOption::new(root, build) });
    }
    options
}

fn for_python(texts: &[Text]) -> Vec<BuildOption> {
    let modules =
        || texts.iter().filter(|text| text.extension() == "py" && !text.name().starts_with("__init__"));
    let is_imported = |module: &Text| {
        let pattern =
            format!(r"^(import|from)\s.*\b{}\b", regex_lite::escape(module.name().trim_end_matches(".py")));
        modules().any(|other| other.path != module.path && other.matches(&pattern))
    };
    let mains =
        by_likelihood(modules().filter(|module| module.content.contains("__main__") || !is_imported(module)));
    let option = |main: &Text| BuildOption {
        program: Some(format!("python3 {}", quoted(main.name()))),
        ..BuildOption::new(main.folder(), "")
    };
    mains.into_iter().map(option).collect()
}

fn for_shell(texts: &[Text]) -> Vec<BuildOption> {
    let is_script =
        |text: &&Text| text.extension() == "sh" || text.content.starts_with("#!") && text.extension() != "py";
    let scripts = by_likelihood(texts.iter().filter(is_script).filter(|script| !is_helper(script.path)));
    let option = |script: &Text| {
        let start = if script.content.starts_with("#!") { "./" } else { "bash ./" };
        BuildOption {
            program: Some(format!("{start}{}", quoted(script.name()))),
            ..BuildOption::new(script.folder(), "")
        }
    };
    scripts.into_iter().map(option).collect()
}
