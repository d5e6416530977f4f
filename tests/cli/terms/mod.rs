//! Simulated terms: students hand in, and the staff work in a random order.
//!
//! Each exported grade is the true one, or is withheld. After the printed remedies, all are true.
//! `true_grade` shares no code with pdlab. `scripts/simulate-terms` makes a longer run.

mod class;

use std::collections::BTreeMap;
use std::process::Stdio;
use std::time::Duration;

use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus as Random;
use serde_json::Value;

use self::class::{Habit, SYSTEMS, Student, System};
use crate::support::{Desk, RING};

const CLASS_SIZE: usize = 5;
const STEPS: usize = 8;

struct Term {
    seed: u64,
    random: Random,
    desk: Desk,
    system: System,
    students: Vec<Student>,
    /// The lab's points for a legal result, and its penalty for a day, in percent.
    legal: u32,
    penalty: u32,
    /// More lines for a student's entry in the overrides.
    settled: BTreeMap<usize, &'static str>,
    has_times: bool,
    confirms: bool,
    /// The sheet of marks has names, and no identifiers.
    marks_by_name: bool,
    /// The teams come from Canvas's export of a group set.
    has_group_set: bool,
}

impl Term {
    fn new(seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let system = SYSTEMS[seed as usize % SYSTEMS.len()];
        let mut students: Vec<Student> =
            (0..CLASS_SIZE).map(|index| Student::new(index, &mut random)).collect();
        // With these two, the download can be told from a single submission.
        students[0].habit = Habit::Zip;
        students[1].habit = Habit::Plain;
        for index in 2..CLASS_SIZE {
            let can_be_partner = students[index - 1].sends() && system != System::Moodle;
            if students[index].habit == Habit::Partner && !can_be_partner {
                students[index].habit = Habit::SendsNothing;
            }
        }
        let has_times = random.random();
        let marks_by_name = random.random() && [System::Moodle, System::Brightspace].contains(&system);
        let has_group_set = random.random() && system == System::Canvas;
        let settled = BTreeMap::new();
        let term = Self {
            seed,
            random,
            desk: Desk::new(),
            system,
            students,
            legal: 20,
            penalty: 10,
            settled,
            has_times,
            confirms: false,
            marks_by_name,
            has_group_set,
        };
        term.download();
        term.write_files();
        term
    }

    fn true_grade(&self, student: &Student) -> Option<f64> {
        let for_program = match student.habit {
            Habit::SendsNothing => return None,
            Habit::Partner => return self.true_grade(&self.students[student.index - 1]),
            Habit::LacksModule => 0,
            _ => self.legal + (80 - self.legal) * 2 / student.cut,
        };
        let percent = 100 - self.penalty * student.days_late;
        Some(
            (f64::from((for_program + student.mark) * percent) / 100.0 - f64::from(student.adjustment))
                .max(0.0),
        )
    }

    fn senders(&self) -> impl Iterator<Item = &Student> {
        self.students.iter().filter(|student| student.sends())
    }

    fn download(&self) {
        let _ = std::fs::remove_dir_all(self.desk.path("class"));
        for student in &self.students {
            student.hand_in(&self.desk, self.system);
        }
        class::describe(self.senders(), &self.desk, self.system);
    }

    /// The lab, the sheets and the overrides, as the staff have them now.
    fn write_files(&self) {
        let Self { desk, legal, penalty, .. } = self;
        let lab = format!(
            "version = 1\nname = 'Ring'\nproblem = 'partition'\ncase = [{{ name = 'ring', input = 'ring.hgr' }}]
            run = {{ command = './run {{input}} {{output}}', repeats = 1 }}
            points = {{ legal = {legal}, ratio = {} }}\naward = [{{ name = 'Report', points = 20, scale = 'manual' }}]
            late = {{ penalty = 0.{penalty:02}, deadline = 2020-03-10T23:59:00, time_zone = 'UTC' }}",
            80 - legal
        );
        let mut marks = format!("{},Report\n", if self.marks_by_name { "Name" } else { "Submission" });
        let mut times = "Submission,Submitted at\n".to_owned();
        let mut overrides = String::new();
        for student in self.senders() {
            let id = student.submission_id(self.system);
            marks += &format!(
                "{},{}\n",
                if self.marks_by_name { student.name() } else { id.clone() },
                student.mark
            );
            times += &format!("{id},2020-03-{} 20:{}\n", student.day(), student.minute);
            let settled = self.settled.get(&student.index).unwrap_or(&"");
            if student.adjustment > 0 || !settled.is_empty() {
                overrides += &format!(
                    "[submission.'{id}']\nreason = 'seen'\nadjust = -{}\n{settled}\n",
                    student.adjustment
                );
            }
        }
        if self.system == System::Moodle {
            times = self.moodle_worksheet();
        }
        desk.write("lab/lab.toml", lab).write("lab/ring.hgr", RING).write("marks.csv", marks);
        desk.write("times.csv", times).write("overrides.toml", overrides);
    }

    fn moodle_worksheet(&self) -> String {
        const DAYS: [&str; 4] = ["Tuesday", "Wednesday", "Thursday", "Friday"];
        let mut sheet =
            "Identifier,Full name,Status,Grade,Maximum Grade,Grade can be changed,Last modified (submission)\n".to_owned();
        for student in &self.students {
            let time = format!(
                "\"{}, {} March 2020, 8:{} PM\"",
                DAYS[student.days_late as usize],
                student.day(),
                student.minute
            );
            let time = if student.sends() { &time } else { "-" };
            sheet +=
                &format!("Participant {},{},Submitted,,100,Yes,{time}\n", student.number(), student.name());
        }
        sheet
    }

    fn call_to_grade(&self) -> String {
        let times = if self.has_times { "--worksheet times.csv" } else { "" };
        format!("grade lab class --marks marks.csv --overrides overrides.toml {times}")
    }

    fn grade(&self) -> Value {
        let results = self.desk.json(&self.call_to_grade(), 0);
        for student in self.senders().filter(|student| student.follows_the_handout()) {
            let holds = crate::support::holds(&results, &student.submission_id(self.system));
            assert!(
                holds.lines().all(|hold| hold.starts_with("lateness") || hold.starts_with("matched_by_name")),
                "seed {}: {student:?}: {holds}",
                self.seed
            );
        }
        results
    }

    /// The flags for an export, after the gradebook has been downloaded.
    fn download_gradebook(&self) -> &'static str {
        let (flags, headings) = match self.system {
            System::ByHand | System::Blackboard => {
                ("blackboard --roster", "Username,Team,Ring [Total Pts: 100 Score] |7001")
            }
            System::Gradescope | System::GitHub | System::Autolab => {
                ("blackboard --roster", "Username,Email,Team,Ring [Total Pts: 100 Score] |7001")
            }
            System::Canvas if self.has_group_set => {
                ("canvas --groups groups.csv --roster", "Student,ID,Section,Ring (5)\nPoints Possible,,,100")
            }
            System::Canvas => ("canvas --roster", "Student,ID,Section,Team,Ring (5)\nPoints Possible,,,,100"),
            System::Moodle => ("moodle --worksheet", "Identifier,Full name,Status,Grade,Maximum Grade"),
            System::Brightspace => {
                ("brightspace --roster", "Username,Name,Team,Ring Points Grade <Numeric MaxPoints:100>")
            }
        };
        let mut sheet = format!("{headings}\n");
        let mut groups = "name,canvas_user_id,group_name\n".to_owned();
        for student in &self.students {
            let name = student.name();
            let login = student.login();
            let number = student.number();
            let has_partner =
                self.students.get(student.index + 1).is_some_and(|next| next.habit == Habit::Partner);
            let team = match student.habit {
                Habit::Partner => format!("team {}", student.index - 1),
                _ if has_partner => format!("team {}", student.index),
                // It looks like a team's name. So it may bring a proposal, which the staff turn down.
                _ if student.index == 0 || student.habit == Habit::SendsNothing => "solo".to_owned(),
                _ => String::new(),
            };
            groups += &format!("{name},{number},{}\n", team.replace("solo", ""));
            sheet += &match self.system {
                System::Gradescope | System::GitHub | System::Autolab => {
                    format!("{login},{},{team},\n", student.address())
                }
                System::Canvas if self.has_group_set => format!("{name},{number},A,\n"),
                System::ByHand | System::Blackboard => format!("{login},{team},\n"),
                System::Canvas => format!("{name},{number},A,{team},\n"),
                System::Moodle => format!("Participant {number},{name},Submitted,,100\n"),
                System::Brightspace => format!("#{login},{name},{team},\n"),
            };
        }
        self.desk.write("gradebook.csv", sheet).write("groups.csv", groups);
        flags
    }

    /// Returns how many true grades were withheld.
    fn export(&self) -> usize {
        let confirm = if self.confirms { "--confirm-matches" } else { "" };
        let call = format!("export results --format {} gradebook.csv {confirm}", self.download_gradebook());
        let sheet = String::from_utf8(self.desk.command(&call).output().unwrap().stdout).unwrap();
        let rows: Vec<&str> = sheet.lines().rev().take(CLASS_SIZE).collect();
        let mut withheld = 0;
        for student in &self.students {
            let cell = |row: &&str| {
                row.rsplit(',').nth(usize::from(self.system == System::Moodle))?.parse::<f64>().ok()
            };
            let exported = rows.get(CLASS_SIZE - 1 - student.index).and_then(cell);
            let truth = self.true_grade(student);
            let is_true =
                exported.is_none_or(|exported| truth.is_some_and(|truth| (exported - truth).abs() < 0.011));
            assert!(
                is_true,
                "seed {}: {:?} gives {exported:?}, and not {truth:?}, to {student:?}",
                self.seed, self.system
            );
            withheld += usize::from(exported.is_none() && truth.is_some());
        }
        withheld
    }

    fn take_a_step(&mut self) {
        let index = self.random.random_range(0..CLASS_SIZE);
        match self.random.random_range(0..9) {
            0 => self.legal = *[8, 20, 50].choose(&mut self.random).unwrap(),
            1 => self.penalty = *[5, 10, 25].choose(&mut self.random).unwrap(),
            2 => self.students[index].mark = self.random.random_range(0..=20),
            3 => self.students[index].adjustment = self.random.random_range(1..9),
            4 => {
                let mut command = self.desk.command(&self.call_to_grade());
                let mut grading = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
                std::thread::sleep(Duration::from_millis(self.random.random_range(0..60)));
                let _ = grading.kill();
                grading.wait().unwrap();
            }
            5 => {
                // The new work is graded at once, since an export does not look at the download.
                self.students[index].cut = self.students[index].cut % 6 + 2;
                self.students[index].minute += 1;
                self.download();
                self.grade();
            }
            _ => drop(self.grade()),
        }
        self.write_files();
        self.export();
    }

    fn follow_the_remedies(&mut self) {
        let results = self.grade();
        for student in self.students.iter_mut().filter(|student| student.sends()) {
            for hold in crate::support::holds(&results, &student.submission_id(self.system)).lines() {
                match hold {
                    _ if hold.contains("--worksheet") => self.has_times = true,
                    _ if hold.contains("a column `Submission`") => self.marks_by_name = false,
                    _ if hold.contains("download it again") || hold.contains("another version") => {
                        // The work is sent again, as it was meant.
                        student.habit = Habit::Zip;
                        student.minute += 1;
                    }
                    _ if hold.contains("give it an override") => {
                        self.settled.insert(student.index, "root = 'mine'");
                    }
                    _ if hold.starts_with("missing_module") => {
                        self.settled.insert(student.index, "accept = ['missing_module']");
                    }
                    _ => panic!("seed {}: {student:?} has the hold {hold}", self.seed),
                }
            }
        }
        self.download();
        self.write_files();
        self.grade();
        self.export();
        if let Ok(proposals) = std::fs::read_to_string(self.desk.path("results/matches.csv")) {
            let is_wrong = |row: &str| {
                let mut idle = self.students.iter().filter(|student| student.habit == Habit::SendsNothing);
                idle.any(|student| row.starts_with(&student.name()) || row.starts_with(&student.login()))
            };
            let answered =
                proposals.lines().map(|row| format!("{row}{}\n", if is_wrong(row) { "no" } else { "" }));
            self.desk.write("results/matches.csv", answered.collect::<String>());
            self.confirms = true;
        }
    }
}

/// Two tests share the terms, so that they run side by side.
fn simulate(first_seed: u64) {
    let terms = std::env::var("PDLAB_TERMS").map_or(16, |count| count.parse().unwrap());
    for seed in (first_seed..terms).step_by(2) {
        let mut term = Term::new(seed);
        for _ in 0..STEPS {
            term.take_a_step();
        }
        term.follow_the_remedies();
        assert_eq!(term.export(), 0, "seed {seed}: grades are still withheld: {:?}", term.students);
    }
}

#[test]
fn each_exported_grade_is_true_or_withheld_in_the_even_terms() {
    simulate(0);
}

#[test]
fn each_exported_grade_is_true_or_withheld_in_the_odd_terms() {
    simulate(1);
}
