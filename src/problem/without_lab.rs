//! Reading an input of any kind of problem from the command line, as a lab would whose keys are the flags.

use std::path::PathBuf;

use clap::ArgMatches;
use pdlab_core::error::Result;

use super::{CaseFile, Keys, Kind, Problem, ProblemKind, flags};

#[derive(clap::Args)]
#[command(args = flags::of_all_kinds(Kind::flags))]
pub struct AnyInput {
    /// A DEF design, a grid netlist, a netlist for partitioning, or the blocks of a floorplan
    pub input: PathBuf,
    /// The kind of problem; a grid netlist can be partitioned too [default: told by the content and the flags]
    #[arg(long, value_enum)]
    problem: Option<ProblemKind>,
}

impl AnyInput {
    pub fn read(&self, typed: &ArgMatches) -> Result<(&'static Kind, Box<dyn Problem>)> {
        let mut files = vec![CaseFile::read("input", &self.input)?];
        let problem = self.problem.map_or_else(|| detect(&files[0], typed), Ok)?;
        let kind = problem.kind();
        let keys =
            Keys { of_case: &flags::as_keys(typed, Kind::flags, problem)?, of_lab: &toml::Table::new() };
        for named in keys.other_files(kind.files)? {
            files.push(CaseFile::read(&named.key, &named.path)?);
        }
        kind.add_implied_files(&mut files)?;
        Ok((kind, (kind.load)(&keys, &files)?))
    }
}

/// A netlist for partitioning has no sign of its own. A grid netlist is one too, if the flags say so.
fn detect(input: &CaseFile, typed: &ArgMatches) -> Result<ProblemKind> {
    let source = input.source()?;
    let by_content =
        ProblemKind::all().iter().copied().filter(|problem| (problem.kind().recognises)(&source));
    let likely: Vec<ProblemKind> = by_content.chain([ProblemKind::Partition]).collect();
    let takes_flags = |&problem: &ProblemKind| flags::as_keys(typed, Kind::flags, problem).is_ok();
    Ok(likely.iter().copied().find(takes_flags).unwrap_or(likely[0]))
}
