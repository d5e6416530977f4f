//! `pdlab init`, `scramble` and `verify`.

use crate::check_partition::FM;
use crate::support::{Desk, assert_has, outcomes, repository, submission};

#[test]
fn in_a_new_lab_no_lazy_student_earns_more_than_half() {
    for (problem, verdict, students) in [
        ("swap", "not_improved", 5),
        ("grid", "not_improved", 4),
        ("partition", "ok", 3),
        ("floorplan", "ok", 4),
    ] {
        let desk = Desk::new();
        desk.run(&format!("init {problem} lab --seed 2")).success();
        desk.write("lab/lab.toml", desk.read("lab/lab.toml").replace("repeats = 5", "repeats = 1"));
        let found = desk.json("verify lab", 0);
        let lazy = found["lazy_students"].as_array().unwrap();
        assert!(
            lazy.len() == students && lazy.iter().all(|one| one["points"].as_f64() <= Some(50.0)),
            "{lazy:?}"
        );
        assert!(!found["warnings"].to_string().contains("earn"), "{}", found["warnings"]);
        assert_eq!(outcomes(&found["results"])["starter"].matches(verdict).count(), 3);
        assert_has(desk.refusal(&format!("init {problem} lab")), "is not empty");

        let handout = desk.read("lab/HANDOUT.md");
        desk.run("verify lab --handout again.md").success();
        assert_eq!(
            desk.read("again.md").replace("run 1 time", "run 5 times"),
            handout.replace("run 1 time", "run 5 times")
        );
        if let Some(gate) = found["results"]["cases"][0]["gate"].as_u64() {
            assert_has(handout, &format!("| {gate} or less |"));
        }
    }
}

#[test]
fn a_new_lab_with_four_blocks_has_a_legal_starter_and_measured_baselines() {
    let desk = Desk::new();
    desk.run("init partition lab --blocks 4 --cells 41,200 --seed 2").success();
    let results = desk.json("grade lab lab/submissions", 0);
    let starter = submission(&results, "starter");
    assert_eq!(outcomes(&results)["starter"].matches("ok").count(), 2);
    assert!(starter["points"].as_f64() < Some(50.0), "{starter}");
    assert_has(desk.read("lab/lab.toml"), "baseline = ");
    assert_has(desk.read("lab/HANDOUT.md"), "the rule blocks: `4`");
}

#[test]
fn a_new_lab_that_cannot_have_its_blocks_is_refused_before_anything_is_written() {
    let desk = Desk::new();
    assert_has(desk.refusal("init grid lab --blocks 4"), "--blocks is for partition labs");
    assert_has(desk.refusal("init partition lab --blocks 4 --balance diff:0.1"), "blocks");
    assert_has(desk.refusal("init partition lab --blocks 50 --cells 10"), "blocks");
    assert!(!desk.path("lab").exists());
}

#[test]
fn a_sweep_partitions_into_the_blocks_that_it_is_given() {
    let desk = Desk::new();
    // A ring of eight cells is cut once for each block.
    desk.write("ring.hgr", "8 8\n1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n7 8\n8 1\n");
    let rows = desk.json("sweep ring.hgr --blocks 4 --budgets 10s --seeds 1", 0);
    assert_eq!(rows[0]["median"], 4);
    assert_has(desk.refusal("sweep ring.hgr --blocks 4"), "pass --budgets");
}

#[test]
fn the_example_annealer_passes_the_gate_of_a_new_lab() {
    let desk = Desk::new();
    desk.run("init swap lab --seed 3").success();
    desk.copy(&repository("submissions/swap/annealing"), "class/annealing");
    let results = desk.json("grade lab class --repeats 1", 0);
    assert_eq!(submission(&results, "annealing")["points"], 100.0);
}

#[test]
fn a_gate_that_lets_trivial_answers_through_is_pointed_out() {
    for (problem, method) in [("swap", "makes one swap"), ("grid", "lists the cells in order")] {
        let desk = Desk::new();
        desk.run(&format!("init {problem} lab --cells 100 --seed 2 --no-measure")).success();
        desk.edit("lab/lab.toml", "min_gain = 0.8", "min_gain = 0");
        let graded = desk.json("grade lab lab/submissions --repeats 1", 0);
        assert_has(&graded["warnings"], "the gate lets a trivial answer through on cells100");
        let warnings = &desk.json("verify lab", 0)["warnings"];
        for method in [method, "hands in the starter", "replays the answers to the visible cases"] {
            assert_has(
                warnings,
                &format!("{method} would earn up to 100 of 100 points, which is more than half"),
            );
        }
    }
}

#[test]
fn a_disguised_design_has_the_same_wirelength_and_nothing_else_in_common() {
    let desk = Desk::with("tests/data");
    let lefs = "--lef tech.lef --lef cells.lef";
    desk.run(&format!("scramble tiny.def -o hidden.def {lefs} --disguise --fraction 0")).success();
    for model in ["", "--nets signal", "--pins geometry"] {
        let hpwl = |design: &str| {
            desk.json(&format!("check placement {design} {lefs} {model}"), 0)["hpwl"].as_i64().unwrap()
        };
        // Centres are rounded down, which is to the other side in a mirror.
        assert!((hpwl("tiny.def") - hpwl("hidden.def")).abs() <= 2, "{model}");
    }
    let statements = |name: &str| -> Vec<String> {
        let text = desk.read(name);
        let names = text.lines().filter_map(|line| line.trim().strip_prefix("- ")?.split(' ').next());
        names.filter(|name| !["VDD", "tie"].contains(name)).map(String::from).collect()
    };
    let original = statements("tiny.def");
    assert!(statements("hidden.def").iter().all(|name| !original.contains(name)));
}

#[test]
fn a_scrambled_design_keeps_only_the_wires_of_its_power_nets() {
    let desk = Desk::new();
    let design = |signal: &str, clock: &str| {
        format!(
            "DESIGN d ;\nCOMPONENTS 1 ;\n- u INV + FIXED ( 0 0 ) N ;\nEND COMPONENTS\n\
             SPECIALNETS 2 ;\n- VDD + ROUTED m1 9 + SHAPE RING ( 0 0 ) ( 9 * ) ;\n- clk{clock} + USE CLOCK ;\nEND SPECIALNETS\n\
             NETS 1 ;\n- n ( u A ){signal} + USE SIGNAL{signal} ;\nEND NETS\nEND DESIGN\n"
        )
    };
    desk.write(
        "in.def",
        design(
            "\n + ROUTED m1 ( 5 5 ) v12 # ;\n NEW m2 ( 5 5 ) ( * 7 )",
            " + FIXED m1 9 + SHAPE RING ( 1 1 ) ( 2 * )",
        ),
    );
    desk.run("scramble in.def -o out.def").success();
    assert_eq!(desk.read("out.def"), design("", ""));
}

#[test]
fn the_examples_are_what_the_generator_makes() {
    for (problem, files) in [
        ("swap", &["placer.c", "design.h"][..]),
        ("grid", &["placer.c"]),
        ("partition", &["partitioner.c"]),
        ("floorplan", &[]),
    ] {
        let desk = Desk::new();
        desk.run(&format!("init {problem} lab --seed 1 --no-measure")).success();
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
            // The example only tries longer.
            let code =
                |text: String| text.lines().filter(|line| !line.starts_with("enum")).collect::<String>();
            let starter = desk.read(&format!("lab/submissions/starter/{file}"));
            assert_eq!(code(starter), code(shipped(format!("submissions/{problem}/greedy/{file}"))));
        }
    }
}

#[test]
fn a_grid_with_a_known_optimum_tells_students_how_far_off_they_are() {
    let desk = Desk::new();
    desk.run("init grid lab --known-optimum --cells 20,150 --seed 2").success();
    let results = desk.json("grade lab lab/submissions --repeats 1", 0);
    assert_has(desk.read("results/feedback/starter.txt"), "% from the proven optimum");
    let optimum = results["cases"][0]["best_known"].as_u64();
    assert_eq!(desk.json("place lab/cases/cells20.txt -o out --moves 2000000", 0)["hpwl"].as_u64(), optimum);
    assert!(results["reference"]["cases"][1]["cost"].as_u64() >= results["cases"][1]["best_known"].as_u64());
    assert_has(desk.refusal("init swap other --known-optimum"), "is for grid labs");
}

#[test]
fn the_custom_example_is_what_init_writes() {
    let desk = Desk::new();
    let written = desk.stdout("init custom lab --seed 1 --no-measure", 0);
    let files = written.lines().map(|path| path.trim_start_matches("lab/"));
    for file in files.filter(|file| !["lab.toml", "HANDOUT.md"].contains(file)) {
        let shipped = format!("reference/custom/{file}")
            .replace("reference/custom/submissions/starter", "submissions/custom/l-shapes");
        assert!(
            desk.read(&format!("lab/{file}")) == std::fs::read_to_string(repository(&shipped)).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn the_example_labs_declare_the_verdicts_that_their_classes_get() {
    for problem in ["swap", "grid", "partition", "floorplan", "custom"] {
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
    desk.run("check placement swap/cases/tiny.def tiny.def --lef swap/cases/cells.lef").success();
    desk.run("check placement swap/cases/tiny-secret.def tiny.def --lef swap/cases/cells.lef").code(1);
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
    desk.run("place lab/cases/cells60.def --lef lab/cases/cells.lef -o placed.def --moves 2000000").success();
    desk.write("lab/cases/cells60.def", desk.read("placed.def"));
    desk.edit("lab/lab.toml", "\"not_improved\"", "\"ok\"");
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
