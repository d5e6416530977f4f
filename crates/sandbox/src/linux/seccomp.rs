//! The rules of the seccomp filter, which restricts system calls.
//!
//! It closes what the restrictions on files leave open: the network, other processes, and kernel objects that
//! would outlive a run.

use std::io;
use std::os::fd::{FromRawFd, OwnedFd};

use libc::c_long;

use super::calls;
use super::calls::FileCall;
use super::filter::{Action, Filter, Test};
use crate::machine::{LANDLOCK_ALLOWS_MOVES, LANDLOCK_COVERS_TRUNCATION, Protections};

/// The kernel's name for this instruction set.
const ARCHITECTURE: Option<u32> = match () {
    _ if cfg!(all(target_arch = "x86_64", target_pointer_width = "64")) => Some(0xc000_003e),
    _ if cfg!(all(target_arch = "aarch64", target_endian = "little")) => Some(0xc000_00b7),
    _ => None,
};
/// Calls after the newest that was considered here fail as they would on an older kernel. That takes
/// in the x32 calls, whose numbers are higher still.
const FIRST_UNKNOWN: u32 = 463;

const REFUSED: [c_long; 24] = [
    libc::SYS_ptrace,
    libc::SYS_process_vm_readv,
    libc::SYS_process_vm_writev,
    libc::SYS_pidfd_getfd,
    libc::SYS_unshare,
    libc::SYS_setns,
    // A program can get a user namespace from `clone`, but must not mount anything in it.
    libc::SYS_mount,
    libc::SYS_umount2,
    libc::SYS_fsopen,
    libc::SYS_open_tree,
    libc::SYS_mount_setattr,
    libc::SYS_bpf,
    libc::SYS_perf_event_open,
    libc::SYS_open_by_handle_at,
    libc::SYS_ioprio_set,
    libc::SYS_syslog,
    // These would carry data from one run to the next.
    libc::SYS_shmget,
    libc::SYS_shmat,
    libc::SYS_semget,
    libc::SYS_msgget,
    libc::SYS_mq_open,
    libc::SYS_add_key,
    libc::SYS_request_key,
    libc::SYS_keyctl,
];
/// Libraries fall back when these are absent. A ring can open sockets; a memory file escapes the count of memory.
const ABSENT: [c_long; 2] = [libc::SYS_io_uring_setup, libc::SYS_memfd_create];
const ATTRIBUTES: [c_long; 6] = [
    libc::SYS_setxattr,
    libc::SYS_lsetxattr,
    libc::SYS_fsetxattr,
    libc::SYS_removexattr,
    libc::SYS_lremovexattr,
    libc::SYS_fremovexattr,
];
/// Calls whose first argument is a process, allowed for the caller itself only.
const OWN_PROCESS: [c_long; 4] =
    [libc::SYS_prlimit64, libc::SYS_sched_setscheduler, libc::SYS_sched_setparam, libc::SYS_sched_setattr];

const REFUSE: Action = Action::Fail(libc::EPERM);
const PRETEND_ABSENT: Action = Action::Fail(libc::ENOSYS);

/// With notifications, local stream sockets exist, and connect only within the run.
fn close_network(filter: &mut Filter, protections: Protections) {
    let denied = Action::Fail(libc::EACCES);
    // Datagrams can be sent to any name without connecting. Of the types, only stream (1) and seqpacket (5) lack this bit.
    let is_datagram = Test::bits(1, libc::SOCK_DGRAM, libc::SOCK_DGRAM);
    filter.when(libc::SYS_socketpair, is_datagram, denied);
    if protections.notifications {
        filter.when(libc::SYS_socket, Test::differs(0, libc::AF_UNIX), denied);
        filter.when(libc::SYS_socket, is_datagram, denied);
        filter.always([libc::SYS_connect], Action::Ask);
    } else {
        filter.always([libc::SYS_socket], denied);
    }
}

fn close_other_processes(filter: &mut Filter) {
    filter.always(REFUSED, REFUSE);
    filter.always(ABSENT, PRETEND_ABSENT);
    filter.always(ATTRIBUTES, Action::Fail(libc::EOPNOTSUPP));
    // Thread libraries stop on an error here, so leaving the cores seems to work and does nothing.
    filter.always([libc::SYS_sched_setaffinity], Action::Fail(0));
    for call in OWN_PROCESS {
        filter.when(call, Test::differs(0, 0), REFUSE);
    }
    filter.when(libc::SYS_setpriority, Test::differs(0, libc::PRIO_PROCESS as i32), REFUSE);
    filter.when(libc::SYS_setpriority, Test::differs(1, 0), REFUSE);

    // The launcher is inside the sandbox for a moment, and killing it would kill the supervisor.
    let supervisor = std::process::id() as i32;
    let launcher = rustix::thread::gettid().as_raw_nonzero().get();
    for call in calls::SIGNALS {
        filter.when(call, Test::equals(0, supervisor), REFUSE);
        filter.when(call, Test::equals(0, launcher), REFUSE);
    }
}

/// Before its version 3, Landlock lets a program empty any file that it may read.
fn close_truncation(filter: &mut Filter) {
    filter.always([libc::SYS_truncate], REFUSE);
    // Its flags lie in memory, where a filter cannot see them.
    filter.always([libc::SYS_openat2], PRETEND_ABSENT);
    const NEITHER_READ_NOR_WRITE: i32 = 3;
    for (call, kind) in calls::file_calls() {
        let FileCall::Open { flags, .. } = kind else { continue };
        for access in [libc::O_RDONLY, NEITHER_READ_NOR_WRITE] {
            let truncates =
                Test::bits(flags as u32, libc::O_TRUNC | NEITHER_READ_NOR_WRITE, libc::O_TRUNC | access);
            filter.when(call, truncates, Action::Fail(libc::EACCES));
        }
    }
}

fn ask_about_files(filter: &mut Filter, protections: Protections) {
    // As `tmpfile`, `mkstemp`, `sem_open` and `shm_open` open files. Asking about all would slow programs down.
    const TEMPORARY_FILE_FLAGS: [i32; 3] =
        [libc::O_TMPFILE, libc::O_RDWR | libc::O_EXCL, libc::O_RDWR | libc::O_NOFOLLOW];
    for (call, kind) in calls::file_calls() {
        match kind {
            FileCall::Open { flags, .. } => {
                for wanted in TEMPORARY_FILE_FLAGS {
                    filter.when(call, Test::bits(flags as u32, wanted, wanted), Action::Ask);
                }
            }
            FileCall::Rename(_) if protections.landlock_abi >= LANDLOCK_ALLOWS_MOVES => (),
            _ => filter.always([call], Action::Ask),
        }
    }
}

fn ask_about_signals(filter: &mut Filter) {
    filter.always(calls::SIGNALS, Action::Ask);
    // These send signals without naming their target in an argument.
    const F_SETOWN_EX: i32 = 15;
    filter.always([libc::SYS_pidfd_send_signal], PRETEND_ABSENT);
    filter.when(libc::SYS_fcntl, Test::equals(1, libc::F_SETOWN), REFUSE);
    filter.when(libc::SYS_fcntl, Test::equals(1, F_SETOWN_EX), REFUSE);
}

fn rules(architecture: u32, protections: Protections) -> Filter {
    let mut filter = Filter::new(architecture, FIRST_UNKNOWN);
    close_network(&mut filter, protections);
    close_other_processes(&mut filter);
    if protections.relies_on_landlock() && protections.landlock_abi < LANDLOCK_COVERS_TRUNCATION {
        close_truncation(&mut filter);
    }
    if protections.notifications && protections.relies_on_landlock() {
        ask_about_files(&mut filter, protections);
    }
    if protections.notifications && !protections.kernel_confines_signals() {
        ask_about_signals(&mut filter);
    }
    filter
}

/// Filters the calling thread. Returns where questions arrive, if the protections have any asked.
pub fn install(protections: Protections) -> io::Result<Option<OwnedFd>> {
    rustix::thread::set_no_new_privs(true)?;
    let mut code = rules(ARCHITECTURE.ok_or(io::ErrorKind::Unsupported)?, protections).finish();
    let program = libc::sock_fprog { len: code.len() as u16, filter: code.as_mut_ptr() };
    let install_with = |flags: libc::c_ulong| {
        // Without this flag some kernels turn on a speculation barrier that slows programs down.
        let flags = flags | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
        // SAFETY: `program` points to `code`, which outlives the call.
        let result =
            unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program) };
        if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
    };
    if !protections.notifications {
        return install_with(0).map(|_| None);
    }
    // Since Linux 5.19, a signal need not interrupt a call that the supervisor has begun to answer.
    let listen = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER;
    let listener = install_with(listen | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV)
        .or_else(|_| install_with(listen))?;
    // SAFETY: with that flag the call returns a new descriptor, which nothing else owns.
    Ok(Some(unsafe { OwnedFd::from_raw_fd(listener as i32) }))
}
