//! Moodle downloads: folders named `<Full Name>_<participant id>_assignsubmission_file[_]`, or flat
//! files that go on with `_<file name>`.

use super::{Entry, Person, Submission, is_number};

/// The name, the participant id, and what follows `assignsubmission_`.
pub fn parse(entry: &str) -> Option<(&str, &str, &str)> {
    let (student, rest) = entry.split_once("_assignsubmission_")?;
    let (name, participant) = student.rsplit_once('_')?;
    is_number(participant).then_some((name, participant, rest))
}

/// Removes Moodle's entries from `entries`, and returns them as submissions.
pub(super) fn take(entries: &mut Vec<Entry>) -> Vec<Submission> {
    let ours: Vec<Entry> = entries.extract_if(.., |entry| parse(&entry.name).is_some()).collect();
    super::join(ours.iter().filter_map(|entry| {
        let (name, participant, rest) = parse(&entry.name)?;
        // Online text and comments come in entries of their own, and are no part of the work.
        let file = rest.strip_prefix("file").map(|file| file.strip_prefix('_').unwrap_or(file).to_owned());
        let submission = Submission {
            id: format!("{name}_{participant}"),
            parts: file.map(|file| (entry.path.clone(), file)).into_iter().collect(),
            people: vec![Person {
                name: name.to_owned(),
                moodle_participant: Some(participant.to_owned()),
                ..Person::default()
            }],
            ..Submission::default()
        };
        Some((participant.to_owned(), submission))
    }))
}
