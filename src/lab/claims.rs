//! `[claims]` in `lab.toml`: patterns for the numbers that programs print about themselves, such as their cost.

use pdlab_basics::time_unit;
use serde::{Deserialize, Serialize};

use super::{Lab, values};
use crate::printed::stated::{Claim, Pattern};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Claims {
    /// A file that programs write their figures to. What they print is searched as well.
    pub file: Option<String>,
    #[serde(alias = "hpwl", alias = "cut", deserialize_with = "values::optional_parsed")]
    pub cost: Option<Pattern>,
    #[serde(alias = "initial_hpwl", deserialize_with = "values::optional_parsed")]
    pub initial_cost: Option<Pattern>,
    #[serde(deserialize_with = "values::optional_parsed")]
    pub swaps: Option<Pattern>,
    #[serde(deserialize_with = "values::optional_parsed")]
    pub time: Option<Pattern>,
    pub time_unit: Option<String>,
}

/// A key of `[claims]` whose true value pdlab knows exactly.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ClaimKey {
    InitialCost,
    Cost,
    Swaps,
}

impl ClaimKey {
    pub const ALL: [Self; 3] = [Self::InitialCost, Self::Cost, Self::Swaps];

    pub fn in_words(self, cost_name: &str) -> String {
        match self {
            Self::InitialCost => format!("initial {cost_name}"),
            Self::Cost => cost_name.to_owned(),
            Self::Swaps => "swaps".to_owned(),
        }
    }

    /// Why nobody could earn points for this claim in a lab.
    pub(super) fn why_unknown(self, lab: &Lab) -> Option<&'static str> {
        let is_measured = match self {
            Self::InitialCost => lab.kind().has_initial_cost,
            Self::Cost => true,
            Self::Swaps => lab.kind().has_swaps,
        };
        if lab.run.is_none() || lab.claims.pattern(self).is_none() {
            return Some("it needs a [run], and a pattern of that name under [claims]");
        }
        (!is_measured).then_some("this kind of problem has no such figure")
    }
}

impl Claims {
    pub fn pattern(&self, key: ClaimKey) -> Option<&Pattern> {
        match key {
            ClaimKey::InitialCost => self.initial_cost.as_ref(),
            ClaimKey::Cost => self.cost.as_ref(),
            ClaimKey::Swaps => self.swaps.as_ref(),
        }
    }

    pub fn validate(&self) -> Result<(), String> {
        match (&self.time_unit, &self.file) {
            (Some(unit), _) if time_unit(unit).is_none() => {
                Err(format!("[claims] `time_unit` is us, ms, s or min, not `{unit}`"))
            }
            (_, Some(file)) if !super::command::is_inside(file) => {
                Err(format!("[claims] `file` must be a relative path, not `{file}`"))
            }
            _ => Ok(()),
        }
    }

    pub fn is_empty(&self) -> bool {
        [&self.cost, &self.initial_cost, &self.swaps, &self.time].iter().all(|pattern| pattern.is_none())
    }

    /// All that [`find`](Self::find) goes by.
    pub fn patterns(&self) -> impl Serialize {
        let patterns = [&self.cost, &self.initial_cost, &self.swaps, &self.time];
        (patterns.map(|pattern| pattern.as_ref().map(Pattern::to_string)), &self.time_unit)
    }

    pub fn find(&self, text: &str) -> Claimed {
        let find = |pattern: &Option<Pattern>| pattern.as_ref()?.find(text);
        let unit = self.time_unit.as_deref().and_then(time_unit).unwrap_or(1.0);
        let in_seconds =
            |claim: Claim| Claim { value: claim.value * unit, precision: claim.precision * unit };
        Claimed {
            cost: find(&self.cost),
            initial_cost: find(&self.initial_cost),
            swaps: find(&self.swaps),
            seconds: find(&self.time).map(in_seconds),
        }
    }
}

/// What one run has said of itself.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Claimed {
    pub cost: Option<Claim>,
    pub initial_cost: Option<Claim>,
    pub swaps: Option<Claim>,
    pub seconds: Option<Claim>,
}
