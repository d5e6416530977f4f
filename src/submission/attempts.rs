//! Choosing among the attempts of one submission.
//!
//! The last attempt stands alone if it is the whole work. Any other is laid over the attempts before it.
//! If that mixes the source code of two attempts, the later code is a *rival*, and the grade is held.

use std::io::Cursor;

use super::files::{Files, Loader};
use super::root::{self, ExpectedFiles};
use super::uploads::{Fault, lay_over, load_uploads};
use super::{Submission, Upload, archive, is_source};
use crate::code_page::CodePage;

/// What is the same for each attempt of a submission.
pub struct Opener<'a> {
    pub expected_files: &'a ExpectedFiles,
    /// In bytes, for one attempt.
    pub limit: u64,
    pub code_page: Option<CodePage>,
}

impl Opener<'_> {
    pub fn files_of(&self, submission: &Submission) -> Result<Files, Fault> {
        let expected = self.expected_files.files();
        let last = self.open_attempt(submission)?;
        let Some(earlier) = &submission.earlier else { return Ok(last) };
        let is_packed = submission.uploads.iter().any(Upload::holds_archive);
        let has_work = !root::candidates(&last, &expected).is_empty();
        if !last.unopened.is_empty() || is_packed && has_work {
            return Ok(last);
        }
        let code = last.sources().next().map(str::to_owned);
        let has_program = code.is_some() && !root::candidates(&last, &self.expected_files.program).is_empty();
        let earlier = match self.files_of(earlier) {
            Ok(earlier) if !has_program || needs_file_of(&last, &earlier) => earlier,
            Err(fault) if !has_work => return Err(fault),
            _ => return Ok(last),
        };
        let is_mixed = earlier.sources().next().is_some();
        let mut whole = lay_over(vec![earlier, last], &expected);
        whole.replaced.clear();
        whole.rivals.extend(code.filter(|_| is_mixed).map(|path| format!("a later attempt with {path}")));
        Ok(whole)
    }

    fn open_attempt(&self, attempt: &Submission) -> Result<Files, Fault> {
        let expected = self.expected_files.files();
        let program = &self.expected_files.program;
        let load = |opens_inner_archives: bool| {
            load_uploads(attempt, &expected, Loader::new(self.limit, opens_inner_archives, self.code_page))
        };
        let mut files = load(false)?;
        // A folder that holds an archive, and not the program, is how Moodle wraps an upload.
        let of_work = if program.is_empty() { &expected } else { program };
        if holds_archive(&files) && root::candidates(&files, of_work).is_empty() {
            files = load(true)?;
        }
        // Within one attempt, nothing says which of two versions is meant.
        let of_work = if root::candidates(&files, program).is_empty() { &expected } else { program };
        for path in std::mem::take(&mut files.replaced) {
            let is_expected = of_work.iter().any(|file| root::folder_of(&path, file).is_some());
            if is_expected || files.sources().any(|source| source == path) {
                files.rivals.push(format!("another version of {path}"));
            }
        }
        Ok(files)
    }
}

/// Whether a text of the last attempt names a source file that only the earlier attempts have.
fn needs_file_of(last: &Files, earlier: &Files) -> bool {
    let name_of = |path: &'_ str| path.rsplit('/').next().unwrap_or(path).to_owned();
    let present: Vec<String> = last.paths().map(name_of).collect();
    let lacking: Vec<String> =
        earlier.sources().map(name_of).filter(|name| !present.contains(name)).collect();
    let is_code =
        |path: &str, bytes: &[u8]| is_source(path, bytes) || path.to_lowercase().ends_with("makefile");
    let codes = last.by_path.iter().filter(|(path, content)| is_code(path, &content.bytes));
    let is_outside_name = |byte: &u8| !byte.is_ascii_alphanumeric() && !b"._-".contains(byte);
    let mut words = codes.flat_map(|(_, content)| content.bytes.split(is_outside_name));
    words.any(|word| lacking.iter().any(|name| name.as_bytes() == word))
}

fn holds_archive(files: &Files) -> bool {
    files.by_path.values().any(|content| matches!(archive::kind_of(Cursor::new(&content.bytes)), Ok(Some(_))))
}
