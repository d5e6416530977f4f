//! Balance rules, in exact integer arithmetic.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};

use super::hypergraph::Weight;

/// How far block weights may differ: `exact`, `ub:2`, `eps:0.03`, `ratio:0.1`, `diff:0.1`, `range:90..110` or `any`.
///
/// Made by parsing one of those forms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Balance {
    rule: Rule,
    /// The rule's parameter, in units of `1 / ONE`.
    amount: i128,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Rule {
    #[default]
    Exact,
    Ub,
    Eps,
    Ratio,
    Diff,
    Range {
        least: Weight,
        most: Weight,
    },
    Any,
}

/// Two dies of one size, each of which may be filled only so far.
#[derive(Clone, Copy, Debug)]
pub struct Dies {
    pub area: Weight,
    pub max_areas: [Weight; 2],
}

const DECIMALS: usize = 12;
const ONE: i128 = 10i128.pow(DECIMALS as u32);

/// The most blocks that a partition may have. It keeps the products below inside 128 bits.
pub const MAX_BLOCKS: usize = 65_536;

impl Balance {
    pub(crate) const ANY: Self = Self { rule: Rule::Any, amount: 0 };
    /// The rules of the courses whose formats state none.
    pub(crate) const DIFF_OF_A_TENTH: Self = Self { rule: Rule::Diff, amount: ONE / 10 };
    pub(crate) const RATIO_OF_A_TENTH: Self = Self { rule: Rule::Ratio, amount: ONE / 10 };

    pub(crate) fn is_for_two_blocks(self) -> bool {
        self.rule == Rule::Diff
    }

    /// The weights that each of `blocks` blocks may have. The range is empty if no integer fits.
    pub(crate) fn allowed(self, total: Weight, blocks: usize) -> RangeInclusive<Weight> {
        let total = i128::from(total);
        let blocks = blocks as i128;
        let ceil = |above: i128, below: i128| (above + below - 1).div_euclid(below);
        // An even share of the total, less or more by `slack` parts in `one`.
        let both_ways = |one: i128, slack: i128| {
            ceil(total * (one - slack), one * blocks)..=total * (one + slack) / (one * blocks)
        };
        let allowed = match self.rule {
            Rule::Exact => total / blocks..=ceil(total, blocks),
            Rule::Ub => both_ways(100 * ONE, self.amount * blocks),
            Rule::Eps => 0..=ceil(total, blocks) * (ONE + self.amount) / ONE,
            Rule::Ratio => both_ways(ONE, self.amount),
            // Strictly inside the bounds.
            Rule::Diff => {
                (total * (ONE - self.amount)).div_euclid(2 * ONE) + 1
                    ..=ceil(total * (ONE + self.amount), 2 * ONE) - 1
            }
            Rule::Range { least, most } => i128::from(least)..=i128::from(most),
            Rule::Any => 0..=total,
        };
        let (min, max) = allowed.into_inner();
        min.max(0) as Weight..=max.clamp(0, total) as Weight
    }
}

/// A plain decimal, or one with an exponent, as a count of `1 / ONE`.
fn parse_amount(text: &str) -> Option<i128> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, i32::from(exponent.parse::<i8>().ok()?)),
        None => (text, 0),
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let value: i128 = digits.parse().ok()?;
    let shift = DECIMALS as i32 + exponent - fraction.len() as i32;
    let scale = 10i128.checked_pow(shift.unsigned_abs())?;
    if shift >= 0 { value.checked_mul(scale) } else { (value % scale == 0).then_some(value / scale) }
}

/// A percentage of `whole`, rounded down. `None` if the text is no number from 0 to 100.
pub fn share_of(whole: Weight, percent: &str) -> Option<Weight> {
    let percent = parse_amount(percent).filter(|&percent| percent <= 100 * ONE)?;
    Some((i128::from(whole) * percent / (100 * ONE)) as Weight)
}

fn parse_range(text: &str) -> Option<Rule> {
    let (least, most) = text.split_once("..")?;
    let (least, most) = (least.trim().parse().ok()?, most.trim().parse().ok()?);
    (least <= most).then_some(Rule::Range { least, most })
}

impl FromStr for Balance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let (rule, amount) = match lower.split_once(':') {
            None if lower == "exact" => return Ok(Self::default()),
            None if lower == "any" => return Ok(Self::ANY),
            Some(("range", range)) => {
                let wrong = || {
                    format!("`{range}` is not a range; write the least and the most weight, as in 90..110")
                };
                return parse_range(range).map(|rule| Self { rule, amount: 0 }).ok_or_else(wrong);
            }
            Some(("diff", amount)) => (Rule::Diff, amount),
            Some(("ub", amount)) => (Rule::Ub, amount),
            Some(("eps", amount)) => (Rule::Eps, amount),
            Some(("ratio", amount)) => (Rule::Ratio, amount),
            _ => {
                return Err(format!(
                    "`{text}` is not a balance rule; use exact, ub:2, eps:0.03, ratio:0.1, diff:0.1 or range:90..110"
                ));
            }
        };
        match parse_amount(amount.trim()) {
            Some(amount) if amount <= 100 * ONE => Ok(Self { rule, amount }),
            _ => Err(format!("`{amount}` is not a number from 0 to 100 with at most {DECIMALS} decimals")),
        }
    }
}

impl fmt::Display for Balance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.rule {
            Rule::Exact => return f.write_str("exact"),
            Rule::Any => return f.write_str("any"),
            Rule::Range { least, most } => return write!(f, "range:{least}..{most}"),
            Rule::Diff => "diff",
            Rule::Ub => "ub",
            Rule::Eps => "eps",
            Rule::Ratio => "ratio",
        };
        let amount = format!("{}.{:0DECIMALS$}", self.amount / ONE, self.amount % ONE);
        write!(f, "{name}:{}", amount.trim_end_matches('0').trim_end_matches('.'))
    }
}

impl<'de> Deserialize<'de> for Balance {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from)?.parse().map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowed(rule: &str, total: Weight, blocks: usize) -> RangeInclusive<Weight> {
        rule.parse::<Balance>().unwrap().allowed(total, blocks)
    }

    #[test]
    fn odd_cell_count_allows_blocks_one_apart() {
        assert_eq!(allowed("exact", 15, 2), 7..=8);
        assert_eq!(allowed("exact", 16, 2), 8..=8);
        assert_eq!(allowed("exact", 16, 3), 5..=6);
    }

    #[test]
    fn ub_bounds_both_sides() {
        assert_eq!(allowed("ub:2", 12752, 4), 2933..=3443);
    }

    #[test]
    fn a_bound_that_is_met_exactly_is_inside() {
        // In floating point, 1.15 × 100 is 114.99999999999999.
        assert_eq!(allowed("eps:0.15", 200, 2), 0..=115);
        assert_eq!(allowed("ratio:0.1", 20, 2), 9..=11);
        assert_eq!(allowed("ratio:0.99999999", 6, 2), 1..=5);
        assert_eq!(allowed("ratio:1.0e-1", 20, 2), 9..=11);
    }

    #[test]
    fn a_difference_must_be_strictly_less() {
        assert_eq!(allowed("diff:0.1", 20, 2), 10..=10);
        assert_eq!(allowed("diff:0.1", 573, 2), 258..=315);
        assert!(allowed("diff:0", 20, 2).is_empty());
    }

    #[test]
    fn the_largest_inputs_do_not_overflow() {
        let total = crate::model::MAX_COUNT as Weight * crate::partition::model::hypergraph::MAX_WEIGHT;
        assert_eq!(allowed("ub:100", total, MAX_BLOCKS), 0..=total);
    }

    #[test]
    fn rules_print_as_they_are_typed() {
        for rule in ["exact", "ub:2", "ub:10", "eps:0.03", "ratio:0", "diff:0.1", "range:3..9", "any"] {
            assert_eq!(rule.parse::<Balance>().unwrap().to_string(), rule);
        }
        assert!("ub:-2".parse::<Balance>().is_err());
        assert!("ub".parse::<Balance>().is_err());
    }
}
