//! Course systems, such as Canvas and Moodle: reading their downloads of submissions, and writing grades for
//! them.
//!
//! Each system has one file or folder here, which defines a [`System`]. The other files are shared:
//!
//! | File | Job |
//! |---|---|
//! | `sheet` | reads and writes spreadsheets |
//! | `roster` | reads a class list, and finds each student's submission |
//! | `proposals` | holds back the matches that the staff have to confirm |
//! | `marks` | reads the points that the staff give by hand |
//! | `times` | reads when each student has handed in, where a download does not say |
//! | `feedback` | what the zips of feedback for several systems share |
//! | `gradebook` | fills in a column of grades |
//! | `changes` | counts what an export does to existing grades |
//! | `written` | remembers the grades that were exported |
//! | `export` | the flags and the result of an export |

mod autolab;
mod blackboard;
mod brightspace;
mod canvas;
mod changes;
pub mod export;
mod exported;
mod feedback;
mod github;
mod gradebook;
mod gradescope;
pub mod marks;
mod moodle;
mod plain;
mod proposals;
mod roster;
mod sheet;
mod times;
mod ucla;
mod written;

use std::path::{Path, PathBuf};

use pdlab_basics::Result;

use self::export::Format;
use self::roster::Roster;
use self::sheet::Sheet;
use crate::files::code_page::CodePage;
use crate::grade::options::GradeOptions;
use crate::grade::results::Results;
use crate::submission::Layout;

pub struct System {
    /// How its download of submissions is laid out, if it has a layout of its own.
    pub layout: Option<Layout>,
    /// Corrects how a roster is read, if it is one that this system has written.
    pub recognise_roster: Option<fn(Roster) -> Roster>,
    /// The values of `pdlab export --format` that it adds.
    pub formats: &'static [Format],
}

/// A download is offered to them in this order, so the layout that is easiest to mistake comes last.
const SYSTEMS: &[System] = &[
    plain::SYSTEM,
    gradescope::SYSTEM,
    github::SYSTEM,
    blackboard::SYSTEM,
    brightspace::SYSTEM,
    moodle::SYSTEM,
    autolab::SYSTEM,
    ucla::SYSTEM,
    canvas::SYSTEM,
];

pub fn formats() -> impl Iterator<Item = &'static Format> {
    SYSTEMS.iter().flat_map(|system| system.formats)
}

/// A class list from anywhere. The results help to tell its sheet in a workbook.
fn read_roster(path: &Path, code_page: Option<CodePage>, results: &Results) -> Result<Roster> {
    roster_of(Sheet::read(path, code_page, &roster::likeness(results))?)
}

fn roster_of(sheet: Sheet) -> Result<Roster> {
    let mut roster = Roster::by_headings(sheet)?;
    for recognise in SYSTEMS.iter().filter_map(|system| system.recognise_roster) {
        roster = recognise(roster);
    }
    Ok(roster)
}

// Grading knows of no course system, so this is where it is told of them.
impl GradeOptions {
    /// The defaults, with results going to the folder `out`.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        let layouts = SYSTEMS.iter().filter_map(|system| system.layout).collect();
        Self::with_readers(out.into(), layouts, marks::read, times::read)
    }
}
