//! A system call that seccomp has stopped and passed to the supervisor, and the ways to answer it.

use std::ffi::OsStr;
use std::fs::File;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use libc::c_long;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::retry_on_intr;
use rustix::process::{Pid, PidfdFlags, PidfdGetfdFlags, pidfd_getfd, pidfd_open};

use super::calls::FileArguments;

pub enum Answer {
    /// The kernel makes the call, under the program's confinement.
    GoOn,
    Refused(io::Error),
    /// The supervisor has made the call, and this is its result.
    Done(i64),
}

impl Answer {
    pub fn refused(errno: i32) -> Self {
        Self::Refused(io::Error::from_raw_os_error(errno))
    }
}

pub struct Notification<'a> {
    listener: &'a OwnedFd,
    notification: libc::seccomp_notif,
}

impl<'a> Notification<'a> {
    /// Waits for the next call. Returns `None` once no process is left to make one.
    pub fn next(listener: &'a OwnedFd) -> Option<Self> {
        loop {
            let mut polled = [PollFd::new(listener, PollFlags::IN)];
            retry_on_intr(|| poll(&mut polled, None)).ok()?;
            if !polled[0].revents().contains(PollFlags::IN) {
                return None;
            }
            // SAFETY: the structure is plain numbers, and the kernel asks for it zeroed.
            let mut notification = unsafe { std::mem::zeroed::<libc::seccomp_notif>() };
            // SAFETY: this request fills in the structure above. It fails if the caller has died meanwhile.
            if unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notification) }
                == 0
            {
                return Some(Self { listener, notification });
            }
        }
    }

    pub fn call(&self) -> c_long {
        self.notification.data.nr.into()
    }

    /// An argument that is an `int`.
    pub fn number(&self, argument: usize) -> i32 {
        self.notification.data.args[argument] as i32
    }

    /// The calling thread's folder in /proc.
    fn caller(&self) -> PathBuf {
        PathBuf::from(format!("/proc/{}", self.notification.pid))
    }

    /// Up to `length` bytes of what an argument points to.
    pub fn memory(&self, argument: usize, length: usize) -> io::Result<Vec<u8>> {
        let address = self.notification.data.args[argument];
        if address == 0 {
            return Ok(Vec::new());
        }
        let mut bytes = vec![0; length];
        // A read that reaches unmapped memory comes back short.
        let read = File::open(self.caller().join("mem"))?.read_at(&mut bytes, address)?;
        bytes.truncate(read);
        Ok(bytes)
    }

    /// The path in the call, as the caller wrote it. Empty if a descriptor is the file itself.
    fn written_path(&self, file: FileArguments) -> io::Result<PathBuf> {
        let Some(argument) = file.path else { return Ok(PathBuf::new()) };
        Ok(until_nul(&self.memory(argument, libc::PATH_MAX as usize)?).to_owned())
    }

    /// The link in /proc to the caller's current folder.
    pub fn current_folder(&self) -> PathBuf {
        self.caller().join("cwd")
    }

    /// The link in /proc to where the call's path starts from.
    fn start(&self, file: FileArguments) -> PathBuf {
        match file.descriptor.map(|argument| self.number(argument)) {
            None | Some(libc::AT_FDCWD) => self.current_folder(),
            Some(descriptor) => self.caller().join(format!("fd/{descriptor}")),
        }
    }

    /// A path that leads the supervisor to the file which the call names.
    pub fn path(&self, file: FileArguments) -> io::Result<PathBuf> {
        Ok(self.start(file).join(self.written_path(file)?))
    }

    /// The file that the call is about, with links resolved. A pipe or the like has a name that is not absolute.
    pub fn resolved_path(&self, file: FileArguments) -> io::Result<PathBuf> {
        let path = self.written_path(file)?;
        if path.as_os_str().is_empty() {
            return fs::read_link(self.start(file));
        }
        match path.strip_prefix("/proc/self") {
            Ok(rest) => self.caller().join(rest).canonicalize(),
            Err(_) => self.start(file).join(path).canonicalize(),
        }
    }

    /// A copy of the caller's descriptor that is in this argument.
    pub fn borrow_descriptor(&self, argument: usize) -> io::Result<OwnedFd> {
        let status = fs::read(self.caller().join("status"))?;
        let status = String::from_utf8_lossy(&status);
        let process =
            status.lines().find_map(|line| Pid::from_raw(line.strip_prefix("Tgid:")?.trim().parse().ok()?));
        let process = pidfd_open(process.ok_or(io::ErrorKind::NotFound)?, PidfdFlags::empty())?;
        Ok(pidfd_getfd(process, self.number(argument), PidfdGetfdFlags::empty())?)
    }

    /// Gives the caller an open file. Returns its descriptor there.
    pub fn hand_over(&self, file: &OwnedFd, closes_on_exec: bool) -> io::Result<i64> {
        let request = libc::seccomp_notif_addfd {
            id: self.notification.id,
            flags: 0,
            srcfd: file.as_raw_fd() as u32,
            newfd: 0,
            newfd_flags: if closes_on_exec { libc::O_CLOEXEC as u32 } else { 0 },
        };
        // SAFETY: this request reads the structure above.
        match unsafe { libc::ioctl(self.listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_ADDFD, &request) } {
            ..0 => Err(io::Error::last_os_error()),
            descriptor => Ok(descriptor.into()),
        }
    }

    /// If the caller has died meanwhile, there is nobody to tell.
    pub fn answer(self, answer: Answer) {
        let mut reply = libc::seccomp_notif_resp { id: self.notification.id, val: 0, error: 0, flags: 0 };
        match answer {
            Answer::GoOn => reply.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
            Answer::Done(result) => reply.val = result,
            Answer::Refused(error) => reply.error = -error.raw_os_error().unwrap_or(libc::EPERM),
        }
        // SAFETY: this request reads the structure above.
        unsafe { libc::ioctl(self.listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SEND, &mut reply) };
    }
}

/// A C string as a path.
pub fn until_nul(text: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(text.split(|&byte| byte == 0).next().unwrap_or_default()))
}
