//! *Digests*: SHA-256 hashes of content. They name stored files, and tell whether a stored run can be reused.

use std::io::{BufRead, BufReader};
use std::path::Path;

use pdlab_basics::{AtPath, Result, open_input};
use sha2::{Digest, Sha256};

const BYTES: usize = 16;

#[derive(Clone, Default)]
pub struct Hasher(Sha256);

impl Hasher {
    /// Adds one field. Its length goes in too, so that fields cannot run into each other.
    pub fn field(mut self, bytes: impl AsRef<[u8]>) -> Self {
        self.0.update((bytes.as_ref().len() as u64).to_le_bytes());
        self.0.update(bytes);
        self
    }

    /// Adds a list of fields, or an `Option` of one.
    pub fn list(self, fields: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        self.field(fields.into_iter().fold(Self::default(), Self::field).finish())
    }

    /// 128 bits in hexadecimal.
    pub fn finish(self) -> String {
        self.0.finalize()[..BYTES].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

/// Whether a text has the form of a digest.
pub fn is_one(text: &str) -> bool {
    text.len() == 2 * BYTES && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub fn of(bytes: impl AsRef<[u8]>) -> String {
    Hasher::default().field(bytes).finish()
}

/// Of a file's content, which is never in memory as a whole.
pub fn of_file(path: &Path) -> Result<String> {
    let mut hasher = Hasher::default();
    let mut file = BufReader::with_capacity(1 << 16, open_input(path).at(path)?);
    loop {
        let piece = file.fill_buf().at(path)?;
        if piece.is_empty() {
            break;
        }
        hasher.0.update(piece);
        let length = piece.len();
        file.consume(length);
    }
    Ok(hasher.finish())
}

/// `None` for anything else. Reading a pipe would use it up.
pub fn of_plain_file(path: &Path) -> Option<String> {
    path.is_file().then(|| of_file(path).ok())?
}
