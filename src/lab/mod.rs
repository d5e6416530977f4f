//! A lab: its `lab.toml`, and the cases that it names.

mod case;
mod claims;
mod command;
pub mod handout;
mod instance;
mod kit;
pub mod overrides;
mod rules;
mod run;
pub mod scaffold;
mod toml_file;
mod values;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::case::{Case, LoadedCase};
pub use self::claims::{Claim, Claims};
pub use self::command::{Template, Variables, fill, is_inside};
pub use self::instance::{Checked, Instance, Report};
pub use self::rules::{Late, Points, Reference, RuntimeSource, Score};
pub use self::run::Run;
pub use self::toml_file::TomlFile;
use crate::error::{Error, Result};
use crate::formats::netlist::NetlistFormat;
use crate::formats::source::Source;
use crate::formats::text::excerpt;
use crate::model::balance::Balance;
use crate::model::library::{NetSet, PinModel};

/// The version of `lab.toml` that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;

/// The kind of problem that a lab sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ProblemKind {
    /// Swapping cells in a placed LEF/DEF design
    Swap,
    /// Placing unit cells on a grid
    Grid,
    /// Partitioning a hypergraph
    Partition,
}

impl ProblemKind {
    /// What the cost is called.
    pub(crate) fn cost_name(self) -> &'static str {
        match self {
            Self::Swap | Self::Grid => "HPWL",
            Self::Partition => "cut",
        }
    }

    /// What messages and commands call a student's output.
    pub(crate) fn output_name(self) -> String {
        format!("out.{}", self.extension())
    }

    /// The usual extension of a solution file.
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Swap => "def",
            Self::Grid => "place",
            Self::Partition => "part",
        }
    }
}

/// The score in words, such as `HPWL² × runtime`.
pub fn formula(cost: &str, cost_power: f64, time_power: f64) -> String {
    let factor = |(name, power): (&str, f64)| match power {
        0.0 => None,
        1.0 => Some(name.to_owned()),
        2.0 => Some(format!("{name}²")),
        _ => Some(format!("{name}^{power}")),
    };
    [(cost, cost_power), ("runtime", time_power)]
        .into_iter()
        .filter_map(factor)
        .collect::<Vec<_>>()
        .join(" × ")
}

/// A lab, as its `lab.toml` describes it.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lab {
    #[serde(skip)]
    pub(crate) folder: PathBuf,
    #[serde(skip)]
    pub(crate) file: PathBuf,
    #[serde(rename = "version")]
    _version: u32,
    pub(crate) name: String,
    pub(crate) problem: ProblemKind,
    // These five are the defaults of the cases.
    pins: Option<PinModel>,
    nets: Option<NetSet>,
    #[serde(default, deserialize_with = "values::optional_parsed")]
    balance: Option<Balance>,
    blocks: Option<usize>,
    format: Option<NetlistFormat>,
    /// Missing in a lab that takes finished output files only.
    pub(crate) run: Option<Run>,
    #[serde(default)]
    pub(crate) score: Score,
    #[serde(default)]
    pub(crate) points: Points,
    pub(crate) late: Option<Late>,
    #[serde(default)]
    pub(crate) claims: Claims,
    #[serde(default)]
    pub(crate) reference: Reference,
    #[serde(default)]
    pub(crate) examples: Examples,
    #[serde(default, rename = "case")]
    pub(crate) cases: Vec<Case>,
}

/// Example submissions, and the verdict that each is meant to get on every case.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Examples {
    pub folder: Option<PathBuf>,
    #[serde(default)]
    pub verdicts: BTreeMap<String, String>,
}

impl Lab {
    /// Reads the `lab.toml` in a folder, or the file itself.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = if path.is_dir() { path.join("lab.toml") } else { path.to_owned() };
        if path.is_dir() && !file.exists() {
            return Err(Error::in_file(
                path.display(),
                "has no lab.toml; the lab comes first, then the submissions",
            ));
        }
        let folder = file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        Self::parse(&Source::read(&file)?, folder)
    }

    /// Like [`read`](Self::read), for a `lab.toml` that is in memory. Its paths start from `folder`.
    pub fn parse(source: &Source, folder: impl AsRef<Path>) -> Result<Self> {
        let mut lab: Self = TomlFile::new(source).parse(VERSION)?;
        (lab.folder, lab.file) = (folder.as_ref().to_owned(), source.name().into());
        for case in &mut lab.cases {
            (case.pins, case.nets) = (case.pins.or(lab.pins), case.nets.or(lab.nets));
            (case.balance, case.blocks) = (case.balance.or(lab.balance), case.blocks.or(lab.blocks));
            case.format = case.format.or(lab.format);
        }
        lab.validate().map_err(|cause| source.error(cause))?;
        Ok(lab)
    }

    fn validate(&self) -> Result<(), String> {
        if self.cases.is_empty() {
            return Err("has no [[case]]".to_owned());
        }
        let mut names = HashSet::new();
        for case in &self.cases {
            case.validate(self).map_err(|cause| format!("case `{}`: {cause}", excerpt(&case.name)))?;
            if !names.insert(case.name.to_lowercase()) {
                return Err(format!("two cases are called `{}`", case.name));
            }
        }
        if self.cases.iter().all(|case| case.weight == 0.0) {
            return Err("every case has the weight 0".to_owned());
        }
        if self.score.runtime == RuntimeSource::Claimed && self.claims.time.is_none() {
            return Err("`runtime = \"claimed\"` needs a pattern for `time` under [claims]".to_owned());
        }
        if let Some(run) = &self.run {
            run.validate().map_err(|cause| format!("[run] {cause}"))?;
        }
        self.claims.validate()
    }

    /// The powers of cost and runtime in the score.
    pub(crate) fn powers(&self) -> (f64, f64) {
        let (cost, time) = if self.problem == ProblemKind::Partition { (1.0, 0.0) } else { (2.0, 1.0) };
        let time = if self.run.is_some() { self.score.time_power.unwrap_or(time) } else { 0.0 };
        (self.score.cost_power.unwrap_or(cost), time)
    }

    /// The folders that `read` opens to programs.
    pub(crate) fn opened_folders(&self) -> Vec<PathBuf> {
        self.run.iter().flat_map(|run| &run.read).map(|folder| self.folder.join(folder)).collect()
    }

    /// Reads the files of every case.
    pub(crate) fn load_cases(&self) -> Result<Vec<LoadedCase>> {
        self.cases.iter().map(|case| case.load(self)).collect()
    }
}
