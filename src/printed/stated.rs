//! Finding the numbers that a program prints about its own result, such as its cost, among its other text.

use regex_lite::{Regex, RegexBuilder};
use serde::{Deserialize, Serialize};

/// A regular expression whose first group is a number. Without a group, the number follows the match.
#[derive(Clone, Debug)]
pub struct Pattern(Regex);

const NUMBER: &str = r"[-+]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?";

/// `^` and `$` match at each line, however it ends.
pub fn compile(text: &str) -> Result<Regex, String> {
    let regex = RegexBuilder::new(text).multi_line(true).crlf(true).build();
    regex.map_err(|error| format!("this is not a regular expression: {error}"))
}

impl std::str::FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match compile(text)? {
            regex if regex.captures_len() > 1 => Ok(Self(regex)),
            _ => compile(&format!(r"(?:{text})[ \t:=]*({NUMBER})")).map(Self),
        }
    }
}

/// A stated figure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub value: f64,
    /// Half a unit of its last digit: `5.59921e+06` is a fair way to print 5599213.
    pub precision: f64,
}

impl Pattern {
    /// The last match, since programs print their progress before their result.
    pub fn find(&self, text: &str) -> Option<Claim> {
        Claim::of(self.numbers(text).last()?)
    }

    /// Whether the text states two different figures.
    pub fn is_ambiguous_in(&self, text: &str) -> bool {
        let mut values = self.numbers(text).filter_map(Claim::of).map(|claim| claim.value);
        values.next().is_some_and(|first| values.any(|other| other != first))
    }

    fn numbers<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> {
        self.0.captures_iter(text).filter_map(|found| Some(found.get(1)?.as_str()))
    }
}

impl Claim {
    fn of(number: &str) -> Option<Self> {
        // A sentence may end right after it.
        let number = number.trim_end_matches('.').replace(',', "");
        let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let value = number.trim().parse().ok().filter(|value: &f64| value.is_finite())?;
        // C++ streams drop trailing zeros from six figures, so `6e+06` says as much as `6.00000e+06`.
        let decimals = if exponent == "0" { decimals } else { decimals.max(3) };
        Some(Self {
            value,
            precision: 0.5 * 10f64.powf(exponent.parse::<f64>().ok()?.min(300.0) - decimals as f64),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(pattern: &str, text: &str) -> Option<(f64, f64)> {
        pattern.parse::<Pattern>().unwrap().find(text).map(|claim| (claim.value, claim.precision))
    }

    #[test]
    fn the_last_number_after_the_label_counts() {
        assert_eq!(find("BEST_HPWL", "BEST_HPWL: 7\r\nBEST_HPWL: 5,599,210\r\n"), Some((5_599_210.0, 0.5)));
        assert_eq!(find(r"took (\S+) s", "it took 5.59921e+06 s"), Some((5_599_210.0, 5.0)));
        assert_eq!(find("BEST_HPWL", "BEST_HPWL: none"), None);
    }
}
