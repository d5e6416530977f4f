//! `pdlab sweep`: runs a solver with several settings, and compares the results.

use std::time::Duration;

use pdlab_basics::{Error, Result, parse_duration, seconds};

use super::output_file::OutputFile;
use super::{Status, output, progress};
use crate::draw;
use crate::problem::sweep::{Row, Setting, Sweep};
use crate::problem::{AnyInput, Solver, sweep};
use crate::report::terminal::table;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdlab sweep grid.txt -o rates.svg
  pdlab sweep in.def --lef cells.lef --budgets 10ms,100ms,1s --method tuned,textbook")]
pub struct Args {
    #[command(flatten)]
    input: AnyInput,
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
    output: Option<OutputFile>,
    /// Print the table as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    fn varies_budget(&self) -> bool {
        !self.budgets.is_empty()
    }

    fn settings(&self) -> Vec<Setting> {
        if self.varies_budget() {
            self.budgets.iter().copied().map(Setting::Budget).collect()
        } else {
            self.alphas.iter().copied().map(Setting::Alpha).collect()
        }
    }

    fn methods(&self, solver: &dyn Solver) -> Result<Vec<String>> {
        if !self.method.is_empty() {
            return Ok(self.method.clone());
        }
        let no_solver = || Error::invalid("this kind of problem has no solver to sweep");
        let best = solver.best_method().ok_or_else(no_solver)?;
        let no_annealer =
            || Error::invalid("only a plain bisection is annealed with a cooling rate; pass --budgets");
        let method =
            if self.varies_budget() { best } else { solver.textbook_method().ok_or_else(no_annealer)? };
        Ok(vec![method.to_owned()])
    }
}

pub fn run(args: Args, typed: &clap::ArgMatches) -> Result<Status> {
    if let Some(path) = &args.output {
        draw::extension(path, &draw::STILL)?;
    }
    let (kind, problem) = args.input.read(typed)?;
    let cost_name = kind.cost_name;
    let sweep = Sweep {
        solver: &*problem,
        methods: args.methods(&*problem)?,
        settings: args.settings(),
        seeds: args.seeds.into(),
        time_per_rate: args.time,
    };
    let bar = progress::bar("sweeping", sweep.runs());
    let rows = sweep.run(move || bar.inc(1))?;
    if let Some(path) = &args.output {
        let title = super::draw::title(&args.input.input);
        draw::write(&sweep::plot(&rows, args.varies_budget(), cost_name, &title), path)?;
    }
    if rows.iter().any(|row| row.cut_short) {
        output::warnings_in_words(&["some runs met --time before their cooling ended".to_owned()]);
    }
    if args.json {
        output::json(&rows)?;
    } else {
        output::print(summary(&rows, args.varies_budget(), cost_name))?;
    }
    Ok(Status::Done)
}

fn summary(rows: &[Row], varies_budget: bool, cost_name: &str) -> String {
    let setting = if varies_budget { "budget" } else { "rate" };
    let header = ["method", setting, &format!("median {cost_name}"), "best", "worst", "runtime"];
    let mut lines = vec![header.map(String::from).to_vec()];
    for row in rows {
        lines.push(vec![
            row.method.clone(),
            row.label.clone(),
            row.median.to_string(),
            row.min.to_string(),
            row.max.to_string(),
            seconds(row.runtime_s),
        ]);
    }
    table(&lines, &[0])
}
