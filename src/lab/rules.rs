//! The tables of `lab.toml` that say how results count.

use std::time::Duration;

use pdlab_basics::to_twelve_figures;
use serde::{Deserialize, Serialize};

use super::values;
use smart_default::SmartDefault;

/// Which runtime is scored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RuntimeSource {
    /// Wall time, as the harness measured it.
    #[default]
    Wall,
    /// CPU time of all processes.
    Cpu,
    /// What the program says of itself.
    Claimed,
}

/// `[score]`
#[derive(Clone, Debug, Deserialize, SmartDefault)]
#[serde(deny_unknown_fields, default)]
pub struct Score {
    #[serde(deserialize_with = "values::power")]
    pub cost_power: Option<f64>,
    #[serde(deserialize_with = "values::power")]
    pub time_power: Option<f64>,
    #[serde(deserialize_with = "values::duration")]
    #[default(Duration::from_millis(10))]
    pub time_floor: Duration,
    #[serde(deserialize_with = "values::share")]
    pub min_gain: f64,
    pub runtime: RuntimeSource,
    /// Of the points.
    pub decimals: Option<u8>,
}

/// `[points]`. In a lab that has the table, a key that is left out is worth nothing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, SmartDefault)]
#[serde(deny_unknown_fields)]
pub struct Points {
    #[serde(default, deserialize_with = "values::amount")]
    #[default = 40.0]
    pub legal: f64,
    #[serde(default, deserialize_with = "values::amount")]
    #[default = 30.0]
    pub gate: f64,
    #[serde(default, deserialize_with = "values::amount")]
    #[default = 30.0]
    pub rank: f64,
    #[serde(default, deserialize_with = "values::amount")]
    pub ratio: f64,
}

impl Points {
    pub const NONE: Self = Self { legal: 0.0, gate: 0.0, rank: 0.0, ratio: 0.0 };
}

/// To the nearest number with this many decimals. A half goes away from 0.
pub fn round_points(points: f64, decimals: usize) -> f64 {
    let scale = 10f64.powi(decimals as i32);
    // Adding 0 turns -0 into 0.
    to_twelve_figures(points * scale).round() / scale + 0.0
}
