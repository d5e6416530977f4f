//! Telling a copy of a secret file by its content. White space does not count, and neither do comments in code.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Error, Result};
use pdlab_problems::reading::read_unpacked;

use crate::files::digest;
use crate::files::paths::with_slashes;
use crate::lab::files::{LabFiles, path_in};
use crate::lab::starter::digest_of_code;
use crate::lab::{Lab, LoadedCase, starter};
use crate::submission::{files_of_archive, has_name_of_archive, is_source};

/// The staff's program may share headers and build files without saying so. These are the ends of their names.
const USUALLY_SHARED: [&str; 5] = [".h", ".hpp", "makefile", "cmakelists.txt", "cargo.toml"];

/// By the digest of their content.
pub struct Secrets(HashMap<String, Secret>);

#[derive(Clone)]
enum Secret {
    /// A hidden case's file, or a known solution.
    OfCase(PathBuf),
    /// A file of the staff's program, from its folder.
    OfStaff(String),
}

fn digest_of(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    digest::of(words.collect::<Vec<_>>().join(&b' '))
}

/// Source code has a second digest, without its comments.
fn digests_of_file(path: &Path, bytes: &[u8]) -> Vec<String> {
    let mut digests = vec![digest_of(bytes)];
    if is_source(&path.to_string_lossy(), bytes) {
        digests.push(digest_of_code(&String::from_utf8_lossy(bytes)));
    }
    digests
}

impl Secrets {
    pub fn new(lab: &Lab, cases: &[LoadedCase]) -> Self {
        let mut secrets = Self(HashMap::new());
        secrets.add_staff_program(lab);
        for loaded in cases {
            for file in loaded.files.iter().filter(|_| loaded.case.hidden) {
                secrets.0.insert(digest_of(&file.bytes), Secret::OfCase(file.path.clone()));
            }
            if let Some(path) = loaded.case.definition.solution.as_ref().map(|path| lab.folder.join(path)) {
                secrets.add(&path, &Secret::OfCase(path.clone()));
            }
        }
        // What a visible case has too is no secret, and neither is an empty file.
        for file in cases.iter().filter(|loaded| !loaded.case.hidden).flat_map(|loaded| &loaded.files) {
            secrets.0.remove(&digest_of(&file.bytes));
        }
        secrets.0.remove(&digest_of(b""));
        secrets
    }

    fn add(&mut self, path: &Path, secret: &Secret) {
        let digests = digests_of_file(path, &read_unpacked(path).unwrap_or_default());
        self.0.extend(digests.into_iter().map(|digest| (digest, secret.clone())));
    }

    fn add_staff_program(&mut self, lab: &Lab) {
        let Some(program) = &lab.reference.program else { return };
        let folder = lab.folder.join(program);
        if starter::folder(lab)
            .is_some_and(|starter| starter.canonicalize().ok() == folder.canonicalize().ok())
        {
            return;
        }
        for file in LabFiles::files_of_program(&folder) {
            if !lab.reference.shared.contains(&file) {
                self.add(&path_in(&folder, &file), &Secret::OfStaff(with_slashes(&file)));
            }
        }
    }

    /// Fails if the file is a copy of a secret, or an archive that may hold one.
    pub fn refuse_copy(&self, path: &Path) -> Result<()> {
        let refuse = |cause: String| Err(Error::in_file(path.display(), cause));
        if let Some(cause) = self.why_not(path, &read_unpacked(path).unwrap_or_default()) {
            return refuse(cause);
        }
        for (name, bytes) in files_of_archive(path).at(path)? {
            if has_name_of_archive(&name) {
                return refuse(format!("pdlab cannot look into {name} for secrets; unpack it"));
            }
            if let Some(cause) = self.why_not(Path::new(&name), &bytes) {
                return refuse(format!("its {name} {cause}"));
            }
        }
        Ok(())
    }

    fn why_not(&self, path: &Path, bytes: &[u8]) -> Option<String> {
        let is_usually_shared = |name: &str| {
            let has_same_name = Path::new(name).file_name() == path.file_name();
            has_same_name && USUALLY_SHARED.iter().any(|end| name.to_lowercase().ends_with(end))
        };
        Some(match digests_of_file(path, bytes).iter().find_map(|digest| self.0.get(digest)) {
            Some(Secret::OfCase(original)) => {
                format!("is a copy of {}, which students must not get; remove it", original.display())
            }
            Some(Secret::OfStaff(name)) if !is_usually_shared(name) => format!(
                "is a copy of a file of the staff's program, so no zip is made; \
                 remove it, or hand it out with `shared = [{name:?}]` under [reference]"
            ),
            _ => return None,
        })
    }
}
