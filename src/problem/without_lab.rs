//! Reading an input of any kind of problem from the command line, as a lab would whose keys are the flags.

use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches};
use pdlab_basics::{Error, Result};
use toml::{Table, Value};

use super::flags::{key_of, takes_several};
use super::{CaseFile, Keys, Kind, Problem, ProblemKind, flag_value};

#[derive(clap::Args)]
#[command(args = of_all_kinds(Kind::flags))]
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
        let keys = Keys { of_case: &as_keys(typed, Kind::flags, problem)?, of_lab: &Table::new() };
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
    let takes_flags = |&problem: &ProblemKind| as_keys(typed, Kind::flags, problem).is_ok();
    Ok(likely.iter().copied().find(takes_flags).unwrap_or(likely[0]))
}

/// The flags of a kind that one command takes.
pub type Choice = fn(&Kind) -> Vec<Arg>;

/// For a command that takes any kind. A flag that two kinds have is read only when the kind is known.
pub fn of_all_kinds(choice: Choice) -> Vec<Arg> {
    let mut all: Vec<Arg> = Vec::new();
    for flag in ProblemKind::all().iter().flat_map(|problem| choice(problem.kind())) {
        let Some(first) = all.iter_mut().find(|first| first.get_id() == flag.get_id()) else {
            all.push(flag);
            continue;
        };
        let meanings: Vec<String> =
            [&*first, &flag].iter().filter_map(|flag| Some(flag.get_help()?.to_string())).collect();
        *first = flag.value_parser(clap::value_parser!(String)).help(meanings.join(". Or: "));
    }
    all
}

/// The flags that were typed, as the keys of a lab. One that does not fit the `problem` is an error.
pub fn as_keys(typed: &ArgMatches, choice: Choice, problem: ProblemKind) -> Result<Table> {
    let find = |problem: ProblemKind, key: &str| {
        choice(problem.kind()).into_iter().find(|flag| flag.get_id() == key)
    };
    let mut keys = Table::new();
    for key in of_all_kinds(choice).iter().map(key_of) {
        if typed.value_source(&key) != Some(ValueSource::CommandLine) {
            continue;
        }
        let Some(flag) = find(problem, &key) else {
            let owners = ProblemKind::all().iter().copied().filter(|&other| find(other, &key).is_some());
            let owners = owners.map(flag_value).collect::<Vec<_>>().join(" and ");
            return Err(Error::invalid(format!("--{} is for {owners} labs", key.replace('_', "-"))));
        };
        let texts = typed.get_raw(&key).into_iter().flatten();
        let mut values: Vec<Value> = texts.map(|text| as_value(&flag, &text.to_string_lossy())).collect();
        keys.insert(key, if takes_several(&flag) { values.into() } else { values.remove(0) });
    }
    Ok(keys)
}

fn as_value(flag: &Arg, text: &str) -> Value {
    let is_file = flag.get_value_names().is_some_and(|names| names == ["FILE"]);
    let number = text.parse().map(Value::Integer).or(text.parse().map(Value::Float)).ok();
    let plain = number.or(text.parse().map(Value::Boolean).ok());
    plain.filter(|_| !is_file).unwrap_or_else(|| text.into())
}
