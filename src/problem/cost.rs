//! What a solution costs.

use std::cmp::Ordering;
use std::fmt;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A cost has no more criteria than this.
pub const MAX_CRITERIA: usize = 6;

/// Which way costs get better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    #[default]
    Min,
    Max,
}

impl Direction {
    /// The value with the sign at which less is better.
    pub fn oriented(self, value: f64) -> f64 {
        match self {
            Self::Min => value,
            Self::Max => 0.0 - value,
        }
    }

    /// As in `100 or less`.
    pub fn or_better(self) -> &'static str {
        match self {
            Self::Min => "or less",
            Self::Max => "or more",
        }
    }

    pub fn is_min(&self) -> bool {
        *self == Self::Min
    }
}

/// One number, or several criteria in order, such as overflow and then wirelength. It is written as a number or a list.
#[derive(Clone, Debug, PartialEq)]
pub struct Cost {
    /// The criteria before the last. Each decides before those after it.
    pub leading: Vec<f64>,
    /// The last criterion, which scores are made of.
    pub last: f64,
    /// The same: exact if the problem's costs are whole, else rounded, and never below 0.
    pub whole: u64,
}

impl From<u64> for Cost {
    fn from(whole: u64) -> Self {
        Self { leading: Vec::new(), last: whole as f64, whole }
    }
}

impl Cost {
    pub fn new(leading: Vec<f64>, last: f64) -> Self {
        Self { leading, last, whole: last.round() as u64 }
    }

    /// `None` unless there are from one to [`MAX_CRITERIA`], all finite.
    pub fn of_criteria(mut criteria: Vec<f64>) -> Option<Self> {
        if criteria.len() > MAX_CRITERIA || !criteria.iter().all(|value| value.is_finite()) {
            return None;
        }
        let last = criteria.pop()?;
        Some(Self::new(criteria, last))
    }

    pub fn criteria(&self) -> impl Iterator<Item = f64> {
        self.leading.iter().copied().chain([self.last])
    }

    /// As in `[0, 59893]`.
    pub fn as_toml(&self) -> String {
        if self.leading.is_empty() {
            self.to_string()
        } else {
            format!("[{}]", self.to_string().replace(" then", ""))
        }
    }

    /// Whether `whole` says it all.
    pub fn is_whole(&self) -> bool {
        self.leading.is_empty() && self.last == self.whole as f64
    }

    /// The better one comes first.
    pub fn order(&self, other: &Self, direction: Direction) -> Ordering {
        let by_last = self.last.partial_cmp(&other.last).unwrap_or(Ordering::Equal);
        let lower_first = by_last.then(self.whole.cmp(&other.whole));
        let by_last = if direction.is_min() { lower_first } else { lower_first.reverse() };
        self.order_by_leading(other, direction).then(by_last)
    }

    /// The same, without the last criterion. One that a cost does not state is 0.
    pub fn order_by_leading(&self, other: &Self, direction: Direction) -> Ordering {
        let order = self.oriented_leading(direction).partial_cmp(&other.oriented_leading(direction));
        order.unwrap_or(Ordering::Equal)
    }

    /// The leading criteria with the sign at which less is better, and 0 for those that it does not have.
    pub fn oriented_leading(&self, direction: Direction) -> [f64; MAX_CRITERIA - 1] {
        std::array::from_fn(|index| self.leading.get(index).map_or(0.0, |&value| direction.oriented(value)))
    }

    pub fn is_as_good_as(&self, other: &Self, direction: Direction) -> bool {
        self.order(other, direction).is_le()
    }
}

/// As in `0, then 59893`.
impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_whole() {
            return write!(f, "{}", self.whole);
        }
        let number = |value: &f64| {
            let is_ordinary = *value == 0.0 || (1e-6..1e16).contains(&value.abs());
            if is_ordinary { format!("{}", value + 0.0) } else { format!("{value:e}") }
        };
        let criteria: Vec<String> = self.leading.iter().chain([&self.last]).map(number).collect();
        f.write_str(&criteria.join(", then "))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, or a list with a number for each criterion")]
enum Written {
    Whole(u64),
    Real(f64),
    Criteria(Vec<f64>),
}

impl Serialize for Cost {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if self.is_whole() {
            Written::Whole(self.whole).serialize(to)
        } else if self.leading.is_empty() {
            Written::Real(self.last).serialize(to)
        } else {
            Written::Criteria(self.criteria().collect()).serialize(to)
        }
    }
}

impl<'de> Deserialize<'de> for Cost {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let cost = match Written::deserialize(from)? {
            Written::Whole(whole) => Some(whole.into()),
            Written::Real(last) => Self::of_criteria(vec![last]),
            Written::Criteria(criteria) => Self::of_criteria(criteria),
        };
        cost.ok_or_else(|| D::Error::custom(format!("expected a number, or a list of up to {MAX_CRITERIA}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_earlier_criterion_decides_before_a_later_one() {
        let routed = Cost::new(vec![0.0], 900.0);
        let overflowing = Cost::new(vec![2.0], 100.0);
        assert!(routed.order(&overflowing, Direction::Min).is_lt());
        assert!(routed.order(&overflowing, Direction::Max).is_gt());
        assert!(!overflowing.is_as_good_as(&500.into(), Direction::Min));
    }

    #[test]
    fn whole_costs_stay_exact_where_floats_do_not() {
        let large = 1u64 << 60;
        assert!(Cost::from(large).order(&(large + 1).into(), Direction::Min).is_lt());
        assert_eq!(Cost::from(large + 1).to_string(), (large + 1).to_string());
    }

    #[test]
    fn a_cost_is_shown_with_all_its_digits() {
        assert_eq!(Cost::new(vec![0.0], 680713.5).to_string(), "0, then 680713.5");
        assert_eq!(Cost::new(Vec::new(), -2.5e-9).to_string(), "-2.5e-9");
    }
}
