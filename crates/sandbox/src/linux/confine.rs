//! Restricting the thread that starts the program, with three features of Linux. None of them needs root.
//!
//! - *CPU affinity* says which cores it may use.
//! - *Landlock* says which files it may open.
//! - *seccomp* says which system calls it may make.

use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;

use landlock::{
    ABI, Access, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetStatus, Scope, path_beneath_rules,
};
use rustix::thread::{CapabilitySet, CapabilitySets, CpuSet};

use super::seccomp;
use crate::machine::{LANDLOCK_ALLOWS_MOVES, LANDLOCK_COVERS_SIGNALS};
use crate::spec::{DEVICES, SHARED_FOLDERS, Spec};

/// Confines the calling thread and all that it starts. Returns where seccomp's questions arrive.
pub fn this_thread(spec: &Spec) -> io::Result<Option<OwnedFd>> {
    let mut cores = CpuSet::new();
    for &core in &spec.job.cores {
        cores.set(core);
    }
    rustix::thread::sched_setaffinity(None, &cores)?;
    let protections = spec.protections;
    // Inside namespaces Landlock is a second protection. It is left out where it would only break programs.
    if protections.relies_on_landlock() || protections.landlock_abi >= LANDLOCK_ALLOWS_MOVES {
        restrict_files(spec).map_err(io::Error::other)?;
    }
    if protections.network || protections.namespaces {
        // Without this, a program under root would get the capabilities back when it starts.
        rustix::thread::set_no_new_privs(true)?;
        drop_capabilities()?;
    }
    if protections.network { seccomp::install(protections) } else { Ok(None) }
}

fn restrict_files(spec: &Spec) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let mut readable = spec.readable.clone();
    let mut writable = vec![spec.scratch.clone()];
    if spec.protections.namespaces {
        readable = vec![PathBuf::from("/")];
        writable.extend(SHARED_FOLDERS.map(|shared| PathBuf::from(shared.path)));
    }
    let abi = ABI::from(i32::from(spec.protections.landlock_abi.min(LANDLOCK_COVERS_SIGNALS)));
    let mut ruleset = Ruleset::default().handle_access(AccessFs::from_all(abi))?;
    if spec.protections.landlock_abi >= LANDLOCK_COVERS_SIGNALS {
        ruleset = ruleset.scope(Scope::from_all(abi))?;
    }
    let all_but_devices = AccessFs::from_all(abi) & !(AccessFs::MakeBlock | AccessFs::MakeChar);
    let status = ruleset
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(abi)))?
        .add_rules(path_beneath_rules(DEVICES, AccessFs::from_all(abi)))?
        .add_rules(path_beneath_rules(writable, all_but_devices))?
        .restrict_self()?;
    if status.ruleset == RulesetStatus::NotEnforced { Err("Landlock is not enforced".into()) } else { Ok(()) }
}

/// Under root, takes away all privileges but that of passing through other users' folders, which
/// toolchains may lie in. File confinement still decides what can be read.
fn drop_capabilities() -> io::Result<()> {
    let kept = rustix::thread::capabilities(None)?.permitted & CapabilitySet::DAC_READ_SEARCH;
    let sets = CapabilitySets { effective: kept, permitted: kept, inheritable: CapabilitySet::empty() };
    Ok(rustix::thread::set_capabilities(None, sets)?)
}
