//! One case of a lab: its settings, and its files read.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;

use super::{Instance, Lab, ProblemKind, values};
use crate::check::{PartitionReport, PartitionRules};
use crate::error::Result;
use crate::formats::netlist::{Netlist, NetlistFormat};
use crate::formats::placement::PlacementInput;
use crate::formats::source::{Source, read_unpacked};
use crate::model::balance::Balance;
use crate::model::library::{HpwlModel, NetSet, PinModel};

/// `[[case]]`
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub name: String,
    pub input: PathBuf,
    #[serde(default)]
    pub lef: Vec<PathBuf>,
    #[serde(default)]
    pub hidden: bool,
    #[serde(default = "one", deserialize_with = "values::amount")]
    pub weight: f64,
    pub best_known: Option<u64>,
    /// Stands in for the reference solver's cost, in the gate and in ratios.
    pub reference_cost: Option<u64>,
    #[serde(default, deserialize_with = "values::optional_duration")]
    pub time_limit: Option<Duration>,
    pub pins: Option<PinModel>,
    pub nets: Option<NetSet>,
    #[serde(default, deserialize_with = "values::optional_parsed")]
    pub balance: Option<Balance>,
    pub blocks: Option<usize>,
    pub format: Option<NetlistFormat>,
}

fn one() -> f64 {
    1.0
}

/// A case with its files read.
pub struct LoadedCase {
    pub case: Case,
    /// The input and then the LEF files, unpacked, under the names that programs see.
    pub files: Vec<(String, Vec<u8>)>,
    pub instance: Instance,
    /// The cost that a solution has to beat. A partition has none.
    pub baseline: Option<u64>,
    pub warnings: Vec<String>,
}

impl Case {
    pub(super) fn validate(&self, lab: &Lab) -> Result<(), String> {
        let is_plain = |c: char| c.is_alphanumeric() || "._- ".contains(c);
        if !self.name.starts_with(char::is_alphanumeric)
            || !self.name.chars().all(is_plain)
            || self.name.len() > 100
        {
            return Err("a name is up to 100 letters, digits, spaces, `.`, `_` and `-`, and starts with a letter or digit".to_owned());
        }
        let for_swap = !self.lef.is_empty() || self.pins.is_some() || self.nets.is_some();
        let for_partition = self.balance.is_some() || self.blocks.is_some() || self.format.is_some();
        let needs_reference = lab.points.ratio > 0.0 && self.reference_cost.or(self.best_known).is_none();
        Err(match lab.problem {
            ProblemKind::Swap if self.lef.is_empty() => "a swap case needs `lef = [\"...\"]`",
            ProblemKind::Grid | ProblemKind::Partition if for_swap => {
                "`lef`, `pins` and `nets` are for swap labs"
            }
            ProblemKind::Swap | ProblemKind::Grid if for_partition => {
                "`balance`, `blocks` and `format` are for partition labs"
            }
            ProblemKind::Partition if lab.score.min_gain > 0.0 => {
                "a partition has no input to gain on, so `min_gain` does not apply"
            }
            ProblemKind::Partition if self.blocks.is_some_and(|blocks| blocks != 2) && needs_reference => {
                "the reference only bisects; points by `ratio` need a `reference_cost` for more blocks"
            }
            _ => return Ok(()),
        }
        .to_owned())
    }

    pub(super) fn load(&self, lab: &Lab) -> Result<LoadedCase> {
        let (mut files, mut sources) = (Vec::<(String, Vec<u8>)>::new(), Vec::new());
        for path in [&self.input].into_iter().chain(&self.lef).map(|path| lab.folder.join(path)) {
            let bytes = read_unpacked(&path)?;
            sources.push(Source::from_bytes(path.display().to_string(), &bytes[..])?);
            let name = file_name(&path).trim_end_matches(".gz").to_owned();
            let is_taken = files.iter().any(|(other, _)| *other == name);
            files.push((if is_taken { format!("{}-{name}", files.len()) } else { name }, bytes));
        }
        let input = sources.remove(0);
        let (instance, baseline, warnings) = if lab.problem == ProblemKind::Partition {
            let netlist = Netlist::parse(&input, self.format)?;
            let rules = PartitionRules {
                blocks: self.blocks.unwrap_or(2),
                balance: self.balance,
                ..PartitionRules::default()
            };
            PartitionReport::blank(&netlist, rules)?;
            (Instance::Partition(Box::new(netlist), rules), None, Vec::new())
        } else {
            let model =
                HpwlModel { pins: self.pins.unwrap_or_default(), nets: self.nets.unwrap_or_default() };
            let input = PlacementInput::parse(input, &sources)?;
            let report = crate::check::check_placement(&input, None, model);
            (Instance::Placement(Box::new(input), model), Some(report.initial_hpwl), report.warnings)
        };
        Ok(LoadedCase { case: self.clone(), files, instance, baseline, warnings })
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl LoadedCase {
    pub fn input(&self) -> &[u8] {
        &self.files[0].1
    }

    /// What pdlab reads past in the input, and many a student's program does not.
    pub fn quirk(&self) -> Option<&'static str> {
        let input = self.input();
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
        8 * self.files[0].1.len() as u64 + self.instance.solution_bytes() + (1 << 20)
    }

    /// The command that checks `output` as the grader does, run in a folder that holds the case's files.
    pub fn check_command(&self, output: &str) -> String {
        let (subcommand, flags) = self.instance.rule_flags();
        let lefs = self.files[1..].iter().flat_map(|(name, _)| ["--lef", name]);
        let words = ["pdlab", "check", subcommand, &self.files[0].0, output].into_iter().chain(lefs);
        let quoted = words.map(|word| shlex::try_quote(word).unwrap_or_default().into_owned());
        quoted.chain(flags.iter().map(|flag| flag.replacen('=', " ", 1))).collect::<Vec<_>>().join(" ")
    }
}
