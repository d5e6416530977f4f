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

use pdlab_core::error::Result;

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
        submission.holds.sort();
        submission.holds.dedup();
    }
    Ok(())
}

/// Withholds the points of all who still have a hold, and of those whom a held result could move.
pub fn withhold(results: &mut Results) {
    let counted =
        results.submissions.iter().filter(|one| one.has_harness_error() || results.rules.counts(one));
    // A draft, or work that turns out to be too late, leaves the comparison.
    let may_move_others = |hold: &&Hold| {
        hold.code.is_about_result()
            || hold.code == HoldCode::Draft
            || [HoldCode::Lateness, HoldCode::MatchedByName].contains(&hold.code)
                && results.rules.last_day.is_some()
    };
    let mut of_results: Vec<Hold> =
        counted.flat_map(|one| &one.holds).filter(may_move_others).cloned().collect();
    of_results.sort();
    of_results.dedup();
    let mut awards = results.all_awards();
    awards.retain(|award| award.needs_class() && award.points > 0.0);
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
