//! A doubt that could change a grade withholds it, until its cause is mended or it is accepted.

use serde_json::{Value, json};

use crate::support::{BEST, Desk, WORST, assert_has, holds, outcomes, submission};

const LACKS_MODULE: &str = r#"echo "ModuleNotFoundError: No module named 'course'" >&2; exit 1"#;
const ACCEPTED: &str = "[submission.lacks]\nreason = 'it is not allowed'\naccept = ['missing_module']\n";

/// In the order of the ids.
fn column(results: &Value, key: &str) -> Value {
    outcomes(results).keys().map(|id| submission(results, id)[key].clone()).collect()
}

fn class(more: &str) -> Desk {
    let desk = Desk::with_lab(&format!("repeats = 1\n{more}"));
    desk.student("best", BEST)
        .student("crashes", "exit 1")
        .student("lacks", LACKS_MODULE)
        .student("worst", WORST);
    desk
}

#[test]
fn a_held_result_holds_the_grades_that_it_could_move_and_no_others() {
    let results = class("").grade();
    assert_eq!(column(&results, "points"), json!([null, 0.0, null, null]));
    assert_eq!(column(&results, "provisional_points"), json!([100.0, null, 0.0, 85.0]));
    assert_has(holds(&results, "best"), "classmate: ");

    let results = class("[points]\nlegal = 40\nratio = 60").grade();
    assert_eq!(column(&results, "points"), json!([100.0, 0.0, null, 60.0]));
}

#[test]
fn one_cause_is_one_line_at_the_end_of_the_grading_and_the_start_of_the_report() {
    let desk = class("");
    let printed = desk.student("lacks-too", &format!("{LACKS_MODULE} # too")).stdout("grade lab class", 0);
    let (_, list) = printed.split_once("4 grades are on hold.").unwrap();
    assert_eq!(list.matches("course is missing").count(), 1);
    assert_has(list, "missing_module (lacks, lacks-too): course is missing. To settle it: ");
    let report = desk.read("results/report.html");
    assert!(report.find("4 grades are on hold") < report.find("Leaderboard</h2>"));
    assert!(!desk.read("results/feedback/best.txt").contains("lacks"));
}

#[test]
fn a_held_grade_is_exported_only_where_a_number_is_needed() {
    let desk = class("");
    desk.grade();
    assert_has(desk.stdout("export results", 0), "best,,not graded,1,,");
    desk.write("list.csv", "Login\nbest\ncrashes\n");
    assert!(!desk.stdout("export results --format canvas --roster list.csv", 0).contains("best"));
    for format in ["gradescope", "autolab"] {
        let exported = desk.stdout(&format!("export results --format {format} --id worst"), 0);
        assert_has(&exported, "85.0");
        assert_has(&exported, "This grade is on hold (classmate)");
    }
}

#[test]
fn one_line_settles_a_hold() {
    let desk = class("");
    desk.grade();
    for overrides in ["accept = ['missing_module']", ACCEPTED] {
        let results = desk.write("results/overrides.toml", overrides).grade();
        assert_eq!(column(&results, "points"), json!([100.0, 0.0, 0.0, 85.0]));
    }
    let results = desk.write("results/overrides.toml", "accept = ['classmate']").grade();
    assert_eq!(column(&results, "points"), json!([100.0, 0.0, null, 85.0]));
    for (code, complaint) in [("harness_error", "cannot be accepted"), ("modul", "`missing_module`")] {
        desk.write("results/overrides.toml", format!("version = 1\naccept = ['{code}']"));
        let refusal = desk.refusal("grade lab class");
        assert_has(&refusal, "overrides.toml:2: ");
        assert_has(&refusal, complaint);
    }
}

#[test]
fn an_acceptance_lapses_when_the_files_or_their_names_change() {
    let change_content = |desk: &Desk| std::fs::write(desk.path("class/lacks/notes.txt"), "new").unwrap();
    let change_name = |desk: &Desk| {
        std::fs::rename(desk.path("class/lacks/notes.txt"), desk.path("class/lacks/a.txt")).unwrap()
    };
    for change in [&change_content as &dyn Fn(&Desk), &change_name] {
        for has_applied in [true, false] {
            let desk = class("");
            desk.write("class/lacks/notes.txt", "old").grade();
            desk.write("results/overrides.toml", ACCEPTED);
            if has_applied {
                assert_eq!(holds(&desk.grade(), "lacks"), "");
            }
            change(&desk);
            for _ in 0..2 {
                assert_has(holds(&desk.grade(), "lacks"), "its files have changed since that was accepted");
            }
            assert_eq!(
                holds(&desk.edit("results/overrides.toml", "not allowed", "still not").grade(), "lacks"),
                ""
            );
        }
    }
}

#[test]
fn output_files_earn_a_grade_only_if_the_lab_says_so() {
    let desk = Desk::with_lab("# accept_outputs");
    desk.write("class/files/ring.part", "0 0 0 1 1 1");
    assert_has(holds(&desk.grade(), "files"), "outputs_only: ");
    assert_has(holds(&desk.grade(), "files"), "outputs_only: ");
    desk.edit("lab/lab.toml", "# accept_outputs", "accept_outputs = true");
    assert_eq!(column(&desk.grade(), "points"), json!([100.0]));
    assert_eq!(column(&desk.edit("lab/lab.toml", "true", "false").grade(), "points"), json!([0.0]));
}

#[test]
fn a_script_that_goes_on_after_a_missing_tool_is_no_zero() {
    let desk = class("");
    desk.student("goes-on", r#"no-such-tool >"$2"; echo done"#)
        .student("only-plots", &format!("no-such-plotter; {BEST}"));
    let results = desk.grade();
    assert_has(holds(&results, "goes-on"), "missing_tool: this machine has no `no-such-tool`");
    assert!(!holds(&results, "only-plots").contains("missing_tool"));
}

#[test]
fn a_checker_that_verify_refuses_holds_the_class() {
    let words = "legal = 'passed'\ncost = 'cost'";
    let lax_checkers = [
        ("echo passed, cost 1", "passes an empty file"),
        (r#"grep -q good "$2" && echo passed, cost 1"#, "passes the first half of a solution"),
        (r#"grep -q 7 "$2" && echo passed, cost 1 || cat "$2""#, "only repeats its words of success"),
        (r#"grep -q 3 "$2" && echo passed, cost 1"#, "does not pass the known `solution`"),
    ];
    for (script, fault) in lax_checkers {
        let desk = crate::custom::lab(script, words, "solution = 'known.out'");
        desk.write("lab/known.out", "good\nup to 7\n").write("class/any/a.out", "good 37");
        assert_has(desk.refusal("verify lab"), fault);
        let results = desk.grade();
        assert_has(holds(&results, "any"), fault);
        assert_eq!(column(&results, "points"), json!([null]));
    }
}

#[test]
fn a_cost_below_the_proven_optimum_is_held() {
    let desk = class("");
    desk.edit("lab/lab.toml", "[run]", "best_known = 4\nbest_is_optimal = true\n[run]");
    assert_has(
        holds(&desk.grade(), "best"),
        "suspect_output: on ring, its cost of 2 is better than the proven optimum",
    );
}

#[test]
fn an_outline_that_nobody_has_stated_holds_the_class() {
    let desk = Desk::with_lab("");
    desk.write("lab/ring.hgr", "NumHardBlocks 1\nHardBlock a 10 10\nNumPads 0\nNumNets 0\n");
    desk.edit("lab/lab.toml", "'partition'", "'floorplan'").student("any", "exit 1");
    assert_has(holds(&desk.grade(), "any"), "lab_rule: neither the lab nor its input states `dead_space`");
    assert_eq!(holds(&desk.edit("lab/lab.toml", "{output}", "{output} {dead_space}").grade(), "any"), "");
}

#[test]
fn two_submissions_of_one_name_and_a_misspelt_id_are_held() {
    let desk =
        Desk::with_lab("[late]\npenalty = 0.1\ndays = { tardy = 1, twcie = 2 }\n[points]\nlegal = 100");
    desk.student("tardy", BEST).student("twice", BEST).write("class/twice.part", "0 0 0 1 1 1");
    let results = desk.grade();
    assert_eq!(holds(&results, "tardy"), "");
    for id in ["twice", "twice~2"] {
        assert_has(holds(&results, id), "which_program: several submissions are called twice");
        assert_has(holds(&results, id), "unknown_id: [late] gives `days` to twcie");
    }
}

#[test]
fn the_manual_explains_every_code() {
    let desk = class("");
    let refusal = desk.write("results/overrides.toml", "accept = ['none']").refusal("grade lab class");
    let (_, codes) = refusal.split_once("expected one of ").unwrap();
    for code in codes.trim().split(", ") {
        assert_has(include_str!("../../docs/holds.md"), &format!("| {code} |"));
    }
}

#[test]
fn each_language_has_its_own_words_for_what_is_missing() {
    let logs = [
        (
            "perl",
            "Can't locate List/More.pm in @INC (you may need to install it)",
            "missing_module: List/More.pm",
        ),
        ("tcl", "can't find package struct::graph", "missing_module: struct::graph"),
        ("node", "Error: Cannot find module 'lodash'", "missing_module: lodash"),
        ("java", "A.java:1: error: package org.graphs does not exist", "missing_module: org.graphs"),
        (
            "python",
            "in _execute_child\nFileNotFoundError: No such file or directory: 'plot9'",
            "missing_tool",
        ),
    ];
    let desk = Desk::with_lab("");
    for (id, log, _) in logs {
        desk.student(id, "cat log >&2; exit 1").write(format!("class/{id}/log"), log);
    }
    let results = desk.grade();
    for (id, _, hold) in logs {
        assert_has(holds(&results, id), hold);
    }
}
