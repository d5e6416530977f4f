//! Canvas downloads: one flat file for each attachment of each student's latest attempt.

use std::collections::HashMap;

use pdlab_basics::Result;

use super::file_name;
use super::file_name::Reading;
use crate::doubt::{Hold, HoldCode};
use crate::submission::{Entry, Found, Layout, Person, Submission, Upload, has_name_of_archive};

pub const LAYOUT: Layout = Layout { has, take };

struct Attachment {
    entry: Entry,
    reading: Reading,
}

fn has(entry: &Entry) -> bool {
    !file_name::readings(&entry.name).is_empty() && !entry.path.is_dir()
}

fn take(entries: &mut Vec<Entry>, found: &mut Found) -> Result<()> {
    let candidates: Vec<Entry> = entries.extract_if(.., |entry| has(entry)).collect();
    let readings =
        file_name::choose(candidates.iter().map(|entry| file_name::readings(&entry.name)).collect());
    let mut attachments: Vec<Attachment> =
        candidates.into_iter().zip(readings).map(|(entry, reading)| Attachment { entry, reading }).collect();
    entries.extend(remove_lookalikes(&mut attachments));
    entries.sort_by(|a, b| a.name.cmp(&b.name));

    attachments.sort_by_key(|attachment| attachment.reading.attachment);
    let first_new = found.submissions.len();
    for attachment in attachments {
        found.add_piece(piece(attachment));
    }
    for submission in &mut found.submissions[first_new..] {
        submission.holds.extend(two_versions(submission));
    }
    Ok(())
}

/// Names such as `lab_3_2_team.zip` fit the pattern too. They are recognised by sharing an attachment id.
/// In a real download only the members of a group do that, with the same file.
fn remove_lookalikes(attachments: &mut Vec<Attachment>) -> Vec<Entry> {
    let mut by_id = HashMap::<u64, Vec<Reading>>::new();
    for Attachment { reading, .. } in attachments.iter() {
        by_id.entry(reading.attachment).or_default().push(reading.clone());
    }
    let is_lookalike = |Attachment { reading, .. }: &Attachment| {
        let clashes =
            |other: &Reading| other != reading && (other.file != reading.file || other.user == reading.user);
        by_id[&reading.attachment].iter().any(clashes)
    };
    let lookalikes = attachments.iter().filter(|attachment| is_lookalike(attachment)).count();
    let is_no_download = 2 * lookalikes >= attachments.len();
    let removed = attachments.extract_if(.., |attachment| is_no_download || is_lookalike(attachment));
    removed.map(|attachment| attachment.entry).collect()
}

fn piece(Attachment { entry, reading }: Attachment) -> Submission {
    let canvas_user = (!reading.is_anonymous).then(|| reading.user.clone());
    let original_name = file_name::original_name(&reading.file);
    Submission {
        id: format!("{}_{}", reading.name, reading.user),
        identity: Person { name: reading.name, canvas_user, ..Person::default() }.into(),
        uploads: vec![Upload {
            path: entry.path,
            name: reading.file,
            original_name,
            number: Some(reading.attachment),
        }],
        stated_days_late: Some(reading.is_late.into()),
        ..Submission::default()
    }
}

/// A hold, if a file may be a later version of another. Both keep their names, since both may be needed.
fn two_versions(submission: &Submission) -> Option<Hold> {
    // Nothing refers to an archive by its name, so there the later one counts.
    let is_there = |name: &String| {
        !has_name_of_archive(name) && submission.uploads.iter().any(|other| other.name == *name)
    };
    let upload =
        submission.uploads.iter().find(|upload| upload.original_name.as_ref().is_some_and(is_there))?;
    let original = upload.original_name.as_ref()?;
    let message = format!("it has both {original} and {}", upload.name);
    Some(HoldCode::WhichProgram.because(message, "if one replaces the other, remove the older"))
}
