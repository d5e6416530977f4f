//! Writing files atomically: a crash or a full disk leaves the old content, never half of the new.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::{Compression, write::GzEncoder};

use crate::error::{AtPath, Result};

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_pieces(path, &[bytes])
}

/// Writes the pieces one after another, gzipped if the name ends in `.gz`.
pub fn write_pieces(path: &Path, pieces: &[impl AsRef<[u8]>]) -> Result<()> {
    let copy = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(64 << 10, out);
        for piece in pieces {
            out.write_all(piece.as_ref())?;
        }
        out.flush()
    };
    replace(path, |file| {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            let mut packer = GzEncoder::new(file, Compression::fast());
            copy(&mut packer)?;
            packer.finish().map(drop)
        } else {
            copy(file)
        }
    })
    .at(path)
}

/// Writes a file that its owner can run.
pub fn write_executable(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write(path, bytes)?;
    set_mode(path, 0o755)
}

/// Sets Unix permission bits, where there are any.
pub fn set_mode(path: &Path, mode: u32) -> Result<()> {
    #[cfg(unix)]
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode)).at(path)?;
    #[cfg(not(unix))]
    let _ = (path, mode);
    Ok(())
}

fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let mut old = fs::symlink_metadata(path).ok();
    let mut path = path.to_owned();
    if old.as_ref().is_some_and(fs::Metadata::is_symlink) {
        old = fs::metadata(&path).ok();
        path = fs::canonicalize(&path).unwrap_or(path);
    }
    // A rename would put a plain file in the place of /dev/null or of a pipe.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&mut File::options().write(true).open(path)?);
    }
    let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let mut temporary = tempfile::Builder::new()
        .prefix(".pdlab-")
        .make_in(folder, |name| File::options().write(true).create_new(true).open(name))
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
            _ => error,
        })?;
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    fill(temporary.as_file_mut())?;
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}
