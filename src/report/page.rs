//! The frame of every HTML page. Each is one file that loads nothing.

use base64::Engine;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use pdlab_basics::one_line;
use sha2::{Digest, Sha256};

use crate::grade::results::Verdict;

/// Sorts and searches the leaderboard.
pub const SCRIPT: &str = include_str!("page.js");

/// A whole page. Its policy allows our own script and nothing from outside.
pub fn page(title: &str, class: &str, body: Markup) -> String {
    let hash = base64::engine::general_purpose::STANDARD.encode(Sha256::digest(SCRIPT));
    let policy =
        format!("default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{hash}'");
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(policy);
                link rel="icon" href="data:,";
                title { (one_line(title)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body class=(class) { (body) }
        }
    };
    page.into_string() + "\n"
}

pub fn badge(verdict: Verdict) -> Markup {
    html! { span class={ "verdict " (verdict) } { (verdict) } }
}

/// Text whose long numbers show in groups of three digits. The gaps are no characters, so a copy is a plain number.
pub fn with_grouped_digits(text: &str) -> Markup {
    const MIN_DIGITS: usize = 5;
    let is_part_of_word = |c: char| c.is_alphanumeric() || "._".contains(c);
    let mut page = String::new();
    for piece in text.split_inclusive(|c: char| !is_part_of_word(c)) {
        let length = piece.find(|c: char| !c.is_ascii_digit()).unwrap_or(piece.len());
        let (digits, rest) = piece.split_at(length);
        let is_name = rest.starts_with(|c: char| c != '.' && is_part_of_word(c));
        let markup = if length < MIN_DIGITS || is_name {
            html! { (piece) }
        } else {
            let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
            html! { data value=(digits) { @for group in groups { span { (group) } } } (rest) }
        };
        page += &markup.into_string();
    }
    PreEscaped(page)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_part_of_a_long_number_is_grouped() {
        let grouped = |text| with_grouped_digits(text).into_string();
        assert_eq!(
            grouped("(12345.67891)"),
            r#"(<data value="12345"><span>12</span><span>345</span></data>.67891)"#
        );
        assert_eq!(grouped("1234 <u12345> 12345_a"), "1234 &lt;u12345&gt; 12345_a");
    }
}
