//! One case of a lab: its settings, and its files read.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use pdlab_basics::Result;
use pdlab_problems::reading::{Source, unpacked_name};
use serde::Deserialize;

use super::command::is_inside;
use super::variables::Variables;
use super::{Lab, values};
use crate::files::paths::with_slashes;
use crate::problem::{CaseFile, Cost, Definition, Keys, Kind, Problem};

const LONGEST_NAME: usize = 100;
/// An output may be this many times as large as the input, and this much more.
const OUTPUT_FACTOR: u64 = 8;
const OUTPUT_SLACK: u64 = 1 << 20;

/// A measure, and the share of the points that it earns.
pub type CurvePoint = [f64; 2];

/// `[[case]]`
#[derive(Clone, Debug, Deserialize)]
pub struct Case {
    pub name: String,
    #[serde(default)]
    pub hidden: bool,
    #[serde(default = "one", deserialize_with = "values::amount")]
    pub weight: f64,
    pub best_known: Option<Cost>,
    /// It is proven that nothing beats `best_known`.
    #[serde(default)]
    pub best_is_optimal: bool,
    /// Replaces the reference solver's cost, in the gate and in ratios.
    pub reference_cost: Option<Cost>,
    /// In place of the lab's.
    #[serde(default, deserialize_with = "values::optional_share")]
    pub min_gain: Option<f64>,
    /// For awards on the scale `baseline`. With an outside checker it is the gate too.
    pub baseline: Option<Cost>,
    /// The same, if it is the gate.
    #[serde(skip)]
    pub gate_baseline: Option<Cost>,
    /// For awards on the scale `curve`, by their names.
    #[serde(default)]
    pub curves: BTreeMap<String, Vec<CurvePoint>>,
    /// For awards that go by several figures: the values of each that count as 0 and as 1.
    #[serde(default)]
    pub ranges: BTreeMap<String, [f64; 2]>,
    #[serde(default, deserialize_with = "values::optional_duration")]
    pub time_limit: Option<Duration>,
    /// All other keys, which must be the problem's.
    #[serde(flatten)]
    pub(super) problem_keys: toml::Table,
    /// What the problem makes of those.
    #[serde(skip)]
    pub definition: Definition,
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
    /// The problem's own placeholders, beside its files.
    pub values: Vec<NamedValue>,
    /// The placeholders that stand for nothing if it has no such file.
    pub file_keys: Vec<String>,
    /// The problem in words, if the lab has a file with that.
    pub statement: Option<String>,
}

pub struct NamedValue {
    pub name: String,
    pub text: String,
}

impl Case {
    pub fn min_gain(&self, lab: &Lab) -> f64 {
        self.min_gain.unwrap_or(lab.score.min_gain)
    }

    /// The names of the files and values that it defines.
    pub fn own_placeholders(&self) -> Vec<String> {
        let files = self.definition.files.iter().map(|file| &file.key).filter(|&key| key != "extra");
        files.chain(self.definition.values.keys()).cloned().collect()
    }

    /// Of its files and its known solution, from the lab's folder.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.definition
            .files
            .iter()
            .map(|file| file.path.as_path())
            .chain(self.definition.solution.as_deref())
    }

    /// The key of a cost that no solution of this kind can have. A baseline may be a runtime or a score.
    pub(super) fn key_of_unfit_cost(&self, kind: &Kind) -> Option<&'static str> {
        let is_unfit = |cost: &Option<Cost>| cost.as_ref().is_some_and(|cost| !kind.costs.admits(cost));
        let has_criteria = self.baseline.as_ref().is_some_and(|baseline| !baseline.leading.is_empty());
        let keys = [
            ("best_known", is_unfit(&self.best_known)),
            ("reference_cost", is_unfit(&self.reference_cost)),
            ("baseline", has_criteria && is_unfit(&self.baseline)),
        ];
        keys.into_iter().find(|&(_, is_unfit)| is_unfit).map(|(key, _)| key)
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
        if self.best_is_optimal && self.best_known.is_none() {
            return Err("`best_is_optimal` needs a `best_known`".to_owned());
        }
        if self.min_gain(lab) > 0.0 && lab.checker.is_some() && !self.has_own_reference(lab) {
            return Err("`min_gain` needs a `reference_cost`, or a `program` under [reference]".to_owned());
        }
        if self.min_gain(lab) > 0.0 && lab.checker.is_none() && !lab.kind().has_initial_cost {
            let solution = lab.kind().solution_name;
            return Err(format!("a {solution} has no input to gain on, so `min_gain` does not apply"));
        }
        match self.definition.without_reference {
            Some(cause) if self.lacks_cost_for_ratio(lab) => {
                Err(format!("{cause}; points by `ratio` need a `reference_cost`"))
            }
            _ => Ok(()),
        }
    }

    /// Whether the lab gives a cost to go by, or a program that finds one.
    fn has_own_reference(&self, lab: &Lab) -> bool {
        self.reference_cost.is_some() || self.best_known.is_some() || lab.reference.program.is_some()
    }

    /// Whether points by `ratio` have nothing to go by but pdlab's solver.
    pub fn lacks_cost_for_ratio(&self, lab: &Lab) -> bool {
        lab.has_ratio() && !self.has_own_reference(lab) && self.gate_baseline.is_none()
    }

    /// Its files, with those that go with them without being named.
    pub(super) fn read_files(&self, lab: &Lab) -> Result<Vec<CaseFile>> {
        let mut files: Vec<CaseFile> = Vec::new();
        for named in &self.definition.files {
            let mut file = CaseFile::read(&named.key, &lab.folder.join(&named.path))?;
            file.name = with_slashes(&named.subfolder.join(&file.name));
            if files.iter().any(|other| other.name == file.name) {
                file.name = format!("{}-{}", files.len(), file.name);
            }
            files.push(file);
        }
        lab.kind().add_implied_files(&mut files)?;
        Ok(files)
    }

    pub fn load(&self, lab: &Lab) -> Result<LoadedCase> {
        let keys = Keys { of_case: &self.problem_keys, of_lab: &lab.problem_keys };
        let files = self.read_files(lab)?;
        let problem = (lab.kind().load)(&keys, &files)?;
        let mut values = Vec::new();
        for name in lab.kind().placeholders() {
            values.push(NamedValue { text: problem.value_of(&name), name });
        }
        for (name, text) in &self.definition.values {
            values.push(NamedValue { name: name.clone(), text: text.clone() });
        }
        let statement = self.definition.statement.as_ref().map(|path| Source::read(lab.folder.join(path)));
        Ok(LoadedCase {
            case: self.clone(),
            files,
            initial_cost: problem.initial_cost(),
            problem,
            values,
            file_keys: lab.kind().file_keys(),
            statement: statement.transpose()?.map(|source| source.text().replace("\r\n", "\n")),
        })
    }
}

impl LoadedCase {
    /// Names its files.
    pub fn digest(&self) -> String {
        crate::files::digest::Hasher::default().list(self.files.iter().map(|file| file.digest())).finish()
    }

    pub fn input(&self) -> &CaseFile {
        &self.files[0]
    }

    /// Of all its files, in bytes.
    pub fn size(&self) -> usize {
        self.files.iter().map(|file| file.bytes.len()).sum()
    }

    /// What is unusual in the input's encoding. pdlab can read it, but many students' programs cannot.
    pub fn unusual_encoding(&self) -> Option<&'static str> {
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

    /// What those placeholders stand for that only depend on the case, if its files are at these `places`.
    pub fn placeholders(&self, places: impl IntoIterator<Item = String>) -> Variables {
        let mut variables = Variables::default();
        for key in &self.file_keys {
            variables.declare(key);
        }
        for (file, place) in self.files.iter().zip(places) {
            variables.add(&file.key, place);
        }
        for value in &self.values {
            variables.add(&value.name, &value.text);
        }
        variables.add("case", &self.case.name);
        // A lab may have its own value of this name.
        if variables.values_of("stem").is_empty() {
            variables.add("stem", self.input().stem());
        }
        variables
    }

    /// Makes the case's table of `lab.toml` name its files at other places, one for each.
    pub fn name_files_in(&self, table: &mut toml::Table, places: &[String]) {
        for file in &self.files {
            if let Some(toml::Value::Array(list)) = table.get_mut(&file.key) {
                list.clear();
            }
        }
        for (file, place) in self.files.iter().zip(places) {
            let place = toml::Value::from(place.as_str());
            if let Some(named) = table.get_mut("files").and_then(|files| files.get_mut(&file.key)) {
                *named = place;
            } else if let Some(toml::Value::Array(list)) = table.get_mut(&file.key) {
                list.push(place);
            } else {
                table.insert(file.key.clone(), place);
            }
        }
    }

    /// The arguments of `pdlab` that check `output` as the grader does, in the lab's folder.
    pub fn check_arguments(&self, output: &str) -> String {
        shlex::try_join(["check", "case", ".", &self.case.name, output]).unwrap_or_default()
    }

    /// Where each file is in the students' copy of the lab. That is where the lab has it, if it can be.
    pub fn places_for_students(&self, lab: &Lab) -> Vec<String> {
        let in_lab = |file: &CaseFile| {
            let place = with_slashes(file.path.strip_prefix(&lab.folder).ok()?);
            is_inside(&place).then(|| unpacked_name(&place).to_owned())
        };
        let gathered =
            || self.files.iter().map(|file| format!("cases/{}/{}", self.case.name, file.name)).collect();
        self.files.iter().map(in_lab).collect::<Option<_>>().unwrap_or_else(gathered)
    }
}
