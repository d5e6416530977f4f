//! The course system Autolab.
//!
//! Its download has a flat file `<address>_<version>_<file name>` for each attempt, and no times.
//! Its autograder must print the feedback, and then the scores as JSON on the last line.

use std::sync::LazyLock;

use pdlab_basics::Result;
use regex_lite::Regex;
use serde_json::json;

use super::System;
use super::export::{Export, Format, Request, Writer};
use crate::grade::results::Results;
use crate::report::feedback::Feedback;
use crate::submission::{Attempt, Entry, Found, Layout, Person, Submission, Upload};

pub const SYSTEM: System = System {
    layout: Some(Layout { has: |entry| parse(&entry.name).is_some(), take }),
    recognise_roster: None,
    formats: &[Format {
        name: "autolab",
        summary: "Autolab's feedback and result line for one submission",
        takes_roster: false,
        write: Writer::Results(export),
    }],
};

struct EntryName {
    address: String,
    version: u64,
    file: String,
}

fn parse(entry: &str) -> Option<EntryName> {
    /// Autolab puts the address before the last two words of the stored name.
    /// So older courses have it twice, and a file name with a `_` has the version first.
    static FORMS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
        let address = r"(?<address>[^@]+@[A-Za-z0-9.-]+)";
        let forms = [
            format!(r"^{address}_(?:[^@]+@[A-Za-z0-9.-]+_)?(?<version>\d+)_(?<file>.+)$"),
            format!(r"^(?<version>\d+)_{address}_(?<file>.+)$"),
        ];
        forms.iter().filter_map(|form| Regex::new(form).ok()).collect()
    });
    let found = FORMS.iter().find_map(|form| form.captures(entry))?;
    let version = found["version"].parse().ok()?;
    Some(EntryName { address: found["address"].to_owned(), version, file: found["file"].to_owned() })
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    let mut attempts = Vec::new();
    for entry in entries.extract_if(.., |entry| parse(&entry.name).is_some() && !entry.path.is_dir()) {
        let Some(EntryName { address, version, file }) = parse(&entry.name) else { continue };
        let submission = Submission {
            id: address.clone(),
            identity: Person { ids: vec![address], ..Person::default() }.into(),
            uploads: vec![Upload::new(entry.path, file)],
            ..Submission::default()
        };
        attempts.push(Attempt { order: Some(version), submission });
    }
    found.add_attempts(attempts);
    Ok(())
}

fn export(results: &Results, request: &Request) -> Result<Export> {
    let submission = request.submission(results)?;
    // This must be the problem's name in Autolab, to the letter.
    let problem = request.assignment(results);
    let score = submission.score.map_or(json!("-"), |score| json!(score));
    // Autolab needs a number even where nothing was sent.
    let points = submission.earned_points().unwrap_or(0.0);
    // Autolab puts quotes around every word before a colon, also inside a string, so a name may show none.
    let problem = json!(problem).to_string().replace(':', r"\u003a");
    let line =
        format!(r#"{{"scoreboard":{},"scores":{{{problem}:{}}}}}"#, json!([points, score]), json!(points));
    Ok(Export::of(format!("{}{line}\n", Feedback::new(results, submission, None).text())))
}
