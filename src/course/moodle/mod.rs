//! The course system Moodle: its download of submissions, its grading worksheet, and its upload of feedback.

mod columns;
mod download;
mod feedback;
mod worksheet;

pub use self::columns::{Columns, Worksheet};
use super::System;
use super::export::{Format, Writer};

pub const SYSTEM: System = System {
    layout: Some(download::LAYOUT),
    recognise_roster: None,
    formats: &[
        Format {
            name: "moodle",
            summary: "Moodle's grading worksheet, filled in; needs --worksheet",
            takes_roster: false,
            write: Writer::Grades(worksheet::export),
        },
        Format {
            name: "moodle-feedback",
            summary: "A zip for Moodle's upload of feedback files",
            takes_roster: false,
            write: Writer::Feedback(feedback::export),
        },
    ],
};
