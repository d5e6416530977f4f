//! Sites that the test cluster cannot act as, played by scripts in place of Slurm's commands.

use std::os::unix::fs::PermissionsExt;
use std::process::Output;

use crate::support::{BEST, Desk, assert_has};

/// It notes the array's size, and leaves its tasks for `squeue` to run.
const SBATCH: &str = r#"
tasks=$(echo "$@" | sed 's/.*--array=1-*\([0-9]*\).*/\1/')
echo "${tasks:=1}" >>"$SITE/arrays"
if [ "$tasks" -gt "${MOST_JOBS:-99}" ]; then echo "sbatch: error: AssocMaxSubmitJobLimit" >&2; exit 1; fi
seq -f "SLURM_ARRAY_TASK_ID=%g $PWD/task.sh" "$tasks" >"$SITE/queued"
echo "7;annex"
"#;
/// The tasks run only when they are asked for on their own cluster, without a filter.
const SQUEUE: &str = r#"
case "$*" in *--clusters=annex*) echo "CLUSTER: annex" ;; *) exit ;; esac
[ -z "$SQUEUE_STATES" ] && [ -f "$SITE/queued" ] || exit 0
echo "7_[1-4] ${REASON:-None}"
[ -n "$REASON" ] || { sh "$SITE/queued" >/dev/null 2>&1; rm "$SITE/queued"; }
"#;
const SCONTROL: &str =
    "echo 'MaxArraySize            = 1001'; echo 'SchedulerParameters     = bf_window=9,max_array_tasks=4'";

fn site() -> Desk {
    let desk = Desk::with_lab("repeats = 1");
    for number in 0..5 {
        desk.student(&format!("copy{number}"), &format!("{BEST} # {number}"));
    }
    for (name, script) in [("sbatch", SBATCH), ("squeue", SQUEUE), ("scontrol", SCONTROL)] {
        let path = format!("site/{name}");
        desk.write(&path, format!("#!/bin/sh\n{script}"));
        std::fs::set_permissions(desk.path(path), PermissionsExt::from_mode(0o755)).unwrap();
    }
    desk
}

fn grade(desk: &Desk, variables: &[(&str, &str)]) -> Output {
    let path = format!("{}:{}", desk.path("site").display(), std::env::var("PATH").unwrap());
    let mut command = desk.command("grade lab class --executor slurm");
    command.env("PATH", path).env("SITE", desk.path("site")).envs(variables.iter().copied()).output().unwrap()
}

#[test]
fn a_job_is_found_on_another_cluster_and_despite_the_users_filters() {
    let desk = site();
    assert!(grade(&desk, &[("SQUEUE_STATES", "RUNNING")]).status.success());
    assert_eq!(desk.read("site/arrays"), "4\n");
}

#[test]
fn an_array_shrinks_to_the_limit_on_queued_jobs() {
    let desk = site();
    assert!(grade(&desk, &[("MOST_JOBS", "1")]).status.success());
    assert_eq!(desk.read("site/arrays"), "4\n2\n1\n");
}

#[test]
fn a_held_job_is_not_waited_for_and_not_submitted_again() {
    let desk = site();
    let held = grade(&desk, &[("REASON", "JobHeldAdmin")]);
    assert_has(String::from_utf8_lossy(&held.stderr), "Slurm will not start the job (JobHeldAdmin)");
    assert!(!desk.path("results/results.json").exists());
    assert!(grade(&desk, &[]).status.success());
    assert_eq!(desk.read("site/arrays"), "4\n");
}
