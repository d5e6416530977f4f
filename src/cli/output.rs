//! Printing to the terminal.
//!
//! Text from files passes through [`printable`], so it cannot control the terminal.
//! There is no colour in a pipe, or if `NO_COLOR` is set. A closed pipe is no error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use anstyle::{AnsiColor, Style};
use pdlab_basics::{AtPath, Result, printable};
use serde::Serialize;

use crate::doubt::Warning;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();

fn finish(written: std::io::Result<()>) -> Result<()> {
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.at("standard output"),
    }
}

/// Writes to standard output as it is, with a final line end.
pub fn raw(text: &str) -> Result<()> {
    finish(std::io::stdout().write_all(format!("{}\n", text.trim_end_matches('\n')).as_bytes()))
}

pub fn print(text: impl Display) -> Result<()> {
    raw(&printable(&text.to_string()))
}

/// Shows a piece of what a program prints, at once.
pub fn live(piece: &[u8]) {
    let mut stdout = std::io::stdout().lock();
    // A reader that has gone away must not end the run.
    let _ =
        stdout.write_all(printable(&String::from_utf8_lossy(piece)).as_bytes()).and_then(|()| stdout.flush());
}

/// Prints a line that starts with a coloured word.
pub fn labelled(style: Style, label: &str, text: impl Display) -> Result<()> {
    finish(writeln!(anstream::stdout(), "{style}{label}{style:#}{}", printable(&text.to_string())))
}

pub fn json(value: &impl Serialize) -> Result<()> {
    raw(&serde_json::to_string_pretty(value).at("standard output")?)
}

fn to_stderr(style: Style, label: &str, text: &dyn Display) {
    let line = format!("{style}{label}{style:#}{}\n", printable(&text.to_string()));
    // There is nowhere left to report a failure to write here.
    let _ = anstream::stderr().write_all(line.as_bytes());
}

pub fn error(error: &dyn Display) {
    to_stderr(BAD, "error: ", error);
}

pub fn warnings(warnings: &[Warning]) {
    for warning in warnings {
        to_stderr(WARNING, "warning: ", warning);
    }
}

/// Those that the library has put into words: a solver's, a checker's, or those in a grading's results.
pub fn warnings_in_words(texts: &[String]) {
    for text in texts {
        to_stderr(WARNING, "warning: ", text);
    }
}

pub fn note(text: impl Display) {
    to_stderr(Style::new(), "", &text);
}
