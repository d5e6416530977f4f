//! `pdlab place`

use std::process::Stdio;

use predicates::str::contains;

use crate::support::{Desk, assert_has, signal, wait_until};

const SMALL: &str = "small.def --lef cells.lef";

fn cases(problem: &str) -> Desk {
    Desk::with(&format!("reference/{problem}/cases"))
}

#[test]
fn a_seed_and_a_move_budget_give_these_swaps() {
    let desk = Desk::with("tests/data");
    let printed = desk.stdout("place tiny.def --lef cells.lef -o out.def --moves 1000 --swaps swaps", 0);
    let figures: String =
        printed.lines().filter(|line| !line.contains("runtime")).map(|line| format!("{line}\n")).collect();
    insta::assert_snapshot!(figures + &desk.read("swaps"));
}

#[test]
fn seeded_grids_look_like_this() {
    let desk = cases("grid");
    for method in ["tuned", "textbook"] {
        let printed = desk.stdout(&format!("place small.txt -o out --method {method} --moves 400000 --seed 7 --show-initial --show-final --occupancy"), 0);
        insta::assert_snapshot!(format!("grid_{method}"), printed.split("runtime").next().unwrap());
        assert_has(&printed, &desk.read("out"));
    }
}

#[test]
fn only_coordinates_change_and_stale_routing_is_a_warning() {
    let desk = Desk::with("tests/data");
    desk.run("place tiny.def --lef cells.lef -o out.def --moves 1000")
        .success()
        .stderr(contains("routing of 1 net is stale"));
    let swapped = desk
        .read("tiny.def")
        .replace("( 10000 0 )", "@")
        .replace("( 2000 0 )", "( 10000 0 )")
        .replace('@', "( 2000 0 )");
    assert_eq!(desk.read("out.def"), swapped);
}

#[test]
fn seed_moves_and_threads_decide_the_bytes() {
    let desk = cases("swap");
    desk.run("init swap big --cells 4000 --seed 1 --no-measure").success();
    for input in [SMALL, "big/cases/cells4000.def --lef cells.lef"] {
        for flags in ["--threads 1", "--threads 3", "--goal score", "--method textbook"] {
            let place = |seed| {
                desk.run(&format!("place {input} -o out.def --moves 400000 --seed {seed} {flags}")).success()
            };
            let [first, again, other] = [1, 1, 2].map(|seed| (place(seed), desk.read("out.def")).1);
            assert!(first == again && first != other, "{input} {flags}");
            desk.run(&format!("check placement {input} out.def")).success();
        }
    }
}

#[test]
fn the_listed_swaps_lead_from_input_to_output() {
    let desk = cases("swap");
    let summary = desk.json(&format!("place {SMALL} -o out.def --moves 50000 --swaps swaps"), 0);
    let locations = |name: &str| -> std::collections::HashMap<String, String> {
        let placed = |line: &str| {
            line.split_once(" + PLACED ")
                .map(|(head, at)| (head.split(' ').nth(1).unwrap().to_owned(), at.to_owned()))
        };
        desk.read(name).lines().filter_map(placed).collect()
    };
    let mut now = locations("small.def");
    for (a, b) in desk.read("swaps").lines().map(|line| line.split_once(' ').unwrap()) {
        let [a, b] = now.get_disjoint_mut([a, b]).map(Option::unwrap);
        std::mem::swap(a, b);
    }
    assert_eq!(now, locations("out.def"));
    assert_eq!(summary["swaps"], desk.read("swaps").lines().count());
}

#[test]
fn a_melting_schedule_returns_the_input() {
    let desk = cases("swap");
    desk.run(&format!("place {SMALL} -o good.def --moves 500000")).success();
    desk.run("place good.def --lef cells.lef -o out.def --method textbook --t0 1e9 --moves 5000")
        .success()
        .stderr(contains("before cooling ended"));
    assert_eq!(desk.read("out.def"), desk.read("good.def"));
}

#[test]
fn no_time_at_all_still_writes_a_legal_file() {
    let desk = cases("swap");
    desk.run(&format!("place {SMALL} -o out.def.gz --time 0s")).success();
    assert_eq!(desk.json(&format!("check placement {SMALL} out.def.gz"), 0)["swaps"], 0);
}

#[test]
fn a_converged_search_stops_early() {
    let summary =
        Desk::with("tests/data").json("place tiny.def --lef cells.lef -o out.def --moves 1000000000000", 0);
    assert!(summary["moves"].as_u64().unwrap() < 100_000_000);
}

#[test]
fn competition_mode_gains_what_is_asked() {
    let desk = cases("swap");
    for share in [0.0, 0.3, 0.55] {
        let summary = desk.json(
            &format!("place {SMALL} -o out.def --goal score --min-improvement {share} --moves 10000000"),
            0,
        );
        assert!(
            summary["hpwl"].as_f64().unwrap() < (1.0 - share) * summary["initial_hpwl"].as_f64().unwrap()
        );
        assert!(summary["moves"].as_u64().unwrap() < 10_000_000);
    }
}

#[test]
fn a_grid_can_start_from_a_given_placement() {
    let desk = cases("grid");
    let first = desk.json("place small.txt -o first --moves 3000", 0);
    assert_eq!(
        desk.json("place small.txt -o second --start first --moves 3000", 0)["initial_hpwl"],
        first["hpwl"]
    );
    assert_has(desk.refusal("place large.txt -o second --start first"), "entries");
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_ends_the_search_with_the_best_so_far() {
    let desk = cases("swap");
    for (name, call) in [
        ("INT", "place large.def --lef cells.lef"),
        ("TERM", "place large.def --lef cells.lef"),
        ("INT", "partition big/cases/cells20000.hgr"),
    ] {
        if call.starts_with("partition") {
            desk.run("init partition big --cells 20000 --no-measure").success();
        }
        let child =
            desk.command(&format!("{call} -o out --time 1h --json")).stdout(Stdio::piped()).spawn().unwrap();
        let user_ticks = || {
            std::fs::read_to_string(format!("/proc/{}/stat", child.id()))
                .unwrap()
                .split(' ')
                .nth(13)
                .unwrap()
                .parse::<u64>()
                .unwrap()
        };
        wait_until(|| user_ticks() > 20);
        signal(&child, name);
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success());
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let report = desk.json(&format!("check {} out", call.replace("place ", "placement ")), 0);
        assert_eq!((&report["hpwl"], &report["cut"]), (&summary["hpwl"], &summary["cut"]));
    }
}

#[test]
fn a_failed_call_leaves_the_old_output() {
    let desk = cases("swap");
    desk.write("out.def", "earlier work");
    assert_has(desk.refusal(&format!("place {SMALL} -o out.def --alpha 1.5")), "between 0 and 1");
    assert_has(
        desk.refusal(&format!("place {SMALL} -o absent/out.def --moves 1")),
        "its folder does not exist",
    );
    assert_eq!(desk.read("out.def"), "earlier work");
}

/// The HPWL of a placement that the checker confirms.
fn confirmed(desk: &Desk, input: &str, flags: &str) -> f64 {
    let hpwl = desk.json(&format!("place {input} -o out {flags}"), 0)["hpwl"].clone();
    assert_eq!(desk.json(&format!("check placement {input} out"), 0)["hpwl"], hpwl, "{input} {flags}");
    hpwl.as_f64().unwrap()
}

#[test]
fn a_large_grid_is_unfolded_at_every_budget_however_empty_it_is() {
    let desk = Desk::new();
    desk.run("init grid lab --known-optimum --cells 3600 --seed 1 --no-measure").success();
    let settings: toml::Table = desk.read("lab/lab.toml").parse().unwrap();
    let optimum = settings["case"][0]["best_known"].as_integer().unwrap() as f64;
    let netlist = desk.read("lab/cases/cells3600.txt");
    desk.write("sparse.txt", netlist.replacen(" 63 63\n", " 400 300\n", 1));
    for input in ["lab/cases/cells3600.txt", "sparse.txt"] {
        for (flags, most) in [
            ("--moves 500000", 1.6),
            ("--moves 4000000 --threads 2", 1.3),
            ("--moves 4000000 --goal score", 1.5),
        ] {
            let ratio = confirmed(&desk, input, flags) / optimum;
            assert!(ratio < most, "{input} {flags}: {ratio}");
        }
    }
}

#[test]
fn odd_shapes_of_grid_and_netlist_get_a_legal_start() {
    let desk = Desk::new();
    let chain: String = (1..900).map(|cell| format!("2 {} {cell}\n", cell - 1)).collect();
    let couples: String = (0..450).map(|net| format!("2 {net} {}\n", 899 - net)).collect();
    let all: Vec<String> = (0..899).map(|cell| cell.to_string()).collect();
    desk.write("row.txt", format!("900 899 1 900\n{chain}"))
        .write("column.txt", format!("900 899 3000 1\n{chain}"));
    desk.write("couples.txt", format!("900 450 30 30\n{couples}"));
    desk.write("one-net.txt", format!("900 1 40 40\n899 {}\n", all.join(" ")));
    for (input, most) in
        [("row.txt", 3000.0), ("column.txt", 3000.0), ("couples.txt", 550.0), ("one-net.txt", 78.0)]
    {
        let hpwl = confirmed(&desk, input, "--moves 900000");
        assert!(hpwl <= most, "{input}: {hpwl}");
    }
}

#[test]
fn several_attempts_at_a_start_repeat_exactly() {
    let desk = Desk::new();
    desk.run("init swap lab --cells 700 --seed 1 --no-measure").success();
    let placed = |name: &str| {
        let call = format!(
            "place lab/cases/cells700.def --lef lab/cases/cells.lef -o {name} --moves 11000000 --threads 2"
        );
        desk.run(&call).success();
        desk.read(name)
    };
    assert!(placed("one") == placed("other"));
}

#[test]
fn a_scrambled_input_gains_something_however_short_the_time() {
    let desk = Desk::with("reference/swap/cases");
    let summary = desk.json("place large.def --lef cells.lef -o out --time 1us", 0);
    assert!(summary["hpwl"].as_u64() < summary["initial_hpwl"].as_u64());
}

/// Large enough to be read, solved and written on several threads.
const LARGE: &str = "lab/cases/cells6000.def --lef lab/cases/cells.lef";

fn with_large_design() -> Desk {
    let desk = Desk::new();
    desk.run("init swap lab --cells 6000 --seed 1 --no-measure").success();
    desk
}

#[test]
fn a_processor_without_avx2_gives_the_same_bytes() {
    let desk = with_large_design();
    let placed = |without: &str| {
        let mut command = desk.command(&format!("place {LARGE} -o out --moves 7000000 --threads 2"));
        assert!(command.env("PDLAB_WITHOUT", without).output().unwrap().status.success());
        desk.read("out")
    };
    assert!(placed("avx2") == placed(""));
}

#[test]
fn an_output_that_is_copied_early_is_the_same_as_any_other() {
    let desk = with_large_design();
    // One component's coordinates are on two lines, so that edits of both kinds are made.
    let design = desk.read("lab/cases/cells6000.def");
    let x = design.find("PLACED ( ").unwrap() + "PLACED ( ".len();
    desk.write("lab/cases/cells6000.def", design[..x].to_owned() + &design[x..].replacen(' ', "\n\t", 1));
    let flags = "--goal score --moves 2000000 --threads 2";
    confirmed(&desk, LARGE, flags);
    // A pipe cannot be written twice.
    let piped = desk.stdout(&format!("place {LARGE} -o /dev/stdout {flags}"), 0);
    assert!(piped.starts_with(&desk.read("out")));
    let mut names = std::fs::read_dir(desk.path(".")).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(!names.any(|name| name.to_string_lossy().starts_with(".pdlab-")));
}

#[test]
fn a_scrambled_design_is_found_again_with_either_model_of_pins() {
    let desk = with_large_design();
    for pins in ["center", "geometry"] {
        let input = format!("{LARGE} --pins {pins}");
        let good = confirmed(&desk, &input, "--moves 8000000 --threads 2");
        std::fs::rename(desk.path("out"), desk.path("good.def")).unwrap();
        desk.run("scramble good.def --seed 1 -o lab/cases/cells6000.def").success();
        let ratio = confirmed(&desk, &input, "--moves 2000000 --goal score") / good;
        assert!(ratio < 1.2, "{pins}: {ratio}");
    }
}

#[test]
fn a_few_swaps_in_a_placed_design_reach_an_early_copy_as_they_reach_a_pipe() {
    let desk = with_large_design();
    let placed = confirmed(&desk, LARGE, "--moves 1000000 --threads 2");
    std::fs::rename(desk.path("out"), desk.path("lab/cases/cells6000.def")).unwrap();
    let flags = "--goal score --moves 2000000 --threads 2";
    assert!(confirmed(&desk, LARGE, flags) < placed);
    assert!(desk.stdout(&format!("place {LARGE} -o /dev/stdout {flags}"), 0).starts_with(&desk.read("out")));
}

#[test]
fn a_budget_that_is_too_small_for_global_placement_is_named() {
    let desk = with_large_design();
    let warning = || contains("too little for a useful search");
    desk.run(&format!("place {LARGE} -o out --moves 6000")).success().stderr(warning());
    desk.run(&format!("place {LARGE} -o out --time 1ms")).success().stderr(warning());
    desk.run(&format!("place {LARGE} -o out --moves 600000")).success().stderr("");
}
