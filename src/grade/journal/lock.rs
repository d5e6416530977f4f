//! The lock of a results folder. Whatever writes to the folder holds it.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use pdlab_basics::{AtPath, Error, Result};

/// A folder with this file is a results folder.
pub const FILE: &str = "journal/lock";

#[derive(Clone, Copy)]
pub enum Access {
    Exclusive,
    Shared,
}

/// The lock lasts until the file is dropped.
pub fn lock_folder(folder: &Path, access: Access) -> Result<File> {
    let path = folder.join(FILE);
    std::fs::create_dir_all(folder.join("journal")).at(folder)?;
    // A folder that has been archived may be read-only.
    let writable = File::options().read(true).append(true).create(true).open(&path);
    let file = writable.or_else(|error| File::open(&path).map_err(|_| error)).at(&path)?;
    lock_file(&file, access, folder)?;
    Ok(file)
}

pub fn lock_file(file: &File, access: Access, folder: &Path) -> Result<()> {
    // A grader that has just been killed may take a moment to let go.
    for _ in 0..10 {
        let attempt = match access {
            Access::Exclusive => file.try_lock(),
            Access::Shared => file.try_lock_shared(),
        };
        match attempt {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(10)),
            other => return other.at(folder),
        }
    }
    Err(Error::in_file(
        folder.display(),
        "is in use by another `pdlab`; wait for it, or choose another --out",
    ))
}
