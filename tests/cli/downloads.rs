//! The downloads of Blackboard, Brightspace, Autolab and GitHub Classroom, and when work counts as late.

use serde_json::{Value, json};

use crate::export::export;
use crate::support::{Desk, assert_has, holds, outcomes, submission};

const BEST: &str = "0\n0\n0\n1\n1\n1\n";
const ILLEGAL: &str = "0\n0\n0\n0\n0\n1\n";
const LATE: &str = "[late]\npenalty = 0.1\ndeadline = 2027-03-01T23:59:00\ntime_zone = 'Asia/Taipei'";

fn class(files: &[(&str, &str)]) -> Desk {
    let desk = Desk::with_lab(LATE);
    for (name, content) in files {
        desk.write(format!("class/{name}"), content);
    }
    desk
}

fn points(results: &Value) -> Value {
    outcomes(results).into_keys().map(|id| (id.clone(), submission(results, &id)["points"].clone())).collect()
}

#[test]
fn blackboard_counts_the_last_attempt_and_not_its_receipt() {
    let desk = class(&[
        ("Lab_3_m_cut_attempt_2027-03-01-10-00-00_ring.part", ILLEGAL),
        ("Lab_3_m_cut_attempt_2027-03-01-23-58-59_ring.part", BEST),
        ("Lab_3_m_cut_attempt_2027-03-01-23-58-59.txt", "Name: Min Cut (m_cut)\r\nAssignment: Lab_3\r\n"),
        ("Lab_3_mflow_attempt_2027-03-02-00-00-00_ring.part", BEST),
    ]);
    assert_eq!(points(&desk.grade()), json!({"m_cut": 100.0, "mflow": 90.0}));
    desk.write("roster.csv", "Username,Name\nmflow,Max Flow\nm_cut,Min Cut\n");
    assert!(!export(&desk, "--roster roster.csv").contains("no submission"));
}

#[test]
fn brightspace_orders_attempts_by_their_time_and_not_by_their_names() {
    let desk = class(&[
        ("101-7 - Min Cut - Mar 1, 2027 900 AM/ring.part", ILLEGAL),
        ("101-7 - Min Cut - Mar 1, 2027 1100 PM/ring.part", BEST),
        ("102-7 - Max Flow - Mar 3, 2027 1205 AM - ring.part", BEST),
        ("index.html", "<html></html>"),
    ]);
    assert_eq!(points(&desk.grade()), json!({"Min Cut_101": 100.0, "Max Flow_102": 80.0}));
}

#[test]
fn autolab_orders_attempts_by_their_number_and_has_no_times() {
    let desk = class(&[("m_cut@example.edu_9_ring.part", ILLEGAL), ("m_cut@example.edu_10_ring.part", BEST)]);
    let results = desk.grade();
    assert_eq!(outcomes(&results)["m_cut@example.edu"], "ok 2");

    desk.write("times.csv", "Email,Submitted at\nm_cut@example.edu,2027-03-02 08:00\n");
    desk.json("grade lab class --worksheet times.csv", 0);
    let remembered = desk.grade();
    assert_eq!(points(&remembered), json!({"m_cut@example.edu": 90.0}));
    assert!(!remembered["warnings"].to_string().contains("not applied"));

    desk.edit("times.csv", "2027-03-02", "03/02/27");
    assert_has(
        desk.refusal("grade lab class --worksheet times.csv"),
        "times.csv:2: `03/02/27 08:00` is no time",
    );
}

#[test]
fn github_classroom_has_its_people_and_times_in_a_sheet() {
    let grades = "github_username,roster_identifier,student_repository_name,submission_timestamp\n\
                  mincut,2027001,lab-3-mincut,2027-03-01 15:59:00 UTC\n\
                  maxflow,2027002,lab-3-team,2027-03-01 16:00:00 UTC\n\
                  lonecell,2027003,lab-3-team,2027-03-01 16:00:00 UTC\n\
                  absent,2027004,lab-3-absent,\n";
    let desk =
        class(&[("lab-3-mincut/ring.part", BEST), ("lab-3-team/ring.part", BEST), ("grades.csv", grades)]);
    let results = desk.grade();
    assert_eq!(points(&results), json!({"lab-3-mincut": 100.0, "lab-3-team": 90.0}));
    assert_has(&results["warnings"], "grades.csv:5 lists lab-3-absent, which is not in the download");
    desk.edit("class/grades.csv", "student_repository_name", "Student Repository Name");
    assert_eq!(points(&desk.grade()), points(&results));
    desk.write("roster.csv", "Student ID,Name\n2027001,Min Cut\n2027002,Max Flow\n2027003,Lone Cell\n");
    assert!(!export(&desk, "--roster roster.csv").contains("no submission"));
}

#[test]
fn moodles_worksheet_has_the_times_the_extensions_and_the_drafts() {
    let desk = class(&[
        ("Min Cut_1_assignsubmission_file/ring.part", BEST),
        ("Max Flow_2_assignsubmission_file/ring.part", BEST),
        ("Lone Cell_3_assignsubmission_file/ring.part", BEST),
    ]);
    let worksheet = r#"Identifier,Full name,Status,Grade,Maximum Grade,Grade can be changed,Last modified (submission)
Participant 1,Min Cut,Submitted for grading,,100.00,Yes,"Tuesday, 2 March 2027, 1:15 PM"
Participant 2,Max Flow,"Submitted for grading - Extension granted until: Friday, 5 March 2027, 11:59 PM",,100.00,Yes,"Thursday, 4 March 2027, 1:15 PM"
Participant 3,Lone Cell,Draft (not submitted),,100.00,Yes,"Monday, 1 March 2027, 1:15 PM"
"#;
    desk.write("results/overrides.toml", "accept = ['classmate']");
    let results = desk.write("sheet.csv", worksheet).json("grade lab class --worksheet sheet.csv", 0);
    assert_eq!(points(&results), json!({"Min Cut_1": 90.0, "Max Flow_2": 100.0, "Lone Cell_3": null}));
    assert_has(holds(&results, "Lone Cell_3"), "draft: ");
    desk.edit("lab/lab.toml", "penalty = 0.1", "").json("grade lab class --out unaware", 0);
    let filled = |out: &str| desk.stdout(&format!("export {out} --format moodle --worksheet sheet.csv"), 0);
    assert_has(filled("unaware"), "Draft (not submitted),,100.00");
    desk.write("results/overrides.toml", "accept = ['draft']").grade();
    assert_has(filled("results"), "Draft (not submitted),100.00,100.00");
}

#[test]
fn unknown_lateness_is_held_in_every_layout() {
    for name in ["plain/ring.part", "cutmin_LATE_11_22_ring.part", "A B_1_assignsubmission_file/ring.part"] {
        let results = class(&[(name, BEST)]).edit("lab/lab.toml", "2027", "2001").grade();
        assert_eq!(results["submissions"][0]["holds"][0]["code"], "lateness", "{name}");
        assert_eq!(results["submissions"][0]["points"], Value::Null);
    }
}

#[test]
fn work_is_on_time_if_canvas_says_so_or_the_deadline_is_still_to_come() {
    let results = class(&[("cutmin_11_22_ring.part", BEST)]).edit("lab/lab.toml", "2027", "2001").grade();
    assert_eq!(points(&results), json!({"cutmin_11": 100.0}));
    assert_has(&results["warnings"], "Canvas's own due date says who is on time");
    let results = class(&[("plain/ring.part", BEST)]).edit("lab/lab.toml", "2027", "9000").grade();
    assert_eq!(points(&results), json!({"plain": 100.0}));
}
