//! Content hashes, which name stored files and tell whether a run can be reused.

use sha2::{Digest, Sha256};

#[derive(Clone, Default)]
pub struct Hasher(Sha256);

impl Hasher {
    /// Adds one field. Its length goes in too, so that fields cannot run into each other.
    pub fn field(mut self, bytes: impl AsRef<[u8]>) -> Self {
        self.0.update((bytes.as_ref().len() as u64).to_le_bytes());
        self.0.update(bytes);
        self
    }

    /// 128 bits in hexadecimal.
    pub fn finish(self) -> String {
        self.0.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

pub fn of(bytes: impl AsRef<[u8]>) -> String {
    Hasher::default().field(bytes).finish()
}
