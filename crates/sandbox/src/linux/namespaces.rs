//! A run's own view of the machine, from user, mount and process namespaces.
//!
//! The program gets an empty root, into which the toolchains are mounted read-only and its scratch
//! folder as [`SCRATCH`], with two of its subfolders as `/tmp` and `/dev/shm`. What is not mounted does
//! not exist, so this confines files without Landlock. The program sees only the processes of its own
//! run, and so can signal no others; when the supervisor ends, the kernel kills them all.

use std::fs::File;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::fs::StatVfsMountFlags;
use rustix::io::{Errno, retry_on_intr};
use rustix::mount;
use rustix::mount::{MountFlags, MountPropagationFlags, UnmountFlags};
use rustix::process::{Pid, WaitOptions, getegid, geteuid};
use rustix::thread::UnshareFlags;

use super::read_only;
use crate::spec::{DEVICES, SCRATCH, SHARED_FOLDERS, Spec};

const DEVICE_LINKS: [(&str, &str); 4] = [
    ("/dev/fd", "/proc/self/fd"),
    ("/dev/stdin", "/proc/self/fd/0"),
    ("/dev/stdout", "/proc/self/fd/1"),
    ("/dev/stderr", "/proc/self/fd/2"),
];

/// Makes the namespaces and forks into them. This process must have no other thread.
/// Returns `None` in the first process inside. Its parent gets that process, and only has to wait for it.
pub fn enter() -> io::Result<Option<Pid>> {
    let wanted = UnshareFlags::NEWNS | UnshareFlags::NEWPID;
    // Root needs no user namespace, and in one it could not reach toolchains in other users' folders.
    if unshare(wanted).is_err() {
        let user = geteuid().as_raw();
        let group = getegid().as_raw();
        step("making a user namespace", unshare(wanted | UnshareFlags::NEWUSER).map_err(in_plain_words))?;
        step("mapping the user", fs::write("/proc/self/uid_map", format!("{user} {user} 1")))?;
        step("fixing the groups", fs::write("/proc/self/setgroups", "deny"))?;
        step("mapping the group", fs::write("/proc/self/gid_map", format!("{group} {group} 1")))?;
    }
    // SAFETY: there is no other thread, so the child may do all that the parent could.
    match unsafe { libc::fork() } {
        ..0 => Err(io::Error::last_os_error()),
        pid => Ok(Pid::from_raw(pid)),
    }
}

fn unshare(flags: UnshareFlags) -> Result<(), Errno> {
    // SAFETY: only unsharing the table of descriptors could surprise other code, and that is not asked for.
    unsafe { rustix::thread::unshare_unsafe(flags) }
}

/// Waits for the process inside, which answers the grader, and ends this one.
pub fn wait_and_exit(inside: Pid) -> ! {
    let ended = retry_on_intr(|| rustix::process::waitpid(Some(inside), WaitOptions::empty()));
    std::process::exit(ended.ok().flatten().and_then(|(_, status)| status.exit_status()).unwrap_or(1))
}

/// The kernel reports a limit on namespaces as if a disk were full.
fn in_plain_words(error: Errno) -> io::Error {
    let limit = "they are switched off or used up; see the setting user.max_user_namespaces";
    if error == Errno::NOSPC { io::Error::other(limit) } else { error.into() }
}

/// Says which step failed.
fn step<T>(what: &str, result: Result<T, impl Into<io::Error>>) -> io::Result<T> {
    result.map_err(|error| io::Error::other(format!("{what}: {}", error.into())))
}

/// Replaces this process's root with one that holds only what the program may see.
pub fn build_root(spec: &Spec) -> io::Result<()> {
    // Nothing that is mounted from here on may reach the rest of the machine.
    step(
        "detaching the mounts",
        mount::mount_change("/", MountPropagationFlags::PRIVATE | MountPropagationFlags::REC),
    )?;
    // The new root covers the scratch folder, which stays within reach as the current one.
    std::env::set_current_dir(&spec.scratch)?;
    let root = NewRoot(&spec.scratch);
    step("mounting a new root", mount::mount("tmpfs", root.0, "tmpfs", MountFlags::NOSUID, c"mode=755"))?;
    root.mount_own_folders()?;
    root.mount_readable(spec)?;
    root.mount_proc()?;

    std::env::set_current_dir(root.0)?;
    // The old root ends up on top of the new one, from where it is taken away.
    step("changing the root", rustix::process::pivot_root(".", "."))?;
    step("leaving the old root", mount::unmount(".", UnmountFlags::DETACH))?;
    std::env::set_current_dir("/")?;
    // Landlock is younger than the call that closes all mounts at once.
    if spec.protections.landlock_abi > 0 { read_only::all_at_once() } else { read_only::one_by_one() }
}

/// Where the new root is while it is being filled.
struct NewRoot<'a>(&'a Path);

impl NewRoot<'_> {
    fn place_of(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.join(path.as_ref().strip_prefix("/").unwrap_or(path.as_ref()))
    }

    fn mount_own_folders(&self) -> io::Result<()> {
        let bind = |source: &str, target: &str| {
            fs::create_dir_all(self.place_of(target))?;
            step(target, mount::mount_bind(source, self.place_of(target)))
        };
        bind(".", SCRATCH)?;
        for shared in SHARED_FOLDERS {
            bind(shared.own_copy, shared.path)?;
        }
        Ok(())
    }

    /// All links and mount points are made before the first mount, so that none is made on the real disk.
    fn mount_readable(&self, spec: &Spec) -> io::Result<()> {
        let is_replaced = |path: &Path| {
            path.starts_with("/proc")
                || SHARED_FOLDERS.iter().any(|shared| Path::new(shared.path).starts_with(path))
        };
        let readable = spec.readable.iter().map(PathBuf::as_path).filter(|path| !is_replaced(path));
        let mut sources = Vec::new();
        for source in readable.chain(DEVICES.map(Path::new)) {
            // What has been removed since the grading began is left out.
            if let Ok(found) = source.metadata() {
                self.make_mount_point(source, found.is_dir())?;
                sources.push(source);
            }
        }
        sources.sort();
        for link in &spec.links {
            self.make_link(&link.path, &link.target)?;
        }
        for (path, target) in DEVICE_LINKS {
            self.make_link(Path::new(path), Path::new(target))?;
        }
        for source in sources {
            step(&source.to_string_lossy(), mount::mount_bind_recursive(source, self.place_of(source)))?;
        }
        for file in spec.covered.iter().map(|file| self.place_of(file)).filter(|file| file.is_file()) {
            step("covering pdlab", mount::mount_bind("/dev/null", file))?;
        }
        Ok(())
    }

    fn make_mount_point(&self, source: &Path, is_folder: bool) -> io::Result<()> {
        let place = self.place_of(source);
        if is_folder {
            fs::create_dir_all(place)
        } else {
            with_folders(&place, || File::create(&place).map(drop))
        }
    }

    fn make_link(&self, path: &Path, target: &Path) -> io::Result<()> {
        let place = self.place_of(path);
        match with_folders(&place, || symlink(target, &place)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            other => other,
        }
    }

    fn mount_proc(&self) -> io::Result<()> {
        let place = self.place_of("/proc");
        fs::create_dir_all(&place)?;
        let mut flags = MountFlags::RDONLY | MountFlags::NOSUID | MountFlags::NODEV | MountFlags::NOEXEC;
        // The kernel refuses a second /proc that keeps access times otherwise than the first.
        let first = rustix::fs::statvfs("/proc")?.f_flag;
        flags.set(MountFlags::NOATIME, first.contains(StatVfsMountFlags::NOATIME));
        flags.set(MountFlags::NODIRATIME, first.contains(StatVfsMountFlags::NODIRATIME));
        step("mounting /proc", mount::mount("proc", place, "proc", flags, None))
    }
}

/// Makes a file, and first its folder if that turns out to be missing.
fn with_folders(path: &Path, make: impl Fn() -> io::Result<()>) -> io::Result<()> {
    match make() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            fs::create_dir_all(path.parent().unwrap_or(path))?;
            make()
        }
        other => other,
    }
}
