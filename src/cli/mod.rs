//! The command line: one file per command, each taking arguments, calling the library and printing.

mod args;
mod check;
mod completions;
mod doctor;
mod draw;
mod export;
mod floorplan;
mod grade;
mod init;
mod memory;
mod out_of_memory;
mod output;
mod output_file;
mod pack;
mod partition;
mod place;
mod progress;
mod rescue;
mod scramble;
mod sweep;
mod try_one;
mod unpack;
mod verify;
mod watch;

use std::process::ExitCode;
use std::time::Instant;

pub use self::out_of_memory::Allocator;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use pdlab_basics::{Error, Result, one_line};

/// Grades VLSI physical-design labs: checks placements, partitions and floorplans, runs and ranks a class, and
/// carries the reference solvers
#[derive(Parser)]
#[command(name = "pdlab", version, max_term_width = 100)]
#[command(
    after_help = "Exit status: 0 done or legal; 1 illegal or unreadable solution; 2 wrong call, lab or input."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Only the chosen command's arguments are built, since start-up counts in the placer's score.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run, check, score and rank a class's submissions
    Grade(grade::Args),
    /// Work out overrides for the submissions that did not build or run
    Rescue(rescue::Args),
    /// Build and run one submission with live output, changing no result
    Try(try_one::Args),
    /// Write a plain folder for each submission, to read or for a similarity check
    Unpack(unpack::Args),
    /// Is a solution legal, and what does it cost?
    #[command(subcommand)]
    Check(check::Check),
    /// Lower the HPWL of a LEF/DEF design or a grid by swapping cells
    Place(place::Args),
    /// Split a netlist into blocks, with as small a cut as can be found
    Partition(partition::Args),
    /// Fit blocks into an outline, with a small area and short wires
    Floorplan(floorplan::Args),
    /// Draw a design, a grid, a partition or a floorplan as SVG or PNG
    Draw(draw::Args),
    /// Compare cooling rates or budgets over several seeds
    Sweep(sweep::Args),
    /// Write grades for a course system, or an autograder for Gradescope
    Export(export::Args),
    /// Grade from the runs that shards have made, without running anything
    Merge(grade::MergeArgs),
    /// Make a new lab, with cases, a starter submission and a handout
    Init(init::Args),
    /// Shuffle a design's cells within their classes, to make a case with headroom
    Scramble(scramble::Args),
    /// Try a lab: load its cases, run the reference and the examples, and look for unfairness
    Verify(verify::Args),
    /// Make the students' copy of a lab: handout, starter, visible cases and checker
    Pack(pack::Args),
    /// Say which protections this machine gives to a grading
    Doctor(doctor::Args),
    /// Print a shell's completion script
    Completions(completions::Args),
}

/// How a command ended, if not with an error.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    /// What was checked is illegal.
    Rejected = 1,
    /// The call, the lab, the input or the harness is at fault.
    Failed = 2,
}

fn run(arguments: &ArgMatches, started: Instant) -> Result<Status> {
    let mut typed = arguments;
    while let Some((_, of_subcommand)) = typed.subcommand() {
        typed = of_subcommand;
    }
    output_file::guard(typed)?;
    let cli = Cli::from_arg_matches(arguments).map_err(|error| Error::invalid(error.to_string()))?;
    match cli.command {
        Command::Grade(args) => grade::run(args),
        Command::Try(args) => try_one::run(args),
        Command::Rescue(args) => rescue::run(args),
        Command::Unpack(args) => unpack::run(args),
        Command::Merge(args) => grade::merge(args),
        Command::Draw(args) => draw::run(args, typed),
        Command::Sweep(args) => sweep::run(args, typed),
        Command::Export(args) => export::run(args),
        Command::Init(args) => init::run(args, typed),
        Command::Scramble(args) => scramble::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Pack(args) => pack::run(args),
        Command::Doctor(args) => doctor::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Check(args) => check::run(args),
        Command::Partition(args) => partition::run(args, started),
        Command::Floorplan(args) => floorplan::run(args, started),
        Command::Place(args) => place::run(args, started),
    }
}

/// Runs a command in this process, for the fuzz targets of readers that the library does not offer.
pub fn call(arguments: &[&str]) -> Result<()> {
    let arguments = Cli::command().try_get_matches_from(["pdlab"].iter().chain(arguments));
    run(&arguments.map_err(|error| Error::invalid(error.to_string()))?, Instant::now()).map(drop)
}

/// Runs the command in this process's arguments.
pub fn main() -> ExitCode {
    let started = Instant::now();
    if std::env::args_os().nth(1).is_some_and(|first| first == pdlab_sandbox::SUPERVISE) {
        return if pdlab_sandbox::supervise().is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE };
    }
    let words: Vec<String> =
        std::env::args_os().skip(1).map(|word| one_line(&word.to_string_lossy())).collect();
    out_of_memory::COMMAND.get_or_init(|| words.join(" "));
    let status = run(&Cli::command().get_matches(), started).unwrap_or_else(|error| {
        output::error(&error);
        Status::Failed
    });
    ExitCode::from(status as u8)
}
