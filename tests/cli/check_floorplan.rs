//! `pdlab check floorplan`, on three blocks whose figures are worked out by hand.

use serde_json::json;

use crate::support::{Desk, assert_has, codes};

/// The centres are a (2, 1), b (5.5, 1.5) and c (2.5, 3.5), where c is turned.
/// The nets a–b and b–c–p then have the lengths 3.5 + 0.5 and 7.5 + 2.
const CORNERS: &str = "24.25\n13.5\n35\n7 5\n0.01\na 0 0 4 2\nb 4 0 7 3\nc 1 2 4 5\n";
/// The same. With centres rounded down, the nets have the lengths 3 + 0 and 8 + 2.
const TURNS: &str = "Wirelength 13\nBlocks\na 0 0 0\nb 4 0 0\nc 1 2 1\n";

/// The same problem in the three forms, with a solution of each form.
pub fn desk() -> Desk {
    let desk = Desk::new();
    let nets = "NetDegree: 2\na\nb\nNetDegree: 3\nb\nc\np\n";
    desk.write(
        "m.block",
        "Outline: 8 6\nNumBlocks: 3\nNumTerminals: 1\n\na 4 2\nb 3 3\nc 3 3\np terminal 10 2\n",
    )
    .write("m.nets", format!("NumNets: 2\n{nets}"))
    .write("g.nets", format!("NumNets : 2\nNumPins : 5\n{}", nets.replace(':', " :")))
    .write("g.pl", "p 10 2\n")
    .write("corners.out", CORNERS)
    .write("turns.out", TURNS);
    let block =
        |name: &str, x: u8, y: u8| format!("{name} hardrectilinear 4 (0, 0) (0, {y}) ({x}, {y}) ({x}, 0)\n");
    let blocks = [block("a", 4, 2), block("b", 3, 3), block("c", 3, 3)].concat();
    desk.write(
        "g.hardblocks",
        format!("NumHardRectilinearBlocks : 3\nNumTerminals : 1\n\n{blocks}p terminal\n"),
    );
    desk.write(
        "n.txt",
        "NumHardBlocks 3\nHardBlock a 4 2\nHardBlock b 3 3\nHardBlock c 3 3\n\nNumPads 1\nPad p 10 2\n\n\
         NumNets 2\nNet n0 2\nPin a\nPin b\nNet n1 3\nPin b\nPin c\nPin p\n",
    );
    desk
}

#[test]
fn each_form_has_its_own_defaults() {
    let desk = desk();
    let figures = |call: &str| {
        let report = desk.json(&format!("check floorplan {call}"), 0);
        json!([report["cost"], report["hpwl"], report["area"], report["outline"]])
    };
    assert_eq!(figures("m.block corners.out"), json!([24.25, 13.5, 35, [8, 6]]));
    assert_eq!(figures("m.block turns.out --centers floor --alpha 0.1"), json!([15.2, 13.0, 35, [8, 6]]));
    // The blocks have an area of 26, and √(26 × 1.9) is just over 7.
    for input in ["g.hardblocks", "n.txt"] {
        assert_eq!(figures(&format!("{input} turns.out --dead-space 0.9")), json!([13.0, 13.0, 35, [7, 7]]));
        let report = desk.json(&format!("check floorplan {input} turns.out --dead-space 0.88"), 1);
        assert_eq!(codes(&report), ["outside_outline"]);
    }
    let report = desk.json("check floorplan n.txt turns.out", 1);
    assert_has(report["warnings"][0].as_str().unwrap(), "no dead space is given, so 0.15 is taken");
}

#[test]
fn the_area_is_that_of_the_blocks_or_reaches_to_the_origin() {
    let desk = desk();
    desk.write("out", "a 1 1 0\nb 5 1 0\nc 2 3 0\n");
    assert_eq!(desk.json("check floorplan m.block out", 0)["area"], 35);
    assert_eq!(desk.json("check floorplan m.block out --area origin", 0)["area"], 48);
}

#[test]
fn each_rule_has_its_violation() {
    let cases = [
        ("c 1 2 4 5\n", "", "block_missing"),
        ("c 1 2 4 5\n", "c 1 2 4 5\nc 5 3 8 6\n", "block_repeated"),
        ("c 1 2 4 5\n", "c 1 2 4 5\np 7 0 8 1\n", "block_added"),
        ("c 1 2 4 5", "c 1 2 2 3", "wrong_size"),
        ("c 1 2 4 5", "c 1 2 1 2", "wrong_size"),
        ("c 1 2 4 5", "c -1 2 2 5", "outside_outline"),
        ("c 1 2 4 5", "c 1 4 4 7", "outside_outline"),
        ("c 1 2 4 5", "c 2 2 5 5", "overlap"),
        ("c 1 2 4 5", "c 4 0 7 3", "overlap"),
    ];
    for (old, new, code) in cases {
        let desk = desk();
        desk.edit("corners.out", old, new);
        assert_eq!(codes(&desk.json("check floorplan m.block corners.out", 1)), [code], "{new}");
    }
}

#[test]
fn violations_name_the_blocks_and_their_lines() {
    let desk = desk();
    desk.write("out", "a 0 0 4 2\nb 3 1 6 4\nc 0 1 9 3\nd 0 0 1 1\n");
    insta::assert_snapshot!(desk.stdout("check floorplan m.block out", 1));
}

#[test]
fn a_false_figure_is_flagged_and_leaves_the_floorplan_legal() {
    let desk = desk();
    for (stated, mismatch) in
        [("24", false), ("25", false), ("2.425e+01", false), ("23", true), ("24.0", true)]
    {
        desk.write("out", CORNERS.replace("24.25", stated));
        let report = desk.json("check floorplan m.block out", 0);
        assert_eq!(report["cost"], 24.25);
        assert_eq!(report["claims"][0]["mismatch"], mismatch, "{stated}");
    }
    desk.write("out", CORNERS.replace("24.25", "-nan"));
    assert_eq!(
        desk.json("check floorplan m.block out", 0)["warnings"],
        json!(["out:1: the cost is stated as -nan"])
    );
}

#[test]
fn an_unreadable_solution_gets_its_line_and_cause() {
    let desk = desk();
    let cases = [
        (CORNERS.replace("c 1 2 4 5", "c 1 2 4"), "out:8: expected `name x1 y1 x2 y2`"),
        (CORNERS.replace("c 1 2", "c 1.5 2"), "out:8: expected a coordinate as a whole number, found `1.5`"),
        (
            CORNERS.replace("c 1 2", "c 3000000000 2"),
            "out:8: a coordinate of 3000000000 is outside the limit",
        ),
        (TURNS.replace("2 1\n", "2 90\n"), "out:5: expected `name x y turned`, where the last is 0 or 1"),
        (String::new(), "out: is empty"),
    ];
    for (text, cause) in cases {
        desk.write("out", text);
        assert_has(desk.stdout("check floorplan m.block out", 1), cause);
    }
}

#[test]
fn a_damaged_input_is_refused_with_its_line() {
    let cases = [
        ("m.block", "m.block", "c 3 3\n", "", "m.block:2: this line promises 3 blocks, but there are 2"),
        ("m.block", "m.block", "c 3 3", "b 3 3", "m.block:7: `b` is defined twice"),
        ("m.block", "m.block", "c 3 3", "c 0 3", "m.block:7: a width of 0 is outside the limit"),
        ("m.block", "m.nets", "a\n", "", "m.nets:2: this line promises 2 pins, but there are 1"),
        ("m.block", "m.nets", "c\n", "x\n", "m.nets:7: there is no block or terminal `x`"),
        ("m.block", "m.nets", "NumNets: 2", "NumNets: 3", "m.nets:1: this line promises 3 nets"),
        ("g.hardblocks", "g.pl", "p 10 2", "", "g.hardblocks:7: the terminal `p` has no position"),
        ("g.hardblocks", "g.hardblocks", "(4, 2)", "(4, 1)", "g.hardblocks:4: the four corners are not"),
        ("n.txt", "n.txt", "Pin p\n", "", "n.txt:13: this line promises 3 pins, but there are 2"),
    ];
    for (input, file, old, new, cause) in cases {
        let desk = desk();
        desk.edit(file, old, new);
        assert_has(desk.refusal(&format!("check floorplan {input} turns.out")), cause);
    }
    assert_has(desk().refusal("check floorplan turns.out m.block"), "turns.out:1: expected a file of blocks");
    assert_has(desk().refusal("check floorplan m.block turns.out --alpha 2"), "from 0 to 1, not 2");
}

#[test]
fn blocks_may_be_named_like_numbers_and_keywords() {
    let desk = Desk::new();
    desk.write("a.block", "Outline: 4 1\n1 1 1\nBlocks 1 1\nPin 1 1\nu(2)#1 1 1\n")
        .write("a.nets", "NumNets: 1\nNetDegree: 3\n1\nPin\nu(2)#1\n")
        .write("out", "Blocks 1 0 2 1\n1 0 0 1 1\nPin 2 0 3 1\nu(2)#1 3 0 4 1\n");
    assert_eq!(desk.json("check floorplan a.block out", 0)["hpwl"], 3.0);
}
