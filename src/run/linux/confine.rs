//! Confining the thread that starts the program, with the kernel's own means, none of which needs
//! root: CPU affinity, Landlock for files, and seccomp for system calls.

use std::io;
use std::os::fd::OwnedFd;

use landlock::{
    ABI, Access, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetStatus, Scope, path_beneath_rules,
};
use rustix::thread::{CapabilitySet, CapabilitySets, CpuSet};

use super::seccomp;
use crate::run::machine::LANDLOCK_COVERS_SIGNALS;
use crate::run::spec::Spec;

const DEVICES: [&str; 5] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

/// Confines the calling thread and all that it starts. Returns where seccomp's questions arrive.
pub fn this_thread(spec: &Spec) -> io::Result<Option<OwnedFd>> {
    let mut cores = CpuSet::new();
    for &core in &spec.cores {
        cores.set(core);
    }
    rustix::thread::sched_setaffinity(None, &cores)?;
    if spec.protections.relies_on_landlock() {
        restrict_files(spec).map_err(io::Error::other)?;
    }
    if !spec.protections.network {
        return Ok(None);
    }
    drop_capabilities()?;
    seccomp::install(spec.protections)
}

fn restrict_files(spec: &Spec) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let abi = ABI::from(i32::from(spec.protections.landlock_abi.min(LANDLOCK_COVERS_SIGNALS)));
    let mut ruleset = Ruleset::default().handle_access(AccessFs::from_all(abi))?;
    if spec.protections.landlock_abi >= LANDLOCK_COVERS_SIGNALS {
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
    let kept = rustix::thread::capabilities(None)?.permitted & CapabilitySet::DAC_READ_SEARCH;
    let sets = CapabilitySets { effective: kept, permitted: kept, inheritable: CapabilitySet::empty() };
    Ok(rustix::thread::set_capabilities(None, sets)?)
}
