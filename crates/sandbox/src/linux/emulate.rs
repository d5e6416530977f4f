//! System calls that the supervisor makes for a program, since the sandbox could only refuse them completely.
//!
//! - Without namespaces, `/tmp` and `/dev/shm` are closed, but the C library has those names built into
//!   `tmpfile`, `sem_open` and `shm_open`. Such a file is made in the run's own folder instead.
//! - The first version of Landlock forbids moving a file to another folder, even within a run's own.
//! - Python's `multiprocessing` talks over a local socket, and only the supervisor can tell a run's
//!   own socket from another.
//!
//! The supervisor is not confined. So it opens a folder first, checks that what it has opened is the
//! run's, and then works through that descriptor. Whatever the program changes meanwhile cannot mislead it.

use std::ffi::OsString;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::fs::{AtFlags, Mode, OFlags, RenameFlags};
use rustix::net::SocketAddrUnix;

use super::calls::{FileArguments, TwoFiles};
use super::notification::{Answer, Notification, until_nul};
use crate::spec::{SHARED_FOLDERS, Spec};

/// A name in a folder of the run's own.
struct Place {
    folder: OwnedFd,
    name: OsString,
    /// The program meant a folder that is shared by the whole machine.
    is_redirected: bool,
}

fn through_descriptor(file: &OwnedFd) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

/// A descriptor that only stands for the file at `path`, if that is the run's own.
fn open_own(path: &Path, spec: &Spec) -> Option<OwnedFd> {
    let file = rustix::fs::open(path, OFlags::PATH | OFlags::CLOEXEC, Mode::empty()).ok()?;
    spec.owns(&fs::read_link(through_descriptor(&file)).ok()?).then_some(file)
}

/// The run's own folder for `/tmp` or `/dev/shm`.
fn own_copy_of(folder: &Path, spec: &Spec) -> Option<PathBuf> {
    let shared = SHARED_FOLDERS.iter().find(|shared| folder == Path::new(shared.path))?;
    Some(spec.scratch.join(shared.own_copy))
}

impl Place {
    fn of(notification: &Notification, file: FileArguments, spec: &Spec) -> Option<Self> {
        let path = notification.path(file).ok()?;
        let folder = path.parent()?;
        let own_copy = own_copy_of(folder, spec);
        Some(Self {
            folder: open_own(own_copy.as_deref().unwrap_or(folder), spec)?,
            name: path.file_name()?.to_owned(),
            is_redirected: own_copy.is_some(),
        })
    }
}

pub fn open(
    notification: &Notification,
    file: FileArguments,
    flags_argument: usize,
    spec: &Spec,
) -> io::Result<Answer> {
    let flags = OFlags::from_bits_retain(notification.number(flags_argument) as u32);
    let mode = Mode::from_raw_mode(notification.number(flags_argument + 1) as u32 & 0o777);
    // The path of a file without a name is that of its folder.
    let place = if flags.contains(OFlags::TMPFILE) {
        let folder =
            notification.path(file).ok().and_then(|folder| open_own(&own_copy_of(&folder, spec)?, spec));
        folder.map(|folder| Place { folder, name: ".".into(), is_redirected: true })
    } else {
        Place::of(notification, file, spec)
    };
    let Some(place) = place.filter(|place| place.is_redirected) else { return Ok(Answer::GoOn) };
    let opened =
        rustix::fs::openat(place.folder, place.name, flags | OFlags::NOFOLLOW | OFlags::CLOEXEC, mode)?;
    notification.hand_over(&opened, flags.contains(OFlags::CLOEXEC)).map(Answer::Done)
}

pub fn unlink(notification: &Notification, file: FileArguments, spec: &Spec) -> io::Result<Answer> {
    let Some(place) = Place::of(notification, file, spec).filter(|place| place.is_redirected) else {
        return Ok(Answer::GoOn);
    };
    rustix::fs::unlinkat(place.folder, place.name, AtFlags::empty())?;
    Ok(Answer::Done(0))
}

pub fn link(notification: &Notification, files: TwoFiles, spec: &Spec) -> io::Result<Answer> {
    let Some([from, to]) = both_places(notification, files, spec) else { return Ok(Answer::GoOn) };
    // Whatever the flags say, a symbolic link is not followed: it could lead to a file outside.
    if flags_of(notification, files) != 0 && is_link(&from) {
        return Ok(Answer::GoOn);
    }
    rustix::fs::linkat(from.folder, from.name, to.folder, to.name, AtFlags::empty())?;
    Ok(Answer::Done(0))
}

pub fn rename(notification: &Notification, files: TwoFiles, spec: &Spec) -> io::Result<Answer> {
    let Some([from, to]) = both_places(notification, files, spec) else { return Ok(Answer::GoOn) };
    let flags = RenameFlags::from_bits_retain(flags_of(notification, files))
        & (RenameFlags::NOREPLACE | RenameFlags::EXCHANGE);
    rustix::fs::renameat_with(from.folder, from.name, to.folder, to.name, flags)?;
    Ok(Answer::Done(0))
}

fn both_places(notification: &Notification, files: TwoFiles, spec: &Spec) -> Option<[Place; 2]> {
    Some([Place::of(notification, files.from, spec)?, Place::of(notification, files.to, spec)?])
}

fn flags_of(notification: &Notification, files: TwoFiles) -> u32 {
    files.flags.map_or(0, |argument| notification.number(argument) as u32)
}

fn is_link(place: &Place) -> bool {
    through_descriptor(&place.folder).join(&place.name).is_symlink()
}

/// Connects the program's socket, if the address is a file of the run's own.
pub fn connect(notification: &Notification, spec: &Spec) -> io::Result<Answer> {
    let length = (notification.number(2) as usize).min(size_of::<libc::sockaddr_un>());
    let address = notification.memory(1, length)?;
    // An address in the abstract name space starts with a zero, so its path is empty.
    let path = until_nul(address.get(size_of::<libc::sa_family_t>()..).unwrap_or_default());
    let server = Some(path).filter(|path| !path.as_os_str().is_empty());
    let Some(server) = server.and_then(|path| open_own(&notification.current_folder().join(path), spec))
    else {
        return Ok(Answer::refused(libc::EACCES));
    };
    rustix::net::connect(
        notification.borrow_descriptor(0)?,
        &SocketAddrUnix::new(through_descriptor(&server))?,
    )?;
    Ok(Answer::Done(0))
}
