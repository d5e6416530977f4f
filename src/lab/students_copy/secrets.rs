//! Telling a copy of a secret file by its content. White space does not count.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::Path;

use pdlab_core::formats::source::read_unpacked;

use crate::digest;
use crate::lab::LoadedCase;
use crate::lab::files::{LabFiles, Role, path_in};

pub struct Secrets {
    /// Of the hidden cases' files and of the known solutions.
    digests: HashSet<String>,
    /// Of the files of the staff's program, each with its name.
    of_staff: HashMap<String, OsString>,
}

fn digest_of(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    digest::of(words.collect::<Vec<_>>().join(&b' '))
}

fn digest_of_file(path: &Path) -> Option<String> {
    Some(digest_of(&read_unpacked(path).ok()?))
}

impl Secrets {
    pub fn new(cases: &[LoadedCase], files: &LabFiles) -> Self {
        let of_cases = |is_hidden: bool| {
            let chosen = cases.iter().filter(move |loaded| loaded.case.hidden == is_hidden);
            chosen.flat_map(|loaded| &loaded.files).map(|file| digest_of(&file.bytes))
        };
        let mut digests: HashSet<String> = of_cases(true).collect();
        digests.extend(files.with_role(Role::KnownSolution).iter().filter_map(|path| digest_of_file(path)));
        let mut of_staff = HashMap::new();
        for folder in files.with_role(Role::StaffProgram) {
            for path in LabFiles::files_of_program(&folder).iter().map(|file| path_in(&folder, file)) {
                of_staff.extend(digest_of_file(&path).zip(path.file_name().map(OsString::from)));
            }
        }
        // What a visible case has too is no secret, and neither is an empty file.
        for public in of_cases(false).chain([digest_of(b"")]) {
            digests.remove(&public);
            of_staff.remove(&public);
        }
        Self { digests, of_staff }
    }

    /// What a file is a copy of, if that is a secret.
    /// The staff's program may share a file, such as a header. That one has the same name in both places.
    pub fn original_of(&self, path: &Path) -> Option<&'static str> {
        let digest = digest_of_file(path)?;
        if self.digests.contains(&digest) {
            return Some("a hidden case's file or of a known solution");
        }
        let name = self.of_staff.get(&digest)?;
        (path.file_name() != Some(name)).then_some("a file of the staff's program")
    }

    /// Whether every file of the staff's program is among these.
    pub fn is_staff_program_among<'a>(&self, contents: impl Iterator<Item = &'a [u8]>) -> bool {
        let digests: HashSet<String> = contents.map(digest_of).collect();
        !self.of_staff.is_empty() && self.of_staff.keys().all(|digest| digests.contains(digest))
    }
}
