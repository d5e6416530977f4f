//! What the results say of the lab: its rules, and what is known of each case.

use serde::{Deserialize, Serialize};

use crate::lab::{Award, DEFAULT_DECIMALS, Lab, LimitBy, Points, RuntimeSource, has_ratio};
use crate::problem::{Cost, Direction, Powers};

/// The rules that the scores and points follow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rules {
    #[serde(default, skip_serializing_if = "Direction::is_min")]
    pub goal: Direction,
    pub cost_power: f64,
    pub time_power: f64,
    pub time_floor_s: f64,
    pub min_gain: f64,
    pub runtime: RuntimeSource,
    pub repeats: usize,
    pub points: Points,
    pub max_points: f64,
    #[serde(default = "usual_decimals")]
    pub decimals: usize,
    pub late_penalty: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_day: Option<u32>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub limits_by_cpu_time: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub awards: Vec<Award>,
}

fn usual_decimals() -> usize {
    DEFAULT_DECIMALS
}

impl Rules {
    pub fn of(lab: &Lab, repeats: usize) -> Self {
        let powers = lab.powers();
        Self {
            goal: lab.direction(),
            cost_power: powers.cost,
            time_power: powers.time,
            time_floor_s: lab.score.time_floor.as_secs_f64(),
            min_gain: lab.score.min_gain,
            runtime: lab.score.runtime,
            repeats: if lab.run.is_some() { repeats } else { 1 },
            points: lab.points,
            max_points: lab.max_points(),
            decimals: lab.decimals(),
            limits_by_cpu_time: lab.run.as_ref().is_some_and(|run| run.limit_by == LimitBy::Cpu),
            awards: lab.awards.clone(),
            last_day: lab.late.as_ref().and_then(|late| late.last_day),
            late_penalty: lab.late.as_ref().map_or(0.0, |late| late.penalty),
        }
    }

    /// The share of the points that this many days late cost.
    pub fn late_share(&self, days_late: u32) -> f64 {
        let is_too_late = self.last_day.is_some_and(|last_day| days_late > last_day);
        if is_too_late { 1.0 } else { (self.late_penalty * f64::from(days_late)).min(1.0) }
    }

    /// Whether a submission takes a rank, and moves the points of others. One that is too late for any points does not.
    pub fn counts(&self, submission: &super::SubmissionResult) -> bool {
        submission.can_be_ranked() && self.late_share(submission.days_late) < 1.0
    }

    /// Whether a run gets the same score under both.
    pub fn scores_like(&self, other: &Self) -> bool {
        let numbers = |rules: &Self| [rules.cost_power, rules.time_power, rules.time_floor_s];
        numbers(self) == numbers(other) && self.runtime == other.runtime && self.goal == other.goal
    }

    /// Whether any points go by runtime.
    pub fn is_timed(&self) -> bool {
        self.time_power > 0.0 || self.awards.iter().any(Award::goes_by_runtime)
    }

    pub fn has_ratio(&self) -> bool {
        has_ratio(&self.points, &self.awards)
    }

    pub fn powers(&self) -> Powers {
        Powers { cost: self.cost_power, time: self.time_power }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CaseInfo {
    pub name: String,
    pub hidden: bool,
    pub weight: f64,
    pub time_limit_s: f64,
    /// The cost that a solution has to beat.
    pub initial_cost: Option<u64>,
    #[serde(flatten, with = "reference_keys")]
    pub reference_cost: Option<Cost>,
    /// The reference solver has proven that no solution costs less than its own.
    pub reference_optimal: bool,
    #[serde(flatten, with = "best_known_keys")]
    pub best_known: Option<Cost>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub best_is_optimal: bool,
    /// The worst cost that passes the gate.
    #[serde(flatten, with = "gate_keys")]
    pub gate: Option<Cost>,
    /// Checks an output as the grader does.
    pub check_command: String,
}

/// In the file a cost has two keys: one for a whole number, and one for the cost as it is, if that says more.
macro_rules! two_keys {
    ($module:ident, $whole:literal, $exact:literal) => {
        mod $module {
            use super::*;

            #[derive(Serialize, Deserialize)]
            struct Stored {
                #[serde(rename = $whole)]
                whole: Option<u64>,
                #[serde(rename = $exact, skip_serializing_if = "Option::is_none")]
                exact: Option<Cost>,
            }

            pub fn serialize<S: serde::Serializer>(cost: &Option<Cost>, to: S) -> Result<S::Ok, S::Error> {
                let exact = cost.clone().filter(|cost| !cost.is_whole());
                Stored { whole: cost.as_ref().map(|cost| cost.whole), exact }.serialize(to)
            }

            pub fn deserialize<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<Cost>, D::Error> {
                Stored::deserialize(from).map(|stored| stored.exact.or(stored.whole.map(Cost::from)))
            }
        }
    };
}

two_keys!(reference_keys, "reference_cost", "reference_value");
two_keys!(best_known_keys, "best_known", "best_known_value");
two_keys!(gate_keys, "gate", "gate_value");
