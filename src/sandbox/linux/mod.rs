//! The supervisor on Linux.
//!
//! It first sets the `limits` that the program inherits and, where the machine allows, moves into
//! `namespaces` of its own. Then four threads take part:
//!
//! - The *launcher* confines itself, since Landlock, seccomp, capabilities and CPU affinity all belong
//!   to a thread (`confine`). Then it reads the clock, starts the program and ends. So no set-up falls
//!   into the timed span.
//! - The *reaper* waits for every descendant, because orphans come to this process, and reads the clock
//!   when the program itself ends (`reaper`).
//! - The *mediator* answers the system calls that seccomp refers to it (`mediate`).
//! - The *main* thread collects what is printed, and samples the process tree against the limits
//!   (`watch`). When the program ends or passes one, it kills the tree until the reaper has none left.

mod calls;
mod confine;
mod emulate;
mod filter;
mod limits;
mod mediate;
mod namespaces;
mod notification;
mod probe;
mod read_only;
mod reaper;
mod seccomp;
mod tree;
mod user;
mod waiting;
mod watch;

use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::mpsc;
use std::thread::ScopedJoinHandle;
use std::time::{Duration, Instant};

use rustix::process::DumpableBehavior;

use self::namespaces::Side;
pub use self::probe::{cores, features};
use self::reaper::{Reaped, Started};
use self::watch::{EndSignals, Finish, Watch};
use crate::sandbox::outcome::{End, Outcome, STARVED};
use crate::sandbox::spec::{SCRATCH, Spec};
use crate::sandbox::workspace;

const OUT_OF_MEMORY: &str = "the machine ran out of memory and killed the program, which was within the lab's limit; \
                             grade with fewer --jobs, or with more memory";

/// Runs the program. Returns `None` if the grader went away or a signal said to end.
pub fn supervise(spec: &Spec) -> io::Result<Option<Outcome>> {
    // SAFETY: the call takes no pointer, and nothing in this new process owns a descriptor above 2 yet.
    unsafe { libc::syscall(libc::SYS_close_range, 3u32, u32::MAX, 0u32) };
    let shortfalls = limits::apply(&spec.caps)?;
    // Without a terminal, Ctrl-C reaches only the grader, and the program cannot type into it.
    rustix::process::setsid()?;
    let (told_to_end, on_signal) = io::pipe()?;
    let mut spec = spec.clone();
    if let Some(user) = spec.user {
        user::hand_over(&spec.scratch, user)?;
    }
    if spec.protections.namespaces {
        move_into_namespaces(&spec, on_signal)?;
        spec.scratch = SCRATCH.into();
    } else {
        catch_signals(&on_signal)?;
    }
    if let Some(user) = spec.user {
        user::switch_to(user, &spec.scratch)?;
    }
    // The program must not get at this process's memory or pipes through /proc.
    rustix::process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
    rustix::process::set_child_subreaper(Some(rustix::process::getpid()))?;
    std::env::set_current_dir("/")?;

    let kills_before = limits::out_of_memory_kills();
    let Some(mut outcome) = run_program(&spec, &told_to_end)? else { return Ok(None) };
    if limits::was_killed(&outcome.end) && limits::out_of_memory_kills() > kills_before {
        outcome.machine_fault = Some(OUT_OF_MEMORY.to_owned());
    } else if let Some(shortfall) = shortfalls.iter().find(|shortfall| shortfall.may_explain(&outcome.end)) {
        outcome.machine_fault = Some(shortfall.describe());
    }
    Ok(Some(outcome))
}

/// Returns in the first process of the new namespaces. That one catches no signal, so the kernel keeps
/// the program's signals from it; its parent stays outside, and passes on those that say to end.
fn move_into_namespaces(spec: &Spec, on_signal: PipeWriter) -> io::Result<()> {
    if let Side::Outside(inside) = namespaces::enter()? {
        // Without the handlers a signal kills this process, which closes the pipe and so ends the run too.
        let _ = catch_signals(&on_signal);
        namespaces::wait_and_exit(inside);
    }
    rustix::process::setsid()?;
    namespaces::build_root(spec)
}

/// Has a signal that says to end write to a pipe.
fn catch_signals(on_signal: &PipeWriter) -> io::Result<()> {
    for signal in [libc::SIGTERM, libc::SIGINT, libc::SIGHUP] {
        signal_hook::low_level::pipe::register(signal, on_signal.try_clone()?)?;
    }
    Ok(())
}

fn run_program(spec: &Spec, told_to_end: &PipeReader) -> io::Result<Option<Outcome>> {
    let (stdout, stdout_writer) = io::pipe()?;
    let (stderr, stderr_writer) = io::pipe()?;
    let (program_ended, on_end) = io::pipe()?;
    let (on_confined, confined) = mpsc::channel();
    let alarms = EndSignals {
        grader_gone: io::stdin().as_raw_fd(),
        told_to_end: told_to_end.as_raw_fd(),
        program_ended: program_ended.as_raw_fd(),
    };
    let reaped = Reaped::default();
    let disk_before = workspace::measure(&spec.scratch).total;

    std::thread::scope(|scope| {
        let launcher = scope.spawn(move || launch(spec, &on_confined, &stdout_writer, &stderr_writer));
        let reaper = scope.spawn(|| join(launcher).map(|program| reaped.reap_all(program, on_end)));
        if let Some(listener) = confined.recv().map_err(io::Error::other)?? {
            mediate::start(listener, spec.clone());
        }
        let mut watch = Watch::new(spec, stdout, stderr, disk_before);
        let finish = watch.until_finish(&reaped, &alarms);
        while !reaper.is_finished() {
            tree::kill_all();
            std::thread::sleep(Duration::from_micros(100));
        }
        if let Err(error) = join(reaper) {
            return Outcome::not_started(error).map(Some);
        }
        Ok(conclude(spec, finish?, watch, &reaped, disk_before))
    })
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Confines this thread and starts the program from it. `on_confined` gets seccomp's listener.
fn launch(
    spec: &Spec,
    on_confined: &mpsc::Sender<io::Result<Option<OwnedFd>>>,
    stdout: &PipeWriter,
    stderr: &PipeWriter,
) -> io::Result<Started> {
    let confined = confine::this_thread(spec);
    let is_confined = confined.is_ok();
    if on_confined.send(confined).is_err() || !is_confined {
        return Err(io::Error::other("not confined"));
    }
    let mut tries = 0;
    loop {
        let at = Instant::now();
        match spec.start(stdout, stderr) {
            // Another of the grader's threads was starting a process while this program was being copied.
            Err(error) if error.kind() == io::ErrorKind::ExecutableFileBusy && tries < 20 => tries += 1,
            other => return other.map(|child| Started { pid: child.id() as i32, at }),
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// The outcome of a run of which no process is left.
fn conclude(spec: &Spec, finish: Finish, watch: Watch, reaped: &Reaped, disk_before: u64) -> Option<Outcome> {
    let program = reaped.program()?;
    let usage = watch.final_usage(reaped, program.wall);
    let printed = watch.into_printed();
    let excess = match finish {
        Finish::Abandoned => return None,
        Finish::Exceeded(excess) => Some(excess),
        Finish::Starved => Some(spec.wall_excess(&usage)),
        Finish::Ended => spec.excess(&usage, 0, printed.len()).or_else(|| spec.disk_excess(disk_before)),
    };
    Some(Outcome {
        end: excess.map_or(program.end.clone(), End::Exceeded),
        usage,
        machine_fault: matches!(finish, Finish::Starved).then(|| STARVED.to_owned()),
        printed,
    })
}
