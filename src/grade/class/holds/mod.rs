//! Putting the grades that are in doubt on hold.
//!
//! | File | Job |
//! |---|---|
//! | `of_lab` | the doubts about the lab, which hold the whole class |
//! | `of_results` | the doubts that the results raise |
//! | `acceptances` | whether the staff have accepted a hold, and for which files |

mod acceptances;
pub mod of_lab;
mod of_results;

use std::collections::BTreeSet;

use pdlab_basics::Result;

pub use self::acceptances::Acceptances;
use crate::doubt::{Hold, HoldCode};
use crate::grade::results::{Results, SubmissionResult, Verdict};
use crate::grade::running::checker::CheckerRunner;
use crate::lab::{Award, Measure};

/// Adds every hold to the results, which have those from opening the submissions already.
pub fn find(results: &mut Results, checker_runner: &CheckerRunner) -> Result<()> {
    let grader = checker_runner.grader;
    let mut of_class = of_lab::of_rules(grader.lab, &grader.cases);
    of_class.extend(of_lab::of_checker(checker_runner, results)?);
    of_results::add(results, grader.lab, &grader.cases);
    for submission in &mut results.submissions {
        // After a harness error, the same cause would be listed twice.
        if submission.points.is_some() {
            submission.holds.extend_from_slice(&of_class);
        } else if submission.sent_nothing() {
            submission.holds.clear();
        }
        // Later work casts no doubt on a frozen result.
        let frozen = results.frozen.as_ref().filter(|frozen| !frozen.is_outdated);
        let member = frozen.and_then(|frozen| frozen.member_for(submission));
        if let Some(member) = member.filter(|member| member.has_same_results(submission)) {
            let had = |code: HoldCode| member.holds.iter().any(|hold| hold.code == code);
            submission.holds.retain(|hold| !hold.code.goes_by_class() || had(hold.code));
        }
        submission.holds.sort();
        submission.holds.dedup();
    }
    Ok(())
}

/// The holds of rivals that could change the points of others.
pub fn that_could_move_others(results: &Results) -> Vec<Hold> {
    let is_accepted = results.accepted.iter().flatten().any(|&code| code == HoldCode::Classmate);
    let is_frozen = results.frozen.as_ref().is_some_and(|frozen| !frozen.is_outdated);
    if is_accepted || is_frozen || awards_by_class(results).is_empty() {
        return Vec::new();
    }
    let counted = results.rivals().filter(|one| one.has_harness_error() || results.rules.counts(one));
    // A draft, or work that turns out to be too late, leaves the comparison.
    let may_move_others = |hold: &&Hold| {
        hold.code.is_about_result()
            || hold.code == HoldCode::Draft
            || [HoldCode::Lateness, HoldCode::MatchedByName].contains(&hold.code)
                && results.rules.last_day.is_some()
    };
    BTreeSet::from_iter(counted.flat_map(|one| &one.holds).filter(may_move_others))
        .into_iter()
        .cloned()
        .collect()
}

fn awards_by_class(results: &Results) -> Vec<Award> {
    let mut awards = results.all_awards();
    awards.retain(|award| award.needs_class() && award.points > 0.0);
    awards
}

/// Withholds the points of all who still have a hold, and of those whom a held result could move.
pub fn withhold(results: &mut Results) {
    let of_results = that_could_move_others(results);
    let awards = awards_by_class(results);
    let is_waiting = |submission: &SubmissionResult| {
        of_results.iter().any(|hold| !submission.holds.contains(hold))
            && awards.iter().any(|award| competes_for(award, submission))
            && !results.accepts(submission, HoldCode::Classmate)
    };
    let waiting: Vec<bool> = results.submissions.iter().map(is_waiting).collect();
    for (submission, is_waiting) in results.submissions.iter_mut().zip(waiting) {
        if is_waiting {
            let message = "its points go by the class, and a classmate's result is on hold";
            submission.holds.push(HoldCode::Classmate.because(message, "settle that hold"));
        }
        if !submission.holds.is_empty() {
            submission.provisional_points = submission.points.take();
        }
    }
}

/// Whether a classmate's result could change what the submission earns of this award.
fn competes_for(award: &Award, submission: &SubmissionResult) -> bool {
    let competes = |verdict: Verdict| match award.measure {
        Measure::Cost => verdict.is_legal(),
        _ => verdict == Verdict::Ok,
    };
    submission.rank.is_some() && award.cases.iter().any(|case| competes(submission.cases[case.index].verdict))
}
