//! The ways in which a program gets its case and gives its solution.

use serde_json::json;

use crate::support::{Desk, assert_has, first_case, outcomes};

const ANSWER: &str = "echo 0 0 0 1 1 1";

/// The outcome of one script under a lab whose `[run]` has this command and these keys.
fn outcome(command: &str, keys: &str, script: &str) -> String {
    let desk = Desk::with_lab(&format!("repeats = 1\n{keys}"));
    desk.edit("lab/lab.toml", "./run {input} {output}", command)
        .student("only", &format!("set -e; {script}"));
    desk.write("class/only/tests/t3.txt", "the student's own");
    outcomes(&desk.grade()).remove("only").unwrap()
}

#[test]
fn the_input_can_have_a_fixed_name() {
    for path in ["tests/t3.txt", "new/folder/ring.txt"] {
        let keys = format!("input_as = '{}'", path.replace("ring", "{case}"));
        assert_eq!(outcome("./run {output}", &keys, &format!("grep -q '6 1' {path}; {ANSWER} >$1")), "ok 2");
    }
}

#[test]
fn standard_input_can_answer_prompts() {
    let script = format!("read file rate; read out; [ -f $file ]; [ $rate = 0.95 ]; {ANSWER} >$out");
    assert_eq!(outcome("./run", r#"stdin = "{input} 0.95\n{output}""#, &script), "ok 2");
    assert_has(
        Desk::with_lab("stdin = '{inptu}'").student("any", "").refusal("grade lab class"),
        "`stdin`: unknown placeholder {inptu}",
    );
}

#[test]
fn the_outputs_name_takes_every_placeholder() {
    assert_eq!(
        outcome("./run {input}", "output = '{input}.part.{blocks}'", &format!("{ANSWER} >$1.part.2")),
        "ok 2"
    );
    assert_eq!(outcome("./run {output}", "output = '{output}.txt'", &format!("{ANSWER} >$1.txt")), "ok 2");
    assert_eq!(outcome("./run", "output = 'out/{case}-{seed}'", &format!("{ANSWER} >out/ring-1")), "ok 2");
}

#[test]
fn the_budget_leaves_room_within_the_time_limit() {
    let script = format!("[ $2 = 8.95 ]; {ANSWER} >$1");
    assert_eq!(outcome("./run {output} {budget}", "time_limit = '10s'", &script), "ok 2");
}

#[test]
fn the_last_grid_that_is_printed_counts_legal_or_not() {
    let desk = Desk::with_lab("output = 'stdout'\nrepeats = 1\n[claims]\ncost = 'length'");
    desk.edit("lab/lab.toml", "'partition'", "'grid'")
        .write("lab/ring.hgr", "4 3 2 3\n2 0 1\n2 1 2\n2 2 3\n");
    let prints = |last: &str| {
        format!(
            r"printf 'Start:\n00 __ 01\n02 __ 03\n\033[1mFinal:\n{last}\033[0m\n1 1 1\n0 0 1\nlength 3\n'"
        )
    };
    desk.student("legal", &prints(r"00 01 02\n__ __ 03"))
        .student("repeats-a-cell", &prints(r"00 01 02\n__ __ 02"));
    desk.student("only-talks", "echo done").student("silent", "true");
    let results = desk.grade();
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "legal": "ok 3", "repeats-a-cell": "illegal", "only-talks": "bad_output", "silent": "no_output" })
    );
    let legal = first_case(&results, "legal");
    assert_eq!(legal["claims"][0]["claimed"], 3.0);
    assert_eq!(
        desk.json(&format!("check placement lab/ring.hgr results/{}", legal["output"].as_str().unwrap()), 0)
            ["hpwl"],
        3
    );
}
