//! The journal: nothing is lost, and nothing runs twice.

use std::process::Stdio;
use std::time::Duration;

use assert_cmd::assert::OutputAssertExt;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::support::{BEST, BINARY, Desk, WORST, assert_has, outcomes, signal, submission, wait_until};

pub fn mixed_class() -> Desk {
    let desk =
        Desk::with_lab("repeats = 2\nbuild = 'sh build'\n[[case]]\nname = 'again'\ninput = 'ring.hgr'");
    for (id, script) in [
        ("best", BEST),
        ("worst", WORST),
        ("crashes", "exit 1"),
        ("illegal", "echo 0 >\"$2\""),
        ("broken", BEST),
    ] {
        desk.student(id, script)
            .write(format!("class/{id}/build"), if id == "broken" { "false" } else { "echo built" });
    }
    desk
}

#[test]
fn killing_the_grader_anywhere_changes_no_result() {
    let desk = mixed_class();
    let (undisturbed, lines) = (outcomes(&desk.grade()), desk.journal_lines("results"));
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(4);
    for point in 0..20 {
        let (out, after) = (format!("out{point}"), random.random_range(0..=lines));
        let call = format!("grade lab class --out {out} --jobs 1");
        let mut grader = desk.command(&call).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| desk.journal_lines(&out) >= after || grader.try_wait().unwrap().is_some());
        std::thread::sleep(Duration::from_micros(random.random_range(0..5000)));
        grader.kill().and_then(|()| grader.wait()).unwrap();
        assert_eq!(outcomes(&desk.json(&call, 0)), undisturbed, "after {after} lines");
    }
}

#[test]
fn a_torn_line_or_a_lost_file_is_run_again() {
    let desk = mixed_class();
    let results = desk.grade();
    let journal = desk.read("results/journal/local.jsonl");
    desk.write("results/journal/local.jsonl", &journal[..journal.len() - 30]);
    desk.write(
        format!("results/{}", submission(&results, "worst")["cases"][0]["output"].as_str().unwrap()),
        "",
    );
    assert_eq!(outcomes(&desk.grade()), outcomes(&results));
}

#[test]
#[cfg(unix)]
fn a_disk_that_takes_no_more_blames_nobody() {
    let desk = mixed_class();
    let script = format!("trap '' XFSZ; ulimit -f 2; exec '{BINARY}' grade lab class");
    std::process::Command::new("sh").args(["-c", &script]).current_dir(desk.path("")).assert().code(2);
    assert_eq!(outcomes(&desk.grade()), outcomes(&desk.json("grade lab class --out fresh", 0)));
}

#[test]
fn only_what_has_changed_runs_again() {
    let desk = mixed_class();
    desk.grade();
    let mut lines = desk.journal_lines("results");
    let mut added = |call: &str| {
        let results = desk.json(call, 0);
        (
            desk.journal_lines("results") - std::mem::replace(&mut lines, desk.journal_lines("results")),
            results,
        )
    };
    assert_eq!(added("grade lab class").0, 0);
    desk.edit(
        "lab/lab.toml",
        "[run]",
        "[points]\nlegal = 7\n[score]\ncost_power = 3\n[claims]\ncut = 'cut'\n[run]",
    );
    let (runs, results) = added("grade lab class");
    assert_eq!((runs, submission(&results, "worst")["points"].as_f64()), (0, Some(7.0)));
    // A build, and two repeats on two cases.
    desk.student("late", BEST).write("class/late/build", "");
    assert_eq!(added("grade lab class").0, 5);
    desk.student("worst", BEST);
    assert_eq!(outcomes(&added("grade lab class").1)["worst"], "ok 2, ok 2");
    let (runs, results) = added("grade lab class --only best");
    assert_eq!((runs, outcomes(&results).len()), (5 + 5, 6));
    assert_has(desk.refusal("grade lab class --only nobody"), "there is no submission `nobody`");
    desk.edit("lab/lab.toml", "repeats = 2", "repeats = 2\ntime_limit = '9s'");
    assert!(added("grade lab class").0 > 15);
}

#[test]
fn repeats_are_interleaved() {
    let desk = Desk::with_lab("repeats = 2");
    desk.student("a", BEST).student("b", &format!("{BEST} # too")).run("grade lab class --jobs 1").success();
    let about = |line: &str| {
        serde_json::from_str::<Value>(line).unwrap()["about"].as_str().unwrap().chars().last().unwrap()
    };
    assert_eq!(desk.read("results/journal/local.jsonl").lines().map(about).collect::<String>(), "11122");
}

#[test]
fn a_second_grading_of_the_folder_is_refused() {
    let desk = Desk::with_lab("time_limit = '100s'");
    desk.student("a", BEST).student("slow", "sleep 60");
    let mut first = desk.command("grade lab class --jobs 1").spawn().unwrap();
    wait_until(|| desk.journal_lines("results") > 0);
    let refusals = ["grade lab class", "grade lab class --shard 1/2"].map(|call| desk.refusal(call));
    first.kill().and_then(|()| first.wait()).unwrap();
    for refusal in &refusals {
        assert_has(refusal, "is in use by another");
    }
}

#[test]
fn shards_merge_into_the_local_result() {
    let desk = mixed_class();
    let local = outcomes(&desk.grade());
    let shards = ["1/3 --out shared", "2/3 --out shared"].map(|shard| {
        desk.command(&format!("grade lab class --shard {shard}")).stdout(Stdio::null()).spawn().unwrap()
    });
    for mut shard in shards {
        assert!(shard.wait().unwrap().success());
    }
    assert!(
        outcomes(&desk.json("merge lab class --out shared", 2))
            .values()
            .any(|outcome| outcome.contains("harness_error"))
    );

    desk.run("grade lab class --shard 3/3 --out elsewhere").success();
    desk.edit("elsewhere/journal/shard-3-of-3.jsonl", "\"cpu\":\"", "\"cpu\":\"another ");
    let merged = desk.json("merge lab class --out shared --from elsewhere", 0);
    assert_eq!(outcomes(&merged), local);
    assert_eq!(merged["machines"].as_array().unwrap().len(), 2);
    desk.edit("lab/lab.toml", "[run]", "[score]\ntime_power = 1\n[run]");
    let timed = desk.command("merge lab class --out shared --json").output().unwrap().stdout;
    assert_has(String::from_utf8_lossy(&timed), "\"code\": \"mixed_machines\"");
}

#[test]
fn ctrl_c_ends_the_reference_solver_and_its_unfinished_result_is_not_kept() {
    let desk = Desk::new();
    desk.run("init floorplan lab --cells 200 --seed 1 --no-measure").success();
    let lab = "version = 1\nname = 'Long'\nproblem = 'floorplan'\nreference = { moves_per_cell = 500000000 }
        case = [{ name = 'a', input = 'cases/cells200.block' }]";
    desk.write("lab/lab.toml", lab).write("class/a/a.floorplan", "b0 0 0 0");
    let mut grading = desk.command("grade lab class").stderr(std::process::Stdio::null()).spawn().unwrap();
    wait_until(|| desk.path("results/journal/choices.json").exists());
    signal(&grading, "INT");
    wait_until(|| grading.try_wait().unwrap().is_some());
    assert_eq!(grading.wait().unwrap().code(), Some(2));
    assert_eq!(desk.journal_lines("results"), 0);
}
