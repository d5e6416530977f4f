//! The entries of a zip.

use std::fs::File;
use std::io::{self, BufReader, Read};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::compression::Compression;
use super::entries::Entries;
use super::{Item, Request, cannot_open};
use crate::code_page::CodePage;
use crate::submission::names::NameReader;

const MAX_LINK_BYTES: u64 = 4096;

pub fn read(request: &Request, entries: &mut Entries) -> io::Result<Option<CodePage>> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(request.path)?)).map_err(as_io_error)?;
    let mut raw_names = Vec::new();
    for index in 0..archive.len().min(request.max_entries + 1) {
        let entry = archive.by_index_raw(index)?;
        if entry.encrypted() {
            return Err(cannot_open("is encrypted"));
        }
        raw_names.push(entry.name_raw().to_vec());
    }
    let names = NameReader::for_all(&raw_names, request.code_page);
    for (index, raw_name) in raw_names.iter().enumerate() {
        let name = names.read(raw_name);
        let entry = archive.by_index_raw(index)?;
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
    Ok(names.code_page)
}

fn as_io_error(error: ZipError) -> io::Error {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            cannot_open(format!("is an unusual kind of zip ({error})"))
        }
        other => other.into(),
    }
}
