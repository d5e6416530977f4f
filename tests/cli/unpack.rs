//! `pdlab unpack`, and a similarity checker on what it writes.

use crate::support::{Desk, assert_has, repository, zip};

fn files_under(desk: &Desk, folder: &str) -> Vec<String> {
    let entries =
        walkdir::WalkDir::new(desk.path(folder)).sort_by_file_name().into_iter().map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().is_file());
    files.map(|file| file.path().strip_prefix(desk.path(folder)).unwrap().display().to_string()).collect()
}

#[test]
fn each_submission_gets_a_plain_folder_and_sources_are_only_the_students_own() {
    let desk = Desk::with_lab("");
    desk.write("lab/starter/io.h", "int read_all(void);\n");
    let files: [(&str, &[u8]); 6] = [
        ("hw/src/main.c", b"int main(void) { return 0; }\n"),
        ("hw/src/renamed.h", b"int read_all(void);\r\n"),
        ("hw/run", b"\x7fELF\0\0"),
        ("hw/report.pdf", b"%PDF"),
        ("hw/ring.part", b"0 0 0 1 1 1"),
        ("__MACOSX/hw/._run", b"\0"),
    ];
    desk.write("class/cutmin_11_22_hw.zip", zip(&files)).write("class/flowmax_12_23_notes.pdf", "%PDF");
    assert_has(desk.stdout("unpack lab class -o all", 0), "2 folders");
    let all = ["report.pdf", "ring.part", "run", "src/main.c", "src/renamed.h"];
    assert_eq!(files_under(&desk, "all/cutmin_11"), all);

    let run = desk.run("unpack lab class -o code --sources").success();
    assert_has(
        String::from_utf8_lossy(&run.get_output().stderr),
        "flowmax_12 is left out: it has no source code",
    );
    assert_eq!(files_under(&desk, "code"), ["cutmin_11/src/main.c"]);
    assert_has(desk.refusal("unpack lab class -o code"), "is not empty");
}

#[test]
#[ignore = "needs compare50"]
fn a_similarity_checker_finds_a_disguised_copy() {
    let desk = Desk::new();
    desk.stdout("init partition lab", 0);
    // This project's own files stand for the work of a class.
    let work = |name: &str| std::fs::read_to_string(repository(&format!("src/course/{name}.rs"))).unwrap();
    let without_comments: String =
        work("marks").lines().filter(|line| !line.contains("//")).collect::<Vec<_>>().join("\n\n");
    let disguised =
        without_comments.replace("roster", "people").replace("column", "col").replace("    ", "\t");
    desk.write("class/copy.zip", zip(&[("hw/deep/other.rs", disguised.as_bytes())]));
    for (id, name) in [("original", "marks"), ("honest", "times"), ("also-honest", "blackboard")] {
        desk.write(format!("class/{id}/main.rs"), work(name));
        // Left in, the starter would make these three more alike.
        desk.copy(&desk.path("lab/submissions/starter"), &format!("class/{id}"));
    }
    desk.stdout("unpack lab class -o code --sources", 0);
    let mut checker = std::process::Command::new("sh");
    checker.args(["-c", "compare50 code/* -n 1 -o similar"]).current_dir(desk.path(""));
    assert_cmd::assert::OutputAssertExt::assert(&mut checker).success();
    let most_alike = desk.read("similar/match_1.html");
    assert!(most_alike.contains("code/copy") && most_alike.contains("code/original"));
}
