//! Making the runs as a Slurm job array, on a file system that the nodes share.
//!
//! Each task of the array is `pdlab grade --shard I/N` on the same results folder. This side only
//! submits, watches the journals grow, and submits again what is still missing when the array has
//! ended. The job is known by a name made from the results folder, so a later call finds it again.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::execute::Failures;
use super::journal::Journal;
use super::options::{GradeOptions, Shard};
use super::plan::Plan;
use crate::error::{AtPath, Error, Result};
use crate::formats::atomic;

/// Submitting stops after this many arrays in a row that finished no run.
const MAX_FRUITLESS: usize = 3;
/// The controller may be away for this many polls.
const MAX_SILENT_POLLS: usize = 30;
/// Slurm's own default, for when `scontrol` does not say.
const DEFAULT_ARRAY_SIZE: usize = 1001;

// What is passed on to `sbatch`. A doc comment here would replace the command's own in its help.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Slurm")]
pub struct Settings {
    /// The partition to submit to
    #[arg(long = "slurm-partition", value_name = "NAME")]
    pub partition: Option<String>,
    /// The account to charge
    #[arg(long = "slurm-account", value_name = "NAME")]
    pub account: Option<String>,
    /// The node features to ask for; use it to keep to one CPU model
    #[arg(long = "slurm-constraint", value_name = "FEATURES")]
    pub constraint: Option<String>,
    /// The most tasks that run at once
    #[arg(long = "slurm-concurrency", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub concurrency: Option<u32>,
    /// The most tasks in the array [default: one for each submission, within the cluster's limit]
    #[arg(long = "slurm-tasks", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub tasks: Option<u32>,
    /// Another argument for sbatch, such as --slurm-arg=--time=2:00:00
    #[arg(long = "slurm-arg", value_name = "ARG", allow_hyphen_values = true)]
    pub arguments: Vec<String>,
}

fn call(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| {
        Error::invalid(format!("cannot run {program}: {error}; is this a Slurm login node?"))
    })?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(Error::invalid(format!("{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim())))
    }
}

/// Indices must stay below `MaxArraySize`, and shards count from 1.
fn most_tasks() -> usize {
    let config = call(Command::new("scontrol").args(["show", "config"])).unwrap_or_default();
    let size =
        config.lines().find_map(|line| line.strip_prefix("MaxArraySize")?.rsplit(' ').next()?.parse().ok());
    size.unwrap_or(DEFAULT_ARRAY_SIZE).saturating_sub(1).max(1)
}

/// The batch script. Paths are quoted, and students' names never appear in it.
fn script(plan: &Plan, submissions: &Path, shards: usize, options: &GradeOptions) -> Result<String> {
    let runner = options
        .runner
        .as_deref()
        .ok_or_else(|| Error::invalid("Slurm needs the path of the pdlab binary"))?;
    let quoted = |path: &Path| {
        let absolute = std::path::absolute(path).at(path)?;
        let quoted = absolute.to_str().and_then(|path| shlex::try_quote(path).ok()).map(String::from);
        quoted.ok_or_else(|| Error::in_file(path.display(), "cannot be named in a batch script"))
    };
    let [runner, lab, submissions, out] = [runner, &plan.lab.file, submissions, &options.out].map(quoted);
    let mut flags = [(!options.sandbox, " --no-sandbox"), (options.single, " --single")]
        .map(|(on, flag)| if on { flag } else { "" })
        .concat();
    if let Some(code_page) = options.code_page {
        flags += &format!(" --encoding {code_page}");
    }
    if let Some(overrides) = &options.overrides {
        flags += &format!(" --overrides {}", quoted(overrides)?);
    }
    Ok(format!(
        "#!/bin/sh\nexec {} grade {} {} --out {} --repeats {} --jobs 1{flags} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\"\n",
        runner?, lab?, submissions?, out?, plan.repeats
    ))
}

/// `1-3,7`, since Slurm limits the length of this list.
fn ranges(indices: &BTreeSet<usize>) -> String {
    let indices: Vec<usize> = indices.iter().copied().collect();
    let runs = indices.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}

pub fn execute(
    plan: &Plan,
    journal: &Journal,
    submissions: &Path,
    settings: &Settings,
    options: &GradeOptions,
) -> Result<Failures> {
    let folder = options.out.canonicalize().at(&options.out)?.join("slurm");
    std::fs::create_dir_all(&folder).at(&folder)?;
    let name = format!("pdlab-{}", &crate::digest::of(folder.as_os_str().as_encoded_bytes())[..12]);
    let shards =
        plan.entrants.len().min(most_tasks()).min(settings.tasks.map_or(usize::MAX, |tasks| tasks as usize));
    let total = plan.pending(journal).len();
    let mut before = usize::MAX;
    let mut fruitless = 0;
    loop {
        wait(&name, total, plan, journal, options)?;
        let pending = plan.pending(journal);
        fruitless = if pending.len() < before { 0 } else { fruitless + 1 };
        if pending.is_empty() || fruitless == MAX_FRUITLESS {
            let cause = format!(
                "{MAX_FRUITLESS} Slurm jobs in a row finished no run; their logs are in {}",
                folder.display()
            );
            return Ok(pending.into_iter().map(|task| (plan.key(task), cause.clone())).collect());
        }
        before = pending.len();

        atomic::write_executable(&folder.join("task.sh"), script(plan, submissions, shards, options)?)?;
        let wanted = ranges(&pending.iter().map(|task| Shard::of(task.entrant.index(), shards)).collect());
        // With less memory than the lab allows, Slurm would kill programs that are within their limit.
        let memory =
            plan.run.memory_limit.max(if plan.run.build.is_some() { plan.run.build_memory_limit } else { 0 })
                + (512 << 20);
        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(&folder).args(["--parsable", "--nodes=1", "--ntasks=1", "--output=%A_%a.log"]);
        sbatch.arg(format!("--cpus-per-task={}", plan.run.cores)).arg(format!("--mem={}M", memory >> 20));
        sbatch.arg(format!(
            "--array={wanted}{}",
            settings.concurrency.map(|most| format!("%{most}")).unwrap_or_default()
        ));
        for (flag, value) in [
            ("partition", &settings.partition),
            ("account", &settings.account),
            ("constraint", &settings.constraint),
        ] {
            sbatch.args(value.iter().map(|value| format!("--{flag}={value}")));
        }
        call(sbatch.args(&settings.arguments).arg(format!("--job-name={name}")).arg("task.sh"))?;
    }
}

/// Waits until no job of this name is queued or running, with the journal up to date.
fn wait(name: &str, total: usize, plan: &Plan, journal: &Journal, options: &GradeOptions) -> Result<()> {
    let mut pause = Duration::from_millis(500);
    let mut silent = 0;
    loop {
        let queue = call(Command::new("squeue").args(["--noheader", "--all", "--format=%i", "--name", name]));
        journal.reload()?;
        options.progress.report("on Slurm", total.saturating_sub(plan.pending(journal).len()), total);
        match queue {
            Ok(jobs) if jobs.trim().is_empty() => return Ok(()),
            Ok(_) => silent = 0,
            // A controller that has never answered is not going to.
            Err(error) if silent == MAX_SILENT_POLLS || pause == Duration::from_millis(500) => {
                return Err(error);
            }
            Err(_) => silent += 1,
        }
        // Clusters ask not to be polled hard, so a long job is looked at less and less often.
        for _ in 0..pause.as_millis() / 50 {
            if options.is_stopped() {
                return Err(Error::invalid(format!(
                    "interrupted; the jobs go on, and the same command picks them up (`scancel --name {name}` ends them)"
                )));
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        pause = pause.mul_f64(1.1).min(Duration::from_secs(30));
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn array_indices_are_listed_as_ranges() {
        assert_eq!(super::ranges(&[1, 2, 3, 7, 9, 10].into()), "1-3,7,9-10");
    }
}
