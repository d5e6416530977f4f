//! The runtime that is scored is one that a clock showed. Other work withholds a grade, and never sets one.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use serde_json::Value;

use crate::support::{BEST, BINARY, Desk, assert_has, first_case, holds, outcomes, submission};

const BUILDS: &str = "build = 'sh build'\nrepeats = 1\nextra_time = 0";
const TIMED: &str = "[score]\ntime_power = 1";

/// Computes for so many seconds of CPU time, and then does `last`.
fn computes(seconds: f64, last: &str) -> String {
    format!("int main(int n, char **v) {{ while (clock() < CLOCKS_PER_SEC * {seconds}); {last}; }}")
}

/// Grades on one core, which two other processes want too.
fn grade_beside_rivals(desk: &Desk) -> Value {
    let script = format!(
        r#"core=$(taskset -cp $$ | sed 's/.*[ ,-]//'); taskset -cp $core $$ >/dev/null
        for i in 1 2; do sh -c "while kill -0 $$; do :; done" >/dev/null 2>&1 & done
        exec '{BINARY}' grade lab class --json"#
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).current_dir(desk.path("")).env("TMPDIR", desk.path("tmp"));
    serde_json::from_slice(&shell.assert().success().get_output().stdout).unwrap()
}

#[test]
fn a_timed_run_that_stays_disturbed_is_held_and_made_again_unless_that_is_accepted() {
    let desk = Desk::with_lab(&format!("{BUILDS}\n{TIMED}"));
    desk.c_student("works", "", &computes(0.1, "return answer(v[2])"));
    let results = grade_beside_rivals(&desk);
    assert_has(holds(&results, "works"), "busy_machine: other work on the machine");
    assert_eq!(submission(&results, "works")["points"], Value::Null);
    let result = first_case(&results, "works");
    assert_eq!(result["runtime_s"], result["repeats"][0]["wall_s"]);
    assert_has(desk.read("results/feedback/works.txt"), "the grading machine was too busy");

    let accepted = desk.write("results/overrides.toml", "accept = ['busy_machine']").grade();
    assert_eq!(first_case(&accepted, "works")["runtime_s"], result["runtime_s"]);
    assert_eq!(submission(&accepted, "works")["points"], submission(&results, "works")["provisional_points"]);

    assert_eq!(holds(&desk.write("results/overrides.toml", "").grade(), "works"), "");
}

#[test]
fn without_a_scored_runtime_only_a_timeout_or_another_output_is_held() {
    let desk = Desk::with_lab(BUILDS);
    let own_spaces = r#"struct timespec now; clock_gettime(CLOCK_MONOTONIC, &now); answer(v[2]);
        FILE *file = fopen(v[2], "a");
        for (int bit = 0; bit < 30; bit++) fputc(now.tv_nsec >> bit & 1 ? ' ' : '\n', file)"#;
    desk.c_student("steady", "", &computes(0.05, "return answer(v[2])"))
        .c_student("crashes", "", &computes(0.05, "return 1"))
        .c_student("varies", "", &computes(0.05, own_spaces));
    let results = grade_beside_rivals(&desk);
    for (id, is_held) in [("steady", false), ("crashes", false), ("varies", true)] {
        assert_eq!(holds(&results, id).contains("busy_machine"), is_held, "{id}");
    }

    let desk = Desk::with_lab(&format!("{BUILDS}\ntime_limit = '0.3s'"));
    let results = grade_beside_rivals(desk.c_student("slowed", "", &computes(0.25, "return answer(v[2])")));
    assert_has(holds(&results, "slowed"), "busy_machine");
}

#[test]
fn a_lab_that_limits_by_cpu_time_grades_on_part_of_a_core() {
    let desk =
        Desk::with_lab(&format!("{BUILDS}\nlimit_by = 'cpu'\ntime_limit = '4s'\n{TIMED}\nruntime = 'cpu'"));
    desk.c_student("slowed", "", &computes(0.05, "sleep(4); return answer(v[2])"));
    let results = grade_beside_rivals(&desk);
    assert_eq!(outcomes(&results)["slowed"], "ok 2");
    assert_eq!(holds(&results, "slowed"), "");
    assert_has(desk.read("results/feedback/slowed.txt"), "Time limits go by CPU time");
}

#[test]
fn a_grading_that_runs_out_of_time_ends_with_a_provisional_grade() {
    let desk = Desk::with_lab("time_limit = '1h'");
    let results = desk.student("sleeps", "sleep 600").json("grade lab class --within 1", 0);
    assert_eq!(outcomes(&results)["sleeps"], "time_limit");
    assert_has(holds(&results, "sleeps"), "busy_machine");
}

#[test]
fn children_that_nobody_waits_for_take_their_time() {
    let desk = Desk::with_lab(&format!("{BUILDS}\n{TIMED}"));
    let source = "#include <signal.h>\n#include <sys/wait.h>\nint main(int n, char **v) {
        signal(SIGCHLD, SIG_IGN);
        if (fork() == 0) { while (clock() < CLOCKS_PER_SEC * 0.3); _exit(0); }
        wait(0);
        return answer(v[2]); }";
    let results =
        desk.c_student("ignores", "", source).student("waits", &format!("sleep 0.05; {BEST}")).grade();
    assert!(first_case(&results, "ignores")["runtime_s"].as_f64().unwrap() >= 0.3);

    let results = desk.edit("lab/lab.toml", "time_power = 1", "time_power = 1\nruntime = 'cpu'").grade();
    assert_has(holds(&results, "ignores"), "cpu_time: nobody waits for some of its processes");
    assert!(!holds(&results, "waits").contains("cpu_time"));
}

#[test]
fn a_small_program_has_none_of_the_supervisors_memory() {
    let desk = Desk::with_lab(BUILDS);
    let results = desk.c_student("small", "", &computes(0.0, "return answer(v[2])")).grade();
    let bytes = first_case(&results, "small")["repeats"][0]["memory_bytes"].as_u64().unwrap();
    assert!(bytes < 5 << 20, "{bytes}");
}
