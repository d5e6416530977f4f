//! An *award*: one rule that gives points, by a course's own formula.

use pdlab_basics::{capitalised, decimal};
use serde::{Deserialize, Serialize};

use super::{ClaimKey, CurvePoint, MAX_DECIMALS, Points};
use crate::problem::{Cost, Direction, Figures};

/// What a result is measured by. Less is better, unless it is a cost that the lab wants high.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    #[default]
    Cost,
    Runtime,
    Score,
    /// Those that the award names.
    Figures,
}

/// How a measure becomes a share of the points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    Legal,
    Built,
    Baseline,
    Best,
    Linear,
    Rank,
    Curve,
    Manual,
    Gate,
    OverallRank,
    Ratio,
    Claim,
}

/// An award, with all that the cases say about it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Award {
    /// Empty if it stands for a key of `[points]`.
    pub name: String,
    pub points: f64,
    /// Its points come on top of the lab's maximum.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub bonus: bool,
    pub measure: Measure,
    /// Of several, each is scaled to its range on the case, and their mean counts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub figures: Vec<String>,
    /// Which way the figures get better.
    #[serde(default, rename = "goal", skip_serializing_if = "Direction::is_min")]
    pub goal_of_figures: Direction,
    pub scale: Scale,
    /// The share of the class's worst.
    pub least: f64,
    /// Whether the curves are tiers.
    pub steps: bool,
    /// What has to be printed, on the scale `claim`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimKey>,
    pub cases: Vec<AwardedCase>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AwardedCase {
    /// Its place in the lab.
    pub index: usize,
    pub baseline: Option<Cost>,
    pub curve: Vec<CurvePoint>,
    /// One for each of the award's figures, if it has several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ranges: Vec<[f64; 2]>,
}

impl Points {
    /// The awards that the table stands for, in a lab with this many cases.
    pub fn as_awards(&self, case_count: usize) -> Vec<Award> {
        let keys = [
            (self.legal, Scale::Legal),
            (self.gate, Scale::Gate),
            (self.rank, Scale::OverallRank),
            (self.ratio, Scale::Ratio),
        ];
        let on_case = |index| AwardedCase { index, baseline: None, curve: Vec::new(), ranges: Vec::new() };
        let award = |(points, scale)| Award {
            name: String::new(),
            points,
            bonus: false,
            measure: Measure::Score,
            figures: Vec::new(),
            goal_of_figures: Direction::Min,
            scale,
            least: 0.0,
            steps: false,
            claim: None,
            cases: (0..case_count).map(on_case).collect(),
        };
        keys.into_iter().filter(|&(points, _)| points > 0.0).map(award).collect()
    }
}

/// Whether any points go by the reference's score.
pub fn has_ratio(points: &Points, awards: &[Award]) -> bool {
    points.ratio > 0.0 || awards.iter().any(|award| award.scale == Scale::Ratio)
}

impl AwardedCase {
    /// The curve from its good end to its bad end, with each measure's sign such that less is better.
    pub fn curve_from_best(&self, goal: Direction) -> Vec<CurvePoint> {
        let oriented = |&[measure, share]: &CurvePoint| [goal.oriented(measure), share];
        let mut points: Vec<CurvePoint> = self.curve.iter().map(oriented).collect();
        if !goal.is_min() {
            points.reverse();
        }
        points
    }
}

impl Award {
    /// What its measure is called.
    pub fn measure_name(&self, cost_name: &str) -> String {
        match (self.measure, &self.figures[..]) {
            (Measure::Cost, _) => cost_name.to_owned(),
            (Measure::Runtime, _) => "runtime".to_owned(),
            (Measure::Score, _) => "score".to_owned(),
            (Measure::Figures, [only]) => only.clone(),
            (Measure::Figures, several) => format!("mean of the scaled {}", several.join(" and ")),
        }
    }

    /// The one number that its figures give for a result on a case. `None` if the result lacks one of them.
    pub fn value_of_figures(&self, case: &AwardedCase, of_result: &Figures) -> Option<f64> {
        let mut sum = 0.0;
        for (index, name) in self.figures.iter().enumerate() {
            let [least, most] = case.ranges.get(index).copied().unwrap_or([0.0, 1.0]);
            sum += (of_result.get(name)? - least) / (most - least);
        }
        Some(sum / self.figures.len() as f64)
    }

    pub fn needs_class(&self) -> bool {
        matches!(self.scale, Scale::Best | Scale::Linear | Scale::Rank | Scale::OverallRank)
    }

    /// Which way its measure gets better, in a lab whose costs have this goal.
    pub fn goal(&self, goal_of_costs: Direction) -> Direction {
        match self.measure {
            Measure::Cost => goal_of_costs,
            Measure::Figures => self.goal_of_figures,
            Measure::Runtime | Measure::Score => Direction::Min,
        }
    }

    /// `reason` says how the share came about.
    pub fn line_of_feedback(&self, reason: &str) -> String {
        if self.scale == Scale::Ratio && self.name.is_empty() {
            format!("The reference's score divided by this one, at most 1: {reason}")
        } else if self.name.is_empty() {
            capitalised(reason)
        } else if self.bonus {
            format!("{} (a bonus of up to {}): {reason}", self.name, decimal(self.points, MAX_DECIMALS))
        } else {
            format!("{}: {reason}", self.name)
        }
    }

    pub fn goes_by_runtime(&self) -> bool {
        self.measure == Measure::Runtime && !matches!(self.scale, Scale::Legal | Scale::Built | Scale::Manual)
    }

    /// What it is given for, in words. `case_names` are those of the whole lab.
    pub fn rule(&self, cost_name: &str, case_names: &[&str]) -> String {
        self.rule_on_cases(cost_name, case_names) + if self.bonus { ", as a bonus" } else { "" }
    }

    fn rule_on_cases(&self, cost_name: &str, case_names: &[&str]) -> String {
        let measure = self.measure_name(cost_name);
        let least = decimal(100.0 * self.least, 2);
        let rule = match self.scale {
            Scale::Manual => return "a mark from the staff".to_owned(),
            Scale::Built => return "a program that builds".to_owned(),
            Scale::OverallRank => {
                return "rank: of n who qualify, rank r earns (n + 1 − r) / n".to_owned();
            }
            Scale::Legal => "a legal result".to_owned(),
            Scale::Claim => format!(
                "printing the right {}",
                self.claim.map_or(String::new(), |key| key.in_words(cost_name))
            ),
            Scale::Gate => "a result that qualifies".to_owned(),
            Scale::Ratio => "the reference's score divided by yours, at most 1".to_owned(),
            Scale::Baseline => format!("meeting the baseline for the {measure}"),
            Scale::Best => format!("the ratio between your {measure} and the class's best, at most 1"),
            Scale::Linear => format!(
                "your {measure}, in a straight line from 100% for the class's best to {least}% for its worst"
            ),
            Scale::Rank => {
                format!("your rank by {measure}, from 100% for the first to {least}% for the last")
            }
            Scale::Curve if self.steps => format!("the first tier that your {measure} is as good as"),
            Scale::Curve => format!("your {measure} on a curve"),
        };
        if self.name.is_empty() {
            return rule;
        }
        let names: Vec<&str> = self.cases.iter().map(|case| case_names[case.index]).collect();
        if names.len() == case_names.len() {
            format!("{rule}, on each case")
        } else {
            format!("{rule}, on {}", names.join(", "))
        }
    }
}
