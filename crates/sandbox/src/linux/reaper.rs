//! Waiting for the program and for every orphan process that it leaves.
//! That gives their exact CPU time and memory.

use std::io;
use std::io::PipeWriter;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::other_work::ThreadTimes;
use crate::outcome::End;

/// A program that has been started.
pub struct Started {
    pub pid: i32,
    pub at: Instant,
}

/// How the program itself ended, and how long it ran.
pub struct Ended {
    pub end: End,
    pub wall: Duration,
    pub pid: i32,
    /// Of its first thread.
    pub times: Option<ThreadTimes>,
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
        while let Some(pid) = next_to_end() {
            let wall = program.at.elapsed();
            let times = ThreadTimes::of(pid);
            let mut status = 0;
            // SAFETY: `rusage` is plain numbers, for which zeros are valid.
            let mut usage = unsafe { std::mem::zeroed::<libc::rusage>() };
            // SAFETY: both pointers are to live local variables.
            unsafe { libc::wait4(pid, &mut status, libc::__WALL, &mut usage) };
            self.cpu_micros.fetch_add(micros(usage.ru_utime) + micros(usage.ru_stime), Ordering::Relaxed);
            self.peak_bytes.fetch_max(usage.ru_maxrss as u64 * 1024, Ordering::Relaxed);
            if pid == program.pid {
                self.program.get_or_init(|| Ended { end: end_of(status), wall, pid, times });
                on_end.take();
            }
        }
    }
}

/// Waits until a child ends, and leaves it in /proc. `None` if there is none left.
fn next_to_end() -> Option<i32> {
    loop {
        // SAFETY: `siginfo_t` is plain numbers, and the call fills in the process when it succeeds.
        unsafe {
            let mut info = std::mem::zeroed::<libc::siginfo_t>();
            if libc::waitid(libc::P_ALL, 0, &mut info, libc::WEXITED | libc::WNOWAIT | libc::__WALL) == 0 {
                return Some(info.si_pid());
            }
        }
        if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
            return None;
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
