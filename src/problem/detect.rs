//! Telling the kind of problem from its input, for the commands that take no lab.

use pdlab_core::error::Result;
use pdlab_core::formats::floorplan::Form;
use pdlab_core::formats::lefdef::looks_like_lefdef;
use pdlab_core::formats::placement::PlacementInput;

use super::{CaseFile, ProblemKind};

/// `files` are the input and any LEF files. `has_partition_rules` says that a flag only fits a partition.
pub fn detect(
    asked: Option<ProblemKind>,
    files: &[CaseFile],
    has_partition_rules: bool,
) -> Result<ProblemKind> {
    // Both kinds of placement are always told by the content, which cannot be read as the other.
    if let Some(asked) = asked.filter(|asked| ![ProblemKind::Swap, ProblemKind::Grid].contains(asked)) {
        return Ok(asked);
    }
    let has_lefs = files.len() > 1;
    if has_lefs {
        return Ok(ProblemKind::Swap);
    }
    let input = files[0].source()?;
    if asked.is_none() && Form::of(&input).is_some() {
        Ok(ProblemKind::Floorplan)
    } else if asked.is_none() && (has_partition_rules || !PlacementInput::is_likely(&input)) {
        Ok(ProblemKind::Partition)
    } else if looks_like_lefdef(&input) {
        Ok(ProblemKind::Swap)
    } else {
        Ok(ProblemKind::Grid)
    }
}
