//! What Windows needs to run a lab's commands. On other systems these functions change nothing.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::toolchains::Toolchains;

/// The shell that commands name. Windows has no such file.
pub const SHELL: &str = "/bin/sh";
pub const NO_SHELL: &str =
    "this needs the shell `sh`; install Git for Windows or MSYS2, and put it on the PATH";
/// Many programs do not start without these, and some cannot even get random numbers.
const NEEDED_VARIABLES: [&str; 5] = ["SystemRoot", "SystemDrive", "windir", "ComSpec", "PATHEXT"];

/// The variables that every process gets from the grader.
pub fn needed_variables() -> Vec<(String, String)> {
    let names = NEEDED_VARIABLES.into_iter().filter(|_| cfg!(windows));
    names.filter_map(|name| Some((name.to_owned(), env::var(name).ok()?))).collect()
}

/// The variables that mean `$HOME` and `$TMPDIR` there.
pub fn variables_of_folders(temporary: &str) -> Vec<(String, String)> {
    let names = ["USERPROFILE", "TEMP", "TMP"].into_iter().filter(|_| cfg!(windows));
    names.map(|name| (name.to_owned(), temporary.to_owned())).collect()
}

/// Where [`SHELL`] is on this machine. Git for Windows brings one, and puts only `git` on the PATH.
pub fn find_shell(toolchains: &Toolchains) -> Option<PathBuf> {
    if !cfg!(windows) {
        return Some(SHELL.into());
    }
    let beside_git = || Some(toolchains.find_tool("git")?.parent()?.with_file_name("bin").join("sh.exe"));
    toolchains.find_tool("sh").or_else(beside_git).filter(|shell| shell.is_file())
}

/// A command that does nothing, and that every machine has.
pub fn idle_command() -> Vec<String> {
    let words = if cfg!(windows) { ["cmd", "/c", "exit"] } else { [SHELL, "-c", ":"] };
    words.map(String::from).into()
}

/// Whether the error says that a file is no compiled program.
pub fn is_not_a_program(error: &std::io::Error) -> bool {
    const ON_UNIX: [i32; 1] = [8];
    const ON_WINDOWS: [i32; 2] = [193, 216];
    let codes = if cfg!(windows) { &ON_WINDOWS[..] } else { &ON_UNIX };
    error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// The shell's arguments for a script that the system cannot start. On Windows, the shell reads its `#!` line.
pub fn arguments_for_script(script: &Path) -> Vec<&OsStr> {
    let before = if cfg!(windows) { &["-c", r#""$0" "$@""#][..] } else { &[] };
    before.iter().map(OsStr::new).chain([script.as_os_str()]).collect()
}
