//! The reference partitioners. All of them bisect.
//!
//! # Theory of operation
//!
//! A netlist becomes a `graph` without repeated pins or nets. `feasible` finds a random split that meets
//! the balance rule, so there is a legal result from the start. A `split` keeps the cut and each cell's
//! gain up to date. Then one of three methods improves it:
//!
//! - `multilevel` finds each cell's `community`, has `coarsen` cluster within those, and refines each
//!   level by `fm` with its gain `buckets`.
//! - `exact` is branch and bound over sets of `bits`, cut short by a lower `bound`.
//! - `annealers` are the two that courses teach.
//!
//! A constant that is marked *by trial* has no derivation. Values were tried on the netlists of
//! `scripts/bench`, and the one with the lowest cut in equal time was kept.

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
mod ties;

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
/// The multilevel search has converged after so many runs without a gain, and one more for every two cells.
const PATIENCE: usize = 200;
/// Before a proof it is less patient: (cells over this)² runs, since the proof gets dearer with the cells. By trial.
const CELLS_PER_PATIENCE_BEFORE_PROOF: usize = 24;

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
    /// The balance rule. The default is that of the netlist or its format, else `exact`.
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
        Self {
            method: PartitionMethod::default(),
            balance: None,
            limits: Limits::default(),
            schedule: Schedule::default(),
            classroom: false,
            accepts_per_temperature: None,
            max_failures: None,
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
        let block_of: Vec<u32> = self.best.sides.iter().map(|&side| side.into()).collect();
        solution::write(&netlist.graph, &block_of, 2, self.best.cut, format.unwrap_or(netlist.format.into()))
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
    if let Some(constraint) = netlist.extra_constraint() {
        return Err(Error::invalid(format!("the partitioners do not take {constraint}")));
    }
    let budget = options.limits.start();
    let mut random = Random::new(options.limits.seed);
    let graph = Graph::new(&netlist.graph);
    let rule = Rule::new(netlist.balance(options.balance), graph.total_weight());
    let tolerance = rule.tolerance();
    let sides =
        feasible::random_split(&graph.cell_weights, tolerance, &mut random).map_err(|why| rule.error(why))?;
    let start = Split::new(&graph, sides).into_candidate();
    let threads = options.limits.thread_count();
    let mut job = Job { graph: &graph, tolerance, options, threads, budget, random, trace, cooled: true };

    let mut proof = solve(&mut job, start.clone());
    if rule.lightest_block() == 0 && graph.cell_weights.contains(&0) {
        // A block of weightless cells would be legal, and the search has not looked at those.
        proof.lower_bound = 0;
    }
    Ok(Partition {
        optimal: proof.lower_bound == proof.best.cut,
        lower_bound: proof.lower_bound as u64,
        nodes: proof.nodes,
        best: bisection(proof.best, &graph),
        initial: bisection(start, &graph),
        moves: job.budget.spent(),
        warnings: warnings(&job),
        cooled: job.cooled,
    })
}

/// The error for a rule that no bisection can meet, if a search through the sums of the weights shows that.
pub(crate) fn impossibility(netlist: &Netlist, balance: Option<Balance>) -> Option<Error> {
    let graph = &netlist.graph;
    let weights: Vec<i64> = (0..graph.cells).map(|cell| graph.cell_weight(cell) as i64).collect();
    let rule = Rule::new(netlist.balance(balance), weights.iter().sum());
    // A block of weightless cells is legal, and the search does not look at those.
    let is_fair_test = graph.second_weights.is_empty() && rule.lightest_block() > 0;
    match is_fair_test.then(|| feasible::random_split(&weights, rule.tolerance(), &mut Random::new(0)))? {
        Err(NoSplit::Impossible) => Some(rule.error(NoSplit::Impossible)),
        _ => None,
    }
}

/// A balance rule, for one graph.
struct Rule {
    balance: Balance,
    total: i64,
    min: i64,
    max: i64,
}

impl Rule {
    fn new(balance: Balance, total: i64) -> Self {
        let allowed = balance.allowed(total as u64, 2);
        Self { balance, total, min: *allowed.start() as i64, max: *allowed.end() as i64 }
    }

    fn lightest_block(&self) -> i64 {
        self.min.max(self.total - self.max)
    }

    /// No block may be empty, so the search keeps some weight in each.
    fn tolerance(&self) -> i64 {
        self.total - 2 * self.lightest_block().max(1)
    }

    fn error(&self, why: NoSplit) -> Error {
        let Self { balance, total, max, .. } = self;
        let min = self.min.max(1);
        let rule =
            format!("{balance} asks for two blocks of {min} to {max} out of a total weight of {total}");
        Error::invalid(match why {
            NoSplit::Impossible => format!("the balance rule cannot be met: {rule}"),
            NoSplit::NotFound => {
                format!("found no split that meets the balance rule, and there may be none: {rule}")
            }
        })
    }
}

fn bisection(candidate: Candidate, graph: &Graph) -> Bisection {
    let blocks = graph.side_weights(&candidate.sides).map(|weight| weight as u64);
    Bisection { blocks, cut: candidate.cut as u64, sides: candidate.sides }
}

fn warnings(job: &Job) -> Vec<String> {
    let mut warnings = Vec::new();
    if !job.cooled {
        warnings.push("the budget ran out before cooling ended; allow more time or moves".to_owned());
    }
    if job.options.method == PartitionMethod::Exact && job.graph.cells() > exact::MAX_CELLS {
        let most = exact::MAX_CELLS;
        warnings.push(format!("branch and bound takes up to {most} cells; this is the multilevel result"));
    }
    warnings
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
        _ => unproven(multilevel::solve(job, start, PATIENCE + cells / 2)),
    }
}

/// Branch and bound, from an incumbent that gets up to half of the budget.
fn prove(job: &mut Job, start: Candidate) -> exact::Proof {
    let half = job.budget.share(0.5);
    let whole = std::mem::replace(&mut job.budget, half);
    let patience = 1 + (job.graph.cells() / CELLS_PER_PATIENCE_BEFORE_PROOF).pow(2);
    let incumbent = multilevel::solve(job, start, patience);
    let spent = std::mem::replace(&mut job.budget, whole).spent();
    job.budget.spend(spent);
    exact::solve(job, incumbent)
}
