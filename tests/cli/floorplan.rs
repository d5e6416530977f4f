//! `pdlab floorplan`, and the floorplanner held against the checker on seeded random inputs.

use std::collections::BTreeSet;

use pdlab::{
    AreaModel, Centers, FloorplanInput, FloorplanOptions, FloorplanReport, Source, check_floorplan, floorplan,
};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::check_floorplan::desk;
use crate::support::{Desk, assert_has};

/// In the NTHU form. It has thin blocks, pads outside the outline, equal nets, and nets of pads alone.
fn random_problem(blocks: usize, scale: i64, random: &mut Random) -> String {
    let mut text = format!("NumHardBlocks {blocks}\n");
    for block in 0..blocks {
        let width = random.random_range(1..=4 * scale);
        let height = random.random_range(1..=4 * scale);
        text += &format!("HardBlock b{block} {width} {height}\n");
    }
    let pads = random.random_range(0..4);
    text += &format!("NumPads {pads}\n");
    for pad in 0..pads {
        let x = random.random_range(-9 * scale..9 * scale);
        let y = random.random_range(-9 * scale..9 * scale);
        text += &format!("Pad p{pad} {x} {y}\n");
    }
    let nets = random.random_range(0..3 * blocks);
    text += &format!("NumNets {nets}\n");
    for net in 0..nets {
        let pins = random.random_range(1..5);
        text += &format!("Net n{net} {pins}\n");
        for _ in 0..pins {
            let member = random.random_range(0..blocks + pads);
            text += &match member.checked_sub(blocks) {
                Some(pad) => format!("Pin p{pad}\n"),
                None => format!("Pin b{member}\n"),
            };
        }
    }
    text
}

fn parsed(text: &str) -> FloorplanInput {
    FloorplanInput::parse(&Source::from_bytes("problem", text).unwrap(), None, None).unwrap()
}

/// The checker's report on the floorplanner's result, whose figures it must confirm.
fn solved_and_checked(input: &FloorplanInput, options: &FloorplanOptions) -> Option<FloorplanReport> {
    let result = floorplan(input, options).ok()?;
    let solution = Source::from_bytes("out", result.to_text(input)).unwrap();
    let report = check_floorplan(input, &solution, options.rules).unwrap();
    assert!(report.legal, "{options:?}: {:?}", report.violations);
    assert_eq!((report.hpwl, report.area), (Some(result.hpwl), Some(result.area)), "{options:?}");
    assert!((report.cost.unwrap() - result.cost).abs() <= 1e-6 + 1e-12 * result.cost, "{options:?}");
    assert!(report.claims.iter().all(|claim| !claim.mismatch));
    Some(report)
}

#[test]
fn the_checker_confirms_every_floorplan_and_its_figures() {
    const TRIALS: u64 = 150;
    let mut solved = 0;
    for seed in 0..TRIALS {
        let random = &mut Random::seed_from_u64(seed);
        let blocks = [1, 2, 3, 7, 20, 70][random.random_range(0..6)];
        let scale = [1, 10, 10_000_000][random.random_range(0..3)];
        let input = parsed(&random_problem(blocks, scale, random));
        let mut options = FloorplanOptions::default();
        options.rules.alpha = Some([0.0, 0.3, 1.0][random.random_range(0..3)]);
        options.rules.dead_space = Some([0.1, 0.5, 3.0][random.random_range(0..3)]);
        options.rules.centers = Some([Centers::Exact, Centers::Floor][random.random_range(0..2)]);
        options.rules.area = Some([AreaModel::Box, AreaModel::Origin][random.random_range(0..2)]);
        options.limits.moves = Some([0, 50, 3000, 120_000][random.random_range(0..4)]);
        options.limits.threads = Some(random.random_range(1..=2));
        options.limits.seed = seed;
        solved += u64::from(solved_and_checked(&input, &options).is_some());
    }
    // Of a few blocks in a tight square, many have no legal floorplan.
    assert!(solved > TRIALS * 2 / 3, "{solved}");
}

/// Equal squares, each wired to its four neighbours in a square of squares. No net can be shorter than a side.
fn mesh(side: usize) -> String {
    let name = |block: usize| format!("b{}", block * 7 % (side * side));
    let mut nets = Vec::new();
    for block in 0..side * side {
        nets.extend((block % side > 0).then(|| [block - 1, block]));
        nets.extend((block >= side).then(|| [block - side, block]));
    }
    let mut text = format!("NumHardBlocks {}\n", side * side);
    text.extend((0..side * side).map(|block| format!("HardBlock b{block} 10 10\n")));
    text += &format!("NumPads 0\nNumNets {}\n", nets.len());
    text.extend(
        nets.iter().map(|&[one, other]| format!("Net n 2\nPin {}\nPin {}\n", name(one), name(other))),
    );
    text
}

#[test]
fn a_mesh_comes_near_its_known_optimum() {
    // The large one is beyond an anneal in this budget. In a random order it would be at 20 times the optimum.
    for (side, allowed) in [(4, 1.0), (30, 2.5)] {
        let mut options = FloorplanOptions::default();
        options.rules.dead_space = Some(0.15);
        options.limits.moves = Some(500_000);
        let report = solved_and_checked(&parsed(&mesh(side)), &options).unwrap();
        let optimum = (10 * 2 * side * (side - 1)) as f64;
        assert!(report.hpwl.unwrap() <= allowed * optimum, "{side}: {:?} for {optimum}", report.hpwl);
    }
}

#[test]
fn each_form_gets_its_own_form_of_solution() {
    let desk = desk();
    for (input, start) in
        [("m.block", "\n"), ("g.hardblocks", "\nBlocks\n"), ("n.txt", "\nNumHardBlocks 3\n")]
    {
        let rules = "--dead-space 0.9";
        let summary = desk.json(&format!("floorplan {input} -o out --moves 20000 {rules}"), 0);
        let report = desk.json(&format!("check floorplan {input} out {rules}"), 0);
        assert_eq!(summary["cost"], report["cost"]);
        assert_has(desk.read("out"), start);
        assert!(!report["claims"].as_array().unwrap().is_empty());
    }
}

#[test]
fn a_seed_and_a_move_budget_give_the_same_bytes_on_every_processor() {
    let desk = Desk::new();
    desk.write("in.txt", random_problem(25, 10, &mut Random::seed_from_u64(1)));
    let output = |seed: u8, without: &str| {
        let call = format!("floorplan in.txt -o out --alpha 0.1 --moves 300000 --threads 2 --seed {seed}");
        assert!(desk.command(&call).env("PDLAB_WITHOUT", without).output().unwrap().status.success());
        desk.read("out")
    };
    assert_eq!(BTreeSet::from([output(1, ""), output(1, ""), output(1, "avx2")]).len(), 1);
    assert_ne!(output(1, ""), output(2, ""));
}

#[test]
fn without_a_legal_floorplan_it_says_so_and_writes_none() {
    let desk = desk();
    // The blocks have an area of 26, but no two of them fit side by side.
    desk.edit("m.block", "Outline: 8 6", "Outline: 4 7");
    assert_has(desk.refusal("floorplan m.block -o out --moves 20000"), "no legal floorplan was found");
    desk.edit("m.block", "Outline: 4 7", "Outline: 40 2");
    assert_has(desk.refusal("floorplan m.block -o out"), "b is 3 × 3, which does not fit");
    assert!(!desk.path("out").exists());
}

#[test]
fn the_anneal_can_be_watched() {
    let desk = Desk::new();
    desk.write("in.txt", mesh(5));
    desk.run("floorplan in.txt -o out --dead-space 0.3 --moves 100000 --trace t.csv --plot p.svg --gif a.gif --frames 4")
        .success();
    assert!(desk.read("t.csv").lines().count() > 1);
    assert_has(desk.read("p.svg"), "temperature");
    assert!(std::fs::read(desk.path("a.gif")).unwrap().starts_with(b"GIF89a"));
}
