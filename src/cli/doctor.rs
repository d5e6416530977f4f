//! `pdlab doctor`

use super::{Status, output};
use crate::error::Result;
use crate::formats::text::counted;
use crate::run::machine::{Machine, Means, Protection};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab doctor")]
pub struct Args {
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Findings {
    /// Whether `grade` runs programs without `--no-sandbox`.
    can_grade: bool,
    #[serde(flatten)]
    machine: Machine,
}

pub fn run(args: Args) -> Result<Status> {
    let machine = Machine::this(Means::available().protections());
    let can_grade = machine.protections.are_enough();
    if args.json {
        return output::json(&Findings { can_grade, machine }).map(|()| Status::Done);
    }
    output::print(format_args!("{}, {}, {}", machine.cpu, counted(machine.cores, "core"), machine.system))?;
    for Protection { name, holds, meaning, needs } in machine.protections.list() {
        if holds {
            output::labelled(output::GOOD, "yes", format_args!("  {name:<14} {meaning}"))?;
        } else {
            output::labelled(output::BAD, "no", format_args!("   {name:<14} needs {needs}"))?;
        }
    }
    output::print(if can_grade {
        "`pdlab grade` can run programs here."
    } else {
        "`pdlab grade` runs programs here only with --no-sandbox."
    })?;
    Ok(Status::Done)
}
