//! Moodle downloads: folders named `<Full Name>_<participant id>_assignsubmission_file[_]`, or flat
//! files that go on with `_<file name>`. A team's folder has the group's name and number instead, and
//! looks the same; only the worksheet tells the two apart.

use pdlab_basics::{Result, is_digits};

use crate::submission::{Entry, Found, Layout, Person, Submission, Upload};

pub const LAYOUT: Layout = Layout { has: |entry| parse(&entry.name).is_some(), take };

/// The group of those who are in none has no number in Moodle, and none in its folder's name.
pub const DEFAULT_GROUP_NUMBER: &str = "0";

struct EntryName<'a> {
    /// All before `_assignsubmission_`.
    id: &'a str,
    sender: &'a str,
    number: &'a str,
    /// The kind of submission, and for a flat file its name.
    rest: &'a str,
}

fn parse(entry: &str) -> Option<EntryName<'_>> {
    let (id, rest) = entry.split_once("_assignsubmission_")?;
    // Moodle makes spaces of the underscores in a name.
    let (sender, number) = id.rsplit_once('_').unwrap_or((id, DEFAULT_GROUP_NUMBER));
    is_digits(number).then_some(EntryName { id, sender, number, rest })
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    for entry in entries.extract_if(.., |entry| parse(&entry.name).is_some()) {
        let Some(EntryName { id, sender, number, rest }) = parse(&entry.name) else { continue };
        // Online text and comments come in entries of their own, and are no part of the work.
        let file = rest.strip_prefix("file").map(|file| file.strip_prefix('_').unwrap_or(file).to_owned());
        let person = Person {
            name: sender.to_owned(),
            moodle_participant: Some(number.to_owned()),
            ..Person::default()
        };
        found.add_piece(Submission {
            id: id.to_owned(),
            identity: person.into(),
            uploads: file.map(|file| Upload::new(entry.path.clone(), file)).into_iter().collect(),
            ..Submission::default()
        });
    }
    Ok(())
}
