//! Watching a running program: collecting what it prints, and sampling its processes against the limits.

use std::io::{self, PipeReader, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::time::{Duration, Instant};

use super::reaper::Reaped;
use super::tree;
use super::waiting::{SAMPLE_EVERY, Waiting};
use crate::sandbox::outcome::{Excess, Limit, Printed, Usage};
use crate::sandbox::spec::Spec;

/// Looking through the scratch folder costs more, so it is done once in this many samples.
const SAMPLES_PER_DISK_CHECK: u32 = 20;
/// Time spent waiting for a busy core does not count towards the time limit, up to this many limits in all.
const MAX_TIME_LIMITS: f64 = 10.0;

/// Why the watch is over.
pub enum Finish {
    Ended,
    Exceeded(Excess),
    /// The program hardly got to run, and waiting longer is no use.
    Starved,
    /// The grader has gone away, or a signal said to end.
    Abandoned,
}

/// Descriptors that become readable when the watch is over.
pub struct EndSignals {
    pub grader_gone: RawFd,
    pub told_to_end: RawFd,
    pub program_ended: RawFd,
}

/// Standard output or standard error.
struct Stream {
    /// `None` once it has closed.
    pipe: Option<PipeReader>,
    text: Vec<u8>,
    echoes: bool,
}

impl Stream {
    fn descriptor(&self) -> RawFd {
        self.pipe.as_ref().map_or(-1, AsRawFd::as_raw_fd)
    }

    fn read_once(&mut self) {
        let Some(pipe) = &mut self.pipe else { return };
        let mut buffer = [0; 1 << 16];
        match pipe.read(&mut buffer) {
            Ok(length @ 1..) => {
                self.text.extend(&buffer[..length]);
                self.echoes = self.echoes && io::stderr().write_all(&buffer[..length]).is_ok();
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => (),
            _ => self.pipe = None,
        }
    }
}

pub struct Watch<'a> {
    spec: &'a Spec,
    start: Instant,
    stdout: Stream,
    stderr: Stream,
    /// The size of the scratch folder at the start.
    disk_before: u64,
    samples: u32,
    /// As of the last sample, with the peak of memory.
    usage: Usage,
    processes: u64,
    waiting: Waiting,
}

impl<'a> Watch<'a> {
    pub fn new(spec: &'a Spec, stdout: PipeReader, stderr: PipeReader, disk_before: u64) -> Self {
        Self {
            spec,
            start: Instant::now(),
            stdout: Stream { pipe: Some(stdout), text: Vec::new(), echoes: spec.echoes },
            stderr: Stream { pipe: Some(stderr), text: Vec::new(), echoes: spec.echoes },
            disk_before,
            samples: 0,
            usage: Usage::default(),
            processes: 0,
            waiting: Waiting::new(spec.cores.len()),
        }
    }

    pub fn until_finish(&mut self, reaped: &Reaped, alarms: &EndSignals) -> io::Result<Finish> {
        let mut next_sample = SAMPLE_EVERY;
        loop {
            if let Some(finish) = self.wait_and_collect(alarms, next_sample)? {
                return Ok(finish);
            }
            if self.start.elapsed() >= next_sample {
                self.sample(reaped);
                next_sample = self.start.elapsed() + SAMPLE_EVERY;
                if self.samples.is_multiple_of(SAMPLES_PER_DISK_CHECK)
                    && let Some(excess) = self.spec.disk_excess(self.disk_before)
                {
                    return Ok(Finish::Exceeded(excess));
                }
            }
            if let Some(excess) = self.spec.excess(&self.usage, self.processes, self.printed_bytes()) {
                // If the program ended meanwhile, the reaper's exact figures decide about time.
                let is_time = matches!(excess.limit, Limit::WallTime | Limit::CpuTime);
                let has_ended = reaped.program().is_some();
                return Ok(if is_time && has_ended { Finish::Ended } else { Finish::Exceeded(excess) });
            }
            if self.usage.wall_s > MAX_TIME_LIMITS * self.spec.caps.wall.as_secs_f64() {
                return Ok(Finish::Starved);
            }
        }
    }

    /// Sleeps until `wake_at` or until something happens, and reads what has been printed.
    fn wait_and_collect(&mut self, alarms: &EndSignals, wake_at: Duration) -> io::Result<Option<Finish>> {
        let watched = [
            alarms.grader_gone,
            alarms.told_to_end,
            alarms.program_ended,
            self.stdout.descriptor(),
            self.stderr.descriptor(),
        ];
        let mut polled = watched.map(|fd| libc::pollfd { fd, events: libc::POLLIN, revents: 0 });
        let timeout_ms = wake_at.saturating_sub(self.start.elapsed()).as_millis() as i32 + 1;
        // SAFETY: the pointer and the count describe the array above.
        if unsafe { libc::poll(polled.as_mut_ptr(), polled.len() as _, timeout_ms) } < 0 {
            let error = io::Error::last_os_error();
            return if error.kind() == io::ErrorKind::Interrupted { Ok(None) } else { Err(error) };
        }
        let [grader_gone, told_to_end, program_ended, stdout, stderr] =
            polled.map(|polled| polled.revents != 0);
        if grader_gone || told_to_end {
            return Ok(Some(Finish::Abandoned));
        }
        if program_ended {
            return Ok(Some(Finish::Ended));
        }
        if stdout {
            self.stdout.read_once();
        }
        if stderr {
            self.stderr.read_once();
        }
        Ok(None)
    }

    fn sample(&mut self, reaped: &Reaped) {
        // Read first: a process that is reaped during the sample must not count twice.
        let finished_cpu_s = reaped.cpu_s();
        let sample = tree::sample(self.usage.memory_bytes, self.spec.caps.processes, self.spec.cores.len());
        self.samples += 1;
        self.processes = sample.processes;
        self.usage.wall_s = self.start.elapsed().as_secs_f64();
        self.usage.cpu_s = finished_cpu_s + sample.cpu_s;
        self.usage.memory_bytes = self.usage.memory_bytes.max(sample.memory_bytes);
        // A program that has ended has no ready thread either, but it is not blocked.
        if sample.has_live_process {
            self.waiting.add_sample(self.usage.wall_s, sample.ready_threads);
        }
        self.usage.waited_s = self.waiting.seconds(self.usage.wall_s, self.usage.cpu_s);
    }

    fn printed_bytes(&self) -> usize {
        self.stdout.text.len() + self.stderr.text.len()
    }

    /// The exact figures, once every process has been reaped.
    pub fn final_usage(&self, reaped: &Reaped, wall: Duration) -> Usage {
        Usage {
            wall_s: wall.as_secs_f64(),
            cpu_s: reaped.cpu_s(),
            memory_bytes: self.usage.memory_bytes.max(reaped.peak_bytes()),
            waited_s: self.waiting.seconds(wall.as_secs_f64(), reaped.cpu_s()),
        }
    }

    /// All that was printed. No writer may be left, so that the pipes come to their end.
    pub fn into_printed(mut self) -> Printed {
        for stream in [&mut self.stdout, &mut self.stderr] {
            while stream.pipe.is_some() {
                stream.read_once();
            }
        }
        Printed { stdout: self.stdout.text, stderr: self.stderr.text }
    }
}
