//! A zip for Canvas's *Re-Upload Submissions*.
//!
//! Canvas takes the first two numbers in a name for the user, and for a file that this user has handed in.
//! The feedback then becomes a comment under the name of that file.
//! So it has to be the kind of file that this name promises, or the student cannot open it.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io;
use std::io::Write;

use flate2::write::GzEncoder;
use pdlab_basics::{AtPath, Result};

use crate::course::export::Export;
use crate::course::feedback::{FeedbackFiles, NamedBytes, Package, zipped};
use crate::doubt::Warning;
use crate::grade::results::SubmissionResult;
use crate::submission::has_name_of_archive;

/// The kinds of file that feedback can be sent as, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Zip,
    TarGz,
    Tar,
    Page,
    Text,
    GzippedText,
    /// A zip under the name of another kind of archive, or text under that of a document.
    Misnamed {
        is_archive: bool,
    },
}

impl Form {
    fn for_name(name: &str) -> Self {
        const DOCUMENTS: [&str; 9] =
            [".pdf", ".doc", ".docx", ".pptx", ".xlsx", ".odt", ".png", ".jpg", ".jar"];
        let name = name.to_lowercase();
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        let by_ending: [(&[&str], Self); 6] = [
            (&[".zip"], Self::Zip),
            (&[".tar.gz", ".tgz"], Self::TarGz),
            (&[".tar"], Self::Tar),
            (&[".html", ".htm"], Self::Page),
            (&[".gz"], Self::GzippedText),
            (&DOCUMENTS, Self::Misnamed { is_archive: false }),
        ];
        let otherwise =
            if has_name_of_archive(&name) { Self::Misnamed { is_archive: true } } else { Self::Text };
        by_ending.into_iter().find(|(endings, _)| ends_in(endings)).map_or(otherwise, |(_, form)| form)
    }

    fn extension(self) -> &'static str {
        match self {
            Self::Zip | Self::Misnamed { is_archive: true } => "zip",
            Self::TarGz => "tar.gz",
            Self::Tar => "tar",
            Self::Page => "html",
            Self::Text | Self::Misnamed { is_archive: false } => "txt",
            Self::GzippedText => "txt.gz",
        }
    }

    fn content(self, files: &FeedbackFiles, submission: &SubmissionResult) -> Result<Vec<u8>> {
        let (page, text) = (files.page(submission)?, files.text(submission)?);
        let both = || [("feedback.html".to_owned(), page.clone()), ("feedback.txt".to_owned(), text.clone())];
        match self {
            Self::Zip | Self::Misnamed { is_archive: true } => zipped(&both()),
            Self::TarGz => tarred(&both()).and_then(|tar| gzipped(&tar)).at(files.folder),
            Self::Tar => tarred(&both()).at(files.folder),
            Self::Page => Ok(page),
            Self::Text | Self::Misnamed { is_archive: false } => Ok(text),
            Self::GzippedText => gzipped(&text).at(files.folder),
        }
    }
}

fn tarred(files: &[NamedBytes]) -> io::Result<Vec<u8>> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        header.set_mode(0o644);
        tar.append_data(&mut header, name, &content[..])?;
    }
    tar.into_inner()
}

fn gzipped(content: &[u8]) -> io::Result<Vec<u8>> {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(content)?;
    packer.finish()
}

/// All before the number of the attachment. The download's own start is not safe, as a group may be `team_1`.
fn start_of_name(submission: &SubmissionResult) -> Option<String> {
    match &submission.identity.people.first()?.canvas_user {
        Some(user) => Some(format!("feedback_{user}")),
        None => super::is_anonymous(submission).then(|| submission.id.clone()),
    }
}

pub fn export(files: &FeedbackFiles) -> Result<Export> {
    let mut package = Package::default();
    let mut misnamed = Vec::new();
    // The members of a group may each be in the download, with the same file. One comment reaches them all.
    let mut points_by_attachment = HashMap::new();
    for submission in files.graded() {
        let Some(start) = start_of_name(submission) else {
            package.cannot_reach(submission, "it did not come as a file in Canvas's download");
            continue;
        };
        let forms = submission
            .attachments
            .iter()
            .map(|attachment| (Form::for_name(&attachment.name), Reverse(attachment.number)));
        // Canvas knows only the files of the current attempt, which have the highest numbers.
        let Some((form, Reverse(attachment))) = forms.min() else {
            package.cannot_reach(submission, "these results lack the numbers of its files; grade again");
            continue;
        };
        if let Some(&points) = points_by_attachment.get(&attachment) {
            if points != submission.points {
                package.cannot_reach(
                    submission,
                    "its group gets one file, which is that of a member with other points",
                );
            }
            continue;
        }
        points_by_attachment.insert(attachment, submission.points);
        if matches!(form, Form::Misnamed { .. }) {
            misnamed.push(format!("{} to .{}", submission.id, form.extension()));
        }
        package.add(
            format!("{start}_{attachment}_feedback.{}", form.extension()),
            form.content(files, submission)?,
        );
    }
    let mut export = package.finish("Canvas")?;
    if !misnamed.is_empty() {
        export.warnings.push(Warning::MisnamedFeedback { renames: misnamed.join(", ") });
    }
    export
        .notes
        .push("each upload adds a comment, so upload it once; text and link submissions get none".to_owned());
    Ok(export)
}
