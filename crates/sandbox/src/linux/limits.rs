//! What a program inherits from the process that starts it: resource limits, the file mode mask and
//! ignored signals. All of it is set here from the lab, so that the grader's shell decides nothing.
//!
//! A shell can also lower a *hard* limit, which only root can raise again. The program then runs with
//! what there is. The fault is the machine's only if the run shows that it met that limit.

use std::{fs, io};

use pdlab_basics::bytes;
use procfs::{Current, LoadAverage};
use rustix::fs::Mode;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit, umask};

use crate::outcome::{End, Outcome};
use crate::spec::Caps;

const UNLIMITED: u64 = u64::MAX;
/// The lowest hard limit that common systems come with, and four times what they allow by default.
const OPEN_FILES: u64 = 4096;
/// A shell reports a child that died of a signal as this plus the signal's number.
const SHELL_SIGNAL_STATUS: i32 = 128;

/// A hard limit of the grader's shell that is below what the lab allows.
pub struct TooLowLimit {
    resource: Resource,
    available: u64,
}

/// One resource limit as the lab wants it.
struct Wanted {
    resource: Resource,
    value: u64,
    /// With less than this, a program that is within the lab's limits may fail.
    needed: u64,
    /// Whether the program may raise the limit, as `ulimit -s` in a student's script does.
    may_be_raised: bool,
}

impl Wanted {
    fn fixed(resource: Resource, value: u64, needed: u64) -> Self {
        Self { resource, value, needed, may_be_raised: false }
    }

    /// Sets the limit, or as much of it as can be had. Returns the value that was set.
    fn set(&self) -> io::Result<u64> {
        let hard = getrlimit(self.resource).maximum.unwrap_or(UNLIMITED);
        let set_to = |value: u64| {
            let maximum = if self.may_be_raised { hard.max(value) } else { value };
            setrlimit(self.resource, Rlimit { current: Some(value), maximum: Some(maximum) })
        };
        if set_to(self.value).is_ok() {
            return Ok(self.value);
        }
        let value = self.value.min(hard);
        set_to(value)?;
        Ok(value)
    }
}

/// Sets all that the program inherits. Returns the limits that could not be raised far enough.
pub fn apply(caps: &Caps) -> io::Result<Vec<TooLowLimit>> {
    umask(Mode::from_raw_mode(0o022));
    reset_ignored_signals();

    let stack = stack_limit(caps);
    let wanted = [
        Wanted {
            resource: Resource::Stack,
            value: stack,
            needed: stack.min(caps.stack),
            may_be_raised: true,
        },
        // Memory is limited by what is resident. Java and the sanitizers reserve terabytes that they never touch.
        Wanted::fixed(Resource::As, UNLIMITED, UNLIMITED),
        Wanted::fixed(Resource::Data, UNLIMITED, UNLIMITED),
        Wanted::fixed(Resource::Nofile, OPEN_FILES, OPEN_FILES),
        Wanted::fixed(Resource::Core, 0, 0),
        Wanted::fixed(Resource::Fsize, caps.file, caps.file),
        // These two are only a fallback behind the supervisor's exact counts.
        Wanted::fixed(Resource::Cpu, (caps.cpu + caps.wall).as_secs() + 5, caps.cpu.as_secs()),
        Wanted::fixed(Resource::Nproc, fallback_process_limit(caps), caps.processes),
    ];
    let mut too_low_limits = Vec::new();
    for limit in wanted {
        let available = limit.set()?;
        if available < limit.needed {
            too_low_limits.push(TooLowLimit { resource: limit.resource, available });
        }
    }
    Ok(too_low_limits)
}

/// The C library gives every thread a stack as large as this limit. That costs only address space, but
/// the kernel refuses a stack larger than the machine's memory, and some machines ration address space.
fn stack_limit(caps: &Caps) -> u64 {
    let never_overcommits =
        fs::read("/proc/sys/vm/overcommit_memory").is_ok_and(|mode| mode.starts_with(b"2"));
    let is_rationed = never_overcommits || getrlimit(Resource::As).maximum.is_some();
    if is_rationed && caps.stack >= caps.memory {
        // Without a limit threads get small stacks, and the memory limit still bounds the main one.
        return UNLIMITED;
    }
    let system = rustix::system::sysinfo();
    let machine_memory = system.totalram as u64 * u64::from(system.mem_unit);
    caps.stack.min(machine_memory / 8 * 7)
}

/// The kernel counts all processes of a user, so the limit is set well above those that exist now.
fn fallback_process_limit(caps: &Caps) -> u64 {
    LoadAverage::current().map_or(UNLIMITED, |load| u64::from(load.max) + 2 * caps.processes + 4096)
}

/// A signal that `nohup` or a shell ignores would stay ignored in the program.
fn reset_ignored_signals() {
    // Rust ignores SIGPIPE in this process, and resets it in those that it starts.
    for signal in (1..32).filter(|&signal| signal != libc::SIGPIPE) {
        // SAFETY: no handler is installed yet, and the default action takes no pointer.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
}

impl TooLowLimit {
    /// Whether a failed run has met the low limit.
    pub fn is_shown_by(&self, outcome: &Outcome) -> bool {
        const NO_THREAD: [&str; 3] = ["Resource temporarily unavailable", "Cannot fork", "new thread"];
        const NO_MEMORY: [&str; 9] = [
            "bad_alloc",
            "annot allocate",
            "memory allocation",
            "ut of memory",
            "MemoryError",
            "memory exhausted",
            "not reserve",
            "failed to map",
            "failed to reserve",
        ];
        let says = |phrases: &[&str]| outcome.printed.has_any(phrases);
        match self.resource {
            Resource::Stack => died_of(&outcome.end, libc::SIGSEGV),
            Resource::Cpu => was_killed(&outcome.end) || died_of(&outcome.end, libc::SIGXCPU),
            Resource::Fsize => {
                died_of(&outcome.end, libc::SIGXFSZ) || says(&["File too large", "File size limit"])
            }
            Resource::Nofile => says(&["Too many open files"]),
            Resource::As | Resource::Data => says(&NO_MEMORY) || says(&NO_THREAD),
            _ => says(&NO_THREAD),
        }
    }

    /// A program that is refused memory may die as of any other fault, or say so in its own words.
    pub fn may_explain(&self, outcome: &Outcome) -> bool {
        let has_died = died_of(&outcome.end, libc::SIGSEGV) || died_of(&outcome.end, libc::SIGABRT);
        let has_complained = outcome.printed.has_any(&["alloc", "emory"]);
        matches!(self.resource, Resource::As | Resource::Data) && (has_died || has_complained)
    }

    /// What is limited, and the remedy.
    pub fn describe(&self) -> String {
        let size = bytes(self.available);
        let count = self.available;
        let limit = match self.resource {
            Resource::Stack => format!("the stack to {size} (`ulimit -Hs`)"),
            Resource::As => format!("address space to {size} (`ulimit -Hv`)"),
            Resource::Data => format!("data to {size} (`ulimit -Hd`)"),
            Resource::Fsize => format!("files to {size} (`ulimit -Hf`)"),
            Resource::Nofile => format!("open files to {count} (`ulimit -Hn`)"),
            Resource::Cpu => format!("CPU time to {count} s (`ulimit -Ht`)"),
            _ => format!("processes to {count} (`ulimit -Hu`)"),
        };
        let other_remedy =
            if self.resource == Resource::Stack { ", or lower the lab's `stack_limit`" } else { "" };
        format!(
            "the grader's shell limits {limit}, which is less than the lab allows; \
             grade from a shell without that limit{other_remedy}"
        )
    }
}

/// How many processes the kernel has killed for lack of memory since it started.
pub fn out_of_memory_kills() -> Option<i64> {
    procfs::vmstat().ok()?.get("oom_kill").copied()
}

/// Whether a program, or the one that its shell waited for, died of this signal.
fn died_of(end: &End, signal: i32) -> bool {
    *end == End::Signalled(signal) || *end == End::Exited(SHELL_SIGNAL_STATUS + signal)
}

pub fn was_killed(end: &End) -> bool {
    died_of(end, libc::SIGKILL)
}
