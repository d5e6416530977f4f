//! Confinement from the kernel's own means, none of which needs root: Landlock for files, seccomp
//! for system calls, resource limits and CPU affinity.

use std::io;
use std::os::fd::OwnedFd;

use landlock::{
    ABI, Access, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetStatus, Scope, path_beneath_rules,
};

use super::seccomp::{self, checked};
use crate::run::machine::Protections;
use crate::run::spec::Spec;

/// The first version of Landlock that keeps signals inside a sandbox.
pub const SCOPES_SIGNALS: u8 = 6;
const DEVICES: [&str; 5] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

fn landlock_abi() -> u8 {
    // SAFETY: with a null attribute and flag 1, the call only reports the version.
    let version =
        unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, std::ptr::null::<u8>(), 0usize, 1u32) };
    // The variable makes this kernel act as an older one. It can only take protections away, and the results say so.
    let ceiling = std::env::var("PDLAB_LANDLOCK_ABI").ok().and_then(|ceiling| ceiling.parse().ok());
    (version.clamp(0, 255) as u8).min(ceiling.unwrap_or(u8::MAX))
}

pub fn probe() -> Protections {
    let landlock_abi = landlock_abi();
    // A filter cannot be taken off again, so each is tried on a thread of its own.
    let works = |file_metadata| {
        let protections = Protections { file_metadata, landlock_abi, ..Protections::default() };
        std::thread::spawn(move || no_new_privileges().and_then(|()| seccomp::install(protections)).is_ok())
            .join()
            .unwrap_or(false)
    };
    // Notifications came in Linux 5.0, but letting a call go on only in 5.5; Landlock is younger than both.
    let (network, file_metadata) = (works(false), landlock_abi > 0 && works(true));
    Protections {
        files: landlock_abi > 0,
        network,
        signals: landlock_abi >= SCOPES_SIGNALS || file_metadata,
        file_metadata,
        process_tree: std::fs::exists("/proc/self/stat").unwrap_or(false),
        landlock_abi,
    }
}

/// The allowed cores: one of each physical core first, starting from the one that this thread is on.
pub fn cores() -> Vec<usize> {
    // SAFETY: a `cpu_set_t` is a bit array, for which zeros are valid; the size passed is its own.
    let (allowed, current) = unsafe {
        let mut set = std::mem::zeroed::<libc::cpu_set_t>();
        libc::sched_getaffinity(0, size_of_val(&set), &mut set);
        (
            (0..libc::CPU_SETSIZE as usize).filter(|&core| libc::CPU_ISSET(core, &set)).collect::<Vec<_>>(),
            libc::sched_getcpu(),
        )
    };
    let mut seen = std::collections::HashSet::new();
    let (after, before): (Vec<usize>, Vec<usize>) =
        allowed.into_iter().partition(|&core| core as i32 >= current);
    let (first, siblings): (Vec<usize>, Vec<usize>) = after.into_iter().chain(before).partition(|core| {
        let siblings = std::fs::read_to_string(format!(
            "/sys/devices/system/cpu/cpu{core}/topology/thread_siblings_list"
        ));
        seen.insert(siblings.unwrap_or(core.to_string()))
    });
    [first, siblings].concat()
}

fn no_new_privileges() -> io::Result<()> {
    // SAFETY: this option takes no pointers.
    checked(unsafe { libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) }.into()).map(drop)
}

/// Confines the calling thread and all that it starts. Returns where seccomp's questions arrive.
pub fn this_thread(spec: &Spec) -> io::Result<Option<OwnedFd>> {
    // SAFETY: as in `cores`; the numbers come from there, so they are inside the set.
    unsafe {
        let mut set = std::mem::zeroed::<libc::cpu_set_t>();
        spec.cores.iter().for_each(|&core| libc::CPU_SET(core, &mut set));
        checked(libc::sched_setaffinity(0, size_of_val(&set), &set).into())?;
    }
    if spec.protections.files {
        restrict_files(spec).map_err(io::Error::other)?;
    }
    if !spec.protections.network {
        return Ok(None);
    }
    no_new_privileges()?;
    drop_capabilities()?;
    seccomp::install(spec.protections)
}

fn restrict_files(spec: &Spec) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let abi = ABI::from(i32::from(spec.protections.landlock_abi.min(SCOPES_SIGNALS)));
    let mut ruleset = Ruleset::default().handle_access(AccessFs::from_all(abi))?;
    if spec.protections.landlock_abi >= SCOPES_SIGNALS {
        ruleset = ruleset.scope(Scope::from_all(abi))?;
    }
    let status = ruleset
        .create()?
        .add_rules(path_beneath_rules(&spec.readable, AccessFs::from_read(abi)))?
        .add_rules(path_beneath_rules(DEVICES, AccessFs::from_all(abi)))?
        .add_rules(path_beneath_rules(
            [&spec.scratch],
            AccessFs::from_all(abi) & !(AccessFs::MakeBlock | AccessFs::MakeChar),
        ))?
        .restrict_self()?;
    if status.ruleset == RulesetStatus::NotEnforced { Err("Landlock is not enforced".into()) } else { Ok(()) }
}

/// Under root, takes away all privileges but that of passing through other users' folders, which
/// toolchains may lie in. Landlock still decides what can be read.
fn drop_capabilities() -> io::Result<()> {
    const VERSION_3: u32 = 0x2008_0522;
    const DAC_READ_SEARCH: u32 = 1 << 2;
    // The header is a version and a thread; the data is two sets of effective, permitted and inheritable bits.
    let (mut header, mut data) = ([VERSION_3, 0], [0u32; 6]);
    // SAFETY: the arrays have the layout and size that version 3 of these calls expects.
    unsafe {
        checked(libc::syscall(libc::SYS_capget, header.as_mut_ptr(), data.as_mut_ptr()))?;
        let kept = data[1] & DAC_READ_SEARCH;
        checked(libc::syscall(libc::SYS_capset, header.as_mut_ptr(), [kept, kept, 0, 0, 0, 0].as_ptr()))
            .map(drop)
    }
}
