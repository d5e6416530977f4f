//! The entries of a zip.

use std::fs::File;
use std::io;
use std::io::{BufReader, Read};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::compression::Compression;
use super::entries::Entries;
use super::{Item, Request, cannot_open};
use crate::files::code_page;

const MAX_LINK_BYTES: u64 = 4096;

pub fn read(request: &Request, entries: &mut Entries) -> io::Result<()> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(request.path)?)).map_err(as_io_error)?;
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index)?;
        if entry.encrypted() {
            return Err(cannot_open("is encrypted"));
        }
        // macOS writes UTF-8 without setting the flag that says so.
        let name = code_page::file_name(entry.name_raw(), request.code_page);
        let is_link = entry.is_symlink();
        let executable = entry.unix_mode().is_some_and(|mode| mode & 0o100 != 0);
        // The library would need a C library for this method.
        let mut content: Box<dyn Read> = if entry.compression() == CompressionMethod::ZSTD {
            Compression::Zstd.unpacking(entry)
        } else {
            drop(entry);
            Box::new(archive.by_index(index).map_err(as_io_error)?)
        };
        if name.ends_with(['/', '\\']) {
            entries.add(&name, Item::Folder)?;
        } else if is_link {
            entries.add(&name, Item::Link(io::read_to_string(content.take(MAX_LINK_BYTES))?.into()))?;
        } else {
            entries.add(&name, Item::File { content: &mut content, executable })?;
        }
    }
    Ok(())
}

fn as_io_error(error: ZipError) -> io::Error {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            cannot_open(format!("is an unusual kind of zip ({error})"))
        }
        other => other.into(),
    }
}
