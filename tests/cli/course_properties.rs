//! Seeded random classes, from the download to the export: everyone gets the points of their own
//! submission, and no other cell changes.

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::export::export;
use crate::support::Desk;

const CLASSES: u64 = 24;
/// The lab is a ring of this many cells. Each submission cuts it a different number of times.
const CELLS: usize = 64;
const FIRST_NAMES: [&str; 6] = ["Min", "Max", "Übung", "小割", "Long Net", "=Half-Perimeter"];
const LAST_NAMES: [&str; 4] = ["Cut", "O'Flow", "最", "van_der Pin"];
const TEAM_NAMES: [&str; 8] =
    ["Team 1", "Team 11", "Team 1.1", "team_2_x_3", "Min Cut", "第一組", "R&D: <wires>", "7"];
const OLD_GRADES: [&str; 5] = ["", "", "0.00", "12.50", "20.00"];
const OLD_COMMENTS: [&str; 4] = ["", "- seen", "=1+1", "two\r\nlines, \"quoted\""];

struct Student {
    first_name: &'static str,
    last_name: &'static str,
    /// In the course system. Teams' numbers come from the same range.
    number: usize,
    team: usize,
}

/// One student alone, unless the class works in teams.
struct Team {
    name: &'static str,
    number: usize,
    /// Nothing if it has sent nothing.
    cut: Option<usize>,
}

struct Class {
    has_teams: bool,
    students: Vec<Student>,
    teams: Vec<Team>,
}

type Table = Vec<Vec<String>>;

fn pick(random: &mut Random, choices: &[&'static str]) -> &'static str {
    choices.choose(random).unwrap()
}

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).to_vec()
}

impl Class {
    fn random(random: &mut Random) -> Self {
        let has_teams = random.random_bool(0.5);
        let size = random.random_range(8..20);
        let mut numbers: Vec<usize> = (1..=size).collect();
        numbers.shuffle(random);
        let mut teams = Vec::new();
        for index in 0..if has_teams { TEAM_NAMES.len() } else { size } {
            let cut = (index == 0 || random.random_bool(0.8)).then_some(2 * (index + 1));
            teams.push(Team { name: TEAM_NAMES[index % TEAM_NAMES.len()], number: index + 1, cut });
        }
        let mut students = Vec::new();
        for (index, number) in numbers.into_iter().enumerate() {
            let team = if index < teams.len() { index } else { random.random_range(0..teams.len()) };
            let first_name = pick(random, &FIRST_NAMES);
            students.push(Student { first_name, last_name: pick(random, &LAST_NAMES), number, team });
        }
        students.shuffle(random);
        Self { has_teams, students, teams }
    }

    /// Grades a download, in which `file_name` says where a team's output is. Returns each student's points out of 20.
    fn grade(&self, desk: &Desk, file_name: impl Fn(&Team, &Student) -> String) -> Vec<Option<f64>> {
        let nets: String = (1..=CELLS).map(|cell| format!("{cell} {}\n", cell % CELLS + 1)).collect();
        desk.write("lab/ring.hgr", format!("{CELLS} {CELLS}\n{nets}"));
        for (index, team) in self.teams.iter().enumerate() {
            let sender = self.students.iter().find(|student| student.team == index).unwrap();
            if let Some(cut) = team.cut {
                desk.write(format!("class/{}", file_name(team, sender)), solution(cut));
            }
        }
        let results = desk.grade();
        let points = |cut: usize| {
            let mut submissions = results["submissions"].as_array().unwrap().iter();
            let submission = submissions.find(|submission| submission["cases"][0]["cost"] == cut).unwrap();
            submission["points"].as_f64().unwrap() / 5.0
        };
        let of_teams: Vec<Option<f64>> = self.teams.iter().map(|team| team.cut.map(points)).collect();
        let sent: Vec<f64> = of_teams.iter().flatten().copied().collect();
        assert!(
            sent.is_sorted_by(|better, worse| better - worse > 0.02),
            "points must tell teams apart: {sent:?}"
        );
        self.students.iter().map(|student| of_teams[student.team]).collect()
    }
}

/// A bisection of the ring that cuts this many nets.
fn solution(cut: usize) -> String {
    let alternating = cut / 2 - 1;
    let rest = CELLS / 2 - alternating;
    "0\n1\n".repeat(alternating) + &"0\n".repeat(rest) + &"1\n".repeat(rest)
}

fn save(desk: &Desk, name: &str, table: &Table) {
    let mut writer = csv::Writer::from_path(desk.path(name)).unwrap();
    for row in table {
        writer.write_record(row).unwrap();
    }
}

fn exported(desk: &Desk, flags: &str) -> Table {
    // A failing test shows the warnings.
    println!("{}", export(desk, &format!("-o upload.csv {flags}")));
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(desk.path("upload.csv")).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

/// Checks a cell that must hold these points, and puts back what it held before.
#[track_caller]
fn take_grade(cell: &mut String, points: f64, before: &str) {
    assert!(cell.parse().is_ok_and(|grade: f64| (grade - points).abs() < 0.006), "`{cell}` is not {points}");
    *cell = before.to_owned();
}

fn lab() -> Desk {
    Desk::with_lab("[points]\nlegal = 10\ngate = 0\nrank = 90")
}

#[test]
fn through_canvas() {
    const GRADE: usize = 5;
    for seed in 0..CLASSES {
        let random = &mut Random::seed_from_u64(seed);
        let class = Class::random(random);
        let desk = lab();
        let sortable = |student: &Student| format!("{}, {}", student.last_name, student.first_name);
        let points = class.grade(&desk, |team, sender| {
            let name = if class.has_teams { team.name.to_owned() } else { sortable(sender) };
            // Canvas takes the underscores from around a number.
            let name = name
                .replace("_2_", "2")
                .to_lowercase()
                .replace(|c: char| !c.is_alphanumeric() && c != '_', "");
            let late = if team.number % 3 == 0 { "_LATE" } else { "" };
            format!("{name}{late}_{}_{}_ring.part", sender.number, 9000 + team.number)
        });
        let mut gradebook = vec![
            row([
                "Student",
                "ID",
                "SIS User ID",
                "Section",
                "Ring (report) (501)",
                "Ring (502)",
                "Final Score",
            ]),
            row(["", "", "", "", "Manual Posting", "", ""]),
            row(["    Points Possible", "", "", "", "10.00", "20.00", "(read only)"]),
        ];
        let first_student = gradebook.len();
        let mut groups = vec![row(["name", "canvas_user_id", "group_name"])];
        for student in &class.students {
            let id = student.number.to_string();
            let student_number = format!("00{}", student.number + 1);
            let old = if random.random_bool(0.1) { "EX" } else { pick(random, &OLD_GRADES) };
            let report = pick(random, &OLD_GRADES);
            gradebook.push(row([&sortable(student), &id, &student_number, "A", report, old, "50.00"]));
            let name = format!("{} {}", student.first_name, student.last_name);
            groups.push(row([&name, &id, if class.has_teams { class.teams[student.team].name } else { "" }]));
        }
        save(&desk, "gradebook.csv", &gradebook);
        save(&desk, "groups.csv", &groups);

        let mut upload = exported(&desk, "--format canvas --roster gradebook.csv --groups groups.csv");
        for (index, points) in (first_student..).zip(points) {
            let before = &gradebook[index][GRADE];
            if let Some(points) = points.filter(|_| before.is_empty()) {
                take_grade(&mut upload[index][GRADE], points, before);
            }
        }
        assert_eq!(upload, gradebook, "seed {seed}");
    }
}

#[test]
fn through_moodle() {
    const GRADE: usize = 5;
    const FEEDBACK: usize = 7;
    for seed in 0..CLASSES {
        let random = &mut Random::seed_from_u64(seed);
        let class = Class::random(random);
        let desk = lab();
        let full_name = |student: &Student| format!("{} {}", student.first_name, student.last_name);
        let points = class.grade(&desk, |team, sender| {
            let name = if class.has_teams { team.name.to_owned() } else { full_name(sender) };
            let name = name.replace('_', " ").replace(['&', '<', '>', ':', '\''], "");
            let number = if class.has_teams { team.number } else { sender.number };
            format!("{name}_{number}_assignsubmission_file/ring.part")
        });
        let english = [
            "Identifier",
            "Full name",
            "Email address",
            "Status",
            "Group",
            "Grade",
            "Maximum Grade",
            "Comments",
        ];
        let chinese = ["識別碼", "全名", "電子郵件信箱", "狀態", "群組", "成績", "最高成績", "Comments"];
        let mut worksheet = vec![row(if seed % 2 == 0 { english } else { chinese })];
        for student in &class.students {
            let participant = format!("Participant {}", student.number);
            let team = if class.has_teams { class.teams[student.team].name } else { "" };
            let (old, comment) = (pick(random, &OLD_GRADES), pick(random, &OLD_COMMENTS));
            worksheet.push(row([
                &participant,
                &full_name(student),
                "class@example.org",
                "-",
                team,
                old,
                "20.00",
                comment,
            ]));
        }
        save(&desk, "worksheet.csv", &worksheet);

        let mut upload =
            exported(&desk, "--format moodle --worksheet worksheet.csv --feedback-column Comments");
        for (index, points) in (1..).zip(points) {
            let before = &worksheet[index][GRADE];
            let is_not_by_hand = |points: &f64| before.is_empty() || *before == format!("{points:.2}");
            let Some(points) = points.filter(is_not_by_hand) else { continue };
            take_grade(&mut upload[index][GRADE], points, &worksheet[index][GRADE]);
            let cut = class.teams[class.students[index - 1].team].cut.unwrap();
            let (staffs, ours) = upload[index][FEEDBACK].split_once("<pre>").unwrap();
            assert!(
                ours.lines().any(|line| line.split_whitespace().take(2).eq(["cut", &cut.to_string()])),
                "{ours}"
            );
            upload[index][FEEDBACK] = staffs.strip_suffix('\n').unwrap_or(staffs).to_owned();
        }
        assert_eq!(upload, worksheet, "seed {seed}");
    }
}
