//! Running a program as another user, which only root can do.

use std::io;
use std::os::unix::fs::lchown;
use std::path::Path;

use walkdir::WalkDir;

/// Gives the user all that is in the scratch folder. Their group has the same number.
pub fn hand_over(scratch: &Path, user: u32) -> io::Result<()> {
    for entry in WalkDir::new(scratch) {
        lchown(entry?.path(), Some(user), Some(user)).map_err(only_root)?;
    }
    Ok(())
}

/// There is no way back from this, for any thread of the process.
pub fn switch_to(user: u32, scratch: &Path) -> io::Result<()> {
    // SAFETY: an empty list of groups is not read, and the other two calls take no pointer.
    let has_failed = unsafe {
        libc::setgroups(0, std::ptr::null()) != 0 || libc::setgid(user) != 0 || libc::setuid(user) != 0
    };
    if has_failed {
        return Err(only_root(io::Error::last_os_error()));
    }
    let unreachable =
        |_| io::Error::other(format!("user {user} cannot reach the temporary folder; set TMPDIR to another"));
    scratch.read_dir().map(drop).map_err(unreachable)
}

fn only_root(error: io::Error) -> io::Error {
    io::Error::other(format!("--run-as needs root ({error})"))
}
