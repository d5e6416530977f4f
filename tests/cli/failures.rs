//! What a failure's reason says, and how a class's failures are summed up.

use serde_json::json;

use crate::support::{BEST, Desk, RING, assert_has, first_case, holds, outcomes};

#[test]
fn an_output_that_a_failed_run_left_is_checked_and_may_count() {
    let desk = Desk::with_lab("time_limit = '1s'\nrepeats = 2");
    desk.student("returns-5", &format!("{BEST}; exit 5")).student("anytime", &format!("{BEST}; sleep 30"));
    desk.student("half-done", "echo 0 0 0 >\"$2\"; exit 1");
    let results = desk.grade();
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "returns-5": "crashed", "anytime": "time_limit", "half-done": "crashed" })
    );
    for id in ["returns-5", "anytime"] {
        let case = first_case(&results, id);
        assert_has(&case["reason"], "it left a legal output with cut 2, which does not count");
        assert_eq!(desk.read(&format!("results/{}", case["output"].as_str().unwrap())), "0\n0\n0\n1\n1\n1\n");
    }
    assert_has(&first_case(&results, "half-done")["reason"], "it left an illegal output");

    desk.edit("lab/lab.toml", "repeats", "count_left_outputs = true\nrepeats");
    let results = desk.grade();
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "returns-5": "ok 2", "anytime": "ok 2", "half-done": "crashed" })
    );
    assert_has(
        &first_case(&results, "returns-5")["reason"],
        "it counts although the program ended with status 5",
    );
    assert_eq!(first_case(&results, "returns-5")["repeats"].as_array().unwrap().len(), 2);
}

#[test]
fn failures_are_grouped_by_cause_with_their_telling_lines() {
    let desk = Desk::with_lab("build = 'sh build'\nrepeats = 1");
    for (id, name) in [("first", "gain"), ("second", "cell"), ("third", "net")] {
        let build = format!(
            "echo compiling; echo \"{id}.c:3:1: error: '{name}' undeclared\" >&2; echo 'make: *** [all] Error 1' >&2; exit 2"
        );
        desk.student(id, BEST).write(format!("class/{id}/build"), build);
    }
    desk.student("alone", "echo 'Usage: run IN' ; exit 1").write("class/alone/build", "");
    let output = desk.run("grade lab class").success().get_output().clone();
    let expected = "3 × build_failed: error: '…' undeclared\n  \
                    first on ring: the build ended with status 2: first.c:3:1: error: 'gain' undeclared\n  \
                    second on ring: the build ended with status 2: second.c:3:1: error: 'cell' undeclared\n  \
                    also third\n\
                    alone on ring: crashed: the program ended with status 1: Usage: run IN\n";
    assert_has(String::from_utf8_lossy(&output.stdout), expected);
    assert_has(
        String::from_utf8_lossy(&output.stdout),
        "common_failure (first, second, third): 3 of 4 submissions fail alike (error: '…' undeclared)",
    );
    assert_has(desk.read("results/report.html"), "third.c:3:1: error: 'net' undeclared");
}

#[test]
fn a_case_with_windows_line_ends_is_suspected() {
    let desk = Desk::with_lab("");
    desk.edit("lab/lab.toml", "[run]", "hidden = true\n[run]");
    desk.write("lab/ring.hgr", RING.replace('\n', "\r\n"))
        .student("strict", &format!("grep -qx '6 1' \"$1\" && {BEST}"));
    assert_has(
        holds(&desk.grade(), "strict"),
        "case_encoding: it fails on ring, whose input has Windows line ends",
    );
    assert_has(&desk.json("verify lab", 0)["warnings"], "case ring: its input has Windows line ends");
}

#[test]
fn line_ends_are_not_suspected_of_a_program_that_has_read_them_on_another_case() {
    let desk = Desk::with_lab("repeats = 1\n[[case]]\nname = 'other'\ninput = 'other.hgr'");
    for name in ["ring", "other"] {
        desk.write(format!("lab/{name}.hgr"), RING.replace('\n', "\r\n"));
    }
    desk.student("half", &format!("case $1 in *ring*) {BEST};; esac")).student("none", "exit 1");
    let results = desk.grade();
    assert_eq!([holds(&results, "half"), holds(&results, "none")], ["", ""]);

    desk.write("lab/ring.hgr", RING);
    assert_has(holds(&desk.grade(), "half"), "case_encoding: it fails on other");
}

#[test]
fn one_cause_is_one_group_whatever_its_paths() {
    let desk = Desk::with_lab("build = 'cc -o $(cat name) main.c'");
    for (id, name) in [("a", "bin/fm"), ("b", "../bin/hw2"), ("c", "out/x/cut.exe")] {
        desk.c_student(id, "", "int main() {}").write(format!("class/{id}/name"), name);
    }
    assert_has(desk.stdout("grade lab class", 0), "3 × build_failed: cannot open output file … No such file");
}

#[test]
fn feedback_on_a_failure_mentions_nothing_that_did_not_happen() {
    let desk = Desk::with_lab("build = 'sh ./build'");
    let binary = desk.compiled_answer();
    desk.c_student("misnamed", "-o out/run", "int main() {}").write("class/misnamed/out/notes", "");
    desk.write("class/misnamed/copy/run", binary).edit("class/misnamed/build", "-o run", "");
    desk.student("opens-first", ": >\"$2\"; exit 1").write("class/opens-first/build", "");
    let results = desk.grade();
    assert_eq!(first_case(&results, "opens-first")["reason"], "the program ended with status 1");
    let feedback = desk.read("results/feedback/misnamed.txt");
    assert_has(&feedback, "there is no run");
    for untrue in ["did not make it", "wall times", "peak memory"] {
        assert!(!feedback.contains(untrue), "{feedback}");
    }
}
