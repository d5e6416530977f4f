//! Finding out, by trying, which protections this kernel has and which cores there are.

use std::collections::HashSet;
use std::fs;

use procfs::KernelVersion;
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu};

use super::seccomp;
use crate::machine::{KernelFeatures, is_turned_off};

/// Notifications came in Linux 5.0, but the supervisor can hand over a file only since this release.
const NOTIFICATIONS_SINCE: KernelVersion = KernelVersion { major: 5, minor: 9, patch: 0 };

/// The kernel's features for a sandbox.
pub fn features() -> KernelFeatures {
    let seccomp = !is_turned_off("seccomp") && filter_works(KernelFeatures::default());
    let notifications = seccomp
        && !is_turned_off("notifications")
        && KernelVersion::current().is_ok_and(|release| release >= NOTIFICATIONS_SINCE)
        && filter_works(KernelFeatures { notifications: true, ..KernelFeatures::default() });
    KernelFeatures {
        namespaces: !is_turned_off("namespaces"),
        landlock_abi: landlock_abi(),
        seccomp,
        notifications,
        proc: fs::exists("/proc/self/stat").unwrap_or(false),
    }
}

fn landlock_abi() -> u8 {
    // SAFETY: with a null attribute and flag 1, the call only reports the version.
    let version =
        unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, std::ptr::null::<u8>(), 0usize, 1u32) };
    // The variable makes this kernel act as an older one. It can only take protections away, and the results say so.
    let ceiling = std::env::var("PDLAB_LANDLOCK_ABI").ok().and_then(|ceiling| ceiling.parse().ok());
    (version.clamp(0, 255) as u8).min(ceiling.unwrap_or(u8::MAX))
}

/// A filter cannot be taken off again, so it is tried on a thread of its own.
fn filter_works(features: KernelFeatures) -> bool {
    std::thread::spawn(move || seccomp::install(features.protections()).is_ok()).join().unwrap_or(false)
}

/// The allowed cores: one of each physical core first, starting from the one that this thread is on.
pub fn cores() -> Vec<usize> {
    let current = sched_getcpu();
    let Ok(allowed) = sched_getaffinity(None) else { return vec![current] };
    let mut cores: Vec<usize> = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core)).collect();
    cores.sort_by_key(|&core| core < current);

    let mut physical_cores = HashSet::new();
    let (firsts, siblings): (Vec<usize>, Vec<usize>) = cores.into_iter().partition(|core| {
        let threads =
            fs::read_to_string(format!("/sys/devices/system/cpu/cpu{core}/topology/thread_siblings_list"));
        physical_cores.insert(threads.unwrap_or(core.to_string()))
    });
    [firsts, siblings].concat()
}
