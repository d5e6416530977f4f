//! A class's failures, grouped by their cause. Pure functions.

use std::collections::BTreeMap;

use super::{CaseResult, Results, SubmissionResult, Verdict};

/// The submissions that fail alike.
pub struct Group<'a> {
    pub verdict: Verdict,
    /// Without its paths, if those differ between the members.
    pub cause: String,
    pub members: Vec<Member<'a>>,
}

/// A submission, with the first case on which it fails in its group's way.
pub struct Member<'a> {
    pub submission: &'a SubmissionResult,
    pub result: &'a CaseResult,
}

impl Group<'_> {
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.members.iter().map(|member| member.submission.id.as_str())
    }
}

/// Largest first. A submission that fails in two ways is in two groups.
pub fn groups(results: &Results) -> Vec<Group<'_>> {
    let mut by_cause = BTreeMap::<(Verdict, String), Group>::new();
    for submission in &results.submissions {
        for result in submission.cases.iter().filter(|result| result.verdict != Verdict::Ok) {
            let cause = if result.cause.is_empty() { result.verdict.meaning() } else { &result.cause };
            // Where something is missing on this machine, its name is the cause.
            let general = if result.remedy.is_some() { cause.to_owned() } else { without_paths(cause) };
            let new_group =
                || Group { verdict: result.verdict, cause: cause.to_owned(), members: Vec::new() };
            let group = by_cause.entry((result.verdict, general.clone())).or_insert_with(new_group);
            if group.cause != cause {
                group.cause = general;
            }
            if group.members.last().is_none_or(|last| last.submission.id != submission.id) {
                group.members.push(Member { submission, result });
            }
        }
    }
    let mut groups: Vec<Group> = by_cause.into_values().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.members.len()));
    groups
}

/// Each path or file name, or list of them, becomes `…`.
fn without_paths(cause: &str) -> String {
    const PATH: &str = "…";
    let has_extension = |word: &str| {
        word.split_once('.')
            .is_some_and(|(stem, end)| !stem.is_empty() && end.starts_with(char::is_alphabetic))
    };
    let mut words = Vec::new();
    for word in cause.split(' ') {
        let is_path = word.contains('/') || has_extension(word);
        if !is_path {
            words.push(word);
        } else if words.last() != Some(&PATH) {
            words.push(PATH);
        }
    }
    words.join(" ")
}
