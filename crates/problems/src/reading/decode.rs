//! Turns a file as people save it into UTF-8, and remembers enough to turn it back.

use std::borrow::Cow;
use std::convert::Infallible;
use std::io::Read;
use std::ops::Range;

use pdlab_basics::with_best_instructions;

/// The largest input, after unpacking.
pub const MAX_BYTES: usize = 1 << 30;
/// A packed file is refused if it has grown past this size, and by more than `MAX_RATIO`.
/// Designs shrink by a factor of 5 to 30.
const ALWAYS_UNPACKED: usize = 16 << 20;
const MAX_RATIO: usize = 200;

const GZIP: [u8; 2] = [0x1f, 0x8b];

/// With gzip or bzip2.
pub fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(&GZIP) || matches!(bytes, [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..])
}

/// A file's name without the ending of a packed file.
pub fn unpacked_name(name: &str) -> &str {
    name.strip_suffix(".gz").or(name.strip_suffix(".bz2")).unwrap_or(name)
}

pub fn too_large() -> String {
    format!("is larger than the limit of {} MiB", MAX_BYTES >> 20)
}

pub fn unpack(packed: &[u8]) -> Result<Vec<u8>, String> {
    let (packing, mut decoder): (&str, Box<dyn Read>) = if packed.starts_with(&GZIP) {
        ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(packed)))
    } else {
        ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(packed)))
    };
    let mut bytes = Vec::new();
    loop {
        let read = (&mut decoder).take(1 << 20).read_to_end(&mut bytes);
        if read.map_err(|error| format!("is a damaged or truncated {packing} file ({error})"))? == 0 {
            return Ok(bytes);
        }
        if bytes.len() > MAX_BYTES {
            return Err(too_large());
        }
        if bytes.len() > ALWAYS_UNPACKED.max(packed.len() * MAX_RATIO) {
            return Err(format!("unpacks to more than {MAX_RATIO} times its size, which is the limit"));
        }
    }
}

/// How a file's bytes differ from its text.
#[derive(Debug, Default)]
pub struct Encoding {
    /// The order of bytes, if it is UTF-16.
    utf16: Option<fn(u16) -> [u8; 2]>,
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

/// What [`text`] has read.
pub struct Decoded<'a> {
    /// Without its byte-order mark.
    pub text: Cow<'a, str>,
    pub encoding: &'static encoding_rs::Encoding,
    /// Some bytes are no text in that encoding. They have become U+FFFD.
    pub has_errors: bool,
}

/// The one place where bytes become text: UTF-8, or what a byte-order mark says, or else the `named` encoding.
pub fn text<'a>(bytes: &'a [u8], named: Option<&'static encoding_rs::Encoding>) -> Decoded<'a> {
    // One name holds for all files of a call, and those of a course system are UTF-8.
    let named = named.filter(|_| str::from_utf8(bytes).is_err());
    let (text, encoding, has_errors) = named.unwrap_or(encoding_rs::UTF_8).decode(bytes);
    Decoded { text, encoding, has_errors }
}

/// The text of a design. The formats' own words are ASCII, so a stray byte does no harm.
/// It stands for the letter with its number, which keeps different names apart.
/// Byte-order marks are dropped, and all white space beyond ASCII becomes spaces.
pub fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding), String> {
    let mut encoding = Encoding::default();
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] = bytes[..] {
        let decoded = text(&bytes, None);
        if decoded.has_errors {
            return Err("is damaged or truncated UTF-16".to_owned());
        }
        encoding.utf16 = Some(if bytes[0] == 0xff { u16::to_le_bytes } else { u16::to_be_bytes });
        bytes = decoded.text.into_owned().into_bytes();
    }
    if is_ascii_text(&bytes) {
        // SAFETY: ASCII is UTF-8.
        return Ok((unsafe { String::from_utf8_unchecked(bytes) }, encoding));
    }
    if bytes.contains(&0) {
        let cause = match bytes[..] {
            [b'P', b'K', ..] => "is a zip archive or an Office file, not text; save it as plain text or CSV",
            [0xfd, b'7', b'z', ..] | [0x28, 0xb5, 0x2f, ..] => "is packed with xz or zstd; unpack it",
            _ => {
                "is not text: it holds NUL bytes; if it is UTF-16 without a byte-order mark, save it as UTF-8"
            }
        };
        return Err(cause.to_owned());
    }
    Ok((tidied(&bytes, &mut encoding), encoding))
}

/// Whether the bytes are ASCII, and none is NUL.
pub fn is_ascii_text(bytes: &[u8]) -> bool {
    // One pass that the compiler vectorises. As signed numbers, all other bytes are below 1.
    with_best_instructions(
        #[inline(always)]
        || bytes.iter().fold(1, |least, &byte| least.min(byte as i8)) > 0,
    )
}

/// Text from bytes that are not all ASCII. What it changes is noted in `encoding`.
fn tidied(bytes: &[u8], encoding: &mut Encoding) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter {
                '\u{feff}' => encoding.substitute(&mut text, "", letter.to_string().as_bytes()),
                _ if letter.is_whitespace() && !letter.is_ascii() => {
                    encoding.substitute(&mut text, " ", letter.to_string().as_bytes())
                }
                _ => text.push(letter),
            }
        }
        let legacy: String = chunk.invalid().iter().copied().map(char::from).collect();
        if !legacy.is_empty() {
            encoding.substitute(
                &mut text,
                &legacy.replace('\u{a0}', " ").replace('\u{85}', "…"),
                chunk.invalid(),
            );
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
        let Some(order) = self.utf16 else { return bytes };
        "\u{feff}"
            .encode_utf16()
            .chain(String::from_utf8_lossy(&bytes).encode_utf16())
            .flat_map(order)
            .collect()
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
