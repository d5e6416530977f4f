//! Slurm's own commands, and what their answers mean.

use std::collections::BTreeSet;
use std::process::Command;

use pdlab_basics::{Error, Result};

/// Slurm's own default, for when `scontrol` does not say.
const DEFAULT_ARRAY_SIZE: usize = 1001;
/// The reasons that pass by themselves. A running task has `None`, and one that is ending has its cause.
/// Slurm has some two hundred reasons and gets more, so any other is taken to last until somebody acts.
const PASSING_REASONS: [&str; 22] = [
    "None",
    "Priority",
    "Resources",
    "Dependency",
    "BeginTime",
    "JobArrayTaskLimit",
    "Licenses",
    "Cleaning",
    "Prolog",
    "Reservation",
    "SchedDefer",
    "FedJobLock",
    "BurstBufferResources",
    "BurstBufferStageIn",
    "BurstBufferStageOut",
    "Constraints",
    "TimeLimit",
    "WaitingForScheduling",
    "NonZeroExitCode",
    "RaisedSignal",
    "OutOfMemory",
    "Nodes",
];
/// A limit on the number of one's running jobs passes too. Its reasons come in many forms.
const JOB_COUNT_LIMIT: &str = "MaxJobs";
/// Parts of the reasons that may pass or not: a limit on all of one's jobs together, or something that is down.
const UNCERTAIN_REASONS: [&str; 8] =
    ["PerUser", "PerAccount", "Grp", "ResourceLimit", "JobLimit", "ReqNodeNotAvail", "Down", "Inactive"];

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

/// That of several tasks is the first of theirs, in this order.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Queue {
    Empty,
    Moving,
    /// No task runs, and this reason may last.
    Waiting(String),
    /// No task will start, for this reason.
    Stuck(String),
}

impl Queue {
    fn for_reason(reason: &str) -> Self {
        let has_any = |parts: &[&str]| parts.iter().any(|part| reason.contains(part));
        let is_final = has_any(&["Never", "Deleted", "Held", "held"]);
        // Some go on, as in `RaisedSignal:9` and `Nodes required for job are DOWN`.
        let name = reason.split([' ', ':']).next().unwrap_or(reason);
        if PASSING_REASONS.contains(&name) || name.contains(JOB_COUNT_LIMIT) {
            Self::Moving
        } else if !is_final && has_any(&UNCERTAIN_REASONS) {
            Self::Waiting(reason.to_owned())
        } else {
            Self::Stuck(reason.to_owned())
        }
    }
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
    let reasons = tasks.iter().map(|task| task.trim().split_once(' ').map_or("None", |(_, reason)| reason));
    Ok(reasons.map(Queue::for_reason).min().unwrap_or(Queue::Empty))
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
    use super::Queue;

    #[test]
    fn only_reasons_that_are_known_to_pass_are_waited_for_without_end() {
        for reason in [
            "None",
            "Priority",
            "QOSMaxJobsPerUserLimit",
            "JobArrayTaskLimit",
            "TimeLimit",
            "Constraints",
            "RaisedSignal:9",
        ] {
            assert_eq!(Queue::for_reason(reason), Queue::Moving);
        }
        for reason in ["QOSMaxMemoryPerUser", "AssocGrpCPUMinutesLimit", "PartitionDown"] {
            assert_eq!(Queue::for_reason(reason), Queue::Waiting(reason.to_owned()));
        }
        for reason in [
            "MaxMemPerLimit",
            "QOSMinCpuNotSatisfied",
            "DependencyNeverSatisfied",
            "PartitionTimeLimit",
            "ReservationInvalid",
            "BurstBufferOperation",
            "New",
        ] {
            assert_eq!(Queue::for_reason(reason), Queue::Stuck(reason.to_owned()));
        }
    }

    #[test]
    fn array_indices_are_listed_as_ranges() {
        assert_eq!(super::ranges(&[1, 2, 3, 7, 9, 10].into()), "1-3,7,9-10");
    }
}
