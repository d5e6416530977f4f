//! `pdlab partition`

use std::path::PathBuf;
use std::time::Instant;

use serde::Serialize;

use super::args::{BudgetArgs, NetlistArgs, ScheduleArgs, prepare_heap, stop_on_signal};
use super::watch::WatchArgs;
use super::{Status, output};
use crate::draw::animation;
use crate::error::Result;
use crate::formats::atomic;
use crate::formats::netlist::Netlist;
use crate::formats::solution::SolutionFormat;
use crate::formats::text::{decimal, seconds};
use crate::partition::{Bisection, PartitionMethod, PartitionOptions, partition_traced};

/// The annealers list the blocks' cells without being asked up to this many.
const LISTED_CELLS: usize = 200;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab partition ibm01.hgr -o out.part --balance ub:2 --time 5s
  pdlab partition s27.bench -o out.part --method anneal-penalty --classroom")]
pub struct Args {
    /// The netlist
    netlist: PathBuf,
    /// Where to write the partition
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Which partitioner
    #[arg(long, value_enum, default_value_t)]
    method: PartitionMethod,
    #[command(flatten)]
    rules: NetlistArgs,
    /// The form of the solution [default: the one that goes with the netlist]
    #[arg(long, value_enum, value_name = "FORMAT")]
    output_format: Option<SolutionFormat>,
    /// λ in the penalty cost, cut + λ·(|S1| − |S2|)²
    #[arg(long, default_value_t = 1.0)]
    lambda: f64,
    /// List the cells of each block, before and after
    #[arg(long, conflicts_with = "json")]
    show_blocks: bool,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budget: BudgetArgs,
    #[command(flatten)]
    schedule: ScheduleArgs,
    /// The schedule as taught; the flags above override its parts
    #[arg(long)]
    classroom: bool,
    /// End a temperature after this many accepted moves; it fails if it does not get them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    accepts_per_temperature: Option<u64>,
    /// Stop when this many temperatures in a row fail [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_failures: Option<u32>,
    #[command(flatten)]
    watch: WatchArgs,
}

#[derive(Serialize)]
struct Summary {
    cut: u64,
    blocks: [u64; 2],
    optimal: bool,
    lower_bound: u64,
    initial_cut: u64,
    nodes: u64,
    moves: u64,
    runtime_s: f64,
    seed: u64,
}

pub fn run(args: Args, started: Instant) -> Result<Status> {
    let stop = stop_on_signal()?;
    prepare_heap(&args.netlist);
    let netlist = Netlist::read(&args.netlist, args.rules.format)?;
    let options = PartitionOptions {
        method: args.method,
        balance: args.rules.balance,
        // A multilevel run that is cut short still has to carry its split back up.
        limits: args.budget.limits(started, 5 * started.elapsed(), stop),
        schedule: args.schedule.schedule(),
        classroom: args.classroom,
        accepts_per_temperature: args.accepts_per_temperature,
        max_failures: args.max_failures,
        lambda: args.lambda,
    };
    let mut trace = args.watch.start()?;
    let result = partition_traced(&netlist, &options, trace.as_mut())?;
    atomic::write(&args.output, result.to_text(&netlist, args.output_format))?;
    output::warnings(&result.warnings);
    let summary = Summary {
        cut: result.best.cut,
        blocks: result.best.blocks,
        optimal: result.optimal,
        lower_bound: result.lower_bound,
        initial_cut: result.initial.cut,
        nodes: result.nodes,
        moves: result.moves,
        runtime_s: started.elapsed().as_secs_f64(),
        seed: args.budget.seed,
    };
    args.watch.finish(trace.as_ref(), "cost", &args.netlist, |trace| {
        animation::partition(&netlist.graph, &result.best.sides, result.best.cut, trace)
    })?;
    if args.json {
        return output::json(&summary).map(|()| Status::Done);
    }
    let anneals = matches!(args.method, PartitionMethod::Anneal | PartitionMethod::AnnealPenalty);
    let listed = (args.show_blocks || (anneals && netlist.cells() <= LISTED_CELLS)).then_some(&netlist);
    if anneals || args.show_blocks {
        output::print(format_args!("before\n{}after", describe(&result.initial, args.lambda, listed)))?;
    }
    output::print(describe(&result.best, args.lambda, listed))?;
    if summary.optimal {
        output::print("optimal       yes, proven")?
    } else {
        output::print(format_args!("optimal       not proven; the lower bound is {}", summary.lower_bound))?
    }
    if summary.nodes > 0 {
        output::print(format_args!("nodes visited {}", summary.nodes))?;
    }
    output::print(format_args!("runtime       {}", seconds(summary.runtime_s)))?;
    Ok(Status::Done)
}

fn describe(split: &Bisection, lambda: f64, listed: Option<&Netlist>) -> String {
    let Bisection { cut, blocks: [first, second], sides } = split;
    let cost = decimal(*cut as f64 + lambda * (first.abs_diff(*second) as f64).powi(2), 6);
    let mut text = format!("cut           {cut}\nblocks        {first}, {second}\npenalty cost  {cost}\n");
    for (side, netlist) in (0..2).zip(listed.into_iter().cycle()) {
        let cells =
            (0..sides.len()).filter(|&cell| sides[cell] == side).map(|cell| netlist.graph.cell_name(cell));
        text += &format!("partition {}   {}\n", side + 1, cells.collect::<Vec<_>>().join(" "));
    }
    text
}
