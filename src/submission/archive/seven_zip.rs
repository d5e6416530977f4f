//! The entries of a 7z archive.

use std::fs::File;
use std::io;
use std::io::{BufReader, Read};

use sevenz_rust2::{ArchiveEntry, ArchiveReader, Error, Password};

use super::entries::Entries;
use super::{Item, MAX_MEMORY_KIB, Request, cannot_open, refuse};

/// On Unix, 7-Zip sets this attribute and puts the file's mode into the upper half.
const HAS_UNIX_MODE: u32 = 0x8000;
const FILE_TYPE_BITS: u32 = 0o170_000;
const LINK: u32 = 0o120_000;
const MAX_LINK_BYTES: u64 = 4096;

pub fn read(request: &Request, entries: &mut Entries) -> io::Result<()> {
    let file = BufReader::new(File::open(request.path)?);
    let reader = ArchiveReader::new_with_memory_limit(file, Password::empty(), MAX_MEMORY_KIB as usize);
    let mut reader = reader.map_err(as_io_error)?;
    reader.set_thread_count(1);
    let add = |entry: &ArchiveEntry, content: &mut dyn Read| {
        add(entry, content, entries).map_err(|error| Error::Io(error, "".into()))?;
        Ok(true)
    };
    reader.for_each_entries(add).map_err(as_io_error)
}

fn add(entry: &ArchiveEntry, content: &mut dyn Read, entries: &mut Entries) -> io::Result<()> {
    let attributes = entry.windows_attributes;
    let mode = if attributes & HAS_UNIX_MODE == 0 { 0 } else { attributes >> 16 };
    if entry.is_directory {
        entries.add(&entry.name, Item::Folder)?;
    } else if mode & FILE_TYPE_BITS == LINK {
        entries.add(&entry.name, Item::Link(io::read_to_string(content.take(MAX_LINK_BYTES))?.into()))?;
    } else {
        entries.add(&entry.name, Item::File { content, executable: mode & 0o100 != 0 })?;
    }
    entries.pass_over(0, content)
}

fn as_io_error(error: Error) -> io::Error {
    match error {
        Error::Io(error, _) | Error::FileOpen(error, _) => error,
        Error::PasswordRequired | Error::MaybeBadPassword(_) => cannot_open("is encrypted"),
        Error::UnsupportedCompressionMethod(method) if method.contains("AES") => cannot_open("is encrypted"),
        Error::UnsupportedCompressionMethod(method) => cannot_open(format!("is packed with {method}")),
        Error::MaxMemLimited { .. } => cannot_open("needs too much memory to unpack"),
        Error::UnsupportedVersion { .. } | Error::ExternalUnsupported | Error::Unsupported(_) => {
            cannot_open("is an unusual kind of 7z archive")
        }
        other => refuse(format!("it is damaged ({other})")),
    }
}
