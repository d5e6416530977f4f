//! One line of a floorplanning file: a name or a keyword, and then values.

use pdlab_basics::{Error, Result, excerpt};

use crate::floorplan::model::{MAX_LENGTH, Size};
use crate::model::{Dbu, MAX_COUNT, Offset, Point};
use crate::reading::{Source, is_blank, lines, whole_number};

/// The first lines of the original GSRC files, such as `UCLA nets 1.0`.
const BANNERS: [&str; 3] = ["UCSC blocks", "UCLA nets", "UCLA pl"];

#[derive(Clone, Copy)]
pub struct Line<'a> {
    source: &'a Source,
    /// Trimmed, and never empty.
    text: &'a str,
}

/// A number of things that a header announces.
#[derive(Clone, Copy)]
pub struct Promise<'a> {
    pub line: Line<'a>,
    pub count: usize,
}

/// The lines that hold something.
pub fn all(source: &Source) -> impl Iterator<Item = Line<'_>> {
    let is_banner = |text: &str| BANNERS.iter().any(|banner| text.starts_with(banner));
    lines(source.content()).filter(move |text| !is_banner(text)).map(move |text| Line { source, text })
}

/// Brackets, commas and colons only stand between values, as in `(0, 33)`.
fn values_in(text: &str) -> Vec<&str> {
    let is_separator = |c: char| is_blank(c) || matches!(c, ',' | ':' | '(' | ')');
    text.split(is_separator).filter(|value| !value.is_empty()).collect()
}

impl<'a> Line<'a> {
    /// The first word. It may hold any letter that is not blank.
    pub fn name(self) -> &'a str {
        self.text.split(is_blank).next().unwrap_or(self.text)
    }

    /// What follows the name.
    pub fn values(self) -> Vec<&'a str> {
        values_in(&self.text[self.name().len()..])
    }

    /// The line without its first word, if that is `keyword` and more follows.
    pub fn after(self, keyword: &str) -> Option<Self> {
        let rest = self.text[self.name().len()..].trim_start_matches(is_blank);
        (self.name().eq_ignore_ascii_case(keyword) && !rest.is_empty()).then_some(Self { text: rest, ..self })
    }

    /// The values, if the line starts with one of these keywords. A colon may follow the keyword.
    pub fn values_after(self, keywords: &[&str]) -> Option<Vec<&'a str>> {
        let first = self.name().split(':').next()?;
        let is_known = keywords.iter().any(|keyword| first.eq_ignore_ascii_case(keyword));
        is_known.then(|| values_in(&self.text[first.len()..]))
    }

    /// Reads a line such as `NumBlocks: 33`, if it starts with one of these keywords.
    pub fn promise(self, keywords: &[&str]) -> Result<Option<Promise<'a>>> {
        let Some(values) = self.values_after(keywords) else { return Ok(None) };
        let [value, ..] = values[..] else { return Err(self.unexpected("a count after the keyword")) };
        Ok(Some(Promise { line: self, count: self.count(value)? }))
    }

    pub fn count(self, value: &str) -> Result<usize> {
        self.number(value, "a count", 0, MAX_COUNT as i64).map(|count| count as usize)
    }

    pub fn point(self, x: &str, y: &str) -> Result<Point> {
        let coordinate = |value| self.number(value, "a coordinate", -MAX_LENGTH, MAX_LENGTH);
        Ok(Point::new(coordinate(x)?, coordinate(y)?))
    }

    pub fn size(self, width: &str, height: &str) -> Result<Size> {
        Ok(Size {
            width: self.number(width, "a width", 1, MAX_LENGTH)?,
            height: self.number(height, "a height", 1, MAX_LENGTH)?,
        })
    }

    fn number(self, value: &str, what: &str, least: Dbu, most: Dbu) -> Result<Dbu> {
        let Some(number) = whole_number(value) else {
            return Err(self.error(format!("expected {what} as a whole number, found `{}`", excerpt(value))));
        };
        if !(least..=most).contains(&number) {
            return Err(self.error(format!("{what} of {number} is outside the limit of {least} to {most}")));
        }
        Ok(number)
    }

    /// The original GSRC files give a pin's offset in percent, as in `sb0 B : %50.0 %-50.0`. That reads as a comment.
    pub fn has_pin_offset(self) -> bool {
        self.values().len() > 1 || self.text.ends_with(':')
    }

    pub fn offset(self) -> Offset {
        self.source.offset_of(self.text)
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        self.source.error_in(self.text, message)
    }

    pub fn unexpected(self, expected: &str) -> Error {
        self.error(format!("expected {expected}, found `{}`", excerpt(self.text)))
    }
}

impl Promise<'_> {
    /// Fails unless as many were `found`.
    pub fn check(self, found: usize, what: &str) -> Result<()> {
        if found == self.count {
            return Ok(());
        }
        let hint = if found < self.count { "; is the file truncated?" } else { "" };
        Err(self.line.error(format!("this line promises {} {what}, but there are {found}{hint}", self.count)))
    }
}
