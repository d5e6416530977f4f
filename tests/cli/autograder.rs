//! The Gradescope autograder, run in the layout that Gradescope gives it.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use serde_json::{Value, json};

use crate::support::{BEST, BINARY, Desk, Kernel, assert_has, repository};

/// As in a container that allows no sandbox at all.
pub const BARE: Kernel = Kernel { landlock: "0", without: "namespaces,notifications,seccomp" };

/// Compiles a stand-in for the binary of `scripts/release`, which starts the one under test.
fn launcher(desk: &Desk, flags: &[&str]) {
    let source =
        format!("#include <unistd.h>\nint main(int n, char **v) {{ return execv(\"{BINARY}\", v); }}\n");
    desk.write("launcher.c", source);
    Command::new("cc")
        .args(["launcher.c", "-o", "launcher"])
        .args(flags)
        .current_dir(desk.path(""))
        .assert()
        .success();
}

/// Makes the autograder of `lab`, and unpacks it into `root`.
pub fn install(desk: &Desk) {
    launcher(desk, &["-static"]);
    desk.run("export lab --format autograder --binary launcher -o autograder.zip").success();
    let zip = std::fs::File::open(desk.path("autograder.zip")).unwrap();
    zip::ZipArchive::new(zip).unwrap().extract(desk.path("root/source")).unwrap();
    std::fs::rename(desk.path("root/source/run_autograder"), desk.path("root/run_autograder")).unwrap();
}

pub fn run(desk: &Desk, kernel: Kernel) -> Value {
    Command::new("bash").arg(desk.path("root/run_autograder")).envs(kernel.variables()).assert().success();
    serde_json::from_str(&desk.read("root/results/results.json")).unwrap()
}

#[test]
fn it_grades_the_example_lab() {
    let desk = Desk::new();
    desk.copy(&repository("reference/swap"), "lab");
    desk.edit("lab/lab.toml", "repeats = 3", "repeats = 1");
    desk.copy(&repository("submissions/swap/annealing"), "root/submission");
    install(&desk);
    assert!(desk.read("root/source/setup.sh").starts_with("#!"));
    let results = run(&desk, BARE);
    let tests = results["tests"].as_array().unwrap();
    // The 30 points by rank need the class.
    assert_eq!(results["score"], 70.0);
    assert_eq!(tests.iter().map(|test| test["max_score"].as_f64().unwrap()).sum::<f64>(), 70.0);
    assert!(tests.iter().all(|test| test["status"] == "passed" && test["output_format"] == "text"));
    assert_eq!(results["leaderboard"][0]["order"], "asc");
}

#[test]
fn it_carries_a_labs_own_checker_and_the_staffs_program() {
    let desk = Desk::new();
    desk.copy(&repository("reference/custom"), "lab");
    desk.edit("lab/lab.toml", "rank = 30", "ratio = 30");
    // A case may lie outside the lab.
    desk.write("small.txt", desk.read("lab/cases/small.txt")).edit(
        "lab/lab.toml",
        "cases/small.txt",
        "../small.txt",
    );
    desk.copy(&repository("reference/custom/staff"), "root/submission");
    install(&desk);
    for kernel in [Kernel::THIS, BARE] {
        let results = run(&desk, kernel);
        assert_eq!(results["score"], 100.0, "{results:#}");
        assert!(results["leaderboard"][2]["value"].as_f64() > Some(1000.0));
    }
}

#[test]
fn a_lab_may_keep_its_cases_in_any_folder() {
    let desk = crate::custom::lab("echo '{\"legal\": true, \"cost\": 1}'", "", "");
    std::fs::rename(desk.path("lab/cases"), desk.path("lab/data")).unwrap();
    std::fs::remove_file(desk.path("lab/known.out")).unwrap();
    install(desk.edit("lab/lab.toml", "cases/", "data/").write("root/submission/a.out", "any"));
    assert_eq!(run(&desk, BARE)["score"], 70.0);
}

#[test]
fn it_holds_no_file_that_the_lab_does_not_name() {
    let desk = crate::custom::lab("echo '{\"legal\": true, \"cost\": 1}'", "", "");
    launcher(desk.write("lab/gradebook.csv", "Student,Midterm"), &["-static"]);
    let refusal = desk.refusal("export lab --format autograder --binary launcher -o autograder.zip");
    assert_has(refusal, r#"files = ["check", "gradebook.csv", "known.out"]"#);
    install(desk.edit("lab/lab.toml", "[checker]", "[checker]\nfiles = ['check']"));
    assert!(desk.path("root/source/lab/check").exists());
    assert!(!desk.path("root/source/lab/gradebook.csv").exists());
}

#[test]
fn programs_can_read_all_of_a_library() {
    let desk = Desk::with_lab("repeats = 1\nread = ['course/lib']\nenv = { LIB = '{lab}/course/lib' }");
    std::fs::set_permissions(desk.path(""), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    std::fs::create_dir_all(desk.path("lab/course/lib/empty")).unwrap();
    std::os::unix::fs::symlink("../common.h", desk.path("lab/course/lib/link.h")).unwrap();
    let script = format!("#!/bin/sh\nls \"$LIB/empty\" && cat \"$LIB/link.h\" && {BEST}");
    install(desk.write("lab/course/common.h", "").write("root/submission/run", script));
    assert_eq!(run(&desk, BARE)["score"], 70.0);
}

#[test]
fn it_is_not_made_with_a_binary_that_may_not_start() {
    let desk = Desk::with_lab("");
    launcher(&desk, &[]);
    let call = "export lab --format autograder -o autograder.zip --binary";
    assert_has(desk.refusal(&format!("{call} launcher")), "launcher: is not a static binary");
    assert_has(desk.refusal(&format!("{call} launcher.c")), "is not a binary for x86-64 Linux");
    assert!(!desk.path("autograder.zip").exists());
}

#[test]
fn limits_above_those_of_gradescope_are_said() {
    let said = |limits: &str| {
        let desk = Desk::with_lab(limits);
        launcher(&desk, &["-static"]);
        let run = desk.run("export lab --format autograder --binary launcher -o autograder.zip").success();
        String::from_utf8_lossy(&run.get_output().stderr).into_owned()
    };
    assert!(!said("memory_limit = '512MiB'").contains("by default"));
    assert_has(said("memory_limit = '1GiB'"), "Gradescope gives 768 MB by default");
    assert_has(said("time_limit = '5m'"), "may take 38 minutes, and the autograder ends after 10");
}

#[test]
fn a_program_is_not_root_and_cannot_touch_the_lab() {
    let desk = Desk::with_lab("");
    let source = desk.path("root/source").display().to_string();
    let script = format!(
        "#!/bin/sh\necho user $(id -u)\ncat {source}/lab/cases/0/ring.hgr && echo HAS READ\n\
         touch {source}/new && echo HAS WRITTEN\nchmod +x made >made 2>&1 && {BEST}"
    );
    install(desk.write("root/submission/run", script));
    let is_root = std::os::unix::fs::MetadataExt::uid(&desk.path("root").metadata().unwrap()) == 0;
    // Only root can become another user, and only that protects the lab without a sandbox.
    for kernel in Kernel::all().into_iter().chain(is_root.then_some(BARE)) {
        let results = run(&desk, kernel);
        assert_eq!(results["score"], 70.0, "{kernel:?}: {results:#}");
        let printed = results["tests"][0]["output"].as_str().unwrap();
        assert_has(printed, if is_root { "user 65534" } else { "user " });
        assert!(!printed.contains("HAS "), "{kernel:?}: {printed}");
    }
}

#[test]
fn late_work_loses_points_unless_it_has_an_extension() {
    let due = |day: u32| json!({ "due_date": format!("2030-03-0{day}T23:59:00.000000-08:00") });
    let score = |desk: &Desk, own_due_day: u32| {
        let users = [json!({ "name": "Min Cut", "assignment": due(own_due_day) })];
        let metadata =
            json!({ "created_at": "2030-03-04T10:00:00.365935-08:00", "assignment": due(2), "users": users });
        run(desk.write("root/submission_metadata.json", metadata.to_string()), Kernel::THIS)["score"].clone()
    };
    for (deadline, points) in [("deadline = 2030-03-01T23:59:00-08:00", 49.0), ("", 56.0)] {
        let desk = Desk::with_lab(&format!("repeats = 1\n[late]\npenalty = 0.1\n{deadline}"));
        install(desk.write("root/submission/run", format!("#!/bin/sh\n{BEST}")));
        assert_eq!(score(&desk, 2), points);
        assert_eq!(score(&desk, 3), 63.0);
        assert_eq!(score(&desk, 9), 70.0);
    }
}
