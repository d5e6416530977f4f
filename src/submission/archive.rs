//! Reading zip, tar and tar.gz archives.
//! The kind is recognised by the content, and no name or size in them is trusted.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use pdlab_core::error::{AtPath, Error, Result};
use pdlab_core::formats::atomic::set_mode;
use pdlab_core::formats::text::{bytes, excerpt};

use super::is_junk_file;
use super::names::NameReader;
use crate::code_page::CodePage;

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

/// An entry's name as a path with `/`, or `None` for a junk file. Fails if it would leave its folder.
fn relative(name: &str) -> io::Result<Option<String>> {
    let parts: Vec<&str> = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let has_drive = name.get(1..3).is_some_and(|rest| rest == ":/" || rest == ":\\");
    if name.starts_with(['/', '\\']) || has_drive || parts.contains(&"..") {
        return Err(refuse(format!("the entry `{}` lies outside the archive's folder", excerpt(name))));
    }
    if name.contains('\0') || name.len() > 1024 || parts.iter().any(|part| part.len() > 255) {
        return Err(refuse(format!("the entry `{}` has a name that no file can have", excerpt(name))));
    }
    Ok((!parts.is_empty() && !parts.iter().any(|part| is_junk_file(part))).then(|| parts.join("/")))
}

type Visit<'a> = dyn FnMut(String, Item) -> io::Result<()> + 'a;

/// Calls `visit` with each file, folder and link of an archive. Returns the code page that its names
/// were read in, which is the `asked` one if there is any, or `None` if they needed none.
pub fn read(
    path: &Path,
    kind: Kind,
    asked: Option<CodePage>,
    visit: &mut Visit,
) -> io::Result<Option<CodePage>> {
    match kind {
        Kind::Zip => read_zip(BufReader::new(File::open(path)?), asked, visit),
        Kind::Tar | Kind::TarGz => read_tar(path, kind, asked, visit),
    }
}

fn read_zip(
    file: impl Read + Seek,
    asked: Option<CodePage>,
    visit: &mut Visit,
) -> io::Result<Option<CodePage>> {
    let mut archive = zip::ZipArchive::new(file)?;
    let mut raw_names = Vec::new();
    for index in 0..archive.len() {
        raw_names.push(archive.by_index_raw(index)?.name_raw().to_vec());
    }
    let names = NameReader::for_all(&raw_names, asked);
    for (index, raw_name) in raw_names.iter().enumerate() {
        let mut entry = archive.by_index(index)?;
        let name = names.read(raw_name);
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
    Ok(names.code_page)
}

fn open_tar(path: &Path, kind: Kind) -> io::Result<tar::Archive<Box<dyn Read>>> {
    let file = BufReader::new(File::open(path)?);
    Ok(tar::Archive::new(match kind {
        Kind::TarGz => Box::new(MultiGzDecoder::new(file).take(MAX_DOWNLOAD)),
        _ => Box::new(file),
    }))
}

/// A tar has no list of its names, so this is a pass of its own.
fn names_in_tar(path: &Path, kind: Kind) -> io::Result<Vec<Vec<u8>>> {
    let mut archive = open_tar(path, kind)?;
    let entries = archive.entries()?.map_while(Result::ok).take(MAX_DOWNLOAD_FILES);
    Ok(entries.map(|entry| entry.path_bytes().into_owned()).collect())
}

fn read_tar(
    path: &Path,
    kind: Kind,
    asked: Option<CodePage>,
    visit: &mut Visit,
) -> io::Result<Option<CodePage>> {
    let mut names = None;
    for entry in open_tar(path, kind)?.entries()? {
        let mut entry = entry?;
        if names.is_none() && str::from_utf8(&entry.path_bytes()).is_err() {
            names = Some(NameReader::for_all(&names_in_tar(path, kind)?, asked));
        }
        let Some(name) = relative(&names.unwrap_or_default().read(&entry.path_bytes()))? else { continue };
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
    Ok(names.and_then(|names| names.code_page))
}

/// Unpacks a whole class's download into a folder. Returns the code page of its names, as [`read`] does.
pub fn unpack_download(path: &Path, into: &Path, asked: Option<CodePage>) -> Result<Option<CodePage>> {
    let kind = kind_of(path)
        .at(path)?
        .ok_or_else(|| Error::in_file(path.display(), "is neither a folder nor a zip or tar archive"))?;
    let mut room = MAX_DOWNLOAD;
    let mut files = 0;
    fs::create_dir_all(into).at(into)?;
    read(path, kind, asked, &mut |name, item| {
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
