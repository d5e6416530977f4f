//! An export is never older than its inputs, and never undoes what a person has done in the gradebook.

use std::fs;

use crate::support::{BEST, Desk, assert_has};

const ADJUSTED: &str = "[submission.cutmin_31]\nreason = 'an appeal'\nadjust = -10";

#[test]
fn nothing_is_exported_after_an_edit_until_the_class_is_graded_again() {
    let desk = Desk::with_lab("[[award]]\nname = 'Report'\npoints = 10\nscale = 'manual'");
    desk.student("any", BEST).write("marks.csv", "Login,Report\nany,2\n").write("decisions.toml", "");
    desk.write("times.csv", "Login,Submitted at\nany,2030-01-01 12:00\n");
    desk.json("grade lab class --marks marks.csv --worksheet times.csv --overrides decisions.toml", 0);
    for file in ["marks.csv", "times.csv", "decisions.toml", "results/overrides.toml", "lab/lab.toml"] {
        let text = fs::read_to_string(desk.path(file)).unwrap_or_default();
        desk.write(file, text + "\n");
        for format in ["csv", "canvas", "table", "gradescope", "moodle-feedback"] {
            let refusal = desk.refusal(&format!("export results --format {format} -o out"));
            assert_has(refusal, &format!("{file}: has changed since these grades were made"));
        }
        assert_has(desk.refusal("export results/results.json"), "has changed since");
        assert!(!desk.path("out").exists());
        desk.grade();
        desk.write(file, desk.read(file)).run("export results").success();
    }
    fs::remove_file(desk.path("marks.csv")).unwrap();
    desk.run("export results").success();
    fs::remove_file(desk.path("results/overrides.toml")).unwrap();
    assert_has(desk.refusal("export results"), "overrides.toml: has changed");
}

#[test]
fn nothing_is_exported_from_a_grading_that_did_not_finish() {
    let desk = Desk::with_lab("");
    desk.student("any", BEST).grade();
    // The feedback cannot be written, as on a full disk.
    fs::remove_dir_all(desk.path("results/feedback")).unwrap();
    desk.write("results/feedback", "").run("grade lab class").code(2);
    assert_has(desk.refusal("export results"), "its last grading did not finish");
    fs::remove_file(desk.path("results/feedback")).unwrap();
    desk.grade();
    desk.run("export results").success();
    desk.student("any", "exit 1").run("grade lab class --shard 1/1").success();
    assert_has(desk.refusal("export results"), "its last grading did not finish");
}

#[test]
#[cfg(target_os = "linux")]
fn an_edit_is_noticed_in_the_results_of_an_earlier_release_too() {
    for (file, old, new) in
        [("decisions.toml", "adjust = 2", "adjust = 3"), ("marks.csv", "flat,20", "flat,19")]
    {
        let desk = Desk::with("tests/data/class-v1");
        assert_has(desk.refusal("export results"), "grade again to settle its doubts: lacks-a-module");
        assert_has(desk.edit(file, old, new).refusal("export results"), &format!("{file}: has changed"));
    }
}

/// The grade in the sheet that an export makes of one that has `cell`.
type FillIn = fn(&Desk, &str) -> String;

fn in_canvas(desk: &Desk, cell: &str) -> String {
    desk.write(
        "sheet.csv",
        format!("Student,ID,Section,Ring (5)\nPoints Possible,,,100\nMin Cut,31,A,{cell}\n"),
    );
    let filled = desk.stdout("export results --format canvas --roster sheet.csv", 0);
    filled.trim_end().rsplit(',').next().unwrap().to_owned()
}

fn in_moodle(desk: &Desk, cell: &str) -> String {
    desk.write(
        "sheet.csv",
        format!("Identifier,Full name,Status,Grade,Maximum Grade\nParticipant 31,Min Cut,x,{cell},100\n"),
    );
    let filled = desk.stdout("export results --format moodle --worksheet sheet.csv", 0);
    filled.rsplit(',').nth(1).unwrap().trim_end_matches(".00").to_owned()
}

#[test]
fn only_a_grade_that_was_exported_is_replaced() {
    let systems: [(&str, &str, FillIn); 2] = [
        ("cutmin_31_900_ring.part", "cutmin_31", in_canvas),
        ("Min Cut_31_assignsubmission_file/ring.part", "'Min Cut_31'", in_moodle),
    ];
    for (upload, id, fill_in) in systems {
        let desk = Desk::with_lab("");
        desk.write(format!("class/{upload}"), "0 0 0 1 1 1").grade();
        assert_eq!(fill_in(&desk, "85"), "85");
        assert_eq!(fill_in(&desk, ""), "100");
        desk.write("results/overrides.toml", ADJUSTED.replace("cutmin_31", id)).grade();
        for _ in 0..2 {
            assert_eq!(fill_in(&desk, "100"), "90", "with or without an upload in between");
        }
        assert_eq!(fill_in(&desk, "90"), "90");
        assert_eq!(fill_in(&desk, "100"), "100", "a person has put the earlier grade back");
        assert_eq!(fill_in(&desk, "A-"), "A-");
    }
}

#[test]
fn a_grade_that_was_exported_to_another_column_was_set_by_hand_in_this_one() {
    let desk = Desk::with_lab("");
    desk.write("class/cutmin_31_900_ring.part", "0 0 0 1 1 1").grade();
    assert_eq!(in_canvas(&desk, ""), "100");
    desk.write("results/overrides.toml", ADJUSTED).grade();
    desk.write("sheet.csv", "Student,ID,Section,Again (6)\nPoints Possible,,,100\nMin Cut,31,A,100\n");
    assert_has(
        desk.stdout("export results --format canvas --roster sheet.csv --assignment Again", 0),
        "A,100",
    );
}
