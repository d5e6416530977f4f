//! Submissions as they arrive.

use serde_json::json;

use crate::support::{BEST, Desk, WORST, assert_has, first_case, gzip, holds, outcomes, submission, zip};

fn script(body: &str) -> Vec<u8> {
    format!("#!/bin/sh\n{body}\n").into_bytes()
}

fn tar(name: &str, content: &[u8]) -> Vec<u8> {
    let (mut header, mut archive) = (tar::Header::new_gnu(), tar::Builder::new(Vec::new()));
    header.set_size(content.len() as u64);
    header.set_mode(0o644);
    // Straight into the header, since the builder refuses names that leave the folder.
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_cksum();
    archive.append(&header, content).unwrap();
    archive.into_inner().unwrap()
}

#[test]
fn packaging_does_not_change_the_grade() {
    let (desk, run) = (Desk::with_lab("repeats = 1"), script(BEST));
    desk.write("class/wrapped.zip", zip(&[("lab 3/final/run", &run), ("report.pdf", b"")]));
    desk.write(
        "class/from a mac.zip",
        zip(&[("w/run", &run), ("__MACOSX/w/._run", b"\0"), ("w/._run", b"\0"), ("w/.DS_Store", b"\0")]),
    );
    desk.write("class/backslashes.zip", zip(&[("w\\run", &run)]));
    desk.write("class/misnamed.zip", gzip(&tar("./w/run", &run))).write("class/plain.tar", tar("run", &run));
    desk.write("class/zip-in-a-folder/upload.zip", zip(&[("run", &run)]));
    desk.write("class/crlf/run", format!("\u{feff}#!/bin/sh\r\n{BEST}\r\n"));
    desk.student("größe $(touch x) 'q' 配置", BEST)
        .write("class/__MACOSX/._crlf", "\0")
        .write("class/README.md", "notes");
    let results = outcomes(&desk.grade());
    assert!(results.len() == 8 && results.values().all(|outcome| outcome == "ok 2"), "{results:?}");
}

#[test]
fn litter_is_not_taken_for_a_second_answer() {
    let desk = Desk::with_lab("");
    desk.write(
        "class/mac.zip",
        zip(&[("w/ring.part", b"0\n0\n0\n1\n1\n1\n"), ("__MACOSX/w/._ring.part", b"\0")]),
    );
    assert_eq!(outcomes(&desk.grade())["mac"], "ok 2");
}

#[test]
fn a_bad_package_fails_alone_and_says_why() {
    let (desk, run) = (Desk::with_lab("submission_limit = '1MiB'"), script(BEST));
    let whole = zip(&[("run", &run)]);
    desk.student("fine", BEST).write("class/cut-off.zip", &whole[..whole.len() / 2]);
    desk.write("class/escapes.zip", zip(&[("../../escaped", &run)]))
        .write("class/absolute.tar", tar("/escaped", &run));
    desk.write("class/bomb.zip", zip(&[("run", &vec![b' '; 3 << 20])]));
    desk.write("class/misnamed/Run.py", "print()");
    let results = desk.grade();
    assert_eq!(outcomes(&results)["fine"], "ok 2");
    let expected = [
        ("cut-off", "cannot be unpacked"),
        ("escapes", "lies outside"),
        ("absolute", "lies outside"),
        ("bomb", "more than the limit of 1 MiB"),
        ("misnamed", "there is no run; found Run.py"),
    ];
    for (id, reason) in expected {
        assert_eq!(first_case(&results, id)["verdict"], "build_failed", "{id}");
        assert_has(&first_case(&results, id)["reason"], reason);
    }
    assert!(
        walkdir::WalkDir::new(desk.path("")).into_iter().all(|entry| entry.unwrap().file_name() != "escaped")
    );
}

#[test]
#[cfg(unix)]
fn a_link_cannot_bring_in_a_file_from_outside() {
    let desk = Desk::with_lab("");
    desk.student("links", &format!("[ -e inside ] && [ ! -L secret ] && [ ! -e secret ] && {BEST}"));
    std::os::unix::fs::symlink("../../lab/ring.hgr", desk.path("class/links/secret")).unwrap();
    std::os::unix::fs::symlink("run", desk.path("class/links/inside")).unwrap();
    assert_eq!(outcomes(&desk.grade())["links"], "ok 2");
}

#[test]
fn a_canvas_download() {
    let (desk, [best, worst]) = (Desk::with_lab("[late]\npenalty = 0.1"), [BEST, WORST].map(script));
    let download = zip(&[
        ("resubmits_11_900_lab.tar.gz", &gzip(&tar("run", &worst))),
        ("resubmits_11_1001_lab.tar-1.gz", &gzip(&tar("run", &best))),
        ("loose_LATE_12_902_run-2", &script(". ./my_part.sh")),
        ("loose_LATE_12_903_my_part-1.sh", BEST.as_bytes()),
        ("LATE_anon_x7Qz_904_run", &best),
    ]);
    desk.write("results/overrides.toml", "accept = ['lateness', 'which_program']");
    let results = desk.write("download.zip", download).json("grade lab download.zip", 0);
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "resubmits_11": "ok 2", "loose_12": "ok 2", "anon_x7Qz": "ok 2" })
    );
    assert_eq!(
        ["resubmits_11", "loose_12", "anon_x7Qz"].map(|id| &submission(&results, id)["points"]),
        [100.0, 90.0, 90.0]
    );
}

#[test]
fn a_moodle_download() {
    let (desk, run) = (Desk::with_lab(""), script(BEST));
    desk.write("class/In Folder_21_assignsubmission_file/run", &run)
        .write("class/In Folder_21_assignsubmission_onlinetext/onlinetext.html", "hi");
    desk.write("class/Zipped Über_22_assignsubmission_file_/lab.zip", zip(&[("lab/run", &run)]));
    desk.write("class/Flat File_23_assignsubmission_file_run", &run);
    assert_eq!(
        json!(outcomes(&desk.grade())),
        json!({ "In Folder_21": "ok 2", "Zipped Über_22": "ok 2", "Flat File_23": "ok 2" })
    );
}

#[test]
fn a_gradescope_export() {
    let desk = Desk::with_lab("[late]\npenalty = 0.1\ndeadline = 2030-03-01T23:59:00-08:00");
    let record = |id: u32, name: &str, time: &str| {
        format!(
            "submission_{id}:\n  :submitters:\n  - :name: {name}\n    :sid: '0{}'\n    :email: s@example.org\n  :created_at: {time}\n",
            name.len()
        )
    };
    let records = [
        record(1, "Twice", "2030-02-27 10:00:00.000000000 Z"),
        record(2, "Twice", "2030-03-02 07:58:00.123456000 Z"),
        record(3, "Two Days Late", "2030-03-03 01:00:00.000000000 -08:00"),
    ];
    desk.write("class/assignment_9_export/submission_metadata.yml", format!("---\n{}", records.concat()));
    for (id, body) in [(1, WORST), (2, BEST), (3, BEST)] {
        desk.student(&format!("assignment_9_export/submission_{id}"), body);
    }
    let results = desk.grade();
    assert_eq!(outcomes(&results).len(), 2);
    assert_eq!(["submission_2", "submission_3"].map(|id| &submission(&results, id)["points"]), [100.0, 80.0]);
    assert_has(&results["warnings"], "submission_1 is replaced by the later submission_2");
}

#[test]
fn two_entries_with_one_name_are_both_graded() {
    let desk = Desk::with_lab("");
    desk.student("same", BEST).write("class/same.zip", zip(&[("run", &script(WORST))]));
    assert_eq!(json!(outcomes(&desk.grade())), json!({ "same": "ok 2", "same~2": "ok 6" }));
}

#[test]
fn names_that_only_look_like_canvas_stay_apart() {
    let desk = Desk::with_lab("");
    desk.write("class/lab_3_2_best.zip", zip(&[("run", &script(BEST))]))
        .write("class/lab_3_2_worst.zip", zip(&[("run", &script(WORST))]));
    assert_eq!(json!(outcomes(&desk.grade())), json!({ "lab_3_2_best": "ok 2", "lab_3_2_worst": "ok 6" }));
}

#[test]
fn a_later_wrapped_upload_replaces_an_earlier_loose_file() {
    let desk = Desk::with_lab("");
    desk.write("class/twice_5_100_run", script(WORST))
        .write("class/twice_5_200_lab.zip", zip(&[("w/run", &script(BEST))]));
    assert_eq!(outcomes(&desk.grade())["twice_5"], "ok 2");
}

#[test]
fn a_build_with_a_glob_finds_its_folder_and_sees_leftovers_as_old() {
    let desk = Desk::with_lab("build = 'test leftover -ot main* && cat *.txt >run && chmod +x run'");
    desk.write(
        "class/wrapped.zip",
        zip(&[("report.pdf", b""), ("lab/main.txt", &script(BEST)), ("lab/leftover", b"\x7fELF\0")]),
    );
    assert_eq!(outcomes(&desk.grade())["wrapped"], "ok 2");
}

#[test]
fn a_missing_script_is_no_crash() {
    let desk = Desk::with_lab("");
    desk.edit("lab/lab.toml", "./run", "sh run.sh").write("class/misnamed/Run.bash", BEST);
    let results = desk.grade();
    assert_eq!(first_case(&results, "misnamed")["verdict"], "build_failed");
    assert_has(&first_case(&results, "misnamed")["reason"], "there is no run.sh; found Run.bash");
}

#[test]
fn empty_folders_and_the_roots_siblings_survive() {
    let makefile = b"all:\n\tcp ../include/run $(CURDIR)/../bin/run\n";
    let run = script(BEST);
    let files: [(&str, &[u8]); 3] =
        [("lab 1/bin/", b""), ("lab 1/src/Makefile", makefile), ("lab 1/include/run", &run)];
    for (build, program) in
        [("make", "../bin/run"), ("make -C src", "bin/run"), ("cd src && make", "bin/run")]
    {
        let desk = Desk::with_lab(&format!("build = '{build}'"));
        desk.edit("lab/lab.toml", "./run", program).write("class/zipped.zip", zip(&files));
        desk.write("class/canvas_1_10_lab.zip", zip(&files)).write("class/canvas_1_11_report.pdf", "");
        desk.write("class/plain/src/Makefile", makefile).write("class/plain/include/run", &run);
        std::fs::create_dir(desk.path("class/plain/bin")).unwrap();
        assert_eq!(
            json!(outcomes(&desk.grade())),
            json!({ "zipped": "ok 2", "canvas_1": "ok 2", "plain": "ok 2" }),
            "{build}"
        );

        desk.write("class/plain/include/run", script(WORST));
        assert_eq!(outcomes(&desk.grade())["plain"], "ok 6");
    }
}

#[test]
fn an_empty_submission_is_sent_nothing_and_no_zero() {
    let desk = Desk::with_lab("");
    desk.write(
        "download.zip",
        zip(&[("full/run", &script(BEST)), ("empty/", b""), ("littered/", b""), ("littered/.DS_Store", b"")]),
    );
    let results = desk.json("grade lab download.zip", 0);
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "full": "ok 2", "empty": "sent_nothing", "littered": "sent_nothing" })
    );
    assert!(submission(&results, "empty")["points"].is_null());
    assert_has(desk.stdout("export results", 0), "empty,,sent nothing,,,");
    assert_has(desk.read("results/feedback/empty.txt"), "Sent nothing");
    assert_has(desk.read("results/feedback/full.txt"), "Rank 1 among 1 submission.");
}

#[test]
fn an_archive_within_an_archive_is_unpacked() {
    let desk = Desk::with_lab("");
    desk.write(
        "class/nested.zip",
        zip(&[("final/code.zip", &zip(&[("w/run", &script(BEST))])), ("report.pdf", b"")]),
    );
    assert_eq!(outcomes(&desk.grade())["nested"], "ok 2");
}

#[test]
fn a_root_below_another_program_is_pointed_out() {
    let desk = Desk::with_lab("");
    desk.write("class/two/starter/run", script(BEST)).write("class/two/mine.c", "int main() {}");
    assert_has(
        holds(&desk.grade(), "two"),
        "which_program: it is built and run in starter/, but also has mine.c",
    );
}

#[test]
fn an_underscore_in_a_canvas_groups_name_splits_nobodys_files() {
    let desk = Desk::with_lab("");
    for (start, run, part) in [("team_1_12", 903, 904), ("team_2_15", 905, 906), ("solo_17", 907, 908)] {
        desk.write(format!("class/{start}_{run}_run"), script(". ./part.sh"));
        desk.write(format!("class/{start}_{part}_part.sh"), BEST);
    }
    assert_eq!(
        json!(outcomes(&desk.grade())),
        json!({ "team_1_12": "ok 2", "team_2_15": "ok 2", "solo_17": "ok 2" })
    );
}

#[test]
fn the_uuid_that_canvas_adds_after_seven_attempts_is_removed() {
    let desk = Desk::with_lab("");
    desk.write("class/persistent_12_903_run-0f8fad5b-d9cb-469f-a165-70867728950e", script(BEST));
    assert_eq!(outcomes(&desk.grade())["persistent_12"], "ok 2");
}

#[test]
fn a_students_own_numbered_files_keep_their_names() {
    let desk = Desk::with_lab("");
    desk.write("class/steps_12_901_run-2", script("for n in 1 2; do . ./step-$n.sh; done"))
        .write("class/steps_12_902_step-1.sh", WORST)
        .write("class/steps_12_903_step-2.sh", BEST);
    desk.write("class/named_13_904_run", script(". ./only-1.sh")).write("class/named_13_905_only-1.sh", BEST);
    desk.write("class/versions_14_906_run-1", script(WORST))
        .write("class/versions_14_907_run-2", script(BEST));
    desk.write("class/both_15_908_run", script(BEST)).write("class/both_15_909_run-1", script(WORST));
    let results = desk.grade();
    assert!(outcomes(&results).values().all(|outcome| outcome == "ok 2"), "{:?}", outcomes(&results));
    assert_has(holds(&results, "both_15"), "which_program: it has both run and run-1");
}

/// A zip of one file, whose name is these bytes as they are.
fn zip_with_raw_name(name: &[u8], content: &[u8]) -> Vec<u8> {
    let stand_in = "x".repeat(name.len());
    let mut archive = zip(&[(&stand_in, content)]);
    for at in memchr::memmem::find_iter(&archive.clone(), &stand_in) {
        archive[at..at + name.len()].copy_from_slice(name);
    }
    archive
}

#[test]
fn names_in_a_zip_are_read_in_their_code_page() {
    for (label, name) in [
        ("Big5", "許功蓋的實體設計作業"),
        ("GBK", "物理设计课程的第一次作业"),
        ("Shift_JIS", "レイアウト設計の表と課題"),
        ("EUC-KR", "물리 설계 첫 번째 과제"),
        ("IBM866", "Первое задание по курсу"),
    ] {
        let desk = Desk::with_lab("repeats = 1");
        let path = format!("{name}_7_assignsubmission_file/run");
        let (raw_path, ..) = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&path);
        let archive = zip_with_raw_name(&raw_path, &script(BEST));
        let results = desk
            .write("download.zip", &archive)
            .json(&format!("grade lab download.zip --out whole --encoding {label}"), 0);
        assert_eq!(outcomes(&results)[&format!("{name}_7")], "ok 2");
        assert_has(
            &desk.json("grade lab download.zip --out unnamed", 0)["warnings"],
            "are not UTF-8; name their code page",
        );
        assert_eq!(outcomes(&desk.write("class/own.zip", &archive).grade())["own"], "ok 2");
    }
}

#[test]
fn the_encoding_of_names_can_be_given() {
    let desk = Desk::with_lab("repeats = 1");
    desk.write("download.zip", zip_with_raw_name(b"\xb0\xa1_7_assignsubmission_file/run", &script(BEST)));
    for (label, id) in [("gbk", "啊_7"), ("cp949", "가_7")] {
        let results = desk.json(&format!("grade lab download.zip --encoding {label} --out {label}"), 0);
        assert_eq!(outcomes(&results)[id], "ok 2");
        assert_eq!(results["warnings"], json!([]));
    }
}

#[test]
fn a_second_candidate_holds_the_grade_and_a_part_of_the_program_does_not() {
    let desk = Desk::with_lab("repeats = 1\n[points]\nlegal = 100");
    let calls_helper = script(r#"exec sh tools/run "$@""#);
    desk.write("class/twice.zip", zip(&[("v1/run", &script(BEST)), ("v2/run", &script(WORST))]))
        .write("class/nested.zip", zip(&[("run", &calls_helper), ("tools/run", &script(BEST))]))
        .student("remarks", &format!("{WORST} # see final/run\necho final result"))
        .student("remarks/final", BEST)
        .write("class/again_7_100_run.sh", script(WORST))
        .write("class/again_7_101_Run (1).sh", script(BEST))
        .student("beside", WORST)
        .write("class/beside/final.zip", zip(&[("run", &script(BEST))]))
        .student("backup", BEST)
        .write("class/backup/copy.zip", zip(&[("run", desk.read("class/backup/run").as_bytes())]))
        .write(
            "class/Lab_fixes_attempt_2027-03-01-20-00-00_lab.zip",
            zip(&[("run", &calls_helper), ("tools/run", &script(WORST)), ("src/a.c", b"int a;")]),
        )
        .write("class/Lab_fixes_attempt_2027-03-02-20-00-00_a.c", "int b;");
    let results = desk.grade();
    for (id, rival) in [
        ("twice", "v2/run"),
        ("beside", "final.zip"),
        ("remarks", "final/run"),
        ("again_7", "a second Run (1).sh"),
        ("fixes", "a second a.c"),
    ] {
        assert_has(crate::support::holds(&results, id), &format!("but also has {rival}"));
    }
    assert_eq!(["nested", "backup"].map(|id| crate::support::holds(&results, id)), ["", ""]);
}

#[test]
fn source_code_of_two_attempts_or_two_versions_is_never_mixed_without_a_hold() {
    let desk = Desk::with_lab("repeats = 1\n[points]\nlegal = 100");
    let attempt =
        |id: &str, day: u32, file: &str| format!("class/Lab_{id}_attempt_2027-03-0{day}-20-00-00_{file}");
    let calls_helper = script(r#"exec sh helper.sh "$@""#);
    for id in ["whole", "part", "helper"] {
        desk.write(attempt(id, 1, "run"), &calls_helper).write(attempt(id, 1, "helper.sh"), script(WORST));
    }
    let [best, worst] = [BEST, WORST].map(|answer| zip(&[("lab/run", &script(answer))]));
    let nested =
        zip(&[("lab/run", &script(r#"sh src/helper.sh "$@""#)), ("lab/src/helper.sh", &script(WORST))]);
    desk.write(attempt("whole", 2, "run"), script(BEST))
        .write(attempt("part", 2, "run"), script(r#"sh helper.sh "$@""#))
        .write(attempt("helper", 2, "helper.sh"), script(BEST))
        .write(attempt("versions", 1, "final.zip"), &best)
        .write(attempt("versions", 1, "old.zip"), &worst)
        .write("class/folder/final.zip", &best)
        .write("class/folder/old.zip", &worst)
        .write(attempt("update", 1, "helper.sh"), script(BEST))
        .write(attempt("update", 1, "lab.zip"), &nested)
        .write(attempt("renamed", 1, "lab.zip"), &nested)
        .write(attempt("renamed", 2, "Helper.sh.txt"), BEST)
        .write("class/above/lab.zip", &nested)
        .write("class/above/helper.sh", BEST)
        .student("closed", r#"sh src/helper.sh "$@""#)
        .write("class/closed/src.zip", zip(&[("src/helper.sh", &script(BEST))]))
        .student("deep", WORST)
        .write("class/deep/all.zip", zip(&[("note.sh", b"true"), ("final.zip", &best)]));
    let results = desk.grade();
    assert_eq!(outcomes(&results)["whole"], "ok 2");
    assert_eq!(outcomes(&results)["helper"], "ok 2");
    assert_eq!(crate::support::holds(&results, "whole"), "");
    assert_has(
        crate::support::holds(&results, "part"),
        "it fails, and only an earlier attempt has helper.sh",
    );
    assert_has(crate::support::holds(&results, "closed"), "it fails, and src.zip is not unpacked");
    for (id, rival) in [
        ("update", "a second lab/src/helper.sh"),
        ("renamed", "a second Helper.sh.txt"),
        ("above", "helper.sh"),
        ("helper", "a later attempt with helper.sh"),
        ("versions", "another version of lab/run"),
        ("folder", "another version of lab/run"),
        ("deep", "all.zip"),
    ] {
        assert_has(crate::support::holds(&results, id), &format!("but also has {rival}"));
    }
}
