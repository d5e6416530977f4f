//! The supervisor's descendants, as /proc shows them.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::time::Duration;

use procfs::FromRead;
use procfs::process::Stat;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use super::other_work::{ThreadTimes, Threads};

fn numbered(folder: &str) -> impl Iterator<Item = i32> + use<> {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

fn stat_of(pid: i32) -> Option<Stat> {
    Stat::from_file(format!("/proc/{pid}/stat")).ok()
}

/// Calls `visit` with each descendant, parents first, until it returns false.
fn descendants(mut visit: impl FnMut(i32) -> bool) {
    let me = std::process::id() as i32;
    // Not every kernel lists children; then the parent of every process has to be read.
    let mut by_parent = (!fs::exists(format!("/proc/{me}/task/{me}/children")).unwrap_or(false)).then(|| {
        let mut by_parent = HashMap::<i32, Vec<i32>>::new();
        for (pid, stat) in numbered("/proc").filter_map(|pid| Some((pid, stat_of(pid)?))) {
            by_parent.entry(stat.ppid).or_default().push(pid);
        }
        by_parent
    });
    let mut pending = vec![me];
    while let Some(pid) = pending.pop().filter(|&pid| pid == me || visit(pid)) {
        if let Some(by_parent) = &mut by_parent {
            pending.extend(by_parent.remove(&pid).unwrap_or_default());
            continue;
        }
        for thread in numbered(&format!("/proc/{pid}/task")) {
            let children =
                fs::read_to_string(format!("/proc/{pid}/task/{thread}/children")).unwrap_or_default();
            pending.extend(children.split_whitespace().filter_map(|child| child.parse::<i32>().ok()));
        }
    }
}

/// Whether a process or thread descends from the supervisor.
pub fn is_descendant(pid: i32) -> bool {
    let parent = |&pid: &i32| stat_of(pid).map(|stat| stat.ppid).filter(|&parent| parent > 0);
    std::iter::successors(Some(pid), parent)
        .skip(1)
        .take(1 << 16)
        .any(|ancestor| ancestor as u32 == std::process::id())
}

/// Whether a descendant is in this process group. The supervisor leads a session, so then all its members are descendants.
pub fn has_group(group: i32) -> bool {
    let mut found = false;
    descendants(|pid| {
        found = stat_of(pid).is_some_and(|stat| stat.pgrp == group);
        !found
    });
    found && group as u32 != std::process::id()
}

/// Kills each descendant with its process group. A group is killed all at once, so a fork cannot escape.
pub fn kill_all() {
    signal_all(|pid| {
        let group = stat_of(pid.as_raw_pid())
            .map(|stat| stat.pgrp)
            .filter(|&group| group > 1 && group as u32 != std::process::id());
        if let Some(group) = group.and_then(Pid::from_raw) {
            let _ = kill_process_group(group, Signal::KILL);
        }
        Signal::KILL
    });
}

/// Keeps all descendants from running for a while.
pub fn stop_for(pause: Duration) {
    signal_all(|_| Signal::STOP);
    std::thread::sleep(pause);
    signal_all(|_| Signal::CONT);
}

/// One that has ended meanwhile needs no signal.
fn signal_all(signal_for: impl Fn(Pid) -> Signal) {
    descendants(|pid| {
        let _ = Pid::from_raw(pid).map(|pid| kill_process(pid, signal_for(pid)));
        true
    });
}

#[derive(Default)]
pub struct Sample {
    pub cpu_s: f64,
    pub memory_bytes: u64,
    pub processes: u64,
}

/// A process and its resident memory.
struct Resident {
    pid: i32,
    bytes: u64,
}

/// What the live descendants use. Counting stops past `max_processes`.
pub fn sample(peak_bytes: u64, max_processes: u64, threads: &mut Threads) -> Sample {
    let ticks_per_second = rustix::param::clock_ticks_per_second() as f64;
    let page_bytes = rustix::param::page_size() as u64;
    let mut sample = Sample::default();
    let mut residents = Vec::new();
    descendants(|pid| {
        if let Some(stat) = stat_of(pid) {
            let ticks = stat.utime + stat.stime + (stat.cutime + stat.cstime) as u64;
            sample.cpu_s += ticks as f64 / ticks_per_second;
            sample.processes += stat.num_threads.max(1) as u64;
            for thread in numbered(&format!("/proc/{pid}/task")) {
                threads.note(thread, ThreadTimes::of(thread));
            }
            residents.push(Resident { pid, bytes: stat.rss * page_bytes });
        }
        sample.processes <= max_processes
    });
    sample.memory_bytes = memory_of(&residents, peak_bytes);
    sample
}

/// Forked processes share pages, which a plain sum counts for each.
/// Reading their proportional shares slows a program down.
/// So it is done only if the smaller processes add much, and the sum could be a new peak.
fn memory_of(residents: &[Resident], peak_bytes: u64) -> u64 {
    const LARGE_ADDITION: u64 = 32 << 20;
    let sum: u64 = residents.iter().map(|resident| resident.bytes).sum();
    let largest = residents.iter().map(|resident| resident.bytes).max().unwrap_or(0);
    if sum <= peak_bytes || sum <= largest + LARGE_ADDITION {
        return largest;
    }
    let share = |resident: &Resident| {
        proportional_share(Path::new(&format!("/proc/{}", resident.pid)), resident.bytes)
    };
    sum_of_shares(residents, peak_bytes, share)
}

/// The shares are read one after another, and a process that ends meanwhile leaves its share to the others.
/// Those pages would count twice. So a new peak is read again, and each process counts with its smaller share.
fn sum_of_shares<T>(processes: &[T], peak_bytes: u64, mut share: impl FnMut(&T) -> u64) -> u64 {
    let first: Vec<u64> = processes.iter().map(&mut share).collect();
    let sum = first.iter().sum();
    if sum <= peak_bytes {
        return sum;
    }
    processes.iter().zip(first).map(|(process, first)| share(process).min(first)).sum()
}

/// The memory of the process with this folder in /proc, each shared page divided among its users.
fn proportional_share(process: &Path, resident_bytes: u64) -> u64 {
    // Kernels before 4.14 have only the second file, and some have neither.
    for name in ["smaps_rollup", "smaps"] {
        if let Ok(text) = fs::read_to_string(process.join(name)) {
            let kibibytes =
                |line: &str| line.strip_prefix("Pss:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok();
            return text.lines().filter_map(kibibytes).sum::<u64>() * 1024;
        }
    }
    let has_ended = !process.exists();
    if has_ended { 0 } else { resident_bytes }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_pages_count_once_whenever_their_processes_end() {
        const SHARED: u64 = 60;
        // Each of four processes ends before one of the eight readings, or after all.
        for choice in 0..9u64.pow(4) {
            let ends = [0, 1, 2, 3].map(|process| choice / 9u64.pow(process) % 9);
            let mut now = 0;
            let share = |&end: &u64| {
                now += 1;
                let alive = ends.iter().filter(|&&other| other >= now).count() as u64;
                if end >= now { SHARED / alive } else { 0 }
            };
            assert!(sum_of_shares(&ends, 0, share) <= SHARED, "{ends:?}");
        }
        assert_eq!(sum_of_shares(&[20, 40], 0, |&share| share), 60);
    }

    #[test]
    fn memory_counts_on_a_kernel_without_smaps_rollup() {
        let process = tempfile::tempdir().unwrap();
        assert_eq!(proportional_share(process.path(), 7000), 7000);
        fs::write(process.path().join("smaps"), "Rss: 8 kB\nPss: 4 kB\nPss_Dirty: 4 kB\nPss:  1 kB\n")
            .unwrap();
        assert_eq!(proportional_share(process.path(), 7000), 5 * 1024);
        assert_eq!(proportional_share(&process.path().join("ended"), 7000), 0);
    }
}
