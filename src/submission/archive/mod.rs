//! Reading archives. The kind is recognised by the content, and no name or size in them is trusted.
//!
//! | File | Job |
//! |---|---|
//! | `zip_file`, `tar_file`, `seven_zip` | list the entries of one format each |
//! | `compression` | gzip, xz, bzip2 and zstd, around a tar or a single file |
//! | `entries` | what holds for the entries of all formats: names and limits |
//! | `download` | unpacks a whole class's download |

mod compression;
mod download;
mod entries;
mod seven_zip;
mod tar_file;
mod zip_file;

use std::fs::File;
use std::io;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use self::compression::Compression;
pub use self::download::unpack_download;
use self::entries::Entries;
pub use self::entries::fit_for_disk;
use crate::files::code_page::CodePage;

/// The most memory that unpacking may take for a dictionary or an index. The strongest usual settings take 64 MiB.
const MAX_MEMORY_KIB: u32 = 256 << 10;

/// The first block of a tar is this long.
const HEAD_BYTES: u64 = 512;

/// What an archive's name ends in.
const ENDINGS: [&str; 13] =
    [".zip", ".tar", ".gz", ".tgz", ".xz", ".txz", ".bz2", ".tbz", ".tbz2", ".zst", ".tzst", ".7z", ".rar"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Zip,
    SevenZip,
    Tar(Option<Compression>),
    /// One file. A gzipped one is no archive, since pdlab's readers take it as it is.
    Single(Compression),
    Rar,
}

/// An entry of an archive, or of a folder.
pub enum Item<'a> {
    File { content: &'a mut dyn Read, executable: bool },
    Folder,
    Link(PathBuf),
}

type Visit<'a> = dyn FnMut(String, Item) -> io::Result<()> + 'a;

pub struct Request<'a> {
    pub path: &'a Path,
    pub kind: Kind,
    /// What the archive is called.
    pub name: &'a str,
    /// The code page of its names, if the staff has named one.
    pub code_page: Option<CodePage>,
    /// For all that has to be unpacked, also what is then passed over.
    pub max_bytes: u64,
    pub max_entries: usize,
}

pub fn has_name_of_archive(name: &str) -> bool {
    let name = name.to_lowercase();
    ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// What could be read decides. A damaged archive fails when it is unpacked.
pub fn kind_of(mut file: impl Read + Seek) -> io::Result<Option<Kind>> {
    let head_of = |reader: &mut dyn Read| {
        let mut head = Vec::new();
        let _ = reader.take(HEAD_BYTES).read_to_end(&mut head);
        head
    };
    let is_tar = |head: &[u8]| head.get(257..262) == Some(b"ustar");
    let head = head_of(&mut file);
    let starts_with = |signs: &[&[u8]]| signs.iter().any(|sign| head.starts_with(sign));
    if let Some(compression) = Compression::of(&head) {
        file.rewind()?;
        let holds_tar = is_tar(&head_of(&mut compression.unpacking(file)));
        let single = (compression != Compression::Gzip).then_some(Kind::Single(compression));
        return Ok(if holds_tar { Some(Kind::Tar(Some(compression))) } else { single });
    }
    Ok(if starts_with(&[b"PK\x03\x04", b"PK\x05\x06"]) {
        Some(Kind::Zip)
    } else if starts_with(&[b"7z\xbc\xaf\x27\x1c"]) {
        Some(Kind::SevenZip)
    } else if starts_with(&[b"Rar!\x1a\x07"]) {
        Some(Kind::Rar)
    } else {
        is_tar(&head).then_some(Kind::Tar(None))
    })
}

/// The archive breaks a rule or a limit.
fn refuse(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// Nothing may be wrong with the archive, but pdlab cannot open it. `why` goes on from its name.
fn cannot_open(why: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, why.into())
}

/// Calls `visit` with each file, folder and link of an archive.
pub fn read(request: &Request, visit: &mut Visit) -> io::Result<()> {
    let mut entries = Entries::new(request, visit);
    match request.kind {
        Kind::Zip => zip_file::read(request, &mut entries),
        Kind::Tar(compression) => tar_file::read(request, compression, &mut entries),
        Kind::SevenZip => seven_zip::read(request, &mut entries),
        Kind::Single(compression) => {
            let name = request.name.rsplit('/').next().unwrap_or_default();
            let name = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
            let content = &mut compression.unpacking(File::open(request.path)?);
            entries.add(name, Item::File { content, executable: false })
        }
        Kind::Rar => Err(cannot_open("is a rar archive")),
    }
}
