//! One case of a lab. [`Instance`] is the one place that tells the kinds of problem apart for
//! grading: it checks a solution, and says how the reference solver is called.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use serde::Deserialize;

use super::{Lab, ProblemKind, Reference, values};
use crate::error::{Error, Result};
use crate::formats::placement::Kind;
use crate::formats::source::{Source, read_unpacked};
use crate::model::balance::Balance;
use crate::{
    HpwlModel, Limits, NetSet, Netlist, NetlistFormat, PartitionOptions, PartitionReport, PartitionRules,
    PinModel, PlaceOptions, PlacementInput, PlacementReport, Violation,
};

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

pub enum Instance {
    Placement(Box<PlacementInput>, HpwlModel),
    Partition(Box<Netlist>, PartitionRules),
}

/// The checker's full report.
pub enum Report {
    Placement(PlacementReport),
    Partition(PartitionReport),
}

/// What grading needs of a report.
#[derive(Clone, Debug, Default)]
pub struct Checked {
    pub cost: Option<u64>,
    pub swaps: Option<usize>,
    /// The first few.
    pub violations: Vec<Violation>,
    pub violation_count: usize,
}

const KEPT_VIOLATIONS: usize = 10;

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
            let report = crate::check_placement(&input, None, model);
            (Instance::Placement(Box::new(input), model), Some(report.initial_hpwl), report.warnings)
        };
        Ok(LoadedCase { case: self.clone(), files, instance, baseline, warnings })
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn flag_value(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl Report {
    pub fn summary(self) -> Checked {
        let (cost, swaps, mut violations) = match self {
            Self::Placement(report) => (report.hpwl, report.swaps, report.violations),
            Self::Partition(report) => (report.cut, None, report.violations),
        };
        let violation_count = violations.len();
        violations.truncate(KEPT_VIOLATIONS);
        Checked { cost, swaps, violations, violation_count }
    }
}

impl Instance {
    /// Checks a solution file's content. Messages call it `name`.
    pub fn check(&self, name: &str, bytes: Vec<u8>) -> Result<Report> {
        Ok(match (self, Source::from_bytes(name, bytes)) {
            (Self::Placement(input, model), Ok(solution)) => {
                Report::Placement(crate::check_placement(input, Some(&solution), *model))
            }
            (Self::Placement(input, model), Err(cause)) => {
                Report::Placement(PlacementReport::unreadable(input, *model, cause))
            }
            (Self::Partition(netlist, rules), Ok(solution)) => {
                Report::Partition(crate::check_partition(netlist, &solution, *rules)?)
            }
            (Self::Partition(netlist, rules), Err(cause)) => {
                Report::Partition(PartitionReport::unreadable(netlist, *rules, cause)?)
            }
        })
    }

    /// The subcommand of `pdlab check`, and the flags that state this case's rules.
    pub fn rule_flags(&self) -> (&'static str, Vec<String>) {
        match self {
            Self::Placement(input, _) if matches!(input.kind, Kind::Grid(_)) => ("placement", Vec::new()),
            Self::Placement(_, model) => (
                "placement",
                vec![
                    format!("--pins={}", flag_value(model.pins)),
                    format!("--nets={}", flag_value(model.nets)),
                ],
            ),
            Self::Partition(netlist, rules) => {
                let mut flags = vec![
                    format!("--balance={}", netlist.balance(rules.balance)),
                    format!("--format={}", netlist.format),
                ];
                flags.extend((rules.blocks != 2).then(|| format!("--blocks={}", rules.blocks)));
                ("partition", flags)
            }
        }
    }

    /// The values of the placeholders `{balance}` and `{blocks}`.
    pub fn variables(&self) -> super::Variables {
        match self {
            Self::Placement(..) => Vec::new(),
            Self::Partition(netlist, rules) => {
                vec![
                    ("balance", vec![netlist.balance(rules.balance).to_string()]),
                    ("blocks", vec![rules.blocks.to_string()]),
                ]
            }
        }
    }

    /// The largest that a solution can reasonably be, beside the input's own size.
    pub fn solution_bytes(&self) -> u64 {
        match self {
            Self::Placement(input, _) => match &input.kind {
                Kind::Grid(grid) => 32 * grid.sites() as u64,
                Kind::Swap(_) => 0,
            },
            Self::Partition(netlist, _) => 32 * netlist.cells() as u64,
        }
    }

    /// The reference solver's work, unless no solver takes this case.
    fn reference_moves(&self, reference: Reference) -> Option<u64> {
        let (cells, per_cell, least) = match self {
            Self::Placement(input, _) if matches!(input.kind, Kind::Grid(_)) => {
                (input.cells(), 1000, 200_000)
            }
            Self::Placement(input, _) => (input.cells(), 600, 200_000),
            Self::Partition(netlist, rules) if rules.blocks == 2 => (netlist.cells(), 100, 200_000),
            Self::Partition(..) => return None,
        };
        Some(
            reference
                .moves_per_cell
                .map_or((per_cell * cells as u64).max(least), |per_cell| u64::from(per_cell) * cells as u64),
        )
    }

    /// All that decides the reference's result, beside the case's files.
    pub fn reference_settings(&self, reference: Reference) -> String {
        format!(
            "{} {} {}",
            flag_value(reference.goal),
            self.reference_moves(reference).unwrap_or(0),
            self.rule_flags().1.join(" ")
        )
    }

    /// Why no solution can be legal, if that is plain.
    pub fn impossibility(&self) -> Option<String> {
        let Self::Partition(netlist, rules) = self else { return None };
        if rules.blocks == 2 {
            let limits = Limits { moves: Some(0), ..Limits::default() };
            let options = PartitionOptions { balance: rules.balance, limits, ..PartitionOptions::default() };
            return crate::partition(netlist, &options).err().map(|error| error.to_string());
        }
        let (graph, balance, blocks) = (&netlist.graph, netlist.balance(rules.balance), rules.blocks as u64);
        let (total, heaviest) =
            (graph.total_weight(), (0..graph.cells).map(|cell| graph.cell_weight(cell)).max()?);
        let (min, max) = balance.allowed(total, rules.blocks).into_inner();
        let fits =
            heaviest <= max && (min.saturating_mul(blocks)..=max.saturating_mul(blocks)).contains(&total);
        (!fits).then(|| format!("the balance rule cannot be met: {balance} asks for {blocks} blocks of {min} to {max} out of a total weight of {total}"))
    }

    /// The arguments that make `pdlab` solve this case as the reference, with placeholders for the files.
    pub fn reference_arguments(&self, reference: Reference) -> Option<String> {
        let start = match self {
            Self::Placement(..) => {
                format!("place {{input}} --lef={{lef}} --goal={}", flag_value(reference.goal))
            }
            Self::Partition(..) => "partition {input}".to_owned(),
        };
        Some(format!(
            "{start} -o {{output}} --json --moves={} {}",
            self.reference_moves(reference)?,
            self.rule_flags().1.join(" ")
        ))
    }

    /// Solves the case in this process, as [`reference_arguments`](Self::reference_arguments) would.
    /// Returns the solution file, and whether it is proven optimal.
    pub fn solve(&self, reference: Reference) -> Result<(Vec<u8>, bool)> {
        let moves = self
            .reference_moves(reference)
            .ok_or_else(|| Error::invalid("the reference partitioners only bisect"))?;
        let limits = Limits { moves: Some(moves), ..Limits::default() };
        match self {
            Self::Placement(input, model) => {
                let options =
                    PlaceOptions { model: *model, goal: reference.goal, limits, ..PlaceOptions::default() };
                Ok((crate::place(input, &options)?.to_bytes(), false))
            }
            Self::Partition(netlist, rules) => {
                let result = crate::partition(
                    netlist,
                    &PartitionOptions { balance: rules.balance, limits, ..PartitionOptions::default() },
                )?;
                Ok((result.to_text(netlist, None).into_bytes(), result.optimal))
            }
        }
    }
}

impl LoadedCase {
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
