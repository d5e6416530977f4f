//! The course system Moodle: its download of submissions, and its grading worksheet.

mod columns;
mod download;
mod worksheet;

use super::System;
use super::export::{Format, Writer};

pub const SYSTEM: System = System {
    layout: Some(download::LAYOUT),
    recognise_roster: None,
    formats: &[Format {
        name: "moodle",
        summary: "Moodle's grading worksheet, filled in; needs --worksheet",
        takes_roster: false,
        write: Writer::OfResults(worksheet::export),
    }],
};
