//! The system calls that both `seccomp` and `mediate` have to know, and the positions of their arguments.

use libc::c_long;

/// Calls whose first argument is the process or thread to signal.
pub const SIGNALS: [c_long; 5] = [
    libc::SYS_kill,
    libc::SYS_tkill,
    libc::SYS_tgkill,
    libc::SYS_rt_sigqueueinfo,
    libc::SYS_rt_tgsigqueueinfo,
];

/// Which arguments of a call name a file.
#[derive(Clone, Copy)]
pub struct FileArguments {
    /// The file itself, or the folder that the path starts from.
    pub descriptor: Option<usize>,
    pub path: Option<usize>,
}

#[cfg(target_arch = "x86_64")]
const fn path(path: usize) -> FileArguments {
    FileArguments { descriptor: None, path: Some(path) }
}

const fn path_at(descriptor: usize) -> FileArguments {
    FileArguments { descriptor: Some(descriptor), path: Some(descriptor + 1) }
}

const DESCRIPTOR: FileArguments = FileArguments { descriptor: Some(0), path: None };

/// Which arguments of a call name a file's old and new name.
#[derive(Clone, Copy)]
pub struct TwoFiles {
    pub from: FileArguments,
    pub to: FileArguments,
    pub flags: Option<usize>,
}

const TWO_PATHS_AT: TwoFiles = TwoFiles { from: path_at(0), to: path_at(2), flags: Some(4) };
#[cfg(target_arch = "x86_64")]
const TWO_PATHS: TwoFiles = TwoFiles { from: path(0), to: path(1), flags: None };

/// What a call does with files. `flags` is the position of that argument.
#[derive(Clone, Copy)]
pub enum FileCall {
    /// Changes a file's mode, owner or times.
    Metadata(FileArguments),
    /// The mode of a new file follows the flags.
    Open {
        file: FileArguments,
        flags: usize,
    },
    Unlink(FileArguments),
    Link(TwoFiles),
    Rename(TwoFiles),
}

const SYS_FCHMODAT2: c_long = 452;

const FILE_CALLS: &[(c_long, FileCall)] = &[
    (libc::SYS_fchmod, FileCall::Metadata(DESCRIPTOR)),
    (libc::SYS_fchown, FileCall::Metadata(DESCRIPTOR)),
    (libc::SYS_fchmodat, FileCall::Metadata(path_at(0))),
    (SYS_FCHMODAT2, FileCall::Metadata(path_at(0))),
    (libc::SYS_fchownat, FileCall::Metadata(path_at(0))),
    (libc::SYS_utimensat, FileCall::Metadata(path_at(0))),
    (libc::SYS_openat, FileCall::Open { file: path_at(0), flags: 2 }),
    (libc::SYS_unlinkat, FileCall::Unlink(path_at(0))),
    (libc::SYS_linkat, FileCall::Link(TWO_PATHS_AT)),
    (libc::SYS_renameat, FileCall::Rename(TwoFiles { flags: None, ..TWO_PATHS_AT })),
    (libc::SYS_renameat2, FileCall::Rename(TWO_PATHS_AT)),
];

/// The older forms, which newer instruction sets have left out.
#[cfg(target_arch = "x86_64")]
const OLDER_FILE_CALLS: &[(c_long, FileCall)] = &[
    (libc::SYS_chmod, FileCall::Metadata(path(0))),
    (libc::SYS_chown, FileCall::Metadata(path(0))),
    (libc::SYS_lchown, FileCall::Metadata(path(0))),
    (libc::SYS_utime, FileCall::Metadata(path(0))),
    (libc::SYS_utimes, FileCall::Metadata(path(0))),
    (libc::SYS_futimesat, FileCall::Metadata(path_at(0))),
    (libc::SYS_open, FileCall::Open { file: path(0), flags: 1 }),
    (libc::SYS_unlink, FileCall::Unlink(path(0))),
    (libc::SYS_link, FileCall::Link(TWO_PATHS)),
    (libc::SYS_rename, FileCall::Rename(TWO_PATHS)),
];
#[cfg(not(target_arch = "x86_64"))]
const OLDER_FILE_CALLS: &[(c_long, FileCall)] = &[];

pub fn file_calls() -> impl Iterator<Item = (c_long, FileCall)> {
    FILE_CALLS.iter().chain(OLDER_FILE_CALLS).copied()
}
