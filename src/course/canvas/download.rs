//! Canvas downloads: flat files named `<name>[_LATE]_<user id>_<attachment id>_<file name>`, or
//! `[LATE_]anon_<id>_<attachment id>_<file name>`.

use crate::error::Result;
use crate::formats::text::is_digits;
use crate::submission::{Entry, Found, Layout, Person, Submission, Upload};

pub const LAYOUT: Layout = Layout { has: |entry| parse(&entry.name).is_some() && !entry.path.is_dir(), take };

struct Attachment<'a> {
    student: &'a str,
    user: &'a str,
    late: bool,
    /// Later uploads have higher numbers.
    number: u64,
    file: String,
}

fn parse(name: &str) -> Option<Attachment<'_>> {
    let words: Vec<&str> = name.split('_').collect();
    let (late, student, rest) = match words[..] {
        ["LATE", "anon", ref rest @ ..] => (true, "anon", rest),
        [student, "LATE" | "late", ref rest @ ..] => (true, student, rest),
        [student, ref rest @ ..] => (false, student, rest),
        [] => return None,
    };
    let [user, number, file @ ..] = rest else { return None };
    let fits = (student == "anon" || is_digits(user)) && is_digits(number) && !file.is_empty();
    fits.then_some(Attachment { student, user, late, number: number.parse().ok()?, file: file.join("_") })
}

/// The name without the `-N` that Canvas adds to a resubmitted file, even inside `.tar.gz`.
fn original_name(file: &str) -> String {
    let (stem, extension) = file.split_at(file.rfind('.').unwrap_or(file.len()));
    match stem.rsplit_once('-') {
        Some((stem, version)) if is_digits(version) && version.len() <= 2 => format!("{stem}{extension}"),
        _ => file.to_owned(),
    }
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    // Names such as `lab_3_2_team.zip` fit the pattern too, but no two attachments share a number.
    let mut numbers = std::collections::HashSet::new();
    if !entries.iter().filter_map(|entry| parse(&entry.name)).all(|file| numbers.insert(file.number)) {
        return Ok(());
    }
    let ours: Vec<Entry> =
        entries.extract_if(.., |entry| parse(&entry.name).is_some() && !entry.path.is_dir()).collect();
    let mut files: Vec<_> =
        ours.iter().filter_map(|entry| Some((parse(&entry.name)?, &entry.path))).collect();
    files.sort_by_key(|(file, _)| file.number);
    for (file, path) in files {
        let canvas_user = (file.student != "anon").then(|| file.user.to_owned());
        found.add_piece(Submission {
            id: format!("{}_{}", file.student, file.user),
            identity: Person { name: file.student.to_owned(), canvas_user, ..Person::default() }.into(),
            uploads: vec![Upload {
                path: path.clone(),
                original_name: Some(original_name(&file.file)),
                name: file.file,
            }],
            marked_late: file.late,
            submitted_at: None,
        });
    }
    Ok(())
}
