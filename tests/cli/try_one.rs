//! `pdlab try`

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{BEST, Desk, assert_has};

#[test]
fn trial_commands_are_run_and_shown_and_change_no_result() {
    let desk = Desk::with_lab("build = 'false'");
    desk.write("class/odd/cut.sh", format!("printf 'cutting\\033[2J'; echo note >log; {BEST}"));
    assert_has(desk.stdout("try lab class odd", 1), "build_failed on ring: the build ended with status 1");

    let printed = desk.stdout(
        "try lab class odd --build 'echo building' --command 'sh cut.sh {input} {output}' --keep kept",
        0,
    );
    for part in
        ["$ echo building\nbuilding\n", "cutting\\u{1b}[2J", "legal on ring, with cut 2", "[submission.odd]"]
    {
        assert_has(&printed, part);
    }
    assert_eq!(desk.read("kept/work/log"), "note\n");
    assert!(!desk.path("results").exists());
    assert_has(desk.refusal("try lab class odd --keep kept"), "is not empty");
    assert_has(desk.refusal("try lab class nobody"), "there is no submission `nobody`");
    assert_has(desk.refusal("try lab class odd --case other"), "there is no case `other`; there are ring");
}

#[test]
fn the_override_and_the_real_limits_apply() {
    let desk = Desk::with_lab("time_limit = '200ms'");
    desk.write("class/slow/nap.sh", "sleep 30");
    desk.write("results/overrides.toml", "[submission.slow]\nreason = 'x'\ncommand = 'sh nap.sh {output}'");
    assert_has(desk.stdout("try lab class slow", 1), "time_limit on ring");
}

#[test]
#[cfg(target_os = "linux")]
fn output_is_shown_while_the_program_runs() {
    let desk = Desk::with_lab("time_limit = '100s'");
    let mut pdlab = desk
        .student("talks", "echo early; sleep 90")
        .command("try lab class talks")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let shown = BufReader::new(pdlab.stdout.as_mut().unwrap()).lines().any(|line| line.unwrap() == "early");
    let was_running = pdlab.try_wait().unwrap().is_none();
    pdlab.kill().and_then(|()| pdlab.wait()).unwrap();
    assert!(shown && was_running);
}
