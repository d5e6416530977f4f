//! Reading the `[[award]]` tables of `lab.toml`, and holding them against its cases.

use std::collections::HashSet;

use pdlab_basics::{Result, excerpt};
use serde::Deserialize;

use super::awards::{Award, AwardedCase, Measure, Scale};
use super::{Case, ClaimKey, CurvePoint, Lab, TomlFile, values};
use crate::problem::Direction;

/// An award as it is written.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AwardTable {
    name: String,
    #[serde(deserialize_with = "values::amount")]
    points: f64,
    #[serde(default)]
    bonus: bool,
    cases: Option<CaseChoice>,
    measure: Option<MeasureNames>,
    goal: Option<Direction>,
    scale: Scale,
    #[serde(default, deserialize_with = "values::optional_share")]
    least: Option<f64>,
    steps: Option<bool>,
    claim: Option<ClaimKey>,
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
        if is_new && table.is_for_absent_hidden_cases(lab) {
            continue;
        }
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
            let mut lists = lab.award_tables.iter().map(|table| table.measure().1);
            lists.any(|figures| figures.len() > 1 && figures.contains(name))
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

/// The names of the awards that `read` leaves out.
pub fn left_out(lab: &Lab) -> Vec<String> {
    let tables = lab.award_tables.iter().filter(|table| table.is_for_absent_hidden_cases(lab));
    tables.map(|table| excerpt(&table.name)).collect()
}

impl AwardTable {
    /// As in a copy of the lab that someone has made for students by hand.
    fn is_for_absent_hidden_cases(&self, lab: &Lab) -> bool {
        let is_for_hidden = matches!(&self.cases, Some(CaseChoice::Kind(kind)) if kind == "hidden");
        is_for_hidden && !lab.cases.iter().any(|case| case.hidden)
    }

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
        if self.claim.is_some() != (self.scale == Scale::Claim) {
            return key_error("claim", "`claim` and the scale claim go together");
        }
        if let Some(cause) = self.claim.and_then(|key| key.why_unknown(lab)) {
            return key_error("claim", cause);
        }
        let (measure, figures) = self.measure();
        if self.has_own_measure() && measure != Measure::Score {
            return key_error("measure", "this scale takes no `measure`");
        }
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
        let is_left_out = |(index, case): (usize, &Case)| case.weight > 0.0 && !chosen.contains(&index);
        if self.scale == Scale::OverallRank && lab.cases.iter().enumerate().any(is_left_out) {
            return key_error("cases", "the overall rank goes by all cases");
        }
        let with_weight = chosen.into_iter().filter(|&index| lab.cases[index].weight > 0.0);
        Ok(Award {
            name: self.name.clone(),
            points: self.points,
            bonus: self.bonus,
            measure,
            goal_of_figures: self.goal.unwrap_or_default(),
            scale: self.scale,
            least: self.least.unwrap_or(0.0),
            steps: self.steps.unwrap_or(false),
            claim: self.claim,
            cases: with_weight
                .map(|index| self.on_case(index, &lab.cases[index], &figures))
                .collect::<Result<_, _>>()?,
            figures,
        })
    }

    fn has_own_measure(&self) -> bool {
        matches!(self.scale, Scale::Gate | Scale::OverallRank | Scale::Ratio | Scale::Claim)
    }

    /// The measure, with the names of its figures.
    fn measure(&self) -> (Measure, Vec<String>) {
        match &self.measure {
            None if self.has_own_measure() => (Measure::Score, Vec::new()),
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
    let names = &case.definition.figures;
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
