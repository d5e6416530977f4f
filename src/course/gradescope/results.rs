//! Gradescope's `results.json` for one submission. All output is marked as text, which Gradescope
//! would otherwise show as HTML.

use serde_json::{Value, json};

use crate::course::export::{Export, Request};
use crate::error::Result;
use crate::grade::marks::results::{Results, SubmissionResult, Verdict};
use crate::report::feedback::Feedback;
use crate::report::words;

pub fn export(results: &Results, request: &Request) -> Result<Export> {
    Ok(Export::new(format!("{:#}\n", as_json(results, request.submission(results)?)), Vec::new()))
}

fn as_json(results: &Results, submission: &SubmissionResult) -> Value {
    let feedback = Feedback::new(results, submission, None);
    let test = |name: String, score: f64, most: f64, passed: bool, output: String| {
        let status = if passed { "passed" } else { "failed" };
        json!({ "name": name, "score": score, "max_score": most, "status": status, "output": output, "output_format": "text", "visibility": "visible" })
    };
    let cases = feedback.cases.iter().map(|case| {
        test(format!("{}: {}", case.name, case.verdict), 0.0, 0.0, case.verdict == Verdict::Ok, case.text())
    });
    let points = submission
        .breakdown
        .iter()
        .map(|line| test(line.reason.clone(), line.points, line.out_of, line.points > 0.0, String::new()));
    // An entry without a value would sort above those that have one, so a failed submission has none.
    let visible = submission.cases.iter().zip(&results.cases).filter(|(_, case)| !case.hidden);
    let costs = visible.map(|(result, case)| json!({ "name": format!("{} {}", case.name, results.problem.cost_name()), "value": result.cost, "order": "asc" }));
    let leaderboard: Vec<Value> = submission
        .score
        .map(|score| {
            [json!({ "name": "Score", "value": score, "order": "asc" })].into_iter().chain(costs).collect()
        })
        .unwrap_or_default();
    let seconds: f64 = submission
        .cases
        .iter()
        .zip(&results.cases)
        .filter(|(_, case)| !case.hidden)
        .flat_map(|(result, _)| &result.repeats)
        .map(|repeat| repeat.wall_s)
        .sum();
    json!({
        // Gradescope needs a number even where nothing was sent.
        "score": submission.points.unwrap_or(0.0),
        "execution_time": seconds.ceil() as u64,
        "output": format!("{}\n{}", [feedback.notes.clone(), words::rules(results)].concat().join("\n"), feedback.build_text()),
        "output_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "tests": cases.chain(points).collect::<Vec<_>>(),
        "leaderboard": leaderboard,
    })
}
