//! Which placeholders a lab's commands and paths may have.

use std::collections::BTreeSet;

use super::variables::FILES_OF_ANY_LAB;
use super::{Case, Lab};

/// Those that every kind of problem has, beside its files.
const COMMON: [&str; 6] = ["output", "case", "stem", "seed", "time_limit", "budget"];
/// Version 1 of `lab.toml` allows these in a lab of any kind, as it does some files. Every other placeholder belongs to one kind.
const VALUES_OF_ANY_LAB: [&str; 2] = ["balance", "blocks"];

/// The placeholders that a lab's commands may have.
pub fn known(lab: &Lab) -> Vec<String> {
    if lab.kind().has_outside_checker {
        return [defined_by_every_case(lab), COMMON.map(String::from).into()].concat();
    }
    let mut known: Vec<String> =
        [&FILES_OF_ANY_LAB[..], &COMMON, &VALUES_OF_ANY_LAB].concat().into_iter().map(String::from).collect();
    for name in [lab.kind().file_keys(), lab.kind().placeholders()].concat() {
        if !known.contains(&name) {
            known.push(name);
        }
    }
    known
}

/// Those of them that stand for a case's file.
pub fn of_files(lab: &Lab) -> Vec<String> {
    let files = lab.cases.iter().flat_map(|case| &case.definition.files);
    let implied = lab.kind().file_keys().into_iter().filter(|_| !lab.kind().has_outside_checker);
    let names: BTreeSet<String> = files.map(|file| file.key.clone()).chain(implied).collect();
    names.into_iter().filter(|name| name != "extra").collect()
}

/// The names of files and values that no case lacks.
pub fn defined_by_every_case(lab: &Lab) -> Vec<String> {
    let mut names = lab.cases.first().map(Case::own_placeholders).unwrap_or_default();
    for case in &lab.cases {
        let own = case.own_placeholders();
        names.retain(|name| own.contains(name));
    }
    names
}
