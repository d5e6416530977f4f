//! `pdlab check`

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, Subcommand};
use pdlab_basics::{Result, counted, decimal};
use pdlab_problems::floorplan::{FloorplanReport, FloorplanRules, StatedFigure, check_floorplan};
use pdlab_problems::partition::PartitionReport;
use pdlab_problems::placement::PlacementReport;
use pdlab_problems::reading::Source;
use pdlab_problems::violation::Violation;
use pdlab_sandbox::Workspace;

use super::args::{DesignArgs, prepare_for};
use super::{Status, output};
use crate::grade::results::Verdict;
use crate::grade::tools::one_case::check_case;
use crate::lab::Lab;
use crate::problem::{floorplan, partition};

#[derive(Subcommand)]
#[command(after_help = "Examples:
  pdlab check placement in.def out.def --lef cells.lef
  pdlab check partition ibm01.hgr out.part --balance ub:2
  pdlab check floorplan ami33.block out.rpt
  pdlab check case lab3 small out.def")]
pub enum Check {
    Case(CaseArgs),
    Placement(PlacementArgs),
    Partition(PartitionArgs),
    Floorplan(FloorplanCheckArgs),
}

/// Give a lab's own verdict on a solution, for any kind of problem
#[derive(Args)]
#[command(after_help = "Example:\n  pdlab check case lab3 small out.def")]
pub struct CaseArgs {
    /// A folder with a lab.toml
    lab: PathBuf,
    /// The name of one of its cases
    case: String,
    /// The solution to check
    solution: PathBuf,
    /// Show how the course's checker is called, and all that it prints
    #[arg(long)]
    verbose: bool,
    /// Run the course's checker without confining its files
    #[arg(long)]
    no_sandbox: bool,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

/// Recompute the HPWL of a LEF/DEF design or a grid, and check a solution
#[derive(Args)]
#[command(after_help = "Example:\n  pdlab check placement in.def out.def --lef cells.lef")]
pub struct PlacementArgs {
    /// The DEF design or grid netlist that was handed out
    input: PathBuf,
    /// The placement to check
    solution: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    show: Show,
}

/// Recompute the cut of a partition, and check its balance
#[derive(Args)]
#[command(after_help = "Example:\n  pdlab check partition ibm01.hgr out.part --balance ub:2 --blocks 4")]
pub struct PartitionArgs {
    /// The netlist that was handed out
    netlist: PathBuf,
    /// The partition to check
    solution: PathBuf,
    #[command(flatten)]
    rules: partition::Rules,
    #[command(flatten)]
    files: partition::Files,
    /// λ in the penalty cost, cut + λ·(|S1| − |S2|)²
    #[arg(long, default_value_t = 1.0)]
    lambda: f64,
    /// List the nets that are cut
    #[arg(long)]
    cut_nets: bool,
    #[command(flatten)]
    show: Show,
}

/// Recompute the area and the HPWL of a floorplan, and check its blocks
#[derive(Args)]
#[command(after_help = "Examples:
  pdlab check floorplan ami33.block out.rpt --alpha 0.5
  pdlab check floorplan n100.hardblocks out.floorplan --dead-space 0.1")]
pub struct FloorplanCheckArgs {
    /// The blocks that were handed out, in the MCNC, GSRC or NTHU form
    blocks: PathBuf,
    /// The floorplan to check
    solution: PathBuf,
    #[command(flatten)]
    files: floorplan::Files,
    #[command(flatten)]
    rules: FloorplanRules,
    #[command(flatten)]
    show: Show,
}

#[derive(Args)]
struct Show {
    /// Show this many violations; --json always has all
    #[arg(long, value_name = "N", default_value_t = 20)]
    max_violations: usize,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

impl Show {
    /// Prints the violations, the figures and the verdict, or all as JSON.
    fn print(
        &self,
        report: &impl serde::Serialize,
        violations: &[Violation],
        figures: &[String],
    ) -> Result<Status> {
        let status = if violations.is_empty() { Status::Done } else { Status::Rejected };
        if self.json {
            return output::json(report).map(|()| status);
        }
        let shown = &violations[..violations.len().min(self.max_violations)];
        for group in shown.chunk_by(|a, b| a.code.rule() == b.code.rule()) {
            for violation in group {
                output::labelled(output::BAD, "error: ", violation)?;
            }
            output::print(format_args!("  {}", group[0].code.rule()))?;
        }
        if shown.len() < violations.len() {
            output::print(format_args!("... and {} more", violations.len() - shown.len()))?;
        }
        match violations.len() {
            0 => output::labelled(output::GOOD, "legal", "")?,
            count => {
                output::labelled(output::BAD, "illegal", format_args!(": {}", counted(count, "violation")))?
            }
        }
        output::print(figures.join("\n"))?;
        Ok(status)
    }
}

pub fn run(check: Check) -> Result<Status> {
    match check {
        Check::Case(args) => case(args),
        Check::Placement(args) => placement(args),
        Check::Partition(args) => partition(args),
        Check::Floorplan(args) => floorplan(args),
    }
}

/// `5599210 (-760, -0.0136%)`
pub fn with_change(after: u64, before: u64) -> String {
    let change = after as i64 - before as i64;
    format!("{after} ({change:+}, {:+.4}%)", 100.0 * change as f64 / before.max(1) as f64)
}

fn case(args: CaseArgs) -> Result<Status> {
    let lab = Lab::read(&args.lab)?;
    let scratch = Workspace::new()?;
    let mut options = super::grade::options(scratch.path.join("results"), args.no_sandbox)?;
    if args.verbose {
        options.echo = Some(Arc::new(output::live));
    }
    let found = check_case(&lab, &args.case, &args.solution, options)?;
    let result = &found.result;
    let status = if result.verdict == Verdict::Ok { Status::Done } else { Status::Rejected };
    if args.json {
        return output::json(&found).map(|()| status);
    }
    for violation in &result.violations {
        output::labelled(output::BAD, "error: ", violation)?;
    }
    if let Some(last) = result.violations.last() {
        output::print(format_args!("  {}", last.code.rule()))?;
    }
    if result.violation_count > result.violations.len() {
        output::print(format_args!("... and {} more", result.violation_count - result.violations.len()))?;
    }
    let style = if result.verdict == Verdict::Ok { output::GOOD } else { output::BAD };
    let is_explained = !result.violations.is_empty();
    let reason =
        if is_explained { counted(result.violation_count, "violation") } else { result.reason.clone() };
    output::labelled(style, &result.verdict.to_string(), format_args!(": {reason}"))?;
    Ok(status)
}

fn placement(args: PlacementArgs) -> Result<Status> {
    prepare_for(&args.input, pdlab_basics::parallel::default_threads);
    let input = args.design.read(&args.input)?;
    let model = args.design.model;
    let report = match args.solution.as_deref().map(Source::map).transpose() {
        Ok(solution) => pdlab_problems::placement::check::check_placement(&input, solution.as_ref(), model),
        Err(cause) => PlacementReport::unreadable(&input, model, cause),
    };
    output::warnings_in_words(&report.warnings);
    let mut figures =
        vec![format!("input         {}, {}", counted(input.cells(), "cell"), counted(input.nets(), "net"))];
    if args.solution.is_none() && report.hpwl.is_some() {
        figures.push(format!("HPWL          {}", report.initial_hpwl));
    } else {
        let label = if args.design.files.lef.is_empty() { "random HPWL " } else { "initial HPWL" };
        figures.push(format!("{label}  {}", report.initial_hpwl));
        figures.extend(
            report.hpwl.map(|hpwl| format!("HPWL          {}", with_change(hpwl, report.initial_hpwl))),
        );
        figures.extend(report.swaps.map(|swaps| format!("swaps         {swaps}")));
    }
    args.show.print(&report, &report.violations, &figures)
}

fn partition(args: PartitionArgs) -> Result<Status> {
    let netlist = args.files.read(&args.netlist, args.rules)?;
    let mut rules = args.rules.for_checker();
    rules.lambda = args.lambda;
    rules.list_cut_nets = args.cut_nets;
    let report = partition::report(&netlist, Source::read(&args.solution), rules)?;
    let mut figures = vec![format!(
        "netlist       {}, {} ({})",
        counted(report.cells, "cell"),
        counted(report.nets, "net"),
        netlist.format
    )];
    if let (Some(cut), Some(connectivity)) = (report.cut, report.connectivity) {
        let weights: Vec<String> = report.blocks.iter().map(u64::to_string).collect();
        figures.push(format!("cut           {cut}"));
        figures.push(format!("blocks        {} ({})", weights.join(", "), bounds_in_words(&report)));
        figures.push(format!("connectivity  {connectivity}"));
    }
    figures.extend(report.penalty_cost.map(|cost| format!("penalty cost  {}", decimal(cost, 6))));
    for net in report.cut_nets.iter().flatten() {
        figures.push(format!("cut net {} (weight {}): {}", net.net, net.weight, net.cells.join(" ")));
    }
    args.show.print(&report, &report.violations, &figures)
}

fn floorplan(args: FloorplanCheckArgs) -> Result<Status> {
    let input = args.files.read(&args.blocks)?;
    let rules = args.rules;
    let report = match Source::read(&args.solution) {
        Ok(solution) => check_floorplan(&input, &solution, rules)?,
        Err(cause) => FloorplanReport::unreadable(&input, rules, cause)?,
    };
    let mut warnings = report.warnings.clone();
    warnings.extend(input.impossibility(input.apply(rules)?.outline));
    for StatedFigure { what, claimed, measured, line, .. } in
        report.claims.iter().filter(|claim| claim.mismatch)
    {
        let file = args.solution.display();
        warnings.push(format!("{file}:{line}: the {what} is stated as {claimed}, but it is {measured}"));
    }
    output::warnings_in_words(&warnings);
    let [outline_width, outline_height] = report.outline;
    let mut figures = vec![
        format!("input         {}, {}", counted(input.blocks(), "block"), counted(input.nets(), "net")),
        format!("outline       {outline_width} × {outline_height}"),
    ];
    if let Some(area) = report.area
        && let Some(width) = report.width
        && let Some(height) = report.height
    {
        figures.push(format!("area          {area} ({width} × {height})"));
    }
    figures.extend(report.hpwl.map(|hpwl| format!("HPWL          {hpwl}")));
    figures.extend(report.cost.map(|cost| format!("cost          {cost}")));
    args.show.print(&report, &report.violations, &figures)
}

fn bounds_in_words(report: &PartitionReport) -> String {
    let [min, max] = report.allowed;
    let Some(utilisation) = &report.utilisation else {
        return format!("{} allows {min} to {max}", report.balance);
    };
    let die =
        |(percent, [_, most]): (&f64, &[u64; 2])| format!("{percent:.3}% of a die that takes up to {most}");
    utilisation.iter().zip(&report.allowed_by_block).map(die).collect::<Vec<_>>().join(", ")
}
