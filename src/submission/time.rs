//! When a submission was handed in, as course systems write that. A text is read whole, or not at all.

use derive_more::Display;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

/// As `strftime` writes them. None of them can be read in two ways.
const FORMATS: [&str; 12] = [
    // ISO 8601 without its `T`, and with the zone as Ruby and GitHub write it.
    "%F %H:%M",
    "%F %T%.f",
    "%F %T%.f %:z",
    "%F %T%.f %z",
    // Moodle, in British and in American English.
    "%A, %d %B %Y, %I:%M %p",
    "%A, %d %B %Y, %H:%M",
    "%A, %B %d, %Y, %I:%M %p",
    "%A, %B %d, %Y, %H:%M",
    // Brightspace, likewise.
    "%b %d, %Y %I:%M %p",
    "%b %d, %Y %H:%M",
    "%d %B %Y %I:%M %p",
    "%d %B %Y %H:%M",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Display)]
#[serde(untagged)]
pub enum Time {
    Instant(Timestamp),
    /// In a time zone that the download does not name.
    WallClock(DateTime),
}

impl Time {
    /// `None` unless the text is a date with a time, in ISO 8601 or as a course system writes it in English.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text
            .trim()
            .replace(['\u{a0}', '\u{202f}'], " ")
            .replace(" UTC", " +00:00")
            .replace(" Z", " +00:00");
        let with_zone = text.parse().ok().map(Self::Instant);
        let without_zone = || text.parse().ok().filter(|_| text.contains('T')).map(Self::WallClock);
        with_zone
            .or_else(without_zone)
            .or_else(|| FORMATS.iter().find_map(|format| Self::parse_as(&text, format)))
    }

    /// The format that the staff have named comes first.
    pub fn parse_with(text: &str, format: Option<&str>) -> Option<Self> {
        format.and_then(|format| Self::parse_as(text, format)).or_else(|| Self::parse(text))
    }

    /// `None` unless the whole text is a date with a time in this format.
    fn parse_as(text: &str, format: &str) -> Option<Self> {
        let read = jiff::fmt::strtime::parse(format, text.trim()).ok()?;
        // The library would take `05-03-26` for a day in the year 5.
        read.hour().and(read.year().filter(|&year| year >= 1000))?;
        read.to_timestamp().map(Self::Instant).or(read.to_datetime().map(Self::WallClock)).ok()
    }

    pub fn in_zone(self, zone: &TimeZone) -> Option<Timestamp> {
        match self {
            Self::Instant(instant) => Some(instant),
            Self::WallClock(time) => zone.to_timestamp(time).ok(),
        }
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
            "Sep 4, 2027 9:26 PM",
            "4 September 2027 21:26",
            "Saturday, 4 September 2027, 9:26\u{202f}PM",
            "Saturday, September 4, 2027, 9:26 pm",
            "2027-09-04 21:26:00",
            "2027-09-04 21:26",
            "2027-09-04T21:26:00",
        ];
        for text in spellings {
            assert_eq!(read(text).as_deref(), Some("2027-09-04T21:26:00"), "{text}");
        }
        assert_eq!(read("Mar 1, 2027 12:05 AM").unwrap(), "2027-03-01T00:05:00");
        assert_eq!(Time::parse_as("04.09.2027 21:26", "%d.%m.%Y %H:%M"), Time::parse("2027-09-04 21:26"));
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
            "Feb 30, 2027 9:26 PM",
            "Monday, 4 September 2027, 21:26",
            "tiistai, 12. marraskuuta 2030, 21:26",
            "14/03/2027 08:00",
            "05-03-26 10:00",
            "2027-09-04 21:26 or later",
            "2027-09-04 21:26 EST",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
