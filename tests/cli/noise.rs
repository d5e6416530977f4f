//! Extra runs, and the runs that identical submissions share.

use serde_json::Value;

use crate::support::{BEST, Desk, WORST, assert_has, first_case, submission};

/// A lab whose points go by runtime. With one repeat nothing is known of the noise, so they are never decided at once.
fn timed_lab(more: &str) -> Desk {
    let rules = "[score]\ntime_power = 1\n[points]\nratio = 100";
    let desk = Desk::with_lab(&format!("repeats = 1\n{more}\n{rules}"));
    desk.student("steady", &format!("sleep 0.03; {BEST}")).student("illegal", "echo 0 0 0 0 0 0 >\"$2\"");
    desk
}

fn extra_runs(results: &Value, id: &str) -> usize {
    first_case(results, id)["extra_runs"].as_array().map_or(0, Vec::len)
}

#[test]
fn extra_runs_go_to_the_undecided_once() {
    let desk = timed_lab("extra_time = 100");
    let results = desk.grade();
    assert!(extra_runs(&results, "steady") > 0);
    assert_eq!(extra_runs(&results, "illegal"), 0);
    assert_eq!(first_case(&results, "steady")["repeats"].as_array().unwrap().len(), 1);
    let steady = submission(&results, "steady");
    assert!(steady["points_within_noise"]["least"].as_f64() <= steady["points"].as_f64());
    assert_has(desk.read("results/report.html"), "within the noise");

    let lines = desk.journal_lines("results");
    assert_eq!(desk.json("grade lab class --prune", 0)["submissions"], results["submissions"]);
    assert_eq!(desk.grade()["submissions"], results["submissions"]);
    assert_eq!(desk.journal_lines("results"), lines);
}

#[test]
fn what_stays_undecided_is_shown() {
    let results = timed_lab("extra_time = 0").grade();
    assert_eq!(extra_runs(&results, "steady"), 0);
    assert_has(&results["warnings"], "timing noise could still move the points of steady");
}

#[test]
fn extra_runs_can_follow_shards() {
    let desk = timed_lab("extra_time = 100");
    for flags in ["--shard 1/2", "--shard 2/2", "--extra-runs"] {
        desk.run(&format!("grade lab class {flags}")).success();
    }
    assert!(!desk.path("results/results.json").exists());
    assert!(extra_runs(&desk.json("merge lab class", 0), "steady") > 0);
}

#[test]
fn identical_submissions_share_their_runs() {
    let desk = Desk::with_lab("repeats = 2");
    desk.student("second", BEST).student("other", WORST).grade();
    let lines = desk.journal_lines("results");
    let results = desk.student("first", BEST).student("third", BEST).grade();
    assert_eq!(desk.journal_lines("results"), lines);
    assert_eq!(first_case(&results, "first"), first_case(&results, "second"));

    let afresh = desk.json("grade lab class --only third", 0);
    assert_ne!(first_case(&afresh, "third")["repeats"], first_case(&results, "third")["repeats"]);
    assert_eq!(first_case(&afresh, "first"), first_case(&afresh, "third"));
}
