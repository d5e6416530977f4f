//! The course system Gradescope: its export of submissions, its autograders and their results.

mod autograder;
mod container;
mod download;
mod limits;
mod results;

use super::System;
use super::export::{Format, Writer};

pub const SYSTEM: System = System {
    layout: Some(download::LAYOUT),
    recognise_roster: None,
    formats: &[
        Format {
            name: "gradescope",
            summary: "Gradescope's results.json for one submission",
            takes_roster: false,
            write: Writer::Results(results::export),
        },
        Format {
            name: "autograder",
            summary: "A Gradescope autograder zip; FOLDER is the lab",
            takes_roster: false,
            write: Writer::Lab(autograder::export),
        },
    ],
};
