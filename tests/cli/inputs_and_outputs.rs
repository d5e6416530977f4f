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
fn an_override_puts_each_file_where_a_program_wants_it_even_above_the_root() {
    let case = "extra = ['cases/sub/a.pl']\n[run]\ncommand = './run {design} {output}'";
    let desk = crate::custom::lab("cat \"$2\"", "legal = 'design.*\\nplaced'\ncost = 'placed'", case);
    desk.edit("lab/lab.toml", "name = 'a'", "name = 'first'").write("lab/cases/sub/a.pl", "placed 7");
    desk.write("class/only/src/main.sh", "cat ../in/a/a.txt ../in/a/sub/a.pl >../out/a.result");
    let entry = "[submission.only]\nreason = 'paths'\nroot = 'src'\ncommand = 'sh main.sh'\n\
                 output = '../out/{stem}.result'\ninput_as = { design = '../in/{stem}/{stem}.txt' }";
    assert_eq!(outcomes(&desk.write("results/overrides.toml", entry).grade())["only"], "ok 7");
    desk.run(r#"try lab class only --input-as '{ design = "elsewhere.txt" }'"#).code(1);
    desk.edit("results/overrides.toml", "design =", "desing =");
    assert_has(desk.refusal("grade lab class"), "no case has a file `desing`; there are `design`");
}

#[test]
fn a_makefile_knows_its_folder_as_it_does_in_a_shell() {
    let desk = Desk::with_lab("build = 'make'\nrepeats = 1");
    desk.write("class/only/Makefile", "all:\n\tcp $(PWD)/cut.sh run");
    desk.write("class/only/cut.sh", format!("#!/bin/sh\n{ANSWER} >$2"));
    assert_eq!(outcomes(&desk.grade())["only"], "ok 2");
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
