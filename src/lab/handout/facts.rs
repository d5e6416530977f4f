//! What a handout is made from.

use crate::lab::{Lab, LoadedCase};
use crate::problem::Cost;

pub struct Handout<'a> {
    pub lab: &'a Lab,
    pub cases: &'a [LoadedCase],
    /// The worst cost that qualifies on each case, as far as that is known.
    pub gates: &'a [Option<Cost>],
    pub binaries: &'a [Binary],
}

/// A `pdlab` that students get with the lab.
pub struct Binary {
    pub name: String,
    /// Such as `Windows`.
    pub system: &'static str,
}

impl Handout<'_> {
    pub(super) fn visible_cases(&self) -> impl Iterator<Item = &LoadedCase> {
        self.cases.iter().filter(|loaded| !loaded.case.hidden)
    }

    /// How commands start pdlab.
    pub(super) fn pdlab(&self) -> &'static str {
        if self.binaries.is_empty() { "pdlab" } else { "./pdlab" }
    }
}
