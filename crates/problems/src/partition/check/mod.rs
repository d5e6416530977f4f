//! A partition is legal when every cell is in exactly one of the blocks, every block meets the
//! balance rule, fixed cells are where they must be, and the figures that the file states are true.

mod balance;

use pdlab_basics::{Error, Result, excerpt};
use serde::Serialize;

use super::formats::netlist::Netlist;
use super::formats::solution;
use super::model::balance::Balance;
use super::model::hypergraph::{Assignment, ClaimedSize, Hypergraph, Naming, UnknownCell, Weight};
pub use super::model::objective::Objective;
use crate::reading::Source;
use crate::violation::{Code, Findings, Violation};

/// What a partition must meet, and what is reported about it.
#[derive(Clone, Copy, Debug, smart_default::SmartDefault)]
#[non_exhaustive]
pub struct PartitionRules {
    /// The number of blocks. It never comes from the solution.
    #[default = 2]
    pub blocks: usize,
    /// The balance rule. The default is that of the netlist or its format, else `exact`.
    pub balance: Option<Balance>,
    /// A file may state this in place of its cut.
    pub objective: Objective,
    /// λ in the penalty cost of a bisection.
    #[default = 1.0]
    pub lambda: f64,
    /// Whether the report lists the nets that are cut.
    pub list_cut_nets: bool,
}

/// The verdict on a partition.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PartitionReport {
    /// Whether there are no violations.
    pub legal: bool,
    /// The weight of the nets that touch more than one block. `None` if the solution is unreadable.
    pub cut: Option<u64>,
    /// The weight of each block.
    pub blocks: Vec<u64>,
    /// The least and the most that any block may weigh.
    pub allowed: [u64; 2],
    /// The same for each block, since dies differ.
    pub allowed_by_block: Vec<[u64; 2]>,
    /// For dies, the percentage of each that its cells take.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub utilisation: Option<Vec<f64>>,
    /// The balance rule in force.
    pub balance: String,
    /// The cut that the file states.
    pub claimed_cut: Option<i64>,
    /// The sum over the nets of weight × (blocks touched − 1).
    pub connectivity: Option<u64>,
    /// For two blocks, cut + λ·(|S1| − |S2|)².
    pub penalty_cost: Option<f64>,
    /// The netlist's number of cells.
    pub cells: usize,
    /// The netlist's number of nets.
    pub nets: usize,
    /// The nets that are cut, if the rules ask for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_nets: Option<Vec<CutNet>>,
    /// Every rule that is broken.
    pub violations: Vec<Violation>,
    /// The block of each cell, for pictures.
    #[serde(skip)]
    pub block_of: Vec<Option<u32>>,
}

/// A net that touches more than one block.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutNet {
    /// Its name, or its position in the netlist counting from 1.
    pub net: String,
    /// What it adds to the cut.
    pub weight: u64,
    /// Its cells.
    pub cells: Vec<String>,
}

impl PartitionReport {
    /// A report with only what the netlist and the rules say. Fails if the rules make no sense.
    pub fn blank(netlist: &Netlist, rules: PartitionRules) -> Result<Self> {
        let balance = netlist.balance(rules.balance);
        netlist.admits(rules.blocks, balance)?;
        let mut report = Self {
            balance: balance.to_string(),
            cells: netlist.cells(),
            nets: netlist.nets(),
            ..Self::default()
        };
        report.set_bounds(netlist, rules, netlist.graph.total_weight());
        Ok(report)
    }

    fn set_bounds(&mut self, netlist: &Netlist, rules: PartitionRules, total: Weight) {
        let bounds = balance::bounds(netlist, netlist.balance(rules.balance), rules.blocks, total);
        self.allowed =
            bounds.iter().fold(bounds[0], |[least, most], block| [least.min(block[0]), most.max(block[1])]);
        self.allowed_by_block = bounds;
    }

    /// The error for rules that plainly no solution can meet.
    pub fn impossibility(netlist: &Netlist, rules: PartitionRules) -> Option<Error> {
        let cause = balance::impossibility(netlist, netlist.balance(rules.balance), rules.blocks)?;
        Some(Error::invalid(format!("the balance rule cannot be met: {cause}")))
    }

    /// Whether some block is too heavy or too light.
    pub fn is_unbalanced(&self) -> bool {
        self.violations
            .iter()
            .any(|violation| matches!(violation.code, Code::BlockTooHeavy | Code::BlockTooLight))
    }

    /// `None` if the solution is unreadable.
    pub fn cost(&self, objective: Objective) -> Option<u64> {
        match objective {
            Objective::Cut => self.cut,
            Objective::Connectivity => self.connectivity,
        }
    }

    /// The verdict on a solution that could not be opened, decoded or parsed.
    pub fn unreadable(netlist: &Netlist, rules: PartitionRules, cause: Error) -> Result<Self> {
        let report = Self { violations: vec![Violation::unreadable(cause)], ..Self::blank(netlist, rules)? };
        Self::impossibility(netlist, rules).map_or(Ok(report), Err)
    }
}

/// Checks `solution` and recomputes its cut. It is an error only if the rules make no sense, or plainly cannot be met.
pub fn check_partition(
    netlist: &Netlist,
    solution: &Source,
    rules: PartitionRules,
) -> Result<PartitionReport> {
    let graph = &netlist.graph;
    let mut report = PartitionReport::blank(netlist, rules)?;
    let assignment = match solution::read(solution, graph) {
        Ok(assignment) => assignment,
        Err(cause) => return PartitionReport::unreadable(netlist, rules, cause),
    };
    let mut violations = Vec::new();
    let mut findings = Findings { solution, list: &mut violations };
    let Blocks { block_of, block_of_dummy } =
        each_cell_once(netlist, &assignment, rules.blocks, &mut findings);

    fixed_cells_in_place(netlist, &assignment, &mut findings);

    let sizes = weigh_blocks(netlist, rules, &block_of, &mut report);
    let rule = netlist.balance(rules.balance);
    balance::check(netlist, rule, &report.blocks, &sizes, &report.allowed_by_block, &mut findings);

    report.block_of = block_of;
    let cut = measure_cut(graph, rules, &mut report);
    true_cut(&assignment, cut, report.cost(rules.objective), &mut findings);
    true_sizes(&assignment, &sizes, block_of_dummy, &mut findings);
    report.claimed_cut = assignment.claimed_cut.map(|claim| claim.value);
    let report = PartitionReport { legal: violations.is_empty(), violations, ..report };
    let impossibility = (!report.legal).then(|| PartitionReport::impossibility(netlist, rules)).flatten();
    impossibility.map_or(Ok(report), Err)
}

/// Fills in the report's weights and their bounds. Returns the number of cells in each block.
fn weigh_blocks(
    netlist: &Netlist,
    rules: PartitionRules,
    block_of: &[Option<u32>],
    report: &mut PartitionReport,
) -> Vec<usize> {
    let mut sizes = vec![0; rules.blocks];
    report.blocks = vec![0; rules.blocks];
    let mut total = 0;
    for (cell, block) in block_of.iter().enumerate() {
        let weight = netlist.graph.weight_in(cell, block.unwrap_or(0) as usize);
        total += weight;
        if let Some(block) = *block {
            sizes[block as usize] += 1;
            report.blocks[block as usize] += weight;
        }
    }
    report.set_bounds(netlist, rules, total);
    let percentages =
        |area: Weight| report.blocks.iter().map(|&used| 100.0 * used as f64 / area.max(1) as f64).collect();
    report.utilisation = netlist.dies.map(|dies| percentages(dies.area));
    sizes
}

fn fixed_cells_in_place(netlist: &Netlist, assignment: &Assignment, findings: &mut Findings) {
    for entry in &assignment.entries {
        let cell = entry.cell.index();
        let Some(&Some(fixed)) = netlist.fixed.get(cell) else { continue };
        if i64::from(fixed) != entry.block {
            let name = netlist.graph.cell_name(cell);
            let message = format!(
                "cell {name} is fixed in block {}, but is not there",
                netlist.block_name(fixed as usize)
            );
            findings.add(Code::FixedCellElsewhere, Some(entry.at), Some(&name), message);
        }
    }
}

/// `cost` is the lab's objective, which a file may state instead.
fn true_cut(assignment: &Assignment, cut: Weight, cost: Option<Weight>, findings: &mut Findings) {
    let is_true = |claimed: i64| claimed == cut as i64 || cost.is_some_and(|cost| claimed == cost as i64);
    if let Some(claim) = assignment.claimed_cut.filter(|claim| !is_true(claim.value)) {
        let message = format!("the file claims a cut of {}; it is {cut}", claim.value);
        findings.add(Code::WrongCutClaim, Some(claim.at), None, message);
    }
}

/// A claimed size may count the dummy node or not.
fn true_sizes(
    assignment: &Assignment,
    sizes: &[usize],
    block_of_dummy: Option<i64>,
    findings: &mut Findings,
) {
    for ClaimedSize { block, name, stated } in &assignment.claimed_sizes {
        let Some(&size) = sizes.get(*block) else { continue };
        let size_with_dummy = size as i64 + i64::from(block_of_dummy == Some(*block as i64));
        if stated.value != size as i64 && stated.value != size_with_dummy {
            let message = format!("the file claims {} cells for {name}; it has {size}", stated.value);
            findings.add(Code::WrongSizeClaim, Some(stated.at), None, message);
        }
    }
}

struct Blocks {
    /// For each cell that is in a valid block.
    block_of: Vec<Option<u32>>,
    /// A circuit whose gates do not divide evenly may be padded with one node whose name has `dummy` in it.
    block_of_dummy: Option<i64>,
}

fn each_cell_once(
    netlist: &Netlist,
    assignment: &Assignment,
    blocks: usize,
    findings: &mut Findings,
) -> Blocks {
    let in_range = |block: i64| (0..blocks as i64).contains(&block);
    let graph = &netlist.graph;
    let name_of =
        |block: i64| usize::try_from(block).map_or(block.to_string(), |block| netlist.block_name(block));
    let from_one = assignment.entries.iter().all(|entry| in_range(entry.block.wrapping_sub(1)));
    let hint = if from_one { "; the file seems to count blocks from 1, not from 0" } else { "" };
    let mut block_of = vec![None; graph.cells];
    let mut listed = vec![false; graph.cells];
    for entry in &assignment.entries {
        let cell = entry.cell.index();
        let block = entry.block;
        let mut add = |code, what: &str| {
            let name = graph.cell_name(cell);
            findings.add(code, Some(entry.at), Some(&name), format!("cell {name} {what}"));
        };
        if listed[cell] {
            add(Code::CellRepeated, "is listed twice");
        } else if in_range(block) {
            block_of[cell] = Some(block as u32);
        } else {
            add(
                Code::BlockOutOfRange,
                &format!(
                    "is in block {}, but the blocks are {} to {}{hint}",
                    name_of(block),
                    name_of(0),
                    name_of(blocks as i64 - 1)
                ),
            );
        }
        listed[cell] = true;
    }

    let block_of_dummy = no_unknown_cells(graph, assignment, blocks, listed[0], findings);
    for cell in (0..graph.cells).filter(|&cell| !listed[cell]) {
        let name = graph.cell_name(cell);
        findings.add(Code::CellMissing, None, Some(&name), format!("cell {name} is missing"));
    }
    Blocks { block_of, block_of_dummy }
}

/// Reports the entries that name no cell, but for a dummy node, whose block it returns.
fn no_unknown_cells(
    graph: &Hypergraph,
    assignment: &Assignment,
    blocks: usize,
    lists_first_cell: bool,
    findings: &mut Findings,
) -> Option<i64> {
    let in_range = |block: i64| (0..blocks as i64).contains(&block);
    let mut dummy = None;
    let may_pad = matches!(graph.naming, Naming::Gates { .. }) && !graph.cells.is_multiple_of(blocks);
    for UnknownCell { name, block, at } in &assignment.unknown_cells {
        if may_pad && dummy.is_none() && in_range(*block) && name.to_ascii_lowercase().contains("dummy") {
            dummy = Some(*block);
            continue;
        }
        let hint = match graph.naming {
            Naming::Numbers { first: 1 } if name == "0" => {
                "; the file seems to count cells from 0, the netlist from 1"
            }
            Naming::Numbers { first: 0 } if *name == graph.cells.to_string() && !lists_first_cell => {
                "; the file seems to count cells from 1, the netlist from 0"
            }
            _ => "",
        };
        let message = format!("{} is not one of the netlist's {} cells{hint}", excerpt(name), graph.cells);
        findings.add(Code::CellAdded, Some(*at), Some(name), message);
    }
    dummy
}

/// Fills in the report's costs from its `block_of`, and returns the cut.
fn measure_cut(graph: &Hypergraph, rules: PartitionRules, report: &mut PartitionReport) -> Weight {
    let mut cut = 0;
    let mut connectivity = 0;
    let mut cut_nets = Vec::new();
    // For each block, the last net that was seen to touch it.
    let mut last_net_in = vec![usize::MAX; rules.blocks];
    for (net, cells) in graph.nets.iter().enumerate() {
        let mut touched: u64 = 0;
        for block in cells.iter().filter_map(|&cell| report.block_of[cell as usize]) {
            if last_net_in[block as usize] != net {
                last_net_in[block as usize] = net;
                touched += 1;
            }
        }
        let weight = graph.net_weight(net);
        cut += if touched > 1 { weight } else { 0 };
        connectivity += weight * touched.saturating_sub(1);
        if rules.list_cut_nets && touched > 1 {
            let cells = cells.iter().map(|&cell| graph.cell_name(cell as usize)).collect();
            cut_nets.push(CutNet { net: graph.net_name(net), weight, cells });
        }
    }
    if let [first, second] = report.blocks[..] {
        report.penalty_cost = Some(cut as f64 + rules.lambda * (first.abs_diff(second) as f64).powi(2));
    }
    report.cut = Some(cut);
    report.connectivity = Some(connectivity);
    report.cut_nets = rules.list_cut_nets.then_some(cut_nets);
    cut
}
