//! Slurm's own commands, and what their answers mean.

use std::collections::BTreeSet;
use std::process::Command;

use pdlab_core::error::{Error, Result};

/// Slurm's own default, for when `scontrol` does not say.
const DEFAULT_ARRAY_SIZE: usize = 1001;
/// A task that is pending for one of these reasons waits until somebody acts.
const LASTING_REASONS: [&str; 12] = [
    "JobHeld",
    "held",
    "JobHoldMaxRequeue",
    "DependencyNeverSatisfied",
    "BadConstraints",
    "InvalidAccount",
    "InvalidQOS",
    "PartitionConfig",
    "PartitionNodeLimit",
    "PartitionTimeLimit",
    "PerJob",
    "NotAllowed",
];

/// A command that goes to the job's cluster, where that is not the usual one.
pub fn command(program: &str, cluster: Option<&str>) -> Command {
    let mut command = Command::new(program);
    command.args(cluster.map(|cluster| format!("--clusters={cluster}")));
    command
}

pub fn call(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let not_there =
        |error| Error::invalid(format!("cannot run {program}: {error}; is this a Slurm login node?"));
    let output = command.output().map_err(not_there)?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(Error::invalid(format!("{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim())))
    }
}

/// The most tasks that one array may have.
pub fn max_tasks(cluster: Option<&str>) -> usize {
    let config = call(command("scontrol", cluster).args(["show", "config"])).unwrap_or_default();
    let setting = |name: &str| -> Option<usize> {
        let (_, after) = config.split_once(name)?;
        let value = after.trim_start_matches([' ', '=']);
        value.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    // Indices must stay below `MaxArraySize`, and shards count from 1.
    let by_index = setting("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE).saturating_sub(1);
    by_index.min(setting("max_array_tasks").unwrap_or(usize::MAX)).max(1)
}

/// Whether `sbatch` has refused an array that it would take with fewer tasks.
pub fn is_too_many_tasks(error: &Error) -> bool {
    let message = error.to_string();
    ["MaxSubmitJob", "GrpSubmitJob", "job submit limit", "Invalid job array"]
        .iter()
        .any(|sign| message.contains(sign))
}

/// `sbatch --parsable` prints `id`, or `id;cluster`.
pub fn cluster_in(answer: &str) -> Option<String> {
    let (_, cluster) = answer.trim().lines().last()?.split_once(';')?;
    Some(cluster.to_owned())
}

pub enum Queue {
    Empty,
    Moving,
    /// No task will start, for this reason.
    Stuck(String),
}

/// How the jobs of this name are doing.
pub fn queue(name: &str, cluster: Option<&str>) -> Result<Queue> {
    let mut squeue = command("squeue", cluster);
    // People set these to filter their own view of the queue.
    for (variable, _) in std::env::vars_os() {
        if variable.as_encoded_bytes().starts_with(b"SQUEUE_") {
            squeue.env_remove(variable);
        }
    }
    let listing = call(squeue.args(["--noheader", "--all", "--format=%i %r", "--name", name]))?;
    // With `--clusters`, a line that names the cluster comes first.
    let tasks: Vec<&str> =
        listing.lines().filter(|line| line.trim().starts_with(|c: char| c.is_ascii_digit())).collect();
    let is_stuck = |task: &&str| LASTING_REASONS.iter().any(|reason| task.contains(reason));
    Ok(match tasks.first() {
        None => Queue::Empty,
        Some(first) if tasks.iter().all(is_stuck) => {
            Queue::Stuck(first.trim().split_once(' ').map_or(*first, |(_, reason)| reason).to_owned())
        }
        Some(_) => Queue::Moving,
    })
}

/// `1-3,7`, since Slurm limits the length of this list.
pub fn ranges(indices: &BTreeSet<usize>) -> String {
    let indices: Vec<usize> = indices.iter().copied().collect();
    let runs = indices.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    #[test]
    fn array_indices_are_listed_as_ranges() {
        assert_eq!(super::ranges(&[1, 2, 3, 7, 9, 10].into()), "1-3,7,9-10");
    }
}
