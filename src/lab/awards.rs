//! `[[award]]` in `lab.toml`: one rule that gives points, by a course's own formula.

use std::collections::HashSet;

use pdlab_core::error::Result;
use pdlab_core::formats::text::{capitalised, decimal, excerpt};
use serde::{Deserialize, Serialize};

use super::{Case, CurvePoint, Lab, Points, TomlFile, values};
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

/// An award as it is written.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AwardTable {
    name: String,
    #[serde(deserialize_with = "values::amount")]
    points: f64,
    cases: Option<CaseChoice>,
    measure: Option<MeasureNames>,
    goal: Option<Direction>,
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

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected a name, or a list of figures")]
enum MeasureNames {
    One(String),
    Figures(Vec<String>),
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
    for (index, case) in lab.cases.iter().enumerate() {
        let is_used = |name: &&String| {
            awards.iter().any(|award| award.figures.len() > 1 && award.figures.contains(name))
        };
        if let Some(name) = case.ranges.keys().find(|name| !is_used(name)) {
            let message =
                format!("no award has `{}` in a list of figures, so its range does nothing", excerpt(name));
            return Err(file.error(file.line_in("case", index, "ranges"), message));
        }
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
        let (measure, figures) = self.measure();
        if measure == Measure::Figures && figures.is_empty() {
            return key_error("measure", "the list of figures is empty");
        }
        if self.goal.is_some() && measure != Measure::Figures {
            return key_error("goal", "`goal` goes with a `measure` that is a figure");
        }
        if lab.run.is_none() && (measure == Measure::Runtime || self.scale == Scale::Built) {
            return key_error("scale", "the lab has no [run], so no program is built or timed");
        }
        if lab.checker.is_some() && self.scale == Scale::Baseline && measure != Measure::Cost {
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
            measure,
            goal_of_figures: self.goal.unwrap_or_default(),
            scale: self.scale,
            least: self.least.unwrap_or(0.0),
            steps: self.steps.unwrap_or(false),
            cases: with_weight
                .map(|index| self.on_case(index, &lab.cases[index], &figures))
                .collect::<Result<_, _>>()?,
            figures,
        })
    }

    /// With the names of its figures.
    fn measure(&self) -> (Measure, Vec<String>) {
        match &self.measure {
            None => (Measure::Cost, Vec::new()),
            Some(MeasureNames::Figures(names)) => (Measure::Figures, names.clone()),
            Some(MeasureNames::One(name)) => match name.as_str() {
                "cost" => (Measure::Cost, Vec::new()),
                "runtime" => (Measure::Runtime, Vec::new()),
                "score" => (Measure::Score, Vec::new()),
                _ => (Measure::Figures, vec![name.clone()]),
            },
        }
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

    fn on_case(&self, index: usize, case: &Case, figures: &[String]) -> Result<AwardedCase, KeyError> {
        let ranges = ranges_of(figures, case)?;
        let baseline = case.baseline.clone().filter(|_| self.scale == Scale::Baseline);
        let curve = case.curves.get(&self.name).cloned().unwrap_or_default();
        match self.scale {
            Scale::Baseline if baseline.is_none() => {
                key_error("scale", format!("case `{}` has no `baseline`", case.name))
            }
            Scale::Curve if curve.is_empty() => {
                key_error("scale", format!("case `{}` has no `curves.{}`", case.name, excerpt(&self.name)))
            }
            _ => Ok(AwardedCase { index, baseline, curve, ranges }),
        }
    }
}

/// Also checks that the case has these figures. A single figure needs no range.
fn ranges_of(figures: &[String], case: &Case) -> Result<Vec<[f64; 2]>, KeyError> {
    let names = &case.outline.figures;
    let mut ranges = Vec::new();
    for figure in figures {
        let shown = excerpt(figure);
        if !names.known.contains(figure) && !names.may_have_others {
            let measures =
                ["cost", "runtime", "score"].into_iter().chain(names.known.iter().map(String::as_str));
            let measures: Vec<&str> = measures.collect();
            return key_error(
                "measure",
                format!("unknown measure `{shown}`, expected one of `{}`", measures.join("`, `")),
            );
        }
        match case.ranges.get(figure) {
            _ if figures.len() == 1 => (),
            Some(&[least, most]) if least < most && (most - least).is_finite() => ranges.push([least, most]),
            _ => {
                let message = format!(
                    "case `{}` needs `ranges.{shown} = [least, most]`, with least below most",
                    case.name
                );
                return key_error("measure", message);
            }
        }
    }
    Ok(ranges)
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
            measure: Measure::Score,
            figures: Vec::new(),
            goal_of_figures: Direction::Min,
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
        let measure = self.measure_name(cost_name);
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
