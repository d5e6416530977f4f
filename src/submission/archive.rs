//! Reading zip, tar and tar.gz archives, which are told by their content and trusted in nothing.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::is_litter;
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic::set_mode;
use crate::formats::text::{bytes, excerpt};

/// The most that a whole class's download may unpack to.
const MAX_DOWNLOAD: u64 = 32 << 30;
const MAX_DOWNLOAD_FILES: usize = 1_000_000;

#[derive(Clone, Copy)]
pub enum Kind {
    Zip,
    Tar,
    TarGz,
}

/// An entry of an archive, or of a folder.
pub enum Item<'a> {
    File { content: &'a mut dyn Read, executable: bool },
    Folder,
    Link(PathBuf),
}

pub fn kind_of(path: &Path) -> io::Result<Option<Kind>> {
    let head = |reader: &mut dyn Read| {
        let mut head = Vec::new();
        // What could be read decides; a damaged archive fails when it is unpacked.
        let _ = reader.take(512).read_to_end(&mut head);
        head
    };
    let is_tar = |head: &[u8]| head.get(257..262) == Some(b"ustar");
    Ok(match head(&mut File::open(path)?)[..] {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Kind::Zip),
        [0x1f, 0x8b, ..] => is_tar(&head(&mut MultiGzDecoder::new(File::open(path)?))).then_some(Kind::TarGz),
        ref plain => is_tar(plain).then_some(Kind::Tar),
    })
}

fn refuse(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// An entry's name as a path with `/`, or nothing for litter. Fails if it would leave its folder.
fn relative(name: &str) -> io::Result<Option<String>> {
    let parts: Vec<&str> = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let has_drive = name.get(1..3).is_some_and(|rest| rest == ":/" || rest == ":\\");
    if name.starts_with(['/', '\\']) || has_drive || parts.contains(&"..") {
        return Err(refuse(format!("the entry `{}` lies outside the archive's folder", excerpt(name))));
    }
    if name.contains('\0') || name.len() > 1024 || parts.iter().any(|part| part.len() > 255) {
        return Err(refuse(format!("the entry `{}` has a name that no file can have", excerpt(name))));
    }
    Ok((!parts.is_empty() && !parts.iter().any(|part| is_litter(part))).then(|| parts.join("/")))
}

/// Calls `visit` with each file, folder and link of an archive.
pub fn read(
    path: &Path,
    kind: Kind,
    visit: &mut dyn FnMut(String, Item) -> io::Result<()>,
) -> io::Result<()> {
    let file = BufReader::new(File::open(path)?);
    match kind {
        Kind::Zip => read_zip(file, visit),
        Kind::Tar => read_tar(file, visit),
        Kind::TarGz => read_tar(MultiGzDecoder::new(file).take(MAX_DOWNLOAD), visit),
    }
}

fn read_zip(file: impl Read + Seek, visit: &mut dyn FnMut(String, Item) -> io::Result<()>) -> io::Result<()> {
    let mut archive = zip::ZipArchive::new(file)?;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index)?;
        // macOS writes UTF-8 names without setting the flag that says so.
        let name = match std::str::from_utf8(entry.name_raw()) {
            Ok(name) => name.to_owned(),
            Err(_) => entry.name()?.into_owned(),
        };
        let is_folder = name.ends_with(['/', '\\']);
        let Some(name) = relative(&name)? else { continue };
        if is_folder {
            visit(name, Item::Folder)?;
        } else if entry.is_symlink() {
            visit(name, Item::Link(io::read_to_string(entry.take(4096))?.into()))?;
        } else {
            let executable = entry.unix_mode().is_some_and(|mode| mode & 0o100 != 0);
            visit(name, Item::File { content: &mut entry, executable })?;
        }
    }
    Ok(())
}

fn read_tar(file: impl Read, visit: &mut dyn FnMut(String, Item) -> io::Result<()>) -> io::Result<()> {
    for entry in tar::Archive::new(file).entries()? {
        let mut entry = entry?;
        let Some(name) = relative(&String::from_utf8_lossy(&entry.path_bytes()))? else { continue };
        let kind = entry.header().entry_type();
        let target = entry.link_name()?.unwrap_or_default().into_owned();
        if kind.is_dir() {
            visit(name, Item::Folder)?;
        } else if kind.is_symlink() {
            visit(name, Item::Link(target))?;
        } else if kind.is_hard_link() {
            // Its target counts from the archive's root, a symbolic link's from the link's folder.
            let up: PathBuf = name.matches('/').map(|_| "..").collect();
            visit(name, Item::Link(up.join(target)))?;
        } else if kind.is_file() || kind.is_gnu_sparse() {
            let executable = entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0);
            visit(name, Item::File { content: &mut entry, executable })?;
        }
    }
    Ok(())
}

/// Unpacks a whole class's download into a folder.
pub fn unpack_download(path: &Path, into: &Path) -> Result<()> {
    let kind = kind_of(path)
        .at(path)?
        .ok_or_else(|| Error::in_file(path.display(), "is neither a folder nor a zip or tar archive"))?;
    let mut room = MAX_DOWNLOAD;
    let mut files = 0;
    fs::create_dir_all(into).at(into)?;
    read(path, kind, &mut |name, item| {
        let target = into.join(name);
        match item {
            Item::File { content, executable } => {
                fs::create_dir_all(target.parent().unwrap_or(into))?;
                room -= io::copy(&mut content.take(room), &mut File::create(&target)?)?;
                set_mode(&target, if executable { 0o755 } else { 0o644 }).map_err(io::Error::other)?;
            }
            Item::Folder => fs::create_dir_all(&target)?,
            Item::Link(_) => return Ok(()),
        }
        files += 1;
        if room == 0 || files > MAX_DOWNLOAD_FILES {
            return Err(refuse(format!(
                "unpacks to more than {} or {MAX_DOWNLOAD_FILES} files",
                bytes(MAX_DOWNLOAD)
            )));
        }
        Ok(())
    })
    .at(path)
}
