//! Reading a file word by word, for the formats in which line breaks have no meaning.

use pdlab_basics::{Error, Result, excerpt};

use super::lines::whole_number;
use super::source::Source;
use crate::model::MAX_COUNT;
use crate::partition::{MAX_WEIGHT, Weight};

/// A brace is a word of its own.
#[derive(Clone)]
pub struct Words<'a> {
    pub source: &'a Source,
    content: &'a str,
    position: usize,
}

impl<'a> Words<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, content: source.content(), position: 0 }
    }

    #[inline(always)]
    pub fn next_word(&mut self) -> Option<&'a str> {
        let bytes = self.content.as_bytes();
        let start = self.position + bytes[self.position..].iter().position(|&byte| byte > b' ')?;
        let is_in_word = |byte: &&u8| **byte > b' ' && !matches!(byte, b'{' | b'}');
        self.position = start + bytes[start..].iter().take_while(is_in_word).count().max(1);
        self.content.get(start..self.position)
    }

    /// The next word, which must be there. `what` says what it is.
    #[inline(always)]
    pub fn word(&mut self, what: &str) -> Result<&'a str> {
        self.next_word().ok_or_else(|| self.truncated(what))
    }

    #[cold]
    fn truncated(&self, what: &str) -> Error {
        self.source.error_at_end(format!("the file ends before {what}; is it truncated?"))
    }

    #[cold]
    pub fn unexpected(&self, word: &str, what: &str) -> Error {
        self.source.error_in(word, format!("expected {what}, found `{}`", excerpt(word)))
    }

    /// `promise` says why it has to come next.
    #[inline(always)]
    pub fn keyword(&mut self, keyword: &str, promise: impl FnOnce() -> String) -> Result<()> {
        match self.next_word() {
            Some(word) if word == keyword || word.eq_ignore_ascii_case(keyword) => Ok(()),
            Some(word) => Err(self.unexpected(word, &format!("`{keyword}`{}", promise()))),
            None => Err(self.truncated(&format!("`{keyword}`{}", promise()))),
        }
    }

    #[inline]
    fn at_most(&mut self, most: u64, what: &str) -> Result<u64> {
        let word = self.word(what)?;
        let value =
            whole_number(word).and_then(|value| u64::try_from(value).ok()).filter(|&value| value <= most);
        value.ok_or_else(|| self.unexpected(word, &format!("{what}, as a whole number from 0 to {most}")))
    }

    #[inline]
    pub fn count(&mut self, what: &str) -> Result<usize> {
        self.at_most(MAX_COUNT as u64, what).map(|count| count as usize)
    }

    #[inline]
    pub fn weight(&mut self, what: &str) -> Result<Weight> {
        self.at_most(MAX_WEIGHT, what)
    }

    /// Whether the next word starts as a number does.
    #[inline]
    pub fn is_at_number(&self) -> bool {
        let starts_number = |word: &str| word.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        self.clone().next_word().is_some_and(starts_number)
    }

    /// Whether a line ends between two words that it has given.
    pub fn are_lines_apart(&self, one: &str, other: &str) -> bool {
        let between = self.source.offset_of(one) as usize..self.source.offset_of(other) as usize;
        self.source.text().as_bytes()[between].iter().any(|byte| matches!(byte, b'\n' | b'\r'))
    }
}
