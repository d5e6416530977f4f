//! The reference partitioners.
//! They split the cells of a netlist into blocks of about equal weight, and cut few nets.
//!
//! # The steps
//!
//! 1. The netlist becomes a `graph`, and its balance `rule` becomes the weight bounds of a `target`.
//! 2. `feasible` finds a random partition within those bounds, with the help of `repair`.
//!    So there is a legal `result` from the start.
//! 3. One of three methods lowers the cut.
//!
//! # The methods
//!
//! | Method | Start reading at | It uses |
//! |---|---|---|
//! | simulated annealing, as taught | `annealers` | `split` |
//! | branch and bound | `exact` | `bound`, `bits` |
//! | multilevel | `run` for one run, `multilevel` for the search over many runs | all other files |
//!
//! Multilevel partitioning coarsens the graph (`coarsen`), splits the small graph,
//! and refines the split while it undoes the coarsening.
//! Two blocks are refined by `fm`, and more by `kway`.
//!
//! The first two methods take only a *plain* bisection: one weight for each cell, one rule for both sides, and
//! no fixed cell.
//!
//! A constant that is marked *by trial* has no derivation.
//! Values were tried on the netlists of `scripts/bench`, and the one with the lowest cut in equal time was
//! kept.

mod annealers;
mod bisect;
mod bits;
mod bound;
mod breadth_first;
mod buckets;
mod coarsen;

mod connections;
mod exact;

mod feasible;
mod flat_anneal;

mod fm;
mod graph;
mod kway;
mod kway_state;
mod multilevel;
mod pool;
mod rebalance;
mod repair;
mod result;
mod rule;
mod run;
mod split;
mod target;
mod work;

use pdlab_basics::{Error, Random, Result};
use serde::{Deserialize, Serialize};

use self::feasible::NoSplit;
use self::graph::{Candidate, Graph};
pub use self::result::{Bisection, Division, Partition};
use self::rule::Rule;
use self::target::Target;
use super::formats::netlist::Netlist;
use super::model::balance::Balance;
use super::model::objective::Objective;
use crate::anneal::{Budget, Limits, Schedule, Trace};
use smart_default::SmartDefault;

/// `auto` tries for a proof up to this many cells.
const PROVABLE_CELLS: usize = 200;
/// The multilevel search ends after `PATIENCE + cells / 2` runs without a gain.
const PATIENCE: usize = 200;
/// Before a proof it ends after (cells / this)² such runs.
/// A larger proof takes longer, so a good start matters more. By trial.
const CELLS_PER_PATIENCE_BEFORE_PROOF: usize = 24;

/// Which partitioner runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PartitionMethod {
    /// Multilevel, then a proof if it is a small, plain bisection
    #[default]
    Auto,
    /// Annealing that swaps a pair of cells across the cut
    Anneal,
    /// Annealing that moves one cell, under a penalty on imbalance
    AnnealPenalty,
    /// Branch and bound
    Exact,
    /// Coarsening, refinement by FM, and V-cycles
    Multilevel,
}

/// How to partition.
#[derive(Clone, Debug, SmartDefault)]
#[non_exhaustive]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub struct PartitionOptions {
    /// The partitioner.
    #[cfg_attr(feature = "clap", arg(long, value_enum, default_value_t))]
    pub method: PartitionMethod,
    /// The number of blocks. The default is 2.
    #[cfg_attr(feature = "clap", arg(skip))]
    #[default(2)]
    pub blocks: usize,
    /// What is made as low as possible. For two blocks both are the same.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub objective: Objective,
    /// The balance rule. The default is that of the netlist or its format, else `exact`.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub balance: Option<Balance>,
    /// Budget, seed and threads.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub limits: Limits,
    /// Overrides for an annealer's schedule.
    #[cfg_attr(feature = "clap", command(flatten))]
    pub schedule: Schedule,
    /// Gives an annealer the schedule that is taught, not one measured from the netlist.
    #[cfg_attr(feature = "clap", arg(long))]
    pub classroom: bool,
    /// A temperature ends after this many accepted moves, and fails if it does not get them.
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..)))]
    pub accepts_per_temperature: Option<u64>,
    /// Cooling ends when this many temperatures in a row fail. The default is 3.
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..)))]
    pub max_failures: Option<u32>,
    /// λ in the penalty cost, cut + λ·(|S1| − |S2|)².
    #[cfg_attr(feature = "clap", arg(long, default_value_t = 1.0))]
    #[default(1.0)]
    pub lambda: f64,
}

/// What a partitioner works with.
struct Job<'a> {
    graph: &'a Graph,
    target: Target,
    /// For a plain bisection, the most that the two sides' weights may differ by.
    tolerance: i64,
    options: &'a PartitionOptions,
    threads: usize,
    budget: Budget,
    random: Random,
    trace: Option<&'a mut Trace>,
    /// Whether a prescribed schedule came to its end.
    cooled: bool,
    /// Whether the budget ended before any multilevel run.
    is_cut_short: bool,
}

/// Splits a netlist into blocks. It is an error if the balance rule cannot be met.
pub fn partition(netlist: &Netlist, options: &PartitionOptions) -> Result<Partition> {
    partition_traced(netlist, options, None)
}

pub fn partition_traced(
    netlist: &Netlist,
    options: &PartitionOptions,
    trace: Option<&mut Trace>,
) -> Result<Partition> {
    validate(options, trace.is_some())?;
    let beyond_plain = beyond_plain_bisection(netlist, options)?;
    let budget = options.limits.start();
    let mut random = Random::new(options.limits.seed);
    let graph = Graph::new(&netlist.graph, &netlist.fixed);
    let rule = Rule::new(netlist, &graph, options.balance, options.blocks);
    let target = rule.target(options.objective);
    let blocks = feasible::random_partition(&graph, target, &mut random).map_err(|why| rule.error(why))?;
    let random_start = target.rate(&graph, blocks);
    let start = Division::new(&random_start, &graph, target);
    let mut job = Job {
        graph: &graph,
        target,
        tolerance: rule.tolerance(),
        options,
        threads: options.limits.thread_count(),
        budget,
        random,
        trace,
        cooled: true,
        is_cut_short: false,
    };

    let proof = solve(&mut job, random_start, beyond_plain.is_none());
    let lower_bound = if rule.allows_weightless_block() { 0 } else { proof.lower_bound };
    let division = Division::new(&proof.best, &graph, target);
    let optimal = lower_bound == proof.best.cost;
    job.is_cut_short &= !optimal;
    Ok(Partition {
        optimal,
        lower_bound: lower_bound as u64,
        nodes: proof.nodes,
        best: division.as_two_sides(),
        initial: start.as_two_sides(),
        division,
        start,
        moves: job.budget.spent(),
        warnings: warnings(&job),
        cooled: job.cooled,
    })
}

/// What the problem has beyond a plain bisection. It is an error if the method or the rules do not go with that.
fn beyond_plain_bisection(netlist: &Netlist, options: &PartitionOptions) -> Result<Option<&'static str>> {
    let beyond = if options.blocks == 2 { netlist.extra_constraint() } else { Some("more than two blocks") };
    let Some(what) = beyond else { return Ok(None) };
    netlist.admits(options.blocks, netlist.balance(options.balance))?;
    if !matches!(options.method, PartitionMethod::Auto | PartitionMethod::Multilevel) {
        return Err(Error::invalid(format!("only the methods auto and multilevel take {what}")));
    }
    Ok(beyond)
}

/// The error for a rule that no bisection can meet, if a search through the sums of the weights shows that.
pub fn impossibility(netlist: &Netlist, balance: Option<Balance>) -> Option<Error> {
    let graph = Graph::new(&netlist.graph, &netlist.fixed);
    let rule = Rule::new(netlist, &graph, balance, 2);
    if rule.allows_weightless_block() || !graph.second_weights.is_empty() {
        return None;
    }
    match feasible::random_partition(&graph, rule.target(Objective::Cut), &mut Random::new(0)) {
        Err(NoSplit::Impossible) => Some(rule.error(NoSplit::Impossible)),
        _ => None,
    }
}

fn warnings(job: &Job) -> Vec<String> {
    let mut warnings = Vec::new();
    if !job.cooled {
        warnings.push("the budget ran out before cooling ended; allow more time or moves".to_owned());
    }
    if job.is_cut_short {
        let advice = "the cut may be many times too high; allow more time or moves";
        warnings.push(format!("the budget ran out before the first multilevel run ended, so {advice}"));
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

fn solve(job: &mut Job, start: Candidate, is_plain: bool) -> exact::Proof {
    let cells = job.graph.cells();
    let unproven = |best| exact::Proof { best, lower_bound: 0, nodes: 0 };
    match job.options.method {
        PartitionMethod::Anneal | PartitionMethod::AnnealPenalty => unproven(annealers::solve(job, start)),
        PartitionMethod::Auto if is_plain && cells <= PROVABLE_CELLS => prove(job, start),
        PartitionMethod::Exact if cells <= exact::MAX_CELLS => prove(job, start),
        _ => unproven(multilevel::solve(job, start, PATIENCE + cells / 2)),
    }
}

/// Branch and bound. The multilevel search first gets up to half of the budget, to find a good upper bound.
fn prove(job: &mut Job, start: Candidate) -> exact::Proof {
    let half = job.budget.share(0.5);
    let whole = std::mem::replace(&mut job.budget, half);
    let patience = 1 + (job.graph.cells() / CELLS_PER_PATIENCE_BEFORE_PROOF).pow(2);
    let incumbent = multilevel::solve(job, start, patience);
    let spent = std::mem::replace(&mut job.budget, whole).spent();
    job.budget.spend(spent);
    exact::solve(job, incumbent)
}
