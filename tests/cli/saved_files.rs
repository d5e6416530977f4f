//! Every reader gives the clean file's result for a file as people really save it.

use crate::check_partition::{BENCH, FM};
use crate::course_formats::{BRACES, DIES, SIZED};
use crate::export::ROSTER;
use crate::support::{BEST, Desk, RING, assert_has, gzip, outcomes};

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn legacy(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

fn bzip2(text: &str) -> Vec<u8> {
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    std::io::Write::write_all(&mut packer, text.as_bytes()).unwrap();
    packer.finish().unwrap()
}

/// With `spacing`, white space inside lines is varied too.
fn variants(text: &str, spacing: bool) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    let mut variants = vec![
        ("BOM", format!("\u{feff}{text}").into()),
        ("PowerShell", utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("CRLF", windows.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("Ctrl-Z", format!("{windows}\x1a").into()),
        ("trailing blanks", text.replace('\n', "  \t\n").into()),
        ("empty lines", format!("\n{}", text.replace('\n', "\n\n")).into()),
        ("no final newline", text.trim_end().into()),
        ("Windows-1252", legacy(text)),
        ("gzip", gzip(text.as_bytes())),
        ("bzip2", bzip2(text)),
    ];
    if spacing {
        variants.extend([
            ("tabs", text.replace(' ', "\t").into()),
            ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ]);
    }
    variants
}

/// Saves each file in each way in turn, and expects the call to print the same.
fn same_for_all(desk: &Desk, files: &[&str], spacing: bool, call: &str) {
    let clean = desk.stdout(call, 0);
    for name in files {
        let text = desk.read(name);
        for (variant, bytes) in variants(&text, spacing) {
            let output = desk.write(name, bytes).command(call).output().unwrap();
            // What a student will read must not be guessed at.
            if variant == "Windows-1252"
                && !text.is_ascii()
                && [".toml", ".csv"].iter().any(|end| name.ends_with(end))
            {
                assert_has(String::from_utf8_lossy(&output.stderr), "is not UTF-8 text; save it as");
                continue;
            }
            assert_eq!(
                String::from_utf8_lossy(&output.stdout),
                clean,
                "{name} with {variant}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
        }
        desk.write(name, text);
    }
}

#[test]
fn floorplans() {
    let desk = crate::check_floorplan::desk();
    same_for_all(&desk, &["m.block", "m.nets", "corners.out"], true, "check floorplan m.block corners.out");
    let call = "check floorplan g.hardblocks turns.out --dead-space 1";
    same_for_all(&desk, &["g.hardblocks", "g.nets", "g.pl", "turns.out"], true, call);
    same_for_all(&desk, &["n.txt"], true, "check floorplan n.txt turns.out --dead-space 1");
}

#[test]
fn lef_and_def() {
    let desk = Desk::with("tests/data");
    desk.edit("tiny.def", "spare", "réservé")
        .edit("cells.lef", "CLASS CORE ;", "# größe")
        .write("out.def", desk.read("tiny.def"));
    let call = "check placement tiny.def out.def --lef tech.lef --lef cells.lef --pins geometry";
    same_for_all(&desk, &["tiny.def", "out.def", "tech.lef", "cells.lef"], true, call);

    let clean = desk.stdout(call, 0);
    let keywords = regex_lite::Regex::new(
        r"\b(MACRO|END|PIN|PORT|RECT|SIZE|BY|COMPONENTS|PLACED|FIXED|NETS|UNITS|DESIGN|FS|USE|GROUND)\b",
    )
    .unwrap();
    for name in ["tiny.def", "cells.lef"] {
        desk.write(
            name,
            &*keywords.replace_all(&desk.read(name), |found: &regex_lite::Captures| found[0].to_lowercase()),
        );
    }
    assert_eq!(desk.stdout(call, 0), clean);
}

#[test]
fn a_pin_in_several_statements_is_one_pin_with_several_ports() {
    let desk = Desk::with("tests/data");
    let call = "check placement tiny.def --lef tech.lef --lef cells.lef --pins geometry";
    let whole = desk.stdout(call, 0);
    desk.edit("tiny.def", "PINS 2", "PINS 3").edit(
        "tiny.def",
        "+ PORT + POLYGON",
        "; - out + NET out + POLYGON",
    );
    desk.edit("cells.lef", "  PIN Y\n", "  PIN Y\n  END Y\n  PIN Y\n");
    assert_eq!(desk.stdout(call, 0), whole);
    assert_has(
        desk.edit("tiny.def", "; - out + NET out", "; - out + NET in").refusal(call),
        "out is listed twice",
    );
}

#[test]
fn a_rewritten_def_keeps_its_encoding() {
    let desk = Desk::with("tests/data");
    let (input, call) = (
        desk.read("tiny.def").replace("spare", "réservé"),
        "place tiny.def --lef cells.lef -o out.def --moves 1000",
    );
    desk.write("tiny.def", &input).run(call).success();
    for ((variant, input), (_, output)) in
        variants(&input, true).into_iter().zip(variants(&desk.read("out.def"), true))
    {
        desk.write("tiny.def", input).run(call).success();
        assert!(
            variant.contains("zip") || std::fs::read(desk.path("out.def")).unwrap() == output,
            "{variant}"
        );
    }
}

#[test]
fn grids() {
    let desk = Desk::new();
    desk.write("grid", "4 2 2 3\n3 0 1 2\n2 2 3\n").write("out", "0 -- 1\n3 2 --\n");
    same_for_all(&desk, &["grid", "out"], true, "check placement grid out");
}

#[test]
fn netlists_and_partitions() {
    let cases = [
        ("4 3\n3 0 1 2\n2 2 3\n2 0 1\n".to_owned(), "0\n0\n1\n1\n"),
        ("4\n3\n1 3\n1 3\n1 2\n".to_owned(), "2\n1 2\n3 4\n"),
        ("% größe\n2 3 11\n5 1 2\n7 2 3\n1\n1\n2\n".to_owned(), "0\n0\n1\n"),
        (
            BENCH.replace('y', "ÿ"),
            "Partition 1:\n['SRC', 'x']\nPartition 2:\n['ÿ', 'z', 'SNK']\nCut size: 2.0\n",
        ),
        (BENCH.to_lowercase(), "['SRC', 'NAND0']\n['NOT0', 'NAND1', 'SNK']\n"),
        (FM.replace("c5", "ç5"), "Cutsize = 1\nG1 3\nc1 c2 c3 ;\nG2 2\nc4 ç5 ;\n"),
        ("5 4 1\n2 1 3 2\n1 1 3 1\n1 2 2 1 5 7\n\n3 7\n".to_owned(), "0\n0\n1\n0\n1\n"),
        (SIZED.replace("c4", "ç4"), "CutSize 1\nGroupA 2\nc1\nc2\nGroupB 2\nc3\nç4\n"),
        (DIES.to_lowercase(), "// größe\ncutsize 5\ndiea 1\nc1\ndieb 2\nc2\nc3\n"),
        (BRACES.to_owned(), "cut_size 1\nA\nc1\nc2\nB\nc3\nc4\n"),
        (FM.to_lowercase(), "CUTSIZE=1\ng1 3\nc1 c2 c3 ;\ng2 2\nc4 c5 ;\n"),
    ];
    for (netlist, solution) in cases {
        same_for_all(
            Desk::new().write("netlist", netlist).write("out", solution),
            &["netlist", "out"],
            true,
            "check partition netlist out",
        );
    }
}

#[test]
fn sizes_and_fix_files() {
    let desk = Desk::new();
    desk.write("a.nets", BRACES)
        .write("a.cells", "c1 3 2\nc2 2 2\nc3 1 4\nc4 1 1\n")
        .write("a.fix", "0\n-1\n-1\n1\n");
    same_for_all(
        desk.write("out", "0 0 1 1"),
        &["a.cells", "a.fix"],
        true,
        "check partition a.nets out --fixed a.fix",
    );
}

#[test]
fn block_numbers_as_numpy_writes_them() {
    let desk = Desk::new();
    desk.write("ring.hgr", RING);
    for [zero, one] in [["0.0", "1.0"], ["0.000000000000000000e+00", "1.000000e+00"]] {
        desk.write("out", format!("# blocks\n{}", [zero, zero, zero, one, one, one].join("\n")));
        assert_eq!(desk.json("check partition ring.hgr out", 0)["cut"], 2);
    }
}

#[test]
fn labs_and_rosters() {
    let desk = Desk::with_lab("repeats = 1");
    desk.edit("lab/lab.toml", "'Ring'", "'Übung' # größe").student("best", BEST).write("roster.csv", ROSTER);
    same_for_all(&desk, &["lab/lab.toml", "lab/ring.hgr"], false, "grade lab class");
    same_for_all(&desk, &["roster.csv"], false, "export results --roster roster.csv");
    assert_eq!(outcomes(&desk.edit("lab/lab.toml", " = ", "\t=\t").grade())["best"], "ok 2");
}

#[test]
fn no_truncation_of_an_input_is_read_as_whole() {
    let desk = Desk::with("tests/data");
    let lef = || [pdlab::Source::read(desk.path("cells.lef")).unwrap()];
    let def = desk.read("tiny.def");
    for length in 0..def.trim_end().len() {
        assert!(
            pdlab::PlacementInput::parse(pdlab::Source::from_bytes("cut", &def[..length]).unwrap(), &lef())
                .is_err(),
            "{length}"
        );
    }
    let packed = gzip(def.as_bytes());
    assert_has(
        desk.write("cut.def.gz", &packed[..packed.len() - 9])
            .refusal("check placement cut.def.gz --lef cells.lef"),
        "truncated gzip",
    );
}

#[test]
fn a_bomb_or_an_absurd_header_is_refused() {
    let desk = Desk::with("tests/data");
    desk.write("bomb.gz", gzip(&vec![b' '; 1 << 20]).repeat(4000));
    assert_has(desk.refusal("check placement bomb.gz --lef cells.lef"), "more than 200 times its size");
    assert_has(
        desk.edit("tiny.def", "COMPONENTS 7", "COMPONENTS 2000000000")
            .refusal("check placement tiny.def --lef cells.lef"),
        "the limit is",
    );
    assert_has(desk.write("grid", "1 0 900000 900000\n").refusal("place grid -o out"), "outside the limit");
}
