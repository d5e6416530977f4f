//! Blackboard's downloads: flat files `<title>_<login>_attempt_<time>_<file name>`.
//! Each attempt also has a *receipt*, `<title>_<login>_attempt_<time>.txt`, which is no part of the work.
//! The word `attempt` is in the course's language.

use std::collections::BTreeMap;

use jiff::civil::DateTime;
use pdlab_basics::Result;
use pdlab_problems::reading::Source;

use super::export::{Export, Format, Request, Writer};
use super::gradebook::{Filled, Item};
use super::roster::Role;
use super::written::WrittenGrades;
use super::{System, gradebook, sheet};
use crate::grade::results::Results;
use crate::submission::{Attempt, Entry, Found, Layout, Person, Submission, Time, Upload};

pub const SYSTEM: System = System {
    layout: Some(Layout { has: |entry| parse(&entry.name).is_some(), take }),
    recognise_roster: None,
    formats: &[Format {
        name: "blackboard",
        summary: "For the upload to Blackboard's Grade Center",
        takes_roster: true,
        write: Writer::Grades(export),
    }],
};

const TIME_FORMAT: &str = "%Y-%m-%d-%H-%M-%S";
const TIME_LENGTH: usize = "2027-03-01-23-59-00".len();

struct EntryName<'a> {
    /// The title and the login. Both may hold `_`.
    head: &'a str,
    time: DateTime,
    /// `None` for a receipt.
    file: Option<&'a str>,
}

/// What the files of one attempt have said.
#[derive(Default)]
struct Files {
    uploads: Vec<Upload>,
    receipt: Option<Receipt>,
}

/// From its first line, such as `Name: Min Cut (mcut)`. The word before the colon depends on the language.
#[derive(Clone)]
struct Receipt {
    name: String,
    login: String,
}

fn parse(entry: &str) -> Option<EntryName<'_>> {
    entry.match_indices('_').find_map(|(at, _)| {
        let (head, word) = entry[..at].rsplit_once('_')?;
        let (time, rest) = entry[at + 1..].split_at_checked(TIME_LENGTH)?;
        let file = if rest == ".txt" { None } else { Some(rest.strip_prefix('_')?) };
        let is_one = head.contains('_') && word.chars().all(|c| c.is_alphabetic() || c == ' ');
        Some(EntryName { head, time: DateTime::strptime(TIME_FORMAT, time).ok().filter(|_| is_one)?, file })
    })
}

fn read_receipt(entry: &Entry, head: &str) -> Option<Receipt> {
    let source = Source::read(&entry.path).ok()?;
    let (_, sender) = source.text().trim_start().split(['\r', '\n']).next()?.split_once([':', '：'])?;
    let (name, login) = sender.trim().strip_suffix(')')?.rsplit_once('(')?;
    head.ends_with(&format!("_{login}"))
        .then(|| Receipt { name: name.trim().to_owned(), login: login.to_owned() })
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    let mut attempts = BTreeMap::<(String, DateTime), Files>::new();
    for entry in entries.extract_if(.., |entry| parse(&entry.name).is_some()) {
        let Some(EntryName { head, time, file }) = parse(&entry.name) else { continue };
        let files = attempts.entry((head.to_owned(), time)).or_default();
        match file {
            Some(file) => files.uploads.push(Upload::new(entry.path.clone(), file.to_owned())),
            None => files.receipt = read_receipt(&entry, head),
        }
    }
    let title = title(&attempts);
    let attempt = |((head, time), files): ((String, DateTime), Files)| {
        let login = head.strip_prefix(&title).unwrap_or(&head).to_owned();
        let name = files.receipt.map(|receipt| receipt.name).unwrap_or_default();
        let submission = Submission {
            id: login.clone(),
            identity: Person { name, login: Some(login), ..Person::default() }.into(),
            uploads: files.uploads,
            submitted_at: Some(Time::WallClock(time)),
            ..Submission::default()
        };
        Attempt { order: Some(time), submission }
    };
    found.add_attempts(attempts.into_iter().map(attempt).collect());
    Ok(())
}

/// With the `_` after it. A receipt shows where it ends. Without any, it is all that the names start with.
fn title(attempts: &BTreeMap<(String, DateTime), Files>) -> String {
    let by_receipt =
        attempts.iter().find_map(|((head, _), files)| head.strip_suffix(&files.receipt.as_ref()?.login));
    let shared = || {
        let (first, _) = attempts.keys().next()?;
        let mut starts = first.rmatch_indices('_').map(|(end, _)| &first[..=end]);
        starts.find(|start| attempts.keys().all(|(head, _)| head.starts_with(start)))
    };
    by_receipt.or_else(shared).unwrap_or_default().to_owned()
}

/// `Lab 3 [Total Pts: 100 Score] |7001`. Blackboard finds the column by the number at the end.
fn item_of(heading: &str) -> Option<Item<'_>> {
    let (title, details) = heading.rsplit_once(" [")?;
    let (total, _) = details.split_once("] |")?;
    let is_in_points = !["Percentage", "Letter", "Text", "Complete"].iter().any(|form| total.contains(form));
    // `1,000` may be one or a thousand.
    let is_clear = |word: &&str| word.rsplit_once([',', '.']).is_none_or(|(_, digits)| digits.len() != 3);
    let max_points = total
        .split(' ')
        .filter(is_clear)
        .find_map(sheet::number)
        .filter(|&points| points > 0.0 && is_in_points)?;
    Some(Item { title, max_points })
}

fn export(results: &Results, request: &Request, written: &mut WrittenGrades) -> Result<Export> {
    let Filled { mut roster, column, export } =
        gradebook::fill_by_heading(results, request, written, item_of)?;
    roster.keep_columns(|other, role| {
        other == column || matches!(role, Some(Role::Id(_) | Role::FirstName | Role::LastName))
    });
    roster.sheet.delimiter = b',';
    Ok(Export { content: roster.sheet.to_csv().into(), ..export })
}
