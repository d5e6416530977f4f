//! Recognising files that people give pdlab by mistake, such as a web page, so that the error can say what they
//! are.

use pdlab_basics::Result;

use super::source::Source;

const BOOKSHELF: &str = "is in the Bookshelf format, which pdlab does not read";
const WEB_PAGE: &str = "is a web page (HTML); download the raw file, not the page that shows it";
const LINKER: &str = "is a linker's module definition, which shares only its extension with a DEF design";

/// How each kind starts, in lower case.
const KINDS: [(&str, &str); 14] = [
    ("ucla ", BOOKSHELF),
    ("ucsc ", BOOKSHELF),
    ("rowbasedplacement", BOOKSHELF),
    ("blockplacement", BOOKSHELF),
    ("<!doctype html", WEB_PAGE),
    ("<html", WEB_PAGE),
    ("<?xml", "is XML, which pdlab does not read"),
    ("library ", LINKER),
    ("exports ", LINKER),
    ("version https://git-lfs", "is a Git LFS pointer; `git lfs pull` fetches the real file"),
    ("module ", "is Verilog, which pdlab does not read"),
    (".model ", "is BLIF, which pdlab does not read"),
    ("{\\rtf", "is rich text (RTF); save it as plain text"),
    ("404: not found", "is a server's error message, not the file that was asked for"),
];
/// A kind shows within this many lines, which may start with a licence.
const MAX_LINES: usize = 200;

/// Fails if the file is of one of those kinds.
pub fn refuse(source: &Source) -> Result<()> {
    let is_comment = |line: &str| line.starts_with(['#', ';']) || line.starts_with("//");
    let mut lines = source.text().split(['\n', '\r']).take(MAX_LINES).map(str::trim);
    let Some(first) = lines.find(|line| !line.is_empty() && !is_comment(line)) else { return Ok(()) };
    let words: Vec<&str> = first.split_whitespace().take(4).collect();
    let start = words.join(" ").to_ascii_lowercase() + " ";
    match KINDS.iter().find(|(sign, _)| start.starts_with(sign)) {
        Some((_, what)) => Err(source.error(*what)),
        None => Ok(()),
    }
}
