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
    let inputs_by_call: [(&str, &[&str]); 14] = [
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
        ("export results --roster book.csv -o", &["book.csv", "results/results.json", "lab/lab.toml"]),
        ("pack lab -o", &["lab/lab.toml", "lab/ring.hgr", "lab/starter/run"]),
        ("verify lab --handout", &["lab/lab.toml", "lab/ring.hgr"]),
        ("verify lab lab/starter --handout", &["lab/starter/run"]),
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

#[test]
fn a_folder_with_other_files_does_not_become_a_results_folder() {
    for file in ["report.html", "results.json", "files/lecture.tex", "journal/monday.txt", "feedback/any.txt"]
    {
        let desk = Desk::with_lab("");
        desk.student("any", BEST).write(format!("course/{file}"), "the only copy");
        let before = all_files(&desk);
        for call in ["grade lab class --prune", "grade lab class --shard 1/2", "merge lab class"] {
            assert_has(desk.refusal(&format!("{call} --out course")), "is no results folder");
        }
        assert!(all_files(&desk) == before, "{file}");
    }
}

#[test]
fn the_inputs_of_a_grading_may_wait_in_its_new_folder() {
    let desk = Desk::with_lab("");
    desk.student("any", BEST).write("results/overrides.toml", "").write("results/.gitkeep", "");
    desk.write("results/times.csv", "Login,Submitted at\nany,2030-01-01 12:00\n");
    desk.run("grade lab class --worksheet results/times.csv").success();
}

#[test]
fn a_grading_that_would_drop_grades_is_refused() {
    let desk = Desk::with_lab("");
    desk.student("one", BEST).student("other", BEST).grade();
    let before = all_files(&desk);
    for call in ["grade lab class/one", "grade lab class/one --single", "merge lab class/one"] {
        assert_has(desk.refusal(call), "has grades for other, which are not among these submissions");
        assert!(all_files(&desk) == before, "{call}");
    }
}

#[test]
fn a_class_replaces_the_starter_that_was_graded_to_try_the_lab() {
    let desk = Desk::with_lab("");
    desk.student("any", BEST).copy(&desk.path("class/any"), "lab/starter");
    desk.run("grade lab lab/starter").success();
    assert_eq!(desk.grade()["submissions"].as_array().unwrap().len(), 1);
}

#[test]
fn whatever_writes_to_a_results_folder_waits_for_its_lock() {
    let desk = Desk::with_lab("");
    desk.student("any", "exit 1").grade();
    let lock = std::fs::File::open(desk.path("results/journal/lock")).unwrap();
    lock.lock().unwrap();
    for call in ["grade lab class", "merge lab class", "rescue lab class", "export results --format canvas"] {
        assert_has(desk.refusal(call), "is in use by another");
    }
}
