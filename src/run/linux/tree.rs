//! The supervisor's descendants, as /proc shows them.

use std::collections::HashMap;
use std::fs;

fn numbered(folder: &str) -> impl Iterator<Item = i32> + use<> {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

/// The fields of `/proc/<pid>/stat`, numbered as in proc(5).
struct Stat(Vec<u64>);

impl Stat {
    const PARENT: usize = 4;
    const GROUP: usize = 5;
    const TIMES: [usize; 4] = [14, 15, 16, 17];
    const THREADS: usize = 20;
    const RESIDENT_PAGES: usize = 24;

    fn of(pid: i32) -> Option<Self> {
        // The second field is the program's name, which may hold anything.
        let line = fs::read(format!("/proc/{pid}/stat")).ok()?;
        let fields = str::from_utf8(&line[line.iter().rposition(|&byte| byte == b')')? + 1..]).ok()?;
        Some(Self(
            fields
                .split_whitespace()
                .take(Self::RESIDENT_PAGES)
                .map(|field| field.parse().unwrap_or(0))
                .collect(),
        ))
    }

    fn field(&self, number: usize) -> u64 {
        self.0.get(number - 3).copied().unwrap_or(0)
    }
}

/// Calls `visit` with each descendant, parents first, until it returns false.
fn descendants(mut visit: impl FnMut(i32) -> bool) {
    let me = std::process::id() as i32;
    // Not every kernel lists children; then the parent of every process has to be read.
    let mut by_parent = (!fs::exists(format!("/proc/{me}/task/{me}/children")).unwrap_or(false)).then(|| {
        let mut by_parent = HashMap::<i32, Vec<i32>>::new();
        for (pid, stat) in numbered("/proc").filter_map(|pid| Some((pid, Stat::of(pid)?))) {
            by_parent.entry(stat.field(Stat::PARENT) as i32).or_default().push(pid);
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
    let parent =
        |&pid: &i32| Stat::of(pid).map(|stat| stat.field(Stat::PARENT) as i32).filter(|&parent| parent > 0);
    std::iter::successors(Some(pid), parent)
        .skip(1)
        .take(1 << 16)
        .any(|ancestor| ancestor as u32 == std::process::id())
}

/// Whether a descendant is in this process group. The supervisor leads a session, so then all its members are descendants.
pub fn has_group(group: i32) -> bool {
    let mut found = false;
    descendants(|pid| {
        found = Stat::of(pid).is_some_and(|stat| stat.field(Stat::GROUP) == group as u64);
        !found
    });
    found && group as u32 != std::process::id()
}

/// Kills each descendant with its process group. A group dies at one stroke, which forking cannot outrun.
pub fn kill_all() {
    descendants(|pid| {
        // SAFETY: these calls take no pointers.
        unsafe {
            let group = libc::getpgid(pid);
            if group > 1 && group != libc::getpgrp() {
                libc::kill(-group, libc::SIGKILL);
            }
            libc::kill(pid, libc::SIGKILL);
        }
        true
    });
}

#[derive(Default)]
pub struct Sample {
    pub cpu_s: f64,
    pub memory_bytes: u64,
    pub processes: u64,
}

/// What the live descendants use. Counting stops past `most_processes`.
pub fn sample(peak_bytes: u64, most_processes: u64) -> Sample {
    // SAFETY: `sysconf` takes no pointers.
    let [ticks, page] =
        [libc::_SC_CLK_TCK, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) } as u64);
    let (mut sample, mut residents) = (Sample::default(), Vec::new());
    descendants(|pid| {
        if let Some(stat) = Stat::of(pid) {
            sample.cpu_s +=
                Stat::TIMES.iter().map(|&time| stat.field(time)).sum::<u64>() as f64 / ticks as f64;
            sample.processes += stat.field(Stat::THREADS).max(1);
            residents.push((pid, stat.field(Stat::RESIDENT_PAGES) * page));
        }
        sample.processes <= most_processes
    });
    sample.memory_bytes = residents.iter().map(|&(_, bytes)| bytes).sum();
    // Forked processes share pages, which that sum counts for each. Reading their fair shares slows
    // a program down, so it is done only if the others add a good deal and the peak is at stake.
    let largest = residents.iter().map(|&(_, bytes)| bytes).max().unwrap_or(0);
    if sample.memory_bytes > peak_bytes && sample.memory_bytes > largest + (32 << 20) {
        sample.memory_bytes =
            residents.iter().map(|&(pid, resident)| proportional_share(pid).unwrap_or(resident)).sum();
    } else if residents.len() > 1 {
        sample.memory_bytes = largest;
    }
    sample
}

fn proportional_share(pid: i32) -> Option<u64> {
    match fs::read_to_string(format!("/proc/{pid}/smaps_rollup")) {
        Ok(text) => Some(
            text.lines().find_map(|line| {
                line.strip_prefix("Pss:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
            })? * 1024,
        ),
        Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => None,
        // It has ended since it was listed.
        Err(_) => Some(0),
    }
}
