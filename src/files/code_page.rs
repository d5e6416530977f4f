//! *Code pages*: the encodings that Windows uses in place of Unicode, such as Big5. pdlab never guesses one.
//!
//! They occur in class lists that Excel has saved, and in the file names of zip archives.

use std::str::FromStr;

use derive_more::Display;
use encoding_rs::Encoding;
use pdlab_basics::{Error, Result};
use pdlab_problems::reading::decode;

#[derive(Clone, Copy, Debug, PartialEq, Display)]
#[display("{}", _0.name())]
pub struct CodePage(&'static Encoding);

/// The text of a file that a person has written. `remedy` says what to do if it is in an unknown encoding.
pub fn text(file: &str, bytes: &[u8], named: Option<CodePage>, remedy: &str) -> Result<String> {
    let decoded = decode::text(bytes, named.map(|code_page| code_page.0));
    let is_bad = |c: char| c == '\0' || decoded.has_errors && c == char::REPLACEMENT_CHARACTER;
    let Some(first_bad) = decoded.text.find(is_bad) else { return Ok(decoded.text.replace('\u{feff}', "")) };
    Err(Error::Input {
        file: file.to_owned(),
        line: Some(1 + decoded.text[..first_bad].matches('\n').count()),
        message: format!("is not {} text; {remedy}", decoded.encoding.name()),
    })
}

/// A file must not be lost for its name. So a byte that cannot be read is shown by its number, as in `�B3`.
pub fn file_name(bytes: &[u8], named: Option<CodePage>) -> String {
    let decoded = decode::text(bytes, named.map(|code_page| code_page.0));
    let shown =
        |&byte: &u8| if byte.is_ascii() { char::from(byte).into() } else { format!("\u{fffd}{byte:X}") };
    if decoded.has_errors { bytes.iter().map(shown).collect() } else { decoded.text.into_owned() }
}

impl FromStr for CodePage {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        // The web's list of labels lacks the numbers by which Windows knows these.
        let encoding = match label.to_ascii_lowercase().trim_start_matches("cp") {
            "932" => Some(encoding_rs::SHIFT_JIS),
            "936" => Some(encoding_rs::GBK),
            "949" => Some(encoding_rs::EUC_KR),
            "950" => Some(encoding_rs::BIG5),
            _ => Encoding::for_label_no_replacement(label.as_bytes()),
        };
        let examples = "big5, gbk, cp932, cp949, cp1251, cp1252 or utf-8";
        encoding.map(Self).ok_or_else(|| format!("`{label}` is not a known encoding; try {examples}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_in_a_code_page_is_read_if_that_is_named_and_is_otherwise_refused() {
        let samples =
            [("big5", "遲交"), ("gbk", "迟交"), ("cp932", "遅刻"), ("cp949", "지각"), ("cp1250", "spóźnił")];
        for (label, meant) in samples {
            let code_page: CodePage = label.parse().unwrap();
            let meant = format!("first line\n{meant}");
            let (bytes, ..) = code_page.0.encode(&meant);
            assert_eq!(text("f", &bytes, Some(code_page), "").unwrap(), meant);
            assert_eq!(text("f", meant.as_bytes(), Some(code_page), "").unwrap(), meant);
            assert_eq!(
                text("f", &bytes, None, "save it").unwrap_err().to_string(),
                "f:2: is not UTF-8 text; save it"
            );
            assert_eq!(code_page.to_string().parse(), Ok(code_page));
        }
    }

    #[test]
    fn names_that_cannot_be_read_stay_apart() {
        assert_eq!([b"\xb3/run", b"\xb4/run"].map(|name| file_name(name, None)), ["�B3/run", "�B4/run"]);
    }
}
