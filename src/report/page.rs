//! The frame of every HTML page. Each is one file that loads nothing.

use base64::Engine;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use pdlab_core::formats::text::one_line;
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
