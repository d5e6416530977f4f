//! `pdlab pack`: what students get, and what they must not.

use std::collections::BTreeMap;
use std::io::Read;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use serde_json::Value;

use crate::support::{BEST, BINARY, Desk, RING, assert_has, holds, outcomes, submission};

/// Unpacks `pack.zip` onto a desk of its own.
fn unpacked(desk: &Desk) -> (Desk, BTreeMap<String, Vec<u8>>) {
    let mut zip = zip::ZipArchive::new(std::fs::File::open(desk.path("pack.zip")).unwrap()).unwrap();
    let student = Desk::new();
    zip.extract(student.path("")).unwrap();
    let mut files = BTreeMap::new();
    for index in 0..zip.len() {
        let mut entry = zip.by_index(index).unwrap();
        let mut bytes = Vec::new();
        entry.read_to_end(&mut bytes).unwrap();
        files.insert(entry.name().unwrap().into_owned(), bytes);
    }
    (student, files)
}

fn names(files: &BTreeMap<String, Vec<u8>>) -> String {
    files.keys().cloned().collect::<Vec<_>>().join(" ")
}

fn visible(results: &Value, list: &Value, keys: &[&str]) -> Vec<Value> {
    let is_visible = |index: &usize| results["cases"][index]["hidden"] == false;
    let indices = (0..results["cases"].as_array().unwrap().len()).filter(is_visible);
    indices.flat_map(|index| keys.iter().map(move |key| list[index][key].clone())).collect()
}

/// Those of its last section, and then those of its table.
fn commands_of(handout: &str) -> Vec<&str> {
    let blocks = handout.split("```sh\n").skip(1).flat_map(|rest| rest.split("```").next().unwrap().lines());
    let first_in_table =
        handout.split("| `").find_map(|cell| cell.starts_with("./pdlab").then(|| cell.split('`').next()));
    blocks.chain(first_in_table.flatten()).collect()
}

fn gives_the_staffs_verdicts_and_no_secret(problem: &str) {
    let desk = Desk::new();
    desk.run(&format!("init {problem} lab --seed 3")).success();
    let settings = desk.read("lab/lab.toml").replace("repeats = 5", "repeats = 1");
    desk.write("lab/lab.toml", settings + "# MARK: the hidden case is mirrored\n");
    desk.write("lab/roster.csv", "MARK")
        .write("lab/cases/next-year.txt", "MARK")
        .write("lab/submissions/best/x.c", "MARK");
    // A stand-in, since the real binary is large.
    desk.write(
        "launcher.c",
        format!("#include <unistd.h>\nint main(int n, char **v) {{ return execv({BINARY:?}, v); }}"),
    );
    Command::new("cc").args(["-o", "launcher", "launcher.c"]).current_dir(desk.path("")).assert().success();
    desk.run("pack lab -o pack.zip --binary launcher").success();
    let (student, files) = unpacked(&desk);

    // No long line of a secret file is in the pack, unless a file that students are meant to have has it too.
    let public = ["cases/small", "cases/large", "cases/cells.lef", "checker/", "submissions/starter/"];
    let mut public_text = String::new();
    let mut secret_text = "MARK\n".to_owned();
    for entry in
        walkdir::WalkDir::new(desk.path("lab")).into_iter().flatten().filter(|entry| entry.path().is_file())
    {
        let name = entry.path().strip_prefix(desk.path("lab")).unwrap().to_str().unwrap();
        let text = desk.read(&format!("lab/{name}"));
        if public.iter().any(|start| name.starts_with(start)) {
            public_text += &text;
        } else if ["cases/secret", "solutions/", "staff/"].iter().any(|start| name.starts_with(start)) {
            secret_text.extend(text.lines().filter(|line| line.len() > 7).map(|line| format!("{line}\n")));
        }
    }
    let packed: String = files
        .iter()
        .filter(|(name, _)| *name != "pdlab")
        .map(|(_, bytes)| String::from_utf8_lossy(bytes))
        .collect();
    let secrets: Vec<&str> = secret_text.lines().filter(|line| !public_text.contains(line)).collect();
    assert!(secrets.len() > 10);
    assert_eq!(secrets.iter().find(|line| packed.contains(**line)), None);
    assert!(!names(&files).contains("secret"), "{}", names(&files));

    // The search path has a C compiler, and no Rust.
    let handout = student.read("HANDOUT.md");
    let commands = commands_of(&handout);
    assert_eq!(commands.len(), 4, "{handout}");
    for command in commands {
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).current_dir(student.path("")).env_clear().env("PATH", "/usr/bin:/bin");
        let output = shell.output().unwrap();
        let is_below_gate = output.status.code() == Some(1) && output.stdout.starts_with(b"not_improved");
        assert!(output.status.success() || is_below_gate, "{command}: {output:?}");
    }
    let own: Value = serde_json::from_str(&student.read("results/results.json")).unwrap();
    let staff = desk.json("grade lab lab/submissions/starter", 0);
    let verdicts =
        |results| visible(results, &submission(results, "starter")["cases"], &["verdict", "value", "reason"]);
    assert_eq!(verdicts(&own), verdicts(&staff));
    let gates =
        |results: &Value| visible(results, &results["cases"], &["gate", "gate_value", "reference_cost"]);
    assert_eq!(gates(&own), gates(&staff));
}

#[test]
fn a_swap_lab() {
    gives_the_staffs_verdicts_and_no_secret("swap");
}

#[test]
fn a_grid_lab() {
    gives_the_staffs_verdicts_and_no_secret("grid");
}

#[test]
fn a_partition_lab() {
    gives_the_staffs_verdicts_and_no_secret("partition");
}

#[test]
fn a_floorplan_lab() {
    gives_the_staffs_verdicts_and_no_secret("floorplan");
}

#[test]
fn a_custom_lab() {
    gives_the_staffs_verdicts_and_no_secret("custom");
}

#[test]
fn awards_keep_their_visible_cases_and_files_from_elsewhere_are_gathered() {
    let desk = Desk::with_lab(
        "[[case]]\nname = 'veiled'\ninput = 'other.hgr'\nhidden = true\ntime_limit = '3s'\ncurves.Hidden = [[1, 1]]\n\
         [late]\npenalty = 0.1\ndeadline = 2030-03-01T23:59:00-08:00\ndays = { MARK = 2 }\n\
         [[award]]\nname = 'Both'\npoints = 40\nscale = 'legal'\ncases = ['ring', 'veiled']\n\
         [[award]]\nname = 'Hidden'\npoints = 30\nscale = 'curve'\ncases = 'hidden'\n\
         [[award]]\nname = 'Report'\npoints = 30\nscale = 'manual'",
    );
    desk.write("lab/other.hgr", format!("% MARK\n{RING}"))
        .write("shared/ring.hgr.gz", crate::support::gzip(RING.as_bytes()));
    desk.edit(
        "lab/lab.toml",
        "input = 'ring.hgr'",
        "input = '../shared/ring.hgr.gz'\ncurves.Hidden = [[1, 1]]",
    );
    desk.write("lab/starter/run", format!("#!/bin/sh\n{BEST}")).run("pack lab -o pack.zip").success();
    let (student, files) = unpacked(&desk);
    assert_eq!(names(&files), "HANDOUT.md cases/ring/ring.hgr lab.toml starter/run");
    assert!(!files.values().any(|bytes| String::from_utf8_lossy(bytes).contains("MARK")));
    assert_has(student.read("HANDOUT.md"), "| veiled | 1 | 3.00 s |");
    assert_has(student.read("HANDOUT.md"), "The deadline is 2030-03-01 23:59 (UTC-08:00).");
    assert_eq!(submission(&student.json("grade . starter", 0), "starter")["points"], 40.0);
}

#[test]
fn a_copy_by_hand_loads_without_its_hidden_cases_and_says_what_is_left_out() {
    let desk = Desk::with_lab(
        "[[award]]\nname = 'Legal'\npoints = 70\nscale = 'legal'\n\
         [[award]]\nname = 'Hidden'\npoints = 30\nscale = 'rank'\ncases = 'hidden'",
    );
    let results = desk.student("best", BEST).grade();
    assert_eq!(
        (&outcomes(&results)["best"][..], results["rules"]["max_points"].as_f64()),
        ("ok 2", Some(70.0))
    );
    assert_has(holds(&results, "best"), "lab_rule: the award `Hidden` is left out");
}

/// Its checker reads `limit.txt`, whose name it builds from parts.
fn lab_with_checker() -> Desk {
    let desk = Desk::new();
    desk.write(
        "lab/lab.toml",
        "version = 1\nname = 'Sums'\nproblem = 'custom'\n\
         [checker]\ncommand = 'sh check.sh {output} {alpha}'\nlegal = 'fine'\ncost = 'cost'\n\
         [[case]]\nname = 'open'\ninput = 'open.txt'\nsolution = 'known.out'\nvalues = { alpha = '0.375' }\n\
         [[case]]\nname = 'veiled'\ninput = 'veiled.txt'\nhidden = true\nstatement = 'veiled.md'\nvalues = { alpha = 'MARK' }\n",
    );
    desk.write("lab/check.sh", ". ./parts/judge.sh\n")
        .write("lab/open.txt", "1\n")
        .write("lab/veiled.txt", "MARK");
    desk.write(
        "lab/parts/judge.sh",
        "name=limit; [ \"$(cat \"$1\")\" -le \"$(cat $name.txt)\" ] && echo fine, cost 5\n",
    );
    desk.write("lab/limit.txt", "50\n").write("lab/known.out", "42\n").write("lab/veiled.md", "MARK");
    desk.write("lab/parts/generator.sh", "MARK");
    desk
}

#[test]
fn a_checker_that_would_lack_a_file_is_refused_until_the_lab_lists_it() {
    let desk = lab_with_checker();
    let choice = r#"files = ["check.sh", "limit.txt", "parts/generator.sh", "parts/judge.sh"]"#;
    assert_has(desk.refusal("pack lab -o pack.zip"), choice);
    desk.edit("lab/lab.toml", "legal =", "files = ['check.sh', 'parts/judge.sh']\nlegal =");
    desk.write("lab/parts/judge.sh", desk.read("lab/parts/judge.sh").replace("$name.txt", "known.out"));
    assert_has(desk.refusal("pack lab -o pack.zip"), "would not give your verdict");
    assert!(!desk.path("pack.zip").exists());
    desk.edit("lab/parts/judge.sh", "known.out", "$name.txt").edit(
        "lab/lab.toml",
        "judge.sh'",
        "judge.sh', 'limit.txt'",
    );
    desk.run("pack lab -o pack.zip").success();
    let (student, files) = unpacked(&desk);
    assert_eq!(names(&files), "HANDOUT.md check.sh lab.toml limit.txt open.txt parts/judge.sh");
    assert!(!files.values().any(|bytes| String::from_utf8_lossy(bytes).contains("MARK")));
    assert_has(student.read("HANDOUT.md"), "- `{alpha}`: `0.375`");
}

#[test]
fn a_checker_needs_no_list_if_its_command_names_all_that_there_is() {
    let desk = lab_with_checker();
    desk.write("lab/check.sh", desk.read("lab/parts/judge.sh").replace("$(cat $name.txt)", "50"));
    std::fs::remove_dir_all(desk.path("lab/parts")).unwrap();
    std::fs::remove_file(desk.path("lab/limit.txt")).unwrap();
    desk.run("pack lab -o pack.zip").success();
    assert_eq!(names(&unpacked(&desk).1), "HANDOUT.md check.sh lab.toml open.txt");
}

fn lab_with_secrets() -> Desk {
    let desk = Desk::with_lab(
        "read = ['staff', 'library']\n[reference]\nprogram = 'staff'\n\
         [[case]]\nname = 'veiled'\ninput = 'other.hgr'\nhidden = true",
    );
    desk.write("lab/other.hgr", format!("% MARK\n{RING}")).write("lab/library/open.txt", "open");
    desk.write("lab/staff/run", format!("#!/bin/sh\n{BEST}")).write("lab/staff/read.py", "read()");
    desk.write("lab/staff/shared.h", "int x;").write("lab/starter/shared.h", "int x;");
    desk
}

#[test]
fn a_copy_of_a_secret_means_no_zip() {
    for original in ["other.hgr", "staff/run", "staff/read.py"] {
        let name = original.trim_start_matches("staff/");
        for copy in [format!("starter/{name}"), "starter/old/copy.h".to_owned(), format!("library/{name}")] {
            let desk = lab_with_secrets();
            let text = desk.read(&format!("lab/{original}")).replace('\n', " \r\n");
            let remark = if name == "run" { "\n# a remark" } else { "" };
            desk.write(format!("lab/{copy}"), text + remark);
            assert_has(desk.refusal("pack lab -o pack.zip"), &format!("{copy}: is a copy of"));
            assert!(!desk.path("pack.zip").exists());
        }
    }
}

#[test]
fn an_archive_hides_no_secret() {
    let desk = lab_with_secrets();
    let secret = desk.read("lab/other.hgr");
    let inner = crate::support::zip(&[("cases/old.hgr", secret.as_bytes())]);
    assert_has(
        desk.write("lab/starter/all.zip", &inner).refusal("pack lab -o pack.zip"),
        "its cases/old.hgr is a copy of",
    );
    desk.write("lab/starter/all.zip", crate::support::zip(&[("inner.zip", &inner)]));
    assert_has(desk.refusal("pack lab -o pack.zip"), "cannot look into inner.zip");
    desk.write("lab/starter/all.zip", crate::support::zip(&[("ring.hgr", RING.as_bytes())]));
    desk.run("pack lab -o pack.zip").success();
}

#[test]
fn the_gate_goes_by_the_staffs_repeats_and_a_timed_ratio_is_left_out() {
    let desk = Desk::with_lab(
        "extra_time = 0\n[score]\ntime_power = 1\n[points]\nlegal = 10\nratio = 90\n[reference]\nprogram = 'staff'",
    );
    desk.edit("lab/lab.toml", "{output}'", "{output} {seed}'");
    desk.write(
        "lab/staff/run",
        format!("#!/bin/sh\nif [ $3 = 1 ]; then {}; else {BEST}; fi", crate::support::WORST),
    );
    desk.run("pack lab -o pack.zip").success();
    let (_, files) = unpacked(&desk);
    let [settings, handout] =
        ["lab.toml", "HANDOUT.md"].map(|name| String::from_utf8_lossy(&files[name]).into_owned());
    assert_has(&settings, "reference_cost = 2");
    assert_has(&settings, "ratio = 0");
    assert_has(handout, "The students' copy gives no points by `ratio`");
}

#[test]
fn the_staff_may_share_a_file_of_their_program_or_all_of_it() {
    let desk = lab_with_secrets();
    desk.write("lab/starter/read.py", "read()").edit(
        "lab/lab.toml",
        "program =",
        "shared = ['read.py']\nprogram =",
    );
    desk.run("pack lab -o pack.zip").success();
    let packed =
        "HANDOUT.md lab.toml library/ library/open.txt ring.hgr staff/ starter/read.py starter/shared.h";
    assert_eq!(names(&unpacked(&desk).1), packed);
    desk.copy(&desk.path("lab/staff"), "lab/starter");
    desk.edit("lab/lab.toml", "program = 'staff'", "program = 'starter'").edit(
        "lab/lab.toml",
        "'staff', ",
        "",
    );
    desk.run("pack lab -o pack.zip").success();
}

#[test]
fn binaries_are_named_for_their_systems() {
    let desk = Desk::with_lab("");
    desk.write("windows", "MZ").write("mac", [0xcf, 0xfa, 0xed, 0xfe]).write("linux", desk.compiled_answer());
    desk.run("pack lab -o pack.zip --binary windows --binary linux --binary mac").success();
    assert_eq!(names(&unpacked(&desk).1), "HANDOUT.md lab.toml pdlab pdlab-macos pdlab.exe ring.hgr");
    assert_has(desk.refusal("pack lab -o pack.zip --binary lab/ring.hgr"), "is not a program");
}
