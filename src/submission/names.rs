//! File names that are not UTF-8, as Windows writes them into a zip in the code page of its language.

use crate::code_page::CodePage;

/// In a Western name, at most one letter in this many has an accent.
const LETTERS_PER_ACCENT: usize = 3;

/// How the names of one archive or folder are read.
#[derive(Clone, Copy, Default)]
pub struct NameReader {
    /// `None` if all are UTF-8 or Western.
    pub code_page: Option<CodePage>,
}

impl NameReader {
    /// One name says little, so all of them decide together, unless a code page is `asked` for.
    pub fn for_all(names: &[Vec<u8>], asked: Option<CodePage>) -> Self {
        let legacy: Vec<&[u8]> =
            names.iter().map(Vec::as_slice).filter(|name| str::from_utf8(name).is_err()).collect();
        if legacy.is_empty() {
            return Self::default();
        }
        let text = legacy.join(&b'\n');
        let guess = || (!is_western(&text)).then(|| CodePage::guess(&text));
        Self { code_page: asked.or_else(guess) }
    }

    /// macOS writes UTF-8 without setting the flag that says so, so the bytes decide and not the flag.
    pub fn read(self, name: &[u8]) -> String {
        match (str::from_utf8(name), self.code_page) {
            (Ok(name), _) => name.to_owned(),
            (_, Some(code_page)) => code_page.decode_lossily(name),
            (_, None) => name.iter().map(|&byte| western_letter(byte).unwrap_or(char::from(byte))).collect(),
        }
    }
}

/// The accented letters of code pages 437 and 850, which Western zips have and no detector knows.
fn western_letter(byte: u8) -> Option<char> {
    const FROM_0X80: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑ";
    match byte {
        0xe1 => Some('ß'),
        _ => FROM_0X80.chars().nth(usize::from(byte.checked_sub(0x80)?)),
    }
}

/// Whether the bytes beyond ASCII are a few of those letters, inside words that are mostly ASCII.
fn is_western(text: &[u8]) -> bool {
    let words = text.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    let letters: Vec<u8> = words.filter(|word| !word.is_ascii()).flatten().copied().collect();
    let accents: Vec<u8> = letters.iter().copied().filter(|byte| !byte.is_ascii()).collect();
    accents.iter().all(|&byte| western_letter(byte).is_some())
        && LETTERS_PER_ACCENT * accents.len() <= letters.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(name: &[u8]) -> String {
        NameReader::for_all(&[name.to_vec()], None).read(name)
    }

    #[test]
    fn western_names_are_in_the_zip_formats_own_code_page() {
        assert_eq!(read(b"gr\x94\xe1ere \x9abung/run"), "größere Übung/run");
    }

    #[test]
    fn a_backslash_inside_a_character_is_no_separator() {
        let name = "許功蓋的作業報告與程式/run";
        let (bytes, ..) = encoding_rs::BIG5.encode(name);
        assert!(bytes.contains(&b'\\'));
        assert_eq!(read(&bytes), name);
    }
}
