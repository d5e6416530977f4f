//! Feedback on its way back. Each system's rules for names are written out here, apart from the code that is tested.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use crate::export::export;
use crate::support::{Desk, assert_has, gzip, zip};

const BEST: &[u8] = b"0\n0\n0\n1\n1\n1\n";
const ILLEGAL: &[u8] = b"0\n0\n0\n0\n0\n1\n";
const CLASS_SIZE: usize = 300;

fn files_in(zip: &[u8]) -> BTreeMap<String, Vec<u8>> {
    let mut zip = zip::ZipArchive::new(Cursor::new(zip)).unwrap();
    let count = zip.len();
    let read = |index: usize| {
        let mut file = zip.by_index(index).unwrap();
        let mut content = Vec::new();
        file.read_to_end(&mut content).unwrap();
        (String::from_utf8(file.name_raw().to_vec()).unwrap(), content)
    };
    (0..count).map(read).collect()
}

/// The files of the export, and what it said.
fn feedback(desk: &Desk, system: &str) -> (BTreeMap<String, Vec<u8>>, String) {
    let said = export(desk, &format!("--format {system}-feedback -o feedback.zip"));
    (files_in(&std::fs::read(desk.path("feedback.zip")).unwrap()), said)
}

/// The user and the attachment that Canvas reads from a name.
fn canvas_reads(name: &str) -> (String, usize) {
    let pieces: Vec<&str> = name.split('_').collect();
    if pieces[0] == "anon" {
        return (pieces[1].to_owned(), pieces[2].parse().unwrap());
    }
    let numbers: Vec<usize> = pieces.iter().filter_map(|piece| piece.parse().ok()).collect();
    (numbers[0].to_string(), numbers[1])
}

/// The participant or the group that Moodle reads from a name.
fn moodle_reads(name: &str) -> usize {
    let pieces: Vec<&str> = name.splitn(5, '_').collect();
    assert_eq!(pieces[2..4], ["assignsubmission", "file"], "{name}");
    assert!(!name.contains('/') && pieces.len() == 5, "{name}");
    pieces[1].parse().unwrap()
}

/// As a student reads it, who opens the file by the name of their own.
fn opened(name: &str, content: &[u8]) -> String {
    let mut text = content.to_vec();
    if name.ends_with(".zip") {
        text = files_in(content).remove("feedback.txt").unwrap();
    } else if name.ends_with(".gz") {
        text.clear();
        flate2::read::GzDecoder::new(content).read_to_end(&mut text).unwrap();
    }
    String::from_utf8(text).unwrap()
}

/// One of a made-up class. Names repeat, and the numbers of one student are those of another's files.
struct Student(usize);

impl Student {
    fn all() -> impl Iterator<Item = Self> {
        (1..=CLASS_SIZE).map(Self)
    }

    fn name(&self) -> String {
        let first = ["Min", "Max", "Lone", "Wide", "Fläche", "配線", "O'Net"][self.0 % 7];
        format!("{first} {}", ["Cut", "Flow", "Cell", "Row-Site", "Pin"][self.0 % 5])
    }

    fn attachment(&self) -> usize {
        CLASS_SIZE + 1 - self.0
    }

    fn points(&self) -> &'static str {
        if self.0.is_multiple_of(4) { "0" } else { "100" }
    }

    /// The name and the content of what they hand in.
    fn upload(&self) -> (&'static str, Vec<u8>) {
        let answer = if self.points() == "0" { ILLEGAL } else { BEST };
        match self.0 % 3 {
            0 => ("ring.part", answer.to_vec()),
            1 => ("lab_3_2027.zip", zip(&[("ring.part", answer)])),
            _ => ("ring.part.gz", gzip(answer)),
        }
    }
}

/// `name_of` is all that the download puts before the name of a student's file.
fn graded_class(name_of: fn(&Student) -> String) -> Desk {
    let desk = Desk::with_lab("");
    let file = |student: Student| (name_of(&student) + student.upload().0, student.upload().1);
    let files: Vec<(String, Vec<u8>)> = Student::all().map(file).collect();
    desk.write(
        "download.zip",
        zip(&files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect::<Vec<_>>()),
    );
    desk.json("grade lab download.zip", 0);
    desk
}

#[test]
fn a_class_of_300_goes_from_canvas_to_its_gradebook_and_its_feedback() {
    fn sender(student: &Student) -> String {
        student.name().to_lowercase().replace([' ', '\'', '-'], "")
    }
    let desk = graded_class(|student| format!("{}_{}_{}_", sender(student), student.0, student.attachment()));
    let row = |student: &Student, grade: &str| {
        format!("{},{},s{},1,{grade}\n", student.name(), student.0, student.0)
    };
    let gradebook = |grade: fn(&Student) -> &str| {
        let rows: String = Student::all().map(|student| row(&student, grade(&student))).collect();
        format!("Student,ID,SIS Login ID,Section,Ring (502)\n    Points Possible,,,,100.00\n{rows}")
    };
    export(desk.write("in.csv", gradebook(|_| "")), "--format canvas --roster in.csv -o out.csv");
    assert_eq!(desk.read("out.csv"), gradebook(|student| student.points()));

    let (files, said) = feedback(&desk, "canvas");
    assert!(!said.contains("warning"), "{said}");
    let by_reading: BTreeMap<_, _> =
        files.iter().map(|(name, content)| (canvas_reads(name), content)).collect();
    assert_eq!(by_reading.len(), CLASS_SIZE);
    for student in Student::all() {
        let text = opened(student.upload().0, by_reading[&(student.0.to_string(), student.attachment())]);
        assert_eq!(text.lines().next().unwrap(), format!("Ring: {}_{}", sender(&student), student.0));
        assert_has(&text, &format!("\n{} of 100", student.points()));
    }
}

#[test]
fn a_class_of_300_goes_from_moodle_to_its_worksheet_and_its_feedback() {
    let desk = graded_class(|student| format!("{}_{}_assignsubmission_file/", student.name(), student.0));
    let worksheet = |grade: fn(&Student) -> String| {
        let row = |student: Student| {
            format!("Participant {},{},x,{},100.00\n", student.0, student.name(), grade(&student))
        };
        format!(
            "Identifier,Full name,Status,Grade,Maximum Grade\n{}",
            Student::all().map(row).collect::<String>()
        )
    };
    export(
        desk.write("in.csv", worksheet(|_| String::new())),
        "--format moodle --worksheet in.csv -o out.csv",
    );
    assert_eq!(
        desk.read("out.csv").trim_start_matches('\u{feff}'),
        worksheet(|student| format!("{}.00", student.points()))
    );

    let (files, said) = feedback(&desk, "moodle");
    assert!(!said.contains("warning"), "{said}");
    let by_reading: BTreeMap<_, _> =
        files.iter().map(|(name, content)| (moodle_reads(name), content)).collect();
    assert_eq!(by_reading.len(), CLASS_SIZE);
    let any_id = regex_lite::Regex::new(r"(?:Cut|Flow|Cell|Site|Pin)_(\d+)").unwrap();
    for student in Student::all() {
        let page = opened("feedback.html", by_reading[&student.0]);
        let mut named: Vec<usize> =
            any_id.captures_iter(&page).map(|found| found[1].parse().unwrap()).collect();
        named.dedup();
        assert_eq!(named, [student.0]);
        assert_has(&page, &format!("{} of 100", student.points()));
    }
}

#[test]
fn canvas_reaches_a_group_and_an_anonymous_student_and_names_the_rest() {
    let desk = Desk::with_lab("");
    for name in ["team_1_41_900_ring.part", "anon_aB3x9_901_ring.part", "by-mail/ring.part"] {
        desk.write(format!("class/{name}"), BEST);
    }
    desk.grade();
    let (files, said) = feedback(&desk, "canvas");
    let reached: Vec<_> = files.keys().map(|name| canvas_reads(name)).collect();
    assert_eq!(reached, [("aB3x9".to_owned(), 901), ("41".to_owned(), 900)]);
    assert_has(said, "Canvas cannot bring feedback to by-mail");
}

#[test]
fn moodle_reaches_a_team_and_an_anonymous_student_and_names_the_rest() {
    let desk = Desk::with_lab("");
    for name in ["Team_5_A_12_", "Participant_7_", "Default group_"] {
        desk.write(format!("class/{name}assignsubmission_file/ring.part"), BEST);
    }
    desk.grade();
    let (files, said) = feedback(&desk, "moodle");
    assert_eq!(files.keys().map(|name| moodle_reads(name)).collect::<Vec<_>>(), [7, 12]);
    assert_has(said, "Moodle cannot bring feedback to Default group");
}
