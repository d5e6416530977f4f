//! The list of holds, with one line for each cause.

use std::collections::BTreeMap;

use pdlab_basics::{counted, one_line, some_of};

use crate::doubt::{Hold, HoldCode};
use crate::grade::results::Results;

/// A heading, the causes, and how to accept one. Empty if no grade is on hold.
/// A cause names at most `most_ids` of those whom it holds.
pub fn list(results: &Results, most_ids: usize) -> Vec<String> {
    let mut ids_by_hold = BTreeMap::<&Hold, Vec<&str>>::new();
    let mut held = 0;
    let mut waiting = 0;
    for submission in results.submissions.iter().filter(|submission| !submission.holds.is_empty()) {
        held += 1;
        waiting += usize::from(submission.holds.iter().all(|hold| hold.code == HoldCode::Classmate));
        for hold in submission.holds.iter().filter(|hold| hold.code != HoldCode::Classmate) {
            ids_by_hold.entry(hold).or_default().push(&submission.id);
        }
    }
    let mut lines = match held {
        0 => return Vec::new(),
        1 => vec!["1 grade is on hold. It shows provisional points, and is not exported.".to_owned()],
        _ => vec![format!("{held} grades are on hold. They show provisional points, and are not exported.")],
    };
    for (Hold { code, message, remedy }, ids) in &ids_by_hold {
        let is_whole_class = ids.len() > 1 && ids.len() >= results.class_size();
        let whom = if is_whole_class { "whole class".to_owned() } else { some_of(ids, most_ids) };
        let or_accept = if code.can_be_accepted() { "; or accept it" } else { "" };
        lines.push(one_line(&format!("{code} ({whom}): {message}. To settle it: {remedy}{or_accept}.")));
    }
    if waiting > 0 {
        let grades = counted(waiting, "grade");
        lines.push(format!("Points go by the class, so those results hold {grades} of classmates too."));
    }
    if let Some(hold) = ids_by_hold.keys().find(|hold| hold.code.can_be_accepted()) {
        let line = format!("`accept = [\"{}\"]`", hold.code);
        lines.push(format!(
            "To accept a hold for all, put a line such as {line} at the top of overrides.toml."
        ));
        lines.push(
            "To accept it for one submission, put that line and a `reason` under [submission.ID].".to_owned(),
        );
    }
    lines
}

/// For the terminal.
pub fn text(results: &Results) -> String {
    const MOST_IDS: usize = 8;
    list(results, MOST_IDS).join("\n  ")
}
