//! Gradescope exports: `submission_<id>` folders, described in `submission_metadata.yml`.

use std::collections::BTreeMap;

use pdlab_basics::{Error, Result};
use pdlab_problems::reading::Source;
use yaml_rust2::{Yaml, YamlLoader};

use super::container;
use crate::doubt::{HoldCode, Warning};
use crate::submission::{Entry, Found, Identity, Layout, Person, Submission, Time, Upload};

pub const LAYOUT: Layout =
    Layout { has: |entry| [METADATA, container::METADATA].contains(&entry.name.as_str()), take };
const METADATA: &str = "submission_metadata.yml";

fn text(value: &Yaml) -> Option<String> {
    match value {
        Yaml::String(text) | Yaml::Real(text) if !text.is_empty() => Some(text.clone()),
        Yaml::Integer(number) => Some(number.to_string()),
        _ => None,
    }
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    container::take(entries, found)?;
    let Some(index) = entries.iter().position(|entry| entry.name == METADATA) else { return Ok(()) };
    let metadata = read_metadata(&Source::read(entries.remove(index).path)?)?;
    let mut submissions = Vec::new();
    for (name, record) in metadata {
        match entries.iter().position(|entry| entry.name == name) {
            Some(index) => submissions.push(submission(entries.remove(index), &record)),
            None => found.warnings.push(Warning::NotInDownload { list: METADATA.to_owned(), name }),
        }
    }
    keep_latest(submissions, found);
    Ok(())
}

/// The record of each folder.
fn read_metadata(source: &Source) -> Result<BTreeMap<String, Yaml>> {
    let documents = YamlLoader::load_from_str(source.text()).map_err(|error| Error::Input {
        file: source.name().to_owned(),
        line: Some(error.marker().line()),
        message: error.info().to_owned(),
    })?;
    let records = documents.into_iter().next().and_then(Yaml::into_hash).unwrap_or_default();
    Ok(records.into_iter().filter_map(|(name, record)| Some((name.into_string()?, record))).collect())
}

fn submission(entry: Entry, record: &Yaml) -> Submission {
    let person = |person: &Yaml| Person {
        name: text(&person[":name"]).unwrap_or_default(),
        ids: [":sid", ":email"].iter().filter_map(|key| text(&person[*key])).collect(),
        ..Person::default()
    };
    let people = record[":submitters"].as_vec().into_iter().flatten().map(person).collect();
    Submission {
        id: entry.name.clone(),
        identity: Identity { people },
        uploads: vec![Upload::new(entry.path, entry.name)],
        submitted_at: text(&record[":created_at"]).and_then(|time| Time::parse(&time)),
        ..Submission::default()
    }
}

/// Of the submissions of the same people, only the last counts.
fn keep_latest(mut submissions: Vec<Submission>, found: &mut Found) {
    submissions.sort_by_key(|submission| std::cmp::Reverse(submission.submitted_at));
    for submission in submissions {
        let has_ids = submission.identity.people.iter().any(|person| !person.ids.is_empty());
        match found.submissions.iter_mut().find(|later| has_ids && later.identity == submission.identity) {
            Some(later) if submission.submitted_at.is_none() => {
                let message = format!("{} is from the same students, and has no time", submission.id);
                later.holds.push(HoldCode::WhichProgram.because(message, "remove the earlier one"));
            }
            Some(later) => {
                found.warnings.push(Warning::ReplacedByLater { id: submission.id, later: later.id.clone() })
            }
            None => found.submissions.push(submission),
        }
    }
}
