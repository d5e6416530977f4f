//! Unpacking a whole class's download into a folder.

use std::fs::File;
use std::path::Path;
use std::{fs, io};

use pdlab_basics::{AtPath, Error, Result, open_input, set_mode};

use super::{Item, Kind, Request, kind_of, read};
use crate::files::code_page::CodePage;

const MAX_BYTES: u64 = 32 << 30;
const MAX_ENTRIES: usize = 1_000_000;

pub fn unpack_download(path: &Path, into: &Path, code_page: Option<CodePage>) -> Result<()> {
    let kind = open_input(path).and_then(kind_of).at(path)?.filter(|kind| !matches!(kind, Kind::Single(_)));
    let kind = kind
        .ok_or_else(|| Error::in_file(path.display(), "is neither a folder nor a zip, tar or 7z archive"))?;
    fs::create_dir_all(into).at(into)?;
    let request = Request { path, kind, name: "", code_page, max_bytes: MAX_BYTES, max_entries: MAX_ENTRIES };
    let mut write = |name: String, item: Item| {
        let target = into.join(name);
        match item {
            Item::File { content, executable } => {
                fs::create_dir_all(target.parent().unwrap_or(into))?;
                io::copy(content, &mut File::create(&target)?)?;
                set_mode(&target, if executable { 0o755 } else { 0o644 }).map_err(io::Error::other)
            }
            Item::Folder => fs::create_dir_all(&target),
            Item::Link(_) => Ok(()),
        }
    };
    read(&request, &mut write).map_err(|error| match error.kind() {
        io::ErrorKind::Unsupported => {
            Error::in_file(path.display(), format!("{error}; unpack it, and pass the folder"))
        }
        _ => Error::Io { path: path.to_owned(), source: error },
    })
}
