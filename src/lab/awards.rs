//! `[[award]]` in `lab.toml`: one rule that gives points, by a course's own formula.

use std::collections::HashSet;

use pdlab_core::error::Result;
use pdlab_core::formats::text::{capitalised, decimal, excerpt};
use serde::{Deserialize, Serialize};

use super::{Case, CurvePoint, Lab, Points, TomlFile, values};
use crate::problem::{Cost, Direction};

/// What a result is measured by. Less is better, unless it is a cost that the lab wants high.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    #[default]
    Cost,
    Runtime,
    Score,
}

/// How a measure becomes a share of the points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scale {
    Legal,
    Built,
    Baseline,
    Best,
    Linear,
    Rank,
    Curve,
    Manual,
    /// `gate` under `[points]`. No `[[award]]` can name this scale or the next two.
    #[serde(skip)]
    Gate,
    /// `rank` under `[points]`
    #[serde(skip)]
    OverallRank,
    /// `ratio` under `[points]`
    #[serde(skip)]
    Ratio,
}

/// An award, with all that the cases say about it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Award {
    /// Empty if it stands for a key of `[points]`.
    pub name: String,
    pub points: f64,
    pub measure: Measure,
    pub scale: Scale,
    /// The share of the class's worst.
    pub least: f64,
    /// Whether the curves are tiers.
    pub steps: bool,
    pub cases: Vec<AwardedCase>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AwardedCase {
    /// Its place in the lab.
    pub index: usize,
    pub baseline: Option<Cost>,
    pub curve: Vec<CurvePoint>,
}

/// An award as it is written.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AwardTable {
    name: String,
    #[serde(deserialize_with = "values::amount")]
    points: f64,
    cases: Option<CaseChoice>,
    #[serde(default)]
    measure: Measure,
    scale: Scale,
    #[serde(default, deserialize_with = "values::optional_share")]
    least: Option<f64>,
    steps: Option<bool>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected \"all\", \"visible\", \"hidden\" or a list of names")]
enum CaseChoice {
    Kind(String),
    Named(Vec<String>),
}

/// What is wrong with a key of an award.
struct KeyError {
    key: &'static str,
    message: String,
}

fn key_error<T>(key: &'static str, message: impl Into<String>) -> Result<T, KeyError> {
    Err(KeyError { key, message: message.into() })
}

/// The lab's awards. Also checks the curves of its cases.
pub fn read(lab: &Lab, file: &TomlFile) -> Result<Vec<Award>> {
    for (index, case) in lab.cases.iter().enumerate() {
        for (name, curve) in &case.curves {
            let is_used =
                lab.award_tables.iter().any(|table| table.name == *name && table.scale == Scale::Curve);
            let fault = if is_used {
                fault_of(curve)
            } else {
                Some("has no award of its name with `scale = \"curve\"`")
            };
            if let Some(fault) = fault {
                let message = format!("the curve `{}` {fault}", excerpt(name));
                return Err(file.error(file.line_in("case", index, "curves"), message));
            }
        }
    }
    let mut names = HashSet::new();
    let mut awards = Vec::new();
    for (index, table) in lab.award_tables.iter().enumerate() {
        let is_new = names.insert(table.name.trim().to_lowercase());
        let award =
            if is_new { table.resolve(lab) } else { key_error("name", "another award has this name") };
        awards.push(award.map_err(|KeyError { key, message }| {
            file.error(
                file.line_in("award", index, key),
                format!("award `{}`: {message}", excerpt(&table.name)),
            )
        })?);
    }
    Ok(awards)
}

fn fault_of(curve: &[CurvePoint]) -> Option<&'static str> {
    if curve.is_empty() {
        Some("has no points")
    } else if !curve.iter().all(|[measure, share]| measure.is_finite() && (0.0..=1.0).contains(share)) {
        Some("needs points [measure, share], with shares from 0 to 1")
    } else if !curve.is_sorted_by_key(|[measure, _]| measure) {
        Some("must list its points from the lowest measure to the highest")
    } else {
        None
    }
}

impl AwardTable {
    fn resolve(&self, lab: &Lab) -> Result<Award, KeyError> {
        if self.name.trim().is_empty() {
            return key_error("name", "it needs a name, which students will read");
        }
        if self.least.is_some() && !matches!(self.scale, Scale::Linear | Scale::Rank) {
            return key_error("least", "`least` goes with the scales linear and rank");
        }
        if self.steps.is_some() && self.scale != Scale::Curve {
            return key_error("steps", "`steps` goes with the scale curve");
        }
        if lab.run.is_none() && (self.measure == Measure::Runtime || self.scale == Scale::Built) {
            return key_error("scale", "the lab has no [run], so no program is built or timed");
        }
        if lab.checker.is_some() && self.scale == Scale::Baseline && self.measure != Measure::Cost {
            return key_error(
                "measure",
                "in this lab a `baseline` is a cost; use a curve with `steps` for a limit on this",
            );
        }
        let chosen = self.chosen_cases(&lab.cases)?;
        if chosen.iter().all(|&index| lab.cases[index].weight == 0.0) {
            return key_error("cases", "no case with a weight above 0 is meant");
        }
        let with_weight = chosen.into_iter().filter(|&index| lab.cases[index].weight > 0.0);
        Ok(Award {
            name: self.name.clone(),
            points: self.points,
            measure: self.measure,
            scale: self.scale,
            least: self.least.unwrap_or(0.0),
            steps: self.steps.unwrap_or(false),
            cases: with_weight
                .map(|index| self.on_case(index, &lab.cases[index]))
                .collect::<Result<_, _>>()?,
        })
    }

    fn chosen_cases(&self, cases: &[Case]) -> Result<Vec<usize>, KeyError> {
        let those = |is_meant: &dyn Fn(&Case) -> bool| {
            Ok((0..cases.len()).filter(|&index| is_meant(&cases[index])).collect())
        };
        match &self.cases {
            None => those(&|_| true),
            Some(CaseChoice::Kind(kind)) => match kind.as_str() {
                "all" => those(&|_| true),
                "visible" => those(&|case| !case.hidden),
                "hidden" => those(&|case| case.hidden),
                _ => key_error("cases", "`cases` is \"all\", \"visible\", \"hidden\" or a list of names"),
            },
            Some(CaseChoice::Named(names)) => {
                match names.iter().find(|name| !cases.iter().any(|case| case.name == **name)) {
                    Some(unknown) => key_error("cases", format!("there is no case `{}`", excerpt(unknown))),
                    None => those(&|case| names.contains(&case.name)),
                }
            }
        }
    }

    fn on_case(&self, index: usize, case: &Case) -> Result<AwardedCase, KeyError> {
        let baseline = case.baseline.clone().filter(|_| self.scale == Scale::Baseline);
        let curve = case.curves.get(&self.name).cloned().unwrap_or_default();
        match self.scale {
            Scale::Baseline if baseline.is_none() => {
                key_error("scale", format!("case `{}` has no `baseline`", case.name))
            }
            Scale::Curve if curve.is_empty() => {
                key_error("scale", format!("case `{}` has no `curves.{}`", case.name, excerpt(&self.name)))
            }
            _ => Ok(AwardedCase { index, baseline, curve }),
        }
    }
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
        let on_case = |index| AwardedCase { index, baseline: None, curve: Vec::new() };
        let award = |(points, scale)| Award {
            name: String::new(),
            points,
            measure: Measure::Score,
            scale,
            least: 0.0,
            steps: false,
            cases: (0..case_count).map(on_case).collect(),
        };
        keys.into_iter().filter(|&(points, _)| points > 0.0).map(award).collect()
    }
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

impl Measure {
    pub fn name(self, cost_name: &str) -> &str {
        match self {
            Self::Cost => cost_name,
            Self::Runtime => "runtime",
            Self::Score => "score",
        }
    }
}

impl Award {
    pub fn needs_class(&self) -> bool {
        matches!(self.scale, Scale::Best | Scale::Linear | Scale::Rank | Scale::OverallRank)
    }

    /// Which way its measure gets better, in a lab whose costs have this goal.
    pub fn goal(&self, goal_of_costs: Direction) -> Direction {
        if self.measure == Measure::Cost { goal_of_costs } else { Direction::Min }
    }

    /// `reason` says how the share came about.
    pub fn line_of_feedback(&self, reason: &str) -> String {
        if self.scale == Scale::Ratio {
            format!("The reference's score divided by this one, at most 1: {reason}")
        } else if self.name.is_empty() {
            capitalised(reason)
        } else {
            format!("{}: {reason}", self.name)
        }
    }

    pub fn goes_by_runtime(&self) -> bool {
        self.measure == Measure::Runtime && !matches!(self.scale, Scale::Legal | Scale::Built | Scale::Manual)
    }

    /// What it is given for, in words. `case_names` are those of the whole lab.
    pub fn rule(&self, cost_name: &str, case_names: &[&str]) -> String {
        let measure = self.measure.name(cost_name);
        let least = decimal(100.0 * self.least, 2);
        let rule = match self.scale {
            Scale::Manual => return "a mark from the staff".to_owned(),
            Scale::Built => return "a program that builds".to_owned(),
            Scale::OverallRank => {
                return "rank: of n who qualify, rank r earns (n + 1 − r) / n".to_owned();
            }
            Scale::Legal => "a legal result".to_owned(),
            Scale::Gate => "a result that qualifies".to_owned(),
            Scale::Ratio => "the reference's score divided by yours, at most 1".to_owned(),
            Scale::Baseline => format!("meeting the baseline for the {measure}"),
            Scale::Best => format!("the class's best {measure} divided by yours"),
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
