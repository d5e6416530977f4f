//! A class's failures, grouped by their cause. Pure functions.

use std::collections::BTreeMap;

use super::{CaseResult, Results, SubmissionResult, Verdict};

/// The submissions that fail alike.
pub struct Group<'a> {
    pub verdict: Verdict,
    pub cause: &'a str,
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
    let mut by_cause = BTreeMap::<(Verdict, &str), Vec<Member>>::new();
    for submission in &results.submissions {
        for result in submission.cases.iter().filter(|result| result.verdict != Verdict::Ok) {
            // Results of the first release have no cause.
            let cause = if result.cause.is_empty() { result.verdict.meaning() } else { &result.cause };
            let members = by_cause.entry((result.verdict, cause)).or_default();
            if members.last().is_none_or(|last| last.submission.id != submission.id) {
                members.push(Member { submission, result });
            }
        }
    }
    let mut groups: Vec<Group> =
        by_cause.into_iter().map(|((verdict, cause), members)| Group { verdict, cause, members }).collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.members.len()));
    groups
}
