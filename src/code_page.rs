//! *Code pages*: the encodings that Windows uses in place of Unicode, such as Big5.
//!
//! They occur in class lists that Excel has saved, and in the file names of zip archives.

use std::fmt;
use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CodePage(&'static Encoding);

/// Those that Excel saves CSV in, in the countries that set most labs.
const USUAL: [&Encoding; 6] = [
    encoding_rs::BIG5,
    encoding_rs::GBK,
    encoding_rs::SHIFT_JIS,
    encoding_rs::EUC_KR,
    encoding_rs::WINDOWS_1251,
    encoding_rs::WINDOWS_1252,
];

impl CodePage {
    /// By the statistics of the bytes, which say little of a few names.
    pub fn guess(bytes: &[u8]) -> Self {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        Self(detector.guess(None, Utf8Detection::Deny))
    }

    /// The one in which `likeness` rates the text highest. Statistics of the bytes decide a tie.
    pub fn detect(bytes: &[u8], likeness: impl Fn(&str) -> usize) -> Self {
        let mut best = Self::guess(bytes);
        let mut best_evidence = likeness(&best.decode_lossily(bytes));
        for candidate in USUAL.map(Self) {
            let found = candidate.decode(bytes).map_or(0, |text| likeness(&text));
            if found > best_evidence {
                best = candidate;
                best_evidence = found;
            }
        }
        best
    }

    /// A few accents say too little to tell the code pages for Latin letters apart.
    pub fn is_western(self) -> bool {
        use encoding_rs::{
            ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257,
        };
        [WINDOWS_1252, WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, ISO_8859_2, ISO_8859_4, ISO_8859_13]
            .contains(&self.0)
    }

    /// `None` if the bytes are no text in it.
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        self.0.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
    }

    /// What is no text in it becomes U+FFFD.
    pub fn decode_lossily(self, bytes: &[u8]) -> String {
        let (text, _) = self.0.decode_without_bom_handling(bytes);
        text.into_owned()
    }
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

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evidence_outweighs_statistics() {
        // Two bytes that are a character in every one of these.
        let bytes = [0xb0, 0xa1];
        for label in ["big5", "gbk", "cp949"] {
            let code_page: CodePage = label.parse().unwrap();
            let meant = code_page.decode(&bytes).unwrap();
            assert_eq!(CodePage::detect(&bytes, |text| usize::from(text == meant)), code_page);
        }
    }

    #[test]
    fn the_printed_name_is_a_label() {
        for code_page in USUAL.map(CodePage) {
            assert_eq!(code_page.to_string().parse(), Ok(code_page));
        }
        assert!("klingon".parse::<CodePage>().is_err());
    }
}
