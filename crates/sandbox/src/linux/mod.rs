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
mod other_work;
mod probe;
mod read_only;
mod reaper;
mod seccomp;
mod tree;
mod user;
mod watch;

use std::ffi::CString;
use std::io;
use std::io::{PipeReader, PipeWriter};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::mpsc;
use std::thread::ScopedJoinHandle;
use std::time::{Duration, Instant};

use rustix::process::DumpableBehavior;

use self::limits::TooLowLimit;
use self::other_work::CoreTimes;
pub use self::probe::{cores, features};
use self::reaper::{Reaped, Started};
use self::watch::{EndSignals, Finish, Watch};
use crate::container::Throttling;
use crate::outcome::{End, Outcome};
use crate::spec::{SCRATCH, Spec};
use crate::workspace;

const OUT_OF_MEMORY: &str = "the machine ran out of memory and killed the program, which was within the lab's limit; \
                             grade with fewer --jobs, or with more memory";

/// Runs the program. Returns `None` if the grader went away or a signal said to end.
pub fn supervise(spec: &Spec) -> io::Result<Option<Outcome>> {
    // SAFETY: the call takes no pointer, and nothing in this new process owns a descriptor above 2 yet.
    unsafe { libc::syscall(libc::SYS_close_range, 3u32, u32::MAX, 0u32) };
    let shortfalls = limits::apply(&spec.job.caps)?;
    let throttling = Throttling::of_this_process();
    // Without a terminal, Ctrl-C reaches only the grader, and the program cannot type into it.
    rustix::process::setsid()?;
    let (told_to_end, on_signal) = io::pipe()?;
    let mut spec = spec.clone();
    if let Some(user) = spec.job.user {
        user::hand_over(&spec.scratch, user)?;
    }
    if spec.protections.namespaces {
        move_into_namespaces(&spec, on_signal)?;
        spec.scratch = SCRATCH.into();
    } else {
        catch_signals(&on_signal)?;
    }
    if let Some(user) = spec.job.user {
        user::switch_to(user, &spec.scratch)?;
    }
    // The program must not get at this process's memory or pipes through /proc.
    rustix::process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
    rustix::process::set_child_subreaper(Some(rustix::process::getpid()))?;
    std::env::set_current_dir("/")?;

    let kills_before = limits::out_of_memory_kills();
    let Some(mut outcome) = run_program(&spec, &told_to_end, &throttling)? else { return Ok(None) };
    if limits::was_killed(&outcome.end) && limits::out_of_memory_kills() > kills_before {
        outcome.machine_fault = Some(OUT_OF_MEMORY.to_owned());
    } else if outcome.end != End::Exited(0) && !matches!(outcome.end, End::Exceeded(_)) {
        let shown = shortfalls.iter().find(|shortfall| shortfall.is_shown_by(&outcome));
        outcome.machine_fault = shown.map(TooLowLimit::describe);
        let possible = shortfalls.iter().find(|shortfall| shortfall.may_explain(&outcome));
        outcome.possible_fault = possible.map(|shortfall| format!("{}, with --retry", shortfall.describe()));
    }
    Ok(Some(outcome))
}

/// Returns in the first process of the new namespaces. That one catches no signal, so the kernel keeps
/// the program's signals from it; its parent stays outside, and passes on those that say to end.
fn move_into_namespaces(spec: &Spec, on_signal: PipeWriter) -> io::Result<()> {
    if let Some(inside) = namespaces::enter()? {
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

fn run_program(
    spec: &Spec,
    told_to_end: &PipeReader,
    throttling: &Throttling,
) -> io::Result<Option<Outcome>> {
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
    let cores_before = CoreTimes::now(&spec.job.cores, throttling);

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
        let Some(program) = reaped.program() else { return Ok(None) };
        let counted = CoreTimes::now(&spec.job.cores, throttling).since(cores_before);
        let usage = watch.final_usage(&reaped, program, counted);
        let printed = watch.into_printed();
        let excess = match finish? {
            Finish::Abandoned => return Ok(None),
            Finish::Exceeded(excess) => Some(excess),
            Finish::Ended => spec.excess(&usage, 0, printed.len()).or_else(|| spec.disk_excess(disk_before)),
        };
        let end = excess.map_or(program.end.clone(), End::Exceeded);
        Ok(Some(Outcome { end, usage, printed, ..Outcome::default() }))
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
        match spec.start(stdout, stderr, start_by_fork) {
            // Another of the grader's threads was starting a process while this program was being copied.
            Err(error) if error.kind() == io::ErrorKind::ExecutableFileBusy && tries < 20 => tries += 1,
            other => return other.map(|child| Started { pid: child.id() as i32, at }),
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// The kernel's peak of a process's memory includes what it had before it became the program.
/// By default that is all of the supervisor's. After a `fork` it is next to nothing.
/// The standard library would then hand a file that is no program to `sh`, so `execve` is called here.
fn start_by_fork(command: &mut Command) {
    let in_c = |bytes: &[u8]| CString::new(bytes).unwrap_or_default().into_raw() as usize;
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let words: Vec<usize> = words.map(|word| in_c(word.as_bytes())).chain([0]).collect();
    let variables =
        command.get_envs().map(|(name, value)| [name, value.unwrap_or_default()].join("=".as_ref()));
    let variables: Vec<usize> = variables.map(|variable| in_c(variable.as_bytes())).chain([0]).collect();
    // A program on the search path is started by a `fork` anyway.
    if command.get_program().as_bytes().contains(&b'/') {
        // SAFETY: `execve` may be called after a fork. Both lists end with 0, and their texts are never freed.
        unsafe {
            command.pre_exec(move || {
                libc::execve(words[0] as _, words.as_ptr().cast(), variables.as_ptr().cast());
                Err(io::Error::last_os_error())
            })
        };
    }
}
