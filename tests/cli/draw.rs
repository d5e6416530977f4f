//! Pictures, traces and sweeps.

use crate::check_partition::BENCH;
use crate::support::{Desk, assert_has};

fn svg(desk: &Desk, arguments: &str) -> String {
    desk.run(&format!("draw {arguments} -o picture.png")).success();
    assert!(tiny_skia::Pixmap::load_png(desk.path("picture.png")).unwrap().width() > 500);
    desk.run(&format!("draw {arguments} -o picture.svg")).success();
    desk.read("picture.svg")
}

#[test]
fn a_design_shows_moves_and_violations() {
    let desk = Desk::with("tests/data");
    assert!(!svg(&desk, "tiny.def --lef cells.lef").contains("moved"));
    desk.write("out.def", desk.read("tiny.def").replace("( 10000 0 )", "( 2000000000 0 )"));
    let picture = svg(&desk, "tiny.def out.def --lef cells.lef");
    for part in ["1 cell moved", ">stayed<", ">violation<", ">fixed<", ">I/O pin<"] {
        assert_has(&picture, part);
    }
    assert_has(desk.refusal("draw tiny.def --lef cells.lef -o picture.jpg"), "must end in .svg or .png");
    desk.write("out.def", "nonsense").run("draw tiny.def out.def --lef cells.lef -o picture.svg").code(1);
}

#[test]
fn a_grid_has_numbers_unless_only_occupancy_is_wanted() {
    let desk = Desk::with("reference/grid/cases");
    desk.run("place small.txt -o out --moves 9000").success();
    assert_has(svg(&desk, "small.txt out"), ">39</text>");
    assert!(!svg(&desk, "small.txt out --occupancy").contains(">39</text>"));
    assert_has(svg(&desk, "small.txt --problem partition"), "40 cells, 40 nets");
}

#[test]
fn partitions_stand_side_by_side_and_names_stay_text() {
    let desk = Desk::new();
    desk.write("c.bench", BENCH)
        .write("before", "['SRC', 'y', 'SNK'] ['x', 'z']")
        .write("after", "['SRC', 'x'] ['y', 'z', 'SNK']");
    let picture = svg(&desk, "c.bench after --before before");
    for part in ["cut 4;", "cut 2;", ">NAND0<", ">cut net<"] {
        assert_has(&picture, part);
    }
    assert_has(svg(desk.write("n.dat", "0.5 NET n <b>&\x1b c ;"), "n.dat"), "&lt;b&gt;&amp;");
}

#[test]
fn large_inputs_become_tiles() {
    let desk = Desk::new();
    for (problem, input) in
        [("swap", "def --lef swap/cases/cells.lef"), ("grid", "txt"), ("partition", "hgr")]
    {
        desk.run(&format!("init {problem} {problem} --cells 20000 --seed 1 --no-measure")).success();
        let picture = svg(&desk, &format!("{problem}/cases/cells20000.{input}"));
        assert!(picture.contains("<image") && picture.len() < 200_000, "{problem}");
    }
}

#[test]
fn watching_an_anneal_does_not_change_it() {
    let desk = Desk::new();
    for problem in ["swap", "grid", "partition"] {
        desk.copy(&crate::support::repository(&format!("reference/{problem}/cases")), "")
    }
    for call in [
        "place small.def --lef cells.lef",
        "place small.txt --method textbook",
        "partition small.hgr --method anneal",
    ] {
        desk.run(&format!("{call} -o unwatched --moves 60000")).success();
        desk.run(&format!(
            "{call} -o watched --moves 60000 --trace trace.csv --plot plot.svg --gif film.gif --frames 6"
        ))
        .success();
        assert_eq!(desk.read("watched"), desk.read("unwatched"));
        assert!(desk.read("trace.csv").starts_with("step,temperature,cost,acceptance_rate,time_s\n0,"));
        assert_has(desk.read("plot.svg"), "temperature");
        let frames = gif::Decoder::new(std::fs::File::open(desk.path("film.gif")).unwrap())
            .unwrap()
            .into_iter()
            .count();
        assert!((3..=6).contains(&frames), "{call}: {frames}");
    }
}

#[test]
fn a_sweep_shows_that_slower_cooling_pays() {
    let desk = Desk::with("reference/grid/cases");
    let rows = desk.json("sweep small.txt --alphas 0.1,0.9 --seeds 3 --time 1h -o plot.svg", 0);
    assert!(
        rows[0]["median"].as_u64() > rows[1]["median"].as_u64()
            && rows[1]["costs"].as_array().unwrap().len() == 3
    );
    assert_has(desk.read("plot.svg"), "cooling rate");
    assert_eq!(
        desk.stdout(
            "sweep small.txt --problem partition --budgets 1ms,2ms --method anneal,multilevel --seeds 1",
            0
        )
        .lines()
        .count(),
        5
    );
    assert_has(desk.refusal("sweep small.txt --method exact"), "there are tuned, textbook");
}
