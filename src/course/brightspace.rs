//! Brightspace's downloads: a folder `<number>-<number> - <name> - <time>` for each attempt, and an `index.html`.
//! Older ones have flat files, which go on with ` - <file name>`. A team's has `<group> - <name>` for the name.

use std::collections::BTreeMap;

use pdlab_basics::{Result, is_digits};

use super::export::{Export, Format, Request, Writer};
use super::gradebook::{Filled, Item};
use super::written::WrittenGrades;
use super::{System, gradebook, sheet};
use crate::grade::results::Results;
use crate::submission::{Attempt, Entry, Found, Layout, Person, Submission, Time, Upload};

pub const SYSTEM: System = System {
    layout: Some(Layout { has: |entry| parse(&entry.name).is_some(), take }),
    recognise_roster: None,
    formats: &[Format {
        name: "brightspace",
        summary: "For Brightspace's import of grades",
        takes_roster: true,
        write: Writer::Grades(export),
    }],
};

/// Most sites write a space before it too.
const SEPARATOR: &str = "- ";

struct EntryName {
    /// The first of the two numbers.
    number: String,
    /// The student, or the group.
    sender: String,
    time: String,
    /// Empty for a folder.
    file: String,
}

fn parse(entry: &str) -> Option<EntryName> {
    let parts: Vec<&str> = entry.split(SEPARATOR).collect();
    let (number, second_number) = parts[0].trim_end().split_once('-')?;
    // The time is in the teacher's language. In all of them it has a year, and a day and an hour too.
    let is_time = |part: &&str| {
        let numbers: Vec<&str> =
            part.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect();
        numbers.len() >= 3 && numbers.iter().any(|number| number.len() == 4 && number.starts_with("20"))
    };
    let time = 2 + parts.get(2..)?.iter().position(is_time)?;
    (is_digits(number) && is_digits(second_number)).then(|| EntryName {
        number: number.to_owned(),
        sender: parts[1].trim().to_owned(),
        time: parts[time].trim().to_owned(),
        file: parts[time + 1..].join(SEPARATOR),
    })
}

/// A file's name cannot have the colon of `9:26 PM`.
fn with_colon(time: &str) -> String {
    match time.rfind(|c: char| c.is_ascii_digit()).filter(|_| time.is_ascii() && !time.contains(':')) {
        Some(last) if last > 0 => format!("{}:{}", &time[..last - 1], &time[last - 1..]),
        _ => time.to_owned(),
    }
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    let mut attempts = BTreeMap::<(String, String), Submission>::new();
    for entry in entries.extract_if(.., |entry| parse(&entry.name).is_some()) {
        let Some(EntryName { number, sender, time, file }) = parse(&entry.name) else { continue };
        let id = format!("{sender}_{number}");
        let submission = attempts.entry((id.clone(), time.clone())).or_insert_with(|| Submission {
            id,
            identity: Person { name: sender, ..Person::default() }.into(),
            submitted_at: Time::parse_with(&time, found.time_format.as_deref())
                .or(Time::parse(&with_colon(&time))),
            ..Submission::default()
        });
        // Uploads with one name replace each other, which two folders must not.
        submission.uploads.push(Upload::new(entry.path, if file.is_empty() { entry.name } else { file }));
    }
    if !attempts.is_empty() {
        entries.retain(|entry| entry.name != "index.html");
    }
    let attempt = |submission: Submission| Attempt { order: submission.submitted_at, submission };
    found.add_attempts(attempts.into_values().map(attempt).collect());
    Ok(())
}

/// `Lab 3 Points Grade <Numeric MaxPoints:100 Weight:10>`.
fn item_of(heading: &str) -> Option<Item<'_>> {
    let (title, details) = heading.rsplit_once(" Points Grade <")?;
    let (_, rest) = details.split_once("MaxPoints:")?;
    Some(Item { title, max_points: sheet::number(rest.split([' ', '>']).next()?)? })
}

fn export(results: &Results, request: &Request, written: &mut WrittenGrades) -> Result<Export> {
    let Filled { mut roster, column, export } =
        gradebook::fill_by_heading(results, request, written, item_of)?;
    // Brightspace takes no other columns.
    let needed = ["OrgDefinedId", "Username", "End-of-Line Indicator"].map(|heading| roster.column(heading));
    roster.keep_columns(|other, _| other == column || needed.contains(&Some(other)));
    Ok(Export { content: roster.sheet.to_csv().into(), ..export })
}
