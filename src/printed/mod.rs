//! Finding a solution among the other text that a program prints.
//!
//! Programs print prompts, their starting point and their progress before the result.
//! So the answer is the last text that has the form of a solution. Whether it is legal plays no part.
//! Otherwise the legal starting point would be graded in place of an illegal result.
//!
//! Each kind of problem has a finder of its own. This file has what they share.
//! `stated` finds the numbers that a program prints about its result.

pub mod stated;

use pdlab_basics::{counted, printable};
use pdlab_problems::reading::decode;

/// What a program printed as plain text: without colours, and with one kind of line end.
pub fn as_text(mut printed: Vec<u8>) -> String {
    printed.retain(|&byte| byte != 0);
    let text = decode(printed).map(|(text, _)| text).unwrap_or_default();
    without_colours(&text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Without the escape sequences that steer a terminal.
pub fn without_colours(printed: &str) -> String {
    anstream::adapter::strip_str(printed).to_string()
}

/// What follows a prompt or a label on the same line, as in `File name: 3 -- 1`.
pub fn after_label(line: &str) -> Option<&str> {
    line.rsplit_once([':', '>', '?']).map(|(_, rest)| rest)
}

/// Of a log, this many bytes are kept from its start and as many from its end.
const LOG_BYTES: usize = 2000;

/// A log, cut down to its start and end.
pub fn shortened(log: &str) -> String {
    if log.len() <= 2 * LOG_BYTES + 100 {
        return printable(log).into_owned();
    }
    let boundary = |at: usize| (at..).find(|&at| log.is_char_boundary(at)).unwrap_or(at);
    let head_end = boundary(LOG_BYTES);
    let tail_start = boundary(log.len() - LOG_BYTES);
    let left_out = counted(tail_start - head_end, "byte");
    format!(
        "{}\n[... {left_out} left out ...]\n{}",
        printable(&log[..head_end]),
        printable(&log[tail_start..])
    )
}

/// Without the `===` and `***` of a banner.
pub fn undecorated(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || "=*#".contains(c))
}
