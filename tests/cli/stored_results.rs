//! Results folders that earlier releases wrote. The fixtures must never be written again.

use serde_json::Value;

use crate::support::{Desk, assert_has, holds, outcomes, repository, submission};

/// The lines of the journal, without the checker's answers. A grading may have more tests for the checker.
fn builds_and_runs(desk: &Desk) -> usize {
    let journal = desk.read("results/journal/local.jsonl");
    desk.journal_lines("results")
        - journal
            .lines()
            .filter(|line| line.contains("the checker on") || line.contains(", migrated"))
            .count()
}

/// Grades a fixture again. Nothing may run, and no result may change.
fn assert_opens_whole(desk: &Desk) {
    let stored: Value = serde_json::from_str(&desk.read("results/results.json")).unwrap();
    let lines = builds_and_runs(desk);
    // Grades that were made in doubt are shown at once, and exported only after a new grading.
    let format = if stored["warnings"][0].is_null() { "csv" } else { "table" };
    desk.run(&format!("export results --format {format}")).success();
    // The first fixture has no times. Its work is on time only as long as its deadline is still to come.
    desk.write(
        "lab/lab.toml",
        desk.read("lab/lab.toml").replace("2030-03-01T23:59:00-08", "9030-03-01T23:59:00-08"),
    );
    for _ in 0..2 {
        let results = desk.grade();
        assert_eq!(builds_and_runs(desk), lines, "something ran again");
        assert_eq!(outcomes(&results), outcomes(&stored));
        desk.run("export results").success();
        for old in stored["submissions"].as_array().unwrap() {
            let new = submission(&results, old["id"].as_str().unwrap());
            for key in ["rank", "points", "score"] {
                assert_eq!(new[key], old[key], "{key} of {} with {}", old["id"], new["holds"]);
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_results_folder_of_version_1_opens_whole() {
    assert_opens_whole(&Desk::with("tests/data/v1"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_custom_lab_with_awards_marks_and_overrides_opens_whole() {
    assert_opens_whole(&Desk::with("tests/data/awards-v1"));
}

#[test]
#[cfg(target_os = "linux")]
fn results_that_are_stored_under_the_digest_of_their_inputs_open_whole() {
    for lab in ["v1", "awards-v1"] {
        let desk = Desk::with(&format!("tests/data/{lab}"));
        std::fs::remove_dir_all(desk.path("results")).unwrap();
        desk.copy(&repository(&format!("tests/data/inputs-v1/{lab}")), "results");
        assert_opens_whole(&desk);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_class_with_wrapper_folders_and_remembered_sheets_opens_whole() {
    let desk = Desk::with("tests/data/class-v1");
    assert_opens_whole(desk.write("results/overrides.toml", "accept = ['missing_module']"));
    let results = desk.write("results/overrides.toml", "").grade();
    assert_has(holds(&results, "lacks-a-module"), "missing_module: course is missing");
}

#[test]
#[cfg(target_os = "linux")]
fn a_stored_run_that_was_made_in_a_classmates_folder_is_made_again_once() {
    let desk = Desk::with("tests/data/class-v1");
    std::fs::rename(desk.path("class/wrapped/pa1"), desk.path("own")).unwrap();
    desk.copy(&desk.path("own"), "class/wrapped");
    let stored = builds_and_runs(&desk);
    desk.grade();
    assert_eq!(builds_and_runs(&desk), stored + 3, "a build and two runs");
    desk.grade();
    assert_eq!(builds_and_runs(&desk), stored + 3);
}

#[test]
#[cfg(target_os = "linux")]
fn stored_runs_and_checks_do_not_outlast_an_edit_that_their_keys_left_out() {
    for file in ["lab/library/write.sh", "lab/solutions/open.out"] {
        let desk = Desk::with("tests/data/awards-v1");
        desk.grade();
        desk.edit(file, "routed", "wired");
        let regraded: Value =
            serde_json::from_slice(&desk.command("grade lab class --json").output().unwrap().stdout).unwrap();
        assert_ne!(regraded["submissions"][0]["cases"][0]["verdict"], "ok", "{file}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn runs_of_version_1_hold_though_it_dropped_what_lay_beside_the_root() {
    let desk = Desk::with("tests/data/v1");
    let lines = builds_and_runs(&desk);
    std::fs::rename(desk.path("class/best"), desk.path("wrapped")).unwrap();
    desk.write("class/best/report.pdf", "").copy(&desk.path("wrapped"), "class/best/code");
    assert_eq!(outcomes(&desk.grade())["best"], "ok 3, ok 4");
    assert_eq!(builds_and_runs(&desk), lines, "something ran again");
}

#[test]
fn a_folder_from_a_later_release_is_refused_untouched() {
    let desk = Desk::with("tests/data/v1");
    desk.edit("results/journal/local.jsonl", "\"version\":1", "\"version\":2").edit(
        "results/results.json",
        "\"version\": 1",
        "\"version\": 2",
    );
    assert_has(desk.refusal("grade lab class"), "has version 2");
    assert_has(desk.refusal("export results"), "has version 2");
}

#[test]
#[cfg(target_os = "linux")]
fn accepted_holds_confirmed_matches_and_exported_grades_are_remembered() {
    let desk = Desk::with("tests/data/holds-v1");
    assert_opens_whole(&desk);
    desk.edit("marks.csv", "Min Cut,20", "Min Cut,10").grade();
    assert_has(desk.stdout("export results --format canvas --roster gradebook.csv", 0), "Min Cut,31,A,90");
    desk.student("lacks-a-module", "echo No module named other >&2; exit 1");
    assert_has(holds(&desk.grade(), "lacks-a-module"), "its files have changed since that was accepted");
}

#[test]
#[cfg(target_os = "linux")]
fn a_reference_of_another_version_is_kept_and_that_is_said_once() {
    let desk = Desk::with("tests/data/v1");
    let first = desk.grade();
    assert_has(&first["warnings"], "the reference is from pdlab 0.1.0");
    assert_eq!(first["pdlab_version"], env!("CARGO_PKG_VERSION"));
    let second = desk.grade();
    assert!(!second["warnings"].to_string().contains("the reference is from"));
    assert_eq!(second["reference"], first["reference"]);
}
