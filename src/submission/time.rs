//! When a submission was handed in, as course systems write that.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use regex_lite::Regex;
use serde::{Deserialize, Serialize};

/// How the names of the months start, from January on: in English, German, French, Spanish, Portuguese, Italian,
/// Dutch and Russian.
const MONTHS: [&str; 12] = [
    "jan jän ene gen янв",
    "feb fév fev фев",
    "mar mär mrz mrt maa мар",
    "apr avr abr апр",
    "may mai mag mei мая май",
    "jun juin giu июн",
    "jul juil lug июл",
    "aug aoû ago авг",
    "sep set сен",
    "oct okt out ott окт",
    "nov ноя",
    "dec dez déc dic дек",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Time {
    Instant(Timestamp),
    /// In a time zone that the download does not name.
    WallClock(DateTime),
}

impl Time {
    /// `None` if the text is no date with a time, or could mean two, as `03/04/2027` could.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        // Ruby writes `2027-03-01 21:14:09.123456000 Z`, and GitHub `UTC`, after a space.
        let joined = text.rsplit_once(' ').map(|(time, zone)| format!("{time}{}", zone.replace("UTC", "Z")));
        let instant = text.parse().ok().or_else(|| joined?.parse().ok());
        instant.map(Self::Instant).or_else(|| wall_clock(&text.to_lowercase()).map(Self::WallClock))
    }

    pub fn in_zone(self, zone: &TimeZone) -> Option<Timestamp> {
        match self {
            Self::Instant(instant) => Some(instant),
            Self::WallClock(time) => zone.to_timestamp(time).ok(),
        }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Instant(instant) => write!(f, "{instant}"),
            Self::WallClock(time) => write!(f, "{time}"),
        }
    }
}

/// The time of day comes last. File names have it without its colon, as in `926 pm`.
fn wall_clock(text: &str) -> Option<DateTime> {
    let time_of_day = r"^(.*?\D)(\d{1,2})[:.h]?(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(am|pm|a\.m\.|p\.m\.|uhr)?$";
    let pattern = Regex::new(time_of_day).ok()?;
    let text = text.replace(['\u{a0}', '\u{202f}'], " ");
    let found = pattern.captures(&text)?;
    let number = |group: usize| found.get(group).map_or(Some(0), |digits| digits.as_str().parse::<i8>().ok());
    let date = &found[1];
    let half = found.get(5).map_or("", |half| half.as_str());
    let says = |words: &[&str]| {
        words.iter().any(|word| half.starts_with(word) || !word.is_ascii() && date.contains(word))
    };
    let mut hour = number(2)?;
    if says(&["p", "下午", "오후", "午後"]) {
        hour = hour % 12 + 12;
    } else if says(&["a", "上午", "오전", "午前"]) {
        hour %= 12;
    }
    let (year, month, day) = year_month_day(date)?;
    DateTime::new(year, month, day, hour, number(3)?, number(4)?, 0).ok()
}

fn year_month_day(date: &str) -> Option<(i16, i8, i8)> {
    let numbers: Vec<&str> =
        date.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()).collect();
    let month_of =
        |word: &str| MONTHS.iter().position(|starts| starts.split(' ').any(|start| word.starts_with(start)));
    // A day of the week comes first, and may start like a month, as `mardi` does.
    let month = date.rsplit(|c: char| !c.is_alphabetic()).find_map(month_of).map(|index| index as i8 + 1);
    match numbers[..] {
        [year, month, day] if year.len() == 4 => {
            Some((year.parse().ok()?, month.parse().ok()?, day.parse().ok()?))
        }
        [first, second, year] if year.len() == 4 => {
            let (first, second) = (first.parse().ok()?, second.parse().ok()?);
            // No country that writes points puts the month first.
            let is_day_first = first > 12 || first == second || date.contains('.');
            let (day, month) = if is_day_first { (first, second) } else { (second, first) };
            (is_day_first || day > 12).then_some((year.parse().ok()?, month, day))
        }
        [day, year] if year.len() == 4 => Some((year.parse().ok()?, month?, day.parse().ok()?)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<String> {
        Time::parse(text).map(|time| time.to_string())
    }

    #[test]
    fn each_systems_spelling_gives_the_same_time() {
        let spellings = [
            "Sep 4, 2027 926 PM",
            "Sep 04, 2027 0926 PM",
            "4 September 2027 2126",
            "Saturday, 4 September 2027, 9:26\u{202f}PM",
            "Samstag, 4. September 2027, 21:26",
            "mardi 4 septembre 2027, 21:26",
            "martes, 4 de septiembre de 2027, 21:26",
            "2027年 09月 4日(星期六) 21:26",
            "2027年9月4日 下午 09:26",
            "04.09.2027 21:26",
            "2027-09-04 21:26",
            "2027-09-04T21:26:00",
        ];
        for text in spellings {
            assert_eq!(read(text).as_deref(), Some("2027-09-04T21:26:00"), "{text}");
        }
        assert_eq!(read("14/03/2027 08:00").unwrap(), "2027-03-14T08:00:00");
        assert_eq!(read("3/14/2027 8:00").unwrap(), "2027-03-14T08:00:00");
        assert_eq!(read("Mar 1, 2027 1205 AM").unwrap(), "2027-03-01T00:05:00");
        assert_eq!(read("Mar 1, 2027 1205 PM").unwrap(), "2027-03-01T12:05:00");
    }

    #[test]
    fn a_time_with_its_zone_is_an_instant() {
        for text in ["2027-09-04 21:26:00 UTC", "2027-09-04 21:26:00.000 Z", "2027-09-04 14:26:00 -07:00"] {
            assert_eq!(read(text).unwrap(), "2027-09-04T21:26:00Z");
        }
    }

    #[test]
    fn what_is_unclear_is_no_time() {
        for text in [
            "-",
            "",
            "03/04/2027 21:26",
            "4 September 2027",
            "2027-09-04",
            "Feb 30, 2027 926 PM",
            "2027-09-04 21:26 EST",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
