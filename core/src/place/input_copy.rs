//! Writing most of the output while the placer is still at work.
//!
//! Swaps only exchange coordinates, so the output is as long as the input, and differs only among the components.
//! So one thread can copy the input to the output's place early. In the end only that part is written again.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::solution::{Placement, Solution};
use crate::error::{AtPath, Result};
use crate::formats::atomic::{self, Draft};
use crate::formats::lefdef;
use crate::formats::placement::PlacementInput;
use crate::formats::source::Edit;

pub struct InputCopy {
    draft: Draft,
    path: PathBuf,
}

impl InputCopy {
    /// `None` if the output is not such a copy, or cannot be written. [`Placement::write`] deals with those cases.
    pub fn new(input: &PlacementInput, path: &Path) -> Option<Self> {
        if input.layout().is_none() || !input.source.is_plain() || atomic::is_gzip_name(path) {
            return None;
        }
        let mut draft = Draft::create(path).ok()??;
        draft.file().write_all(input.source.text().as_bytes()).ok()?;
        Some(Self { draft, path: path.to_owned() })
    }

    /// Leaves the same file as [`Placement::write`].
    pub fn finish(mut self, placement: &Placement) -> Result<()> {
        self.write_changes(placement).and_then(|()| self.draft.finish()).at(&self.path)
    }

    fn write_changes(&mut self, placement: &Placement) -> io::Result<()> {
        let Solution::Swap(layout, permutation) = &placement.solution else { return Ok(()) };
        let source = &placement.input.source;
        let mut edits = lefdef::new_coordinates(source, &layout.design, permutation).peekable();
        let mut done = edits.peek().map_or(0, |first| first.range.start);
        self.draft.file().seek(SeekFrom::Start(done as u64))?;
        let mut out = BufWriter::with_capacity(atomic::BUFFER_BYTES, self.draft.file());
        for Edit { range, with } in edits {
            out.write_all(&source.text().as_bytes()[done..range.start])?;
            out.write_all(with)?;
            done = range.end;
        }
        out.flush()
    }
}
