//! Inputs that real tools write, or that people get slightly wrong. Nothing that bears on a cost is lost in silence.

use serde_json::Value;

use crate::support::{Desk, assert_has};

const LEF: &str = "VERSION 5.8 ;\nMACRO G\n SIZE 4 BY 2 ;\n PIN A\n  PORT\n   LAYER m1 ;\n   RECT 0 0 0.2 0.2 ;\n  END\n END A\n \
                   PIN Y\n  PORT\n   LAYER m1 ;\n   RECT 3.8 1.8 4 2 ;\n  END\n END Y\nEND G\n\
                   MACRO FILL\n SIZE 1 BY 2 ;\nEND FILL\nEND LIBRARY\n";
const DEF: &str = "VERSION 5.8 ;\nDESIGN t ;\nUNITS DISTANCE MICRONS 1000 ;\nCOMPONENTS 3 ;\n\
                   - c/u1 G + PLACED ( 0 0 ) N ;\n- c/u2 G + PLACED ( 10000 10000 ) N ;\n- c/f FILL + FIXED ( 90000 0 ) N ;\n\
                   END COMPONENTS\nNETS 1 ;\n- n ( c/u1 A ) ( c/u2 Y ) ;\nEND NETS\nEND DESIGN\n";
const NET: &str = "( c/u1 A ) ( c/u2 Y )";
/// From (100, 100) to (13900, 11900).
const HPWL: u64 = 25_600;
const CALL: &str = "check placement in.def in.def --lef c.lef --pins geometry --nets signal";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("c.lef", LEF).write("in.def", DEF);
    desk
}

fn report_with(file: &str, old: &str, new: &str) -> Value {
    desk().edit(file, old, new).json(CALL, 0)
}

fn refusal_with(file: &str, old: &str, new: &str) -> String {
    desk().edit(file, old, new).refusal(CALL)
}

#[test]
fn paths_and_vias_are_shapes() {
    let shapes = [
        ("WIDTH 0.2 ;\n PATH 0.1 0.1 0.1 0.7 ;", 300),
        ("PATH 0.1 0.1 0.1 0.5 0.5 0.5 ;", 400),
        ("PATH MASK 2 ( 0.1 0.3 ) ;", 200),
        ("VIA 0.3 0.1 via12 ;", 200),
        ("VIA ITERATE MASK 031 0.1 0.1 Down DO 1 BY 3 STEP 0 0.1 ;", 100),
    ];
    for (shape, nearer) in shapes {
        assert_eq!(report_with("c.lef", "RECT 0 0 0.2 0.2 ;", shape)["hpwl"], HPWL - nearer, "{shape}");
    }
}

#[test]
fn a_statement_without_its_semicolon_is_an_error() {
    assert_has(refusal_with("c.lef", "LAYER m1 ;", "LAYER m1"), "c.lef:6: this statement lacks its `;`");
    assert_has(refusal_with("c.lef", " SIZE 4", " FOREIGN G\n ORIGIN 1 1 ;\n SIZE 4"), "c.lef:3:");
    assert_has(refusal_with("in.def", "NETS 1 ;", "DIEAREA ( 0 0 ) ( 9 9 )\nNETS 1 ;"), "lack its `;`");
    let cause = "the statement before this one lacks its `;`";
    let routed = "NETS 2 ;\n- m + ROUTED m1 ( 0 0 ) ( 5 * )";
    assert_has(refusal_with("in.def", "NETS 1 ;", routed), &format!("in.def:11: {cause}"));
    let special = "END NETS\nSPECIALNETS 2 ;\n- vdd + USE POWER\n- vss + USE GROUND ;\nEND SPECIALNETS";
    assert_has(refusal_with("in.def", "END NETS", special), &format!("in.def:14: {cause}"));
}

#[test]
fn pins_after_a_nets_options_count() {
    for options in
        ["+ USE SIGNAL", "+ ROUTED m1 ( 0 0 ) ( 5 * 0 ) via12", "+ SUBNET s ( c/f A ) ( VPIN v ) + WEIGHT 2"]
    {
        assert_eq!(
            report_with("in.def", ") ( c/u2", &format!(") {options} ( c/u2"))["hpwl"],
            HPWL,
            "{options}"
        );
    }
}

#[test]
fn a_pattern_stands_for_the_cells_that_fit_it_and_have_the_pin() {
    for pattern in ["c*/u*", "c/u%", "c/*"] {
        assert_eq!(report_with("in.def", NET, &format!("( {pattern} A )"))["hpwl"], 20_000, "{pattern}");
    }
    assert_has(
        &report_with("in.def", NET, "( d* A )")["warnings"],
        "in.def:10: the pattern d* fits no component",
    );
}

#[test]
fn what_real_tools_accept_is_read() {
    let special = "END NETS\nSPECIALNETS 1 ;\n- vdd ( PIN vdd ) + USE POWER ;\nEND SPECIALNETS";
    assert_eq!(report_with("in.def", "END NETS", special)["hpwl"], HPWL);
    for bare_end in [
        "NONDEFAULTRULE wide\n LAYER m1\n  WIDTH 0.4 ;\n END m1\nEND\n",
        "SITE core\n SIZE 1 BY 2 ;\nEND\n",
        "END\n",
    ] {
        assert_eq!(
            report_with("c.lef", "MACRO G", &format!("{bare_end}MACRO G"))["hpwl"],
            HPWL,
            "{bare_end}"
        );
    }
    assert_eq!(report_with("c.lef", "END G", "END")["hpwl"], HPWL);

    let desk = desk();
    desk.edit("c.lef", " A\n", " A<0>\n").edit("c.lef", "MACRO G", "BUSBITCHARS \"<>\" ;\nMACRO G");
    assert_eq!(desk.edit("in.def", "u1 A", "u1 A[0]").json(CALL, 0)["hpwl"], HPWL);
}

#[test]
fn a_signal_net_that_is_left_out_as_special_is_named() {
    let stub = "END NETS\nSPECIALNETS 1 ;\n- n + ROUTED m1 80 ( 100 100 ) ( * 180 ) ;\nEND SPECIALNETS";
    assert_has(&report_with("in.def", "END NETS", stub)["warnings"], "leaves out n, which");
    let supply = stub.replace(" ;\nEND", " + USE GROUND ;\nEND");
    assert_eq!(report_with("in.def", "END NETS", &supply)["warnings"], serde_json::json!([]));
}

#[test]
fn a_file_of_another_kind_is_called_what_it_is() {
    let kinds = [
        ("# made by a tool\nUCLA nets 1.0\nNumNets : 2\n", "Bookshelf"),
        ("; comment\nLIBRARY zlib\nEXPORTS\n deflate\n", "linker"),
        ("\n<!DOCTYPE html>\n<html>", "web page"),
    ];
    for (text, kind) in kinds {
        for file in ["in.def", "c.lef"] {
            assert_has(desk().write(file, text).refusal(CALL), kind);
        }
        assert_has(desk().write("netlist", text).refusal("partition netlist -o out"), kind);
    }
}

#[test]
fn a_circuit_may_have_constants_and_look_up_tables() {
    let circuit = "INPUT(a)\nOUTPUT(y)\nk = vdd\nx = LUT 0x8 ( a, k )\ny = DFFRSE( x, gnd, gnd )\n";
    let desk = Desk::new();
    desk.write("c.bench", circuit).write("out", "['SRC', 'VDD0', 'LUT0']\n['y', 'SNK']");
    let report = desk.json("check partition c.bench out", 0);
    assert_eq!([&report["cells"], &report["nets"], &report["cut"]], [5, 4, 1]);
}

#[test]
fn an_empty_line_in_place_of_a_net_is_named() {
    assert_has(
        Desk::new().write("e.hgr", "3 4\n1 2\n\n3 4\n").refusal("partition e.hgr -o out"),
        "e.hgr:3: this line is empty",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_an_error_with_the_files_name() {
    let desk = desk();
    std::fs::File::create(desk.path("big.def")).unwrap().set_len(900 << 20).unwrap();
    let script =
        format!("ulimit -v 500000; exec {} check placement big.def --lef c.lef", crate::support::BINARY);
    let output =
        std::process::Command::new("sh").args(["-c", &script]).current_dir(desk.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_has(String::from_utf8_lossy(&output.stderr), "big.def --lef c.lef: there is not enough memory");
}

#[test]
fn a_written_partition_is_read_back_whatever_bytes_its_names_have() {
    for name in [&b"\x85a"[..], b"a\x85", "\u{3000}a".as_bytes(), "a\u{2028}".as_bytes()] {
        let desk = Desk::new();
        desk.write("in.nets", [b"NET n { ", name, b" b }\nNET m { c d }\n"].concat());
        desk.json("partition in.nets -o out --moves 100", 0);
        assert_eq!(desk.json("check partition in.nets out", 0)["cut"], 0);
    }
}
