//! What all commands have in common.

use std::process::Stdio;

use assert_cmd::assert::OutputAssertExt;
use predicates::prelude::*;
use predicates::str::contains;

use crate::support::{Desk, RING};

#[test]
fn every_command_has_an_example_in_its_help() {
    let desk = Desk::new();
    let help = desk.stdout("--help", 0);
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<&str> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert_eq!(names.len(), 18);
    for name in names.into_iter().chain(["check placement", "check partition", "check floorplan"]) {
        desk.run(&format!("{name} --help"))
            .success()
            .stdout(contains("Example").and(contains(format!("\n  pdlab {name}"))));
    }
    desk.run("frobnicate").code(2);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Desk::new().run(&format!("completions {shell}")).success().stdout(contains("min-improvement"));
    }
}

#[test]
fn colour_is_off_in_a_pipe_and_under_no_color() {
    let desk = Desk::new();
    let check = || desk.write("ring.hgr", RING).write("out", "0\n").command("check partition ring.hgr out");
    check().env_remove("CLICOLOR_FORCE").assert().stdout(contains("\x1b").not());
    check().env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1").assert().stdout(contains("\x1b[31m"));
    check().env("CLICOLOR_FORCE", "1").env("NO_COLOR", "1").assert().stdout(contains("\x1b").not());
}

#[test]
fn a_closed_pipe_changes_no_status() {
    let desk = Desk::new();
    desk.write("ring.hgr", RING).write("out", "0\n");
    for (call, status) in [
        ("completions bash", 0),
        ("check partition ring.hgr out", 1),
        ("doctor --json", 0),
        ("check partition absent out", 2),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = desk
            .command(call)
            .stdout(writer.try_clone().unwrap())
            .stderr(Stdio::from(writer))
            .status()
            .unwrap();
        assert_eq!(ended.code(), Some(status), "{call}");
    }
}
