//! Labs with `problem = "floorplan"`.

use serde_json::json;

use crate::check_floorplan::desk;
use crate::support::{Desk, assert_has, first_case, outcomes, submission};

/// A lab on the three blocks of `check_floorplan`.
fn lab(top: &str, case: &str) -> Desk {
    let desk = desk();
    let reference = "[reference]\nmoves_per_cell = 2000";
    let settings = format!("version = 1\nname = 'Blocks'\nproblem = 'floorplan'\n{top}\n{reference}\n");
    desk.write("lab.toml", format!("{settings}[[case]]\nname = 'three'\n{case}\n"));
    desk
}

#[test]
fn a_result_has_its_exact_cost_its_figures_and_its_false_claims() {
    let award = "[[award]]\nname = 'Small'\npoints = 10\nscale = 'baseline'\nmeasure = 'area'";
    let desk = lab(award, "input = 'm.block'\nbaseline = 35\nbest_known = 20.5");
    let solution = desk.read("corners.out");
    desk.write("class/honest/three.floorplan", &solution)
        .write("class/boasts/three.floorplan", solution.replace("24.25", "3"))
        .write("class/wide/three.floorplan", solution.replace("b 4 0 7 3", "b 5 0 8 3"))
        .write("class/overlaps/three.floorplan", solution.replace("b 4 0 7 3", "b 3 0 6 3"));
    let results = desk.json("grade . class", 0);
    let honest = first_case(&results, "honest");
    assert_eq!(honest["value"], 24.25);
    assert_eq!(honest["figures"], json!({"area": 35.0, "hpwl": 13.5, "width": 7.0, "height": 5.0}));
    assert_eq!(honest["claims"], json!([]));
    assert_eq!(
        first_case(&results, "boasts")["claims"],
        json!([{"what": "cost", "claimed": 3.0, "measured": 24.25, "mismatch": true}])
    );
    let points =
        ["honest", "boasts", "wide", "overlaps"].map(|id| submission(&results, id)["points"].as_f64());
    assert_eq!(points, [Some(10.0), Some(10.0), Some(0.0), Some(0.0)]);
    assert_has(first_case(&results, "overlaps")["reason"].as_str().unwrap(), "b overlaps a");
}

#[test]
fn programs_get_the_files_of_each_form_and_the_rules() {
    let run = "dead_space = 0.9\n[run]\nrepeats = 1\noutput = 'stdout'\n\
               command = './program {alpha} {dead_space} {input} {nets} {terminals}'";
    let cases = [
        ("m.block", "0.5 0.9 m.block m.nets end"),
        ("g.hardblocks", "0 0.9 g.hardblocks g.nets g.pl end"),
        ("n.txt", "0 0.9 n.txt end"),
    ];
    for (input, expected) in cases {
        let desk = lab(run, &format!("input = '{input}'"));
        // It prints a start that overlaps, and then its result.
        let script = "#!/bin/sh\nfor word; do printf '%s ' \"${word##*/}\"; done; echo end\n\
                      printf 'a 0 0 0\\nb 0 0 0\\nc 0 0 0\\na 0 0 0\\nb 4 0 0\\nc 1 2 1\\ndone\\n'\n";
        desk.write("class/prints/program", script);
        let results = desk.json("grade . class", 0);
        let result = first_case(&results, "prints");
        assert_eq!(result["verdict"], "ok", "{result}");
        assert_has(result["log"].as_str().unwrap(), expected);
        assert_eq!(results["reference"]["cases"][0]["verdict"], "ok");
    }
}

#[test]
fn an_outline_that_is_too_small_costs_no_student_a_point() {
    let desk = lab("", "input = 'm.block'");
    desk.edit("m.block", "Outline: 8 6", "Outline: 5 5");
    desk.write("class/tries/three.floorplan", desk.read("corners.out"));
    let output = desk.command("grade . class --json").output().unwrap();
    let results = serde_json::from_slice(&output.stdout).unwrap();
    assert_has(&outcomes(&results)["tries"], "harness_error");
    assert_has(
        String::from_utf8_lossy(&desk.command("verify .").output().unwrap().stderr),
        "more than the outline",
    );
}

#[test]
fn a_wrong_key_is_refused_with_its_line() {
    assert_has(
        lab("alpha = 2", "input = 'm.block'").refusal("verify ."),
        "lab.toml:4: alpha is the area's share",
    );
    assert_has(lab("", "input = 'm.block'\nbest_known = [1, 2]").refusal("verify ."), "one number");
    let desk = lab("[run]\ncommand = 'run {input} {output} {nets}'", "input = 'm.block'");
    desk.edit("lab.toml", "'floorplan'", "'grid'");
    assert_has(desk.refusal("verify ."), "{nets}");
}

#[test]
fn a_new_lab_keeps_the_instructors_files_and_rules() {
    let desk = desk();
    desk.run("init floorplan lab --input g.hardblocks --dead-space 0.9 --alpha 0.25").success();
    assert_has(desk.read("lab/HANDOUT.md"), "- the rule alpha: `0.25`\n- the rule dead_space: `0.9`");
    assert_eq!(desk.json("check case lab g turns.out", 0)["value"], 18.5);
    assert_has(desk.refusal("init grid other --alpha 0.5"), "--alpha is for floorplan labs");
}

#[test]
fn a_picture_shows_the_blocks_and_what_is_wrong() {
    let desk = desk();
    desk.write("other.nets", desk.read("m.nets")).edit("corners.out", "b 4 0 7 3", "b 3 0 6 3");
    desk.run("draw m.block corners.out --nets other.nets --alpha 1 -o out.svg").success();
    for words in ["cost 30, area 30", "2 violations", "overlap", "terminal", ">c<"] {
        assert_has(desk.read("out.svg"), words);
    }
}

#[test]
fn the_example_that_packs_in_rows_is_the_starter() {
    let example = include_str!("../../submissions/floorplan/in-rows/floorplanner.c");
    assert!(example == include_str!("../../src/problem/floorplan/starter.c"));
}

#[test]
fn many_cases_with_many_blocks_keep_their_pictures() {
    let desk = Desk::new();
    desk.run("init floorplan made --cells 300 --seed 1 --no-measure").success();
    desk.run("floorplan made/cases/cells300.block --moves 30000 -o solution").success();
    let mut lab = "version = 1\nname = 'Many'\nproblem = 'floorplan'\n".to_owned();
    for case in 0..20 {
        lab += &format!("[[case]]\nname = 'c{case}x'\ninput = '../made/cases/cells300.block'\n");
        lab += "reference_cost = 1\n";
        desk.write(format!("class/packed/c{case}x.floorplan"), desk.read("solution"));
    }
    desk.write("lab/lab.toml", lab + "[reference]\nmoves_per_cell = 100\n");
    desk.grade();
    let page = desk.read("results/feedback/packed.html");
    assert!(page.matches("<svg").count() >= 20 && !page.contains("too large for this page"));
}
