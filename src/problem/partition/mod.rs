//! Splitting a hypergraph into balanced blocks, to cut few nets.

mod kit;
mod layout;
pub mod picture;
mod printed;
mod rules;

pub use self::rules::{Files, Rules};

use std::sync::OnceLock;

use clap::Args;
use pdlab_basics::Result;
use pdlab_problems::anneal::Limits;
use pdlab_problems::model::Point;
use pdlab_problems::partition::{
    Balance, Netlist, Objective, PartitionOptions, PartitionReport, PartitionRules, check_partition,
    description, netlist, partition, solver,
};
use pdlab_problems::reading::Source;

use super::keys::flag_value;
use super::{
    AskChecker, Attained, Attempt, CaseFile, Checked, Cost, Costs, Definition, KeyError, Keys, Kind,
    LabTests, LazyAnswer, NamedFile, Picture, Powers, Presentation, Problem, Reference, ReferenceCall, Rule,
    Solution, Solved, Solver, trivial_answers,
};
use crate::draw::View;

/// Ratios go by the reference's result, so a change of this changes grades.
const REFERENCE_MOVES_PER_CELL: u64 = 100;
/// A name or a number with generous padding.
const MAX_BYTES_PER_CELL: u64 = 32;

pub const KIND: Kind = Kind {
    cost_name: "cut",
    solution_name: "partition",
    extension: "part",
    powers: Powers::COST_ALONE,
    has_initial_cost: false,
    has_swaps: false,
    has_outside_checker: false,
    costs: Costs::Whole,
    files: Files::augment_args,
    rules: Rules::augment_args,
    other_case_keys: &[],
    other_rule_keys: &[],
    recognises: |_| false,
    define,
    implied_files: |input| cells_file(input).into_iter().collect(),
    load,
    kit: kit::KIT,
};

struct Partitioning {
    netlist: Netlist,
    rules: PartitionRules,
    has_cells_file: bool,
    refusal: OnceLock<Option<String>>,
    /// Where the cells are drawn. That is slow to find, so it is done once.
    places: OnceLock<Vec<Point>>,
}

fn define(keys: &Keys) -> Result<Definition, KeyError> {
    let is_connectivity = keys.rules::<Rules>()?.objective == Objective::Connectivity;
    let cost_name = is_connectivity.then(|| "connectivity".to_owned());
    Ok(Definition { cost_name, ..keys.definition::<Rules>(KIND.files)? })
}

fn cells_file(input: &CaseFile) -> Option<NamedFile> {
    let source = input.bytes.contains(&b'{').then(|| input.source().ok())??;
    Some(NamedFile::new("cells", netlist::cells_beside(&input.path, &source)?))
}

fn load(keys: &Keys, files: &[CaseFile]) -> Result<Box<dyn Problem>> {
    let source_of = |key: &str| files.iter().find(|file| file.key == key).map(CaseFile::source).transpose();
    let mut netlist =
        Netlist::parse_with_cells(&files[0].source()?, source_of("cells")?.as_ref(), keys.get("format")?)?;
    if let Some(fix_file) = source_of("fixed")? {
        netlist.fix_cells(&fix_file)?;
    }
    let rules = keys.rules::<Rules>()?.for_checker();
    // This fails if the rules make no sense for the netlist.
    PartitionReport::blank(&netlist, rules)?;
    Ok(Box::new(Partitioning {
        netlist,
        rules,
        has_cells_file: files.iter().any(|file| file.key == "cells"),
        refusal: OnceLock::new(),
        places: OnceLock::new(),
    }))
}

/// The report on a solution, or on why it could not be opened. A rule that no solution can meet is an error.
pub fn report(netlist: &Netlist, solution: Result<Source>, rules: PartitionRules) -> Result<PartitionReport> {
    let report = match solution {
        Ok(solution) => check_partition(netlist, &solution, rules)?,
        Err(cause) => PartitionReport::unreadable(netlist, rules, cause)?,
    };
    let may_be_blameless = report.is_unbalanced() && rules.blocks == 2;
    may_be_blameless.then(|| solver::impossibility(netlist, rules.balance)).flatten().map_or(Ok(report), Err)
}

impl Partitioning {
    fn balance(&self) -> Balance {
        self.netlist.balance(self.rules.balance)
    }

    fn is_bisection(&self) -> bool {
        self.rules.blocks == 2
    }

    fn report(&self, solution: Solution) -> Result<PartitionReport> {
        report(&self.netlist, solution.into_source(), self.rules)
    }

    fn is_plain_bisection(&self) -> bool {
        self.is_bisection() && self.netlist.extra_constraint().is_none()
    }

    /// Why the reference does not take the case. Beyond a plain bisection, it may miss a legal partition that
    /// a student finds, so that is no reason not to grade.
    fn refusal(&self) -> Option<&String> {
        if self.is_plain_bisection() {
            return None;
        }
        let try_to_start =
            || partition(&self.netlist, &self.options_for(0)).err().map(|error| error.to_string());
        self.refusal.get_or_init(try_to_start).as_ref()
    }

    fn reference_moves(&self, reference: &Reference) -> u64 {
        reference.moves(self.netlist.cells(), REFERENCE_MOVES_PER_CELL)
    }

    fn options_for(&self, moves: u64) -> PartitionOptions {
        let mut options = PartitionOptions::default();
        options.blocks = self.rules.blocks;
        options.objective = self.rules.objective;
        options.balance = self.rules.balance;
        options.limits.moves = Some(moves);
        options
    }
}

impl Problem for Partitioning {
    fn check(&self, solution: Solution, _: AskChecker) -> Result<Checked> {
        let report = self.report(solution)?;
        Ok(Checked::new(report.cost(self.rules.objective).map(Cost::from), report.violations))
    }

    fn warnings(&self) -> Vec<String> {
        let refusal = self.refusal().filter(|_| self.impossibility().is_none());
        refusal.map(|cause| format!("the lab has no reference: {cause}")).into_iter().collect()
    }

    fn unstated_rule(&self) -> Option<Rule> {
        Some(Rule::new("blocks", self.rules.blocks))
    }

    fn solution_bytes(&self) -> u64 {
        MAX_BYTES_PER_CELL * self.netlist.cells() as u64
    }

    fn find_solution(&self, printed: &str) -> Option<String> {
        printed::last_partition(printed, &self.netlist.graph, self.rules.blocks)
    }
}

impl Presentation for Partitioning {
    fn rules(&self) -> Vec<Rule> {
        let mut rules = vec![Rule::new("balance", self.balance()), Rule::new("format", self.netlist.format)];
        if !self.is_bisection() {
            rules.push(Rule::new("blocks", self.rules.blocks));
        }
        if !self.is_bisection() && self.rules.objective != Objective::Cut {
            rules.push(Rule::new("objective", flag_value(self.rules.objective)));
        }
        rules
    }

    fn format_in_words(&self) -> Option<&'static str> {
        Some(description::in_words(self.netlist.format))
    }

    fn draw(&self, solution: Option<Solution>, view: View) -> Result<Picture> {
        let report = solution.map(|solution| self.report(solution)).transpose()?;
        let places = self.places.get_or_init(|| layout::arrange(&self.netlist.graph));
        let scene = picture::draw(&self.netlist, places, report.as_ref(), view);
        Ok(Picture { scene, violations: report.map(|report| report.violations).unwrap_or_default() })
    }
}

impl LabTests for Partitioning {
    fn impossibility(&self) -> Option<String> {
        let by_search = || {
            if self.is_plain_bisection() {
                partition(&self.netlist, &self.options_for(0)).err()
            } else {
                self.is_bisection().then(|| solver::impossibility(&self.netlist, self.rules.balance))?
            }
        };
        PartitionReport::impossibility(&self.netlist, self.rules)
            .or_else(by_search)
            .map(|error| error.to_string())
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
        vec![LazyAnswer { method: trivial_answers::IN_ORDER, bytes: text.into_bytes() }]
    }
}

impl Solver for Partitioning {
    fn reference_call(&self, reference: &Reference) -> Option<ReferenceCall> {
        let moves = self.reference_moves(reference);
        let mut start = "partition {input}".to_owned();
        if self.has_cells_file {
            start += " --cells={cells}";
        }
        if !self.netlist.fixed.is_empty() {
            start += " --fixed={fixed}";
        }
        let call = ReferenceCall {
            yields_to_best_known: !self.is_plain_bisection(),
            ..ReferenceCall::new(&start, moves, &self.rules())
        };
        self.refusal().is_none().then_some(call)
    }

    fn solve(&self, reference: &Reference, limits: Limits) -> Result<Solved> {
        let mut options = self.options_for(self.reference_moves(reference));
        options.limits.stop = limits.stop;
        let result = partition(&self.netlist, &options)?;
        Ok(Solved { solution: result.to_text(&self.netlist, None).into_bytes(), is_optimal: result.optimal })
    }

    fn textbook_method(&self) -> Option<&'static str> {
        self.is_plain_bisection().then_some("anneal")
    }

    fn best_method(&self) -> Option<&'static str> {
        Some("auto")
    }

    fn search(&self, search: Attempt) -> Result<Attained> {
        let mut options = self.options_for(0);
        options.method = search.method()?;
        options.schedule = search.schedule;
        options.limits = search.limits;
        let result = partition(&self.netlist, &options)?;
        Ok(Attained { cost: result.division.cost(self.rules.objective), has_cooled: result.cooled })
    }
}
