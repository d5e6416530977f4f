//! The flags that belong to one kind of problem, such as `--balance`.
//!
//! A kind declares them as structs. Each field is a flag on the command line, and a key in `lab.toml`.

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};
use pdlab_core::error::{Error, Result};
use toml::{Table, Value};

use super::{Kind, ProblemKind, flag_value};

/// `augment_args` of a struct that derives [`clap::Args`].
pub type Flags = fn(Command) -> Command;
/// The flags of a kind that one command takes.
pub type Choice = fn(&Kind) -> Vec<Arg>;

pub fn list(flags: Flags) -> Vec<Arg> {
    flags(Command::new("")).get_arguments().cloned().collect()
}

pub fn key_of(flag: &Arg) -> String {
    flag.get_id().to_string()
}

pub fn takes_several(flag: &Arg) -> bool {
    matches!(flag.get_action(), ArgAction::Append)
}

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
            return Err(Error::invalid(format!("--{} is for {owners} problems", key.replace('_', "-"))));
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
