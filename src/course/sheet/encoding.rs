//! Decoding a CSV file that may not be Unicode.
//! A wrong guess at its code page would make a student's name unreadable, and so lose their grade.

use pdlab_core::error::{Error, Result};
use pdlab_core::formats::decode;

use crate::code_page::CodePage;

pub struct Decoded {
    pub text: String,
    /// The code page, if the file is not Unicode and nobody said what it is.
    pub detected: Option<CodePage>,
}

pub fn decode(
    file: &str,
    bytes: &[u8],
    given: Option<CodePage>,
    likeness: impl Fn(&str) -> usize,
) -> Result<Decoded> {
    let from_utf16 = decode::from_utf16(bytes).map_err(|cause| Error::in_file(file, cause))?;
    let bytes = from_utf16.as_ref().map_or(bytes, |text| text.as_bytes());
    if bytes.contains(&0) {
        return Err(Error::in_file(file, "is not text; save it as CSV or .xlsx"));
    }
    let is_unicode = from_utf16.is_some() || bytes.starts_with("\u{feff}".as_bytes());
    let mut detected = None;
    let text = match given {
        // One --encoding holds for all sheets, and a course system's own is UTF-8 anyway.
        _ if is_unicode || is_surely_utf8(bytes) => with_stray_bytes(bytes),
        Some(code_page) => strictly(file, bytes, code_page)?,
        None if str::from_utf8(bytes).is_ok() => with_stray_bytes(bytes),
        None => {
            let code_page = CodePage::detect(bytes, likeness);
            detected = Some(code_page);
            code_page.decode_lossily(bytes)
        }
    };
    Ok(Decoded { text: text.replace('\u{feff}', ""), detected })
}

/// Text in a code page is valid UTF-8 here and there by chance, but hardly for most of its length.
fn is_surely_utf8(bytes: &[u8]) -> bool {
    let mut characters = 0;
    let mut stray_bytes = 0;
    for chunk in bytes.utf8_chunks() {
        characters += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray_bytes += chunk.invalid().len();
    }
    characters > 2 * stray_bytes + 1
}

/// UTF-8, into which someone may have pasted a name from Windows-1252.
fn with_stray_bytes(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        let (stray, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
        text += chunk.valid();
        text += &stray;
    }
    text
}

fn strictly(file: &str, bytes: &[u8], code_page: CodePage) -> Result<String> {
    let or_utf8 = || String::from_utf8(bytes.to_vec()).ok();
    code_page.decode(bytes).or_else(or_utf8).ok_or_else(|| {
        let first_bad = bytes.split(|&byte| byte == b'\n').position(|line| code_page.decode(line).is_none());
        Error::Input {
            file: file.to_owned(),
            line: first_bad.map(|index| index + 1),
            message: format!("is not {code_page}; pass another --encoding, or none"),
        }
    })
}
