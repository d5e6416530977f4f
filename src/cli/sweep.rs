//! `pdlab sweep`

use std::path::PathBuf;
use std::time::Duration;

use super::args::InstanceArgs;
use super::{Status, output, progress};
use crate::anneal::Limits;
use crate::draw;
use crate::error::Result;
use crate::formats::text::{parse_duration, seconds};
use crate::lab::Instance;
use crate::report::terminal::table;
use crate::sweep::{self, Row, Setting};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab sweep grid.txt -o rates.svg
  pdlab sweep in.def --lef cells.lef --budgets 10ms,100ms,1s --method tuned,textbook")]
pub struct Args {
    #[command(flatten)]
    input: InstanceArgs,
    /// The cooling rates
    #[arg(long, value_name = "RATES", value_delimiter = ',', default_value = "0.75,0.8,0.85,0.9,0.95")]
    alphas: Vec<f64>,
    /// Times for the search, instead of cooling rates
    #[arg(long, value_name = "TIMES", value_delimiter = ',', value_parser = parse_duration, conflicts_with_all = ["alphas", "time"])]
    budgets: Vec<Duration>,
    /// Methods of `place` or `partition` [default: textbook or anneal for rates, tuned or auto for budgets]
    #[arg(long, value_name = "METHODS", value_delimiter = ',')]
    method: Vec<String>,
    /// Runs at each setting
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    seeds: u16,
    /// The most that a run at a cooling rate may take
    #[arg(long, default_value = "10s", value_parser = parse_duration)]
    time: Duration,
    /// Plot the final cost against the setting; .svg or .png
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the table as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    args.output.iter().try_for_each(|path| draw::extension(path, &draw::STILL).map(drop))?;
    let (instance, is_budget) = (args.input.read(2)?, !args.budgets.is_empty());
    let (cost_name, defaults) = match instance {
        Instance::Placement(..) => ("HPWL", ["textbook", "tuned"]),
        Instance::Partition(..) => ("cut", ["anneal", "auto"]),
    };
    let methods =
        if args.method.is_empty() { vec![defaults[usize::from(is_budget)].to_owned()] } else { args.method };
    let settings: Vec<Setting> = if is_budget {
        args.budgets.into_iter().map(Setting::Budget).collect()
    } else {
        args.alphas.into_iter().map(Setting::Alpha).collect()
    };
    let (bar, limits) = (
        progress::bar("sweeping", methods.len() * settings.len() * usize::from(args.seeds)),
        Limits { time: Some(args.time), ..Limits::default() },
    );
    let rows = sweep::sweep(&instance, &methods, &settings, args.seeds.into(), &limits, move || bar.inc(1))?;
    if let Some(path) = &args.output {
        draw::write(&sweep::plot(&rows, is_budget, cost_name, &super::draw::title(&args.input.input)), path)?;
    }
    if rows.iter().any(|row| row.cut_short) {
        output::warnings(&["some runs met --time before their cooling ended".to_owned()]);
    }
    if args.json {
        return output::json(&rows).map(|()| Status::Done);
    }
    let header = [
        "method",
        if is_budget { "budget" } else { "rate" },
        &format!("median {cost_name}"),
        "best",
        "worst",
        "runtime",
    ]
    .map(String::from);
    let line = |row: &Row| {
        vec![
            row.method.clone(),
            row.label.clone(),
            row.median.to_string(),
            row.min.to_string(),
            row.max.to_string(),
            seconds(row.runtime_s),
        ]
    };
    output::print(table(
        &[header.to_vec()].into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>(),
        &[0],
    ))
    .map(|()| Status::Done)
}
