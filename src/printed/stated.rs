//! Finding the numbers that a program prints about its own result, such as its cost, among its other text.
//!
//! A pattern only says where a number stands. The number is then read whole, or not at all.
//! So `12,5` never counts as 12, and after a last line with `nan` no earlier line counts.

use std::sync::LazyLock;

use derive_more::Display;
use pdlab_basics::unit_of_last_digit;
use regex_lite::{Captures, Regex, RegexBuilder};
use serde::{Deserialize, Serialize};

/// A regular expression whose first group is a number. Without a group, the number follows the match.
#[derive(Clone, Debug, Display)]
#[display("{regex}")]
pub struct Pattern {
    regex: Regex,
    /// The words before the number, if they are all that was written.
    label: Option<String>,
}

/// How programs print a result that is no number.
const NOT_FINITE: &str = r"[-+]?\b(?i:nan|inf|infinity)\b";
/// All that looks like a part of one number. A point or a comma at its end belongs to the sentence.
const WORD: &str = r"^[-+−]?\.?\d(?:[eE][-+]\d|\w|[.,'’\u{a0}\u{202f}]\d|\.#|\.[eE][-+]?\d)*";
/// A number, and the letters of a unit.
const NUMBER: &str = r"^([-+]?(?:\d{1,3}(?:,\d{3})+|\d*)(?:\.\d*)?(?:[eE][-+]?\d+)?)([A-Za-z]*)$";
/// After a number, these letters would change its size.
const MULTIPLIERS: [&str; 6] = ["k", "K", "M", "G", "e", "E"];

/// `^` and `$` match at each line, however it ends.
pub fn compile(text: &str) -> Result<Regex, String> {
    let regex = RegexBuilder::new(text).multi_line(true).crlf(true).build();
    regex.map_err(|error| format!("this is not a regular expression: {error}"))
}

impl std::str::FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let regex = compile(text)?;
        if regex.captures_len() > 1 {
            return Ok(Self { regex, label: None });
        }
        let regex = compile(&format!(r"(?:{text})[ \t:=]*([-+−]?\.?\d+)"))?;
        Ok(Self { regex, label: (regex_lite::escape(text) == text).then(|| text.to_owned()) })
    }
}

/// A stated figure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub value: f64,
    /// Half a unit of its last digit: `5.59921e+06` is a fair way to print 5599213.
    pub precision: f64,
}

/// What stands in a text where a pattern expects a number.
#[derive(Clone, Debug, PartialEq, Display)]
pub enum Stated {
    #[display("{}", _0.value)]
    Number(Claim),
    /// Such as `nan`.
    NotFinite(String),
    /// Such as `12,5`.
    Unreadable(String),
}

/// These expressions are constant, and the tests use each.
fn fixed(text: &str) -> Regex {
    Regex::new(text).unwrap_or_else(|error| unreachable!("{error}"))
}

impl Pattern {
    /// How to print a number so that it is found.
    pub fn instruction(&self) -> String {
        match &self.label {
            Some(label) => format!("after `{label}`, as in `{label} 1234`"),
            None => format!("so that the regular expression `{self}` finds it"),
        }
    }

    /// What stands at the last match, since programs print their progress before their result.
    pub fn last_in(&self, text: &str) -> Option<Stated> {
        /// A long text is searched from its end, in parts that grow by the factor.
        const FIRST_BYTES: usize = 32 << 10;
        const GROWTH: usize = 16;
        let mut bytes = FIRST_BYTES;
        loop {
            let before = &text.as_bytes()[..text.len().saturating_sub(bytes)];
            let start = memchr::memrchr(b'\n', before).unwrap_or(0);
            let end = &text[start..];
            let as_it_is = self.places(end).last();
            let with_digits_alone = self.places(&with_zeros_for_signs_and_nan(end)).last();
            match as_it_is.max(with_digits_alone) {
                None if start > 0 => bytes = bytes.saturating_mul(GROWTH),
                found => return Some(found?.read(end)),
            }
        }
    }

    /// The same, if that is a number.
    pub fn find(&self, text: &str) -> Option<Claim> {
        self.last_in(text)?.number()
    }

    /// Whether the text states two different figures.
    pub fn is_ambiguous_in(&self, text: &str) -> bool {
        let claims = self.places(text).filter_map(|place| place.read(text).number());
        let mut values = claims.map(|claim| claim.value);
        values.next().is_some_and(|first| values.any(|other| other != first))
    }

    fn places(&self, text: &str) -> impl Iterator<Item = Place> {
        let place = |found: Captures| {
            let group = found.get(1)?;
            let expects_comma = text[group.end()..found.get(0)?.end()].starts_with(',');
            Some(Place {
                start: group.end() - group.as_str().trim_start().len(),
                max_end: if expects_comma { group.end() } else { text.len() },
            })
        };
        self.regex.captures_iter(text).filter_map(place)
    }
}

/// Where the group of one match is.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    start: usize,
    /// In a list with commas, the pattern says where the number ends.
    max_end: usize,
}

impl Place {
    fn read(&self, text: &str) -> Stated {
        Stated::around(text.get(..self.max_end).unwrap_or(text), self.start)
    }
}

/// A text of the same length, in which a pattern such as `cost (\d+)` also finds `cost -5` and `cost nan`.
fn with_zeros_for_signs_and_nan(text: &str) -> String {
    static NO_DIGITS: LazyLock<Regex> = LazyLock::new(|| fixed(&format!(r"{NOT_FINITE}|\B[-−]\d")));
    NO_DIGITS.replace_all(text, |found: &Captures| "0".repeat(found[0].len())).into_owned()
}

/// The start of the number that `inside` points into.
fn start_of_number(text: &str, inside: usize) -> usize {
    static PART_BEFORE: LazyLock<Regex> =
        LazyLock::new(|| fixed(r"(?:\B[-−])?(?:\d[\d.]*(?:,\d{3})*(?:[eE][-+]?)?)*$"));
    /// No number is longer.
    const MAX_BYTES: usize = 400;
    let from = (inside.saturating_sub(MAX_BYTES)..inside).find(|&at| text.is_char_boundary(at));
    let from = from.unwrap_or(inside);
    PART_BEFORE.find(&text[from..inside]).map_or(inside, |part| from + part.start())
}

impl Stated {
    /// Reads all of the number that `inside` points into.
    fn around(text: &str, inside: usize) -> Self {
        static NOT_FINITE_AT_START: LazyLock<Regex> = LazyLock::new(|| fixed(&format!("^{NOT_FINITE}")));
        static WORD_AT_START: LazyLock<Regex> = LazyLock::new(|| fixed(WORD));
        let inside = (0..=inside).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let mut from_before = (inside.saturating_sub("infinity".len())..=inside).filter_map(|at| {
            let word = NOT_FINITE_AT_START.find(text.get(at..)?)?;
            (at + word.end() > inside).then_some(word)
        });
        if let Some(word) = from_before.next() {
            return Self::NotFinite(word.as_str().to_owned());
        }
        let rest = &text[start_of_number(text, inside)..];
        let Some(word) = WORD_AT_START.find(rest).map(|word| word.as_str()) else {
            return Self::Unreadable(rest.split_whitespace().next().unwrap_or_default().to_owned());
        };
        match Claim::of(&word.replace('−', "-")) {
            Some(claim) if claim.value.is_finite() => Self::Number(claim),
            Some(_) => Self::NotFinite(word.to_owned()),
            None => Self::Unreadable(word.to_owned()),
        }
    }

    fn number(self) -> Option<Claim> {
        if let Self::Number(claim) = self { Some(claim) } else { None }
    }
}

impl Claim {
    fn of(word: &str) -> Option<Self> {
        static PARTS: LazyLock<Regex> = LazyLock::new(|| fixed(NUMBER));
        let parts = PARTS.captures(word)?;
        let part = |index: usize| parts.get(index).map_or("", |part| part.as_str());
        let number = part(1);
        let unit = part(2);
        if MULTIPLIERS.contains(&unit) {
            return None;
        }
        Some(Self {
            value: number.replace(',', "").parse().ok()?,
            precision: 0.5 * unit_of_last_digit(number),
        })
    }
}

#[cfg(test)]
mod tests {
    use pdlab_basics::Random;

    use super::*;

    /// Ways in which a lab may point at the number after `cost: `.
    const PATTERNS: [&str; 5] = ["cost:", r"cost: (\d+)", r"cost: ([\d.]+)", r"cost:(\s*\S+)", r"cost.*(\d)"];

    fn find(pattern: &str, text: &str) -> Option<(f64, f64)> {
        pattern.parse::<Pattern>().unwrap().find(text).map(|claim| (claim.value, claim.precision))
    }

    fn last(pattern: &str, word: &str) -> Stated {
        pattern.parse::<Pattern>().unwrap().last_in(&format!("area cost: 3\ntotal cost: {word}\n")).unwrap()
    }

    #[test]
    fn the_last_number_after_the_label_counts() {
        assert_eq!(find("BEST_HPWL", "BEST_HPWL: 7\r\nBEST_HPWL: 5,599,210\r\n"), Some((5_599_210.0, 0.5)));
        assert_eq!(find(r"took (\S+) s", "it took 5.59921e+06 s"), Some((5_599_210.0, 5.0)));
        assert_eq!(find("BEST_HPWL", "BEST_HPWL: none"), None);
        assert_eq!(find("cost", "cost 4\nthe cost is correct"), Some((4.0, 0.5)));
    }

    #[test]
    fn a_number_may_stand_close_to_other_text() {
        for text in ["cost 12.", "cost=12,area=3", "cost 12ms", "(cost 12)", "cost 12, 345", "cost 12/20"] {
            assert_eq!(find("cost", text), Some((12.0, 0.5)), "{text}");
        }
        assert_eq!(find(r"^(\d+),\d+$", "12,345"), Some((12.0, 0.5)));
        assert_eq!(find(r"cut-(\d+)", "cut-12"), Some((12.0, 0.5)));
        assert_eq!(find(r"cost\.+(\d+)", "cost....12"), Some((12.0, 0.5)));
    }

    #[test]
    fn every_pattern_reads_all_of_a_number() {
        let mut random = Random::new(1);
        for _ in 0..200 {
            let value = (random.unit() - 0.3) * 10f64.powf(12.0 * random.unit() - 3.0);
            for word in [format!("{value}"), format!("{value:e}"), format!("{value:.2}")] {
                for pattern in PATTERNS {
                    let read = last(pattern, &word).number().map(|claim| claim.value);
                    assert_eq!(read, word.parse().ok(), "{pattern} on {word}");
                }
            }
        }
    }

    #[test]
    fn no_pattern_takes_an_earlier_line_or_a_part_for_what_is_no_number() {
        for pattern in PATTERNS {
            for word in ["nan", "-nan", "inf", "Infinity", "1e999"] {
                assert_eq!(last(pattern, word), Stated::NotFinite(word.to_owned()), "{pattern}");
            }
        }
        for pattern in &PATTERNS[..4] {
            for word in ["12,5", "1.234,5", "1.2.3", "0x1F", "1'000", "1_000", "3.2M", "1.#INF", "1D5"] {
                assert_eq!(last(pattern, word), Stated::Unreadable(word.to_owned()), "{pattern}");
            }
        }
    }
}
