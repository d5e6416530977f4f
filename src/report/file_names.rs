//! Where each student's feedback lies in the results folder.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::files::digest;

pub const FEEDBACK: &str = "feedback";
const LONGEST_NAME: usize = 60;

/// An id as a file name. One that had to be changed gets a hash, so that no two come to the same.
pub fn file_name(id: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " _-.,'~()".contains(c);
    let plain: String = id.chars().take(LONGEST_NAME).map(|c| if is_plain(c) { c } else { '_' }).collect();
    if plain == id && !id.starts_with(['.', '-']) {
        plain
    } else {
        format!("_{plain}-{}", &digest::of(id)[..8])
    }
}

/// `out` is the results folder.
pub fn feedback_file(out: &Path, id: &str, extension: &str) -> PathBuf {
    out.join(FEEDBACK).join(format!("{}.{extension}", file_name(id)))
}

/// From a page at the top of the results folder.
pub fn feedback_link(id: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    format!("{FEEDBACK}/{}.html", utf8_percent_encode(&file_name(id), ESCAPED))
}
