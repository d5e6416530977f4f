//! Writing files atomically: a crash or a full disk leaves the old content, never half of the new.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::{fs, io};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use crate::error::{AtPath, Result};

pub const BUFFER_BYTES: usize = 128 << 10;

/// The file is gzipped if its name ends in `.gz`.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, &|out| out.write_all(bytes.as_ref()))
}

/// Where the content of a file is written to.
pub type Output<'a> = BufWriter<&'a mut dyn Write>;

/// Like [`write()`], for content that `fill` writes piece by piece.
pub fn write_with(path: &Path, fill: &dyn Fn(&mut Output) -> io::Result<()>) -> Result<()> {
    let copy = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
        fill(&mut out)?;
        out.flush()
    };
    replace(path, |file| {
        if is_gzip_name(path) {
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
    let Some(mut draft) = Draft::create(path)? else {
        return fill(&mut File::options().write(true).open(path)?);
    };
    fill(draft.file())?;
    draft.finish()
}

/// A temporary file that takes the place of another when it is finished. Otherwise it is deleted.
pub struct Draft {
    temporary: NamedTempFile,
    path: PathBuf,
}

impl Draft {
    /// `None` if `path` is something like /dev/null or a pipe. A rename would put a plain file in its place.
    pub fn create(path: &Path) -> io::Result<Option<Self>> {
        super::outputs::check_output(path)?;
        let mut old = fs::symlink_metadata(path).ok();
        let mut path = path.to_owned();
        if old.as_ref().is_some_and(fs::Metadata::is_symlink) {
            old = fs::metadata(&path).ok();
            path = fs::canonicalize(&path).unwrap_or(path);
        }
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(None);
        }
        let folder = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        let temporary = tempfile::Builder::new()
            .prefix(".pdlab-")
            .make_in(folder, |name| File::options().write(true).create_new(true).open(name))
            .map_err(|error| match error.kind() {
                io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
                _ => error,
            })?;
        if let Some(old) = old {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        Ok(Some(Self { temporary, path }))
    }

    pub fn file(&mut self) -> &mut File {
        self.temporary.as_file_mut()
    }

    pub fn finish(self) -> io::Result<()> {
        self.temporary.persist(self.path).map(drop).map_err(|failure| failure.error)
    }
}

pub fn is_gzip_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}
