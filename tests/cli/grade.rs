//! `pdlab grade`: the example classes, `lab.toml`, scoring and points.

use serde_json::{Value, json};

use crate::support::{BEST, Desk, WORST, assert_has, first_case, outcomes, repository, submission};

/// The leaderboard of an example class. Runtime is left out of the score, so that nothing depends on the clock.
fn example(desk: &Desk, problem: &str) -> String {
    desk.copy(&repository(&format!("reference/{problem}")), "");
    desk.write("lab.toml", desk.read("lab.toml").replace("time_power = 1", "time_power = 0"));
    let printed = desk.stdout(
        &format!("grade . '{}' --repeats 1", repository(&format!("submissions/{problem}")).display()),
        0,
    );
    // Each compiler has its own words.
    let printed =
        regex_lite::Regex::new(r"error: .*").unwrap().replace_all(&printed, "error: [the compiler's]");
    let timed = regex_lite::Regex::new(r"[\d.]+ m?s\b").unwrap();
    let line = |line: &str| timed.replace_all(line, "[time]").into_owned();
    printed.lines().map(|text| line(text).split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
}

#[test]
fn the_example_swap_class() {
    let desk = Desk::new();
    insta::assert_snapshot!(example(&desk, "swap"));

    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    let export = readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- export")).unwrap();
    desk.copy(&repository("reference"), "reference");
    let output = desk.run(&format!("export{export}")).success().get_output().clone();
    assert_has(String::from_utf8_lossy(&output.stderr), "this sets 5 grades, changes 0 and leaves 3");
    assert_has(desk.read("upload.csv"), "never-ends,Lab B,,0,\n");
}

#[test]
fn the_readmes_commands_place_a_design_and_check_a_partition() {
    let desk = Desk::new();
    desk.copy(&repository("reference"), "reference");
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    let commands = || readme.lines().filter_map(|line| line.strip_prefix("cargo run --release -- "));
    for start in ["place ", "check partition "] {
        desk.run(commands().find(|command| command.starts_with(start)).unwrap()).success();
    }
    assert_has(desk.read("placed.def"), "END DESIGN");
}

#[test]
fn the_example_grid_class() {
    insta::assert_snapshot!(example(&Desk::new(), "grid"));
}

#[test]
fn the_example_partition_class() {
    insta::assert_snapshot!(example(&Desk::new(), "partition"));
}

#[test]
fn a_rule_at_the_top_holds_for_the_cases_that_state_none() {
    let desk = Desk::with_lab("[[case]]\nname = 'own'\ninput = 'ring.hgr'\nbalance = 'eps:0.5'\nlef = []");
    desk.edit("lab/lab.toml", "version = 1", "version = 1\nbalance = 'ub:10'");
    desk.student("lopsided", "echo 0 0 0 0 1 1 >\"$2\"");
    assert_eq!(crate::support::outcomes(&desk.grade())["lopsided"], "illegal, ok 2");
    desk.edit("lab/lab.toml", "'ub:10'", "10");
    assert_has(desk.refusal("grade lab class"), "lab.toml:2: invalid type: integer `10`, expected a string");
}

#[test]
fn a_mistake_in_the_lab_is_named() {
    let cases = [
        ("time_limt = '1s'", "lab.toml:10: unknown key `time_limt`"),
        ("time_limit = 10", "lab.toml:10: `10` is not a time"),
        ("memory_limit = 512", "is not a size"),
        ("repeats = 0", "`repeats` must be from 1"),
        ("build = 'make {input}'", "a build sees no case"),
        ("[score]\nmin_gain = 2", "expected a number from 0 to 1"),
        ("[claims]\ncut = '('", "not a regular expression"),
        ("[late]\ndeadline = 2030-01-01", "is not a deadline"),
        ("[[case]]\nname = 'RING'\ninput = 'ring.hgr'", "two cases are called"),
        ("[[case]]\nname = 'other'\ninput = 'absent.hgr'", "absent.hgr"),
        ("[[case]]\nname = 'other'", "lab.toml:10: missing key `input`"),
        ("[[case]]\nname = 'other'\nimput = 'ring.hgr'", "lab.toml:12: unknown key `imput`, expected one of"),
        ("[[case]]\nname = 'other'\nweight = -1", "lab.toml:12: expected a number from 0"),
        ("[[case]]\nname = 'other'\nbalance = 'even'", "lab.toml:12: `even` is not a balance rule"),
        ("[[case]]\nname = 'other'\npins = 'center'", "lab.toml:12: `pins` is for swap labs"),
        ("[pionts]\nlegal = 1", "lab.toml:10: unknown key `pionts`"),
    ];
    for (more, cause) in cases {
        assert_has(Desk::with_lab(more).student("any", BEST).refusal("grade lab class"), cause);
    }
    let desk = Desk::with_lab("");
    assert_has(desk.student("any", BEST).refusal("grade class lab"), "the lab comes first");
    assert_has(
        desk.edit("lab/lab.toml", "version = 1", "version = 9\nnew = 1").refusal("grade lab class"),
        "has version 9",
    );
}

#[test]
fn output_files_are_ranked_by_cost() {
    let desk = Desk::with_lab("[[case]]\nname = 'ring-2'\ninput = 'ring.hgr'");
    desk.write("class/good/ring.part", "0\n0\n0\n1\n1\n1\n")
        .write("class/good/out/my_ring-2.txt", "1\n1\n1\n0\n0\n0\n");
    desk.write("class/poor/ring.part", "0\n1\n0\n1\n0\n1\n")
        .write("class/poor/ring-2.part", "0\n0\n0\n1\n1\n1\n");
    desk.write("class/half/ring-2.part", "0\n0\n0\n1\n1\n1\n").write("class/half/report.pdf", "");
    let results = desk.grade();
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "good": "ok 2, ok 2", "poor": "ok 6, ok 2", "half": "no_output, ok 2" })
    );
    assert_eq!(["good", "poor", "half"].map(|id| &submission(&results, id)["rank"]), [1, 2, 3]);
    assert_eq!(first_case(&results, "good")["runtime_s"], Value::Null);
}

#[test]
fn points_add_up_from_their_lines() {
    let rules = "[points]\nlegal = 10\ngate = 20\nrank = 30\nratio = 40\n[late]\npenalty = 0.25\ndays = { tardy = 2 }";
    let desk = Desk::with_lab(&format!(
        "{rules}\n[[case]]\nname = 'heavy'\ninput = 'ring.hgr'\nweight = 3\nbest_known = 2"
    ));
    desk.student("best", BEST)
        .student("tardy", BEST)
        .student("poor", WORST)
        .student("partly", &format!("case $2 in *heavy*) {BEST};; esac"));
    let results = desk.grade();
    // Ranks 1, 1, 3 and 4 of 4. `poor` has a third of the reference's ratio, and `partly` three quarters of the weight.
    for (id, points) in
        [("best", 100.0), ("tardy", 50.0), ("poor", 30.0 + 15.0 + 13.33), ("partly", 22.5 + 5.63 + 30.0)]
    {
        let graded = submission(&results, id);
        let lines: f64 =
            graded["breakdown"].as_array().unwrap().iter().map(|line| line["points"].as_f64().unwrap()).sum();
        assert!(
            (graded["points"].as_f64().unwrap() - points).abs() < 1e-9 && (lines - points).abs() < 1e-9,
            "{graded}"
        );
    }
    assert_has(desk.read("results/feedback/tardy.txt"), "2 days late, which costs 50%");
    assert_has(desk.read("results/feedback/poor.txt"), "6 (+200%)");
}

#[test]
fn a_cost_of_zero_breaks_nothing() {
    let desk = Desk::with_lab("[points]\nratio = 100");
    desk.write("lab/ring.hgr", "2 6\n1 2\n4 5\n").student("best", BEST).student("poor", WORST);
    let results = desk.grade();
    assert_eq!(
        [
            &submission(&results, "best")["points"],
            &submission(&results, "poor")["points"],
            &first_case(&results, "best")["score"]
        ],
        [100.0, 25.0, 0.0]
    );
}

#[test]
fn every_repeat_is_checked() {
    let desk = Desk::with_lab("repeats = 3");
    desk.edit("lab/lab.toml", "{output}", "{output} {seed}")
        .student("flaky", &format!("{BEST}; [ $3 != 3 ] || echo 0 >>\"$2\""));
    let results = desk.grade();
    assert_eq!(first_case(&results, "flaky")["verdict"], "illegal");
    assert_has(&first_case(&results, "flaky")["reason"], "in repeat 3");
}

#[test]
fn claims_are_compared_and_a_claimed_runtime_is_labelled() {
    let desk = Desk::with_lab(
        "[claims]\nfile = 'results.txt'\ncut = 'Final cut'\ntime = 'took (\\S+) ms'\ntime_unit = 'ms'\n[score]\ntime_power = 1",
    );
    desk.student("honest", &format!("{BEST}; echo 'Final cut: 2' >results.txt"))
        .student("boasts", &format!("{WORST}; echo 'Final cut = 1, took 50000 ms'"));
    let results = desk.grade();
    assert_eq!(
        first_case(&results, "honest")["claims"],
        json!([{ "what": "cut", "claimed": 2.0, "measured": 2.0, "mismatch": false }])
    );
    assert_eq!([0, 1].map(|index| &first_case(&results, "boasts")["claims"][index]["mismatch"]), [true; 2]);
    assert_eq!(first_case(&results, "boasts")["runtime_source"], "wall");

    desk.edit("lab/lab.toml", "time_power = 1", "time_power = 1\nruntime = 'claimed'");
    assert_has(desk.stdout("grade lab class", 0), "6 in 50.0 s self-reported");
}

#[test]
fn a_program_may_name_its_own_output_or_print_it() {
    for (output, script) in [("{case}.out", "cp answer ring.out"), ("stdout", "cat answer")] {
        let desk = Desk::with_lab(&format!("output = '{output}'"));
        desk.student("writes", script).write("class/writes/answer", "0\n0\n0\n1\n1\n1\n");
        desk.student("idle", "true").write("class/idle/ring.out", "0\n0\n0\n1\n1\n1\n");
        let results = outcomes(&desk.grade());
        assert!(results["writes"] == "ok 2" && !results["idle"].starts_with("ok"), "{results:?}");
    }
}

#[test]
fn a_tool_that_the_machine_lacks_is_nobodys_grade() {
    let desk = Desk::with_lab("build = 'no-such-compiler'");
    let results = desk.student("blameless", BEST).json("grade lab class", 2);
    let graded = submission(&results, "blameless");
    assert_eq!(
        [&graded["cases"][0]["verdict"], &graded["points"], &graded["rank"]],
        [&json!("harness_error"), &Value::Null, &Value::Null]
    );
    assert_has(desk.refusal("export results --format gradescope"), "has no grade yet");
}

#[test]
fn a_student_can_grade_one_folder() {
    let desk = Desk::with_lab("");
    assert_eq!(
        json!(outcomes(&desk.student("mine", BEST).json("grade lab class/mine", 0))),
        json!({ "mine": "ok 2" })
    );
}

#[test]
fn more_blocks_are_graded_beside_a_reference() {
    let desk = Desk::with_lab("");
    desk.edit("lab/lab.toml", "input =", "blocks = 3\ninput =")
        .student("thirds", "echo 0 0 1 1 2 2 >\"$2\"")
        .student("halves", BEST);
    let results = desk.grade();
    assert_eq!(json!(outcomes(&results)), json!({ "thirds": "ok 3", "halves": "illegal" }));
    assert_eq!(results["reference"]["cases"][0]["cost"], 3);
}

#[test]
fn a_timed_reference_is_told_the_blocks_and_the_fixed_cells() {
    let desk = Desk::with_lab("[score]\ntime_power = 1");
    // The first cell and the second must part, and so must the second and the third.
    desk.write("lab/ring.fix", "0\n1\n0\n-1\n-1\n-1\n");
    desk.edit("lab/lab.toml", "input =", "blocks = 3\nfixed = 'ring.fix'\ninput =");
    let results = desk.student("legal", "echo 0 1 0 2 2 1 >\"$2\"").grade();
    assert_eq!(results["reference"]["cases"][0]["cost"], 5);
}

#[test]
fn beyond_a_plain_bisection_ratios_go_by_the_best_known_cut_if_there_is_one() {
    let points = |keys: &str| {
        let desk = Desk::with_lab("[points]\nlegal = 0\nratio = 60");
        desk.edit("lab/lab.toml", "input =", &format!("blocks = 3\n{keys}\ninput ="));
        let results = desk.student("scattered", "echo 0 1 2 0 1 2 >\"$2\"").grade();
        results["submissions"][0]["points"].clone()
    };
    assert_eq!([points(""), points("best_known = 4")], [30.0, 40.0]);
}

#[test]
fn a_case_in_which_the_reference_finds_nothing_legal_is_graded_without_it() {
    let desk = Desk::with_lab("");
    // Of three blocks, the two without weight are legal only by their cells.
    desk.write("lab/ring.hgr", "1 3 10\n1 2\n9\n0\n0\n");
    desk.edit("lab/lab.toml", "input =", "blocks = 3\nbalance = 'range:0..9'\ninput =");
    let results = desk.student("apart", "echo 0 1 2 >\"$2\"").grade();
    assert_eq!(json!(outcomes(&results)), json!({ "apart": "ok 1" }));
    assert!(results["reference"].is_null());
    assert_has(&results["warnings"], "the lab has no reference: found no split");

    desk.write("lab/lab.toml", desk.read("lab/lab.toml") + "\n[points]\nratio = 50\n");
    assert_has(desk.refusal("grade lab class"), "points by `ratio` need a `reference_cost` for case ring");

    desk.edit("lab/lab.toml", "range:0..9", "range:0..8");
    assert_has(&desk.json("grade lab class", 2)["submissions"], "the balance rule cannot be met");
}
