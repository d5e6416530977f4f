//! One case of a lab: its settings, and its files read.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;

use super::{CurvePoint, Lab, values};
use crate::error::Result;
use crate::problem::{CaseFile, Keys, Outline, Problem};

const LONGEST_NAME: usize = 100;
/// An output may be this many times as large as the input, and this much more.
const OUTPUT_FACTOR: u64 = 8;
const OUTPUT_SLACK: u64 = 1 << 20;

/// `[[case]]`
#[derive(Clone, Debug, Deserialize)]
pub struct Case {
    pub name: String,
    #[serde(default)]
    pub hidden: bool,
    #[serde(default = "one", deserialize_with = "values::amount")]
    pub weight: f64,
    pub best_known: Option<u64>,
    /// Stands in for the reference solver's cost, in the gate and in ratios.
    pub reference_cost: Option<u64>,
    /// In place of the lab's.
    #[serde(default, deserialize_with = "values::optional_share")]
    pub min_gain: Option<f64>,
    /// For awards on the scale `baseline`.
    #[serde(default, deserialize_with = "values::optional_number")]
    pub baseline: Option<f64>,
    /// For awards on the scale `curve`, by their names.
    #[serde(default)]
    pub curves: BTreeMap<String, Vec<CurvePoint>>,
    #[serde(default, deserialize_with = "values::optional_duration")]
    pub time_limit: Option<Duration>,
    /// All other keys, which must be the problem's.
    #[serde(flatten)]
    pub(super) problem_keys: toml::Table,
    /// What the problem makes of those.
    #[serde(skip)]
    pub outline: Outline,
}

fn one() -> f64 {
    1.0
}

/// A case with its files read.
pub struct LoadedCase {
    pub case: Case,
    /// The input comes first.
    pub files: Vec<CaseFile>,
    pub problem: Box<dyn Problem>,
    /// The cost that a solution has to beat, if there is one.
    pub initial_cost: Option<u64>,
    /// The problem's own placeholders.
    pub placeholders: &'static [&'static str],
}

impl Case {
    pub fn min_gain(&self, lab: &Lab) -> f64 {
        self.min_gain.unwrap_or(lab.score.min_gain)
    }

    pub(super) fn validate(&self, lab: &Lab) -> Result<(), String> {
        let is_plain = |c: char| c.is_alphanumeric() || "._- ".contains(c);
        let name = &self.name;
        if !name.starts_with(char::is_alphanumeric)
            || !name.chars().all(is_plain)
            || name.len() > LONGEST_NAME
        {
            return Err(format!(
                "a name is up to {LONGEST_NAME} letters, digits, spaces, `.`, `_` and `-`, \
                 and starts with a letter or digit"
            ));
        }
        if self.min_gain(lab) > 0.0 && !lab.kind().has_initial_cost {
            let solution = lab.kind().solution_name;
            return Err(format!("a {solution} has no input to gain on, so `min_gain` does not apply"));
        }
        let needs_reference = lab.points.ratio > 0.0 && self.reference_cost.or(self.best_known).is_none();
        match self.outline.without_reference {
            Some(cause) if needs_reference => {
                Err(format!("{cause}; points by `ratio` need a `reference_cost`"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn load(&self, lab: &Lab) -> Result<LoadedCase> {
        let keys = Keys { of_case: &self.problem_keys, of_lab: &lab.problem_keys };
        let mut files: Vec<CaseFile> = Vec::new();
        for named in (lab.kind().outline)(&keys)?.files {
            let mut file = CaseFile::read(&named.key, &lab.folder.join(&named.path))?;
            if files.iter().any(|other| other.name == file.name) {
                file.name = format!("{}-{}", files.len(), file.name);
            }
            files.push(file);
        }
        if let Some(implied) = (lab.kind().implied_file)(&files) {
            files.push(CaseFile::read(&implied.key, &implied.path)?);
        }
        let problem = (lab.kind().load)(&keys, &files)?;
        Ok(LoadedCase {
            case: self.clone(),
            files,
            initial_cost: problem.initial_cost(),
            problem,
            placeholders: lab.kind().placeholders,
        })
    }
}

impl LoadedCase {
    pub fn input(&self) -> &CaseFile {
        &self.files[0]
    }

    /// What pdlab reads past in the input, and many a student's program does not.
    pub fn quirk(&self) -> Option<&'static str> {
        let input = &self.input().bytes;
        if input.starts_with("\u{feff}".as_bytes()) {
            Some("a byte-order mark")
        } else if input.iter().take(64).any(|&byte| byte == 0) {
            Some("the encoding UTF-16")
        } else {
            memchr::memchr(b'\r', input).map(|_| "Windows line ends")
        }
    }

    /// The largest output that is checked. A larger one is `bad_output`.
    pub fn output_limit(&self) -> u64 {
        OUTPUT_FACTOR * self.input().bytes.len() as u64 + self.problem.solution_bytes() + OUTPUT_SLACK
    }

    /// The command that checks `output` as the grader does, run in a folder that holds the case's files.
    pub fn check_command(&self, output: &str) -> String {
        format!("pdlab {}", self.problem.check_arguments(&self.files, output))
    }
}
