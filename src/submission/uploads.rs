//! Putting the uploads of one attempt together, each under the name that the student gave it.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use pdlab_basics::{Error, excerpt};

use super::files::{Files, Loader, bare_name};
use super::{Submission, Upload, has_name_of_archive, is_source, root};

/// A larger upload is no script or source file, and is not searched for the names of others.
const MAX_SEARCHED_BYTES: u64 = 1 << 20;

/// Why a submission cannot be opened.
pub enum Fault {
    /// What was handed in is damaged or breaks a limit.
    Submission(String),
    /// The grader cannot read it.
    Harness(Error),
    /// The folder that the staff has named as its root is not there.
    NoSuchRoot(String),
}

/// The files of all uploads of an attempt. Of two with one name, only the later counts.
pub fn load_uploads(
    submission: &Submission,
    expected: &[String],
    mut loader: Loader,
) -> Result<Files, Fault> {
    let names: Vec<&str> =
        (0..submission.uploads.len()).map(|index| name_of(&submission.uploads, index, expected)).collect();
    let mut uploads = Vec::new();
    for (index, Upload { path, name: own_name, original_name, .. }) in submission.uploads.iter().enumerate() {
        let name = names[index];
        if names[index + 1..].contains(&name) {
            continue;
        }
        let mut files = loader.load(path, name).map_err(|error| fault(path, name, error))?;
        let is_clear = has_name_of_archive(name) || expected.iter().any(|file| file == name);
        if original_name.is_some() && !is_clear {
            files.choices.push(format!("Canvas or the student has numbered {own_name}"));
        }
        uploads.push(files);
    }
    Ok(lay_over(uploads, expected))
}

/// Lays the uploads over each other at their roots. A later one replaces the files of an earlier one.
pub fn lay_over(mut uploads: Vec<Files>, expected: &[String]) -> Files {
    if uploads.len() == 1 {
        return uploads.remove(0);
    }
    let root_of = |upload: &Files| match &root::candidates(upload, expected)[..] {
        [root] => Some(root.clone()),
        _ => None,
    };
    let roots: Vec<Option<String>> = uploads.iter().map(root_of).collect();
    let deepest =
        roots.iter().flatten().max_by_key(|root| root.matches('/').count()).cloned().unwrap_or_default();
    let mut whole = Files::default();
    let with_code =
        || uploads.iter().filter(|upload| upload.sources().next().is_some() || root_of(upload).is_some());
    let is_packed =
        |upload: &Files| upload.by_path.len() > 1 || upload.paths().any(|path| path.contains('/'));
    if with_code().count() > 1 && with_code().any(is_packed) {
        whole.choices.push("its code is in several uploads".to_owned());
    }
    for (upload, root) in uploads.into_iter().zip(roots) {
        let root = root.or(upload.has_files_in(&deepest).then(|| deepest.clone())).unwrap_or_default();
        whole.rivals.extend(twins(&whole, &upload, &root, &deepest));
        whole.merge(upload, &root, &deepest);
    }
    whole
}

/// The code of an upload that lands beside code of a like name, and may be meant to replace that.
/// The upload's folder `from` is moved to `to`.
fn twins(present: &Files, upload: &Files, from: &str, to: &str) -> Vec<String> {
    let mut by_name = HashMap::<String, Vec<(&str, &[u8])>>::new();
    for (path, bytes) in present.texts() {
        by_name.entry(bare_name(path)).or_default().push((path, bytes));
    }
    let is_code = |path: &str, bytes: &[u8]| is_source(path, bytes) || bare_name(path) == "makefile";
    let has_twin = |&(path, bytes): &(&str, &[u8])| {
        let place = path.strip_prefix(from).map_or(path.to_owned(), |rest| format!("{to}{rest}"));
        let alike = by_name.get(&bare_name(path)).map_or(&[][..], Vec::as_slice);
        alike.iter().all(|&(other, content)| other != place && content != bytes)
            && alike.iter().any(|&(other, content)| is_code(path, bytes) || is_code(other, content))
    };
    upload.texts().filter(has_twin).map(|(path, _)| format!("a second {path}")).collect()
}

fn fault(path: &Path, name: &str, error: io::Error) -> Fault {
    if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::PermissionDenied {
        Fault::Harness(Error::Io { path: path.to_owned(), source: error })
    } else {
        Fault::Submission(format!("{} cannot be unpacked: {error}", excerpt(name)))
    }
}

/// A course system may have added a number to an upload's name, or the student may have. It is taken off
/// only if nothing refers to the name as it is, and no other upload would then have the same.
fn name_of<'a>(uploads: &'a [Upload], index: usize, expected: &[String]) -> &'a str {
    let upload = &uploads[index];
    let Some(original) = &upload.original_name else { return &upload.name };
    // Nothing refers to an archive by its name.
    if has_name_of_archive(original) && uploads[..index].iter().any(|other| other.name == *original) {
        return original;
    }
    let others = || uploads.iter().filter(|other| other.name != upload.name);
    if expected.contains(&upload.name)
        || others().any(|other| other.name == *original || mentions(other, &upload.name))
    {
        return &upload.name;
    }
    let is_rival = |other: &Upload| other.original_name == upload.original_name;
    // The lab needs a file of that name, so of several uploads the latest gets it.
    let is_needed = expected.contains(original) && !uploads[index + 1..].iter().any(is_rival);
    if is_needed || !others().any(is_rival) { original } else { &upload.name }
}

fn mentions(upload: &Upload, name: &str) -> bool {
    let is_small = upload.path.metadata().is_ok_and(|file| file.len() <= MAX_SEARCHED_BYTES);
    let has_name = |content: Vec<u8>| memchr::memmem::find(&content, name.as_bytes()).is_some();
    is_small && std::fs::read(&upload.path).is_ok_and(has_name)
}
