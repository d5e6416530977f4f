//! The partition formats and rules that courses use, in `check`, `grade`, `verify` and `init`.

use serde_json::{Value, json};

use crate::support::{Desk, RING, assert_has, codes, outcomes};

pub const BRACES: &str = "NET n1 { c1 c2 }\nNET n2{c2\n c3}\nNET n3 { c3 c4 }\n";
pub const SIZED: &str = "NumCells 4\n// 100 in all\nCell c1 30\nCell c2 25\nCell c3 26\nCell c4 19\nNumNets 2\n\
                         Net n1 3\nCell c1\nCell c2\nCell c3\nNet n2 2\nCell c3\nCell c4\n";
/// Die A takes one small cell, and die B all three cells but for one unit.
pub const DIES: &str = "NumTechs 2\nTech TA 2\nLibCell S 2 5\nLibCell L 11 1\nTech TB 2\nLibCell S 3 5\nLibCell L 4 5\n\
                        DieSize 10 10\nDieA TA 10\nDieB TB 49.5\nNumCells 3\nCell c1 S\nCell c2 L\nCell c3 S\n\
                        NumNets 2\nNet n1 2 5\nCell c1\nCell c2\nNet n2 2\nCell c2\nCell c3\n";
const K4: &str = "4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n";

fn desk(netlist: &str, solution: &str) -> Desk {
    let desk = Desk::new();
    desk.write("a.nets", netlist).write("out", solution);
    desk
}

fn check(netlist: &str, solution: &str, flags: &str, status: i32) -> Value {
    desk(netlist, solution).json(&format!("check partition a.nets out {flags}"), status)
}

fn refusal(netlist: &str, flags: &str) -> String {
    desk(netlist, "0 0 1 1").refusal(&format!("check partition a.nets out {flags}"))
}

#[test]
fn a_graph_is_not_taken_for_a_hypergraph() {
    let report = check(K4, "0 0 1 1", "", 0);
    assert_eq!([&report["cells"], &report["nets"], &report["cut"]], [4, 6, 4]);
    let desk = Desk::new();
    assert_has(
        desk.write("a.hgr", K4).refusal("partition a.hgr -o out"),
        "can be read as hmetis and as metis",
    );
    desk.write("a.graph", K4.replace("1 2 3", "1 2 2"));
    assert_has(
        desk.refusal("partition a.graph -o out"),
        "a.graph:3: vertex 2 lists 4, but 4 does not list 2 as often",
    );
}

#[test]
fn a_file_that_is_called_a_graph_is_not_read_as_another_format_in_silence() {
    let counts_edges_twice = "4 8\n2 4\n1 3\n2 4\n1 3\n";
    let desk = Desk::new();
    assert_has(desk.write("a.graph", counts_edges_twice).refusal("partition a.graph -o out"), "a.graph");
}

#[test]
fn a_graph_may_have_weights_and_lone_vertices() {
    let weighted = check("3 2 111 1\n9 1 2 5\n9 2 1 5 3 7\n9 3 2 7\n", "0 0 1", "", 0);
    assert_eq!((&weighted["cut"], &weighted["blocks"]), (&json!(7), &json!([3, 3])));
    for graph in ["6 2\n\n4\n5\n2\n3\n\n", "6 2\n4\n5\n2\n3"] {
        assert_eq!(check(graph, "0 0 0 1 1 1", "", 0)["cut"], 2, "{graph}");
    }
    assert_has(refusal("2 1 10 2\n1 1 2\n1 1 1\n", "--format metis"), "one weight here, not 2");
}

#[test]
fn a_solution_one_unit_past_a_bound_is_refused() {
    assert_eq!(check(SIZED, "0 0 1 1", "", 0)["blocks"], json!([55, 45]));
    let report = check(SIZED, "0 1 0 1", "", 1);
    assert_has(&report["violations"][0], "block A is too heavy: it has 56 of 100 in weight");
    check(SIZED, "0 0 1 1", "--balance diff:0.1", 1);
    check(SIZED, "0 0 1 1", "--balance diff:0.1001", 0);
    check(SIZED, "0 0 1 1", "--balance range:45..55", 0);
    assert_eq!(codes(&check(SIZED, "0 0 1 1", "--balance range:46..55", 1)), ["block_too_light"]);
    assert_eq!(codes(&check(SIZED, "0 0 1 1", "--balance range:45..54", 1)), ["block_too_heavy"]);

    assert_eq!(check(DIES, "0 1 1", "", 0)["cut"], 5);
    assert_has(
        &check(DIES, "1 0 1", "", 1)["violations"][0],
        "die A is too full: its cells take 11 of its area of 100",
    );
    assert_eq!(codes(&check(DIES, "1 1 1", "", 1)), ["block_too_heavy"]);
    assert_eq!(check(&DIES.replace("49.5", "50"), "1 1 1", "", 0)["cut"], 0);
}

#[test]
fn a_cells_size_may_depend_on_its_block() {
    let desk = desk(BRACES, "cut_size 1\nA 2\nc1\nc2\nB 3\nc3\nc4\nlone\n");
    desk.write("a.cells", "c4 9 4\nc3 9 4\nc2 5 1\nc1 5 1\nlone 1 4\n");
    assert_eq!(desk.json("check partition a.nets out", 0)["blocks"], json!([10, 12]));
    desk.write("other", desk.read("a.cells").replace("lone 1 4", "lone 1 5"));
    assert_eq!(desk.json("check partition a.nets out --cells other", 1)["blocks"], json!([10, 13]));
    assert_has(
        desk.edit("a.cells", "c3 9 4\n", "").refusal("check partition a.nets out"),
        "a.nets:3: cell c3 has no size in a.cells",
    );
    assert_has(
        desk.edit("a.cells", "c2 5 1", "c2 5").refusal("check partition a.nets out"),
        "a.cells:2: every cell needs",
    );
}

#[test]
fn the_claims_of_a_lettered_solution_must_be_true() {
    let solution = "CutSize 2\nGroupD 1\nc4\nGroupA 1\nc1\n// next\nGroupB\nc2\nGroupC 1\nc3\n";
    let flags = "--blocks 4 --balance ratio:0.3";
    assert_eq!(check(SIZED, solution, flags, 0)["connectivity"], 3);
    assert_has(
        &check(SIZED, &solution.replace("D 1", "D 2"), flags, 1)["violations"][0],
        "claims 2 cells for GroupD; it has 1",
    );
    assert_eq!(codes(&check(SIZED, &solution.replace("Size 2", "Size 3"), flags, 1)), ["wrong_cut_claim"]);
    check(SIZED, &solution.replace("Size 2", "Size 3"), &format!("{flags} --objective connectivity"), 0);
    assert_has(&check(SIZED, solution, "", 1)["violations"][0], "is in block D, but the blocks are A to B");
}

#[test]
fn a_damaged_netlist_is_refused_with_its_line() {
    let faults = [
        (SIZED.replace("NumCells 4", "NumCells 5"), "a.nets:7: expected `Cell`, since NumCells promises 5"),
        (SIZED.replace("n1 3", "n1 4"), "a.nets:12: expected `Cell`, since net n1 has the degree 4"),
        (SIZED.replace("Cell c4\n", "Cell c9\n"), "a.nets:14: expected one of the cells"),
        (DIES.replace("c2 L", "c2 XL"), "a.nets:13: technology TA has no LibCell XL"),
        (BRACES.replace("c3}", "c3"), "a.nets:4: the net before this one lacks its `}`"),
    ];
    for (netlist, message) in faults {
        assert_has(refusal(&netlist, ""), message);
    }
}

#[test]
fn fixed_cells_stay_in_their_blocks() {
    let desk = desk(RING, "0 0 0 1 1 1");
    let call = "check partition a.nets out --fixed fix";
    desk.write("fix", "0\n-1\n-1\n1\n-1\n-1\n").run(call).success();
    assert_eq!(codes(&desk.write("fix", "1\n-1\n-1\n1\n-1\n-1\n").json(call, 1)), ["fixed_cell_elsewhere"]);
    assert_has(
        desk.write("fix", "1\n1\n1\n1\n-1\n-1\n").refusal(call),
        "cannot be met: the cells that are fixed in block 1 weigh 4",
    );
    assert_has(desk.write("fix", "1\n").refusal(call), "has lines for 1 of the 6 cells");
}

#[test]
fn a_rule_that_nothing_can_meet_is_not_the_solutions_fault() {
    let odd = desk("1 3\n1 2 3\n", "0\n1\n1\n");
    assert_has(odd.refusal("check partition a.nets out --balance ub:2"), "the balance rule cannot be met");
    // No subset of these weights is half of them.
    assert_has(refusal(SIZED, "--balance exact"), "the balance rule cannot be met");
    assert_has(refusal(&DIES.replace("49.5", "20"), ""), "the cells need 31 at the least");

    let desk = Desk::with_lab("");
    desk.write("lab/ring.hgr", "1 3 10\n1 2\n9\n1\n1\n").write("class/any/ring.part", "0 1 1");
    assert_eq!(outcomes(&desk.json("grade lab class", 2))["any"], "harness_error");
}

#[test]
fn a_lab_may_score_the_connectivity() {
    let desk = Desk::new();
    let lab = "version = 1\nname = 'Four'\nproblem = 'partition'\nblocks = 4\nbalance = 'ratio:0.3'\nobjective = 'connectivity'\n\
               case = [{ name = 'a', input = 'a.txt' }]";
    desk.write("lab/lab.toml", lab).write("lab/a.txt", SIZED).write("class/each/a.part", "0 1 2 3");
    assert_eq!(outcomes(&desk.grade())["each"], "ok 3");
    assert_has(desk.read("results/feedback/each.txt"), "legal, with connectivity 3");
}

#[test]
#[cfg(target_os = "linux")]
fn a_new_lab_can_keep_the_courses_files() {
    let desk = desk(BRACES, "");
    desk.write("a.cells", "c1 3\nc2 2\nc3 4\nc4 1\n").write("b.txt", DIES);
    let made = desk.run("init partition lab --input a.nets --keep-format").success();
    assert_has(String::from_utf8_lossy(&made.get_output().stderr), "pdlab grade lab SUBMISSIONS");
    assert_eq!(desk.read("lab/cases/a.nets"), BRACES);
    assert_has(desk.read("lab/HANDOUT.md"), "`{cells}`: `cases/a.cells`\n- the rule balance: `diff:0.1`");
    let program =
        "#!/bin/sh\ngrep -q 'c3 4' \"$2\" && printf 'cut_size 1\\nA 2\\nc1\\nc2\\nB 2\\nc3\\nc4\\n' >\"$3\"";
    let results = desk
        .write("class/reads-both/partitioner", program)
        .write("class/reads-both/Makefile", "all:")
        .grade();
    assert_eq!(
        [&results["submissions"][0]["points"], &results["reference"]["cases"][0]["cost"]],
        [100.0, 1.0]
    );

    desk.run("init partition converted --input a.nets").success();
    assert_eq!(desk.read("converted/cases/a.hgr"), "3 4 10\n1 2\n2 3\n3 4\n3\n2\n4\n1\n");
    assert_has(desk.refusal("init partition dies --input b.txt"), "pass --keep-format");
    desk.run("init partition dies --input b.txt --keep-format").success();
    assert_eq!(desk.json("verify dies", 0)["ok"], true);
}

#[test]
fn a_cells_name_may_hold_a_comma_or_a_hash() {
    let desk =
        desk("NET n1 { m[0,1] ,b }\nNET n2 { ,b c#1 A,1 }\n", "cut_size 1\nA 2\nm[0,1]\n,b\nB 2\nc#1\nA,1\n");
    assert_eq!(desk.json("check partition a.nets out --balance exact", 0)["cut"], 1);
}

#[test]
fn a_picture_names_the_blocks_as_the_solution_does() {
    let desk = desk(SIZED, "CutSize 1\nGroupA 2\nc1\nc2\nGroupB 2\nc3\nc4\n");
    desk.run("draw a.nets out -o picture.svg").success();
    assert_has(desk.read("picture.svg"), "block A: 55");
    assert_has(desk.read("picture.svg"), "block B: 45");
}

#[test]
fn a_grid_may_weigh_vertical_distance() {
    let desk = Desk::new();
    desk.write("grid", "4 3 2 4\n2 0 1\n2 1 2\n2 2 3\n").write("out", "0 1 -- --\n3 2 -- --\n");
    assert_eq!(desk.json("check placement grid out --vertical-weight 3", 0)["hpwl"], 5);
    assert_eq!(desk.json("place grid -o out --vertical-weight 3 --moves 9999", 0)["hpwl"], 3);
    assert_eq!(desk.json("check placement grid out --vertical-weight 3", 0)["hpwl"], 3);

    desk.run("init grid big --cells 300 --seed 1 --no-measure").success();
    let placed = desk.json("place big/cases/cells300.txt -o out --vertical-weight 2 --moves 600000", 0);
    desk.edit("big/lab.toml", "accept_outputs = false", "").edit(
        "big/lab.toml",
        "[run]",
        "vertical_weight = 2\n[run]",
    );
    let results =
        desk.write("class/placed/cells300.place", desk.read("out")).json("grade big class --repeats 1", 0);
    assert_eq!(outcomes(&results)["placed"], format!("ok {}", placed["hpwl"]));
}
