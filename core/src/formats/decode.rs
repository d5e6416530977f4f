//! Turns a file as people save it into UTF-8, and remembers enough to turn it back.

use std::convert::Infallible;
use std::io::{BufRead, Read};
use std::ops::Range;

use flate2::bufread::MultiGzDecoder;

/// The largest input, after unpacking.
pub const MAX_BYTES: usize = 1 << 30;
/// A gzip stream is refused if it has grown past this size, and by more than `MAX_RATIO`.
/// Designs shrink by a factor of 5 to 30.
const ALWAYS_UNPACKED: usize = 16 << 20;
const MAX_RATIO: usize = 200;

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1f, 0x8b])
}

pub fn too_large() -> String {
    format!("is larger than the limit of {} MiB", MAX_BYTES >> 20)
}

pub fn gunzip(packed: &[u8]) -> Result<Vec<u8>, String> {
    let mut decoder = MultiGzDecoder::new(packed);
    let mut bytes = Vec::new();
    loop {
        let read = (&mut decoder).take(1 << 20).read_to_end(&mut bytes);
        if read.map_err(|error| format!("is a damaged or truncated gzip file ({error})"))? == 0 {
            return Ok(bytes);
        }
        let consumed = packed.len() - decoder.get_mut().fill_buf().map_or(0, <[u8]>::len);
        if bytes.len() > MAX_BYTES {
            return Err(too_large());
        }
        if bytes.len() > ALWAYS_UNPACKED.max(consumed * MAX_RATIO) {
            return Err(format!("unpacks to more than {MAX_RATIO} times its size, which is the limit"));
        }
    }
}

/// How a file's bytes differ from its text.
#[derive(Debug, Default)]
pub struct Encoding {
    utf16: Option<Endian>,
    /// Stretches of the text that stand for other bytes in the file, in order.
    originals: Vec<Original>,
}

#[derive(Debug)]
struct Original {
    in_text: Range<usize>,
    bytes: Vec<u8>,
}

/// Bytes that take the place of a stretch of a text.
pub struct Edit<'a> {
    pub range: Range<usize>,
    pub with: &'a [u8],
}

#[derive(Clone, Copy, Debug)]
enum Endian {
    Little,
    Big,
}

fn utf16_endian(bytes: &[u8]) -> Option<Endian> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(Endian::Little),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(Endian::Big),
        _ => None,
    }
}

/// `None` if the bytes are not UTF-16.
pub fn from_utf16(bytes: &[u8]) -> Result<Option<String>, String> {
    let codec = match utf16_endian(bytes) {
        Some(Endian::Little) => encoding_rs::UTF_16LE,
        Some(Endian::Big) => encoding_rs::UTF_16BE,
        None => return Ok(None),
    };
    let text = codec.decode_without_bom_handling_and_without_replacement(bytes);
    Ok(Some(text.ok_or("is damaged or truncated UTF-16")?.into_owned()))
}

/// Decodes UTF-8 or UTF-16. Bytes that are not UTF-8 are read as Windows-1252: the formats' own
/// words are ASCII, so a wrong guess can change how a name looks but never which names are equal.
/// Byte-order marks are dropped and no-break spaces become spaces.
pub fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding), String> {
    let mut encoding = Encoding { utf16: utf16_endian(&bytes), originals: Vec::new() };
    if let Some(text) = from_utf16(&bytes)? {
        bytes = text.into_bytes();
    }
    // One pass that the compiler vectorises: adding 127 sets the top bit of all but NUL.
    if bytes.iter().fold(0, |odd, &byte| odd | byte | !byte.wrapping_add(127)) < 128 {
        // SAFETY: no byte has its top bit set, so this is ASCII.
        return Ok((unsafe { String::from_utf8_unchecked(bytes) }, encoding));
    }
    if bytes.contains(&0) {
        let cause = if bytes.starts_with(b"PK") {
            "is a zip archive or an Office file, not text; save it as plain text or CSV"
        } else {
            "is not text: it holds NUL bytes"
        };
        return Err(cause.to_owned());
    }
    Ok((tidied(&bytes, &mut encoding), encoding))
}

/// Text from bytes that are not all ASCII. What it changes is noted in `encoding`.
fn tidied(bytes: &[u8], encoding: &mut Encoding) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for piece in chunk.valid().split_inclusive(['\u{feff}', '\u{a0}']) {
            if let Some(before) = piece.strip_suffix('\u{feff}') {
                text.push_str(before);
                encoding.substitute(&mut text, "", "\u{feff}".as_bytes());
            } else if let Some(before) = piece.strip_suffix('\u{a0}') {
                text.push_str(before);
                encoding.substitute(&mut text, " ", "\u{a0}".as_bytes());
            } else {
                text.push_str(piece);
            }
        }
        let (legacy, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
        if !legacy.is_empty() {
            encoding.substitute(&mut text, &legacy.replace('\u{a0}', " "), chunk.invalid());
        }
    }
    text
}

impl Encoding {
    fn substitute(&mut self, text: &mut String, with: &str, original: &[u8]) {
        let start = text.len();
        text.push_str(with);
        match self.originals.last_mut() {
            Some(last) if last.in_text.end == start => {
                last.in_text.end = text.len();
                last.bytes.extend(original);
            }
            _ => self.originals.push(Original { in_text: start..text.len(), bytes: original.to_vec() }),
        }
    }

    pub fn is_plain(&self) -> bool {
        self.utf16.is_none() && self.originals.is_empty()
    }

    /// The file's bytes again, with `edits` made. Edits are in order and replace ASCII text.
    pub fn encode<'a>(&'a self, text: &str, mut edits: Vec<Edit<'a>>) -> Vec<u8> {
        edits.extend(
            self.originals
                .iter()
                .map(|original| Edit { range: original.in_text.clone(), with: &original.bytes }),
        );
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        let mut bytes = Vec::with_capacity(text.len());
        let Ok(()) = splice::<Infallible>(text.as_bytes(), edits.into_iter(), |piece| {
            bytes.extend_from_slice(piece);
            Ok(())
        });
        let Some(endian) = self.utf16 else { return bytes };
        let order = match endian {
            Endian::Little => u16::to_le_bytes,
            Endian::Big => u16::to_be_bytes,
        };
        String::from_utf8_lossy(&bytes).encode_utf16().flat_map(order).collect()
    }
}

/// Calls `write` with each piece of `text`, with the ordered `edits` made.
#[inline]
pub fn splice<'a, E>(
    text: &[u8],
    edits: impl Iterator<Item = Edit<'a>>,
    mut write: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let mut done = 0;
    for Edit { range, with } in edits {
        write(&text[done..range.start.max(done)])?;
        write(with)?;
        done = done.max(range.end);
    }
    write(&text[done..])
}
