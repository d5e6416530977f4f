//! How many days late a submission is, and where that cannot be told.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan, ZonedDateTime};

use crate::doubt::{Hold, HoldCode};
use crate::lab::Late;
use crate::submission::Submission;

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

/// `None` if the days late are known, or cost nothing.
pub fn hold(late: Option<&Late>, submission: &Submission, now: Timestamp) -> Option<Hold> {
    const GIVE_TIMES: &str = "pass a sheet with the times as --worksheet, or give `days` under [late]";
    const UNREAD: (&str, &str) = (
        "the worksheet has a date for it that pdlab cannot read",
        "switch Moodle to English and download the worksheet again, or give `days` under [late]",
    );
    let late = late.filter(|late| late.costs_points() && !submission.uploads.is_empty())?;
    let has_time = submission.submitted_at.is_some();
    let is_download = !submission.identity.people.is_empty();
    let (message, remedy) = match basis(late, submission) {
        Basis::Time { .. } if depends_on_time_zone(late, submission) => {
            ("the time has no zone, and the zone decides the days late", "set `time_zone` under [late]")
        }
        Basis::Time { .. } if submission.due.has_unread_date && days_late(Some(late), submission) > 0 => {
            UNREAD
        }
        Basis::Stated(1..) => ("the download says that it is late, but not by how much", GIVE_TIMES),
        // Work that is here before the deadline is on time.
        Basis::Unknown if late.deadline().is_some_and(|deadline| now < deadline.timestamp()) => return None,
        Basis::Unknown if submission.due.has_unread_date => UNREAD,
        Basis::Unknown if late.deadline().is_some() => ("the download has no time for it", GIVE_TIMES),
        // Without a deadline and without times, `days` lists all who are late.
        Basis::Unknown if has_time || is_download && late.days.is_empty() => {
            ("[late] has no `deadline`", "set it, or list those who are late under `days`")
        }
        _ => return None,
    };
    Some(HoldCode::Lateness.because(message, remedy))
}

/// Whether the lab has a deadline, and yet the download's own word says who is on time.
pub fn ignores_deadline(late: &Late, submission: &Submission) -> bool {
    late.deadline().is_some() && matches!(basis(late, submission), Basis::Stated(0))
}

fn depends_on_time_zone(late: &Late, submission: &Submission) -> bool {
    let days_in = |hours_from_utc: i8| {
        let mut late = late.clone();
        late.time_zone = Some(TimeZone::fixed(jiff::tz::offset(hours_from_utc)));
        days_late(Some(&late), submission)
    };
    // These are the zones that are furthest west and east.
    late.time_zone.is_none() && days_in(-12) != days_in(14)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::submission::{Time, Upload};

    fn days(settings: &str, time: &str) -> u32 {
        let submission = Submission { submitted_at: Time::parse(time), ..Submission::default() };
        days_late(Some(&toml::from_str(settings).unwrap()), &submission)
    }

    #[test]
    fn a_time_without_a_zone_is_held_only_if_the_zone_matters() {
        let is_held = |settings: &str, time: &str| {
            let uploads = vec![Upload::new("run".into(), "run".to_owned())];
            let submission = Submission { submitted_at: Time::parse(time), uploads, ..Submission::default() };
            hold(Some(&toml::from_str(settings).unwrap()), &submission, Timestamp::MAX).is_some()
        };
        let late = "penalty = 0.1\ndeadline = 2027-03-01T23:59:00-08:00";
        let times = ["2027-02-27 12:00", "2027-03-01 23:00", "2027-03-01T23:00:00-08:00"];
        assert_eq!(times.map(|time| is_held(late, time)), [false, true, false]);
        assert!(!is_held(&format!("{late}\ntime_zone = 'America/Los_Angeles'"), times[1]));
        assert!(!is_held("deadline = 2027-03-01T23:59:00-08:00", times[1]));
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
