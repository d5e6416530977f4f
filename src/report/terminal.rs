//! The leaderboard as text.

use unicode_width::UnicodeWidthStr;

use super::words::{self, or_dash};
use crate::formats::text::{counted, figure, one_line, some_of};
use crate::grade::marks::causes;
use crate::grade::marks::results::{CaseResult, Results, SubmissionResult, Verdict};

/// The most causes of failure, and the most flagged claims; the report has them all.
const MAX_NOTES: usize = 20;
/// Of those who fail alike, this many are shown with their own reason.
const EXAMPLES: usize = 2;

/// Rows in aligned columns. The columns in `left` are text; the others are aligned right.
pub fn table(rows: &[Vec<String>], left: &[usize]) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| one_line(cell)).collect()).collect();
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len))
        .map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0))
        .collect();
    let pad = |(column, cell): (usize, &String)| {
        let room = " ".repeat(widths[column] - cell.width());
        if left.contains(&column) { format!("{cell}{room}") } else { format!("{room}{cell}") }
    };
    rows.iter()
        .map(|row| {
            row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        })
        .collect()
}

pub fn leaderboard(results: &Results) -> String {
    let has_plain = words::shows_plain_score(results);
    let cell = |result: &CaseResult| match (result.verdict, words::cost(result), words::runtime(result)) {
        (Verdict::Ok, Some(cost), Some(runtime)) if results.rules.time_power > 0.0 => {
            format!("{cost} in {runtime}")
        }
        (Verdict::Ok, Some(cost), _) => cost,
        (verdict, ..) => verdict.to_string(),
    };
    let row = |submission: &SubmissionResult, rank: String| {
        let mut row = vec![
            rank,
            words::labels(submission)
                .iter()
                .fold(submission.title(), |title, label| format!("{title} [{label}]")),
            or_dash(words::points(submission)),
            or_dash(submission.score.map(figure)),
        ];
        row.extend(has_plain.then(|| or_dash(words::plain_score(results, submission).map(figure))));
        row.into_iter().chain(submission.cases.iter().map(cell)).collect::<Vec<_>>()
    };
    let mut header: Vec<String> = ["rank", "submission", "points", "score"].map(String::from).into();
    header.extend(
        has_plain
            .then(|| words::plain_name(results))
            .into_iter()
            .chain(results.cases.iter().map(|case| case.name.clone())),
    );
    let mut rows: Vec<Vec<String>> =
        results.submissions.iter().map(|submission| row(submission, or_dash(submission.rank))).collect();
    if let Some(reference) = &results.reference {
        let place = results.submissions.partition_point(|submission| {
            reference.rank.is_some() && submission.rank.is_some_and(|rank| Some(rank) < reference.rank)
        });
        rows.insert(place, row(reference, "ref".to_owned()));
    }
    rows.insert(0, header);

    let cases = results
        .cases
        .iter()
        .filter(|case| !words::landmarks(case).is_empty())
        .map(|case| format!("{}: {}", case.name, words::landmarks(case)));
    let lines = |lines: Vec<String>| lines.iter().map(|line| one_line(line) + "\n").collect::<String>();
    let parts = [
        lines(vec![results.lab.clone()]),
        table(&rows, &[1]),
        lines(failures(results)),
        lines(flagged_claims(results)),
        lines(cases.chain(words::rules(results)).collect()),
    ];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Each cause of failure, the most common first.
fn failures(results: &Results) -> Vec<String> {
    let groups = causes::groups(results);
    let mut lines = Vec::new();
    for group in groups.iter().take(MAX_NOTES) {
        if let [only] = &group.members[..] {
            lines.push(format!(
                "{} on {}: {}: {}",
                only.submission.id, only.result.case, group.verdict, only.result.reason
            ));
            continue;
        }
        lines.push(words::group_heading(group));
        lines
            .extend(group.members.iter().take(EXAMPLES).map(|member| format!("  {}", words::member(member))));
        if group.members.len() > EXAMPLES {
            lines.push(format!("  also {}", some_of(group.ids().skip(EXAMPLES), 8)));
        }
    }
    if groups.len() > MAX_NOTES {
        lines.push(format!("... and {}", counted(groups.len() - MAX_NOTES, "more cause")));
    }
    lines
}

fn flagged_claims(results: &Results) -> Vec<String> {
    let mut lines = Vec::new();
    for submission in &results.submissions {
        if let Some((result, claim)) = submission.mismatches().next() {
            lines.push(format!("{} on {}: flagged: {}", submission.id, result.case, words::claim(claim)));
        }
    }
    if lines.len() > MAX_NOTES {
        let more = lines.drain(MAX_NOTES..).count();
        lines.push(format!("... and {more} more"));
    }
    lines
}
