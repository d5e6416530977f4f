//! A problem's input with its rules. This is the one place that tells the kinds of problem apart
//! for grading: it checks a solution, draws it, and says how the reference solver is called.

use clap::ValueEnum;

use super::Reference;
use crate::anneal::Limits;
use crate::check::{PartitionReport, PartitionRules, PlacementReport, Violation};
use crate::draw::{self, Scene};
use crate::error::{Error, Result};
use crate::formats::netlist::Netlist;
use crate::formats::placement::{Kind, PlacementInput};
use crate::formats::printed;
use crate::formats::source::Source;
use crate::model::library::HpwlModel;
use crate::partition::PartitionOptions;
use crate::place::PlaceOptions;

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
                Report::Placement(crate::check::check_placement(input, Some(&solution), *model))
            }
            (Self::Placement(input, model), Err(cause)) => {
                Report::Placement(PlacementReport::unreadable(input, *model, cause))
            }
            (Self::Partition(netlist, rules), Ok(solution)) => {
                Report::Partition(crate::check::check_partition(netlist, &solution, *rules)?)
            }
            (Self::Partition(netlist, rules), Err(cause)) => {
                Report::Partition(PartitionReport::unreadable(netlist, *rules, cause)?)
            }
        })
    }

    /// The last thing of a solution's shape in a text, legal or not.
    pub fn find_solution(&self, text: &str) -> Option<String> {
        match self {
            Self::Placement(input, _) => match &input.kind {
                Kind::Grid(grid) => printed::last_grid(text, grid),
                Kind::Swap(_) => printed::last_design(text),
            },
            Self::Partition(netlist, rules) => printed::last_partition(text, &netlist.graph, rules.blocks),
        }
    }

    /// A picture of a checked solution, or of the input alone.
    pub fn draw(&self, report: Option<&Report>, title: &str, occupancy: bool) -> Scene {
        match (self, report) {
            (Self::Placement(input, _), Some(Report::Placement(report))) => {
                draw::checked_placement(input, report, title, occupancy)
            }
            (Self::Placement(input, model), _) => draw::checked_placement(
                input,
                &crate::check::check_placement(input, None, *model),
                title,
                occupancy,
            ),
            (Self::Partition(netlist, _), Some(Report::Partition(report))) => {
                draw::partition::draw(&netlist.graph, Some(report), title)
            }
            (Self::Partition(netlist, _), _) => draw::partition::draw(&netlist.graph, None, title),
        }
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
            return crate::partition::partition(netlist, &options).err().map(|error| error.to_string());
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
                Ok((crate::place::place(input, &options)?.to_bytes(), false))
            }
            Self::Partition(netlist, rules) => {
                let result = crate::partition::partition(
                    netlist,
                    &PartitionOptions { balance: rules.balance, limits, ..PartitionOptions::default() },
                )?;
                Ok((result.to_text(netlist, None).into_bytes(), result.optimal))
            }
        }
    }
}
