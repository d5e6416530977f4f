//! How many days late a submission is.

use crate::lab::Late;
use crate::submission::Submission;

/// The lab's `days` come first, then the time of submission, then what the download says.
pub fn days_late(late: Option<&Late>, submission: &Submission) -> u32 {
    const DAY_S: f64 = 86_400.0;
    if let Some(&days) = late.and_then(|late| late.days.get(&submission.id)) {
        return days;
    }
    if let Some(deadline) = late.and_then(|late| late.deadline.or(submission.due.of_class))
        && let Some(submitted) = submission.submitted_at
    {
        let deadline = submission.due.extension.map_or(deadline, |extension| extension.max(deadline));
        return (submitted.duration_since(deadline).as_secs_f64() / DAY_S).ceil() as u32;
    }
    submission.stated_days_late
}
