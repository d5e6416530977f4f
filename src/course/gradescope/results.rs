//! Gradescope's `results.json` for one submission. All output is marked as text, which Gradescope
//! would otherwise show as HTML.

use pdlab_basics::Result;
use serde_json::{Value, json};

use crate::course::export::{Export, Request};
use crate::grade::results::{CaseResult, Results, SubmissionResult, Verdict};
use crate::report::feedback::Feedback;
use crate::report::words;

pub fn export(results: &Results, request: &Request) -> Result<Export> {
    let submission = request.submission(results)?;
    let feedback = Feedback::new(results, submission, None);
    let repeats = visible_cases(results, submission).flat_map(|case| &case.repeats);
    let seconds: f64 = repeats.map(|repeat| repeat.usage.wall_s).sum();
    let remarks = [feedback.notes.clone(), words::rules(results)].concat().join("\n");
    let json = json!({
        // Gradescope needs a number even where nothing was sent.
        "score": submission.earned_points().unwrap_or(0.0),
        "execution_time": seconds.ceil() as u64,
        "output": format!("{remarks}\n{}", feedback.build_text()),
        "output_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "tests": tests(&feedback, submission),
        "leaderboard": leaderboard(results, submission),
    });
    Ok(Export::of(format!("{json:#}\n")))
}

fn visible_cases<'a>(
    results: &'a Results,
    submission: &'a SubmissionResult,
) -> impl Iterator<Item = &'a CaseResult> {
    let cases = submission.cases.iter().zip(&results.cases);
    cases.filter(|(_, case)| !case.hidden).map(|(result, _)| result)
}

#[derive(Default)]
struct Test {
    name: String,
    score: f64,
    max_score: f64,
    is_passed: bool,
    output: String,
}

impl Test {
    fn json(self) -> Value {
        json!({
            "name": self.name,
            "score": self.score,
            "max_score": self.max_score,
            "status": if self.is_passed { "passed" } else { "failed" },
            "output": self.output,
            "output_format": "text",
            "visibility": "visible",
        })
    }
}

/// One for each case, without points, then one for each line of the points.
fn tests(feedback: &Feedback, submission: &SubmissionResult) -> Vec<Value> {
    let cases = feedback.cases.iter().map(|case| Test {
        name: format!("{}: {}", case.name, case.verdict),
        is_passed: case.verdict == Verdict::Ok,
        output: case.text(),
        ..Test::default()
    });
    let points = submission.breakdown.iter().map(|line| Test {
        name: line.reason.clone(),
        score: line.points,
        max_score: line.out_of,
        is_passed: line.points > 0.0,
        ..Test::default()
    });
    cases.chain(points).map(Test::json).collect()
}

fn leaderboard(results: &Results, submission: &SubmissionResult) -> Vec<Value> {
    // An entry without a value would sort above those that have one, so a failed submission has none.
    let Some(score) = submission.score else { return Vec::new() };
    let mut entries = vec![json!({ "name": "Score", "value": score, "order": "asc" })];
    for case in visible_cases(results, submission) {
        let name = format!("{} {}", case.case, results.cost_name());
        let is_whole = case.exact_cost().is_none_or(|cost| cost.is_whole());
        let value = if is_whole { json!(case.cost) } else { json!(case.value) };
        let order = if results.rules.goal.is_min() { "asc" } else { "desc" };
        entries.push(json!({ "name": name, "value": value, "order": order }));
    }
    entries
}
