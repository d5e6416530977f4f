//! The supervisor on Linux.
//!
//! Three threads take part. The *launcher* confines itself, since Landlock, seccomp, capabilities
//! and CPU affinity all belong to a thread; then it reads the clock, starts the program and ends. So
//! no set-up falls into the timed span. The *reaper* waits for every descendant, because orphans
//! come to this process, and reads the clock when the program itself ends. The *main* thread
//! collects what is printed, samples the process tree against the limits, and answers seccomp's
//! questions. When the program ends or passes a limit, it kills the tree until the reaper has none left.

mod confine;
mod mediate;
mod seccomp;
mod tree;

use std::io::{self, PipeReader, PipeWriter, Read};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{OnceLock, mpsc};
use std::time::{Duration, Instant};

pub use self::confine::{cores, probe};
use super::{End, Excess, Outcome, Spec, Usage, not_started, workspace};

const SAMPLE_EVERY: Duration = Duration::from_millis(10);
/// Looking through the scratch folder costs more, so it is done once in this many samples.
const SAMPLES_PER_DISK_CHECK: u32 = 20;

/// What the reaper has learnt.
#[derive(Default)]
struct Reaped {
    /// How the program itself ended, and how long it ran.
    program: OnceLock<(End, Duration)>,
    cpu_micros: AtomicU64,
    peak_bytes: AtomicU64,
}

fn checked(result: libc::c_long) -> io::Result<libc::c_long> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// Runs the program. Returns nothing if the grader went away or a signal said to end.
pub fn supervise(spec: &Spec) -> io::Result<Option<Outcome>> {
    confine::prepare_supervisor(&spec.caps)?;
    let (terminated, on_signal) = io::pipe()?;
    for signal in [libc::SIGTERM, libc::SIGINT, libc::SIGHUP] {
        signal_hook::low_level::pipe::register(signal, on_signal.try_clone()?)?;
    }
    let ((stdout, stdout_writer), (stderr, stderr_writer), (ended, on_end)) =
        (io::pipe()?, io::pipe()?, io::pipe()?);
    let (reaped, disk_before) = (Reaped::default(), workspace::measure(&spec.scratch).0);
    let (ready, confined) = mpsc::channel();

    std::thread::scope(|scope| {
        let reaper = scope.spawn(|| {
            let launcher = scope.spawn(move || launch(spec, &ready, &stdout_writer, &stderr_writer));
            let launched = launcher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            launched.map(|(program, start)| reap(program, start, on_end, &reaped))
        });
        let (listener, start) = confined.recv().map_err(io::Error::other)??;
        let mut watch = Watch {
            spec,
            start,
            listener,
            pipes: [stdout, stderr].map(Some),
            printed: Default::default(),
            usage: Usage::default(),
        };
        let verdict = watch.until_end(&reaped, disk_before, [0, terminated.as_raw_fd()], ended.as_raw_fd());
        while !reaper.is_finished() {
            tree::kill_all();
            std::thread::sleep(Duration::from_micros(100));
        }
        if let Err(error) = reaper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
            return not_started(error).map(Some);
        }
        let (Verdict::Over(excess), Some((end, wall))) = (verdict?, reaped.program.get()) else {
            return Ok(None);
        };

        // No writer is left, so the pipes come to their end.
        (0..2).for_each(|stream| while watch.collect(stream) {});
        let usage = Usage {
            wall_s: wall.as_secs_f64(),
            cpu_s: reaped.cpu_micros.load(Ordering::Relaxed) as f64 / 1e6,
            memory_bytes: watch.usage.memory_bytes.max(reaped.peak_bytes.load(Ordering::Relaxed)),
        };
        let excess = excess
            .or_else(|| spec.excess(&usage, 0, watch.printed_bytes()))
            .or_else(|| spec.disk_excess(disk_before));
        Ok(Some(Outcome { end: excess.map_or(end.clone(), End::Exceeded), usage, printed: watch.printed }))
    })
}

type Confined = io::Result<(Option<OwnedFd>, Instant)>;

/// Confines this thread and starts the program from it.
fn launch(
    spec: &Spec,
    ready: &mpsc::Sender<Confined>,
    stdout: &PipeWriter,
    stderr: &PipeWriter,
) -> io::Result<(i32, Instant)> {
    let confined = confine::this_thread(spec).map(|listener| (listener, Instant::now()));
    let is_confined = confined.is_ok();
    if ready.send(confined).is_err() || !is_confined {
        return Err(io::Error::other("not confined"));
    }
    let mut tries = 0;
    loop {
        let start = Instant::now();
        match spec.start(stdout, stderr) {
            // Another of the grader's threads was starting a process while this program was being copied.
            Err(error) if error.kind() == io::ErrorKind::ExecutableFileBusy && tries < 20 => tries += 1,
            other => return other.map(|child| (child.id() as i32, start)),
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Waits for all descendants. Closing `on_end` tells the main thread that the program has ended.
fn reap(program: i32, start: Instant, on_end: PipeWriter, reaped: &Reaped) {
    let mut on_end = Some(on_end);
    loop {
        // SAFETY: `rusage` is plain numbers, for which zeros are valid.
        let (mut status, mut usage) = (0, unsafe { std::mem::zeroed::<libc::rusage>() });
        // SAFETY: both pointers are to live local variables.
        let pid = match checked(unsafe { libc::wait4(-1, &mut status, libc::__WALL, &mut usage) }.into()) {
            Ok(pid) => pid as i32,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(_) => return,
        };
        let wall = start.elapsed();
        let micros =
            [usage.ru_utime, usage.ru_stime].map(|time| time.tv_sec as u64 * 1_000_000 + time.tv_usec as u64);
        reaped.cpu_micros.fetch_add(micros[0] + micros[1], Ordering::Relaxed);
        reaped.peak_bytes.fetch_max(usage.ru_maxrss as u64 * 1024, Ordering::Relaxed);
        if pid == program {
            let end = if libc::WIFSIGNALED(status) {
                End::Signalled(libc::WTERMSIG(status))
            } else {
                End::Exited(libc::WEXITSTATUS(status))
            };
            reaped.program.get_or_init(|| (end, wall));
            on_end.take();
        }
    }
}

enum Verdict {
    /// The program has ended, or has passed this limit.
    Over(Option<Excess>),
    Abandoned,
}

struct Watch<'a> {
    spec: &'a Spec,
    start: Instant,
    listener: Option<OwnedFd>,
    /// Standard output and error, until they close.
    pipes: [Option<PipeReader>; 2],
    printed: [Vec<u8>; 2],
    /// The last sample, with the peak of memory.
    usage: Usage,
}

impl Watch<'_> {
    fn printed_bytes(&self) -> usize {
        self.printed[0].len() + self.printed[1].len()
    }

    /// Reads once from a pipe. Returns whether it is still open.
    fn collect(&mut self, stream: usize) -> bool {
        let mut buffer = [0; 1 << 16];
        match self.pipes[stream].as_mut().map(|pipe| pipe.read(&mut buffer)) {
            Some(Ok(length @ 1..)) => self.printed[stream].extend(&buffer[..length]),
            Some(Err(error)) if error.kind() == io::ErrorKind::Interrupted => (),
            _ => self.pipes[stream] = None,
        }
        self.pipes[stream].is_some()
    }

    fn until_end(
        &mut self,
        reaped: &Reaped,
        disk_before: u64,
        abandoned: [RawFd; 2],
        ended: RawFd,
    ) -> io::Result<Verdict> {
        let (mut next_sample, mut samples, mut processes) = (SAMPLE_EVERY, 0, 0);
        loop {
            let fd = |open: Option<&dyn AsRawFd>| open.map_or(-1, AsRawFd::as_raw_fd);
            let [stdout, stderr] = self.pipes.each_ref().map(|pipe| fd(pipe.as_ref().map(|pipe| pipe as _)));
            let watched = [
                abandoned[0],
                abandoned[1],
                ended,
                stdout,
                stderr,
                fd(self.listener.as_ref().map(|listener| listener as _)),
            ];
            let mut polled = watched.map(|fd| libc::pollfd { fd, events: libc::POLLIN, revents: 0 });
            let timeout =
                next_sample.min(self.spec.caps.wall).saturating_sub(self.start.elapsed()).as_millis() as i32
                    + 1;
            // SAFETY: the pointer and the count describe the array above.
            match checked(unsafe { libc::poll(polled.as_mut_ptr(), polled.len() as _, timeout) }.into()) {
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => (),
            }
            let [gone, terminated, ended, stdout, stderr, question] = polled.map(|polled| polled.revents);
            if gone | terminated != 0 {
                return Ok(Verdict::Abandoned);
            } else if ended != 0 {
                return Ok(Verdict::Over(None));
            }
            for (stream, _) in [stdout, stderr].into_iter().enumerate().filter(|&(_, events)| events != 0) {
                self.collect(stream);
            }
            match &self.listener {
                Some(listener) if question & libc::POLLIN != 0 => {
                    mediate::answer(listener, &self.spec.scratch)
                }
                Some(_) if question != 0 => self.listener = None,
                _ => (),
            }

            let mut on_disk = None;
            if self.start.elapsed() >= next_sample {
                // Read first: a process that is reaped during the sample must not count twice.
                let finished = reaped.cpu_micros.load(Ordering::Relaxed) as f64 / 1e6;
                let sample = tree::sample(self.usage.memory_bytes, self.spec.caps.processes);
                self.usage.cpu_s = finished + sample.cpu_s;
                self.usage.memory_bytes = self.usage.memory_bytes.max(sample.memory_bytes);
                (samples, processes) = (samples + 1, sample.processes);
                on_disk = (samples % SAMPLES_PER_DISK_CHECK == 0)
                    .then(|| self.spec.disk_excess(disk_before))
                    .flatten();
                next_sample = self.start.elapsed() + SAMPLE_EVERY;
            }
            self.usage.wall_s = self.start.elapsed().as_secs_f64();
            if let Some(excess) = self.spec.excess(&self.usage, processes, self.printed_bytes()).or(on_disk) {
                // If the program ended meanwhile, the reaper's exact figures decide about time.
                let is_time = matches!(excess.limit, super::Limit::WallTime | super::Limit::CpuTime);
                return Ok(Verdict::Over(
                    Some(excess).filter(|_| !is_time || reaped.program.get().is_none()),
                ));
            }
        }
    }
}
