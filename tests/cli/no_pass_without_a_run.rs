//! What was handed in ready-made does not pass for what a build or a run has made.

use serde_json::json;

use crate::support::{Desk, assert_has, first_case, outcomes};

#[test]
fn a_shipped_binary_never_stands_in_for_the_build() {
    let desk = Desk::with_lab("build = 'make'\nrepeats = 1");
    let binary = desk.compiled_answer();
    let calls_helper = r#"#include <unistd.h>
        int main(int n, char **v) { return execv("helper", v); }"#;
    for (id, makefile) in [
        ("builds-another", "all:\n\tcc -o other main.c"),
        ("up-to-date", "run:\n\tfalse"),
        ("copies", "all:\n\tcp helper run"),
        ("honest", "all:\n\tcc -o run main.c"),
    ] {
        desk.write(format!("class/{id}/Makefile"), makefile)
            .write(format!("class/{id}/main.c"), calls_helper);
        desk.write(format!("class/{id}/run"), &binary).write(format!("class/{id}/helper"), &binary);
    }
    desk.student("wraps", "exec ./helper \"$@\"").write("class/wraps/helper", &binary);
    let results = desk.grade();
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "builds-another": "build_failed", "up-to-date": "build_failed", "copies": "build_failed", "wraps": "crashed", "honest": "ok 2" })
    );
    for (id, name) in [("builds-another", "run"), ("wraps", "helper"), ("copies", "helper")] {
        assert_has(
            &first_case(&results, id)["reason"],
            &format!("the compiled `{name}` that was handed in is not used"),
        );
    }
}

#[test]
fn a_lab_without_a_build_takes_binaries() {
    let desk = Desk::with_lab("");
    desk.write("class/binary/run", desk.compiled_answer());
    assert_eq!(outcomes(&desk.grade())["binary"], "ok 2");
}

#[test]
fn grading_from_outputs_is_said_everywhere() {
    let desk = Desk::with_lab("");
    desk.write("class/files/ring.part", "0 0 0 1 1 1");
    assert_has(desk.stdout("grade lab class", 0), "files [outputs only]");
    assert_has(desk.read("results/report.html"), "outputs only");
    for text in [
        desk.read("results/feedback/files.txt"),
        desk.read("results/feedback/files.html"),
        desk.stdout("export results", 0),
    ] {
        assert_has(text, "no program was run");
    }
}

#[test]
fn a_new_lab_takes_no_finished_outputs() {
    let desk = Desk::new();
    desk.run("init partition lab --cells 40").success();
    desk.run("partition lab/cases/cells40.hgr -o cells40.part --moves 1000").success();
    desk.write("class/files/cells40.part", desk.read("cells40.part"));
    assert_eq!(outcomes(&desk.grade())["files"], "build_failed");
}
