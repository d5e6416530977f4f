//! The system call filter. It closes what Landlock leaves open: the network, other processes, and
//! kernel objects that would outlive a run. It is assembled here because the crates for this either
//! need a C library or cannot ask a supervisor.

use std::io;
use std::os::fd::{FromRawFd, OwnedFd};

use libc::{c_long, sock_filter};

use super::confine::SCOPES_SIGNALS;
use super::mediate;
use crate::run::machine::Protections;

/// The kernel's name for this instruction set.
const ARCHITECTURE: Option<u32> = match () {
    _ if cfg!(all(target_arch = "x86_64", target_pointer_width = "64")) => Some(0xc000_003e),
    _ if cfg!(all(target_arch = "aarch64", target_endian = "little")) => Some(0xc000_00b7),
    _ => None,
};
/// Calls after the newest that was considered here fail as they would on an older kernel. That takes
/// in the x32 calls, whose numbers are higher still.
const FIRST_UNKNOWN: u32 = 463;

const REFUSED: [c_long; 19] = [
    libc::SYS_ptrace,
    libc::SYS_process_vm_readv,
    libc::SYS_process_vm_writev,
    libc::SYS_pidfd_getfd,
    libc::SYS_unshare,
    libc::SYS_setns,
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

const ALLOW: u32 = libc::SECCOMP_RET_ALLOW;
const ASK: u32 = libc::SECCOMP_RET_USER_NOTIF;

pub fn checked(result: c_long) -> io::Result<c_long> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

const fn fail(errno: i32) -> u32 {
    libc::SECCOMP_RET_ERRNO | errno as u32
}

/// A classic BPF program over `seccomp_data`. Between rules, the accumulator holds the call's number.
struct Filter(Vec<sock_filter>);

impl Filter {
    const NUMBER: u32 = 0;
    const ARCHITECTURE: u32 = 4;
    const ARGUMENTS: u32 = 16;

    fn emit(&mut self, code: u32, k: u32, jt: u8, jf: u8) {
        self.0.push(sock_filter { code: code as u16, jt, jf, k });
    }

    fn load(&mut self, offset: u32) {
        self.emit(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, offset, 0, 0);
    }

    /// Ends with `action` if comparing the accumulator with `value` gives `outcome`.
    fn end_if(&mut self, comparison: u32, value: u32, outcome: bool, action: u32) {
        self.emit(libc::BPF_JMP | comparison, value, u8::from(!outcome), u8::from(outcome));
        self.emit(libc::BPF_RET, action, 0, 0);
    }

    fn always(&mut self, calls: impl IntoIterator<Item = c_long>, action: u32) {
        calls.into_iter().for_each(|call| self.end_if(libc::BPF_JEQ, call as u32, true, action));
    }

    /// Like `end_if`, on the low 32 bits of one argument of one call.
    fn on_argument(
        &mut self,
        call: c_long,
        argument: u32,
        (comparison, value, outcome): (u32, u32, bool),
        action: u32,
    ) {
        self.emit(libc::BPF_JMP | libc::BPF_JEQ, call as u32, 0, 4);
        self.load(Self::ARGUMENTS + 8 * argument);
        self.end_if(comparison, value, outcome, action);
        self.load(Self::NUMBER);
    }
}

fn build(architecture: u32, protections: Protections) -> Filter {
    let (is, is_not, refused) =
        (|value| (libc::BPF_JEQ, value, true), |value| (libc::BPF_JEQ, value, false), fail(libc::EPERM));
    let mut filter = Filter(Vec::new());
    filter.load(Filter::ARCHITECTURE);
    filter.end_if(libc::BPF_JEQ, architecture, false, libc::SECCOMP_RET_KILL_PROCESS);
    filter.load(Filter::NUMBER);
    filter.end_if(libc::BPF_JGE, FIRST_UNKNOWN, true, fail(libc::ENOSYS));

    filter.always([libc::SYS_socket], fail(libc::EACCES));
    // A pair of datagram sockets could send to any named one. Of the types, only stream (1) and seqpacket (5) lack this bit.
    filter.on_argument(libc::SYS_socketpair, 1, (libc::BPF_JSET, 2, true), fail(libc::EACCES));
    filter.always(REFUSED, refused);
    filter.always(ABSENT, fail(libc::ENOSYS));
    filter.always(ATTRIBUTES, fail(libc::EOPNOTSUPP));
    // Thread libraries stop on an error here, so leaving the cores seems to work and does nothing.
    filter.always([libc::SYS_sched_setaffinity], fail(0));
    OWN_PROCESS.into_iter().for_each(|call| filter.on_argument(call, 0, is_not(0), refused));
    (0..2).for_each(|argument| filter.on_argument(libc::SYS_setpriority, argument, is_not(0), refused));
    if protections.landlock_abi < 3 {
        filter.always([libc::SYS_truncate], refused);
    }

    // The launcher is inside the sandbox for a moment, and killing it would kill the supervisor.
    // SAFETY: `gettid` takes no arguments.
    let targets = [std::process::id(), unsafe { libc::syscall(libc::SYS_gettid) } as u32];
    for (call, target) in mediate::SIGNALS.into_iter().flat_map(|call| targets.map(|target| (call, target))) {
        filter.on_argument(call, 0, is(target), refused);
    }
    if protections.file_metadata {
        filter.always(mediate::metadata_calls().map(|call| call.number), ASK);
    }
    if protections.file_metadata && protections.landlock_abi < SCOPES_SIGNALS {
        const SET_OWNER: [u32; 2] = [8, 15];
        filter.always(mediate::SIGNALS, ASK);
        filter.always([libc::SYS_pidfd_send_signal], fail(libc::ENOSYS));
        SET_OWNER
            .into_iter()
            .for_each(|command| filter.on_argument(libc::SYS_fcntl, 1, is(command), refused));
    }
    filter.emit(libc::BPF_RET, ALLOW, 0, 0);
    filter
}

/// Filters the calling thread. Returns where questions arrive, if the protections need any asked.
pub fn install(protections: Protections) -> io::Result<Option<OwnedFd>> {
    let Filter(mut code) = build(ARCHITECTURE.ok_or(io::ErrorKind::Unsupported)?, protections);
    let program = libc::sock_fprog { len: code.len() as u16, filter: code.as_mut_ptr() };
    // Without this flag some kernels turn on a speculation barrier that slows programs down.
    let flags = libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW
        | if protections.file_metadata { libc::SECCOMP_FILTER_FLAG_NEW_LISTENER } else { 0 };
    // SAFETY: `program` points to `code`, which outlives the call.
    let listener =
        checked(unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program) })?;
    // SAFETY: with that flag the call returns a new descriptor, which nothing else owns.
    Ok(protections.file_metadata.then(|| unsafe { OwnedFd::from_raw_fd(listener as i32) }))
}
