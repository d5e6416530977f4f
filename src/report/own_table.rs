//! What a student sees who grades their own work: a row for each case, with its progress.

use pdlab_basics::{decimal, one_line};

use super::terminal::table;
use super::words::or_dash;
use super::{advice, feedback, words};
use crate::grade::results::Results;
use crate::grade::scoring::progress::Progress;
use crate::problem::Powers;

/// The results have one submission. A column without any value is left out.
pub fn text(results: &Results) -> String {
    let submission = &results.submissions[0];
    let of_cost = format!("{} / reference", results.criteria().last().unwrap_or_default());
    let headings = ["case", "was", "is", "change", "best so far", "gate", &of_cost, "score / reference"];
    let mut rows = vec![headings.map(String::from).to_vec()];
    let mut notes = Vec::new();
    for (index, (result, case)) in submission.cases.iter().zip(&results.cases).enumerate() {
        let progress = Progress::of(results, submission, index);
        let costs = result.exact_cost().zip(case.reference_cost.clone());
        let cost_ratio =
            costs.map(|(own, reference)| own.last / reference.last).filter(|ratio| ratio.is_finite());
        let score_ratio = progress.times_reference.filter(|_| results.rules.powers() != Powers::COST_ALONE);
        let in_words = |outcome| words::outcome(results, outcome);
        rows.push(vec![
            case.name.clone(),
            or_dash(progress.was.map(in_words)),
            in_words(&progress.is),
            or_dash(progress.change.as_ref().map(advice::change)),
            or_dash(progress.best.filter(|_| progress.was.is_some()).map(in_words)),
            or_dash(advice::share_to_gate(result, case, results.rules.goal)),
            or_dash(cost_ratio.map(|ratio| decimal(ratio, 2))),
            or_dash(score_ratio.map(|ratio| decimal(ratio, 2))),
        ]);
        if !result.verdict.is_legal() && !notes.iter().any(|note: &String| note.ends_with(&result.reason)) {
            notes.push(one_line(&format!("{}: {}", case.name, result.reason)));
        }
    }
    for column in (0..headings.len()).rev() {
        if rows[1..].iter().all(|row| row[column] == "-") {
            for row in &mut rows {
                row.remove(column);
            }
        }
    }
    for (result, claim) in submission.mismatches() {
        notes.push(one_line(&format!("{}: flagged: {}", result.case, words::claim(claim))));
    }
    let on_its_own = if results.lacks_class() && submission.score.is_some() {
        ", if you were the best of the class"
    } else {
        ""
    };
    notes.push(format!("{}{on_its_own}.", feedback::grade(results, submission)));
    let title =
        format!("{}: {}, version {}", results.lab, submission.title(), submission.history.len().max(1));
    format!("{}\n\n{}\n{}", one_line(&title), table(&rows, &[0]), notes.join("\n"))
}
