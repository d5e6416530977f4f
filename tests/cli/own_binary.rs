//! A student's program cannot use pdlab's own solvers.

use crate::support::{BEST, BINARY, Desk, Kernel, assert_has, holds, outcomes};

#[test]
fn no_installed_copy_can_be_run_or_read() {
    let desk = Desk::with_lab("repeats = 1");
    for (name, source) in [("pdlab", BINARY), ("other", "/bin/true")] {
        std::fs::create_dir_all(desk.path("tools/bin")).unwrap();
        std::fs::copy(source, desk.path("tools/bin").join(name)).unwrap();
    }
    let tools = desk.path("tools/bin").display().to_string();
    desk.student("by-name", "exec pdlab partition \"$1\" -o \"$2\"")
        .student("by-path", &format!("exec {BINARY} partition \"$1\" -o \"$2\""))
        .student(
            "copies-it",
            &format!("cat {tools}/pdlab >mine; chmod +x mine; ./mine partition \"$1\" -o \"$2\""),
        )
        .student("uses-another-tool", &format!("other && {BEST}"));
    let path = format!("{tools}:/usr/bin:/bin");
    for kernel in Kernel::all() {
        let mut outcomes = outcomes(&desk.grade_with(kernel, &[("PATH", &path)]));
        assert_eq!(outcomes.remove("uses-another-tool").unwrap(), "ok 2", "{kernel:?}");
        assert!(
            outcomes.values().all(|outcome| outcome == "crashed" || outcome == "no_output"),
            "{kernel:?}: {outcomes:?}"
        );
    }
}

#[test]
fn a_submission_that_carries_one_is_flagged() {
    let desk = Desk::with_lab("repeats = 1");
    desk.student("carries", BEST).write("class/carries/data.bin", std::fs::read(BINARY).unwrap());
    desk.student("depends", BEST).write("class/depends/Cargo.toml", "[dependencies]\npdlab = \"1\"");
    desk.student("core", BEST).write("class/core/Cargo.toml", "[dependencies]\npdlab-core = \"1\"");
    desk.student("mentions", BEST).write("class/mentions/README", "checked with pdlab check");
    let results = desk.grade();
    for (id, file) in [("carries", "data.bin"), ("depends", "Cargo.toml"), ("core", "Cargo.toml")] {
        assert_has(holds(&results, id), &format!("carries_pdlab: it carries pdlab itself, in {file}"));
    }
    assert!(!holds(&results, "mentions").contains("carries_pdlab"));
}
