//! The tables of `lab.toml` that say how programs run and how results count.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::case::LoadedCase;
use super::command::Template;
use super::values;
use crate::Goal;
use crate::run::Caps;

/// `[run]`
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Run {
    /// The folder within a submission where its commands start. Only an override names it.
    #[serde(skip)]
    pub root: Option<String>,
    #[serde(deserialize_with = "values::optional_parsed")]
    pub build: Option<Template>,
    #[serde(deserialize_with = "values::parsed")]
    pub command: Template,
    /// The file that the program writes, if it chooses the name itself. `stdout` is what it prints.
    pub output: Option<String>,
    #[serde(deserialize_with = "values::duration")]
    pub time_limit: Duration,
    #[serde(deserialize_with = "values::optional_duration")]
    pub cpu_limit: Option<Duration>,
    #[serde(deserialize_with = "values::size")]
    pub memory_limit: u64,
    /// The memory limit, if it is missing.
    #[serde(deserialize_with = "values::optional_size")]
    pub stack_limit: Option<u64>,
    /// Processes and threads at once.
    pub process_limit: usize,
    #[serde(deserialize_with = "values::optional_size")]
    pub file_limit: Option<u64>,
    /// What the program may print.
    #[serde(deserialize_with = "values::size")]
    pub output_limit: u64,
    pub cores: usize,
    pub repeats: usize,
    #[serde(deserialize_with = "values::duration")]
    pub build_time_limit: Duration,
    #[serde(deserialize_with = "values::size")]
    pub build_memory_limit: u64,
    /// The most that a submission may unpack to.
    #[serde(deserialize_with = "values::size")]
    pub submission_limit: u64,
    /// Whether finished output files may be handed in instead of a program.
    pub accept_outputs: bool,
    /// More folders that programs may read, such as a course's libraries.
    pub read: Vec<PathBuf>,
    pub env: BTreeMap<String, String>,
}

impl Default for Run {
    fn default() -> Self {
        Self {
            root: None,
            build: None,
            command: Template::default(),
            output: None,
            time_limit: Duration::from_secs(10),
            cpu_limit: None,
            memory_limit: 2 << 30,
            stack_limit: None,
            process_limit: 128,
            file_limit: None,
            output_limit: 8 << 20,
            cores: 1,
            repeats: 3,
            build_time_limit: Duration::from_secs(120),
            build_memory_limit: 4 << 30,
            submission_limit: 256 << 20,
            accept_outputs: true,
            read: Vec::new(),
            env: BTreeMap::new(),
        }
    }
}

impl Run {
    pub fn build_caps(&self) -> Caps {
        Caps {
            wall: self.build_time_limit,
            cpu: self.build_time_limit * self.cores as u32,
            memory: self.build_memory_limit,
            stack: 64 << 20,
            processes: 512,
            file: 1 << 30,
            printed: 8 << 20,
        }
    }

    /// The limits of a run on this case.
    pub fn caps(&self, case: &LoadedCase) -> Caps {
        let wall = case.case.time_limit.unwrap_or(self.time_limit);
        let printed_solution = if self.prints_solution() { case.output_limit() } else { 0 };
        Caps {
            wall,
            cpu: self.cpu_limit.unwrap_or(wall * self.cores as u32),
            memory: self.memory_limit,
            stack: self.stack_limit.unwrap_or(self.memory_limit),
            processes: self.process_limit as u64,
            file: self.file_limit.unwrap_or((64 << 20).max(2 * case.output_limit())),
            printed: self.output_limit + printed_solution,
        }
    }

    /// The files that the build and the command name.
    pub fn files(&self) -> Vec<String> {
        self.build.iter().chain([&self.command]).flat_map(Template::files).collect()
    }

    /// Whether a program learns the value of this placeholder.
    pub fn mentions(&self, placeholder: &str) -> bool {
        self.command.mentions(placeholder)
    }

    pub fn prints_solution(&self) -> bool {
        self.output.as_deref() == Some("stdout")
    }

    pub fn validate(&self) -> Result<(), String> {
        let counts =
            [("cores", self.cores), ("repeats", self.repeats), ("process_limit", self.process_limit)];
        if let Some((key, _)) = counts.iter().find(|(_, count)| !(1..=100_000).contains(count)) {
            return Err(format!("[run] `{key}` must be from 1 to 100000"));
        }
        match &self.output {
            _ if self.command.is_empty() => Err("[run] needs a `command`".to_owned()),
            _ if self.time_limit.is_zero() => Err("[run] `time_limit` must be more than 0".to_owned()),
            _ if self.build.as_ref().is_some_and(Template::has_placeholders) => {
                Err("[run] `build` cannot have placeholders: a build sees no case".to_owned())
            }
            None if !self.command.mentions("output") => Err(
                "[run] `command` has no {output}; add it, or name the file that programs write in `output`"
                    .to_owned(),
            ),
            Some(name) if !super::command::is_inside(name) => {
                Err(format!("[run] `output` must be a relative path, not `{name}`"))
            }
            _ => Ok(()),
        }
    }
}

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
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Score {
    #[serde(deserialize_with = "values::power")]
    pub cost_power: Option<f64>,
    #[serde(deserialize_with = "values::power")]
    pub time_power: Option<f64>,
    #[serde(deserialize_with = "values::duration")]
    pub time_floor: Duration,
    #[serde(deserialize_with = "values::share")]
    pub min_gain: f64,
    pub runtime: RuntimeSource,
}

impl Default for Score {
    fn default() -> Self {
        let time_floor = Duration::from_millis(10);
        Self { cost_power: None, time_power: None, time_floor, min_gain: 0.0, runtime: RuntimeSource::Wall }
    }
}

/// `[points]`. In a lab that has the table, a key that is left out is worth nothing.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Points {
    #[serde(default, deserialize_with = "values::amount")]
    pub legal: f64,
    #[serde(default, deserialize_with = "values::amount")]
    pub gate: f64,
    #[serde(default, deserialize_with = "values::amount")]
    pub rank: f64,
    #[serde(default, deserialize_with = "values::amount")]
    pub ratio: f64,
}

impl Default for Points {
    fn default() -> Self {
        Self { legal: 40.0, gate: 30.0, rank: 30.0, ratio: 0.0 }
    }
}

impl Points {
    pub fn total(&self) -> f64 {
        self.legal + self.gate + self.rank + self.ratio
    }
}

/// `[late]`
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Late {
    /// The share of the points that each started day costs.
    #[serde(deserialize_with = "values::share")]
    pub penalty: f64,
    #[serde(deserialize_with = "values::instant")]
    pub deadline: Option<jiff::Timestamp>,
    /// Days late by submission id. These override what the download says.
    pub days: BTreeMap<String, u32>,
}

/// `[reference]`
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Reference {
    /// The reference solver's work. It is never a time, so that no gate depends on the machine.
    pub moves_per_cell: Option<u32>,
    pub goal: Goal,
}
