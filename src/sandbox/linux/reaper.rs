//! Waiting for the program and for every orphan process that it leaves.
//! That gives their exact CPU time and memory.

use std::io::{self, PipeWriter};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::sandbox::outcome::End;

/// A program that has been started.
pub struct Started {
    pub pid: i32,
    pub at: Instant,
}

/// How the program itself ended, and how long it ran.
pub struct Ended {
    pub end: End,
    pub wall: Duration,
}

/// What the reaper has learnt so far.
#[derive(Default)]
pub struct Reaped {
    program: OnceLock<Ended>,
    cpu_micros: AtomicU64,
    peak_bytes: AtomicU64,
}

impl Reaped {
    pub fn program(&self) -> Option<&Ended> {
        self.program.get()
    }

    pub fn cpu_s(&self) -> f64 {
        self.cpu_micros.load(Ordering::Relaxed) as f64 / 1e6
    }

    pub fn peak_bytes(&self) -> u64 {
        self.peak_bytes.load(Ordering::Relaxed)
    }

    /// Waits for all descendants. Closing `on_end` tells the watch that the program has ended.
    pub fn reap_all(&self, program: Started, on_end: PipeWriter) {
        let mut on_end = Some(on_end);
        loop {
            let mut status = 0;
            // SAFETY: `rusage` is plain numbers, for which zeros are valid.
            let mut usage = unsafe { std::mem::zeroed::<libc::rusage>() };
            // SAFETY: both pointers are to live local variables.
            let pid = unsafe { libc::wait4(-1, &mut status, libc::__WALL, &mut usage) };
            let wall = program.at.elapsed();
            if pid < 0 && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted {
                continue;
            }
            if pid < 0 {
                return;
            }
            self.cpu_micros.fetch_add(micros(usage.ru_utime) + micros(usage.ru_stime), Ordering::Relaxed);
            self.peak_bytes.fetch_max(usage.ru_maxrss as u64 * 1024, Ordering::Relaxed);
            if pid == program.pid {
                self.program.get_or_init(|| Ended { end: end_of(status), wall });
                on_end.take();
            }
        }
    }
}

fn micros(time: libc::timeval) -> u64 {
    time.tv_sec as u64 * 1_000_000 + time.tv_usec as u64
}

fn end_of(status: i32) -> End {
    if libc::WIFSIGNALED(status) {
        End::Signalled(libc::WTERMSIG(status))
    } else {
        End::Exited(libc::WEXITSTATUS(status))
    }
}
