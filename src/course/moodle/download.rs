//! Moodle downloads: folders named `<Full Name>_<participant id>_assignsubmission_file[_]`, or flat
//! files that go on with `_<file name>`.

use crate::error::Result;
use crate::formats::text::is_digits;
use crate::submission::{Entry, Found, Layout, Person, Submission, Upload};

pub const LAYOUT: Layout = Layout { has: |entry| parse(&entry.name).is_some(), take };

/// The name, the participant id, and what follows `assignsubmission_`.
fn parse(entry: &str) -> Option<(&str, &str, &str)> {
    let (student, rest) = entry.split_once("_assignsubmission_")?;
    let (name, participant) = student.rsplit_once('_')?;
    is_digits(participant).then_some((name, participant, rest))
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    for entry in entries.extract_if(.., |entry| parse(&entry.name).is_some()) {
        let Some((name, participant, rest)) = parse(&entry.name) else { continue };
        // Online text and comments come in entries of their own, and are no part of the work.
        let file = rest.strip_prefix("file").map(|file| file.strip_prefix('_').unwrap_or(file).to_owned());
        let person = Person {
            name: name.to_owned(),
            moodle_participant: Some(participant.to_owned()),
            ..Person::default()
        };
        found.add_piece(Submission {
            id: format!("{name}_{participant}"),
            identity: person.into(),
            uploads: file.map(|file| Upload::new(entry.path.clone(), file)).into_iter().collect(),
            ..Submission::default()
        });
    }
    Ok(())
}
