//! The kernel's evidence that other work has kept a program from its cores.
//!
//! The kernel counts each thread's *run delay*: the time in which it was ready, and had no core.
//! Sleeping is no delay. But a program's own threads and children delay each other, and that is no evidence.
//! So only what they cannot explain counts. There are two ways to see that:
//!
//! - One thread was delayed for longer than all others of the run have computed.
//! - Threads were delayed, and the cores were busy or throttled for longer than the run has computed.
//!
//! Both give too little, never too much. Time that a virtual machine's host has taken is added.

use std::collections::HashMap;
use std::fs;

use procfs::FromRead;
use procfs::process::Schedstat;
use rustix::time::{ClockId, clock_gettime};

use crate::container::Throttling;
use crate::outcome::Usage;

/// The figures of `/proc/<thread>/schedstat`.
#[derive(Clone, Copy)]
pub struct ThreadTimes {
    cpu_s: f64,
    delay_s: f64,
}

impl ThreadTimes {
    /// `None` if the thread is gone, or the kernel does not count this.
    pub fn of(thread: i32) -> Option<Self> {
        let counted = Schedstat::from_file(format!("/proc/{thread}/schedstat")).ok()?;
        Some(Self { cpu_s: counted.sum_exec_runtime as f64 / 1e9, delay_s: counted.run_delay as f64 / 1e9 })
    }
}

/// The last figures of every thread that has been seen, also of those that have ended.
#[derive(Default)]
pub struct Threads(HashMap<i32, ThreadTimes>);

impl Threads {
    pub fn note(&mut self, thread: i32, times: Option<ThreadTimes>) {
        self.0.extend(times.map(|times| (thread, times)));
    }

    pub fn cpu_s(&self) -> f64 {
        self.0.values().map(|times| times.cpu_s).sum()
    }
}

/// What the kernel has counted for a run's cores, summed over them.
#[derive(Clone, Copy, Default)]
pub struct CoreTimes {
    idle_s: f64,
    /// Taken by the host of a virtual machine.
    stolen_s: f64,
    throttled_s: f64,
    /// The supervisor works more for a program with many threads. So its time counts as the program's.
    supervisor_s: f64,
}

fn tick_s() -> f64 {
    1.0 / rustix::param::clock_ticks_per_second() as f64
}

impl CoreTimes {
    pub fn now(cores: &[usize], throttling: &Throttling) -> Self {
        // The columns of /proc/stat, after the core's name.
        const IDLE: [usize; 2] = [3, 4];
        const STOLEN: usize = 7;
        let own = clock_gettime(ClockId::ProcessCPUTime);
        let mut times = Self {
            throttled_s: throttling.seconds(),
            supervisor_s: own.tv_sec as f64 + own.tv_nsec as f64 / 1e9,
            ..Self::default()
        };
        for line in fs::read_to_string("/proc/stat").unwrap_or_default().lines() {
            let Some((core, columns)) = line.strip_prefix("cpu").and_then(|line| line.split_once(' ')) else {
                break;
            };
            if core.parse().is_ok_and(|core| cores.contains(&core)) {
                let ticks =
                    |column| columns.split(' ').nth(column).and_then(|text| text.parse().ok()).unwrap_or(0.0);
                times.idle_s += IDLE.map(ticks).iter().sum::<f64>() * tick_s();
                times.stolen_s += ticks(STOLEN) * tick_s();
            }
        }
        times
    }

    pub fn since(self, start: Self) -> Self {
        Self {
            idle_s: self.idle_s - start.idle_s,
            stolen_s: self.stolen_s - start.stolen_s,
            throttled_s: self.throttled_s - start.throttled_s,
            supervisor_s: self.supervisor_s - start.supervisor_s,
        }
    }
}

/// For how long other work has kept a run from its cores, at the least.
pub fn waited_s(usage: &Usage, threads: &Threads, counted: CoreTimes, cores: usize) -> f64 {
    let cores = cores as f64;
    let own_s = usage.cpu_s + counted.supervisor_s;
    let unexplained = |times: &ThreadTimes| times.delay_s - (own_s - times.cpu_s);
    let of_one_thread = threads.0.values().map(unexplained).fold(0.0, f64::max);

    // /proc/stat counts in whole ticks, so each of its columns may be one short.
    let busy_s = cores * (usage.wall_s - 2.0 * tick_s()) - counted.idle_s;
    let taken_s = (busy_s - own_s).max(0.0) + counted.throttled_s;
    let delay_s: f64 = threads.0.values().map(|times| times.delay_s).sum();
    let of_all_threads = delay_s.min(taken_s) / cores;

    let stolen_s = (counted.stolen_s / cores - tick_s()).max(0.0);
    (of_one_thread.max(of_all_threads) + stolen_s).min(usage.wall_s)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A run of 4 s on one core. Each thread is its CPU time and its delay.
    fn waited(threads: &[[f64; 2]], counted: CoreTimes) -> f64 {
        let times = threads.iter().map(|&[cpu_s, delay_s]| ThreadTimes { cpu_s, delay_s });
        let threads = Threads((0..).zip(times).collect());
        let usage = Usage { wall_s: 4.0, cpu_s: threads.cpu_s(), ..Usage::default() };
        waited_s(&usage, &threads, counted, 1).round()
    }

    fn idle(idle_s: f64) -> CoreTimes {
        CoreTimes { idle_s, ..CoreTimes::default() }
    }

    #[test]
    fn own_threads_and_sleep_are_no_evidence() {
        assert_eq!(waited(&[[1.0, 3.0]; 4], idle(0.0)), 0.0);
        assert_eq!(waited(&[[1.0, 1.0]; 2], idle(2.0)), 0.0);
        assert_eq!(waited(&[[1.0, 0.0]], idle(0.0)), 0.0, "other work ran while it slept");
    }

    #[test]
    fn other_work_shows_with_one_thread_with_several_and_with_one_after_another() {
        assert_eq!(waited(&[[1.0, 3.0]], idle(0.0)), 3.0);
        assert_eq!(waited(&[[1.0, 3.0]; 2], idle(0.0)), 2.0);
        assert_eq!(waited(&[[0.5, 0.5]; 4], idle(0.0)), 2.0);
    }

    #[test]
    fn a_containers_quota_and_a_busy_host_are_other_work() {
        assert_eq!(waited(&[[0.5, 0.5]; 4], CoreTimes { throttled_s: 2.0, ..idle(2.0) }), 2.0);
        assert_eq!(waited(&[[3.0, 0.0]], CoreTimes { stolen_s: 1.0, ..idle(0.0) }), 1.0);
    }
}
