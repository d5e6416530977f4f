//! Answers to the calls that seccomp refers to the supervisor.
//!
//! Landlock does not cover a file's mode, owner and times, and builds need `chmod`; so each such call
//! is let through only if its file is in the scratch folder. Before Linux 6.12 Landlock does not cover
//! signals either; then each is let through only if it goes to a descendant.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use libc::c_long;

use super::tree;
use crate::run::spec::Spec;

/// Calls whose first argument is the process or thread to signal.
pub const SIGNALS: [c_long; 5] = [
    libc::SYS_kill,
    libc::SYS_tkill,
    libc::SYS_tgkill,
    libc::SYS_rt_sigqueueinfo,
    libc::SYS_rt_tgsigqueueinfo,
];

/// A call that changes a file's metadata, and which of its arguments name the file.
#[derive(Clone, Copy)]
pub struct MetadataCall {
    pub number: c_long,
    descriptor: Option<usize>,
    path: Option<usize>,
}

pub fn metadata_calls() -> impl Iterator<Item = MetadataCall> {
    const FCHMODAT2: c_long = 452;
    #[cfg(target_arch = "x86_64")]
    let (by_path, also_at) = (
        [libc::SYS_chmod, libc::SYS_chown, libc::SYS_lchown, libc::SYS_utime, libc::SYS_utimes],
        [libc::SYS_futimesat],
    );
    #[cfg(not(target_arch = "x86_64"))]
    let (by_path, also_at): ([c_long; 0], [c_long; 0]) = ([], []);
    let call = |descriptor, path| move |number| MetadataCall { number, descriptor, path };
    let at =
        [libc::SYS_fchmodat, FCHMODAT2, libc::SYS_fchownat, libc::SYS_utimensat].into_iter().chain(also_at);
    let by_descriptor = [libc::SYS_fchmod, libc::SYS_fchown].map(call(Some(0), None));
    by_path.into_iter().map(call(None, Some(0))).chain(by_descriptor).chain(at.map(call(Some(0), Some(1))))
}

/// Answers calls on a thread of its own, until no process is left to make any.
pub fn start(listener: OwnedFd, spec: Spec) {
    std::thread::spawn(move || {
        while has_question(&listener) {
            answer(&listener, &spec.scratch);
        }
    });
}

fn has_question(listener: &OwnedFd) -> bool {
    let mut polled = libc::pollfd { fd: listener.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: the pointer is to one live structure. Only a signal makes the call fail.
    while unsafe { libc::poll(&mut polled, 1, -1) } < 0 {}
    polled.revents & libc::POLLIN != 0
}

/// Answers one waiting call. If its process has died meanwhile, there is nobody to tell.
fn answer(listener: &OwnedFd, scratch: &Path) {
    // SAFETY: the structure is plain numbers, and the kernel asks for it zeroed.
    let mut question = unsafe { std::mem::zeroed::<libc::seccomp_notif>() };
    // SAFETY: this request fills in the structure above.
    if unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_RECV, &mut question) } < 0 {
        return;
    }
    let allowed = match metadata_calls().find(|call| call.number == c_long::from(question.data.nr)) {
        Some(call) => file_of(&question, call).map(|file| file.starts_with(scratch) || file.is_relative()),
        None => may_signal(question.data.args[0] as i32),
    };
    let error = match allowed {
        Ok(true) => 0,
        Ok(false) => libc::EPERM,
        Err(error) => error.raw_os_error().unwrap_or(libc::EPERM),
    };
    let flags = if error == 0 { libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32 } else { 0 };
    let mut reply = libc::seccomp_notif_resp { id: question.id, val: 0, error: -error, flags };
    // SAFETY: this request reads the structure above.
    unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SEND, &mut reply) };
}

fn may_signal(target: i32) -> io::Result<bool> {
    Ok(match target {
        0 => true,
        -1 | i32::MIN => false,
        ..0 => tree::has_group(-target),
        _ if !fs::exists(format!("/proc/{target}"))? => {
            return Err(io::Error::from_raw_os_error(libc::ESRCH));
        }
        _ => tree::is_descendant(target),
    })
}

/// The file that a call is about, with links resolved. A pipe or the like has a name that is not absolute.
fn file_of(question: &libc::seccomp_notif, call: MetadataCall) -> io::Result<PathBuf> {
    let (process, arguments) = (PathBuf::from(format!("/proc/{}", question.pid)), question.data.args);
    let start = match call.descriptor.map(|index| arguments[index] as i32) {
        None | Some(libc::AT_FDCWD) => process.join("cwd"),
        Some(descriptor) => process.join(format!("fd/{descriptor}")),
    };
    let mut buffer = [0; libc::PATH_MAX as usize];
    if let Some(address) = call.path.map(|index| arguments[index]).filter(|&address| address != 0) {
        // A read that reaches unmapped memory comes back short, with the path in it.
        let _length = File::open(process.join("mem"))?.read_at(&mut buffer, address)?;
    }
    let path = Path::new(OsStr::from_bytes(buffer.split(|&byte| byte == 0).next().unwrap_or_default()));
    match path.strip_prefix("/proc/self") {
        _ if path.as_os_str().is_empty() => fs::read_link(start),
        Ok(own) => process.join(own).canonicalize(),
        Err(_) => start.join(path).canonicalize(),
    }
}
