//! From verdicts to ranks and points. All of it is pure functions, which read no file and no clock.
//!
//! `docs/scoring.md` works an example through the same steps.
//!
//! | Step | File |
//! |---|---|
//! | does a run qualify? | `gate` |
//! | which runtime counts for it, and how sure is that? | `timing` |
//! | one result from a case's repeats | `repeats` |
//! | one number from a result, and how two of them compare | `rating` |
//! | an order with ties | `ranking` |
//! | that order for the class, on each case and on all | `class_results` |
//! | the share of an award that a result earns | `scales` |
//! | the lines of the grade | `points`, with `late` |
//! | what a better result would have earned | `if_better` |
//! | how the versions of a submission compare | `progress` |

mod class_results;
pub mod gate;
pub mod if_better;
pub mod late;
mod points;
pub mod progress;
#[cfg(test)]
mod properties;
mod ranking;
mod rating;
pub mod repeats;
mod scales;
#[cfg(test)]
mod test_class;
#[cfg(test)]
mod test_small_labs;
pub mod timing;

use self::class_results::ClassResults;
use crate::grade::results::Results;

/// Gives each submission its overall score, its rank and its points, and sorts the class by rank.
pub fn score_class(results: &mut Results) {
    results.noise = timing::noise(results);
    for submission in results.submissions.iter_mut().chain(&mut results.reference) {
        submission.score = rating::overall_score(&results.cases, |case| submission.cases[case].score);
        for (result, case) in submission.cases.iter_mut().zip(&results.cases) {
            result.uncertainty = timing::uncertainty(&results.rules, results.noise, result, case);
        }
    }

    let class = ClassResults::new(results);
    let mut grades = Vec::new();
    for submission in &results.submissions {
        grades.push((class.rank_of(submission), points::grade(&class, submission)));
    }
    let rank_of_reference = results.reference.as_ref().and_then(|reference| class.rank_of(reference));

    for (submission, (rank, grade)) in results.submissions.iter_mut().zip(grades) {
        submission.rank = rank;
        submission.points = grade.points;
        submission.points_within_noise = grade.within_noise;
        submission.missing_marks = grade.missing_marks;
        submission.breakdown = grade.lines;
    }
    if let Some(reference) = &mut results.reference {
        reference.rank = rank_of_reference;
    }
    // Within a rank, an order by score would only show the noise.
    results.submissions.sort_by_cached_key(|one| (one.rank.unwrap_or(usize::MAX), one.id.clone()));
}
