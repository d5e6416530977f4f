//! `pdlab partition`

use std::path::PathBuf;
use std::time::Instant;

use pdlab_basics::{Error, Result, atomic, decimal, seconds};
use pdlab_problems::partition::{
    Division, Netlist, Partition, PartitionMethod, PartitionOptions, PartitionReport, SolutionFormat,
    partition_traced,
};
use serde::Serialize;

use super::args::{BudgetArgs, prepare_for, stop_on_signal};
use super::output_file::OutputFile;
use super::watch::WatchArgs;
use super::{Status, output};
use crate::problem::partition::{Files, Rules, picture};

/// The annealers list the blocks' cells without being asked up to this many.
const LISTED_CELLS: usize = 200;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab partition ibm01.hgr -o out.part --balance ub:2 --time 5s
  pdlab partition ibm01.hgr -o out.part --balance eps:0.03 --blocks 4 --objective connectivity
  pdlab partition s27.bench -o out.part --method anneal-penalty --classroom")]
pub struct Args {
    /// The netlist
    netlist: PathBuf,
    /// Where to write the partition
    #[arg(short, long, value_name = "OUT")]
    output: OutputFile,
    #[command(flatten)]
    rules: Rules,
    #[command(flatten)]
    files: Files,
    /// The form of the solution [default: the one that goes with the netlist]
    #[arg(long, value_enum, value_name = "FORMAT")]
    output_format: Option<SolutionFormat>,
    /// List the cells of each block, before and after
    #[arg(long, conflicts_with = "json")]
    show_blocks: bool,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: PartitionOptions,
    #[command(flatten)]
    budget: BudgetArgs,
    #[command(flatten)]
    watch: WatchArgs,
}

#[derive(Serialize)]
struct Summary {
    cut: u64,
    connectivity: u64,
    blocks: Vec<u64>,
    optimal: bool,
    lower_bound: u64,
    initial_cut: u64,
    nodes: u64,
    moves: u64,
    runtime_s: f64,
    seed: u64,
}

pub fn run(args: Args, started: Instant) -> Result<Status> {
    prepare_for(&args.netlist, || 1);
    let netlist = args.files.read(&args.netlist, args.rules)?;
    let rules = args.rules.for_checker();
    let mut options = args.options.clone();
    options.balance = rules.balance;
    options.blocks = rules.blocks;
    options.objective = rules.objective;
    // The step that is under way and the writing take about as long as the reading did.
    options.limits = args.budget.limits(started, started.elapsed());
    stop_on_signal(&options.limits.stop)?;
    let mut trace = args.watch.start()?;
    let result = partition_traced(&netlist, &options, trace.as_mut())
        .map_err(|error| args.plain_impossibility(&netlist).unwrap_or(error))?;
    atomic::write(&args.output, result.to_text(&netlist, args.output_format))?;
    output::warnings_in_words(&result.warnings);
    let summary = Summary {
        cut: result.best.cut,
        connectivity: result.division.connectivity,
        blocks: result.division.weights.clone(),
        optimal: result.optimal,
        lower_bound: result.lower_bound,
        initial_cut: result.initial.cut,
        nodes: result.nodes,
        moves: result.moves,
        runtime_s: started.elapsed().as_secs_f64(),
        seed: args.budget.seed,
    };
    args.watch.finish(trace.as_ref(), "cost", &args.netlist, |trace| {
        picture::animation(&netlist.graph, &result.best, trace)
    })?;
    if args.json {
        output::json(&summary)?;
    } else {
        output::print(args.blocks_in_words(&result, &netlist) + &summary.text())?;
    }
    Ok(Status::Done)
}

impl Args {
    /// Where sums alone show that the rule cannot be met, the checker can say why.
    fn plain_impossibility(&self, netlist: &Netlist) -> Option<Error> {
        let rules = self.rules.for_checker();
        PartitionReport::blank(netlist, rules).ok()?;
        PartitionReport::impossibility(netlist, rules)
    }

    /// The result, and for an annealer the start too.
    fn blocks_in_words(&self, result: &Partition, netlist: &Netlist) -> String {
        let anneals = matches!(self.options.method, PartitionMethod::Anneal | PartitionMethod::AnnealPenalty);
        let lists_cells = self.show_blocks || (anneals && netlist.cells() <= LISTED_CELLS);
        let in_words = |split| describe(split, self.options.lambda, lists_cells.then_some(netlist));
        if anneals || self.show_blocks {
            format!("before\n{}after\n{}", in_words(&result.start), in_words(&result.division))
        } else {
            in_words(&result.division)
        }
    }
}

impl Summary {
    /// All but the blocks.
    fn text(&self) -> String {
        let mut text = if self.optimal {
            "optimal       yes, proven\n".to_owned()
        } else {
            format!("optimal       not proven; the lower bound is {}\n", self.lower_bound)
        };
        if self.nodes > 0 {
            text += &format!("nodes visited {}\n", self.nodes);
        }
        text + &format!("runtime       {}", seconds(self.runtime_s))
    }
}

fn describe(division: &Division, lambda: f64, listed: Option<&Netlist>) -> String {
    let Division { cut, connectivity, weights, block_of, .. } = division;
    let each_weight: Vec<String> = weights.iter().map(u64::to_string).collect();
    let mut text = format!("cut           {cut}\nblocks        {}\n", each_weight.join(", "));
    if let [first, second] = weights[..] {
        let cost = decimal(*cut as f64 + lambda * (first.abs_diff(second) as f64).powi(2), 6);
        text += &format!("penalty cost  {cost}\n");
    } else {
        text += &format!("connectivity  {connectivity}\n");
    }
    let Some(netlist) = listed else { return text };
    for block in 0..weights.len() {
        let cells = (0..block_of.len()).filter(|&cell| block_of[cell] as usize == block);
        let names: Vec<String> = cells.map(|cell| netlist.graph.cell_name(cell)).collect();
        text += &format!("partition {:<3} {}\n", block + 1, names.join(" "));
    }
    text
}
