//! How many days late a submission is, and where that cannot be told.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan, ZonedDateTime};
use pdlab_core::formats::text::some_of;

use crate::lab::Late;
use crate::submission::{Submission, Time};

/// What the days late of a submission go by.
enum Basis {
    /// The lab's `days`.
    Staff(u32),
    Time {
        submitted: Timestamp,
        deadline: ZonedDateTime,
    },
    /// The download only says whether it is late.
    Stated(u32),
    Unknown,
}

fn basis(late: &Late, submission: &Submission) -> Basis {
    if let Some(&days) = late.days.get(&submission.id) {
        return Basis::Staff(days);
    }
    let by_time = || {
        let zone_of_lab = late.time_zone.clone().unwrap_or(TimeZone::UTC);
        let deadline =
            late.deadline().or(submission.due.of_class.map(|due| due.to_zoned_datetime(zone_of_lab)))?;
        let zone = deadline.time_zone().clone();
        let submitted = submission.submitted_at?.in_zone(&zone)?;
        let extension = submission.due.extension.and_then(|extension| extension.in_zone(&zone));
        let deadline =
            extension.map_or(deadline.clone(), |extension| extension.to_zoned_datetime(zone).max(deadline));
        Some(Basis::Time { submitted, deadline })
    };
    by_time().or(submission.stated_days_late.map(Basis::Stated)).unwrap_or(Basis::Unknown)
}

pub fn days_late(late: Option<&Late>, submission: &Submission) -> u32 {
    let Some(late) = late else { return submission.stated_days_late.unwrap_or(0) };
    match basis(late, submission) {
        Basis::Staff(days) | Basis::Stated(days) => days,
        Basis::Time { submitted, deadline } => {
            started_days(&deadline, submitted.saturating_sub(late.grace).unwrap_or(submitted))
        }
        Basis::Unknown => 0,
    }
}

/// Each day ends at the deadline's time on the wall clock, so one may have 23 or 25 hours.
fn started_days(deadline: &ZonedDateTime, submitted: Timestamp) -> u32 {
    const DAY_S: i64 = 86_400;
    let at_least = (submitted.duration_since(deadline.timestamp()).as_secs() / DAY_S - 1).max(0);
    let ends_before =
        |days: i64| deadline.checked_add(days.days()).is_ok_and(|end| end.timestamp() < submitted);
    (at_least..).find(|&days| !ends_before(days)).unwrap_or(at_least) as u32
}

/// A warning for each way in which `[late]` could not be applied as it is written.
pub fn warnings(late: Option<&Late>, submissions: &[Submission]) -> Vec<String> {
    let Some(late) = late else { return Vec::new() };
    let mut ids_by_warning = BTreeMap::<&str, Vec<&str>>::new();
    for submission in submissions.iter().filter(|submission| !submission.uploads.is_empty()) {
        if let Some(warning) = warning(late, submission) {
            ids_by_warning.entry(warning).or_default().push(&submission.id);
        }
    }
    ids_by_warning.into_iter().map(|(warning, ids)| warning.replace("IDS", &some_of(ids, 5))).collect()
}

fn warning(late: &Late, submission: &Submission) -> Option<&'static str> {
    let has_deadline = late.deadline().is_some();
    let is_on_wall_clock = matches!(submission.submitted_at, Some(Time::WallClock(_)));
    match basis(late, submission) {
        Basis::Time { .. } if is_on_wall_clock && late.time_zone.is_none() => Some(
            "the times of IDS have no time zone, and are read with the deadline's offset; set `time_zone` under [late]",
        ),
        Basis::Stated(_) if has_deadline || !late.grace.is_zero() => Some(
            "`deadline` and `grace` are not applied to IDS: the download only says who is late, which counts as one day; \
             pass a sheet with their times as --worksheet, or give `days` under [late]",
        ),
        Basis::Stated(1..) if late.costs_points() => Some(
            "the download says that IDS came late, but not by how much, so it counts as one day; `days` under [late] corrects that",
        ),
        Basis::Unknown if has_deadline => Some(
            "the deadline is not applied to IDS, who count as on time: the download has no readable time for them; \
             pass a sheet with their times as --worksheet, or give `days` under [late]",
        ),
        Basis::Unknown
            if late.costs_points() && (submission.submitted_at.is_some() || late.days.is_empty()) =>
        {
            Some("[late] has no `deadline`, so IDS count as on time")
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn days(settings: &str, time: &str) -> u32 {
        let submission = Submission { submitted_at: Time::parse(time), ..Submission::default() };
        days_late(Some(&toml::from_str(settings).unwrap()), &submission)
    }

    #[test]
    fn grace_moves_the_end_of_every_day() {
        let late = "deadline = 2027-03-01T23:59:00-08:00\ngrace = '15m'";
        let times = [
            "2020-01-01 00:00",
            "2027-03-02 00:14:00",
            "2027-03-02 00:14:01",
            "2027-03-03 00:14",
            "2027-03-03 00:15",
        ];
        assert_eq!(times.map(|time| days(late, time)), [0, 0, 1, 1, 2]);
    }

    #[test]
    fn with_a_time_zone_a_day_ends_at_the_same_time_on_the_wall_clock() {
        // Clocks there go back by an hour on 7 November.
        let without = "deadline = 2027-11-06T23:59:00-07:00";
        let with = "deadline = 2027-11-06T23:59:00\ntime_zone = 'America/Los_Angeles'";
        assert_eq!([without, with].map(|late| days(late, "2027-11-07T23:30:00-08:00")), [2, 1]);
        assert_eq!(days(with, "Nov 6, 2027 1159 PM"), 0);
        assert_eq!(days(with, "2027-11-07T07:00:00Z"), 1);
    }
}
