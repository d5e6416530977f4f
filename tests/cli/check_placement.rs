//! `pdlab check placement`

use predicates::str::contains;

use crate::support::{Desk, assert_has, codes};

const CHECK: &str = "check placement tiny.def --lef tech.lef --lef cells.lef";

fn with_solution(edits: &[(&str, &str)]) -> Desk {
    let desk = Desk::with("tests/data");
    desk.write("out.def", desk.read("tiny.def"));
    for (old, new) in edits {
        desk.edit("out.def", old, new);
    }
    desk
}

/// Edits that exchange two pieces of text.
fn exchange<'a>(a: &'a str, b: &'a str) -> Vec<(&'a str, &'a str)> {
    vec![(a, "@"), (b, a), ("@", b)]
}

#[test]
fn hpwl_is_what_paper_gives_under_each_model() {
    let desk = Desk::with("tests/data");
    // The nets in, mid and out, then tie (ground) and VDD.
    let center = [10400, 6000 + 2000, 17500 + 8100, 14000 + 6000, 16000 + 8000];
    let geometry = [10100 + 700, 6550 + 3300, 17250 + 8100, 13450 + 5300, 16000 + 8000];
    for (pins, nets) in [("center", center), ("geometry", geometry)] {
        assert_eq!(desk.json(&format!("{CHECK} --pins {pins}"), 0)["hpwl"], nets.iter().sum::<u64>());
        assert_eq!(
            desk.json(&format!("{CHECK} --pins {pins} --nets signal"), 0)["hpwl"],
            nets[..3].iter().sum::<u64>()
        );
    }
}

#[test]
fn pins_turn_with_all_eight_orientations() {
    let desk = Desk::with("tests/data");
    // Pin A is at (200, 300) in a cell of 1000 × 2000.
    let expected = [
        ("N", 200, 300),
        ("S", 800, 1700),
        ("W", 1700, 200),
        ("E", 300, 800),
        ("FN", 800, 300),
        ("FS", 200, 1700),
        ("FW", 300, 200),
        ("FE", 1700, 800),
    ];
    for (orientation, x, y) in expected {
        for (port, hpwl) in [("0 0", x + y), ("0 9000", x + 9000 - y)] {
            desk.write(
                "one.def",
                format!(
                    "UNITS DISTANCE MICRONS 1000 ; COMPONENTS 1 ; - a INV + PLACED ( 0 0 ) {orientation} ; END COMPONENTS \
                     PINS 1 ; - p + NET n + FIXED ( {port} ) N ; END PINS NETS 1 ; - n ( a A ) ; END NETS END DESIGN"
                ),
            );
            assert_eq!(
                desk.json("check placement one.def --lef cells.lef --pins geometry", 0)["hpwl"],
                hpwl,
                "{orientation}"
            );
        }
    }
}

#[test]
fn a_swap_within_a_class_is_legal() {
    let desk = with_solution(&exchange("( 10000 0 )", "( 2000 0 )"));
    insta::assert_snapshot!(desk.stdout(&format!("{CHECK} out.def"), 0));
}

#[test]
fn order_spacing_escapes_and_routing_do_not_matter() {
    let mut edits = exchange("- a INV + PLACED ( 10000 0 ) N ;", "- d NAND\n+ PLACED (6000 0) N;");
    edits.insert(0, ("- d NAND + PLACED ( 6000 0 ) N ;", "- d NAND\n+ PLACED (6000 0) N;"));
    edits.extend([
        ("( a Y ) ( d A )", "( d A ) ( a Y )"),
        ("b\\[0\\]", "b[0]"),
        ("+ ROUTED m1 ( 0 1000 ) ( 10200 * ) v1 NEW m1 ( 10200 1000 ) ( * 300 )", ""),
        ("( * VDD )", "( a VDD ) ( b[0] VDD ) ( c VDD ) ( tap VDD ) ( spare VDD )"),
    ]);
    let desk = with_solution(&edits);
    let text = desk.read("out.def");
    let nets = &text[text.find("\nNETS").unwrap()..text.find("END DESIGN").unwrap()];
    desk.edit("out.def", nets, "\n").edit("out.def", "COMPONENTS 7", &format!("{nets}COMPONENTS 7"));
    let report = desk.json(&format!("{CHECK} out.def"), 0);
    assert_eq!((&report["hpwl"], &report["swaps"]), (&report["initial_hpwl"], &0.into()));
}

#[test]
fn each_illegal_edit_has_its_own_code() {
    let one = |old, new| vec![(old, new)];
    let cases: Vec<(_, &[&str])> = vec![
        (exchange("( 10000 0 )", "( 6000 0 )"), &["swap_across_masters"; 2]),
        (exchange("( 10000 0 )", "( 4000 2000 )"), &["swap_across_orientations"; 2]),
        (exchange("( 10000 0 )", "( 18000 8000 )"), &["fixed_cell_moved", "new_site"]),
        (one("( 10000 0 ) N", "( 10000 0 ) FN"), &["orientation_changed"]),
        (one("- d NAND", "- d INV"), &["master_changed"]),
        (one("PLACED ( 10000 0 )", "FIXED ( 10000 0 )"), &["status_changed"]),
        (one("+ PLACED ( 10000 0 ) N", ""), &["status_changed"]),
        (one("UNPLACED", "PLACED ( 10000 0 ) N"), &["status_changed"]),
        (one("( 10000 0 )", "( 10001 0 )"), &["new_site"]),
        (one("( 10000 0 )", "( 2000 0 )"), &["site_shared"]),
        (one("( 18000 8000 )", "( 17000 8000 )"), &["fixed_cell_moved"]),
        (one("( 0 1000 ) E", "( 0 2000 ) E"), &["io_pin_changed"]),
        (one("( -50 0 ) ( 50 200 )", "( -50 0 ) ( 50 9000 )"), &["io_pin_changed"]),
        (one("DIRECTION INPUT", "DIRECTION OUTPUT"), &["io_pin_changed"]),
        (one("INPUT + LAYER m1", "INPUT + LAYER m2"), &["io_pin_changed"]),
        (one("- e NAND + PLACED ( 14000 4000 ) N ;", ""), &["cell_missing"]),
        (one("END COMPONENTS", "- z INV ;\nEND COMPONENTS"), &["cell_added"]),
        (one("END COMPONENTS", "- a INV + PLACED ( 10000 0 ) N ;\nEND COMPONENTS"), &["cell_repeated"]),
        (one("( a Y ) ( d A )", "( a Y )"), &["connectivity_changed"]),
        (one("( a Y ) ( d A )", "( a Y ) ( d Y )"), &["connectivity_changed"]),
        (one("( a Y ) ( d A )", "( a Y ) ( d A ) ( ghost A )"), &["connectivity_changed"]),
        (one("( PIN in ) ", ""), &["connectivity_changed"]),
        (one("( * VDD )", ""), &["connectivity_changed"]),
        (one("+ NET in", "+ NET mid"), &["connectivity_changed"]),
        (one("MICRONS 1000", "MICRONS 2000"), &["units_changed"]),
        (one("END DESIGN", ""), &["unreadable"]),
        (one("( 10000 0 )", "( 10000.5 0 )"), &["unreadable"]),
    ];
    for (edits, expected) in cases {
        let report = with_solution(&edits).json(&format!("{CHECK} out.def"), 1);
        assert_eq!((codes(&report), &report["legal"]), (expected.to_vec(), &false.into()), "{edits:?}");
    }
}

#[test]
fn deleting_a_net_gains_nothing() {
    let report = with_solution(&[("- mid ( a Y ) ( d A ) ( c A + SYNTHESIZED ) ;", "")])
        .json(&format!("{CHECK} out.def"), 1);
    assert_eq!((codes(&report), &report["hpwl"]), (vec!["connectivity_changed"], &report["initial_hpwl"]));
}

#[test]
fn violations_name_file_line_cell_and_rule_and_are_capped() {
    let mut edits = exchange("( 10000 0 )", "( 4000 2000 )");
    edits.extend([("- d NAND", "- d INV"), ("( 0 1000 ) E", "( 0 2000 ) E"), ("( e Y )", "")]);
    insta::assert_snapshot!(with_solution(&edits).stdout(&format!("{CHECK} out.def --max-violations 4"), 1));
}

#[test]
fn cells_stacked_in_the_input_may_share_their_site() {
    let desk = Desk::with("tests/data");
    desk.edit("tiny.def", "( 4000 2000 ) FS", "( 2000 0 ) N").write("out.def", desk.read("tiny.def"));
    desk.edit("out.def", "a INV + PLACED ( 10000 0 )", "a INV + PLACED ( 2000 0 )");
    assert_eq!(codes(&desk.json(&format!("{CHECK} out.def"), 1)), ["site_shared"]);
    desk.edit("out.def", "c INV + PLACED ( 2000 0 )", "c INV + PLACED ( 10000 0 )");
    assert_eq!(desk.json(&format!("{CHECK} out.def"), 0)["swaps"], 1);
}

#[test]
fn the_largest_coordinates_do_not_overflow() {
    let desk = Desk::with("tests/data");
    desk.edit("tiny.def", "( 4000 2000 )", "( -2147483648 2000 )").edit(
        "tiny.def",
        "( 18000 8000 )",
        "( 2147483647 8000 )",
    );
    assert!(desk.json(CHECK, 0)["hpwl"].as_u64().unwrap() > 2 << 32);
    assert_has(desk.refusal("place tiny.def --lef cells.lef -o out.def"), "the placer's limit is");
}

#[test]
fn a_wrong_input_is_status_2_with_its_cause() {
    let desk = with_solution(&[]);
    assert_has(desk.refusal("check placement tiny.def"), "--lef");
    assert_has(
        desk.refusal("check placement tiny.def --lef tech.lef"),
        "tiny.def:12: no macro for INV, NAND in tech.lef",
    );
    assert_has(desk.refusal("check placement tech.lef --lef tiny.def"), "are the arguments swapped?");
    assert_has(desk.refusal("check placement tiny.def --lef out.def"), "are the arguments swapped?");
    assert_has(desk.refusal("check placement absent.def --lef cells.lef"), "absent.def");
    desk.edit("tiny.def", "( d A )", "( d B )");
    assert_has(desk.refusal(CHECK), "macro NAND has no such pin");
    desk.write("tiny.def", &desk.read("out.def")[..500]);
    assert_has(desk.refusal(CHECK), "truncated");
}

#[test]
fn a_missing_solution_is_status_1_and_a_wrong_count_a_warning() {
    let desk = with_solution(&[("COMPONENTS 7", "COMPONENTS 9")]);
    assert_eq!(codes(&desk.json(&format!("{CHECK} absent.def"), 1)), ["unreadable"]);
    desk.run(&format!("{CHECK} out.def"))
        .success()
        .stderr(contains("out.def:11: COMPONENTS promises 9 items, but lists 7"));
}

#[test]
fn a_grid_is_checked_whatever_its_line_breaks() {
    let desk = Desk::new();
    desk.write("grid.txt", "4 2 2 3\n3 0 1 2\n2 2 3\n");
    let check =
        |solution: &str, status| desk.write("out", solution).json("check placement grid.txt out", status);
    for solution in ["0 -- 1\n3 2 --\n", "0 --\n1 3\n2 --", "00 – 01\n03 02 —\n"] {
        assert_eq!(check(solution, 0)["hpwl"], 4);
    }
    assert_eq!(codes(&check("0 -- 1\n1 2 --\n", 1)), ["cell_repeated", "cell_missing"]);
    assert_has(&check("1 -- 2\n4 3 --\n", 1)["violations"][0]["message"], "count cells from 1");
    assert_has(
        &check("0 -- 1\n3 2\n", 1)["violations"][0]["message"],
        "has 5 entries, but a 2 × 3 grid has 6",
    );
    assert_has(desk.refusal("check placement out grid.txt"), "are the arguments swapped?");
}
