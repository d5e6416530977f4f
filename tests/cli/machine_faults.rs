//! What the machine or the grader's shell causes is never a student's zero, and never stays.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use serde_json::Value;

use crate::support::{BINARY, Desk, assert_has, first_case, outcomes};

const BUILDS: &str = "build = 'sh build'\nrepeats = 1";
/// Needs 30 MB of stack.
const DEEP: &str = "int down(int n) { volatile char b[1000]; b[0] = 0; return n ? down(n - 1) + b[0] : 0; }\n\
                    int main(int n, char **v) { return down(30000) + answer(v[2]); }";

/// Grades from a shell that has first run `commands`.
fn grade_after(desk: &Desk, commands: &str, status: i32) -> Value {
    let script = format!("{commands}; exec '{BINARY}' grade lab class --json");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).current_dir(desk.path("")).env("TMPDIR", desk.path("tmp"));
    serde_json::from_slice(&shell.assert().code(status).get_output().stdout).unwrap()
}

#[test]
fn limits_come_from_the_lab_and_not_from_the_shell() {
    let desk = Desk::with_lab(BUILDS);
    let opens_files = r#"int main(int n, char **v) {
        for (int i = 0; i < 500; i++) if (open("main.c", O_RDONLY) < 0) return 1;
        return answer(v[2]); }"#;
    let reserves =
        "int main(int n, char **v) { for (int i = 0; i < 20; i++) if (!malloc(200 << 20)) return 1;
        return answer(v[2]); }";
    desk.c_student("deep", "", DEEP)
        .c_student("opens-files", "", opens_files)
        .c_student("reserves", "", reserves);
    let results = outcomes(&grade_after(&desk, "ulimit -Ss 1024; ulimit -Sn 100; ulimit -Sv 3000000", 0));
    assert!(results.values().all(|outcome| outcome == "ok 2"), "{results:?}");

    desk.edit("lab/lab.toml", "repeats", "stack_limit = '8MiB'\nrepeats");
    assert_eq!(outcomes(&grade_after(&desk, "ulimit -Ss 262144", 0))["deep"], "crashed");
}

#[test]
fn a_hard_limit_that_cannot_be_lifted_is_nobodys_zero() {
    let can_lift =
        Command::new("sh").args(["-c", "ulimit -s 8192; ulimit -s 9000"]).output().unwrap().status.success();
    let desk = Desk::with_lab(BUILDS);
    desk.c_student("deep", "", DEEP);
    let results = grade_after(&desk, "ulimit -s 8192", if can_lift { 0 } else { 2 });
    if !can_lift {
        assert_eq!(outcomes(&results)["deep"], "harness_error");
        assert_has(&first_case(&results, "deep")["reason"], "limits the stack to 8 MiB (`ulimit -Hs`)");
    }
    assert_eq!(outcomes(&desk.grade())["deep"], "ok 2");
}
