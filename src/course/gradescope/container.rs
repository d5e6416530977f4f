//! What Gradescope gives an autograder: one folder `submission`, described in `submission_metadata.json`.

use jiff::Timestamp;
use pdlab_basics::{Error, Result};
use pdlab_problems::reading::Source;
use serde::Deserialize;

use crate::submission::{DueDates, Entry, Found, Submission, Time, Upload};

pub const METADATA: &str = "submission_metadata.json";
const FOLDER: &str = "submission";

#[derive(Deserialize)]
struct Metadata {
    created_at: Option<Timestamp>,
    assignment: Option<Assignment>,
    #[serde(default)]
    users: Vec<User>,
}

#[derive(Deserialize)]
struct Assignment {
    due_date: Option<Timestamp>,
}

#[derive(Deserialize)]
struct User {
    /// With this student's own dates.
    assignment: Option<Assignment>,
}

pub fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    let path_of = |name: &str| Some(entries.iter().find(|entry| entry.name == name)?.path.clone());
    let (Some(metadata), Some(folder)) = (path_of(METADATA), path_of(FOLDER)) else { return Ok(()) };
    entries.retain(|entry| entry.name != METADATA && entry.name != FOLDER);

    let source = Source::read(metadata)?;
    let metadata: Metadata = serde_json::from_str(source.text()).map_err(|error| Error::Input {
        file: source.name().to_owned(),
        line: Some(error.line()),
        message: error.to_string(),
    })?;
    let of_class = metadata.assignment.and_then(|assignment| assignment.due_date);
    let own = metadata.users.into_iter().filter_map(|user| user.assignment?.due_date).max();
    found.submissions.push(Submission {
        id: FOLDER.to_owned(),
        uploads: vec![Upload::new(folder, FOLDER.to_owned())],
        submitted_at: metadata.created_at.map(Time::Instant),
        due: DueDates {
            of_class,
            extension: own.filter(|_| own > of_class).map(Time::Instant),
            has_unread_date: false,
        },
        ..Submission::default()
    });
    Ok(())
}
