//! Canvas.

mod download;
mod file_name;
mod gradebook;

use super::System;
use super::export::{Format, Writer};

pub const SYSTEM: System = System {
    layout: Some(download::LAYOUT),
    formats: &[Format {
        name: "canvas",
        summary: "For Canvas's gradebook import",
        takes_roster: true,
        write: Writer::OfResults(gradebook::export),
    }],
};
