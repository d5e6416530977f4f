//! Watching a running program: collecting what it prints, and sampling its processes against the limits.

use std::io;
use std::io::{PipeReader, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::time::{Duration, Instant};

use super::other_work::{CoreTimes, Threads};
use super::reaper::{Ended, Reaped};
use super::{other_work, tree};
use crate::outcome::{End, Excess, Printed, Usage};
use crate::spec::{Pace, Spec};

const SAMPLE_EVERY: Duration = Duration::from_millis(10);
/// Looking through the scratch folder costs more, so it is done once in this many samples.
const SAMPLES_PER_DISK_CHECK: u32 = 20;
/// At half its pace, a program runs for this many samples, and is then stopped for a little longer.
const SAMPLES_PER_STOP: u32 = 5;
/// The kernel rounds the CPU time of each process that has ended.
const ROUNDING_S: f64 = 0.001;

/// Why the watch is over.
pub enum Finish {
    Ended,
    Exceeded(Excess),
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
    threads: Threads,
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
            threads: Threads::default(),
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
                if self.spec.job.caps.pace == Pace::Half && self.samples.is_multiple_of(SAMPLES_PER_STOP) {
                    tree::stop_for(SAMPLE_EVERY * (SAMPLES_PER_STOP + 1));
                }
                next_sample = self.start.elapsed() + SAMPLE_EVERY;
                if self.samples.is_multiple_of(SAMPLES_PER_DISK_CHECK)
                    && let Some(excess) = self.spec.disk_excess(self.disk_before)
                {
                    return Ok(Finish::Exceeded(excess));
                }
            }
            if let Some(excess) = self.spec.excess(&self.usage, self.processes, self.printed_bytes()) {
                // If the program ended meanwhile, the reaper's exact figures decide about time.
                let is_time = End::Exceeded(excess).is_time_limit();
                return Ok(if is_time && reaped.program().is_some() {
                    Finish::Ended
                } else {
                    Finish::Exceeded(excess)
                });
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
        let sample = tree::sample(self.usage.memory_bytes, self.spec.job.caps.processes, &mut self.threads);
        self.samples += 1;
        self.processes = sample.processes;
        self.usage.wall_s = self.start.elapsed().as_secs_f64();
        self.usage.cpu_s = self.threads.cpu_s().max(finished_cpu_s + sample.cpu_s);
        self.usage.memory_bytes = self.usage.memory_bytes.max(sample.memory_bytes);
    }

    fn printed_bytes(&self) -> usize {
        self.stdout.text.len() + self.stderr.text.len()
    }

    /// The exact figures, once every process has been reaped.
    pub fn final_usage(&mut self, reaped: &Reaped, program: &Ended, counted: CoreTimes) -> Usage {
        self.threads.note(program.pid, program.times);
        let sampled_s = self.threads.cpu_s();
        let usage = Usage {
            wall_s: program.wall.as_secs_f64(),
            cpu_s: sampled_s.max(reaped.cpu_s()),
            lacks_cpu_time: sampled_s > reaped.cpu_s() + ROUNDING_S,
            memory_bytes: self.usage.memory_bytes.max(reaped.peak_bytes()),
            ..Usage::default()
        };
        usage.with_waiting(other_work::waited_s(&usage, &self.threads, counted, self.spec.job.cores.len()))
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
