//! `pdlab init`, `scramble` and `verify`.

use crate::check_partition::FM;
use crate::support::{Desk, assert_has, outcomes, repository};

#[test]
fn a_new_lab_verifies_and_grades_its_starter() {
    for problem in ["swap", "grid", "partition"] {
        let desk = Desk::new();
        desk.run(&format!("init {problem} lab --seed 2")).success();
        desk.write("lab/lab.toml", desk.read("lab/lab.toml").replace("repeats = 5", "repeats = 1"));
        assert_eq!(desk.json("verify lab", 0)["ok"], true);
        assert_eq!(outcomes(&desk.json("grade lab lab/submissions", 0))["starter"].matches("ok").count(), 3);
        assert_has(desk.refusal(&format!("init {problem} lab")), "is not empty");
    }
}

#[test]
fn the_examples_are_what_the_generator_makes() {
    for (problem, files) in
        [("swap", &["placer.c", "design.h"][..]), ("grid", &["placer.c"]), ("partition", &["partitioner.c"])]
    {
        let desk = Desk::new();
        desk.run(&format!("init {problem} lab --seed 1")).success();
        let shipped = |path: String| std::fs::read_to_string(repository(&path)).unwrap();
        for case in std::fs::read_dir(desk.path("lab/cases"))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        {
            assert!(
                desk.read(&format!("lab/cases/{case}"))
                    == shipped(format!("reference/{problem}/cases/{case}")),
                "{case}"
            );
        }
        for file in files {
            assert_eq!(
                desk.read(&format!("lab/submissions/starter/{file}")),
                shipped(format!("submissions/{problem}/greedy/{file}"))
            );
        }
    }
}

#[test]
fn the_example_labs_declare_the_verdicts_that_their_classes_get() {
    for problem in ["swap", "grid", "partition"] {
        let desk = Desk::new();
        let found = desk.json(
            &format!(
                "verify '{}' --handout handout.md",
                repository(&format!("reference/{problem}")).display()
            ),
            0,
        );
        assert_eq!(found["problems"], serde_json::json!([]));
        assert_eq!(
            desk.read("handout.md"),
            std::fs::read_to_string(repository(&format!("reference/{problem}/HANDOUT.md"))).unwrap()
        );
    }
}

#[test]
fn a_lab_can_be_made_from_the_instructors_files() {
    let desk = Desk::with("tests/data");
    desk.run("init swap swap --input tiny.def --lef tech.lef --lef cells.lef").success();
    desk.run("check placement swap/cases/tiny-secret.def tiny.def --lef swap/cases/cells.lef").success();
    assert!(
        desk.read("swap/lab.toml").contains("hidden = true")
            && !desk.read("swap/HANDOUT.md").contains("tiny-secret.def")
    );
    desk.write("course.dat", FM).run("init partition cut --input course.dat").success();
    assert_has(desk.read("cut/lab.toml"), "balance = \"ratio:0.4\"");
    assert_eq!(desk.json("verify cut", 0)["ok"], true);
    assert_has(desk.refusal("init swap other --input tiny.def"), "--lef");
    assert!(!desk.path("other").exists());
}

#[test]
fn a_scramble_is_a_legal_solution_with_the_asked_share_moved() {
    let desk = Desk::with("reference/swap/cases");
    let scramble = |flags: &str| {
        (
            desk.json(&format!("scramble large.def -o out.def {flags}"), 0)["moved"].as_u64().unwrap(),
            desk.read("out.def"),
        )
    };
    assert_eq!(scramble("--seed 3"), scramble("--seed 3"));
    assert_ne!(scramble("--seed 3"), scramble("--seed 4"));
    for (fraction, expected) in [(0.0, 0..=0), (0.25, 260..=310), (1.0, 1160..=1200)] {
        assert!(expected.contains(&scramble(&format!("--seed 3 --fraction {fraction}")).0));
        desk.run("check placement out.def large.def --lef cells.lef").success();
    }
}

#[test]
fn an_unfair_lab_is_pointed_out() {
    let desk = Desk::new();
    desk.run("init swap lab --cells 60 --seed 1").success();
    desk.run(
        "place lab/cases/cells60.def --lef lab/cases/cells.lef -o lab/cases/cells60.def --moves 2000000",
    )
    .success();
    desk.edit("lab/lab.toml", "time_floor = \"10ms\"", "time_floor = \"8s\"");
    let found = desk.json("verify lab", 2);
    assert_has(&found["problems"], "starter is declared ok, but gets not_improved");
    for part in ["headroom", "time floor of 8.00 s"] {
        assert_has(&found["warnings"], part);
    }

    assert_has(
        &Desk::with_lab("time_limit = '1ms'").json("verify lab", 0)["warnings"],
        "time limit of 1.00 ms decides",
    );
    assert_has(
        &Desk::with_lab("").write("lab/ring.hgr", "1 3 10\n1 2\n9\n1\n1\n").json("verify lab", 2)["problems"],
        "cannot be met",
    );
}
