//! The folder into which the students of UCLA's EE 201A copy their work, as `Last-First_UID_login_Lab3_pinXXXX`.
//! A student may do that several times, with different pins. The latest counts.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use pdlab_basics::Result;
use regex_lite::{Captures, Regex};

use super::System;
use crate::submission::{Attempt, Entry, Found, Layout, Person, Submission};

pub const SYSTEM: System = System {
    layout: Some(Layout { has: |entry| parse(&entry.name).is_some(), take }),
    recognise_roster: None,
    formats: &[],
};

/// Files that were changed within this time of each other have been copied together, and their order is not known.
const COPIED_TOGETHER: Duration = Duration::from_secs(60);

fn parse(entry: &str) -> Option<Captures<'_>> {
    static FORM: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"(?i)^(?<sender>(?<name>[^_]+)_(?<uid>\d+)_(?<login>.+)_Lab\d+)_pin\d+(\.|$)").ok()
    });
    FORM.as_ref()?.captures(entry)
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    let mut by_sender = BTreeMap::<String, Vec<Attempt<SystemTime>>>::new();
    for entry in entries.extract_if(.., |entry| parse(&entry.name).is_some() && !entry.is_document()) {
        let Some(name) = parse(&entry.name) else { continue };
        let attempts = by_sender.entry(name["sender"].to_lowercase()).or_default();
        let order = entry.path.metadata().and_then(|file| file.modified()).ok();
        let person = Person {
            name: name["name"].to_owned(),
            ids: vec![name["uid"].to_owned()],
            login: Some(name["login"].to_owned()),
            ..Person::default()
        };
        attempts.push(Attempt {
            order,
            submission: Submission { identity: person.into(), ..entry.into_submission() },
        });
    }
    for mut attempts in by_sender.into_values() {
        attempts.sort_by_key(|attempt| attempt.order);
        let latest = attempts[attempts.len() - 1].submission.id.clone();
        let are_apart =
            |pair: &[Attempt<SystemTime>]| pair[0].order.map(|time| time + COPIED_TOGETHER) < pair[1].order;
        let has_order = attempts.windows(2).all(are_apart);
        for attempt in &mut attempts {
            attempt.submission.id = latest.clone();
            attempt.order = attempt.order.filter(|_| has_order);
        }
        found.add_attempts(attempts);
    }
    Ok(())
}
