//! Course systems: the downloads that they give, and the files of grades that they take.
//!
//! Each has one file or folder here, which gives a [`System`]. The others are shared: `sheet` reads and
//! writes spreadsheets, `roster` is a class list, `changes` counts what happens to existing grades, and
//! `export` is what an export takes and gives.

mod changes;
pub mod export;
mod roster;
mod sheet;

use std::path::PathBuf;

use self::export::Format;
use self::roster::Roster;
use crate::grade::runs::options::GradeOptions;
use crate::submission::Layout;

pub struct System {
    /// How its download of submissions is laid out, if it has a layout of its own.
    pub layout: Option<Layout>,
    /// Corrects how a roster is read, if it is one that this system has written.
    pub recognise_roster: Option<fn(Roster) -> Roster>,
    /// The values of `pdlab export --format` that it adds.
    pub formats: &'static [Format],
}

/// Declares each system's module, and lists what it gives.
macro_rules! systems {
    ($($name:ident,)*) => {
        $(mod $name;)*
        const SYSTEMS: &[System] = &[$($name::SYSTEM),*];
    };
}

// A download is offered to them in this order, so the layout that is easiest to mistake comes last.
systems! {
    plain,
    gradescope,
    moodle,
    canvas,
    autolab,
}

pub fn formats() -> impl Iterator<Item = &'static Format> {
    SYSTEMS.iter().flat_map(|system| system.formats)
}

// Grading knows of no course system, so this is where it is told of them.
impl GradeOptions {
    /// The defaults, with results going to the folder `out`.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self::with_layouts(out.into(), SYSTEMS.iter().filter_map(|system| system.layout).collect())
    }
}
