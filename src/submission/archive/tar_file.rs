//! The entries of a tar.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read};

use super::compression::Compression;
use super::entries::Entries;
use super::{Item, Request, refuse};
use crate::code_page::CodePage;
use crate::submission::names::NameReader;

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

/// Gives `take` each entry, with the bytes of its header. It has to read the entry to its end.
fn for_each(
    request: &Request,
    compression: Option<Compression>,
    mut take: impl FnMut(&mut tar::Entry<Limited>, u64) -> io::Result<()>,
) -> io::Result<()> {
    let file = File::open(request.path)?;
    let stream = match compression {
        Some(compression) => compression.unpacking(file),
        None => Box::new(BufReader::new(file)),
    };
    let room = Cell::new(MAX_HEADER_BYTES);
    for entry in tar::Archive::new(Limited { stream, room: &room }).entries()? {
        let header_bytes = MAX_HEADER_BYTES - room.replace(u64::MAX);
        take(&mut entry?, header_bytes)?;
        room.set(MAX_HEADER_BYTES);
    }
    Ok(())
}

/// A tar has no list of its names, so this is a pass of its own.
fn all_names(request: &Request, compression: Option<Compression>) -> io::Result<NameReader> {
    let mut names = Vec::new();
    let mut ignore = |_: String, _: Item| Ok(());
    let mut entries = Entries::new(request, &mut ignore);
    for_each(request, compression, |entry, header_bytes| {
        names.push(entry.path_bytes().into_owned());
        entries.pass_over(header_bytes, entry)
    })?;
    Ok(NameReader::for_all(&names, request.code_page))
}

pub fn read(
    request: &Request,
    compression: Option<Compression>,
    entries: &mut Entries,
) -> io::Result<Option<CodePage>> {
    let mut names = None;
    for_each(request, compression, |entry, header_bytes| {
        if names.is_none() && str::from_utf8(&entry.path_bytes()).is_err() {
            names = Some(all_names(request, compression)?);
        }
        let name = names.unwrap_or_default().read(&entry.path_bytes());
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
        entries.pass_over(header_bytes, entry)
    })?;
    Ok(names.and_then(|names| names.code_page))
}
