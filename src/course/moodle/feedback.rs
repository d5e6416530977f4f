//! A zip for Moodle's *Upload multiple feedback files in a zip*.
//!
//! Moodle splits each name at `_`, and goes by the number in second place. It must be the number of the download's
//! own folder: for a team that is the group's in some versions, and a member's in others.

use pdlab_basics::Result;

use super::download::DEFAULT_GROUP_NUMBER;
use crate::course::export::Export;
use crate::course::feedback::{FeedbackFiles, Package};
use crate::grade::results::SubmissionResult;

const MAX_NAME_CHARACTERS: usize = 40;

fn number_of(submission: &SubmissionResult) -> Option<&str> {
    submission.identity.people.first()?.moodle_participant.as_deref()
}

pub fn export(files: &FeedbackFiles) -> Result<Export> {
    let mut package = Package::default();
    let class = &files.results.submissions;
    for submission in files.graded() {
        let shares_number =
            |number: &str| class.iter().filter(|other| number_of(other) == Some(number)).count() > 1;
        match number_of(submission) {
            None => package.cannot_reach(submission, "it did not come in Moodle's download"),
            Some(DEFAULT_GROUP_NUMBER) => package.cannot_reach(submission, "the default group has no number"),
            Some(number) if shares_number(number) => {
                package.cannot_reach(submission, "another submission has its number")
            }
            Some(number) => {
                let name = submission.identity.people[0].name.chars().take(MAX_NAME_CHARACTERS);
                let name: String = name.map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
                package.add(
                    format!("{name}_{number}_assignsubmission_file_feedback.html"),
                    files.page(submission)?,
                );
            }
        }
    }
    let mut export = package.finish("Moodle")?;
    export.notes.push(
        "with teams, Moodle 4.1 to 4.1.4 and 4.2 to 4.2.1 can give a team's file to a stranger; do not upload it there"
            .to_owned(),
    );
    Ok(export)
}
