//! Comparing students' names, which every course system spells in its own way.

use unicode_normalization::UnicodeNormalization;

/// Text in lower case, without accents, letters and digits only.
pub fn key(text: &str) -> String {
    let is_accent = |c: &char| ('\u{300}'..='\u{36f}').contains(c);
    let unaccented = text.nfkd().filter(|c| !is_accent(c)).nfc();
    unaccented.filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A group's name as a folder has it. `Team 1.1` and `Team 11` stay apart.
pub fn as_folder(name: &str) -> String {
    // Moodle drops these from a file's name.
    let is_kept = |c: &char| !c.is_control() && !"&<>\"`|':\\/".contains(*c);
    let kept: String = name.nfc().filter(is_kept).collect();
    kept.replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

#[derive(Clone)]
pub struct Name {
    /// As [`key`]s.
    words: Vec<String>,
    /// Older versions of Canvas drop all but ASCII from the names in a download.
    ascii_words: Vec<String>,
}

impl Name {
    pub fn new(text: &str) -> Self {
        let words = |text: &str| {
            let pieces = text.split(|c: char| c.is_whitespace() || ",_-.()（），、・".contains(c));
            pieces.map(key).filter(|word| !word.is_empty()).collect()
        };
        let ascii: String = text.nfc().filter(char::is_ascii).collect();
        Self { words: words(text), ascii_words: words(&ascii) }
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Its letters, starting from each of its words: Canvas writes `lastfirst`, others `First Last`.
    /// Without an identifier, two names must share one of these.
    pub fn spellings(&self) -> Vec<String> {
        let from = |first: usize| self.words[first..].concat() + &self.words[..first].concat();
        (0..self.words.len()).map(from).collect()
    }

    /// Whether both can be one person's, given that an identifier says so. A middle name may be missing.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.is_part_of(other) || other.is_part_of(self)
    }

    fn is_part_of(&self, other: &Self) -> bool {
        let letters = self.words.concat();
        let fits = |words: &[String]| {
            // One word alone says little, but a Chinese, Japanese or Korean name is often written as one.
            let is_one_enough = words.len() == 1 || letters.chars().all(|c| c >= '\u{2e80}');
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            words_in(&letters, &words).is_some_and(|used| used >= 2 || is_one_enough)
        };
        !letters.is_empty() && (fits(&other.words) || fits(&other.ascii_words))
    }
}

/// No name has more words than this, and trying all their orders takes long.
const MAX_WORDS: usize = 8;

/// How many of the words make up `letters`, in any order and each at most once.
fn words_in(letters: &str, words: &[&str]) -> Option<usize> {
    if letters.is_empty() {
        return Some(0);
    }
    let words = &words[..words.len().min(MAX_WORDS)];
    (0..words.len()).find_map(|first| {
        let rest = letters.strip_prefix(words[first])?;
        let others = [&words[..first], &words[first + 1..]].concat();
        Some(1 + words_in(rest, &others)?)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_agrees_with_each_systems_spelling_of_it() {
        let spellings = [
            ["Cut, Min", "cutmin"],
            ["Min Cut", "cutmin"],
            ["Min Max Cut", "Cut, Min"],
            ["Half-Perimeter O'Length", "olengthhalfperimeter"],
            ["Größe, Übung", "grebung"],
            ["Übung Größe", "U\u{308}bung Gro\u{308}ße"],
            ["最小割 (Min Cut)", "最小割"],
            ["小割 最", "最小割"],
            ["Team A-Min Cut", "Min Cut"],
        ];
        for [one, other] in spellings {
            assert!(Name::new(one).agrees_with(&Name::new(other)), "{one}, {other}");
        }
    }

    #[test]
    fn other_names_do_not_agree() {
        for [one, other] in
            [["Min Cut", "Max Cut"], ["Min Cut", "Cut"], ["最小割", "最大割"], ["Team 1", "Team 11"]]
        {
            assert!(!Name::new(one).agrees_with(&Name::new(other)), "{one}, {other}");
        }
    }
}
