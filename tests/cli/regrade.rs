//! What a regrade says, and what it remembers.

use std::fs;

use serde_json::{Value, json};

use crate::support::{BEST, Desk, WORST, assert_has, outcomes, submission};

const PENALTY: &str = "[submission.a]\nreason = 'copied code'\nadjust = -50\n";

fn points(results: &Value) -> Value {
    outcomes(results).keys().map(|id| submission(results, id)["points"].clone()).collect()
}

fn class_of_two(more: &str) -> Desk {
    let desk = Desk::with_lab(&format!("repeats = 1\n{more}"));
    desk.student("a", BEST).student("b", WORST);
    desk
}

#[test]
fn a_regrade_says_whose_points_changed_and_why() {
    let desk = class_of_two("[late]\npenalty = 0.1\ndays = { a = 0 }");
    assert_eq!(desk.grade()["changes"], Value::Null);
    desk.student("b", BEST).edit("lab/lab.toml", "a = 0", "a = 2");
    let printed = desk.stdout("grade lab class", 0);
    for line in [
        "The points of 2 submissions have changed since the last grading. Edited since then: `late` in lab.toml.",
        "a: 100 → 80: days late 0 → 2",
        "b: 85 → 100: its files have changed; on ring, result ok with 6 → ok with 2",
    ] {
        assert_has(&printed, line);
        assert_has(desk.read("results/report.html"), line);
    }
    assert!(!desk.read("results/leaderboard.html").contains("days late"));
    assert_eq!(desk.grade()["changes"], Value::Null);
}

#[test]
fn points_that_only_a_classmate_has_moved_are_said_to_be_so() {
    let desk = class_of_two("");
    desk.grade();
    let changes = &desk.student("c", BEST).grade()["changes"];
    let reasons = ["the results that it is compared with have changed", "rank 2 → 3"];
    assert_eq!(changes["points"], json!([{ "id": "b", "from": 85.0, "to": 80.0, "reasons": reasons }]));
}

#[test]
fn a_file_of_overrides_holds_until_another_is_named() {
    let desk = class_of_two("");
    desk.write("decisions.toml", PENALTY).json("grade lab class --overrides decisions.toml", 0);
    assert_eq!(points(&desk.grade()), json!([50.0, 85.0]));

    desk.edit("decisions.toml", "-50", "-40");
    desk.run("export results").stderr(predicates::str::contains("decisions.toml: has changed since"));
    desk.write("results/overrides.toml", PENALTY.replace(".a]", ".b]"));
    assert_eq!(points(&desk.grade()), json!([60.0, 35.0]));

    fs::remove_file(desk.path("decisions.toml")).unwrap();
    let results = desk.grade();
    assert_eq!(points(&results), json!([60.0, 35.0]));
    assert_has(&results["warnings"], "decisions.toml is gone; what it said last still holds");

    desk.json("grade lab class --overrides results/overrides.toml", 0);
    assert_eq!(points(&desk.grade()), json!([100.0, 35.0]));
    let results = desk.write("none.toml", "").json("grade lab class --overrides none.toml", 0);
    assert_eq!(points(&results), json!([100.0, 35.0]), "the folder's own file applies too");
}

#[test]
fn a_merge_takes_the_overrides_that_the_shards_were_given() {
    let desk = class_of_two("");
    desk.write("decisions.toml", PENALTY)
        .run("grade lab class --shard 1/1 --out one --overrides decisions.toml")
        .success();
    assert_eq!(points(&desk.json("merge lab class --from one", 0)), json!([50.0, 85.0]));
}

#[test]
fn marks_outlast_another_awards_sheet_and_a_grading_without_the_student() {
    let award = |name: &str| format!("[[award]]\nname = '{name}'\npoints = 10\nscale = 'manual'\n");
    let desk = class_of_two(&(award("Report") + &award("Talk")));
    desk.write("report.csv", "Login,Report\na,1\nb,2\n").json("grade lab class --marks report.csv", 0);
    desk.write("talk.csv", "Login,Talk\na,5\nb,7\n").json("grade lab class --marks talk.csv", 0);
    fs::rename(desk.path("class/b"), desk.path("b")).unwrap();
    desk.json("grade lab class --drop-absent", 0);
    fs::rename(desk.path("b"), desk.path("class/b")).unwrap();
    let results = desk.edit("talk.csv", "a,5", "a,6").grade();
    assert_eq!(points(&results), json!([7.0, 9.0]));
}

#[test]
fn a_machine_without_the_library_can_still_merge() {
    let desk = class_of_two("read = ['../library']");
    desk.write("library/course.h", "").run("grade lab class --shard 1/1 --out one").success();
    fs::remove_dir_all(desk.path("library")).unwrap();
    assert_eq!(points(&desk.json("merge lab class --from one", 0)), json!([100.0, 85.0]));
    assert_eq!(points(&desk.grade()), json!([100.0, 85.0]));
}

#[test]
fn a_copy_of_the_course_goes_by_its_own_file_of_overrides() {
    let desk = class_of_two("");
    desk.write("one/decisions.toml", PENALTY)
        .json("grade lab class --out one/results --overrides one/decisions.toml", 0);
    desk.copy(&desk.path("one"), "two");
    desk.edit("two/decisions.toml", "-50", "-1");
    let results = desk.json("grade lab class --out two/results", 0);
    assert_eq!(points(&results), json!([99.0, 85.0]));
    desk.write("two/results/overrides.toml", PENALTY);
    assert_has(
        desk.refusal("grade lab class --out two/results"),
        "has another entry in two/results/overrides.toml",
    );
}

#[test]
fn a_merge_does_not_choose_between_two_files_of_overrides() {
    let desk = class_of_two("");
    desk.write("one/overrides.toml", PENALTY).run("grade lab class --shard 1/1 --out one").success();
    assert_eq!(points(&desk.json("merge lab class --from one", 0)), json!([50.0, 85.0]));
    desk.write("later.toml", "")
        .run("grade lab class --shard 1/1 --out one --overrides later.toml")
        .success();
    assert_has(desk.refusal("merge lab class --from one"), "name one with --overrides");
}

#[test]
fn one_who_joins_later_gets_the_mark_of_the_last_sheet() {
    let desk = class_of_two("[[award]]\nname = 'Report'\npoints = 10\nscale = 'manual'");
    desk.write("marks.csv", "Login,Report\na,1\nb,2\nc,3\n").json("grade lab class --marks marks.csv", 0);
    fs::rename(desk.path("class/b"), desk.path("b")).unwrap();
    desk.edit("marks.csv", "b,2", "b,8").json("grade lab class --marks marks.csv --drop-absent", 0);
    fs::rename(desk.path("b"), desk.path("class/b")).unwrap();
    assert_eq!(points(&desk.student("c", BEST).grade()), json!([1.0, 8.0, 3.0]));
}

#[test]
fn more_repeats_than_the_labs_are_remembered_and_fewer_are_not() {
    let desk = class_of_two("");
    desk.edit("lab/lab.toml", "repeats = 1", "repeats = 2");
    for (named, remembered) in [(3, 3), (1, 2)] {
        desk.json(&format!("grade lab class --repeats {named}"), 0);
        assert_eq!(desk.grade()["rules"]["repeats"], remembered);
    }
}

#[test]
fn only_carries_no_cost_over_to_another_input() {
    let desk = class_of_two("");
    desk.grade();
    desk.edit("lab/ring.hgr", "6 6\n1 2", "6 6\n1 3");
    assert_eq!(outcomes(&desk.json("grade lab class --only a", 0))["b"], "harness_error");
}

#[test]
#[cfg(target_os = "linux")]
fn a_corrected_path_or_a_new_folder_under_read_runs_programs_again() {
    let desk = Desk::with_lab("repeats = 1\nread = ['old/lib']");
    desk.write("lab/old/lib/header", "").write("lab/new/lib/header", "");
    let library = desk.path("lab/new/lib").display().to_string();
    desk.student("reads", &format!("cat {library}/header && {BEST}"));
    desk.student("lists", &format!("ls {library}/empty && {BEST}")).grade();
    let results = desk.edit("lab/lab.toml", "old/", "new/").grade();
    assert_eq!(json!(outcomes(&results)), json!({ "reads": "ok 2", "lists": "crashed" }));
    fs::create_dir(desk.path("lab/new/lib/empty")).unwrap();
    assert_eq!(outcomes(&desk.grade())["lists"], "ok 2");
}

#[test]
fn a_case_that_is_closed_within_a_library_is_named() {
    let desk =
        class_of_two("read = ['lib']\n[[case]]\nname = 'veiled'\ninput = 'lib/veiled.hgr'\nhidden = true");
    let results = desk.write("lab/lib/veiled.hgr", desk.read("lab/ring.hgr")).grade();
    assert_has(&results["warnings"], "veiled.hgr is closed although it lies under `read`");
}

#[test]
fn a_student_who_hands_in_the_staffs_program_does_not_run_it_for_them() {
    let desk = class_of_two("[reference]\nprogram = 'staff'");
    desk.copy(&desk.path("class/a"), "lab/staff");
    let before = desk.grade();
    assert_eq!(desk.json("grade lab class --only a", 0)["reference"], before["reference"]);
}
