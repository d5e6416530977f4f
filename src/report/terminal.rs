//! The leaderboard as text.

use pdlab_basics::{counted, figure, one_line, some_of};
use unicode_width::UnicodeWidthStr;

use super::words;
use super::words::or_dash;
use crate::grade::results::{CaseResult, Results, SubmissionResult, Verdict, causes};

/// The most causes of failure, and the most flagged claims; the report has them all.
const MAX_NOTES: usize = 20;
/// Of those who fail alike, this many are shown with their own reason.
const EXAMPLES: usize = 2;
/// After the points.
const NOISE_COLUMN: usize = 3;

/// Rows in aligned columns. The columns in `left` are text; the others are aligned right.
pub fn table(rows: &[Vec<String>], left: &[usize]) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| one_line(cell)).collect()).collect();
    let columns = rows.first().map_or(0, Vec::len);
    let width_of = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns).map(width_of).collect();
    let mut text = String::new();
    for row in &rows {
        let mut cells = Vec::new();
        for (column, cell) in row.iter().enumerate() {
            let room = " ".repeat(widths[column] - cell.width());
            cells.push(if left.contains(&column) {
                format!("{cell}{room}")
            } else {
                format!("{room}{cell}")
            });
        }
        text += cells.join("  ").trim_end();
        text += "\n";
    }
    text
}

pub fn leaderboard(results: &Results) -> String {
    let lines = |lines: Vec<String>| lines.iter().map(|line| one_line(line) + "\n").collect::<String>();
    let mut parts = vec![
        lines(vec![results.lab.clone()]),
        ranking(results),
        lines(failures(results)),
        lines(flagged_claims(results)),
        lines([known_costs(results), words::rules(results)].concat()),
        lines(words::changes(results)),
    ];
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

fn ranking(results: &Results) -> String {
    let has_noise = results.submissions.iter().any(|submission| submission.points_within_noise.is_some());
    let row = |submission: &SubmissionResult, rank: String| {
        let mut name = submission.title();
        for label in words::labels(submission) {
            name += &format!(" [{label}]");
        }
        let mut row =
            vec![rank, name, or_dash(words::points(submission)), or_dash(submission.score.map(figure))];
        if has_noise {
            row.insert(NOISE_COLUMN, or_dash(words::within_noise(submission)));
        }
        row.extend(submission.cases.iter().map(|result| case_cell(results, result)));
        row
    };
    let mut rows: Vec<Vec<String>> =
        results.submissions.iter().map(|submission| row(submission, or_dash(submission.rank))).collect();
    if let Some(reference) = &results.reference {
        let is_ahead =
            |submission: &SubmissionResult| submission.rank.is_some() && submission.rank < reference.rank;
        rows.insert(results.submissions.partition_point(is_ahead), row(reference, "ref".to_owned()));
    }
    let mut header: Vec<String> =
        ["rank", "submission", "points", &words::score_name(results)].map(String::from).into();
    if has_noise {
        header.insert(NOISE_COLUMN, "noise".to_owned());
    }
    header.extend(results.cases.iter().map(|case| case.name.clone()));
    rows.insert(0, header);
    table(&rows, &[1])
}

fn case_cell(results: &Results, result: &CaseResult) -> String {
    let Some(cost) = words::cost(result).filter(|_| result.verdict == Verdict::Ok) else {
        return result.verdict.to_string();
    };
    match words::runtime(result) {
        Some(runtime) if results.rules.is_timed() => format!("{cost} in {runtime}"),
        _ => cost,
    }
}

fn known_costs(results: &Results) -> Vec<String> {
    let mut lines = Vec::new();
    for case in &results.cases {
        let known_costs = words::known_costs(case, results.rules.goal);
        if !known_costs.is_empty() {
            lines.push(format!("{}: {known_costs}", case.name));
        }
    }
    lines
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
        for member in group.members.iter().take(EXAMPLES) {
            lines.push(format!("  {}", words::member(member)));
        }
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
