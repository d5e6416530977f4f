//! Every entry of every archive goes through here. So all formats have the same rules for names, and the same limits.

use std::io;
use std::io::Read;

use pdlab_basics::{bytes, excerpt};

use super::{Item, Request, Visit, refuse};
use crate::files::digest;
use crate::submission::is_junk_file;

/// Linux allows a file's name this many bytes. A path may have 4096, of which some are left for its folder.
const MAX_NAME_BYTES: usize = 255;
const MAX_PATH_BYTES: usize = 3000;
/// A name that is too long keeps this many bytes of its start, and of its end.
const KEPT_START: usize = 180;
const KEPT_END: usize = 40;

pub struct Entries<'a, 'v> {
    visit: &'a mut Visit<'v>,
    max_bytes: u64,
    max_entries: usize,
    bytes: u64,
    count: usize,
}

impl<'a, 'v> Entries<'a, 'v> {
    pub fn new(request: &Request, visit: &'a mut Visit<'v>) -> Self {
        Self { visit, max_bytes: request.max_bytes, max_entries: request.max_entries, bytes: 0, count: 0 }
    }

    /// A file is read to its end, also if it is not wanted.
    pub fn add(&mut self, name: &str, item: Item) -> io::Result<()> {
        self.count += 1;
        self.bytes += name.len() as u64;
        self.check()?;
        let path = relative(name)?;
        match (path, item) {
            (Some(path), Item::File { content, executable }) => {
                let room = self.room();
                let mut limited = content.take(room);
                (self.visit)(path, Item::File { content: &mut limited, executable })?;
                self.pass_over(room - limited.limit(), content)
            }
            (None, Item::File { content, .. }) => self.pass_over(0, content),
            (Some(path), other) => (self.visit)(path, other),
            (None, _) => Ok(()),
        }
    }

    /// Counts bytes that have been read, and then reads and counts the rest of an entry.
    pub fn pass_over(&mut self, bytes_read: u64, rest: &mut dyn Read) -> io::Result<()> {
        self.bytes += bytes_read;
        self.bytes += io::copy(&mut rest.take(self.room()), &mut io::sink())?;
        self.check()
    }

    /// One more than the limit leaves, so that passing it shows.
    fn room(&self) -> u64 {
        (self.max_bytes + 1).saturating_sub(self.bytes)
    }

    fn check(&self) -> io::Result<()> {
        if self.bytes > self.max_bytes || self.count > self.max_entries {
            let (most_bytes, most_entries) = (bytes(self.max_bytes), self.max_entries);
            return Err(refuse(format!(
                "it unpacks to more than {most_bytes} or {most_entries} entries in all"
            )));
        }
        Ok(())
    }
}

/// An entry's name as a path with `/`, or `None` for a junk file. Fails if it would leave its folder.
fn relative(name: &str) -> io::Result<Option<String>> {
    let parts: Vec<&str> = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let has_drive = name.get(1..3).is_some_and(|rest| rest == ":/" || rest == ":\\");
    // Dropbox starts a zip with an entry for its top, which it calls `/`.
    if name.starts_with(['/', '\\']) && !parts.is_empty() || has_drive || parts.contains(&"..") {
        return Err(refuse(format!("the entry `{}` lies outside the archive's folder", excerpt(name))));
    }
    if name.contains('\0') {
        return Err(refuse(format!("the entry `{}` has a name that no file can have", excerpt(name))));
    }
    Ok((!parts.is_empty() && !parts.iter().any(|part| is_junk_file(part)))
        .then(|| fit_for_disk(&parts.join("/"))))
}

/// Windows counts a name's letters and Linux its bytes, so a Chinese name may be too long here.
/// Such a name loses its middle. A path that is still too long becomes one name.
pub fn fit_for_disk(path: &str) -> String {
    let fitted = path.split('/').map(shortened).collect::<Vec<_>>().join("/");
    if fitted.len() <= MAX_PATH_BYTES {
        return fitted;
    }
    let (top, rest) = fitted.split_once('/').unwrap_or_default();
    format!("{top}/{}", shortened(&rest.replace('/', "_")))
}

/// The digest keeps two long names apart.
fn shortened(name: &str) -> String {
    if name.len() <= MAX_NAME_BYTES {
        return name.to_owned();
    }
    let boundary = |at: usize| (at..).find(|&at| name.is_char_boundary(at)).unwrap_or(at);
    let start = &name[..boundary(KEPT_START)];
    let end = &name[boundary(name.len() - KEPT_END)..];
    format!("{start}~{}~{end}", &digest::of(name)[..8])
}
