//! A workbook's cell as its spreadsheet shows it. A cell that shows `85%` holds the number 0.85.

use calamine::Data;
use pdlab_basics::to_twelve_figures;

/// `format` is the cell's number format, such as `0.0%`.
pub fn shown(value: &Data, format: &str) -> String {
    match value {
        Data::Float(number) => number_as(*number, format),
        Data::Int(number) => number_as(*number as f64, format),
        Data::DateTime(time) if !time.is_duration() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let date = format!("{year}-{month:02}-{day:02}");
            if time.as_f64().fract() == 0.0 {
                date
            } else {
                format!("{date} {hour:02}:{minute:02}:{second:02}")
            }
        }
        other => other.to_string(),
    }
}

fn number_as(number: f64, format: &str) -> String {
    // The first part is for numbers above 0. Text in quotes, or after a backslash, is only shown.
    let unquoted: String = format.split(';').next().unwrap_or_default().split('"').step_by(2).collect();
    let format = unquoted.replace("\\%", "");
    let (number, sign) = if format.contains('%') { (100.0 * number, "%") } else { (number, "") };
    let is_fixed = format.contains('0') && !format.contains(['E', 'e', '/', '?']);
    let mut number = if number.fract() == 0.0 { number } else { to_twelve_figures(number) };
    if is_fixed {
        let after_point = format.split_once('.').map_or("", |(_, after)| after);
        let scale = 10f64.powi(after_point.chars().take_while(|c| matches!(c, '0' | '#')).count() as i32);
        if number.fract() != 0.0 {
            number = to_twelve_figures(number * scale).round() / scale;
        }
    }
    format!("{number}{sign}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_what_its_format_shows() {
        let cells = [
            (0.85, "0%", "85%"),
            (0.8567, "0.0%", "85.7%"),
            (85.0, r#"0"%""#, "85"),
            (17.46, "#,##0.0;[Red]-0.0", "17.5"),
            (0.1 + 0.2, "General", "0.3"),
            (202_712_345_678_901.0, "General", "202712345678901"),
        ];
        for (number, format, expected) in cells {
            assert_eq!(number_as(number, format), expected, "{format}");
        }
    }
}
