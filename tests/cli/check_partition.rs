//! `pdlab check partition`

use serde_json::{Value, json};

use crate::support::{Desk, RING, assert_has, codes};

pub const BENCH: &str =
    "# five nodes\nINPUT(a)\nINPUT(b)\nOUTPUT(z)\nx = NAND(a, b)\ny = NOT(x)\nz = NAND(x, y)\n";
pub const FM: &str = "0.4\nNET n1 c1 c2\n c3 ;\nNET n2 c3 c4;\nNET n3 c4 c5 ;\n";

fn check(name: &str, netlist: &str, solution: &str, flags: &str, status: i32) -> Value {
    Desk::new()
        .write(name, netlist)
        .write("out", solution)
        .json(&format!("check partition {name} out {flags}"), status)
}

fn on_ring(solution: &str, flags: &str, status: i32) -> Value {
    check("ring.hgr", RING, solution, flags, status)
}

#[test]
fn each_netlist_format_is_told_by_its_content() {
    let cases = [
        ("4 3\n3 0 1 2\n2 2 3\n2 0 1\n", "0\n0\n1\n1\n", 1),
        ("4 3 2 2\n3 0 1 2\n2 2 3\n2 0 1\n", "0\n1\n0\n1\n", 3),
        ("4\n3\n1 3\n1 3\n1 2\n", "2\n1 2\n3 4\n", 2),
        ("% both weights\n2 3 11\n5 1 2\n7 2 3\n1\n1\n2\n", "0\n0\n1\n", 7),
        (BENCH, "['SRC', 'NAND0']\n['NOT0', 'NAND1', 'SNK']\n", 2),
        (FM, "Cutsize = 1\nG1 3\nc1 c2 c3 ;\nG2 2\nc4 c5;\n", 1),
    ];
    for (netlist, solution, cut) in cases {
        assert_eq!(check("netlist", netlist, solution, "", 0)["cut"], cut, "{netlist}");
    }
}

#[test]
fn two_possible_readings_ask_for_the_format() {
    let desk = Desk::new();
    desk.write("netlist", "3 3\n2 1 2\n2 1 2\n1 1\n").write("out", "0\n0\n1\n");
    assert_has(
        desk.refusal("check partition netlist out"),
        "can be read as counted and as hmetis; say which with --format",
    );
    assert_eq!(desk.json("check partition netlist out --format counted", 0)["cut"], 2);
    assert_eq!(desk.json("check partition netlist out --format hmetis", 0)["cut"], 0);
}

#[test]
fn gates_go_by_either_name_and_a_signal_can_be_one_net() {
    let by_signal = "Partition 1: {'SRC', \"x\"}\nPartition 2: {'y',\n 'z', 'SNK'}\nCut size: 2.0\n";
    assert_eq!(check("c.bench", BENCH, by_signal, "", 0)["claimed_cut"], 2);
    assert_eq!(check("c.bench", BENCH, "['SRC', 'x'] ['y', 'z', 'SNK']", "--format bench-net", 0)["cut"], 1);
}

#[test]
fn one_dummy_may_even_out_an_odd_circuit() {
    let report = check("c.bench", BENCH, "['SRC', 'x', 'DUMMY']\n['y', 'z', 'SNK']", "", 0);
    assert_eq!((&report["cut"], &report["blocks"]), (&json!(2), &json!([2, 3])));
    assert_eq!(
        codes(&check("c.bench", BENCH, "['SRC', 'x', 'w']\n['y', 'z', 'SNK']", "", 1)),
        ["cell_added"]
    );
    assert_eq!(
        codes(&check("c.bench", BENCH, "['SRC', 'x', 'dummy']\n['y', 'z', 'SNK', 'dummy2']", "", 1)),
        ["cell_added"]
    );
}

#[test]
fn everything_in_one_block_is_illegal_under_every_rule() {
    for rule in ["exact", "ub:50", "eps:5", "ratio:1"] {
        assert!(
            codes(&on_ring("0\n0\n0\n0\n0\n0\n", &format!("--balance {rule}"), 1))
                .contains(&"block_too_light"),
            "{rule}"
        );
    }
}

#[test]
fn the_number_of_blocks_never_comes_from_the_solution() {
    let thirds = "0\n0\n1\n1\n2\n2\n";
    assert!(codes(&on_ring(thirds, "", 1)).contains(&"block_out_of_range"));
    let report = check("n.hgr", "1 6\n1 3 5\n", thirds, "--blocks 3", 0);
    assert_eq!(
        (&report["cut"], &report["connectivity"], &report["penalty_cost"]),
        (&json!(1), &json!(2), &Value::Null)
    );
}

#[test]
fn a_missing_repeated_or_unknown_cell_is_named() {
    assert_eq!(codes(&on_ring("0\n0\n0\n1\n1\n", "--balance ub:20", 1)), ["cell_missing"]);
    assert_eq!(codes(&on_ring("0\n0\n0\n1\n1\n1\n1\n", "", 1)), ["cell_added"]);
    assert_eq!(codes(&on_ring("2\n1 2 3\n4 5 6 3\n", "", 1)), ["cell_repeated"]);
    assert_eq!(codes(&on_ring("0\n0\n0\n1\n1\n0.5\n", "", 1)), ["unreadable"]);
}

#[test]
fn mixed_up_numbering_is_pointed_out() {
    assert_has(&on_ring("1\n1\n1\n2\n2\n2\n", "", 1)["violations"][0]["message"], "count blocks from 1");
    assert_has(&on_ring("2\n0 1 2\n3 4 5\n", "", 1)["violations"][0]["message"], "count cells from 0");
}

#[test]
fn false_claims_are_shown_with_both_values() {
    let desk = Desk::new();
    desk.write("in.dat", FM).write("out", "Cutsize = 0\nG1 3\nc1 ;\nG2 4\nc2 c3 c4 c5 ;\n");
    insta::assert_snapshot!(desk.stdout("check partition in.dat out --cut-nets", 1));
}

#[test]
fn a_wrong_netlist_is_status_2_with_line_and_cause() {
    let cases = [
        ("n.hgr", "3 4\n1 2\n2 3\n", "n.hgr:3: the header promises 3 nets, but the file ends after 2"),
        ("n.hgr", "1 4\n1 2\n2 3\n", "n.hgr:3: the header promises 1 nets, but there are more"),
        ("n.hgr", "1 4\n0 2\n", "the file seems to count from 0"),
        ("n.hgr", "1 9000000000\n1 2\n", "the limit is 0 to 20000000"),
        ("n.hgr", "1 2 1\n99999999999 1 2\n", "outside the limit"),
        ("n.txt", "4 2 2 2\n3 0 1\n2 2 3\n", "n.txt:2: the net's size is 3, but it lists 2 cells"),
        ("n.dat", "0.1\nNET a b c\nNET d e f ;\n", "n.dat:3: the net before this one lacks its `;`"),
        ("n.bench", "INPUT(a)\nx = AND(a, q)\n", "n.bench:2: nothing drives signal q"),
        ("n.part", "0\n1\n1\n0\n", "are the arguments swapped?"),
        ("n.txt", "", "is empty"),
    ];
    for (name, netlist, cause) in cases {
        assert_has(
            Desk::new()
                .write(name, netlist)
                .write("out", "0\n1\n")
                .refusal(&format!("check partition {name} out")),
            cause,
        );
    }
}
