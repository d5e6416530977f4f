//! Making and trying a lab with a checker of its own: `init`, `verify`, `check case`, and mistakes in its settings.

use crate::custom::{USUAL, WORDS, lab};
use crate::support::{Desk, assert_has, repository, submission};

#[test]
fn verify_tries_the_checker() {
    let problems = |script: &str, checker: &str, status| {
        let desk = lab(script, checker, "solution = 'known.out'");
        desk.write("lab/known.out", "good 7\nend\n").json("verify lab", status)["problems"].to_string()
    };
    let whole = format!("grep -q end \"$2\" || echo Error\n{USUAL}");
    assert_eq!(problems(&whole, WORDS, 0), "[]");
    assert_has(problems(USUAL, WORDS, 2), "passes the first half of a solution");
    assert_has(problems("echo 'it is correct; cost: 1'", WORDS, 2), "passes an empty file");
    assert_has(
        problems(&whole, "legal = 'is correkt'\ncost = 'cost:'", 2),
        "does not pass the known `solution`",
    );
    let quoting =
        r#"grep -q end "$2" && echo 'it is correct; cost: 1' || echo "cannot read: $(head -1 "$2")""#;
    assert_has(problems(quoting, WORDS, 2), "only repeats its words of success");
    assert_has(&lab(USUAL, WORDS, "").json("verify lab", 0)["warnings"], "give the case a `solution`");
}

#[test]
fn verify_lists_each_damage_and_warns_of_those_that_pass() {
    // It wants nine of the ten items, each at most once, and its cost is the sum of their places.
    let lax = r#"awk '$2 !~ /^-?[0-9]+$/ || $2 > 99 || seen[$1]++ || taken[$2]++ { print "Error" } { sum += $2 }
        END { print NR < 9 ? "Error" : "it is correct; cost: " sum }' "$2""#;
    let desk = lab(lax, WORDS, "solution = 'known.out'");
    desk.write("lab/known.out", (0..10).map(|item| format!("b{item} {item}\n")).collect::<String>());
    let found = desk.json("verify lab", 0);
    assert_has(&found["warnings"][0], "a better cost (line 6 dropped, line 10 dropped, line 10 with -9 for");
    assert_has(&found["warnings"][1], "passes a damaged solution (line 1 dropped)");
    let trials = found["checker_trials"].as_array().unwrap();
    for what in ["doubled", "given the numbers", "2000000000", "nan"] {
        assert_eq!(
            trials.iter().find(|trial| trial["what"].to_string().contains(what)).unwrap()["passed"],
            false
        );
    }
    assert_has(desk.stdout("verify lab", 0), "passed, with the better cost 36");
}

#[test]
fn a_fault_in_the_settings_has_its_line() {
    let faults = [
        ("legal = '('", "", "lab.toml:6: [checker] `legal`: this is not a regular expression"),
        ("legal = 'ok|'\ncost = 'c'", "", "lab.toml:6: [checker] `legal` is found even where nothing"),
        ("illegal = 'Error'", "", "lab.toml:6: [checker] needs `legal` too"),
        ("legal = 'ok'", "", "lab.toml:4: [checker] needs a pattern for `cost`"),
        ("gaol = 'max'", "", "lab.toml:6: [checker] unknown key `gaol`"),
        ("goal = 'high'", "", "lab.toml:6: [checker] `goal`: unknown variant"),
        ("output_as = '{nets}'", "", "lab.toml:6: [checker] `output_as`: unknown placeholder {nets}"),
        ("", "values = { seed = 1 }", "lab.toml:10: `seed` has a meaning of its own"),
        (
            "",
            "[run]\ncommand = './run {input} {output}'",
            "lab.toml:11: unknown placeholder {input}; there are {design}",
        ),
        ("", "min_gain = 0.5", "`min_gain` needs a `reference_cost`"),
    ];
    for (checker, case, message) in faults {
        assert_has(lab(USUAL, checker, case).refusal("verify lab"), message);
    }
    let desk = Desk::with_lab("");
    desk.edit("lab/lab.toml", "[run]", "best_known = 1.5\n[run]");
    assert_has(desk.refusal("verify lab"), "lab.toml:7: `best_known` cannot be a cut");
}

#[test]
fn a_student_gets_the_labs_verdict_without_its_hidden_cases() {
    let case = "baseline = 5\nsolution = 'absent.out'\n[[case]]\nname = 'b'\nfiles.design = 'absent'";
    let desk = lab(&format!("grep -q crash \"$2\" && kill -SEGV $$\n{USUAL}"), WORDS, case);
    let verdict = |output: &str, status| desk.write("mine", output).json("check case lab a mine", status);
    assert_eq!(verdict("good 4.5\n", 0)["value"], 4.5);
    assert_eq!(verdict("good 6\n", 1)["verdict"], "not_improved");
    assert_eq!(verdict("crash\n", 1)["verdict"], "bad_output");
    assert_eq!(verdict("bad 1\n", 1)["legal"], false);
    assert_has(desk.stdout("check case lab a mine", 1), "error: mine: Error: bad is no answer");
    assert_has(desk.refusal("check case lab c mine"), "there is no case `c`; there are a, b");
    assert_has(desk.refusal("check case lab a absent"), "absent");
}

#[test]
fn check_case_applies_the_rules_and_the_gate_of_every_kind() {
    let desk = Desk::with_lab("");
    desk.write("even", "0\n0\n0\n1\n1\n1\n").write("uneven", "0\n0\n1\n1\n1\n1\n");
    assert_eq!(desk.stdout("check case lab ring even", 0), "ok: legal, with cut 2\n");
    assert_eq!(desk.json("check case lab ring uneven", 1)["verdict"], "illegal");

    desk.copy(&repository("reference/swap"), "swap");
    let copied = desk.json("check case swap small swap/cases/small.def", 1);
    assert_eq!(copied["verdict"], "not_improved");
    assert_has(desk.read("swap/HANDOUT.md"), &format!("| {} or less |", copied["about_case"]["gate"]));
}

#[test]
fn a_new_custom_lab_works_and_its_starter_misses_the_gate() {
    let desk = Desk::new();
    desk.run("init custom lab --cells 200 --seed 3").success();
    let found = desk.json("verify lab", 0);
    assert_eq!(submission(&found["results"], "starter")["points"], 40.0);
    assert_eq!(found["results"]["reference"]["cases"][0]["verdict"], "ok");
    assert_has(desk.read("lab/HANDOUT.md"), "pdlab check case . cells200 out.out");
    assert_has(desk.read("lab/HANDOUT.md"), "Less total overflow always wins");
    assert!(found["checker_trials"].as_array().unwrap().iter().all(|trial| trial["passed"] == false));
    desk.run("grade lab lab/submissions").success();
    assert_has(desk.read("results/feedback/starter.html"), "<img src=\"data:image/svg+xml");
    assert_has(desk.stdout("export results", 0), "cells200 overflow,cells200 wirelength");
    assert_has(desk.refusal("init custom other --input lab/lab.toml"), "name your own in its lab.toml");
}
