//! Finding the cause of a failure in the log of a build or a run. Pure functions.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex_lite::Regex;
use serde::{Deserialize, Serialize};

use crate::doubt::HoldCode;

/// Only the start of a longer line is quoted.
const MAX_CHARACTERS: usize = 200;

/// The cause of a failure is near the start of its log or near its end, so this much of each is read.
const READ_BYTES: usize = 32 << 10;

/// What is kept of a log.
#[derive(Serialize, Deserialize)]
pub struct Log {
    /// All that the functions here read.
    pub ends: String,
    /// What the feedback shows.
    pub shown: String,
}

impl Log {
    pub fn of(log: &str) -> Self {
        Self { ends: ends_of(log).into_owned(), shown: crate::printed::shortened(log) }
    }
}

/// The start and the end of a log, in whole lines.
fn ends_of(log: &str) -> Cow<'_, str> {
    if log.len() <= 2 * READ_BYTES {
        return log.into();
    }
    let bytes = log.as_bytes();
    let head_end = memchr::memrchr(b'\n', &bytes[..READ_BYTES]).unwrap_or(0);
    let tail = log.len() - READ_BYTES;
    let tail_start = memchr::memchr(b'\n', &bytes[tail..]).map_or(log.len(), |length| tail + length);
    [&log[..head_end], &log[tail_start..]].concat().into()
}

fn patterns<const N: usize>(texts: [&str; N]) -> Vec<Regex> {
    texts.iter().filter_map(|text| Regex::new(text).ok()).collect()
}

/// Lines that say why something failed, the more specific kinds first.
static ERROR_LINES: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    patterns([
        r"^(\w+\.)*\w*(Error|Exception)(: .*)?$|^Exception in thread|^\s*what\(\):|Assertion .* failed|ERROR: \w+Sanitizer",
        r"(^|[: ])(fatal )?error(\[\w+\])?: |undefined reference|multiple definition|cannot open output file|cannot find -l",
        r"No such file|not found|No rule to make|No targets specified|missing separator|Permission denied|not permitted",
        r"(?i)\b(error|fatal|cannot|can't|could not|unable|failed|invalid|usage|panicked|terminate called)\b",
    ])
});

/// Lines that only pass on a failure, or are no failure at all.
static UNINFORMATIVE: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    patterns([
        r"^Picked up JAVA_TOOL_OPTIONS|^collect2: |linker command failed|^-- |\bwarning: |\bnote: ",
        r"^\s*\d* \| |^(\S*/)?(cc|gcc|g\+\+|c\+\+|clang\S*) ",
        r"^g?make(\[\d+\])?: (\*\*\* .*Error \d+|Entering|Leaving)",
    ])
});

/// Something that a build or a program asked for and did not get.
#[derive(Debug, PartialEq)]
pub enum MissingItem {
    Tool(String),
    /// A header, a library or a module.
    Library(String),
}

impl MissingItem {
    pub fn hold(&self) -> HoldCode {
        match self {
            Self::Tool(_) => HoldCode::MissingTool,
            Self::Library(_) => HoldCode::MissingModule,
        }
    }

    /// The cause, and after a semicolon what would mend it.
    pub fn remedy(&self) -> String {
        match self {
            Self::Tool(name) if is_toolchain(name) => {
                format!(
                    "this machine has no `{name}`; install it and grade again, or give the submission an override"
                )
            }
            Self::Tool(name) => {
                format!("this machine has no `{name}`; if it should have, install it and grade again")
            }
            Self::Library(name) => format!(
                "{name} is missing; if it is not the student's own, install it or add its folder to `read`, and grade again"
            ),
        }
    }
}

static MISSING_TOOL: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    patterns([
        r"(?m)^g?make(?:\[\d+\])?: ([^\s:]+): (?:No such file or directory|Command not found)",
        r"(?m)(?:^|: )([^\s:]+): (?:command )?not found\s*$",
        r"env: ['‘]?([^\s:'’]+)['’]?: No such file",
        r#"(?s)in _execute_child.*No such file or directory: '([^']+)'"#,
        r"The CMAKE_\w+_COMPILER:\s+(\S+)\s+is not a full path",
    ])
});

static MISSING_LIBRARY: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    patterns([
        r"No module named '?([\w.]+)",
        r":\d+: fatal error: ([^\s:]+): No such file or directory",
        r"fatal error: '([^']+)' file not found",
        r"cannot find -l([^\s:]+)",
        r"error while loading shared libraries: ([^\s:]+)",
        r"Could NOT find (\w+)",
        r"Can't locate (\S+) in @INC",
        r"can't find package (\S+)",
        r"Cannot find (?:module|package) '([^'./][^']*)'",
        r"error: package (\S+) does not exist",
        r"Package (\w+) not found in current path",
        r"no matching package named `([^`]+)`",
    ])
});

/// Compilers, interpreters and build systems, perhaps with a version. A machine that lacks one is
/// at fault; any other name may be a student's typo.
static TOOLCHAIN: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    patterns([
        r"(^|/)(cc|c\+\+|gcc|g\+\+|clang|clang\+\+|gfortran|as|ld|ar|make|cmake|ninja|meson|flex|bison)(-[\d.]+)?$",
        r"(^|/)(python[\d.]*|pypy3?|java|javac|mvn|gradle|cargo|rustc|go|node|julia|perl|tclsh|ghc|bash)$",
    ])
});

fn first_capture(patterns: &[Regex], log: &str) -> Option<String> {
    patterns.iter().find_map(|pattern| Some(pattern.captures(log)?.get(1)?.as_str().to_owned()))
}

pub fn lack(log: &str) -> Option<MissingItem> {
    let log = &*ends_of(log);
    let tool = first_capture(&MISSING_TOOL, log).filter(|name| name.starts_with('/') || !name.contains('/'));
    // pdlab itself is closed on purpose.
    let tool = tool.filter(|name| !name.ends_with("pdlab"));
    tool.map(MissingItem::Tool).or_else(|| first_capture(&MISSING_LIBRARY, log).map(MissingItem::Library))
}

pub fn is_toolchain(name: &str) -> bool {
    TOOLCHAIN.iter().any(|pattern| pattern.is_match(name))
}

fn is_uninformative(line: &str) -> bool {
    line.trim().is_empty() || UNINFORMATIVE.iter().any(|pattern| pattern.is_match(line))
}

fn quoted(line: &str) -> String {
    let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => format!("{}...", &line[..end]),
        None => line,
    }
}

/// The line that says what went wrong, if one does.
pub fn error_line(log: &str) -> Option<String> {
    let log = &*ends_of(log);
    // CMake states its complaint in the paragraph after this heading.
    if let Some((_, complaint)) = log.split_once("CMake Error") {
        let paragraph = complaint
            .lines()
            .enumerate()
            .take_while(|(index, line)| *index == 0 || line.is_empty() || line.starts_with(' '));
        return Some(quoted(&format!(
            "CMake Error{}",
            paragraph.map(|(_, line)| line).collect::<Vec<_>>().join(" ")
        )));
    }
    let lines: Vec<&str> = log.lines().filter(|line| !is_uninformative(line)).collect();
    ERROR_LINES
        .iter()
        .find_map(|pattern| lines.iter().find(|line| pattern.is_match(line)))
        .map(|line| quoted(line))
}

/// The last thing that a log says.
pub fn last_line(log: &str) -> Option<String> {
    let log = &*ends_of(log);
    log.lines().rfind(|line| !is_uninformative(line)).map(quoted)
}

/// A message without what differs between students who fail alike: places, names and numbers.
pub fn generalised(message: &str) -> String {
    static PARTICULARS: LazyLock<Vec<Regex>> =
        LazyLock::new(|| patterns([r"^\S*[./]\S*:\s+", r"['‘`][^'’`\s][^'’`]*['’`]", r"\b\d+(\.\d+)?\b"]));
    let mut general = message.to_owned();
    for (pattern, replacement) in PARTICULARS.iter().zip(["", "'…'", "N"]) {
        general = pattern.replace_all(&general, replacement).into_owned();
    }
    general
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_compiles() {
        assert_eq!(
            [&ERROR_LINES, &UNINFORMATIVE, &MISSING_TOOL, &MISSING_LIBRARY, &TOOLCHAIN]
                .map(|list| list.len()),
            [4, 3, 5, 12, 2]
        );
    }

    #[test]
    fn the_error_line_is_the_cause_and_not_its_echo() {
        let logs = [
            (
                "g++ -Werror -c a.cpp\na.cpp:2:7: warning: failed to inline\na.cpp:3:5: error: 'x' was not declared\n\
                 make: *** [Makefile:4: a.o] Error 1",
                "a.cpp:3:5: error: 'x' was not declared",
            ),
            (
                "/usr/bin/ld: cannot open output file bin/fm: No such file or directory\ncollect2: error: ld returned 1 exit status",
                "/usr/bin/ld: cannot open output file bin/fm: No such file or directory",
            ),
            ("Traceback (most recent call last):\n  raise error\nKeyError: 'c7'", "KeyError: 'c7'"),
            (
                "CMake Error at CMakeLists.txt:3 (x):\n  Unknown command\n\n-- Incomplete",
                "CMake Error at CMakeLists.txt:3 (x): Unknown command",
            ),
            ("reading\nUsage: ./fm <input>\nbye", "Usage: ./fm <input>"),
        ];
        for (log, line) in logs {
            assert_eq!(error_line(log).as_deref(), Some(line));
        }
        let long = format!("{}KeyError: 7", "pass é\n".repeat(100_000));
        assert_eq!(error_line(&long).as_deref(), Some("KeyError: 7"));
        assert_eq!(error_line("pass 1: cut 90\npass 2: cut 70"), None);
    }

    #[test]
    fn what_is_missing_is_named() {
        let tool = |name: &str| Some(MissingItem::Tool(name.to_owned()));
        assert_eq!(lack("make: clang++: No such file or directory"), tool("clang++"));
        assert_eq!(lack("/bin/sh: 1: g++-9: not found\n"), tool("g++-9"));
        assert_eq!(lack("/usr/bin/env: ‘python2’: No such file or directory"), tool("python2"));
        assert_eq!(
            lack("ModuleNotFoundError: No module named 'imageio'"),
            Some(MissingItem::Library("imageio".to_owned()))
        );
        assert_eq!(
            lack("a.c:1:10: fatal error: omp.h: No such file or directory"),
            Some(MissingItem::Library("omp.h".to_owned()))
        );
        assert_eq!(lack("cc1plus: fatal error: main.cpp: No such file or directory"), None);
        assert_eq!(lack("sh: 1: ./fm: not found"), None);
        assert!(is_toolchain("g++-9") && is_toolchain("/usr/bin/python") && !is_toolchain("gcx"));
    }

    #[test]
    fn students_who_fail_alike_have_one_cause() {
        assert_eq!(
            generalised("src/a.cpp:3:5: error: ‘x’ was not declared"),
            generalised("fm.cc:70:1: error: ‘gain’ was not declared")
        );
    }
}
