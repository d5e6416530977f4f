//! After any sequence of edits, a regrade equals a grading into a new folder.

use std::fs;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::{Desk, outcomes, submission};

const STUDENTS: [&str; 3] = ["low", "high", "misnamed"];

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
}

const PARTS: [Part; 13] = [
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
        settings +=
            &format!("late = {{ penalty = 0.1, days = {{ low = {} }} }}\n", self.number(Part::DaysLate));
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
        let mut overrides =
            format!("[submission.high]\nreason = 'appeal'\nadjust = {}\n", self.number(Part::Adjustment));
        if self.number(Part::OverriddenCommand) % 2 == 1 {
            overrides += "[submission.misnamed]\nreason = 'its name'\ncommand = './solve.sh {input} {output} {value}'\n";
        }
        desk.write("decisions.toml", overrides);
    }

    fn grade_afresh(&self) -> Value {
        let _ = fs::remove_dir_all(self.desk.path("fresh"));
        self.desk.json("grade lab class --out fresh --overrides decisions.toml", 0)
    }

    /// In one of the ways that the staff have. The overrides are not named again.
    fn regrade(&self, random: &mut Random, fresh: &Value) -> Value {
        let desk = &self.desk;
        match random.random_range(0..5) {
            0 => {
                let id = STUDENTS.choose(random).unwrap();
                let results = desk.json(&format!("grade lab class --only {id}"), 0);
                assert_eq!(outcomes(&results)[*id], outcomes(fresh)[*id], "--only {id}");
                desk.grade()
            }
            1 => {
                desk.run("grade lab class --shard 1/2").success();
                desk.run("grade lab class --shard 2/2 --out part --overrides decisions.toml").success();
                desk.json("merge lab class --from part", 0)
            }
            2 => desk.json("grade lab class --prune", 0),
            _ => desk.grade(),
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
    let mut before = course.desk.json("grade lab class --overrides decisions.toml", 0);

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
fn a_result_that_only_carries_over_gets_all_that_needs_no_run() {
    let mut course = Course { desk: Desk::new(), edits: [0; PARTS.len()] };
    course.write_lab();
    course.write_class();
    course.desk.json("grade lab class --overrides decisions.toml", 0);
    course.edits[Part::DaysLate as usize] = 2;
    course.edits[Part::Adjustment as usize] = 3;
    course.write_lab();
    course.write_class();
    course.desk.write("class/low/notes.txt", "").write("class/high/notes.txt", "");
    let results = course.desk.json("grade lab class --only misnamed", 0);
    assert_eq!(submission(&results, "low")["outdated"], true);
    assert_eq!(grades(&results), grades(&course.grade_afresh()));
}
