//! `pdlab partition`

use crate::check_partition::{BENCH, FM};
use crate::support::{Desk, RING, assert_has, codes};

const METHODS: [&str; 5] = ["auto", "anneal", "anneal-penalty", "exact", "multilevel"];

#[test]
fn the_solution_has_the_form_that_goes_with_the_netlist() {
    let desk = Desk::new();
    for (netlist, start) in [
        (RING, ""),
        ("0.5 NET n a[0],a[1] ;", "Cutsize = 1\nG1 "),
        (BENCH, "Partition 1:\n['"),
        (FM, "Cutsize = 1\nG1 "),
        ("4\n3\n1 3\n1 3\n1 2\n", "1\n"),
    ] {
        desk.write("netlist", netlist);
        let cut = desk.json("partition netlist -o out", 0)["cut"].clone();
        assert!(desk.read("out").starts_with(start));
        for format in ["blocks", "lists", "fm", "named"] {
            desk.run(&format!("partition netlist -o out --output-format {format}")).success();
            assert_eq!(desk.json("check partition netlist out", 0)["cut"], cut, "{format} of {netlist}");
        }
    }
}

#[test]
fn a_seed_and_a_work_limit_decide_the_bytes() {
    let desk = Desk::with("reference/partition/cases");
    for method in METHODS {
        // A node of the exact search costs far more than a move of the others.
        let moves = if method == "exact" { 300 } else { 20_000 };
        let call =
            format!("partition large.hgr -o out --method {method} --moves {moves} --threads 2 --seed 5");
        let run = || (desk.json(&call, 0)["nodes"].clone(), desk.read("out"));
        assert_eq!(run(), run(), "{method}");
    }
}

#[test]
fn only_a_finished_proof_is_optimal() {
    let desk = Desk::with("reference/partition/cases");
    let proven = desk.json("partition secret.hgr -o out --method exact --moves 10000000", 0);
    assert_eq!((&proven["optimal"], &proven["lower_bound"]), (&true.into(), &proven["cut"]));
    for method in METHODS {
        let hasty = desk.json(&format!("partition secret.hgr -o out --method {method} --moves 10"), 0);
        assert_eq!(hasty["optimal"], false);
        assert!(hasty["lower_bound"].as_u64() <= proven["cut"].as_u64());
        assert_eq!(desk.json("check partition secret.hgr out", 0)["cut"], hasty["cut"]);
    }
}

#[test]
fn the_classroom_schedules_are_as_taught() {
    let desk = Desk::new();
    desk.write("c.bench", BENCH);
    let temperatures = |flags: &str| {
        let printed = desk.stdout(
            &format!("partition c.bench -o out --classroom --moves 9999999 --trace trace.csv {flags}"),
            0,
        );
        (
            printed,
            desk.read("trace.csv")
                .lines()
                .skip(1)
                .map(|line| line.split(',').nth(1).unwrap().parse().unwrap())
                .collect::<Vec<f64>>(),
        )
    };
    assert_eq!(temperatures("--method anneal").1[..2], [40_000.0, 4000.0]);
    let (printed, penalty) = temperatures("--method anneal-penalty");
    assert!(penalty[..2] == [1000.0, 950.0] && penalty.iter().all(|&temperature| temperature >= 0.5));
    insta::assert_snapshot!(printed.split("runtime").next().unwrap());
    assert_eq!(temperatures("--method anneal-penalty --accepts-per-temperature 9999").1.len(), 3);
}

#[test]
fn a_rule_that_cannot_be_met_is_an_error() {
    let desk = Desk::new();
    for (netlist, rule) in [
        ("1 3 10\n1 2\n9\n1\n1\n", "ub:10"),
        ("1 3 10\n1 2\n2\n2\n2\n", "exact"),
        ("1 3\n1 2\n", "ratio:0"),
        ("1 1\n1\n", "exact"),
    ] {
        assert_has(
            desk.write("n.hgr", netlist).refusal(&format!("partition n.hgr -o out --balance {rule}")),
            "cannot be met",
        );
    }
    assert!(!desk.path("out").exists());
}

#[test]
fn more_blocks_are_reported_and_checked_like_two() {
    let desk = Desk::with("reference/partition/cases");
    let rules = "--blocks 4 --balance eps:0.03 --objective connectivity";
    let found = desk.json(&format!("partition large.hgr -o out --moves 20000 {rules}"), 0);
    let report = desk.json(&format!("check partition large.hgr out {rules}"), 0);
    for key in ["cut", "connectivity", "blocks"] {
        assert_eq!(found[key], report[key]);
    }
    let printed = desk.stdout(&format!("partition large.hgr -o out --moves 20000 {rules} --show-blocks"), 0);
    assert_has(&printed, &format!("connectivity  {}\n", report["connectivity"]));
    assert_has(&printed, "partition 4   ");
}

#[test]
fn what_does_not_go_with_more_blocks_is_refused() {
    let desk = Desk::with("reference/partition/cases");
    desk.write("fix", "3\n".repeat(40));
    for (flags, cause) in [
        ("--blocks 3 --method anneal", "only the methods auto and multilevel take more than two blocks"),
        ("--blocks 1", "cannot be split into 1 blocks"),
        ("--blocks 41", "the range is 2 to 40"),
        ("--blocks 3 --balance diff:0.1", "is for two blocks"),
        ("--blocks 3 --balance range:1..5", "cannot be met"),
        ("--blocks 3 --fixed fix", "a cell is fixed in block 3"),
        ("--blocks 4 --fixed fix", "the cells that are fixed in block 3 weigh 40"),
    ] {
        assert_has(desk.refusal(&format!("partition small.hgr -o out {flags}")), cause);
    }
}

#[test]
fn a_budget_too_short_for_a_run_gives_a_warning() {
    let desk = Desk::with("reference/partition/cases");
    let run = |moves: u32| {
        let run = desk.run(&format!("partition large.hgr -o out --json --moves {moves}")).success();
        let summary: serde_json::Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
        let warns =
            String::from_utf8_lossy(&run.get_output().stderr).contains("before the first multilevel run");
        (summary["cut"].as_u64().unwrap(), warns)
    };
    let [random, swept, first_run] = [0, 1, 1000].map(run);
    assert_eq!([random.1, swept.1, first_run.1], [true, true, false]);
    assert!(random.0 > swept.0 && swept.0 > first_run.0);
}

#[test]
fn a_search_that_ends_by_itself_gives_no_warning() {
    let desk = Desk::new();
    desk.write("n.hgr", "1 3\n1 2 3\n")
        .run("partition n.hgr -o out --balance any --moves 100000")
        .success()
        .stderr("");
}

#[test]
fn lists_of_one_cell_each_are_not_taken_for_block_numbers() {
    let desk = Desk::new();
    desk.write("n.hgr", "2 3\n1 2\n2 3\n")
        .run("partition n.hgr -o out --blocks 3 --output-format lists")
        .success();
    assert_eq!(desk.json("check partition n.hgr out --blocks 3", 0)["cut"], 2);
    let report = desk.write("out", "0\n1\n2\n2\n").json("check partition n.hgr out --blocks 3", 1);
    assert_eq!(codes(&report), ["cell_added"]);
    desk.write("n.hgr", "1 5\n4 5\n").write("out", "0\n1\n2\n3\n4 5\n");
    assert_eq!(desk.json("check partition n.hgr out --blocks 4", 0)["cut"], 0);
}
