//! What the placeholders of commands and paths stand for in one run.

use std::collections::BTreeMap;

/// Version 1 of `lab.toml` allows these placeholders in a lab of any kind.
pub const FILES_OF_ANY_LAB: [&str; 4] = ["input", "lef", "cells", "fixed"];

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
