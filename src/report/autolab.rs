//! What an Autolab autograder prints: feedback, and as the last line the scores as JSON.

use serde_json::json;

use super::feedback::Feedback;
use crate::grade::results::{Results, SubmissionResult};

/// `problem` must be the problem's name in Autolab, to the letter.
pub fn export(results: &Results, submission: &SubmissionResult, problem: &str) -> String {
    let score = submission.score.map_or(json!("-"), |score| json!(score));
    let line = json!({ "scores": { problem: submission.points }, "scoreboard": [submission.points, score] });
    format!("{}{line}\n", Feedback::new(results, submission, None).text())
}
