//! The staff's decisions about single submissions.

use serde_json::json;

use crate::support::{BEST, Desk, assert_has, first_case, holds, outcomes, repository, submission, zip};

#[test]
fn an_override_changes_one_submission_and_its_reason_reaches_everyone() {
    let desk = Desk::with_lab("build = 'sh build'\nrepeats = 1");
    desk.student("plain", BEST).write("class/plain/build", "");
    desk.write(
        "class/odd.zip",
        zip(&[("w/old/run", b""), ("w/new/cut.sh", b"read in; cmp $in fixed.hgr && echo 0 0 0 1 1 1")]),
    );
    assert_eq!(outcomes(&desk.grade())["odd"], "build_failed");

    let entry = "[submission.odd]\nreason = 'asks for <its> input'\nroot = 'new'\nbuild = ''\ncommand = 'sh cut.sh'\n\
                 stdin = '{input}'\ninput_as = 'fixed.hgr'\noutput = 'stdout'\nadjust = -5";
    let lines = desk.journal_lines("results");
    let results = desk.write("results/overrides.toml", entry).grade();
    assert_eq!(json!(outcomes(&results)), json!({ "odd": "ok 2", "plain": "ok 2" }));
    assert_eq!(submission(&results, "odd")["points"], 95.0);
    assert_eq!(desk.journal_lines("results"), lines + 1, "only its own run is made");

    assert_has(
        desk.read("results/feedback/odd.txt"),
        "-5         Adjusted by the staff: asks for <its> input",
    );
    assert_has(desk.read("results/report.html"), "asks for &lt;its&gt; input");
    for format in ["csv", "gradescope --id odd", "autolab --id odd"] {
        assert_has(
            desk.stdout(&format!("export results --format {format}"), 0),
            "(-5 points): asks for <its> input",
        );
    }
    assert!(!desk.read("results/leaderboard.html").contains("asks for"));

    desk.edit("results/overrides.toml", "-5", "-500");
    desk.run("export results").stderr(predicates::str::contains("overrides.toml: has changed since"));
    let results = desk.grade();
    assert_eq!(submission(&results, "odd")["points"], 0.0);
    assert_eq!(desk.journal_lines("results"), lines + 1, "points need no run");
}

#[test]
fn a_reason_in_a_code_page_is_not_guessed_at() {
    const REASON: &str = "程式需要先建立資料夾，助教已經協助修正，扣五分";
    let desk = Desk::with_lab("repeats = 1");
    let entry = format!("[submission.a]\nreason = \"{REASON}\"\nadjust = -5");
    desk.student("a", BEST).write("results/overrides.toml", encoding_rs::BIG5.encode(&entry).0);
    assert_has(desk.refusal("grade lab class"), "overrides.toml:2: is not UTF-8 text; save it as UTF-8");
    desk.write("results/overrides.toml", entry).grade();
    assert_has(desk.read("results/feedback/a.txt"), REASON);
}

#[test]
fn an_appeal_can_count_one_left_output() {
    let desk = Desk::with_lab("repeats = 1");
    desk.student("appeals", &format!("{BEST}; exit 1")).student("other", &format!("{BEST}; exit 2"));
    desk.write("appeals.toml", "[submission.appeals]\nreason = 'granted'\ncount_left_outputs = true");
    let results = desk.json("grade lab class --overrides appeals.toml", 0);
    assert_eq!(json!(outcomes(&results)), json!({ "appeals": "ok 2", "other": "crashed" }));
}

#[test]
fn a_command_with_an_output_file_replaces_a_printed_solution() {
    let desk = Desk::with_lab("output = 'stdout'");
    desk.edit("lab/lab.toml", " {output}", "").student("writes", BEST);
    desk.write(
        "results/overrides.toml",
        "[submission.writes]\nreason = 'a file'\ncommand = './run {input} {output}'",
    );
    assert_eq!(outcomes(&desk.grade())["writes"], "ok 2");
}

#[test]
fn a_mistake_in_the_overrides_is_named_with_its_line() {
    let mistakes = [
        (
            "[submission.nobody]\nreason = 'x'",
            "overrides.toml:2: submission `nobody`: there is no such submission; there are any",
        ),
        ("[submission.any]\nreason = 'x'\ncomand = 'y'", "overrides.toml:4: unknown key `comand`"),
        ("[submission.any]\nadjust = 1", "overrides.toml:2: missing key `reason`"),
        ("[submission.any]\nreason = ' '", "`reason` is empty"),
        ("[submission.any]\nreason = 'x'\nadjust = nan", "`adjust` must be a number"),
        (
            "[submission.any]\nreason = 'x'\ncommand = './fm {input}'",
            "overrides.toml:2: submission `any`: `command` has no {output}",
        ),
        (
            "[submission.any]\nreason = 'x'\nroot = 'src'",
            "overrides.toml:2: submission `any`: has no folder `src`; it holds run",
        ),
        ("[submissions.any]\nreason = 'x'", "unknown key `submissions`"),
    ];
    let desk = Desk::with_lab("");
    desk.student("any", BEST);
    for (entry, message) in mistakes {
        assert_has(
            desk.write("results/overrides.toml", format!("version = 1\n{entry}")).refusal("grade lab class"),
            message,
        );
    }
    assert_has(
        desk.write("results/overrides.toml", "version = 2").refusal("grade lab class"),
        "has version 2",
    );
    assert_has(
        desk.write("results/overrides.toml", "").refusal("grade lab class --overrides absent.toml"),
        "absent.toml",
    );
}

/// `tests/data/overrides-v1` must never be written again.
#[test]
#[cfg(target_os = "linux")]
fn overrides_of_version_1_apply_whole() {
    let desk = Desk::with("tests/data/v1");
    desk.copy(&repository("tests/data/overrides-v1"), "results");
    let results = desk.grade();
    assert_eq!(first_case(&results, "crashes")["cost"], 5);
    assert_eq!(submission(&results, "crashes")["override"]["adjust"], -5.0);
    assert_has(
        holds(&results, "crashes"),
        "outdated: it has changed since `pdlab rescue` wrote its override",
    );
}

#[test]
fn a_command_by_hand_is_held_once_the_files_change_until_its_reason_does() {
    let desk = Desk::with_lab("repeats = 1\n[points]\nlegal = 100");
    let entry = "[submission.a]\nreason = 'wrong name'\ncommand = 'sh run {input} {output}'\nadjust = -5";
    desk.student("a", crate::support::WORST).write("results/overrides.toml", entry);
    assert_eq!(desk.grade()["submissions"][0]["points"], 95.0);
    desk.student("a", crate::support::BEST);
    assert_has(
        crate::support::holds(&desk.grade(), "a"),
        "outdated: its files have changed since its override",
    );
    desk.edit("results/overrides.toml", "wrong name", "still the wrong name");
    assert_eq!(desk.grade()["submissions"][0]["points"], 95.0);
}
