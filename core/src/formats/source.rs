//! The one place where input files are read, unpacked and decoded.

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::{Mutex, OnceLock};

use memmap2::Mmap;

pub use super::decode::Edit;
use super::decode::{self, Encoding};
use super::outputs::open_input;
use super::text::printable;
use crate::error::{AtPath, Error, Result};
use crate::model::Offset;
use crate::parallel;

/// The text of an input file, however it was saved: packed or not, in UTF-8 or UTF-16, with any line ends.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: Text,
    encoding: Encoding,
    line_starts: OnceLock<Vec<Offset>>,
}

#[derive(Debug)]
enum Text {
    Owned(String),
    /// A file of ASCII.
    Mapped(Mmap),
}

/// A smaller file is copied sooner than it is mapped.
const MIN_MAPPED_BYTES: u64 = 256 << 10;

/// Of the files that this process has read, the likeliest to have used up its memory.
static LARGEST: Mutex<Largest> = Mutex::new(Largest { bytes: 0, name: String::new() });
/// About as much as a design packs.
const USUAL_GZIP_RATIO: u64 = 10;

struct Largest {
    bytes: u64,
    name: String,
}

fn note_size(path: &Path, size: u64) {
    let is_packed = path.extension().is_some_and(|extension| extension == "gz" || extension == "bz2");
    let bytes = if is_packed { USUAL_GZIP_RATIO * size } else { size };
    let name = printable(&path.display().to_string()).into_owned();
    if let Some(mut largest) = LARGEST.lock().ok().filter(|largest| largest.bytes <= bytes) {
        *largest = Largest { bytes, name };
    }
}

/// Calls `show` with that file's name, if there is one. It allocates nothing.
pub fn with_largest_name(show: impl FnOnce(&str)) {
    if let Some(largest) = LARGEST.try_lock().ok().filter(|largest| !largest.name.is_empty()) {
        show(&largest.name);
    }
}

/// A file's bytes as they are.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_input(path).and_then(|mut file| file.read_to_end(&mut bytes)).at(path)?;
    Ok(bytes)
}

/// A file's bytes, unpacked if it is packed with gzip or bzip2.
pub fn read_unpacked(path: &Path) -> Result<Vec<u8>> {
    let file = open_input(path).at(path)?;
    let size = file.metadata().at(path)?.len();
    if size > decode::MAX_BYTES as u64 {
        return Err(Error::in_file(path.display(), decode::too_large()));
    }
    note_size(path, size);
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(decode::MAX_BYTES as u64 + 1).read_to_end(&mut bytes).at(path)?;
    unpack(&path.display(), bytes)
}

fn unpack(name: &dyn std::fmt::Display, bytes: Vec<u8>) -> Result<Vec<u8>> {
    if bytes.len() > decode::MAX_BYTES {
        Err(Error::in_file(name, decode::too_large()))
    } else if decode::is_packed(&bytes) {
        decode::unpack(&bytes).map_err(|cause| Error::in_file(name, cause))
    } else {
        Ok(bytes)
    }
}

impl Source {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(path.display().to_string(), read_unpacked(path)?)
    }

    /// Like [`read`](Self::read), but a large file of ASCII is mapped into memory, and not copied.
    /// That is for a short command alone: the process may crash if another one changes the file.
    #[doc(hidden)]
    pub fn map(path: &Path) -> Result<Self> {
        let is_large = |size: &u64| (MIN_MAPPED_BYTES..=decode::MAX_BYTES as u64).contains(size);
        let size = path.metadata().ok().map(|file| file.len()).filter(is_large);
        let Some(size) = size else { return Self::read(path) };
        note_size(path, size);
        let file = open_input(path).at(path)?;
        // SAFETY: the caller accepts that the file must stay as it is.
        let Ok(bytes) = (unsafe { Mmap::map(&file) }) else { return Self::read(path) };
        let (first, second) = bytes.split_at(bytes.len() / 2);
        if parallel::join(|| decode::is_ascii_text(first), || decode::is_ascii_text(second)) != (true, true) {
            return Self::read(path);
        }
        let name = path.display().to_string();
        Ok(Self {
            name,
            text: Text::Mapped(bytes),
            encoding: Encoding::default(),
            line_starts: OnceLock::new(),
        })
    }

    /// Takes a file's content from memory. Messages call it `name`.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let name = name.into();
        let decoded = decode::decode(unpack(&name, bytes.into())?);
        let (text, encoding) = decoded.map_err(|cause| Error::in_file(&name, cause))?;
        Ok(Self { name, text: Text::Owned(text), encoding, line_starts: OnceLock::new() })
    }

    #[doc(hidden)]
    pub fn name(&self) -> &str {
        &self.name
    }

    #[doc(hidden)]
    #[inline]
    pub fn text(&self) -> &str {
        match &self.text {
            Text::Owned(text) => text,
            // SAFETY: `map` has found the bytes to be ASCII.
            Text::Mapped(bytes) => unsafe { str::from_utf8_unchecked(bytes) },
        }
    }

    /// The name's extension in lower case, not counting `.gz` or `.bz2`.
    pub(crate) fn extension(&self) -> String {
        let name = self.name.to_ascii_lowercase();
        let path = Path::new(decode::unpacked_name(&name));
        path.extension().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Where `part`, a slice of the text, starts.
    #[inline]
    pub(crate) fn offset_of(&self, part: &str) -> Offset {
        (part.as_ptr() as usize - self.text().as_ptr() as usize) as Offset
    }

    /// The 1-based line of an offset. Lines are counted only when a message needs one.
    pub(crate) fn line(&self, at: Offset) -> usize {
        let bytes = self.text().as_bytes();
        let starts = self.line_starts.get_or_init(|| {
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
            ends.filter(|&end| !bytes[end..].starts_with(b"\r\n")).map(|end| end as Offset + 1).collect()
        });
        starts.partition_point(|&start| start <= at) + 1
    }

    #[cold]
    pub(crate) fn error_at(&self, at: Offset, message: impl Into<String>) -> Error {
        Error::Input { file: self.name.clone(), line: Some(self.line(at)), message: message.into() }
    }

    /// An error about `part`, a slice of the text.
    #[cold]
    pub(crate) fn error_in(&self, part: &str, message: impl Into<String>) -> Error {
        self.error_at(self.offset_of(part), message)
    }

    /// An error on the last line that holds something.
    #[cold]
    pub(crate) fn error_at_end(&self, message: impl Into<String>) -> Error {
        self.error_at(self.text().trim_end().len() as Offset, message)
    }

    #[cold]
    #[doc(hidden)]
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::in_file(&self.name, message)
    }

    /// Whether the file's bytes are those of the text.
    pub(crate) fn is_plain(&self) -> bool {
        self.encoding.is_plain()
    }

    /// The file in its own encoding, with the ordered `edits` made.
    #[doc(hidden)]
    pub fn edited<'a>(&'a self, edits: impl IntoIterator<Item = Edit<'a>>) -> Vec<u8> {
        self.encoding.encode(self.text(), edits.into_iter().collect())
    }

    /// Writes the same, if possible without a copy of the file in memory.
    pub(crate) fn write_edited<'a>(
        &'a self,
        edits: impl Iterator<Item = Edit<'a>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        if self.is_plain() {
            decode::splice(self.text().as_bytes(), edits, |piece| out.write_all(piece))
        } else {
            out.write_all(&self.edited(edits))
        }
    }
}
