//! What the machine or the grader's shell causes is never a student's zero, and never stays.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use serde_json::{Value, json};

use crate::support::{BEST, BINARY, Desk, Kernel, assert_has, first_case, holds, outcomes};

const BUILDS: &str = "build = 'sh build'\nrepeats = 1";
/// Needs 30 MB of stack.
const DEEP: &str = "int down(int n) { volatile char b[1000]; b[0] = 0; return n ? down(n - 1) + b[0] : 0; }\n\
                    int main(int n, char **v) { return down(30000) + answer(v[2]); }";

/// Grades from a shell that has first run `commands`.
fn grade_after(desk: &Desk, commands: &str, status: i32) -> Value {
    let script = format!("{commands}; exec '{BINARY}' grade lab class --json");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &script])
        .current_dir(desk.path(""))
        .env("TMPDIR", desk.path("tmp"))
        .envs(Kernel::THIS.variables());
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

/// Grades with the desk's `tools/bin` first on the search path.
fn grade_with_tools(desk: &Desk, status: i32) -> Value {
    grade_after(desk, "chmod -f +x tools/bin/*; PATH=$PWD/tools/bin:/usr/bin:/bin", status)
}

#[test]
fn a_missing_compiler_is_nobodys_zero_and_no_missing_tool_sticks() {
    let desk = Desk::with_lab("build = 'make'\nrepeats = 1");
    for (id, tool) in [("compiler", "gcc-99"), ("unknown", "course-cc")] {
        desk.student(id, BEST).write(format!("class/{id}/Makefile"), format!("all:\n\t{tool} -c run\n"));
    }
    desk.write("class/interpreter/run", "#!/no/such/python\n");
    let results = grade_with_tools(&desk, 2);
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "compiler": "harness_error", "unknown": "build_failed", "interpreter": "harness_error" })
    );
    assert_has(&first_case(&results, "compiler")["reason"], "this machine has no `gcc-99`; install it");
    assert_has(holds(&results, "unknown"), "missing_tool: this machine has no `course-cc`");

    desk.write("tools/bin/gcc-99", "#!/bin/sh")
        .write("tools/bin/course-cc", "#!/bin/sh")
        .student("interpreter", BEST);
    assert!(outcomes(&grade_with_tools(&desk, 0)).values().all(|outcome| outcome == "ok 2"));
}

#[test]
fn a_broken_course_header_does_not_stick() {
    let desk =
        Desk::with_lab(&format!("{BUILDS}\nread = ['include']\nenv = {{ CPATH = '{{lab}}/include' }}"));
    desk.write("lab/include/course.h", "int broken(;");
    desk.c_student("uses-it", "", "#include <course.h>\nint main(int n, char **v) { return answer(v[2]); }");
    assert_has(&first_case(&desk.grade(), "uses-it")["reason"], "the error is in the lab's own");
    let lines = desk.journal_lines("results");
    desk.grade();
    assert_eq!(desk.journal_lines("results"), lines, "nothing had changed");

    desk.write("lab/include/course.h", "int mended();");
    assert_eq!(outcomes(&desk.grade())["uses-it"], "ok 2");
}

#[test]
fn a_noexec_temporary_folder_is_nobodys_zero() {
    if !Kernel::has_namespaces() {
        return;
    }
    let desk = Desk::with_lab("");
    desk.student("blameless", BEST);
    let on_noexec = |call: &str| {
        let script = format!("mount -t tmpfs -o noexec none tmp && exec '{BINARY}' {call}");
        let mut command = Command::new("unshare");
        command
            .args(["-Urm", "sh", "-c", &script])
            .current_dir(desk.path(""))
            .env("TMPDIR", desk.path("tmp"))
            .assert()
    };
    on_noexec("doctor").stdout(predicates::str::contains("mounted noexec"));
    on_noexec("grade lab class").code(2).stderr(predicates::str::contains("set TMPDIR"));
    assert_eq!(outcomes(&desk.grade())["blameless"], "ok 2");
}

#[test]
fn a_hard_limit_on_address_space_excuses_only_what_it_could_cause() {
    let desk = Desk::with_lab(BUILDS);
    let wants = "char *volatile all = malloc(9ul << 30)";
    desk.c_student("prints-usage", "", "int main() { return puts(\"usage\"); }")
        .c_student("syntax-error", "", "int main(")
        .c_student("complains", "", &format!("int main() {{ {wants}; perror(0); return 1; }}"))
        .c_student("does-not-check", "", &format!("int main() {{ {wants}; return *all = 1; }}"));
    if grade_after(&desk, "ulimit -v 4000000; ulimit -v 5000000 2>/dev/null && echo true && exit 2; true", 2)
        == true
    {
        return;
    }
    let results: Value = serde_json::from_str(&desk.read("results/results.json")).unwrap();
    assert_eq!([holds(&results, "prints-usage"), holds(&results, "syntax-error")], ["", ""]);
    assert_has(holds(&results, "complains"), "harness_error: the grader's shell limits address space");
    assert_has(holds(&results, "does-not-check"), "sandbox: the grader's shell limits address space");
}

#[test]
fn a_full_disk_is_nobodys_zero_even_if_there_is_room_again() {
    let desk = Desk::with_lab("");
    let results = desk.student("writes", "/bin/echo x >/dev/full").json("grade lab class", 2);
    assert_has(holds(&results, "writes"), "harness_error: the disk ran full");
}

#[test]
fn a_limit_on_threads_that_the_machines_cores_reach_is_named() {
    let desk = Desk::with_lab("process_limit = 2");
    let results = desk.student("pool", "sleep 5 & sleep 5 & wait").grade();
    assert_has(holds(&results, "pool"), "a pool of threads for all of them may pass `process_limit`");
}

#[test]
fn what_the_sandbox_closes_is_named_with_its_remedy() {
    let desk = Desk::with_lab("");
    desk.write("course/table", "")
        .student("reads", &format!("cat {} && {BEST}", desk.path("course/table").display()));
    for kernel in Kernel::BOTH_KINDS {
        let reason = first_case(&desk.grade_on(kernel), "reads")["reason"].to_string();
        assert_has(&reason, "the sandbox may be the cause: it closes");
        assert_has(&reason, "course/table; if programs should read that, add its folder to `read`");
    }
}

#[test]
fn a_failure_for_lack_of_namespaces_says_so_and_does_not_stick() {
    let desk = Desk::with_lab("");
    desk.student("names-tmp", &format!("exec 2>/dev/null; echo >/tmp/pdlab-test-cut && {BEST}"));
    desk.command("grade lab class").envs(Kernel::WITHOUT_NAMESPACES.variables()).assert().success();
    assert_has(desk.read("results/feedback/names-tmp.txt"), "it closes /tmp and /dev/shm on this machine");
    desk.command("doctor")
        .envs(Kernel::WITHOUT_NAMESPACES.variables())
        .assert()
        .stdout(predicates::str::contains("under /tmp"));
    if Kernel::has_namespaces() {
        assert_eq!(outcomes(&desk.grade())["names-tmp"], "ok 2");
    }
}

#[test]
fn retry_makes_only_the_failures_again() {
    let desk = Desk::with_lab("repeats = 1");
    desk.student("passes", BEST).student("fails", "exit 1").grade();
    let lines = desk.journal_lines("results");
    desk.run("grade lab class --retry").success();
    // One line withdraws the run, and one records the new one.
    assert_eq!(desk.journal_lines("results"), lines + 2);
}
