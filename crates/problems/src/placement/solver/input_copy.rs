//! Writing most of the output while the input is still being read.
//!
//! Swaps only exchange coordinates, so the output is as long as the input, and differs only among the components.
//! So one thread can copy the input to the output's place early. In the end only the changes are written.

use std::io;
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use pdlab_basics::{AtPath, Draft, Result, atomic};

use super::solution::{Placement, Solution};
use crate::placement::formats::lefdef;
use crate::reading::Source;
use crate::reading::source::Edit;

/// Writing a shorter stretch again is faster than skipping it.
const MAX_REWRITTEN_BYTES: usize = 16 << 10;

pub struct InputCopy {
    draft: Draft,
    path: PathBuf,
}

impl InputCopy {
    /// `None` if the output is not such a copy, or cannot be written. [`Placement::write`] deals with those cases.
    pub fn new(design: &Source, path: &Path) -> Option<Self> {
        if !design.is_plain() || atomic::is_gzip_name(path) {
            return None;
        }
        let mut draft = Draft::create(path).ok()??;
        draft.file().write_all(design.text().as_bytes()).ok()?;
        Some(Self { draft, path: path.to_owned() })
    }

    /// Leaves the same file as [`Placement::write`].
    pub fn finish(mut self, placement: &Placement) -> Result<()> {
        self.write_changes(placement).and_then(|()| self.draft.finish()).at(&self.path)
    }

    fn write_changes(&mut self, placement: &Placement) -> io::Result<()> {
        let Solution::Swap(layout, permutation) = &placement.solution else { return Ok(()) };
        let source = &placement.input.source;
        let mut out = BufWriter::with_capacity(atomic::BUFFER_BYTES, self.draft.file());
        let mut done = None;
        // How much longer the output is than the input, so far.
        let mut shift = 0;
        for Edit { range, with } in lefdef::new_coordinates(source, &layout.design, permutation) {
            // Up to here, the copy may still be right.
            let is_in_step = done.is_none_or(|done| range.start - done > MAX_REWRITTEN_BYTES && shift == 0);
            match done.filter(|_| !is_in_step) {
                Some(done) => out.write_all(&source.text().as_bytes()[done..range.start])?,
                None => drop(out.seek(SeekFrom::Start(range.start as u64))?),
            }
            out.write_all(with)?;
            shift += with.len() as isize - range.len() as isize;
            done = Some(range.end);
        }
        out.flush()
    }
}
