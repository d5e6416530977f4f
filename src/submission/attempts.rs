//! Choosing among the attempts of one submission.
//!
//! The last attempt stands alone if it has the program and source code. Any other is laid over those before it.
//! If that mixes the source code of two attempts, the later code is a *rival*, and the grade is held.

use std::collections::HashSet;
use std::io::Cursor;

use super::files::{Files, Loader, bare_name};
use super::root::ExpectedFiles;
use super::uploads::{Fault, lay_over, load_uploads};
use super::{Submission, Upload, archive, root};
use crate::files::code_page::CodePage;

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
        let mut last = self.open_attempt(submission)?;
        let Some(earlier) = submission.earlier.as_ref().filter(|_| last.unopened.is_empty()) else {
            return Ok(last);
        };
        let has_work = !root::candidates(&last, &expected).is_empty();
        let earlier = match self.files_of(earlier) {
            Err(_) if has_work => return Ok(last),
            earlier => earlier?,
        };
        let code = last.sources().next().map(str::to_owned);
        let has_program = code.is_some() && !root::candidates(&last, &self.expected_files.program).is_empty();
        let is_mixed = earlier.sources().next().is_some();
        if has_program || has_work && !is_mixed && submission.uploads.iter().any(Upload::holds_archive) {
            let present: HashSet<String> = last.paths().map(bare_name).collect();
            let lacking = earlier.texts().find(|(path, _)| !present.contains(&bare_name(path)));
            last.choices.extend(lacking.map(|(path, _)| format!("only an earlier attempt has {path}")));
            return Ok(last);
        }
        let mut whole = lay_over(vec![earlier, last], &expected);
        whole.choices.extend(whole.replaced.pop().map(|path| format!("a later attempt has replaced {path}")));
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

fn holds_archive(files: &Files) -> bool {
    files.by_path.values().any(|content| matches!(archive::kind_of(Cursor::new(&content.bytes)), Ok(Some(_))))
}
