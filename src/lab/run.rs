//! `[run]`: how programs are built and run, and within which limits.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use pdlab_basics::decimal;
use pdlab_sandbox::{Caps, Pace};
use serde::Deserialize;

use super::case::LoadedCase;
use super::command::{Template, check_placeholders, is_inside};
use super::input_as::InputAs;
use super::values;
use super::variables::Variables;
use smart_default::SmartDefault;

/// `{budget}` leaves this share of the time limit, and this much more, to start and to write.
const BUDGET_ROOM_SHARE: f64 = 0.1;
const BUDGET_ROOM: Duration = Duration::from_millis(50);

/// With `limit_by = "cpu"`, a run may take this many times its limit by the clock. Half a core needs 2.
const WALL_PER_CPU_TIME: f64 = 2.5;

/// Which time the time limits go by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LimitBy {
    #[default]
    Wall,
    /// For a machine that never gives a whole core.
    Cpu,
}

#[derive(Clone, Debug, Deserialize, SmartDefault)]
#[serde(deny_unknown_fields, default)]
pub struct Run {
    /// The folder within a submission where its commands start. Only an override names it.
    #[serde(skip)]
    pub root: Option<String>,
    /// Those that the lab has.
    #[serde(skip)]
    pub placeholders: Vec<String>,
    /// Those of them that stand for files.
    #[serde(skip)]
    pub file_placeholders: Vec<String>,
    /// An override's root may lie deep in a submission, so its paths may start with `..`.
    #[serde(skip)]
    pub may_leave_root: bool,
    #[serde(deserialize_with = "values::optional_parsed")]
    pub build: Option<Template>,
    #[serde(deserialize_with = "values::parsed")]
    pub command: Template,
    /// The file that the program writes, if it chooses the name itself. `stdout` is what it prints.
    pub output: Option<String>,
    pub input_as: Option<InputAs>,
    /// Text for standard input.
    pub stdin: Option<String>,
    #[serde(deserialize_with = "values::duration")]
    #[default(Duration::from_secs(10))]
    pub time_limit: Duration,
    #[serde(deserialize_with = "values::optional_duration")]
    pub cpu_limit: Option<Duration>,
    pub limit_by: LimitBy,
    #[serde(deserialize_with = "values::size")]
    #[default(2 << 30)]
    pub memory_limit: u64,
    /// The memory limit, if it is missing.
    #[serde(deserialize_with = "values::optional_size")]
    pub stack_limit: Option<u64>,
    /// Processes and threads at once.
    #[default(128)]
    pub process_limit: usize,
    #[serde(deserialize_with = "values::optional_size")]
    pub file_limit: Option<u64>,
    /// What the program may print.
    #[serde(deserialize_with = "values::size")]
    #[default(8 << 20)]
    pub output_limit: u64,
    #[default(1)]
    pub cores: usize,
    #[default(3)]
    pub repeats: usize,
    /// Extra runs may take this many times as long as the repeats.
    #[serde(deserialize_with = "values::amount")]
    #[default(1.0)]
    pub extra_time: f64,
    #[serde(deserialize_with = "values::duration")]
    #[default(Duration::from_secs(120))]
    pub build_time_limit: Duration,
    #[serde(deserialize_with = "values::size")]
    #[default(4 << 30)]
    pub build_memory_limit: u64,
    /// The most that a submission may unpack to.
    #[serde(deserialize_with = "values::size")]
    #[default(256 << 20)]
    pub submission_limit: u64,
    /// Whether finished output files may be handed in instead of a program. If the lab does not say, they are held.
    pub accept_outputs: Option<bool>,
    /// Whether a legal output counts although its run then timed out or ended with an error.
    pub count_left_outputs: bool,
    /// More folders that programs may read, such as a course's libraries.
    pub read: Vec<PathBuf>,
    pub env: BTreeMap<String, String>,
}

impl Run {
    pub fn build_caps(&self) -> Caps {
        let cpu = self.build_time_limit * self.cores as u32;
        Caps { cpu, ..Caps::generous(self.wall_limit(self.build_time_limit), self.build_memory_limit) }
    }

    fn wall_limit(&self, time_limit: Duration) -> Duration {
        match self.limit_by {
            LimitBy::Wall => time_limit,
            LimitBy::Cpu => time_limit.mul_f64(WALL_PER_CPU_TIME * self.cores as f64),
        }
    }

    pub fn time_limit_on(&self, case: &LoadedCase) -> Duration {
        case.case.time_limit.unwrap_or(self.time_limit)
    }

    /// The limits of a run on this case.
    pub fn caps(&self, case: &LoadedCase) -> Caps {
        let time_limit = self.time_limit_on(case);
        let most_cpu = time_limit * self.cores as u32;
        let printed_solution = if self.prints_solution() { case.output_limit() } else { 0 };
        Caps {
            pace: Pace::Full,
            wall: self.wall_limit(time_limit),
            cpu: self
                .cpu_limit
                .filter(|&own| self.limit_by == LimitBy::Wall || own < most_cpu)
                .unwrap_or(most_cpu),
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
        let in_braces = format!("{{{placeholder}}}");
        let others = [&self.output, &self.stdin].into_iter().flatten().map(String::as_str);
        let mut texts = self.paths_of_inputs().into_iter().chain(others);
        self.command.mentions(placeholder) || texts.any(|text| text.contains(&in_braces))
    }

    fn paths_of_inputs(&self) -> Vec<&str> {
        self.input_as.iter().flat_map(InputAs::paths).collect()
    }

    /// The time that a program may plan with on this case.
    pub fn budget(&self, case: &LoadedCase) -> Duration {
        let limit = self.time_limit_on(case);
        limit.mul_f64(1.0 - BUDGET_ROOM_SHARE).saturating_sub(BUDGET_ROOM).max(limit / 2)
    }

    /// Adds those that go by the run. `repeat` counts from 0.
    pub fn add_placeholders(&self, variables: &mut Variables, case: &LoadedCase, repeat: usize) {
        variables.add("seed", repeat + 1);
        variables.add("time_limit", self.time_limit_on(case).as_secs_f64());
        variables.add("budget", decimal(self.budget(case).as_secs_f64(), 4));
    }

    pub fn prints_solution(&self) -> bool {
        self.output.as_deref() == Some("stdout")
    }

    pub fn validate(&self) -> Result<(), String> {
        for (key, count) in
            [("cores", self.cores), ("repeats", self.repeats), ("process_limit", self.process_limit)]
        {
            if !(1..=100_000).contains(&count) {
                return Err(format!("`{key}` must be from 1 to 100000"));
            }
        }
        if self.command.is_empty() {
            return Err("needs a `command`".to_owned());
        }
        check_placeholders(self.command.text(), &self.placeholders)
            .map_err(|cause| format!("`command`: {cause}"))?;
        if self.time_limit.is_zero() {
            return Err("`time_limit` must be more than 0".to_owned());
        }
        if self.build.as_ref().is_some_and(Template::has_placeholders) {
            return Err("`build` cannot have placeholders: a build sees no case".to_owned());
        }
        if self.output.is_none() && !self.mentions("output") {
            return Err(
                "`command` has no {output}; add it, or name the file that programs write in `output`"
                    .to_owned(),
            );
        }
        check_placeholders(self.stdin.as_deref().unwrap_or_default(), &self.placeholders)
            .map_err(|cause| format!("`stdin`: {cause}"))?;
        self.validate_paths()
    }

    fn validate_paths(&self) -> Result<(), String> {
        let check = |key: &str, path: &str, may_go_up: bool| {
            let rest = if may_go_up { path.trim_start_matches("../") } else { path };
            if is_inside(rest) {
                return Ok(());
            }
            Err(format!("`{key}` must be a relative path without `..`, not `{path}`"))
        };
        if let Some(root) = &self.root {
            check("root", root, false)?;
        }
        if let Some(output) = &self.output {
            check("output", output, self.may_leave_root)?;
        }
        for path in self.paths_of_inputs() {
            check("input_as", path, self.may_leave_root)?;
            check_placeholders(path, &self.placeholders).map_err(|cause| format!("`input_as`: {cause}"))?;
        }
        let mut keys = self.input_as.iter().flat_map(InputAs::keys);
        match keys.find(|key| !self.file_placeholders.iter().any(|known| known == key)) {
            Some(key) => {
                let known = self.file_placeholders.join("`, `");
                Err(format!("`input_as`: no case has a file `{key}`; there are `{known}`"))
            }
            None => Ok(()),
        }
    }
}
