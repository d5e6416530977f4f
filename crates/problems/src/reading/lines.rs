//! Lines and whole numbers, for the formats that are tables of numbers.

use pdlab_basics::{Error, Result, excerpt};

use super::source::Source;
use crate::model::{MAX_COUNT, Offset};
use crate::partition::{MAX_WEIGHT, Weight};

/// The lines that hold something, trimmed.
pub fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(['\n', '\r']).map(|line| line.trim_matches(is_blank)).filter(|line| !line.is_empty())
}

pub fn is_blank(c: char) -> bool {
    c <= ' '
}

pub fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split(|c| c <= ' ' || c == ',').filter(|word| !word.is_empty())
}

/// A whole number, also when it is written `1.0` or `1.000000e+00`.
pub fn whole_number(word: &str) -> Option<i64> {
    word.parse().ok().or_else(|| {
        let value: f64 = word.parse().ok()?;
        (value.fract() == 0.0 && value.abs() < 2f64.powi(53)).then_some(value as i64)
    })
}

/// Reads a file row by row. Empty lines and comments are passed over.
pub struct Rows<'a> {
    source: &'a Source,
    position: usize,
    row_start: usize,
    /// The numbers of the current row.
    pub values: Vec<i64>,
}

impl<'a> Rows<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, position: 0, row_start: 0, values: Vec::new() }
    }

    /// Moves to the next row; false at the end of the file.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let bytes = self.source.content().as_bytes();
        self.values.clear();
        let mut at = self.position;
        while let Some(&byte) = bytes.get(at) {
            if byte <= b' ' || byte == b',' {
                at += 1;
                if matches!(byte, b'\n' | b'\r') && !self.values.is_empty() {
                    break;
                }
            } else {
                if self.values.is_empty() {
                    self.row_start = at;
                }
                let Number { value, length } = match short_number(&bytes[at..]) {
                    Some(number) => number,
                    None => self.any_number(at)?,
                };
                self.values.push(value);
                at += length;
            }
        }
        self.position = at;
        Ok(!self.values.is_empty())
    }

    #[cold]
    fn any_number(&self, at: usize) -> Result<Number> {
        let rest = &self.source.content()[at..];
        let word = &rest[..rest.find(|c| c <= ' ' || c == ',').unwrap_or(rest.len())];
        let wrong =
            || self.source.error_in(word, format!("expected a whole number, found `{}`", excerpt(word)));
        Ok(Number { value: whole_number(word).ok_or_else(wrong)?, length: word.len() })
    }

    /// Moves to row `index` of the `promised` rows that the header announced.
    #[inline]
    pub fn expect(&mut self, index: usize, promised: usize, what: &str) -> Result<()> {
        if self.advance()? {
            return Ok(());
        }
        let cause = format!(
            "the header promises {promised} {what}, but the file ends after {index}; is it truncated?"
        );
        Err(self.source.error_at_end(cause))
    }

    /// Fails if anything is left.
    pub fn expect_end(&mut self, promised: usize, what: &str) -> Result<()> {
        if self.advance()? {
            Err(self.error(format!("the header promises {promised} {what}, but there are more")))
        } else {
            Ok(())
        }
    }

    /// A count from a header, within the limit.
    pub fn count(&self, column: usize, what: &str) -> Result<usize> {
        let value = self.values[column];
        let count = usize::try_from(value).ok().filter(|&count| count <= MAX_COUNT);
        count.ok_or_else(|| {
            self.error(format!("the header promises {value} {what}; the limit is 0 to {MAX_COUNT}"))
        })
    }

    /// The weight in a column, within the limit.
    #[inline]
    pub fn weight(&self, column: usize) -> Result<Weight> {
        let value = self.values[column];
        let weight = Weight::try_from(value).ok().filter(|&weight| weight <= MAX_WEIGHT);
        weight.ok_or_else(|| {
            self.error(format!("the weight {value} is outside the limit of 0 to {MAX_WEIGHT}"))
        })
    }

    /// The 0-based cell for a number in a file that counts `cells` cells from `first`.
    #[inline]
    pub fn cell(&self, value: i64, first: i64, cells: usize) -> Result<u32> {
        if value >= first && value - first < cells as i64 {
            return Ok((value - first) as u32);
        }
        let last = first + cells as i64 - 1;
        let hint = match value {
            0 => "; the file seems to count from 0",
            _ if first == 0 && value == last + 1 => "; the file may count from 1",
            _ => "",
        };
        Err(self.error(format!("there is no cell {value}: cells are {first} to {last}{hint}")))
    }

    pub fn offset(&self) -> Offset {
        self.row_start as _
    }

    /// An error on the current row.
    #[cold]
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.source.error_at(self.offset(), message)
    }
}

#[derive(Debug, PartialEq)]
pub struct Number {
    pub value: i64,
    /// The bytes that it takes in the file.
    pub length: usize,
}

/// Up to seven digits before white space, converted as one machine word.
#[inline]
pub fn short_number(bytes: &[u8]) -> Option<Number> {
    let chunk = bytes.first_chunk::<8>()?;
    // Each digit becomes its value. Adding 0x76 then sets the top bit of every byte above 9.
    let digits = u64::from_le_bytes(*chunk) ^ 0x3030_3030_3030_3030;
    let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
    let length = others.trailing_zeros() as usize / 8;
    if length == 0 || *chunk.get(length)? > b' ' {
        return None;
    }
    // With zeros in front, neighbours are joined: digits to pairs, pairs to fours, fours to the whole.
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some(Number { value: (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64, length })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_agree_with_the_standard_parser() {
        for value in (0..10_000_000).step_by(7919).chain([0, 9, 10, 9_999_999]) {
            let text = format!("{value} 9999999");
            assert_eq!(
                short_number(text.as_bytes()),
                Some(Number { value, length: value.to_string().len() })
            );
        }
        for other in ["12345678 ", "1.0      ", "-1       ", "1é      ", "12"] {
            assert_eq!(short_number(other.as_bytes()), None, "{other}");
        }
    }
}
