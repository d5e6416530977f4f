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
    desk.run("export results").stderr(predicates::str::contains("decisions.toml has changed since"));
    desk.write("results/overrides.toml", PENALTY.replace(".a]", ".b]"));
    assert_eq!(points(&desk.grade()), json!([60.0, 35.0]));

    fs::remove_file(desk.path("decisions.toml")).unwrap();
    let results = desk.grade();
    assert_eq!(points(&results), json!([60.0, 35.0]));
    assert_has(&results["warnings"], "decisions.toml is gone; its decisions still hold");

    desk.json("grade lab class --overrides results/overrides.toml", 0);
    assert_eq!(points(&desk.grade()), json!([100.0, 35.0]));
    let results = desk.write("none.toml", "").json("grade lab class --overrides none.toml", 0);
    assert_has(&results["warnings"], "overrides.toml does not apply");
    assert_has(&results["warnings"], "the overrides of b are gone");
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
    desk.grade();
    fs::rename(desk.path("b"), desk.path("class/b")).unwrap();
    let results = desk.edit("talk.csv", "a,5", "a,6").grade();
    assert_eq!(points(&results), json!([6.0, 9.0]));
    assert_has(&results["warnings"], "talk.csv has changed since the marks for Talk were read");
}

#[test]
fn a_machine_without_the_library_can_still_merge() {
    let desk = class_of_two("read = ['../library']");
    desk.write("library/course.h", "").run("grade lab class --shard 1/1 --out one").success();
    fs::remove_dir_all(desk.path("library")).unwrap();
    assert_eq!(points(&desk.json("merge lab class --from one", 0)), json!([100.0, 85.0]));
    assert_eq!(points(&desk.grade()), json!([100.0, 85.0]));
}
