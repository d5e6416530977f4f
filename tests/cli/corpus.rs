//! Real files from courses and tools, with their published or independently computed answers.
//! `PDLAB_CORPUS` names the folder; `docs/architecture.md` says what is in it.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::support::{Desk, assert_has, codes, outcomes, repository, submission};

/// A desk with one folder of the corpus on it.
fn corpus(folder: &str) -> Desk {
    let desk = Desk::new();
    desk.copy(
        &PathBuf::from(std::env::var_os("PDLAB_CORPUS").expect("PDLAB_CORPUS names the corpus")).join(folder),
        "",
    );
    desk
}

fn design(name: &str) -> String {
    let lef =
        ["s1196", "sky130"].into_iter().find(|library| name.starts_with(library)).unwrap_or("Nangate45");
    format!("{name}.def --lef {}.lef", lef.replace("sky130", "sky130hs"))
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn every_design_has_its_hpwl() {
    let desk = corpus("lefdef");
    let table: [(&str, [u64; 3]); 8] = [
        ("s1196", [5599970, 5420210, 5301455]),
        ("s1196_scrambled", [11698050, 11518290, 11492305]),
        ("gcd", [15420670, 15420670, 15472514]),
        ("gcd_before", [15382060, 15382060, 15418367]),
        ("gcd_after", [14811230, 14811230, 14666611]),
        ("aes", [768851750, 768851750, 768581499]),
        ("aes_scrambled", [7201554420, 7201554420, 7201603412]),
        ("sky130_gcd", [19582129, 19582129, 19600419]),
    ];
    for (name, values) in table {
        for (model, hpwl) in ["", "--nets signal", "--nets signal --pins geometry"].into_iter().zip(values) {
            let report = desk.json(&format!("check placement {} {model}", design(name)), 0);
            assert_eq!((&report["hpwl"], &report["warnings"]), (&json!(hpwl), &json!([])), "{name} {model}");
            let placed = desk.json(&format!("place {} {model} -o out.def --moves 200000", design(name)), 0);
            let report = desk.json(&format!("check placement {} {model} out.def", design(name)), 0);
            assert_eq!(
                [&placed["initial_hpwl"], &placed["hpwl"], &placed["swaps"]],
                [&json!(hpwl), &report["hpwl"], &report["swaps"]]
            );
        }
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn a_scramble_is_legal_and_a_detailed_placement_is_not() {
    let desk = corpus("lefdef");
    for (input, solution) in [
        ("s1196", "s1196_scrambled"),
        ("s1196_scrambled", "s1196"),
        ("aes", "aes_scrambled"),
        ("aes_scrambled", "aes"),
    ] {
        desk.run(&format!("check placement {} {solution}.def", design(input))).success();
    }
    assert!(
        codes(&desk.json(&format!("check placement {} gcd_after.def", design("gcd_before")), 1))
            .contains(&"new_site")
    );
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn the_placer_reaches_the_best_known_results() {
    let desk = corpus("lefdef");
    for (name, moves, hpwl) in [
        ("s1196", 100_000, 5599210),
        ("s1196_scrambled", 500_000, 5599210),
        ("gcd", 5_000_000, 15329660),
        ("aes", 20_000_000, 763_580_000),
    ] {
        let placed = desk.json(&format!("place {} -o out.def --moves {moves}", design(name)), 0);
        assert!(placed["hpwl"].as_u64().unwrap() <= hpwl, "{name}: {placed}");
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn on_a_real_design_the_copier_ranks_below_all_that_improve() {
    let desk = corpus("lefdef");
    let example = std::fs::read_to_string(repository("reference/swap/lab.toml")).unwrap();
    desk.write(
        "lab.toml",
        format!(
            "{}[[case]]\nname = 's1196'\ninput = 's1196.def'\nlef = ['s1196.lef']\n",
            example.split("[[case]]").next().unwrap()
        ),
    );
    let results = desk.json(&format!("grade . '{}'", repository("submissions/swap").display()), 0);
    let verdicts = outcomes(&results);
    assert_eq!(
        [&verdicts["copies-its-input"], &verdicts["swaps-illegally"]],
        ["not_improved 5599970", "illegal"]
    );
    let improvers: Vec<&Value> = results["submissions"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|graded| graded["cases"][0]["cost"].as_u64().is_some_and(|cost| cost < 5599970))
        .collect();
    assert!(
        !improvers.is_empty()
            && improvers
                .iter()
                .all(|graded| graded["rank"].as_u64()
                    < submission(&results, "copies-its-input")["rank"].as_u64())
    );
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn grid_placements() {
    let desk = corpus("grid");
    for (name, initial, last) in [("d0", 90, 42), ("d1", 178, 72), ("d2", 3915, 3976)] {
        let hpwl =
            |which| desk.json(&format!("check placement {name}.txt {name}.{which}.place"), 0)["hpwl"].clone();
        assert_eq!([hpwl("initial"), hpwl("final")], [initial, last]);
    }
    for (name, cells) in
        [("d0", 24), ("d1", 36), ("d2", 260), ("d3", 213), ("t1", 403), ("t2", 951), ("t3", 1290)]
    {
        assert_has(desk.stdout(&format!("check placement {name}.txt"), 0), &format!(" {cells} cells"));
    }
    assert_has(
        desk.stdout("check placement d3.txt d3.truncated.place", 1),
        "has 373 entries, but a 15 × 25 grid has 375",
    );
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn counted_optima_are_proven() {
    let desk = corpus("counted");
    let optima = [
        ("cc", 4),
        ("cm138a", 4),
        ("cm150a", 6),
        ("cm162a", 6),
        ("cm82a", 1),
        ("con1", 4),
        ("twocm", 1),
        ("ugly16", 16),
        ("ugly8", 8),
        ("z4ml", 3),
    ];
    for (name, cut) in optima {
        let found = desk.json(&format!("partition {name}.txt -o out --method exact --moves 1000000"), 0);
        assert_eq!(
            [
                &found["cut"],
                &found["optimal"],
                &desk.json(&format!("check partition {name}.txt out"), 0)["cut"]
            ],
            [&json!(cut), &json!(true), &json!(cut)]
        );
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn pairs() {
    let desk = corpus("pairs");
    for (number, cut) in [(2, 1), (4, 3), (6, 6), (11, 25), (12, 35), (16, 150)] {
        let report = desk.json(&format!("check partition bench_{number}.net bench_{number}_result.txt"), 0);
        let annealed =
            desk.json(&format!("partition bench_{number}.net -o out --method anneal --moves 5000000"), 0);
        assert_eq!([&report["cut"], &report["claimed_cut"], &annealed["cut"]], [cut; 3]);
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn iscas_circuits() {
    let desk = corpus("bench");
    for (name, nodes, edges) in [
        ("s27", 15, 22),
        ("s298", 135, 263),
        ("s1196", 549, 1018),
        ("s5378", 2960, 4439),
        ("s38417", 23817, 33770),
    ] {
        let found = desk.json(&format!("partition {name}.bench -o out --moves 100000"), 0);
        let report = desk.json(&format!("check partition {name}.bench out"), 0);
        assert_eq!(
            [&report["cells"], &report["nets"], &report["cut"]],
            [&json!(nodes), &json!(edges), &found["cut"]]
        );
    }
    for (which, cut, cost) in [("initial", 10, 11.0), ("final", 4, 5.0)] {
        let report = desk.json(&format!("check partition s27.bench s27.{which}.part"), 0);
        assert_eq!([&report["cut"], &report["penalty_cost"]], [&json!(cut), &json!(cost)]);
    }
    for method in ["exact", "anneal", "anneal-penalty"] {
        let found = desk.json(&format!("partition s27.bench -o out --method {method} --moves 1000000"), 0);
        assert_eq!([&found["cut"], &found["optimal"]], [&json!(4), &json!(method == "exact")]);
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn fm_course_files() {
    let desk = corpus("fm");
    for (name, cells, nets, balance) in
        [("input_1", 3000, 5000, "ratio:0.01"), ("input_6", 6, 5, "ratio:0.99999999")]
    {
        desk.run(&format!("partition {name}.dat -o out --moves 100000")).success();
        let report = desk.json(&format!("check partition {name}.dat out"), 0);
        assert_eq!(
            [&report["cells"], &report["nets"], &report["balance"]],
            [&json!(cells), &json!(nets), &json!(balance)]
        );
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn ispd98_solutions() {
    let desk = corpus("hmetis");
    let table = [
        ("ibm01.hgr ibm01.ub2.part.2 --balance ub:2", 0, 203, json!([6450, 6302])),
        ("ibm01.hgr ibm01.ub2.part.2 --balance exact", 1, 203, json!([6450, 6302])),
        ("ibm01.hgr ibm01.ub10.part.2 --balance ub:10", 0, 190, json!([5247, 7505])),
        ("ibm01.hgr ibm01.ub10.part.2 --balance ub:2", 1, 190, json!([5247, 7505])),
        ("ibm01.hgr ibm01.ub2.part.3 --balance ub:2 --blocks 3", 0, 352, json!([4388, 4191, 4173])),
        ("ibm01.hgr ibm01.ub2.part.4 --balance ub:2 --blocks 4", 1, 522, json!([3412, 3377, 3073, 2890])),
        ("ibm01.weight.hgr ibm01.weight.ub2.part.2 --balance ub:2", 0, 215, json!([2159904, 2070112])),
    ];
    for (call, status, cut, blocks) in table {
        let report = desk.json(&format!("check partition {call}"), status);
        assert_eq!([&report["cut"], &report["blocks"]], [&json!(cut), &blocks], "{call}");
        assert!(!call.contains("part.4") || codes(&report) == ["block_too_light"]);
    }
    for (netlist, most) in [
        ("ibm01.hgr --balance ub:2", 210),
        ("ibm01.hgr", 240),
        ("ibm01.weight.hgr --balance ub:2", 225),
        ("ibm01.weight.hgr", 300),
    ] {
        let found = desk.json(&format!("partition {netlist} -o out --moves 2000000"), 0);
        assert_eq!(desk.json(&format!("check partition {netlist} out"), 0)["cut"], found["cut"]);
        assert!(found["cut"].as_u64().unwrap() <= most, "{netlist}: {found}");
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
#[cfg(target_os = "linux")]
fn a_real_solution_gets_the_mark_that_its_course_gave() {
    let desk = corpus("fm");
    let results = desk.read("class_results.txt");
    let mut rows = results.lines().skip_while(|line| line.trim() != "input_1.dat").skip(1);
    let mut curve = || {
        let measures: Vec<&str> = rows.next().unwrap().split_whitespace().collect();
        let point =
            |(index, measure)| format!("[{measure}, {}]", 0.95 - 0.55 * index as f64 / measures.len() as f64);
        measures.iter().enumerate().map(point).collect::<Vec<_>>().join(", ")
    };
    let rules = format!(
        "award = [{{ name = 'Cut', points = 8, scale = 'curve' }}, \
                  {{ name = 'Runtime', points = 2, scale = 'curve', measure = 'runtime' }}]\n\
         [[case]]\nname = 'one'\ninput = '../input_1.dat'\ncurves.Cut = [{}]\ncurves.Runtime = [{}]",
        curve(),
        curve()
    );
    desk.write("lab/lab.toml", format!("{}{rules}", crate::awards::SETTINGS));
    desk.student("stored", "cp answer \"$2\"; echo TIME 0.02")
        .write("class/stored/answer", desk.read("input_1.out"));
    assert_eq!(submission(&desk.grade(), "stored")["points"], 7.90612);
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn real_designs_keep_their_wirelength_in_disguise_and_lose_their_wires_when_scrambled() {
    let desk = corpus("lefdef");
    for name in ["s1196", "gcd", "gcd_after", "sky130_gcd"] {
        let design = design(name);
        let hpwl = |design: &str| {
            desk.json(&format!("check placement {design} --pins geometry"), 0)["hpwl"].as_f64().unwrap()
        };
        desk.run(&format!("scramble {design} -o hidden.def --disguise --fraction 0")).success();
        let change = hpwl(&design.replace(&format!("{name}.def"), "hidden.def")) / hpwl(&design) - 1.0;
        assert!(change.abs() < 1e-5, "{name}: {change}");

        desk.run(&format!("scramble {design} -o scrambled.def")).success();
        desk.run(&format!("check placement {design} scrambled.def")).success();
        assert!(
            !desk
                .read("scrambled.def")
                .split_once("\nNETS")
                .unwrap()
                .1
                .split("END NETS")
                .next()
                .unwrap()
                .contains("ROUTED")
        );
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn each_courses_solution_has_its_cut_and_blocks() {
    let table = [
        ("sized", "one_size.nets one_size.out", 17, [280, 293]),
        ("sized", "two_sizes.nets two_sizes.out", 222, [734_660, 601_145]),
        ("sized", "small.txt small.2way.out", 1, [53, 47]),
        ("sized", "public1.txt public1.2way.out", 565, [210_600, 172_312]),
        ("metis", "uk.graph uk.part", 76, [2412, 2412]),
    ];
    for (folder, files, cut, blocks @ [one, other]) in table {
        let desk = corpus(folder);
        let report = desk.json(&format!("check partition {files}"), 0);
        assert_eq!((&report["cut"], &report["blocks"]), (&json!(cut), &json!(blocks)), "{files}");
        desk.run(&format!("draw {files} -o picture.svg")).success();
        if one != other {
            let (least, most) = (one.min(other), one.max(other));
            desk.run(&format!("check partition {files} --balance range:{least}..{most}")).success();
            desk.run(&format!("check partition {files} --balance range:{}..{most}", least + 1)).code(1);
            desk.run(&format!("check partition {files} --balance range:{least}..{}", most - 1)).code(1);
        }
    }
    let report = corpus("metis").json("check partition uk.graph uk.part", 0);
    assert_eq!([&report["cells"], &report["nets"]], [4824, 6837]);
    let found = corpus("sized").json("partition unit_cells.nets --balance diff:0.2 -o out", 0);
    assert_eq!((&found["cut"], &found["optimal"]), (&json!(1), &json!(true)));
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn real_dies_are_filled_to_their_percentages() {
    let desk = corpus("dies");
    let call = "check partition public1.txt public1.out";
    let report = desk.json(call, 0);
    let percent = |die: usize| format!("{:.3}", report["utilisation"][die].as_f64().unwrap());
    assert_eq!((&report["cut"], percent(0), percent(1)), (&json!(232), "67.794".into(), "66.125".into()));
    assert_eq!(
        report["allowed_by_block"],
        json!([[0, 10175 * 8151 * 70_u64 / 100], [0, 10175 * 8151 * 75_u64 / 100]])
    );

    // A die that its cells fill exactly, and one that is a unit smaller.
    let used = report["blocks"][0].as_u64().unwrap();
    desk.edit("public1.txt", "DieA TA 70", "DieA TA 100").edit("public1.txt", "DieB TB 75", "DieB TB 100");
    desk.edit("public1.txt", "10175 8151", &format!("{used} 1")).run(call).success();
    desk.edit("public1.txt", &format!("{used} 1"), &format!("{} 1", used - 1));
    assert_eq!(codes(&desk.json(call, 1)), ["block_too_heavy"]);

    desk.write("out", "CutSize 7\nDieA 4\nC1\nC2\nC3\nC7\nDieB 4\nC4\nC5\nC6\nC8\n");
    assert_eq!(desk.json("check partition weighted_sample.txt out", 1)["cut"], 6);
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn a_real_fix_file_holds_its_cells() {
    let desk = corpus("hmetis");
    let call = "check partition ibm01.hgr out --blocks 4 --balance ub:5 --fixed ibm01.k4.p1.fix";
    let fix_file = desk.read("ibm01.k4.p1.fix");
    let solution = |shift: usize| -> String {
        let block =
            |(cell, line): (usize, &str)| line.trim().parse().map_or(cell, |fixed: usize| fixed + shift) % 4;
        fix_file.lines().enumerate().map(|line| format!("{}\n", block(line))).collect()
    };
    desk.write("out", solution(0)).run(call).success();
    assert_eq!(codes(&desk.write("out", solution(1)).json(call, 1)), ["fixed_cell_elsewhere"; 127]);
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn the_references_usual_work_beats_the_students() {
    let table = [
        ("fm", "input_1.dat", 1172),
        ("fm", "input_2.dat", 2018),
        ("sized", "one_size.nets", 17),
        ("sized", "two_sizes.nets", 222),
        ("sized", "small.txt", 1),
        ("sized", "public1.txt", 565),
        ("dies", "public1.txt", 232),
    ];
    for (folder, netlist, most) in table {
        let desk = corpus(folder);
        let lab = format!(
            "version = 1\nname = 'L'\nproblem = 'partition'\ncase = [{{ name = 'a', input = '{netlist}' }}]"
        );
        let results = desk.write("lab.toml", lab).write("class/none/a.part", "").json("grade . class", 0);
        let cut = results["reference"]["cases"][0]["cost"].as_u64().unwrap();
        assert!(cut <= most, "{folder}/{netlist}: {cut}");
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn real_circuits_are_split_well_under_other_rules() {
    let desk = corpus("hmetis");
    // The record for neuron is 243, and the published three blocks of ibm01 cut 352.
    for (netlist, rules, moves, most) in [
        ("neuron.hgr", "--balance ub:2", 2_500_000, 255),
        ("ibm01.hgr", "--balance ub:2 --blocks 3", 2_000_000, 360),
        ("ibm01.hgr", "--balance ub:5 --blocks 4 --fixed ibm01.k4.p1.fix", 1_000_000, 1000),
    ] {
        desk.run(&format!("partition {netlist} -o out --moves {moves} {rules}")).success();
        let report = desk.json(&format!("check partition {netlist} out {rules}"), 0);
        assert!(report["cut"].as_u64().unwrap() <= most, "{netlist} {rules}: {}", report["cut"]);
    }
}

#[test]
#[ignore = "needs PDLAB_CORPUS"]
fn every_floorplan_has_its_cost() {
    let desk = corpus("floorplan");
    let table = [
        ("ami33.block ami33.output", 680713.5),
        ("ami33.block ami33.output --centers floor", 680716.0),
        ("ami49.block ami49.output", 20670286.0),
        ("hp.block hp.output", 5282850.5),
        ("xerox.block xerox.output", 10881403.25),
        ("n100.hardblocks n100.floorplan --dead-space 0.15", 205358.0),
        ("n300.hardblocks n300.floorplan --dead-space 0.15", 562957.0),
        ("public1.txt public1.out --dead-space 0.15", 287713.0),
    ];
    for (call, cost) in table {
        let report = desk.json(&format!("check floorplan {call}"), 0);
        assert_eq!((&report["cost"], &report["warnings"]), (&json!(cost), &json!([])), "{call}");
    }
}
