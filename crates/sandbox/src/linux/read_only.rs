//! Making every mount read-only except the run's own folders. That includes the mounts below other mounts.

use std::ffi::CString;
use std::io;
use std::path::{Path, PathBuf};

use procfs::FromRead;
use procfs::process::MountInfos;
use rustix::io::Errno;
use rustix::mount;
use rustix::mount::MountFlags;

use crate::spec::{DEVICES, SCRATCH, SHARED_FOLDERS};

fn own_folders() -> impl Iterator<Item = &'static str> {
    SHARED_FOLDERS.iter().map(|shared| shared.path).chain([SCRATCH])
}

/// Needs Linux 5.12.
pub fn all_at_once() -> io::Result<()> {
    let closed = libc::MOUNT_ATTR_RDONLY | libc::MOUNT_ATTR_NOSUID | libc::MOUNT_ATTR_NODEV;
    change("/", libc::AT_RECURSIVE, closed, 0)?;
    for folder in own_folders() {
        change(folder, 0, 0, libc::MOUNT_ATTR_RDONLY)?;
    }
    for device in DEVICES.into_iter().filter(|device| Path::new(device).exists()) {
        change(device, 0, 0, libc::MOUNT_ATTR_NODEV)?;
    }
    Ok(())
}

fn change(mount: &str, flags: i32, set: u64, clear: u64) -> io::Result<()> {
    let path = CString::new(mount)?;
    let change = libc::mount_attr { attr_set: set, attr_clr: clear, propagation: 0, userns_fd: 0 };
    // SAFETY: both pointers are to live local values, and the size is that of the second.
    let result = unsafe {
        libc::syscall(
            libc::SYS_mount_setattr,
            libc::AT_FDCWD,
            path.as_ptr(),
            flags,
            &change,
            size_of_val(&change),
        )
    };
    if result < 0 { Err(failure(Path::new(mount), io::Error::last_os_error())) } else { Ok(()) }
}

fn failure(mount: &Path, error: io::Error) -> io::Error {
    io::Error::other(format!("changing the mount {}: {error}", mount.display()))
}

pub fn one_by_one() -> io::Result<()> {
    for found in MountInfos::from_file("/proc/self/mountinfo").map_err(io::Error::other)? {
        let place = unescaped(&found.mount_point);
        if own_folders().any(|folder| place == Path::new(folder)) {
            continue;
        }
        let is_device = DEVICES.iter().any(|device| place == Path::new(device));
        let mut flags = MountFlags::BIND | MountFlags::RDONLY | MountFlags::NOSUID;
        flags.set(MountFlags::NODEV, !is_device);
        // A flag that the mount came with cannot be taken off.
        flags.set(MountFlags::NOEXEC, found.mount_options.contains_key("noexec"));
        match mount::mount_remount(&place, flags, "") {
            // What the supervisor cannot reach, the program cannot either.
            Ok(()) | Err(Errno::NOENT | Errno::ACCESS) => (),
            Err(error) => return Err(failure(&place, error.into())),
        }
    }
    Ok(())
}

/// `mountinfo` writes these four characters by their numbers.
fn unescaped(path: &Path) -> PathBuf {
    let escapes = [("\\040", " "), ("\\011", "\t"), ("\\012", "\n"), ("\\134", "\\")];
    escapes
        .iter()
        .fold(path.display().to_string(), |path, (escape, plain)| path.replace(escape, plain))
        .into()
}
