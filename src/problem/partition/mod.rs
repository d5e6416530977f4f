//! Splitting a hypergraph into balanced blocks, to cut few nets.

mod kit;

use super::keys::typed;
use super::solution::Cost;
use super::{
    CaseFile, Checked, KeyError, Keys, Kind, LazyAnswer, Methods, Outline, Picture, Powers, Problem,
    Reference, ReferenceCall, Search, Searched, Solution, Solved, View, lazy,
};
use crate::anneal::Limits;
use crate::check::{PartitionReport, PartitionRules, check_partition};
use crate::draw;
use crate::error::{Error, Result};
use crate::formats::netlist::{Netlist, NetlistFormat};
use crate::formats::printed;
use crate::model::balance::Balance;
use crate::partition::{PartitionOptions, partition};

/// Ratios go by the reference's result, so a change of this changes grades.
const REFERENCE_MOVES_PER_CELL: u64 = 100;
/// A name or a number with generous padding.
const MOST_BYTES_PER_CELL: u64 = 32;
const ONLY_BISECTS: &str = "the reference only bisects";

pub const KIND: Kind = Kind {
    cost_name: "cut",
    solution_name: "partition",
    extension: "part",
    powers: Powers::COST_ALONE,
    has_initial_cost: false,
    file_keys: &["input"],
    rule_keys: &["balance", "blocks", "format"],
    placeholders: &["balance", "blocks"],
    outline,
    load,
    methods: Some(Methods { for_cooling_rates: "anneal", for_budgets: "auto" }),
    kit: kit::KIT,
};

struct Partitioning {
    netlist: Netlist,
    rules: PartitionRules,
}

fn rules(keys: &Keys) -> Result<PartitionRules, KeyError> {
    Ok(PartitionRules {
        blocks: keys.get("blocks")?.unwrap_or(2),
        balance: keys.parsed("balance")?,
        ..PartitionRules::default()
    })
}

fn outline(keys: &Keys) -> Result<Outline, KeyError> {
    keys.get::<NetlistFormat>("format")?;
    let is_bisection = rules(keys)?.blocks == 2;
    Ok(Outline {
        files: vec![keys.file("input")?],
        without_reference: (!is_bisection).then_some(ONLY_BISECTS),
    })
}

fn load(keys: &Keys, files: &[CaseFile]) -> Result<Box<dyn Problem>> {
    let netlist = Netlist::parse(&files[0].source()?, keys.get("format")?)?;
    let rules = rules(keys)?;
    // This fails if the rules make no sense for the netlist.
    PartitionReport::blank(&netlist, rules)?;
    Ok(Box::new(Partitioning { netlist, rules }))
}

impl Partitioning {
    fn balance(&self) -> Balance {
        self.netlist.balance(self.rules.balance)
    }

    fn is_bisection(&self) -> bool {
        self.rules.blocks == 2
    }

    fn report(&self, solution: Solution) -> Result<PartitionReport> {
        match solution.into_source() {
            Ok(solution) => check_partition(&self.netlist, &solution, self.rules),
            Err(cause) => PartitionReport::unreadable(&self.netlist, self.rules, cause),
        }
    }

    /// The flags that state the rules.
    fn flags(&self) -> Vec<String> {
        let mut flags =
            vec![format!("--balance={}", self.balance()), format!("--format={}", self.netlist.format)];
        if !self.is_bisection() {
            flags.push(format!("--blocks={}", self.rules.blocks));
        }
        flags
    }

    fn reference_moves(&self, reference: Reference) -> u64 {
        reference.moves(self.netlist.cells(), REFERENCE_MOVES_PER_CELL)
    }

    fn options_for(&self, moves: u64) -> PartitionOptions {
        PartitionOptions {
            balance: self.rules.balance,
            limits: Limits { moves: Some(moves), ..Limits::default() },
            ..PartitionOptions::default()
        }
    }
}

impl Problem for Partitioning {
    fn check(&self, solution: Solution) -> Result<Checked> {
        let report = self.report(solution)?;
        Ok(Checked::new(report.cut.map(Cost::from), report.violations))
    }

    fn check_arguments(&self, files: &[CaseFile], output: &str) -> String {
        typed(&["check", "partition", &files[0].name, output], &self.flags())
    }

    fn impossibility(&self) -> Option<String> {
        if self.is_bisection() {
            return partition(&self.netlist, &self.options_for(0)).err().map(|error| error.to_string());
        }
        let graph = &self.netlist.graph;
        let balance = self.balance();
        let blocks = self.rules.blocks as u64;
        let total = graph.total_weight();
        let heaviest = (0..graph.cells).map(|cell| graph.cell_weight(cell)).max()?;
        let (min, max) = balance.allowed(total, self.rules.blocks).into_inner();
        let possible_totals = min.saturating_mul(blocks)..=max.saturating_mul(blocks);
        if heaviest <= max && possible_totals.contains(&total) {
            return None;
        }
        Some(format!(
            "the balance rule cannot be met: {balance} asks for {blocks} blocks of {min} to {max} \
             out of a total weight of {total}"
        ))
    }

    fn value_of(&self, placeholder: &str) -> Option<String> {
        match placeholder {
            "balance" => Some(self.balance().to_string()),
            "blocks" => Some(self.rules.blocks.to_string()),
            _ => None,
        }
    }

    fn solution_bytes(&self) -> u64 {
        MOST_BYTES_PER_CELL * self.netlist.cells() as u64
    }

    fn find_solution(&self, printed: &str) -> Option<String> {
        printed::last_partition(printed, &self.netlist.graph, self.rules.blocks)
    }

    /// Each block gets the next cells, until it has its share of the weight.
    fn lazy_answers(&self) -> Vec<LazyAnswer> {
        let graph = &self.netlist.graph;
        let blocks = self.rules.blocks as u128;
        let total = u128::from(graph.total_weight()).max(1);
        let mut before = 0;
        let mut text = String::new();
        for weight in (0..graph.cells).map(|cell| u128::from(graph.cell_weight(cell))) {
            text += &format!("{}\n", ((before + weight / 2) * blocks / total).min(blocks - 1));
            before += weight;
        }
        vec![LazyAnswer { method: lazy::IN_ORDER, bytes: text.into_bytes() }]
    }

    fn draw(&self, solution: Option<Solution>, view: View) -> Result<Picture> {
        let report = solution.map(|solution| self.report(solution)).transpose()?;
        let scene = draw::partition::draw(&self.netlist.graph, report.as_ref(), view.title);
        Ok(Picture { scene, violations: report.map(|report| report.violations).unwrap_or_default() })
    }

    fn reference_call(&self, reference: Reference) -> Option<ReferenceCall> {
        let moves = self.reference_moves(reference);
        self.is_bisection().then(|| ReferenceCall::new("partition {input}", reference, moves, &self.flags()))
    }

    fn solve(&self, reference: Reference) -> Result<Solved> {
        if !self.is_bisection() {
            return Err(Error::invalid(ONLY_BISECTS));
        }
        let result = partition(&self.netlist, &self.options_for(self.reference_moves(reference)))?;
        Ok(Solved { solution: result.to_text(&self.netlist, None).into_bytes(), is_optimal: result.optimal })
    }

    fn search(&self, search: Search) -> Result<Searched> {
        let options = PartitionOptions {
            balance: self.rules.balance,
            method: search.method()?,
            schedule: search.schedule,
            limits: search.limits,
            ..PartitionOptions::default()
        };
        let result = partition(&self.netlist, &options)?;
        Ok(Searched { cost: result.best.cut, has_cooled: result.cooled })
    }
}
