//! No command replaces or deletes a file that is not its own.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::support::{BEST, Desk, assert_has, repository};

fn all_files(desk: &Desk) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = walkdir::WalkDir::new(desk.path("")).into_iter().flatten();
    entries.filter_map(|entry| Some((entry.path().to_owned(), std::fs::read(entry.path()).ok()?))).collect()
}

#[test]
fn no_command_writes_over_a_file_that_it_reads() {
    let desk = Desk::with_lab("");
    desk.student("any", BEST).grade();
    desk.copy(&repository("reference/swap/cases"), "");
    desk.copy(&repository("reference/floorplan/cases"), "");
    desk.write("grid.svg", "3 2 3 3\n2 0 1\n2 1 2\n").write("book.csv", "Login\nany\n");
    desk.write("lab/starter/run", "#!/bin/sh\n");
    let inputs_by_call: [(&str, &[&str]); 13] = [
        ("scramble small.def --lef cells.lef -o", &["small.def", "cells.lef", "class/../small.def"]),
        ("place small.def --lef cells.lef --moves 9 -o", &["small.def", "cells.lef"]),
        ("place grid.svg --moves 9 -o new --swaps", &["grid.svg"]),
        ("place grid.svg --moves 9 -o new --trace", &["grid.svg"]),
        ("place grid.svg --moves 9 -o new --plot", &["grid.svg"]),
        ("place grid.svg --moves 9 -o new --gif", &["grid.svg"]),
        ("partition lab/ring.hgr -o", &["lab/ring.hgr"]),
        ("floorplan small.block --moves 9 -o", &["small.block", "small.nets"]),
        ("draw grid.svg -o", &["grid.svg"]),
        ("sweep grid.svg -o", &["grid.svg"]),
        ("export results --roster book.csv -o", &["book.csv", "results/results.json"]),
        ("pack lab -o", &["lab/lab.toml", "lab/ring.hgr", "lab/starter/run"]),
        ("verify lab --handout", &["lab/lab.toml", "lab/ring.hgr"]),
    ];
    let before = all_files(&desk);
    for (call, inputs) in inputs_by_call {
        for input in inputs {
            assert_has(desk.refusal(&format!("{call} {input}")), "cannot be the output too");
            assert!(all_files(&desk) == before, "{call} {input}");
        }
    }
    assert_has(desk.refusal("place grid.svg -o new --swaps ./new"), "is named for two outputs");
}

#[test]
#[cfg(unix)]
fn a_link_does_not_hide_that_the_output_is_the_input() {
    let desk = Desk::with_lab("");
    std::os::unix::fs::symlink("lab/ring.hgr", desk.path("link")).unwrap();
    assert_has(desk.refusal("partition lab/ring.hgr -o link"), "cannot be the output too");
    assert_has(desk.refusal("partition link -o lab/ring.hgr"), "cannot be the output too");
    desk.write("earlier.part", "").run("partition link -o earlier.part").success();
}
