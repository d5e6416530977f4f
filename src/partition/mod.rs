//! The reference partitioners. All of them bisect.

mod annealers;
mod bits;
mod bound;
mod buckets;
mod coarsen;
mod community;
mod exact;
mod feasible;
mod fm;
mod graph;
mod multilevel;
mod split;

use serde::{Deserialize, Serialize};

use self::feasible::NoSplit;
use self::graph::{Candidate, Graph};
use self::split::Split;
use crate::anneal::{Budget, Limits, Schedule, Trace};
use crate::error::{Error, Result};
use crate::formats::netlist::Netlist;
use crate::formats::solution::{self, SolutionFormat};
use crate::model::balance::Balance;
use crate::random::Random;

/// `auto` tries for a proof up to this many cells.
const PROVABLE_CELLS: usize = 200;

/// Which partitioner runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PartitionMethod {
    /// Multilevel, then a proof if the netlist is small enough
    #[default]
    Auto,
    /// Annealing that swaps a pair of cells across the cut
    Anneal,
    /// Annealing that moves one cell, under a penalty on imbalance
    AnnealPenalty,
    /// Branch and bound
    Exact,
    /// Coarsening, FM refinement and V-cycles
    Multilevel,
}

/// How to partition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PartitionOptions {
    /// The partitioner.
    pub method: PartitionMethod,
    /// The balance rule. The default is the one in an FM-course netlist, else `exact`.
    pub balance: Option<Balance>,
    /// Budget, seed and threads.
    pub limits: Limits,
    /// Overrides for an annealer's schedule.
    pub schedule: Schedule,
    /// Gives an annealer the schedule that is taught, not one measured from the netlist.
    pub classroom: bool,
    /// A temperature ends after this many accepted moves, and fails if it does not get them.
    pub accepts_per_temperature: Option<u64>,
    /// Cooling ends when this many temperatures in a row fail. The default is 3.
    pub max_failures: Option<u32>,
    /// λ in the penalty cost, cut + λ·(|S1| − |S2|)².
    pub lambda: f64,
}

impl Default for PartitionOptions {
    fn default() -> Self {
        let (method, balance, limits, schedule, classroom, accepts_per_temperature, max_failures) =
            Default::default();
        Self {
            method,
            balance,
            limits,
            schedule,
            classroom,
            accepts_per_temperature,
            max_failures,
            lambda: 1.0,
        }
    }
}

/// Two blocks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bisection {
    /// The block of each cell, 0 or 1.
    pub sides: Vec<u8>,
    /// The weight of the nets that touch both.
    pub cut: u64,
    /// The weight of each block.
    pub blocks: [u64; 2],
}

/// A legal partition, and what is known about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Partition {
    /// The result.
    pub best: Bisection,
    /// The random split that the search began with.
    pub initial: Bisection,
    /// Whether it is proven that no legal split cuts less.
    pub optimal: bool,
    /// No legal split cuts less than this.
    pub lower_bound: u64,
    /// The nodes that branch and bound visited.
    pub nodes: u64,
    /// The work done, in the unit of [`Limits::moves`].
    pub moves: u64,
    /// Things that the user should know.
    pub warnings: Vec<String>,
    /// Whether a prescribed schedule came to its end.
    pub(crate) cooled: bool,
}

impl Partition {
    /// The solution file, by default in the form that goes with the netlist's format.
    pub fn to_text(&self, netlist: &Netlist, format: Option<SolutionFormat>) -> String {
        solution::write(
            &netlist.graph,
            &self.best.sides,
            self.best.cut,
            format.unwrap_or(netlist.format.into()),
        )
    }
}

/// What a partitioner works with.
struct Job<'a> {
    graph: &'a Graph,
    /// The most that the two sides' weights may differ by.
    tolerance: i64,
    options: &'a PartitionOptions,
    threads: usize,
    budget: Budget,
    random: Random,
    trace: Option<&'a mut Trace>,
    /// Whether a prescribed schedule came to its end.
    cooled: bool,
}

/// Bisects a netlist. It is an error if the balance rule cannot be met.
pub fn partition(netlist: &Netlist, options: &PartitionOptions) -> Result<Partition> {
    partition_traced(netlist, options, None)
}

pub(crate) fn partition_traced(
    netlist: &Netlist,
    options: &PartitionOptions,
    trace: Option<&mut Trace>,
) -> Result<Partition> {
    validate(options, trace.is_some())?;
    let (budget, mut random) = (options.limits.start(), Random::new(options.limits.seed));
    let (graph, balance) = (Graph::new(&netlist.graph), netlist.balance(options.balance));
    let total = graph.total_weight();
    let (min, max) = balance.allowed(total as u64, 2).into_inner();
    // No block may be empty, so the search keeps some weight in each.
    let lightest = (min as i64).max(total - max as i64);
    let tolerance = total - 2 * lightest.max(1);
    let sides = feasible::random_split(&graph.cell_weights, tolerance, &mut random).map_err(|why| {
        let rule = format!(
            "{balance} asks for two blocks of {} to {max} out of a total weight of {total}",
            min.max(1)
        );
        Error::invalid(match why {
            NoSplit::Impossible => format!("the balance rule cannot be met: {rule}"),
            NoSplit::NotFound => {
                format!("found no split that meets the balance rule, and there may be none: {rule}")
            }
        })
    })?;
    let start = Split::new(&graph, sides).into_candidate();
    let threads = options.limits.thread_count();
    let mut job = Job { graph: &graph, tolerance, options, threads, budget, random, trace, cooled: true };

    let mut proof = solve(&mut job, start.clone());
    if lightest == 0 && graph.cell_weights.contains(&0) {
        // A block of weightless cells would be legal, and the search has not looked at those.
        proof.lower_bound = 0;
    }
    let bisection = |Candidate { cut, sides }| {
        let weight = |side| {
            sides.iter().zip(&graph.cell_weights).filter(|(s, _)| **s == side).map(|(_, &w)| w as u64).sum()
        };
        Bisection { blocks: [weight(0), weight(1)], cut: cut as u64, sides }
    };
    let mut warnings = Vec::new();
    if !job.cooled {
        warnings.push("the budget ran out before cooling ended; allow more time or moves".to_owned());
    }
    if options.method == PartitionMethod::Exact && graph.cells() > exact::MAX_CELLS {
        warnings.push(format!(
            "branch and bound takes up to {} cells; this is the multilevel result",
            exact::MAX_CELLS
        ));
    }
    Ok(Partition {
        optimal: proof.lower_bound == proof.best.cut,
        lower_bound: proof.lower_bound as u64,
        nodes: proof.nodes,
        best: bisection(proof.best),
        initial: bisection(start),
        moves: job.budget.spent(),
        warnings,
        cooled: job.cooled,
    })
}

fn validate(options: &PartitionOptions, traced: bool) -> Result<()> {
    let Schedule { t0, alpha, t_min, moves_per_cell } = options.schedule;
    let scheduled = options.classroom
        || options.accepts_per_temperature.is_some()
        || t0.or(alpha).or(t_min).or(moves_per_cell).is_some();
    if (scheduled || traced)
        && !matches!(options.method, PartitionMethod::Anneal | PartitionMethod::AnnealPenalty)
    {
        return Err(Error::invalid(
            "a cooling schedule or a trace needs the method anneal or anneal-penalty",
        ));
    }
    if !(options.lambda >= 0.0 && options.lambda.is_finite()) {
        return Err(Error::invalid("λ must not be negative"));
    }
    options.schedule.validate()
}

fn solve(job: &mut Job, start: Candidate) -> exact::Proof {
    let cells = job.graph.cells();
    let unproven = |best| exact::Proof { best, lower_bound: 0, nodes: 0 };
    match job.options.method {
        PartitionMethod::Anneal | PartitionMethod::AnnealPenalty => unproven(annealers::solve(job, start)),
        PartitionMethod::Auto if cells <= PROVABLE_CELLS => prove(job, start),
        PartitionMethod::Exact if cells <= exact::MAX_CELLS => prove(job, start),
        _ => unproven(multilevel::solve(job, start, 200 + cells / 2)),
    }
}

/// Branch and bound, from an incumbent that gets up to half of the budget.
fn prove(job: &mut Job, start: Candidate) -> exact::Proof {
    let half = job.budget.share(0.5);
    let whole = std::mem::replace(&mut job.budget, half);
    let incumbent = multilevel::solve(job, start, 1 + (job.graph.cells() / 24).pow(2));
    let spent = std::mem::replace(&mut job.budget, whole).spent();
    job.budget.spend(spent);
    exact::solve(job, incumbent)
}
