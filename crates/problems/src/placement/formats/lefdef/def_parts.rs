//! What the readers of a DEF file's sections share: the design that they fill in, and the shape of a section.

use std::fmt;

use pdlab_basics::{Result, excerpt};

use super::lexer::{Integer, Lexer, is};
use crate::model::{MAX_COUNT, Offset};
use crate::placement::model::design::Design;
use crate::reading::Source;

#[derive(Default)]
pub struct Def {
    pub design: Design,
    pub flaws: Vec<Flaw>,
    pub warnings: Vec<String>,
}

/// A name that is defined twice, or used and not defined.
pub struct Flaw {
    pub kind: FlawKind,
    pub name: String,
    pub at: Offset,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FlawKind {
    RepeatedCell,
    RepeatedIoPin,
    UnknownCell,
    UnknownIoPin,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = excerpt(&self.name);
        match self.kind {
            FlawKind::RepeatedCell => write!(f, "component {name} is listed twice"),
            FlawKind::RepeatedIoPin => write!(f, "I/O pin {name} is listed twice"),
            FlawKind::UnknownCell => write!(f, "a net connects to {name}, which is not under COMPONENTS"),
            FlawKind::UnknownIoPin => write!(f, "a net connects to I/O pin {name}, which is not under PINS"),
        }
    }
}

impl Def {
    /// The design and the warnings, if there is no flaw.
    pub fn into_valid(self, source: &Source) -> Result<(Design, Vec<String>)> {
        match self.flaws.first() {
            Some(flaw) => Err(source.error_at(flaw.at, flaw.to_string())),
            None => Ok((self.design, self.warnings)),
        }
    }

    #[cold]
    pub(super) fn flaw(&mut self, kind: FlawKind, source: &Source, name: &str) {
        self.flaws.push(Flaw { kind, name: name.to_owned(), at: source.offset_of(name) });
    }
}

/// The start of a section, which has the form `NAME count ; - item ; ... END NAME`.
pub(super) struct SectionHeader<'a> {
    pub keyword: &'a str,
    pub promised: usize,
    at: Offset,
}

impl<'a> SectionHeader<'a> {
    /// The keyword has been read.
    pub fn read(lexer: &mut Lexer, keyword: &'a str) -> Result<Self> {
        let Integer { value: promised, at } = lexer.integer()?;
        if !(0..=MAX_COUNT as i32).contains(&promised) {
            let cause = format!("{keyword} promises {promised} items; the limit is 0 to {MAX_COUNT}");
            return Err(lexer.source.error_at(at, cause));
        }
        lexer.expect(b';')?;
        Ok(Self { keyword, promised: promised as usize, at })
    }

    pub fn read_end(&self, lexer: &mut Lexer) -> Result<()> {
        let end = lexer.word()?;
        if !is(end, "END") {
            return Err(lexer.unexpected(end, &format!("`-` or `END {}`", self.keyword)));
        }
        lexer.expect_keyword(self.keyword)
    }

    pub fn warning(&self, source: &Source, found: usize) -> Option<String> {
        let Self { keyword, promised, at } = *self;
        let cause = || format!("{keyword} promises {promised} items, but lists {found}");
        (found != promised).then(|| source.error_at(at, cause()).to_string())
    }
}

/// Reads a whole section, the keyword having been read.
pub(super) fn section<'a>(
    lexer: &mut Lexer<'a>,
    def: &mut Def,
    keyword: &str,
    reserve: impl FnOnce(&mut Def, usize),
    mut item: impl FnMut(&mut Lexer<'a>, &mut Def) -> Result<()>,
) -> Result<()> {
    let header = SectionHeader::read(lexer, keyword)?;
    // The header is not trusted with memory: no item takes less than 16 bytes of the file.
    reserve(def, header.promised.min(lexer.source.text().len() / 16));
    let mut found = 0;
    while lexer.eat(b'-') {
        item(lexer, def)?;
        found += 1;
    }
    header.read_end(lexer)?;
    def.warnings.extend(header.warning(lexer.source, found));
    Ok(())
}

/// Moves to the next `+ KEYWORD` of a statement and returns the keyword, or past its `;`.
#[inline(always)]
pub(super) fn next_option<'a>(lexer: &mut Lexer<'a>) -> Result<Option<&'a str>> {
    loop {
        if lexer.eat(b';') {
            return Ok(None);
        }
        if lexer.eat(b'+') {
            return lexer.name("a keyword").map(Some);
        }
        let word = lexer.word()?;
        if word == "-" {
            return Err(lexer.source.error_in(word, "the statement before this one lacks its `;`"));
        }
    }
}
