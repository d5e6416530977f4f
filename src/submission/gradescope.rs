//! Gradescope exports: `submission_<id>` folders, described in `submission_metadata.yml`.

use std::collections::HashMap;

use yaml_rust2::{Yaml, YamlLoader};

use super::{Entry, Person, Submission};
use crate::error::{Error, Result};
use crate::formats::source::Source;

pub const METADATA: &str = "submission_metadata.yml";

fn text(value: &Yaml) -> Option<String> {
    match value {
        Yaml::String(text) | Yaml::Real(text) if !text.is_empty() => Some(text.clone()),
        Yaml::Integer(number) => Some(number.to_string()),
        _ => None,
    }
}

/// Ruby writes `2027-03-01 21:14:09.123456000 Z`, with a space before the zone.
fn timestamp(text: &str) -> Option<jiff::Timestamp> {
    text.parse()
        .ok()
        .or_else(|| text.rsplit_once(' ').and_then(|(time, zone)| format!("{time}{zone}").parse().ok()))
}

/// If there is a metadata file, removes the entries that it describes and returns them as submissions.
pub(super) fn take(entries: &mut Vec<Entry>, warnings: &mut Vec<String>) -> Result<Vec<Submission>> {
    let Some(index) = entries.iter().position(|entry| entry.name == METADATA) else { return Ok(Vec::new()) };
    let source = Source::read(entries.remove(index).path)?;
    let documents = YamlLoader::load_from_str(source.text()).map_err(|error| Error::Input {
        file: source.name().to_owned(),
        line: Some(error.marker().line()),
        message: error.info().to_owned(),
    })?;
    let described = documents.first().and_then(Yaml::as_hash).into_iter().flatten();
    let mut described: HashMap<&str, &Yaml> =
        described.filter_map(|(name, record)| Some((name.as_str()?, record))).collect();

    let mut found = Vec::new();
    entries.retain(|Entry { path, name }| {
        let Some(record) = described.remove(name.as_str()) else { return true };
        let person = |person: &Yaml| Person {
            name: text(&person[":name"]).unwrap_or_default(),
            ids: [":sid", ":email"].iter().filter_map(|key| text(&person[*key])).collect(),
            ..Person::default()
        };
        found.push(Submission {
            id: name.clone(),
            parts: vec![(path.clone(), name.clone())],
            people: record[":submitters"].as_vec().into_iter().flatten().map(person).collect(),
            submitted_at: text(&record[":created_at"]).and_then(|time| timestamp(&time)),
            ..Submission::default()
        });
        false
    });
    let mut absent: Vec<&str> = described.into_keys().collect();
    absent.sort_unstable();
    warnings
        .extend(absent.iter().map(|name| format!("{METADATA} lists {name}, which is not in the download")));

    found.sort_by_key(|submission| std::cmp::Reverse(submission.submitted_at));
    let mut latest: Vec<Submission> = Vec::new();
    for submission in found {
        let has_ids = submission.people.iter().any(|person| !person.ids.is_empty());
        match latest.iter().find(|later| has_ids && later.people == submission.people) {
            Some(later) => warnings.push(format!("{} is replaced by the later {}", submission.id, later.id)),
            None => latest.push(submission),
        }
    }
    Ok(latest)
}
