//! The one place where input files are read, unpacked and decoded.

use std::io;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use memmap2::Mmap;
use pdlab_basics::{AtPath, Error, Result, open_input, parallel};

pub use super::decode::Edit;
use super::decode::Encoding;
use super::{comments, decode};
use crate::model::Offset;

/// The text of an input file, however it was saved: packed or not, in UTF-8 or UTF-16, with any line ends.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: Text,
    encoding: Encoding,
    line_starts: OnceLock<Vec<Offset>>,
    without_comments: OnceLock<Option<String>>,
}

#[derive(Debug)]
enum Text {
    Owned(String),
    /// A file of ASCII.
    Mapped(Mmap),
}

/// A smaller file is copied sooner than it is mapped.
const MIN_MAPPED_BYTES: u64 = 256 << 10;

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
    pub fn map(path: &Path) -> Result<Self> {
        let is_large = |size: &u64| (MIN_MAPPED_BYTES..=decode::MAX_BYTES as u64).contains(size);
        if !path.metadata().is_ok_and(|file| is_large(&file.len())) {
            return Self::read(path);
        }
        let file = open_input(path).at(path)?;
        // SAFETY: the caller accepts that the file must stay as it is.
        let Ok(bytes) = (unsafe { Mmap::map(&file) }) else { return Self::read(path) };
        let (first, second) = bytes.split_at(bytes.len() / 2);
        if parallel::join(|| decode::is_ascii_text(first), || decode::is_ascii_text(second)) != (true, true) {
            return Self::read(path);
        }
        let name = path.display().to_string();
        Ok(Self::new(name, Text::Mapped(bytes), Encoding::default()))
    }

    /// Takes a file's content from memory. Messages call it `name`.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let name = name.into();
        let decoded = decode::decode(unpack(&name, bytes.into())?);
        let (text, encoding) = decoded.map_err(|cause| Error::in_file(&name, cause))?;
        Ok(Self::new(name, Text::Owned(text), encoding))
    }

    fn new(name: String, text: Text, encoding: Encoding) -> Self {
        Self { name, text, encoding, line_starts: OnceLock::new(), without_comments: OnceLock::new() }
    }

    /// The text with spaces in place of its comments. LEF and DEF have a rule of their own.
    #[inline]
    pub(crate) fn content(&self) -> &str {
        self.without_comments.get_or_init(|| comments::blanked(self.text())).as_deref().unwrap_or(self.text())
    }

    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, unpacked and decoded.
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

    /// Where `part`, a slice of the text or of the content, starts.
    #[inline]
    pub(crate) fn offset_of(&self, part: &str) -> Offset {
        let is_in_text =
            (self.text().as_ptr()..=self.text().as_bytes().as_ptr_range().end).contains(&part.as_ptr());
        let whole = if is_in_text { self.text() } else { self.content() };
        (part.as_ptr() as usize - whole.as_ptr() as usize) as Offset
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

    /// An error about the file as a whole.
    #[cold]
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::in_file(&self.name, message)
    }

    /// Whether the file's bytes are those of the text.
    pub(crate) fn is_plain(&self) -> bool {
        self.encoding.is_plain()
    }

    /// The file in its own encoding, with the ordered `edits` made.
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

/// The file with the same stem and another extension. It may be packed, or named in capitals.
pub fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    let unpacked = path.with_file_name(decode::unpacked_name(&path.file_name()?.to_string_lossy()));
    let endings = [
        extension.to_owned(),
        format!("{extension}.gz"),
        format!("{extension}.bz2"),
        extension.to_uppercase(),
    ];
    endings.map(|ending| unpacked.with_extension(ending)).into_iter().find(|file| file.is_file())
}
