//! The placeholders of commands and paths, and what they stand for in one run.

use std::collections::{BTreeMap, BTreeSet};

use super::{Case, Lab};

/// Those that every kind of problem has, beside its files.
const COMMON: [&str; 6] = ["output", "case", "stem", "seed", "time_limit", "budget"];
/// Version 1 of `lab.toml` allows these in a lab of any kind. Every other placeholder belongs to one kind.
const FILES_OF_ANY_LAB: [&str; 4] = ["input", "lef", "cells", "fixed"];
const VALUES_OF_ANY_LAB: [&str; 2] = ["balance", "blocks"];

/// The placeholders that a lab's commands may have.
pub fn known(lab: &Lab) -> Vec<String> {
    if lab.kind().has_outside_checker {
        return [defined_by_every_case(lab), COMMON.map(String::from).into()].concat();
    }
    let mut known = [&FILES_OF_ANY_LAB[..], &COMMON, &VALUES_OF_ANY_LAB].concat();
    for &name in lab.kind().file_keys.iter().chain(lab.kind().placeholders) {
        if !known.contains(&name) {
            known.push(name);
        }
    }
    known.into_iter().map(String::from).collect()
}

/// Those of them that stand for a case's file.
pub fn of_files(lab: &Lab) -> Vec<String> {
    let files = lab.cases.iter().flat_map(|case| &case.outline.files);
    let implied = lab.kind().file_keys.iter().copied().filter(|_| !lab.kind().has_outside_checker);
    let names: BTreeSet<&str> = files.map(|file| file.key.as_str()).chain(implied).collect();
    names.into_iter().filter(|&name| name != "extra").map(String::from).collect()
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

/// The values of each placeholder. One with several values becomes several arguments.
pub struct Variables(BTreeMap<String, Vec<String>>);

/// A placeholder at the start of a text.
pub struct Match<'a> {
    pub values: &'a [String],
    pub rest: &'a str,
}

impl Default for Variables {
    /// A placeholder for files that the case does not have, such as `{lef}` on a grid, stands for nothing.
    fn default() -> Self {
        Self(FILES_OF_ANY_LAB.into_iter().map(|name| (name.to_owned(), Vec::new())).collect())
    }
}

impl Variables {
    /// Until a value is added, it stands for nothing.
    pub fn declare(&mut self, placeholder: &str) {
        self.0.entry(placeholder.to_owned()).or_default();
    }

    pub fn add(&mut self, placeholder: &str, value: impl ToString) {
        self.0.entry(placeholder.to_owned()).or_default().push(value.to_string());
    }

    pub fn values_of(&self, placeholder: &str) -> &[String] {
        self.0.get(placeholder).map_or(&[], Vec::as_slice)
    }

    pub fn at_start_of<'a>(&'a self, text: &'a str) -> Option<Match<'a>> {
        let (placeholder, rest) = text.strip_prefix('{')?.split_once('}')?;
        Some(Match { values: self.0.get(placeholder)?, rest })
    }

    /// Text with its placeholders filled in; several values are joined by spaces. Other braces stay as they are.
    pub fn fill(&self, text: &str) -> String {
        let mut filled = String::new();
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            if let Some(found) = self.at_start_of(rest) {
                filled += &found.values.join(" ");
                rest = found.rest;
            } else {
                filled.push(first);
                rest = &rest[first.len_utf8()..];
            }
        }
        filled
    }
}
