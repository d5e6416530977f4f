//! Grading through a real Slurm. Run these as `scripts/slurm cargo test -- --ignored slurm`.

use std::process::{Command, Stdio};

use assert_cmd::assert::OutputAssertExt;

use crate::resume::mixed_class;
use crate::support::{Desk, assert_has, outcomes, repository, signal, wait_until};

/// The running tasks of the job that works in this results folder.
fn running(desk: &Desk, out: &str) -> Vec<String> {
    assert!(
        std::env::var_os("PDLAB_TEST_CLUSTER").is_some(),
        "these tests cancel jobs, so they run only under scripts/slurm"
    );
    let queue =
        Command::new("squeue").args(["--noheader", "--states=R", "--format=%i %Z"]).output().unwrap().stdout;
    let folder = desk.path(out).display().to_string();
    String::from_utf8(queue)
        .unwrap()
        .lines()
        .filter(|line| line.contains(&folder))
        .map(|line| line.split(' ').next().unwrap().to_owned())
        .collect()
}

#[test]
#[ignore = "needs scripts/slurm"]
fn the_example_class_survives_a_cancelled_task_and_an_interruption() {
    let desk = Desk::with("reference/swap");
    desk.copy(&repository("submissions/swap"), "class");
    let local = outcomes(&desk.json("grade . class --repeats 2 --out local", 0));

    let call = "grade . class --repeats 2 --out cluster --executor slurm --slurm-partition grading --slurm-concurrency 2";
    let mut first = desk.command(call).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| {
        let tasks = running(&desk, "cluster");
        desk.journal_lines("cluster") > 3
            && !tasks.is_empty()
            && Command::new("scancel").args(tasks).status().unwrap().success()
    });
    signal(&first, "INT");
    assert_eq!(first.wait().unwrap().code(), Some(2));

    assert_eq!(outcomes(&desk.json(call, 0)), local);
    // The cluster allows arrays of four tasks, and the cancelled ones needed a second array.
    let logs = std::fs::read_dir(desk.path("cluster/slurm"))
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().extension().unwrap() == "log");
    assert!(logs.count() > 4 && desk.path("cluster/journal/shard-4-of-4.jsonl").exists());
}

#[test]
#[ignore = "needs scripts/slurm"]
fn a_lab_with_its_own_checker_is_graded_as_it_is_locally() {
    let desk = Desk::with("reference/custom");
    desk.copy(&repository("submissions/custom"), "class");
    assert!(running(&desk, "results").is_empty());
    let local = desk.json("grade . class --out local", 0);
    let on_cluster = desk.json("grade . class --executor slurm --slurm-tasks 2", 0);
    assert_eq!(outcomes(&on_cluster), outcomes(&local));
    assert_eq!(on_cluster["cases"], local["cases"]);
}

#[test]
#[ignore = "needs scripts/slurm"]
fn a_refused_job_is_an_error_and_no_grade() {
    let desk = mixed_class();
    assert!(running(&desk, "results").is_empty());
    assert_has(desk.refusal("grade lab class --executor slurm --slurm-partition absent"), "sbatch failed");
    assert!(!desk.path("results/results.json").exists());
    desk.command("grade lab class --executor slurm --slurm-tasks 1").assert().success();
}

#[test]
#[ignore = "needs scripts/slurm"]
fn a_held_job_is_reported_and_picked_up_after_its_release() {
    let desk = mixed_class();
    assert!(running(&desk, "results").is_empty());
    let call = "grade lab class --executor slurm --slurm-tasks 1";
    let message = desk.refusal(&format!("{call} --slurm-arg=--hold"));
    assert_has(&message, "Slurm will not start the job (JobHeld");
    let name = message.split(['`', ' ']).find(|word| word.starts_with("pdlab-")).unwrap();
    Command::new("scontrol").args(["release", &format!("jobname={name}")]).assert().success();
    desk.command(call).env("SQUEUE_PARTITION", "absent").assert().success();
}
