//! `pdlab rescue`, on small programs in the shapes that real ones come in.

use std::collections::BTreeMap;

use assert_cmd::assert::OutputAssertExt;
use serde_json::{Value, json};

use crate::support::{BEST, Desk, Kernel, assert_has, outcomes, submission};

/// The lab asks for `make` and `bin/fm`. Its hidden case is larger, so no answer for the visible one fits it.
fn desk() -> Desk {
    let desk = Desk::with_lab(
        "build = 'make'\nrepeats = 1\n[[case]]\nname = 'larger'\ninput = 'larger.hgr'\nhidden = true",
    );
    desk.edit("lab/lab.toml", "./run", "bin/fm")
        .write("lab/larger.hgr", "% one net on twenty cells\n1 20\n1 20\n");
    desk
}

/// A C program that reads the number of cells from the stream `input`, and writes halves to the stream `output`.
fn c_program(setup: &str, input: &str, output: &str) -> String {
    format!(
        r#"#include <stdio.h>
int main(int count, char **WORDS) {{
    char name[300], line[300]; int nets, cells; {setup}
    FILE *in = {input}; if (!in) return 1;
    while (fgets(line, 300, in) && line[0] == '%');
    if (sscanf(line, "%d %d", &nets, &cells) != 2) return 2;
    FILE *out = {output}; if (!out) return 3;
    for (int i = 0; i < cells; i++) fprintf(out, "%d\n", 2 * i / cells);
    printf("done\n");
}}"#
    )
    .replace("WORDS", if [setup, input, output].concat().contains("argv") { "argv" } else { "unused" })
}

fn usual() -> String {
    c_program("if (count != 3) return 9;", r#"fopen(argv[1], "r")"#, r#"fopen(argv[2], "w")"#)
}

/// Grades, rescues and grades again. Returns the findings by id, and the last results.
pub fn evening(desk: &Desk, kernel: Kernel, flags: &str) -> (BTreeMap<String, Value>, Value) {
    let json = |call: &str| -> Value {
        let output = desk.command(&format!("{call} --json")).envs(kernel.variables()).output().unwrap();
        serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
    };
    json("grade lab class");
    let found = json(&format!("rescue lab class {flags}"));
    let findings = found["submissions"].as_array().unwrap().iter();
    (
        findings.map(|finding| (finding["id"].as_str().unwrap().to_owned(), finding.clone())).collect(),
        json("grade lab class"),
    )
}

#[track_caller]
fn assert_all_rescued(desk: &Desk, kernel: Kernel) -> BTreeMap<String, Value> {
    let (findings, results) = evening(desk, kernel, "");
    for (id, outcome) in outcomes(&results) {
        assert_eq!(outcome, "ok 2, ok 1", "{id}: {}\n{}", findings[&id], submission(&results, &id)["cases"]);
    }
    findings
}

#[test]
fn each_way_of_building_is_found() {
    for kernel in Kernel::BOTH_KINDS {
        let desk = desk();
        let with_makefile = |folder: &str, makefile: &str| {
            desk.write(format!("class/{folder}/main.c"), usual())
                .write(format!("class/{folder}/Makefile"), makefile);
        };
        with_makefile("other-name", "all:\n\tcc -o Lab1 main.c");
        with_makefile("no-bin", "all:\n\tcc -c -o obj/main.o main.c\n\tcc -o bin/fm obj/main.o");
        with_makefile("in-src/src", "all:\n\tcc -o ../fm main.c");
        with_makefile("a-target", "help:\n\t@echo make release\nrelease:\n\tcc -o fm main.c");
        with_makefile("missing-compiler", "CC = gcc-99\nall:\n\t$(CC) -o fm main.c");
        with_makefile("two-versions/final", "all:\n\tcc -o fm main.c");
        with_makefile("two-versions/draft", "all:\n\tfalse");
        desk.write("class/script/main.c", usual()).write("class/script/compile.sh", "cc -o cut main.c");
        desk.write("class/lone/code/my $(cut).c", usual());
        desk.write("class/shell/cut.sh", "n=$(grep -v % \"$1\" | head -1 | cut -d' ' -f2); [ $n ] && seq $n | awk \"{ print (NR > $n / 2) }\" >\"$2\"");
        let findings = assert_all_rescued(&desk, kernel);
        assert_eq!(findings["no-bin"]["override"]["build"], "mkdir -p bin && mkdir -p obj && make");
        assert_eq!(findings["in-src"]["override"]["command"], "../fm {input} {output}");
        assert_eq!(findings["missing-compiler"]["override"]["build"], "make CC=cc");
        assert_eq!(findings["two-versions"]["override"]["root"], "final");
    }
}

#[test]
fn each_way_of_passing_input_and_output_is_found() {
    let by_argument = r#"fopen(argv[1], "r")"#;
    let by_name = r#"fopen(name, "r")"#;
    let programs = [
        (
            "beside-input",
            c_program(r#"sprintf(name, "%s.part.2", argv[1]);"#, by_argument, r#"fopen(name, "w")"#),
        ),
        (
            "stem",
            c_program(
                r#"sprintf(name, "%.*s.cut", (int)__builtin_strlen(argv[1]) - 4, argv[1]);"#,
                by_argument,
                r#"fopen(name, "w")"#,
            ),
        ),
        ("fixed-output", c_program("", by_argument, r#"fopen("results/cut.txt", "w")"#)),
        ("numbered", c_program("", by_argument, r#"(sprintf(name, "cut_%d.txt", cells), fopen(name, "w"))"#)),
        ("prints", c_program(r#"puts("start");"#, by_argument, "stdout")),
        ("asks", c_program(r#"printf("File: "); scanf("%s", name);"#, by_name, "stdout")),
        ("piped", c_program("", "stdin", "stdout")),
        ("fixed-input", c_program("", r#"fopen("tests/t3.txt", "r")"#, "stdout")),
        ("own-folder", c_program(r#"sprintf(name, "%s%s", "cases/", argv[1]);"#, by_name, "stdout")),
        ("swapped", c_program("", r#"fopen(argv[2], "r")"#, r#"fopen(argv[1], "w")"#)),
        (
            "documented",
            c_program("if (count != 5) return 9;", r#"fopen(argv[3], "r")"#, r#"fopen(argv[4], "w")"#),
        ),
        (
            "wants-a-rate",
            c_program(
                "double cooling = 0; sscanf(argv[2], \"%lf\", &cooling);\nchar *rate = argv[2];",
                by_argument,
                "stdout",
            ),
        ),
    ];
    for kernel in Kernel::BOTH_KINDS {
        let desk = desk();
        desk.write("lab/ring.hgr", "2 12\n1 12\n2 11\n");
        for (id, source) in &programs {
            desk.write(format!("class/{id}/main.c"), source)
                .write(format!("class/{id}/Makefile"), "all:\n\tcc -o fm main.c");
        }
        desk.write("class/documented/README.md", "Run it as `./fm -k 2 <input file> <output file>`.");
        // With this it gives a legal result on the visible case, whatever it is told.
        desk.write("class/fixed-input/tests/t3.txt", desk.read("lab/ring.hgr"));
        let findings = assert_all_rescued(&desk, kernel);
        assert_eq!(findings["beside-input"]["override"]["output"], "{input}.part.2");
        assert_eq!(findings["fixed-input"]["override"]["input_as"], "tests/t3.txt");
        assert_eq!(findings["wants-a-rate"]["override"]["command"], "./fm {input} 0.95");
    }
}

#[test]
fn nothing_ready_made_is_proposed_and_the_search_is_bounded() {
    let desk = desk();
    let stored = "0\n0\n0\n1\n1\n1\n";
    desk.write("class/binary/fm", desk.compiled_answer()).write("class/binary/go.sh", "./fm \"$@\"");
    desk.write("class/stored/ring.part", stored)
        .write("class/stored/main.c", "int main(int argc, char **argv) {}");
    desk.write("class/replays/answer.txt", stored)
        .write("class/replays/show.sh", "cat \"$1\" >/dev/null && cat answer.txt");
    desk.write("class/fixed/cut.sh", "echo 0 0 0 1 1 1 >\"$2\"");
    desk.write("class/broken/main.c", "int main() { return gain; }");
    desk.write("class/broken/starter/main.c", usual())
        .write("class/broken/starter/Makefile", "all:\n\tcc -o fm main.c");
    desk.write("class/broken/random_baseline.c", usual());
    let (findings, results) = evening(&desk, Kernel::THIS, "");
    assert!(outcomes(&results).values().all(|outcome| outcome == "build_failed, build_failed"));
    assert!(
        findings
            .values()
            .all(|finding| finding["override"].is_null() && finding["runs"].as_u64().unwrap() <= 63)
    );
    assert_has(&findings["replays"]["reason"], "only repeats an output that was handed in");
    assert_has(&findings["broken"]["reason"], "main.c:1");
    assert_has(&findings["fixed"]["reason"], "its solution does not depend on the input");
    assert!(!desk.path("results/overrides.toml").exists());
}

#[test]
fn a_missing_folder_is_made_wherever_the_build_names_it() {
    let desk = desk();
    desk.edit("lab/lab.toml", "'make'", "'cd src && make'");
    let links = [("above", "../bin/fm"), ("absolute", "$(CURDIR)/../bin/fm"), ("beside", "out/deep/fm")];
    for (id, link) in links {
        desk.write(format!("class/{id}/src/main.c"), usual()).write(format!("class/{id}/report.txt"), "");
        desk.write(format!("class/{id}/src/Makefile"), format!("all:\n\tcc main.c -o {link}"));
    }
    let findings = assert_all_rescued(&desk, Kernel::THIS);
    for id in ["above", "absolute"] {
        assert_eq!(findings[id]["override"]["build"], "mkdir -p bin && cd src && make");
    }
}

#[test]
fn the_starter_is_told_by_its_content() {
    let desk = desk();
    let starter = usual().replace("done", "start here");
    desk.write("lab/starter/main.c", &starter);
    desk.write("class/beside/main.c", "int main() { return gain; }");
    desk.write("class/beside/given/main.c", format!("// My name\r\n{}", starter.replace('\n', "\r\n")));
    desk.write("class/only/cut.c", &starter);
    desk.write("class/edited/starter/main.c", usual()).write("class/edited/notes.py", "print(1)");
    let (findings, results) = evening(&desk, Kernel::THIS, "");
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "beside": "build_failed, build_failed", "edited": "ok 2, ok 1", "only": "build_failed, build_failed" })
    );
    assert_has(&findings["beside"]["reason"], "main.c:1");
    assert_has(
        &findings["beside"]["reason"],
        "in `given` and as `./program {input} {output}`, it is the course's starter",
    );
}

#[test]
fn code_that_the_class_shares_is_the_starter_where_a_student_has_a_program_beside_it() {
    let desk = desk();
    for id in ["a", "b", "c"] {
        desk.write(format!("class/{id}/main.c"), format!("int main() {{ return {id}; }}"));
        desk.write(format!("class/{id}/lab2/cut.c"), usual());
    }
    for id in ["team-1", "team-2", "team-3"] {
        desk.write(format!("class/{id}/cut.c"), usual().replace("done", "ours"));
    }
    let (findings, _) = evening(&desk, Kernel::THIS, "");
    let rescued = findings.iter().filter(|(_, finding)| !finding["override"].is_null());
    assert_eq!(rescued.map(|(id, _)| id).collect::<Vec<_>>(), ["team-1", "team-2", "team-3"]);
}

#[test]
fn a_right_call_may_fail_on_the_smallest_case_and_the_likeliest_failure_is_reported() {
    let desk = desk();
    desk.edit("lab/lab.toml", "hidden = true", "").edit(
        "lab/lab.toml",
        "repeats",
        "time_limit = '1s'\nrepeats",
    );
    desk.write("lab/ring.hgr", "1 6\n1 6\n");
    let slow_on_small = usual().replace("FILE *out", "while (cells == 6); FILE *out");
    desk.write("class/slow/main.c", slow_on_small);
    let crashes = "int main(int n, char **argv) { if (n == 3) __builtin_abort(); for (;;); }";
    desk.write("class/crashes/main.c", crashes);
    let (findings, results) = evening(&desk, Kernel::THIS, "");
    assert_eq!(outcomes(&results)["slow"], "time_limit, ok 1");
    assert_has(
        &findings["crashes"]["reason"],
        "as `./program {input} {output}`, the program died of signal 6",
    );
}

#[test]
fn one_visible_case_is_said_to_limit_the_proof() {
    let desk = desk();
    desk.write("class/lone/main.c", usual()).grade();
    assert_has(&desk.json("rescue lab class", 0)["warnings"], "ring is the only visible case");
}

#[test]
fn an_entry_without_a_build_does_not_let_a_compiled_program_run() {
    let desk = desk();
    let script = "[ -x ./old ] && exec ./old \"$@\"; [ -f \"$1\" ] && echo 0 1 0 1 0 1 >\"$2\"";
    desk.write("class/both/old", desk.compiled_answer()).write("class/both/cut.sh", script);
    let (_, results) = evening(&desk, Kernel::THIS, "");
    assert_eq!(outcomes(&results)["both"], "ok 6, illegal");
}

#[test]
fn the_final_solution_is_taken_even_if_only_the_initial_one_is_legal() {
    let desk = desk();
    desk.write(
        "class/spoils/cut.sh",
        "[ -f \"$1\" ] && echo 0 0 0 1 1 1 >initial.txt && echo 0 0 0 0 0 1 >final.txt",
    );
    let (findings, _) = evening(&desk, Kernel::THIS, "");
    assert_eq!(findings["spoils"]["override"]["output"], "final.txt");
    assert_eq!(findings["spoils"]["verdict"], "illegal");
}

#[test]
fn a_persons_entries_stay_and_the_penalty_is_a_line_of_its_own() {
    let desk = desk();
    desk.write("class/decided/main.c", usual()).write("class/late \"one\"/main.c", usual());
    let by_hand = "# Ours.\r\n[submission.decided]\r\nreason  = 'no Makefile, no points'";
    desk.write("results/overrides.toml", by_hand);
    assert_has(desk.refusal("rescue lab class"), "`pdlab grade` comes first");
    desk.command("grade lab class")
        .assert()
        .stderr(predicates::str::ends_with("might help 1 submission that gave no readable result\n"));

    let (findings, results) = evening(&desk, Kernel::THIS, "--penalty 5");
    assert_has(&findings["decided"]["reason"], "has an override already");
    assert_eq!(
        json!(outcomes(&results)),
        json!({ "decided": "build_failed, build_failed", "late \"one\"": "ok 2, ok 1" })
    );
    assert_eq!(submission(&results, "late \"one\"")["points"], 95.0);
    let file = desk.read("results/overrides.toml");
    assert!(file.starts_with(by_hand));
    desk.run("rescue lab class").success();
    assert_eq!(desk.read("results/overrides.toml"), file);
}

#[test]
#[ignore = "needs the toolchains that .ci/run installs"]
fn toolchains_are_found_by_rescue() {
    let desk = desk();
    let project = "cmake_minimum_required(VERSION 3.10)\nproject(cut C)\nadd_library(zero SHARED zero.c)\n\
                   add_executable(cut src/main.c)\ntarget_link_libraries(cut -Wl,--no-as-needed zero)";
    desk.write("class/cmake/CMakeLists.txt", project)
        .write("class/cmake/src/main.c", usual())
        .write("class/cmake/zero.c", "int zero;");
    desk.write("class/cmake/build/CMakeCache.txt", "CMAKE_HOME_DIRECTORY:INTERNAL=/home/elsewhere");
    desk.write(
        "class/forgets-a-header/main.cpp",
        usual().replace("char name", "std::vector<int> gains; char name"),
    );
    let lacks_return = usual().replace("int main", "int greet() { puts(\"\"); }\nint main");
    desk.write("class/lacks-a-return/main.cpp", lacks_return.replace("char name", "greet(); char name"));
    let python = "rows = [row for row in open(input('File: ')) if row[0] != '%']\nn = int(rows[0].split()[1])\n\
                  print('Result:')\nfor i in range(n): print(2 * i // n)";
    desk.write("class/python/PA1.py", python).write("class/python/plot.py", "import absent");
    let java = r#"package lab; import java.nio.file.*;
        public class Cut { public static void main(String[] args) throws Exception {
            var head = Files.lines(Path.of(args[0])).filter(row -> !row.startsWith("%")).findFirst().get();
            int n = Integer.parseInt(head.split(" ")[1]);
            Files.writeString(Path.of(args[1]), "0\n".repeat(n / 2) + "1\n".repeat(n / 2)); } }"#;
    desk.write("class/java/src/lab/Cut.java", java);
    assert_all_rescued(&desk, Kernel::WITHOUT_NAMESPACES);
}

#[test]
fn a_rescue_makes_no_program_better_and_no_grade_worse() {
    let desk = Desk::with_lab(
        "repeats = 1\ntime_limit = '2s'\n[[award]]\nname = 'Report'\npoints = 20\nscale = 'manual'",
    );
    let two_results =
        r#"grep -q 6 "$1" && echo 0 0 0 1 1 1 | tr ' ' '\n' >a.txt && echo 0 1 0 1 0 1 | tr ' ' '\n' >b.txt"#;
    desk.student("slow", "sleep 60")
        .write("class/slow/solve.sh", format!("#!/bin/sh\ngrep -q 6 \"$1\" && {BEST}"))
        .write("class/two-results/solve.sh", format!("#!/bin/sh\n{two_results}"))
        .write(
            "class/illegal/solve.sh",
            "#!/bin/sh\ngrep -q 6 \"$1\" && printf '0\\n0\\n0\\n0\\n0\\n1\\n' >\"$2\"",
        )
        .write("marks.csv", "Submission,Report\nslow,18\ntwo-results,18\nillegal,18\n");
    desk.run("grade lab class --marks marks.csv").success();
    desk.command("rescue lab class --penalty 5").output().unwrap();
    let results = desk
        .write(
            "results/overrides.toml",
            format!("accept = ['common_failure']\n{}", desk.read("results/overrides.toml")),
        )
        .grade();
    let graded = |id| crate::support::submission(&results, id);
    assert!(graded("slow")["override"].is_null() && graded("two-results")["override"].is_null());
    assert_eq!([&graded("illegal")["override"]["adjust"], &graded("illegal")["points"]], [-5.0, 18.0]);

    std::fs::rename(desk.path("class/illegal/solve.sh"), desk.path("class/illegal/run")).unwrap();
    assert_has(
        crate::support::holds(&desk.grade(), "illegal"),
        "outdated: it has changed since `pdlab rescue`",
    );
}

#[test]
fn a_choice_among_two_sources_with_a_main_is_held() {
    let desk = Desk::with_lab("repeats = 1");
    let source = r#"#include <stdio.h>
int main(int n, char **v) { return !fopen(v[1], "r") || fputs("0\n0\n0\n1\n1\n1\n", fopen(v[2], "w")) < 0; }"#;
    desk.write("class/two/main.c", source).write("class/two/main_final.c", format!("{source} ")).grade();
    desk.run("rescue lab class").success();
    assert_has(crate::support::holds(&desk.grade(), "two"), "but also has main_final.c");
}
