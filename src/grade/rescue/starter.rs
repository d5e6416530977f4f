//! Telling the code that the course has handed out from a student's own, by its content.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::hints;
use super::hints::{Text, is_helper};
use crate::grade::running::intake;
use crate::grade::tools::dry_run::DryRun;
use crate::lab::starter;
use crate::lab::starter::digest_of_code;
use crate::submission::{Submission, Tree};

/// A file that this many different submissions have has come from the course.
const MIN_SHARING: usize = 3;

/// Each set has the digests of source files.
pub struct Starter {
    of_lab: HashSet<String>,
    shared_in_class: HashSet<String>,
}

impl Starter {
    pub fn find(dry_run: &DryRun) -> Self {
        let lab = dry_run.lab;
        // What cannot be opened has no sources to compare.
        let digests_of = |submission: &Submission| -> BTreeSet<String> {
            let Ok(tree) = intake::open_whole(lab, dry_run.lab_run, submission) else {
                return BTreeSet::new();
            };
            hints::all_texts(&tree)
                .filter(Text::is_source)
                .map(|text| digest_of_code(&text.content))
                .collect()
        };
        // The members of a team hand in the same files, and count once.
        let different: BTreeSet<BTreeSet<String>> =
            dry_run.class.submissions.iter().map(digests_of).collect();
        let mut counts = HashMap::<&String, usize>::new();
        for digest in different.iter().flatten() {
            *counts.entry(digest).or_default() += 1;
        }
        counts.retain(|_, count| *count >= MIN_SHARING);
        Self { of_lab: starter::digests(lab), shared_in_class: counts.into_keys().cloned().collect() }
    }

    pub fn is_known(&self) -> bool {
        !self.of_lab.is_empty()
    }

    /// The paths of the student's own source files. `None` if the other files hold no program.
    ///
    /// Files that the class shares may also be a team's or a friend's.
    /// So they only count as the course's where the student has a program beside them.
    pub fn own_sources<'a>(&self, tree: &'a Tree) -> Option<Vec<&'a str>> {
        let sources: Vec<(Text, String)> = hints::all_texts(tree)
            .filter(Text::is_source)
            .map(|text| (text.clone(), digest_of_code(&text.content)))
            .collect();
        let is_own_program = |(text, digest): &(Text, String)| {
            let is_given = self.of_lab.contains(digest) || self.shared_in_class.contains(digest);
            !is_given && text.may_be_main() && !is_helper(text.path) && text.extension() != "sh"
        };
        let has_own_program = sources.iter().any(is_own_program);
        let (given, own): (Vec<_>, Vec<_>) = sources.iter().partition(|(_, digest)| {
            self.of_lab.contains(digest) || has_own_program && self.shared_in_class.contains(digest)
        });
        let has_given_program = given.iter().any(|(text, _)| text.may_be_main());
        has_given_program.then(|| own.iter().map(|(text, _)| text.path).collect())
    }
}
