//! The results folder from one grading to the next.

use std::fs;

use serde_json::json;

use crate::support::{BEST, Desk, WORST, assert_has, outcomes, submission};

#[test]
fn feedback_is_for_the_current_class_only() {
    let desk = Desk::with_lab("");
    desk.student("stays", BEST).student("drops.out", BEST).grade();
    desk.write("results/feedback/to do.txt", "mine").write("results/feedback/to do.html", "mine");
    fs::remove_dir_all(desk.path("class/drops.out")).unwrap();
    let removed = predicates::str::contains("removed from the results: drops.out");
    desk.run("grade lab class --drop-absent").success().stderr(removed);
    let mut names: Vec<_> = fs::read_dir(desk.path("results/feedback"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name())
        .collect();
    names.sort();
    assert_eq!(names, ["stays.html", "stays.txt", "to do.html", "to do.txt"]);
}

#[test]
fn only_never_drops_another_student() {
    let desk = Desk::with_lab("");
    desk.student("singled-out", WORST).student("changes", BEST).student("leaves", BEST);
    let before = desk.grade();
    desk.student("changes", &format!("{WORST} # now")).student("joins", &format!("{BEST} # late"));
    fs::remove_dir_all(desk.path("class/leaves")).unwrap();

    let results = desk.json("grade lab class --only singled-out", 0);
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "singled-out": "ok 6", "changes": "ok 2", "leaves": "ok 2", "joins": "harness_error" })
    );
    assert_eq!(
        submission(&results, "singled-out")["provisional_points"],
        submission(&before, "singled-out")["points"]
    );
    desk.run("export results")
        .success()
        .stderr(predicates::str::contains("outdated (changes, leaves): --only has left it out"));
    assert_eq!(
        json!(outcomes(&desk.json("grade lab class --drop-absent", 0))),
        json!({ "singled-out": "ok 6", "changes": "ok 6", "joins": "ok 2" })
    );
}

#[test]
fn another_labs_folder_is_refused_untouched() {
    let desk = Desk::with_lab("");
    desk.student("any", BEST).grade();
    let results = desk.read("results/results.json");
    desk.copy(&desk.path("lab"), "next");
    desk.write("next/ring.hgr", "2 6\n1 2\n4 5\n");
    assert_has(desk.refusal("grade next class"), "holds the results of another lab, `Ring` in");
    assert_eq!(desk.read("results/results.json"), results);

    // Renamed, then moved, then given a new case, it is still the same lab.
    desk.edit("lab/lab.toml", "'Ring'", "'Lab 1'").grade();
    fs::rename(desk.path("lab"), desk.path("moved")).unwrap();
    desk.run("grade moved class").success();
    desk.write("moved/ring.hgr", "2 6\n1 2\n4 5\n").run("grade moved class").success();
}

#[test]
fn another_labs_folder_of_version_1_is_refused_too() {
    let desk = Desk::with("tests/data/v1");
    desk.run("init grid other --cells 40").success();
    assert_has(desk.refusal("grade other other/submissions"), "holds the results of another lab, `Chain`");
}

#[test]
fn pruning_removes_only_what_nothing_refers_to() {
    let desk = Desk::with_lab("");
    desk.student("changes", &format!("echo first try; {WORST}"))
        .student("stays", &format!("echo kept; {BEST}; exit 1"))
        .grade();
    let stored = || fs::read_dir(desk.path("results/files")).unwrap().count();
    desk.student("changes", BEST).grade();
    desk.write("results/files/lecture.tex", "mine");
    let before = stored();
    let lines = desk.journal_lines("results");
    desk.run("grade lab class --prune").success().stderr(predicates::str::contains("removed 22 bytes"));
    assert_eq!(stored(), before - 2);
    desk.grade();
    assert_eq!(desk.journal_lines("results"), lines, "something ran again");
}
