//! The lexer for LEF and DEF: it splits the text into words. Nothing here allocates, except to report an error.

use pdlab_basics::{Error, Result, excerpt};
use wide::{i8x16, u8x16};

use crate::model::Offset;
use crate::reading::{Number, Source, short_number, whole_number};

#[derive(Clone)]
pub struct Lexer<'a> {
    pub source: &'a Source,
    text: &'a str,
    pub position: usize,
}

/// A 32-bit whole number, and where it starts.
pub struct Integer {
    pub value: i32,
    pub at: Offset,
}

pub struct StatementEnd {
    pub semicolon: usize,
    /// Whether a comment or a string comes before it.
    pub has_text: bool,
}

/// Keywords may be written in any case.
#[inline]
pub fn is(word: &str, keyword: &str) -> bool {
    word.len() == keyword.len() && (word == keyword || word.eq_ignore_ascii_case(keyword))
}

fn is_in_number(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E')
}

/// The length of the number that `bytes` start with.
#[inline(always)]
pub fn number_length(bytes: &[u8]) -> usize {
    match short_number(bytes) {
        Some(number) => number.length,
        None => bytes.iter().take_while(|&&byte| is_in_number(byte)).count(),
    }
}

/// The first white space at or after `at`, looking at 16 bytes at a time.
#[inline(always)]
fn word_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(&chunk) = bytes[at..].first_chunk() {
        let chunk = u8x16::new(chunk);
        let is_blank: i8x16 = bytemuck::cast(chunk.min(u8x16::splat(b' ')).cmp_eq(chunk));
        if is_blank.any() {
            return at + is_blank.move_mask().trailing_zeros() as usize;
        }
        at += 16;
    }
    at + bytes[at..].iter().take_while(|&&byte| byte > b' ').count()
}

/// The bytes that `ends_of_two_plain_words` looks at, and then at as many again.
const WINDOW: usize = 64;

/// If the bytes start with a space, a word, a space, a word and a space: where the two words end.
/// A word is *plain* if it has no `;` and no byte up to `+`. Those are the only bytes that mean something here.
#[inline(always)]
fn ends_of_two_plain_words(bytes: &[u8; 2 * WINDOW]) -> Option<[usize; 2]> {
    // One bit for each byte that is not plain.
    let marks_in = |window: &[u8]| {
        let mut marks = 0u64;
        for (index, &sixteen) in window.as_chunks::<16>().0.iter().enumerate() {
            let sixteen = u8x16::new(sixteen);
            let is_low = sixteen.min(u8x16::splat(b'+')).cmp_eq(sixteen);
            let is_mark: i8x16 = bytemuck::cast(is_low | sixteen.cmp_eq(u8x16::splat(b';')));
            marks |= (is_mark.move_mask() as u64) << (16 * index);
        }
        u128::from(marks)
    };
    let without_first = |marks: u128| marks & marks.wrapping_sub(1);
    let mut after_start = marks_in(&bytes[..WINDOW]) & !1;
    if without_first(after_start) == 0 {
        after_start |= marks_in(&bytes[WINDOW..]) << WINDOW;
    }
    let first = after_start.trailing_zeros() as usize;
    let second = without_first(after_start).trailing_zeros() as usize;
    let are_spaces = [bytes[0], *bytes.get(first)?, *bytes.get(second)?] == [b' '; 3];
    (are_spaces && first > 1 && second > first + 1).then_some([first, second])
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, text: source.text(), position: 0 }
    }

    /// Moves past white space and comments, and returns the byte that the next word starts with.
    #[inline(always)]
    pub fn peek(&mut self) -> Option<u8> {
        let bytes = self.text.as_bytes();
        let mut at = self.position;
        let found = loop {
            match bytes.get(at) {
                Some(0..=b' ') => at += 1,
                Some(b'#') => at = self.line_end(at),
                other => break other.copied(),
            }
        };
        self.position = at;
        found
    }

    #[inline(never)]
    fn line_end(&self, at: usize) -> usize {
        let rest = &self.text.as_bytes()[at..];
        at + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())
    }

    /// The end of the quoted string that opens at `at`.
    #[inline(never)]
    fn string_end(&self, mut at: usize) -> usize {
        let bytes = self.text.as_bytes();
        at += 1;
        while let Some(skip) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
            if bytes[at + skip] == b'"' {
                return at + skip + 1;
            }
            at += skip + 2;
        }
        bytes.len()
    }

    /// The next word. A quoted string is one word, and a `;` that touches a word is one of its own.
    #[inline(always)]
    pub fn next(&mut self) -> Option<&'a str> {
        let first = self.peek()?;
        let bytes = self.text.as_bytes();
        let start = self.position;
        let mut end = if first == b'"' { self.string_end(start) } else { word_end(bytes, start) };
        if bytes[end - 1] == b';' && end - start > 1 && bytes[end - 2] != b'\\' {
            end -= 1;
        }
        self.position = end;
        self.text.get(start..end)
    }

    /// The next word, inside a statement.
    #[inline(always)]
    pub fn word(&mut self) -> Result<&'a str> {
        self.next().ok_or_else(|| self.truncated())
    }

    /// The next word, which must be a name.
    #[inline(always)]
    pub fn name(&mut self, what: &str) -> Result<&'a str> {
        match self.word()? {
            word @ (";" | "+" | ")") => Err(self.unexpected(word, what)),
            name => Ok(name),
        }
    }

    /// The same as two calls of `name`. Most of a design is such pairs, so the usual case is found in one step.
    #[inline(always)]
    pub fn two_names(&mut self, what: [&str; 2]) -> Result<[&'a str; 2]> {
        let start = self.position;
        if let Some([first, second]) =
            self.text.as_bytes()[start..].first_chunk().and_then(ends_of_two_plain_words)
        {
            self.position = start + second;
            return Ok([&self.text[start + 1..start + first], &self.text[start + first + 1..start + second]]);
        }
        Ok([self.name(what[0])?, self.name(what[1])?])
    }

    /// Takes exactly these bytes if they come next.
    #[inline(always)]
    pub fn eat_exactly<const LENGTH: usize>(&mut self, bytes: &[u8; LENGTH]) -> bool {
        let found = self.text.as_bytes()[self.position..].first_chunk() == Some(bytes);
        if found {
            self.position += LENGTH;
        }
        found
    }

    /// Takes a punctuation mark if it comes next.
    #[inline(always)]
    pub fn eat(&mut self, mark: u8) -> bool {
        let found = self.peek() == Some(mark);
        self.position += usize::from(found);
        found
    }

    #[inline(always)]
    pub fn expect(&mut self, mark: u8) -> Result<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.missing(&format!("`{}`", mark as char))) }
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        let word = self.word()?;
        if is(word, keyword) { Ok(()) } else { Err(self.unexpected(word, &format!("`{keyword}`"))) }
    }

    #[inline(always)]
    pub fn integer(&mut self) -> Result<Integer> {
        self.peek();
        let start = self.position;
        let number = match short_number(&self.text.as_bytes()[start..]) {
            Some(number) => number,
            None => self.any_integer()?,
        };
        self.position += number.length;
        Ok(Integer { value: number.value as i32, at: start as Offset })
    }

    #[inline(never)]
    fn any_integer(&self) -> Result<Number> {
        let rest = &self.text[self.position..];
        let length = rest.bytes().take_while(|&byte| is_in_number(byte)).count();
        let ends_here = matches!(rest.as_bytes().get(length), None | Some(0..=b' ' | b')' | b';'));
        let value = whole_number(&rest[..length]).filter(|&value| i32::try_from(value).is_ok());
        match value {
            Some(value) if ends_here => Ok(Number { value, length }),
            _ => Err(self.missing("a whole number that fits in 32 bits")),
        }
    }

    /// Moves past the next `;`.
    pub fn skip_statement(&mut self) -> Result<()> {
        self.position = self.statement_end()?.semicolon + 1;
        Ok(())
    }

    /// Skips what starts with a keyword that is not known here: a statement, or a block up to its
    /// first statement. An empty block has no `;`, so this stops before an `END` too.
    pub fn skip_unknown(&mut self) -> Result<()> {
        loop {
            let before = self.position;
            match self.word()? {
                ";" => return Ok(()),
                word if is(word, "END") => {
                    self.position = before;
                    return Ok(());
                }
                _ => (),
            }
        }
    }

    /// Routing is most of many files, so this searches instead of reading words.
    pub fn statement_end(&self) -> Result<StatementEnd> {
        let bytes = self.text.as_bytes();
        let mut at = self.position;
        let mut has_text = false;
        loop {
            at += memchr::memchr3(b';', b'"', b'#', &bytes[at..]).ok_or_else(|| self.truncated())?;
            let before = if at > 0 { bytes[at - 1] } else { b' ' };
            let starts_word = before <= b' ' || before == b'"';
            let ends_word = bytes.get(at + 1).is_none_or(|&after| after <= b' ' || after == b'#');
            at = match bytes[at] {
                b';' if starts_word || (ends_word && before != b'\\') => {
                    return Ok(StatementEnd { semicolon: at, has_text });
                }
                b'"' if starts_word => self.string_end(at),
                b'#' if starts_word => self.line_end(at),
                _ => at + 1,
            };
            has_text = true;
        }
    }

    /// The two characters that come next in quotes, as in `"[]"`. It does not move on.
    pub fn bus_brackets(&self) -> Option<[char; 2]> {
        let characters: Vec<char> = self.clone().next()?.trim_matches('"').chars().collect();
        characters.try_into().ok()
    }

    /// Whether the line ends before the next word, and there is one.
    pub fn is_at_line_end(&self) -> bool {
        let mut ahead = self.clone();
        ahead.peek().is_some() && self.text[self.position..ahead.position].contains(['\n', '\r'])
    }

    /// After an `END`: moves past the name of the block that it closes, and says whether it is this one.
    /// An `END` that stands alone on its line closes any.
    pub fn closes(&mut self, name: &str) -> bool {
        let mut ahead = self.clone();
        if ahead.next().is_some_and(|word| is(word, name)) {
            *self = ahead;
            return true;
        }
        self.is_at_line_end()
    }

    /// Moves past `END name`.
    pub fn skip_block(&mut self, name: &str) -> Result<()> {
        while let Some(word) = self.next() {
            if is(word, "END") && self.closes(name) {
                return Ok(());
            }
        }
        Err(self
            .source
            .error_at_end(format!("the file ends before `END {}`; is it truncated?", excerpt(name))))
    }

    /// Moves past the `ENDEXT` of a vendor extension, whose content is free text.
    pub fn skip_extension(&mut self) -> Result<()> {
        let rest = self.text.as_bytes()[self.position..].windows(6);
        let length = rest.clone().position(|word| word.eq_ignore_ascii_case(b"ENDEXT"));
        self.position += length.ok_or_else(|| self.truncated())? + 6;
        Ok(())
    }

    #[cold]
    pub fn truncated(&self) -> Error {
        self.source.error_at_end("the file ends in the middle of a statement; is it truncated?")
    }

    #[cold]
    pub fn unexpected(&self, word: &str, expected: &str) -> Error {
        if self.text[self.source.offset_of(word) as usize + word.len()..].is_empty() {
            return self.truncated();
        }
        self.source.error_in(word, format!("expected {expected}, found `{}`", excerpt(word)))
    }

    /// The error for something else coming next.
    #[cold]
    pub fn missing(&self, expected: &str) -> Error {
        match self.clone().next() {
            Some(word) => self.unexpected(word, expected),
            None => self.truncated(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pdlab_basics::Random;

    #[test]
    fn two_names_at_once_are_the_same_as_one_after_the_other() {
        let pieces =
            [" ", " ", " a", " b/c[1]", " é", "x", "a_very_long_name_", "\n", ";", "\\", "#", "\"", "+", ")"];
        let mut random = Random::new(1);
        let mut plain_pairs = 0;
        for _ in 0..5000 {
            let text: String = (0..90).map(|_| pieces[random.below(pieces.len())]).collect();
            plain_pairs +=
                usize::from(text.as_bytes().first_chunk().and_then(ends_of_two_plain_words).is_some());
            let source = Source::from_bytes("text", text).unwrap();
            let mut at_once = Lexer::new(&source);
            let mut in_turn = at_once.clone();
            let expected = in_turn.name("one").and_then(|one| Ok([one, in_turn.name("two")?]));
            let found = at_once.two_names(["one", "two"]);
            assert_eq!(format!("{found:?}"), format!("{expected:?}"));
            assert_eq!(at_once.position, in_turn.position);
        }
        assert!(plain_pairs > 50, "{plain_pairs}");
    }
}
