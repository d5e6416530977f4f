//! The entries of a tar.

use std::cell::Cell;
use std::fs::File;
use std::io;
use std::io::{BufReader, Read};

use super::compression::Compression;
use super::entries::Entries;
use super::{Item, Request, refuse};
use crate::files::code_page;

/// All that comes before an entry's content, such as a long name. The library keeps that in memory.
const MAX_HEADER_BYTES: u64 = 1 << 20;

/// Fails once `room` is used up.
struct Limited<'a> {
    stream: Box<dyn Read>,
    room: &'a Cell<u64>,
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        let left = self.room.get().checked_sub(length as u64);
        self.room.set(left.ok_or_else(|| refuse("an entry has a name of over a megabyte".to_owned()))?);
        Ok(length)
    }
}

pub fn read(request: &Request, compression: Option<Compression>, entries: &mut Entries) -> io::Result<()> {
    let file = File::open(request.path)?;
    let stream = match compression {
        Some(compression) => compression.unpacking(file),
        None => Box::new(BufReader::new(file)),
    };
    let room = Cell::new(MAX_HEADER_BYTES);
    for entry in tar::Archive::new(Limited { stream, room: &room }).entries()? {
        let header_bytes = MAX_HEADER_BYTES - room.replace(u64::MAX);
        let entry = &mut entry?;
        let name = code_page::file_name(&entry.path_bytes(), request.code_page);
        let kind = entry.header().entry_type();
        let target = entry.link_name()?.unwrap_or_default().into_owned();
        if kind.is_dir() {
            entries.add(&name, Item::Folder)?;
        } else if kind.is_symlink() {
            entries.add(&name, Item::Link(target))?;
        } else if kind.is_hard_link() {
            // Its target counts from the archive's root, a symbolic link's from the link's folder.
            let depth = name.split('/').filter(|part| !matches!(*part, "" | ".")).count();
            let up = "../".repeat(depth.saturating_sub(1));
            entries.add(&name, Item::Link(std::path::Path::new(&up).join(target)))?;
        } else if kind.is_file() || kind.is_gnu_sparse() {
            let executable = entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0);
            entries.add(&name, Item::File { content: entry, executable })?;
        }
        entries.pass_over(header_bytes, entry)?;
        room.set(MAX_HEADER_BYTES);
    }
    Ok(())
}
