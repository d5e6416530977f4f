//! The course system Autolab.
//! Its autograder must print the feedback, and then the scores as JSON on the last line.

use pdlab_core::error::Result;
use serde_json::json;

use super::System;
use super::export::{Export, Format, Request, Writer};
use crate::grade::results::Results;
use crate::report::feedback::Feedback;

pub const SYSTEM: System = System {
    layout: None,
    recognise_roster: None,
    formats: &[Format {
        name: "autolab",
        summary: "Autolab's feedback and result line for one submission",
        takes_roster: false,
        write: Writer::OfResults(export),
    }],
};

fn export(results: &Results, request: &Request) -> Result<Export> {
    let submission = request.submission(results)?;
    // This must be the problem's name in Autolab, to the letter.
    let problem = request.assignment(results);
    let score = submission.score.map_or(json!("-"), |score| json!(score));
    // Autolab needs a number even where nothing was sent.
    let points = submission.points.unwrap_or(0.0);
    // Autolab puts quotes around every word before a colon, also inside a string, so a name may show none.
    let problem = json!(problem).to_string().replace(':', r"\u003a");
    let line =
        format!(r#"{{"scoreboard":{},"scores":{{{problem}:{}}}}}"#, json!([points, score]), json!(points));
    Ok(Export::of(format!("{}{line}\n", Feedback::new(results, submission, None).text())))
}
