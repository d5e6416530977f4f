//! What an export gives: the file, and what to tell the assistant about it.

use crate::doubt::Warning;

#[derive(Default)]
pub struct Export {
    pub content: Vec<u8>,
    /// How the sheets were read, and what the export does.
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

impl Export {
    pub fn of(content: impl Into<Vec<u8>>) -> Self {
        Self { content: content.into(), ..Self::default() }
    }

    pub fn append(&mut self, more: Self) {
        self.content.extend(more.content);
        self.notes.extend(more.notes);
        self.warnings.extend(more.warnings);
    }
}
