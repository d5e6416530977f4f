//! After any sequence of edits, a regrade equals a grading into a new folder.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use assert_cmd::assert::OutputAssertExt;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::{BEST, Desk, WORST, outcomes, submission};

const STUDENTS: [&str; 5] = ["low", "high", "misnamed", "wrapped", "calls-a-tool"];
const FLAGS: &str = "--overrides decisions.toml --marks marks.csv --worksheet times.csv";

/// What is edited. Each is a number that some file holds, and that bears on the results.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    Input,
    ExtraFile,
    Value,
    Variable,
    Checker,
    KnownSolution,
    Library,
    StaffProgram,
    Submission,
    OverriddenCommand,
    Adjustment,
    DaysLate,
    Baseline,
    FolderName,
    Marks,
    Times,
    Tool,
}

const PARTS: [Part; 17] = [
    Part::Input,
    Part::ExtraFile,
    Part::Value,
    Part::Variable,
    Part::Checker,
    Part::KnownSolution,
    Part::Library,
    Part::StaffProgram,
    Part::Submission,
    Part::OverriddenCommand,
    Part::Adjustment,
    Part::DaysLate,
    Part::Baseline,
    Part::FolderName,
    Part::Marks,
    Part::Times,
    Part::Tool,
];

/// A lab and a class, with how often each part has been edited.
struct Course {
    desk: Desk,
    edits: [usize; PARTS.len()],
}

/// A program's cost is the sum of all that it can read.
fn program(own: usize) -> String {
    let sum = r#"$(cat "$1") + $(cat "$(dirname "$1")"/*.extra) + $3 + VARIABLE + $(cat "$COURSE/number")"#;
    format!("#!/bin/sh\necho $(({own} + {sum})) >\"$2\"\n")
}

impl Course {
    fn number(&self, part: Part) -> usize {
        self.edits[part as usize]
    }

    fn write_lab(&self) {
        let mut settings = "version = 1\nname = 'Sums'\nproblem = 'custom'\n".to_owned();
        settings += &format!("values = {{ value = '{}' }}\n", self.number(Part::Value));
        settings += "checker = { command = 'sh check {case} {output}' }\nreference = { program = 'staff' }\n";
        settings += "points = { legal = 10, gate = 20, rank = 30, ratio = 40 }\n";
        settings += &format!(
            "late = {{ penalty = 0.1, deadline = 2001-01-01T12:00:00Z, days = {{ low = {} }} }}\n",
            self.number(Part::DaysLate)
        );
        settings += "award = [{ name = 'Report', points = 10, scale = 'manual' }]\n";
        settings += "[run]\nbuild = 'cp main.sh run'\ncommand = './run {input} {output} {value}'\n";
        settings += "repeats = 1\nread = ['library']\n";
        settings += &format!(
            "env = {{ COURSE = '{{lab}}/library', VARIABLE = '{}' }}\n",
            self.number(Part::Variable)
        );
        for case in ["a", "b"] {
            settings +=
                &format!("[[case]]\nname = '{case}'\ninput = '{case}.txt'\nextra = ['{case}.extra']\n");
            settings += &format!("solution = '{case}.known'\n");
        }
        // The higher cost passes this gate after every other edit.
        settings += &format!("baseline = {}\n", [1000, 100][self.number(Part::Baseline) % 2]);

        let checker =
            r#"printf '{"legal": true, "cost": %s}' $(($(cat "$2") + $(cat "$1.known") + $(cat data)))"#;
        let desk = &self.desk;
        desk.write("lab/lab.toml", settings).write("lab/check", checker);
        desk.write("lab/b.txt", "1").write("lab/b.extra", "1").write("lab/b.known", "1");
        for (file, part) in [
            ("a.txt", Part::Input),
            ("a.extra", Part::ExtraFile),
            ("a.known", Part::KnownSolution),
            ("data", Part::Checker),
            ("library/number", Part::Library),
        ] {
            desk.write(format!("lab/{file}"), self.number(part).to_string());
        }
        desk.write("lab/staff/main.sh", program(10 + self.number(Part::StaffProgram)));
    }

    fn write_class(&self) {
        let desk = &self.desk;
        desk.write("class/low/main.sh", program(20 + self.number(Part::Submission)));
        desk.write("class/high/main.sh", program(200)).write("class/misnamed/solve.sh", program(30));
        let _ = fs::remove_dir_all(desk.path("class/wrapped"));
        let by_folder = program(40).replace("40", r#"40 + $(basename "$PWD")"#);
        desk.write(format!("class/wrapped/{}/main.sh", self.number(Part::FolderName)), by_folder);
        // It ends well without the tool, and says nothing of it.
        desk.write(
            "class/calls-a-tool/main.sh",
            "#!/bin/sh\ncourse-tool >\"$2\" 2>/dev/null || echo '(' >\"$2\"",
        );
        fs::create_dir_all(desk.path("tools/bin")).unwrap();
        if self.number(Part::Tool) > 0 {
            desk.write("tools/bin/course-tool", "#!/bin/sh\necho 50");
            fs::set_permissions(desk.path("tools/bin/course-tool"), PermissionsExt::from_mode(0o755))
                .unwrap();
        }
        let rows = |cell: String| STUDENTS.map(|id| format!("{id},{cell}\n")).concat();
        desk.write("marks.csv", format!("Login,Report\n{}", rows(self.number(Part::Marks).to_string())));
        let time = format!("2001-01-0{}T11:00:00Z", 1 + self.number(Part::Times));
        desk.write("times.csv", format!("Login,Submitted at\n{}", rows(time)));
        let mut overrides = format!(
            "accept = ['checker', 'suspect_output']\n[submission.high]\nreason = 'appeal'\nadjust = {}\n",
            self.number(Part::Adjustment)
        );
        if self.number(Part::OverriddenCommand) % 2 == 1 {
            overrides += "[submission.misnamed]\nreason = 'its name'\ncommand = './solve.sh {input} {output} {value}'\n";
        }
        desk.write("decisions.toml", overrides);
    }

    /// What a call prints as JSON, with the folder `tools/bin` on the search path.
    fn call(&self, arguments: &str) -> Value {
        let search_path = format!("{}:/usr/bin:/bin", self.desk.path("tools/bin").display());
        let output = self.desk.command(arguments).env("PATH", search_path).assert().success();
        serde_json::from_slice(&output.get_output().stdout).unwrap_or_default()
    }

    fn grade_afresh(&self) -> Value {
        let _ = fs::remove_dir_all(self.desk.path("fresh"));
        self.call(&format!("grade lab class --json --out fresh {FLAGS}"))
    }

    /// In one of the ways that the staff have. The overrides and the sheets are not named again.
    fn regrade(&self, random: &mut Random, fresh: &Value) -> Value {
        match random.random_range(0..5) {
            0 => {
                let id = STUDENTS.choose(random).unwrap();
                let results = self.call(&format!("grade lab class --json --only {id}"));
                assert_eq!(outcomes(&results)[*id], outcomes(fresh)[*id], "--only {id}");
                self.call("grade lab class --json")
            }
            1 => {
                self.call("grade lab class --shard 1/2");
                self.call("grade lab class --shard 2/2 --out part --overrides decisions.toml");
                self.call("merge lab class --json --from part")
            }
            2 => self.call("grade lab class --json --prune"),
            _ => self.call("grade lab class --json"),
        }
    }
}

/// All of the results that does not depend on the clock.
fn grades(results: &Value) -> Value {
    let of = |id: &str| {
        let student = submission(results, id);
        json!([student["rank"], student["points"], student["breakdown"], outcomes(results)[id]])
    };
    json!([results["cases"], STUDENTS.map(of)])
}

fn regrade_after_each_edit(seed: u64) {
    let random = &mut Random::seed_from_u64(seed);
    let mut course = Course { desk: Desk::new(), edits: [0; PARTS.len()] };
    course.write_lab();
    course.write_class();
    let mut before = course.call(&format!("grade lab class --json {FLAGS}"));

    let mut parts = PARTS;
    parts.shuffle(random);
    for part in parts {
        course.edits[part as usize] += 1;
        course.write_lab();
        course.write_class();
        let fresh = course.grade_afresh();
        assert_ne!(grades(&fresh), grades(&before), "editing {part:?} shows nothing");
        before = course.regrade(random, &fresh);
        assert_eq!(grades(&before), grades(&fresh), "seed {seed}, after editing {part:?}");
    }
}

#[test]
fn a_regrade_equals_a_fresh_grading() {
    for seed in 0..2 {
        regrade_after_each_edit(seed);
    }
}

#[test]
fn a_merge_equals_a_merge_into_a_new_folder() {
    let desk = Desk::with_lab("repeats = 1");
    let answer = desk.path("answer").display().to_string();
    desk.student("erratic", &format!(". {answer}"));
    for (step, script) in [WORST, BEST, "exit 1", WORST].into_iter().enumerate() {
        desk.write("answer", script).json("grade lab class --no-sandbox --out part --only erratic", 0);
        let merge = |out: &str| {
            outcomes(&desk.json(&format!("merge lab class --no-sandbox --from part --out {out}"), 0))
        };
        assert_eq!(merge("merged"), merge(&format!("fresh{step}")), "{script}");
    }
}

#[test]
fn a_result_that_only_carries_over_gets_all_that_needs_no_run() {
    let mut course = Course { desk: Desk::new(), edits: [0; PARTS.len()] };
    course.write_lab();
    course.write_class();
    course.call(&format!("grade lab class --json {FLAGS}"));
    course.edits[Part::DaysLate as usize] = 2;
    course.edits[Part::Adjustment as usize] = 3;
    course.write_lab();
    course.write_class();
    course.desk.write("class/low/notes.txt", "").write("class/high/notes.txt", "");
    let results = course.call("grade lab class --json --only misnamed");
    assert_eq!(submission(&results, "low")["outdated"], true);
    let fresh = course.grade_afresh();
    for id in STUDENTS {
        assert_eq!(submission(&results, id)["breakdown"], submission(&fresh, id)["breakdown"]);
    }
}
