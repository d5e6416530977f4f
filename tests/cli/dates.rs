//! A date is read whole, or not at all.

use crate::support::{BEST, Desk, assert_has, holds, submission};

const LATE: &str = "repeats = 1\n[late]\npenalty = 0.1\ndeadline = 2020-11-09T23:59:00\ntime_zone = 'UTC'";

#[test]
fn the_staff_name_the_form_of_their_times_once_and_the_last_row_counts() {
    let desk = Desk::with_lab(LATE);
    desk.student("mcut", BEST)
        .write("times.csv", "Login,Submitted at\nmcut,03.11.2020 21:26\nmcut,11.11.2020 9:05\n");
    assert_has(
        desk.refusal("grade lab class --worksheet times.csv"),
        "times.csv:2: `03.11.2020 21:26` is no time",
    );
    desk.run("grade lab class --worksheet times.csv --time-format '%d.%m.%Y %H:%M'").success();
    assert_eq!(submission(&desk.grade(), "mcut")["days_late"], 2);
}

#[test]
fn a_date_in_another_language_holds_the_grade_that_it_could_change() {
    let rows = [
        ("Submitted", "tiistai, 10. marraskuuta 2020, 21:26", true),
        ("Enviado - Plazo ampliado hasta: lunes, 16 de noviembre de 2020, 23:59", "2020-11-12 10:00", true),
        ("Enviado - Plazo ampliado hasta: lunes, 16 de noviembre de 2020, 23:59", "2020-11-02 10:00", false),
        (
            "Submitted - Extension granted until: Monday, 16 November 2020, 11:59 PM",
            "2020-11-12 10:00",
            false,
        ),
    ];
    let desk = Desk::with_lab(LATE);
    desk.student("Max Flow_2_assignsubmission_file", BEST);
    for (status, time, is_held) in rows {
        let headings = "Identifier,Full name,Status,Grade,Maximum Grade,Grade can be changed,Changed";
        desk.write(
            "sheet.csv",
            format!("{headings}\nParticipant 2,Max Flow,\"{status}\",,100,Yes,\"{time}\"\n"),
        );
        let results = desk.json("grade lab class --worksheet sheet.csv", 0);
        assert_eq!(
            holds(&results, "Max Flow_2").contains("a date for it that pdlab cannot read"),
            is_held,
            "{status}"
        );
        assert!(is_held || submission(&results, "Max Flow_2")["points"] == 100.0);
    }
}

#[test]
fn a_time_in_a_files_name_is_found_in_each_sites_spelling() {
    let names = [
        ("Lab 1_mcut_尝试_2020-11-10-10-11-12_run", "mcut"),
        ("101-7001 - Min Cut- Nov 10, 2020 926 PM - run", "Min Cut_101"),
    ];
    for (name, id) in names {
        let desk = Desk::with_lab(LATE);
        let results = desk.write(format!("class/{name}"), format!("#!/bin/sh\n{BEST}")).grade();
        assert_eq!(submission(&results, id)["points"], 90.0);
    }
}

#[test]
fn a_draft_holds_the_classmates_whose_ranks_it_moves() {
    let desk = Desk::with_lab("repeats = 1");
    desk.student("Min Cut_1_assignsubmission_file", BEST)
        .student("Max Flow_2_assignsubmission_file", crate::support::WORST);
    let rows =
        "Participant 1,Min Cut,Draft (not submitted),,100,Yes,-\nParticipant 2,Max Flow,Submitted,,100,Yes,-";
    desk.write(
        "sheet.csv",
        format!("Identifier,Full name,Status,Grade,Maximum Grade,Grade can be changed,Changed\n{rows}"),
    );
    assert_has(holds(&desk.json("grade lab class --worksheet sheet.csv", 0), "Max Flow_2"), "classmate");
}

#[test]
fn a_named_format_reads_the_names_of_brightspace() {
    let desk = Desk::with_lab("repeats = 1");
    desk.student("7-1 - Min Cut - 02.03.2027 2100", crate::support::BEST);
    desk.student("7-1 - Min Cut - 28.02.2027 2100", crate::support::WORST);
    assert_has(crate::support::holds(&desk.grade(), "Min Cut_7"), "--time-format");
    let results = desk.json("grade lab class --time-format '%d.%m.%Y %H%M'", 0);
    assert_eq!(crate::support::outcomes(&results)["Min Cut_7"], "ok 2");
    assert_eq!(crate::support::holds(&results, "Min Cut_7"), "");
}

#[test]
fn a_time_is_held_if_it_is_older_than_the_files_or_a_further_row_lacks_its_id() {
    let late = "[late]\npenalty = 0.1\ndeadline = 2020-03-01T23:59:00\ntime_zone = 'UTC'";
    let desk = Desk::with_lab(&format!("repeats = 1\n[points]\nlegal = 100\n{late}"));
    let rows = "Name,Login,Submitted at\nMin Cut,mcut,2020-03-01 10:00\nMax Flow,mflow,2020-03-01 10:00\n";
    desk.student("mcut", crate::support::WORST).student("mflow", crate::support::WORST);
    desk.write("times.csv", format!("{rows}Max Flow,,2020-03-04 10:00\n"));
    let results = desk.json("grade lab class --worksheet times.csv", 0);
    assert_has(crate::support::holds(&results, "mflow"), "matched_by_name: its time");
    desk.student("mcut", crate::support::BEST);
    assert_has(crate::support::holds(&desk.grade(), "mcut"), "its time in the sheet has not");
    desk.write("times.csv", rows.replace("03-01", "03-04"));
    assert_eq!(crate::support::submission(&desk.grade(), "mcut")["points"], 70.0);
}
