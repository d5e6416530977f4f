//! The flags that belong to one kind of problem, such as `--balance`.
//!
//! A kind declares them as structs. Each field is a flag on the command line, and a key in `lab.toml`.

use clap::{Arg, ArgAction, Command};

/// `augment_args` of a struct that derives [`clap::Args`].
pub type Flags = fn(Command) -> Command;

pub fn list(flags: Flags) -> Vec<Arg> {
    flags(Command::new("")).get_arguments().cloned().collect()
}

pub fn key_of(flag: &Arg) -> String {
    flag.get_id().to_string()
}

pub fn takes_several(flag: &Arg) -> bool {
    matches!(flag.get_action(), ArgAction::Append)
}
