//! Passing the keys of `lab.toml` that belong to one kind of problem on to that kind.

use pdlab_basics::{Error, Result};

use super::{Lab, TomlFile};
use crate::problem::{KeyError, Keys, Kind, ProblemKind, flag_value};

/// The keys that [`Lab`] and [`Case`](super::Case) read themselves, to be offered in place of an unknown one.
const LAB_KEYS: [&str; 12] = [
    "version",
    "name",
    "problem",
    "run",
    "score",
    "points",
    "award",
    "late",
    "claims",
    "reference",
    "examples",
    "case",
];
const CASE_KEYS: [&str; 11] = [
    "name",
    "hidden",
    "weight",
    "best_known",
    "best_is_optimal",
    "reference_cost",
    "min_gain",
    "baseline",
    "curves",
    "ranges",
    "time_limit",
];

/// Gives each case its definition.
pub fn read(lab: &mut Lab, file: &TomlFile) -> Result<()> {
    let kind = lab.kind();
    for (key, value) in &lab.problem_keys {
        if let Some(message) = key_error_message(key, value, kind, &LAB_KEYS, Kind::rule_keys) {
            return Err(located(KeyError::of_lab(key, message), 0, file));
        }
    }
    for (index, case) in lab.cases.iter_mut().enumerate() {
        for (key, value) in &case.problem_keys {
            if let Some(message) = key_error_message(key, value, kind, &CASE_KEYS, Kind::case_keys) {
                return Err(located(KeyError::of_case(key, message), index, file));
            }
        }
        let keys = Keys { of_case: &case.problem_keys, of_lab: &lab.problem_keys };
        case.definition = (kind.define)(&keys).map_err(|error| located(error, index, file))?;
        case.gate_baseline = case.baseline.clone().filter(|_| kind.has_outside_checker);
        if let Some(key) = case.key_of_unfit_cost(kind) {
            let message =
                format!("`{key}` cannot be a {}, which is {}", kind.cost_name, kind.costs.in_words());
            return Err(located(KeyError::of_case(key, message), index, file));
        }
    }
    Ok(())
}

/// Why a key may not stand in a table, which takes the `common` keys and those of the lab's kind.
fn key_error_message(
    key: &String,
    value: &toml::Value,
    kind: &Kind,
    common: &[&'static str],
    keys_of: fn(&Kind) -> Vec<String>,
) -> Option<String> {
    let own = keys_of(kind);
    if own.contains(key) {
        return None;
    }
    match ProblemKind::all().iter().find(|other| keys_of(other.kind()).contains(key)) {
        // `lef = []` names no file, and so is right in any lab.
        Some(_) if value.as_array().is_some_and(Vec::is_empty) => None,
        Some(&other) => Some(format!("`{key}` is for {} labs", flag_value(other))),
        None => Some(format!(
            "unknown key `{key}`, expected one of `{}`",
            [common.join("`, `"), own.join("`, `")].join("`, `")
        )),
    }
}

fn located(error: KeyError, case: usize, file: &TomlFile) -> Error {
    let line =
        if error.is_of_lab { file.line_of(&error.key) } else { file.line_in("case", case, &error.key) };
    file.error(line, error.message)
}
