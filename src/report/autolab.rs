//! What an Autolab autograder prints: feedback, and as the last line the scores as JSON.

use serde_json::json;

use super::feedback::Feedback;
use crate::grade::marks::results::{Results, SubmissionResult};

/// `problem` must be the problem's name in Autolab, to the letter.
pub fn export(results: &Results, submission: &SubmissionResult, problem: &str) -> String {
    let score = submission.score.map_or(json!("-"), |score| json!(score));
    // Autolab needs a number even where nothing was sent.
    let points = submission.points.unwrap_or(0.0);
    let line = json!({ "scores": { problem: points }, "scoreboard": [points, score] });
    format!("{}{line}\n", Feedback::new(results, submission, None).text())
}
