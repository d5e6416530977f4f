//! Small conversions between values and the words that people read and type.

use std::borrow::Cow;
use std::time::Duration;

/// Text with control characters spelt out, so that it cannot steer a terminal or reorder a line.
/// Line feeds and tabs stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        (c.is_control() && c != '\n' && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    let spell = |c: char| if steers(c) { c.escape_default().to_string() } else { c.to_string() };
    Cow::Owned(text.replace("\r\n", "\n").chars().map(spell).collect())
}

/// Like [`printable`], on one line.
pub fn one_line(text: &str) -> String {
    printable(text).replace('\n', "\\n").replace('\t', " ")
}

/// A piece of input, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", one_line(&text[..end])),
        None => one_line(text),
    }
}

/// With a capital first letter, for the start of a sentence.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map_or_else(String::new, |first| first.to_uppercase().chain(letters).collect())
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `1 cell`, `2 cells`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few items, and how many more there are.
pub fn some_of(items: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| excerpt(item.as_ref())).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Seconds in a unit of time.
pub fn time_unit(unit: &str) -> Option<f64> {
    Some(match unit.trim().to_lowercase().as_str() {
        "us" | "µs" => 1e-6,
        "ms" => 1e-3,
        "s" | "sec" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        "d" => 86400.0,
        _ => return None,
    })
}

/// Reads `100ms`, `1.5s`, `2m` and the like.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let (number, unit) = text.trim().split_at(text.trim().find(char::is_alphabetic).unwrap_or(0));
    let seconds = number.trim().parse::<f64>().ok().zip(time_unit(unit)).map(|(number, unit)| number * unit);
    match seconds {
        Some(seconds) if (0.0..=1e8).contains(&seconds) => {
            Ok(Duration::from_nanos((seconds * 1e9).round() as u64))
        }
        _ => Err(format!(
            "`{}` is not a time; write a number and a unit, such as 100ms, 1.5s or 2m",
            excerpt(text)
        )),
    }
}

/// Seconds to three figures, in the unit that suits them.
pub fn seconds(seconds: f64) -> String {
    let is_short = seconds < 0.9995;
    let value = if is_short { seconds * 1e3 } else { seconds };
    let unit = if is_short { "ms" } else { "s" };
    let decimals = match value {
        ..9.995 => 2,
        ..99.95 => 1,
        _ => 0,
    };
    format!("{value:.decimals$} {unit}")
}

/// As in ` (abort)`. Empty for a signal that has no common name.
pub fn signal_name(signal: i32) -> &'static str {
    match signal {
        4 => " (illegal instruction)",
        6 => " (abort)",
        8 => " (arithmetic error)",
        9 => " (killed)",
        11 => " (segmentation fault)",
        15 => " (terminated)",
        _ => "",
    }
}

pub fn bytes(bytes: u64) -> String {
    match bytes {
        0..1024 => format!("{bytes} bytes"),
        1024..1_048_576 => format!("{} KiB", decimal(bytes as f64 / 1024.0, 1)),
        1_048_576..1_073_741_824 => format!("{} MiB", decimal(bytes as f64 / 1_048_576.0, 1)),
        _ => format!("{} GiB", decimal(bytes as f64 / 1_073_741_824.0, 2)),
    }
}

/// A number with at most this many decimals.
pub fn decimal(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.to_owned()
}

/// What the last digit of a written number is worth: 0.01 for `3.14`, and 100 for `1.60468e+07`.
pub fn unit_of_last_digit(number: &str) -> f64 {
    /// C++ streams drop trailing zeros from six figures, so `6e+06` is taken to have this many decimals at least.
    const MIN_DECIMALS_WITH_EXPONENT: usize = 3;
    let decimals_in = |digits: &str| digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let power = match number.split_once(['e', 'E']) {
        Some((digits, exponent)) => {
            let decimals = decimals_in(digits).max(MIN_DECIMALS_WITH_EXPONENT);
            exponent.parse::<f64>().unwrap_or(0.0).min(300.0) - decimals as f64
        }
        None => -(decimals_in(number) as f64),
    };
    10f64.powf(power)
}

/// Removes the error of a few float operations, so that 0.1 + 0.2 is 0.3.
pub fn to_twelve_figures(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// A number of any size, for people: `0.09`, `680713.5` or `2.3926×10¹³`. It has five figures at least.
pub fn figure(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 || !size.is_finite() || (100.0..1e9).contains(&size) {
        return decimal(value, 2);
    }
    let scientific = format!("{value:.4e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    if (1e-4..100.0).contains(&size) {
        return scientific.parse::<f64>().unwrap_or(value).to_string();
    }
    let raised =
        |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    format!("{digits}×10{}", exponent.chars().map(raised).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_codes_are_spelt_out() {
        assert_eq!(printable("a\x1b[2J\u{202e}b\r\n"), "a\\u{1b}[2J\\u{202e}b\n");
    }

    #[test]
    fn a_number_of_any_size_is_written_for_people() {
        let numbers = [0.0, 0.09, 1.0 / 3.0, 12.345_678, 680_713.5, 19_516_735.0, 2.392_558e13, -4e-7];
        let written =
            ["0", "0.09", "0.33333", "12.346", "680713.5", "19516735", "2.3926×10¹³", "-4.0000×10⁻⁷"];
        assert_eq!(numbers.map(figure), written);
    }

    #[test]
    fn a_time_needs_a_unit() {
        assert_eq!(parse_duration("1.5 s"), Ok(Duration::from_millis(1500)));
        assert_eq!(parse_duration("20ms"), Ok(Duration::from_millis(20)));
        for wrong in ["10", "-1s", "s", "1 fortnight", "infs"] {
            assert!(parse_duration(wrong).is_err(), "{wrong}");
        }
    }
}
