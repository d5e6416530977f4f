//! A checker that is a separate program, which a course brings: how it is called, and what it answers.
//!
//! A problem knows what the answer means. The grader runs the program, since it has the sandbox.

use std::path::PathBuf;
use std::time::Duration;

use pdlab_basics::Result;

/// How the checker is built and called.
#[derive(Clone, Debug)]
pub struct CheckerCall {
    pub build: Option<String>,
    /// With placeholders.
    pub command: String,
    /// A command that draws a solution into the file `{picture}`. It changes no grade.
    pub picture: Option<String>,
    /// The path in its folder at which it gets the solution.
    pub output_as: Option<String>,
    /// The files and folders that it consists of, if the lab lists them.
    pub files: Option<Vec<PathBuf>>,
    pub time_limit: Duration,
    pub memory_limit: u64,
}

pub struct CheckerOutput {
    pub stdout: String,
    pub stderr: String,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    Exited(i32),
    /// By a signal or a limit, in words such as `crashed`.
    Killed(String),
}

/// Runs a case's checker on a solution. An error says that it could not be run.
pub type AskChecker<'a> = &'a dyn Fn(&[u8]) -> Result<CheckerOutput>;
