//! A competition over two weeks: a student's versions, practice rounds, and frozen grades.

use pdlab_basics::Random;
use serde_json::{Value, json};

use crate::support::{Desk, assert_has, holds, repository, submission};

/// The checker takes an output's word for its cost, and the lab takes a program's word for its runtime.
fn lab(more: &str) -> Desk {
    let desk = Desk::new();
    desk.write(
        "lab/check",
        "#!/bin/sh\nread -r word cost <\"$1\"\n[ \"$word\" = cost ] && echo \"is legal: $cost\"\n",
    );
    desk.write("lab/a.txt", "a").write("lab/b.txt", "b").write("lab/c.txt", "c");
    let settings = "version = 1\nname = 'Contest'\nproblem = 'custom'\n\
        checker = { command = './check {output}', legal = 'is legal: \\d', cost = 'legal:' }\n\
        run = { command = './run {input} {output}', repeats = 1 }\n\
        score = { cost_power = 2, time_power = 1, runtime = 'claimed' }\nclaims = { time = 'TIME' }\n\
        case = [\n{ name = 'small', input = 'a.txt', baseline = 150, reference_cost = 50 },\n\
        { name = 'veiled', input = 'c.txt', baseline = 150, hidden = true },\n\
        { name = 'large', input = 'b.txt', baseline = 150 },\n]\n";
    desk.write("lab/lab.toml", format!("{settings}{more}"));
    desk
}

fn hand_in(desk: &Desk, id: &str, cost: usize, seconds: f64) {
    desk.student(id, &format!("echo cost {cost} >\"$2\"; echo TIME {seconds}"));
}

fn points(results: &Value, ids: &[&str]) -> Value {
    ids.iter().map(|id| submission(results, id)["points"].clone()).collect()
}

#[test]
fn a_student_sees_what_each_version_has_changed() {
    let desk = lab("");
    let row_of = |cost, seconds, flags: &str| {
        hand_in(&desk, "mine", cost, seconds);
        let output = desk.run(&format!("grade lab class/mine {flags}")).success().get_output().clone();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "feedback: results/feedback/mine.html\n");
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(
            !printed.contains("The score is") && printed.contains("\nlarge") == flags.is_empty(),
            "{printed}"
        );
        let row = printed.lines().find(|line| line.starts_with("small")).unwrap();
        row.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).skip(1).collect::<Vec<_>>().join(" | ")
    };
    assert_eq!(row_of(200, 1.0, ""), "200 in 1.00 s | missed by 33.33% | 4");
    assert_eq!(
        row_of(100, 1.0, ""),
        "200 in 1.00 s | 100 in 1.00 s | 50% better | 100 in 1.00 s | 33.33% to spare | 2 | 4"
    );
    assert_has(row_of(100, 1.04, "--case small"), "| within the noise | 100 in 1.00 s |");
    assert_has(row_of(104, 1.0, ""), "100 in 1.04 s | 104 in 1.00 s | 8.16% worse | 100 in 1.00 s |");

    let results = desk.json("grade lab class/mine", 0);
    let history = submission(&results, "mine")["history"].as_array().unwrap();
    assert_eq!(
        history.iter().map(|version| version["cases"].as_array().unwrap().len()).collect::<Vec<_>>(),
        [3, 3, 1, 3]
    );
    assert_eq!(
        history[1]["cases"][0],
        json!({"case": "small", "verdict": "ok", "cost": 100, "runtime_s": 1.0, "score": 10000.0})
    );
    let page = desk.read("results/feedback/mine.html");
    for part in [">v1<", "v4: 104 in", ">gate<", ">equal score<", "8.16% worse"] {
        assert_has(&page, part);
    }
    assert_eq!(page.matches("<svg").count(), 2);

    // A cost on other files is no earlier result.
    desk.write("lab/a.txt", "other");
    assert_has(row_of(90, 1.0, "--case small"), "90 in 1.00 s | 40% to spare");
    assert_has(desk.refusal("grade lab class/mine --case absent"), "there is no case `absent`");
}

#[test]
fn a_class_practises_is_graded_and_stays_put() {
    let desk = lab(
        "award = [{ name = 'Open', points = 50, scale = 'linear', measure = 'score', cases = 'visible' }, \
        { name = 'Closed', points = 50, scale = 'rank', cases = ['veiled'] }]\n",
    );
    for (round, costs) in [[140, 130, 200], [100, 120, 140], [110, 90, 130]].into_iter().enumerate() {
        for (id, cost) in ["first", "second", "third"].into_iter().zip(costs) {
            hand_in(&desk, id, cost, 1.0);
        }
        desk.run("grade lab class --visible-only").success();
        assert_eq!(desk.read("results/leaderboard.html").contains("The progress of the class"), round > 0);
    }
    for file in ["leaderboard.html", "feedback/first.html", "feedback/first.txt", "journal/local.jsonl"] {
        assert!(!desk.read(&format!("results/{file}")).contains("veiled"), "{file}");
    }
    let board = desk.read("results/leaderboard.html");
    for part in ["As of 2", "Best so far", "data-value=\"10000\"", "data-value=\"12100\""] {
        assert_has(&board, part);
    }
    assert!(!board.contains("third"));
    assert_has(desk.refusal("export results --format gradescope --id first"), "is from a practice round");
    assert_has(desk.stdout("export results", 0), "second,,practice,1,,");

    let ids = ["first", "second", "third"];
    let published = points(&desk.json("grade lab class --freeze", 0), &ids);
    assert_eq!(published, json!([52.27273, 100.0, 0.0]));
    hand_in(&desk, "late", 80, 1.0);
    let results = desk.grade();
    assert_eq!(points(&results, &ids), published);
    assert_eq!(submission(&results, "late")["points"], 100.0);
    assert_has(desk.refusal("grade lab class --visible-only"), "has frozen grades");
    assert_has(desk.refusal("grade lab class --case veiled --out other"), "is hidden");

    // After a change to the lab, the class is still the one that was frozen.
    desk.write("lab/c.txt", "other");
    assert_eq!(points(&desk.grade(), &ids), published);
    hand_in(&desk, "third", 85, 1.0);
    assert_eq!(points(&desk.grade(), &ids), json!([52.27273, 100.0, 100.0]));
}

#[test]
fn no_later_work_moves_a_frozen_grade() {
    let scales = ["best", "linear", "rank", "overall_rank"];
    let desk = lab(&scales
        .map(|scale| {
            format!("[[award]]\nname = '{scale}'\nscale = '{scale}'\npoints = 10\nmeasure = 'score'\n")
        })
        .concat());
    let mut random = Random::new(1);
    let ids = ["a", "b", "c", "d", "e", "f", "g", "h", "i"];
    let mut change = |id| match random.below(4) {
        0 => drop(desk.student(id, "exit 1")),
        1 => drop(desk.student(id, "echo 'No module named absent'; exit 1")),
        _ => hand_in(&desk, id, 1 + random.below(200), 0.5 + random.unit()),
    };
    for (index, id) in ids[..4].iter().enumerate() {
        hand_in(&desk, id, 100 + 10 * index, 1.0);
    }
    let published = points(&desk.json("grade lab class --freeze", 0), &ids[..2]);
    for _ in 0..6 {
        for id in &ids[2..] {
            change(id);
        }
        assert_eq!(points(&desk.json("grade lab class --freeze", 0), &ids[..2]), published);
    }

    // The best student hands in the result of the second, and a late one a result between the two.
    hand_in(&desk, "a", 110, 1.0);
    hand_in(&desk, "e", 105, 1.0);
    let results = desk.grade();
    let [a, e] = ["a", "e"].map(|id| submission(&results, id)["points"].as_f64().unwrap());
    assert_eq!(a, published[1]);
    assert!(a < e && e <= published[0].as_f64().unwrap());
}

#[test]
fn a_class_with_a_result_in_doubt_is_not_frozen() {
    let desk = lab("");
    hand_in(&desk, "works", 100, 1.0);
    desk.student("lacks", "echo 'No module named absent'; exit 1");
    assert_has(desk.refusal("grade lab class --freeze"), "the class is not frozen");
    assert_has(holds(&desk.grade(), "works"), "classmate");
    desk.write("results/overrides.toml", "accept = ['missing_module']")
        .run("grade lab class --freeze")
        .success();
}

#[test]
fn the_stored_history_and_the_frozen_class_of_version_1_still_count() {
    let desk = lab("");
    hand_in(&desk, "second", 120, 1.0);
    desk.grade();
    desk.copy(&repository("tests/data/competition-v1"), "results/journal");
    let results = desk.grade();
    assert_eq!(submission(&results, "second")["rank"], 2);
    assert_eq!(submission(&results, "second")["history"][0]["cases"][0]["cost"], 140);
}

#[test]
fn the_manuals_timer_publishes_the_leaderboard_alone() {
    let manual = std::fs::read_to_string(repository("docs/competition.md")).unwrap();
    let script = manual
        .split("```sh\n")
        .find(|block| block.starts_with("#!/bin/sh"))
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let desk = lab("");
    hand_in(&desk, "first", 100, 1.0);
    std::fs::rename(desk.path("class"), desk.path("drop")).unwrap();
    desk.write("public/.keep", "").write("round.sh", script);
    let folder = std::path::Path::new(crate::support::BINARY).parent().unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.arg(desk.path("round.sh")).env("PATH", format!("{}:/usr/bin:/bin", folder.display()));
    assert!(shell.envs(crate::support::Kernel::THIS.variables()).status().unwrap().success());
    assert_has(desk.read("public/leaderboard.html"), "Best so far");
    assert_eq!(std::fs::read_dir(desk.path("public")).unwrap().count(), 2);
}

#[test]
fn verify_says_when_a_lab_is_no_contest() {
    let desk = Desk::with_lab("[examples]\nfolder = '../class'");
    let warnings = |script| desk.student("starter", script).json("verify lab", 0)["warnings"].to_string();
    assert_has(
        warnings(crate::support::BEST),
        "no contest: the starter's cost is near the reference's on ring",
    );
    assert!(!warnings(crate::support::WORST).contains("no contest"));
    desk.edit("lab/lab.toml", "[run]", "[score]\ntime_power = 1\ntime_floor = '1m'\n[run]");
    assert_has(warnings(crate::support::WORST), "both under the time floor");
}
