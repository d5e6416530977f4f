//! From a course system's download to the file that goes back into it.

use crate::export::{confirmed, export};
use crate::support::{Desk, assert_has};

const BEST: &str = "0\n0\n0\n1\n1\n1\n";
const ILLEGAL: &str = "0\n0\n0\n0\n0\n1\n";
const GRADEBOOK: &str = "Student,ID,SIS Login ID,Section,Ring (502)\n    Points Possible,,,,100.00\n";
const WORKSHEET: &str = "Identifier,Full name,Status,Group,Grade,Maximum Grade,Feedback comments\n";

/// A graded class that has handed in these outputs. The best gets 100 points, and an illegal one none.
fn graded(files: &[(&str, &str)]) -> Desk {
    let desk = Desk::with_lab("");
    for (name, content) in files {
        desk.write(format!("class/{name}"), content);
    }
    desk.grade();
    desk
}

fn canvas(desk: &Desk, gradebook: &str, flags: &str) -> String {
    export(desk.write("gradebook.csv", gradebook), &format!("--format canvas --roster gradebook.csv {flags}"))
}

fn moodle(desk: &Desk, worksheet: &str, flags: &str) -> String {
    export(desk.write("sheet.csv", worksheet), &format!("--format moodle --worksheet sheet.csv {flags}"))
}

/// The name and the points of each row of the plain table.
fn points(desk: &Desk, roster: &str) -> Vec<String> {
    let table = desk.write("roster.csv", roster).stdout("export results --roster roster.csv", 0);
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let column = reader.headers().unwrap().iter().position(|heading| heading == "points").unwrap();
    let rows = reader.records().map(Result::unwrap);
    rows.filter(|row| !row[1].is_empty()).map(|row| format!("{} {}", &row[1], &row[column])).collect()
}

#[test]
fn a_moodle_teams_grade_goes_to_its_members_and_not_to_the_participant_with_its_number() {
    let desk = graded(&[
        ("Team A_12_assignsubmission_file/ring.part", BEST),
        ("Default group_assignsubmission_file/ring.part", ILLEGAL),
    ]);
    let students = "Participant 12,Sent Nothing,x,Team B,,100.00,\n\
                    Participant 13,Min Cut,x,Team A,,100.00,\n\
                    Participant 14,Max Flow,x,Team A,,100.00,\n\
                    Participant 15,Lone Cell,x,Default group,,100.00,\n";
    let german = "ID,Name,Status,Gruppe,Bewertung,Bestwertung,Kommentar\n";
    for (headings, flags) in [(WORKSHEET, ""), (german, "--feedback-column Kommentar")] {
        let filled = moodle(&desk, &format!("{headings}{students}"), flags);
        assert_has(&filled, "Sent Nothing,x,Team B,,100.00,\n");
        assert_has(&filled, "Min Cut,x,Team A,100.00,100.00,\"<pre>Ring: Team A_12");
        assert_has(&filled, "Max Flow,x,Team A,100.00,100.00,\"<pre>Ring: Team A_12");
        assert_has(&filled, "Lone Cell,x,Default group,0.00,100.00,\"<pre>Ring: Default group");
    }
    let without_groups =
        "Identifier,Full name,Status,Grade,Maximum Grade\nParticipant 12,Sent Nothing,x,,100.00\n";
    let filled = moodle(&desk, without_groups, "");
    assert_has(&filled, "Sent Nothing,x,,100.00\n");
    assert_has(&filled, "Team A_12 has the ID but not the name of sheet.csv:2: Sent Nothing");
}

#[test]
fn anonymous_moodle_submissions_go_by_their_number() {
    let desk = graded(&[("Participant_7_assignsubmission_file/ring.part", BEST)]);
    let worksheet =
        "Identifier,Status,Grade,Maximum Grade\nParticipant 6,Submitted,,100\nParticipant 7,Submitted,,100\n";
    assert_has(moodle(&desk, worksheet, ""), "6,Submitted,,100\nParticipant 7,Submitted,100.00,100\n");
}

#[test]
fn a_worksheets_other_cells_and_the_staffs_comments_stay() {
    let desk = graded(&[("Min Cut_13_assignsubmission_file/ring.part", BEST)]);
    let untouched = "Participant 12,=Sent\u{a0}Nothing, x ,,5.00,100.00,- seen\n";
    let first = moodle(
        &desk,
        &format!("{WORKSHEET}{untouched}Participant 13,Min Cut,x,,,100.00,+ neat\n"),
        "-o 1.csv",
    );
    assert_has(first, "this sets 1 grade, changes 0 and leaves 1");
    let filled = desk.read("1.csv");
    assert_has(&filled, untouched);
    assert_has(&filled, "100.00,100.00,\"+ neat\n<pre>Ring: Min Cut_13");

    // Moodle may give the feedback back with its HTML or without.
    let without_html = filled.replace("<pre>", "").replace("</pre>", "");
    for again in [&filled, &without_html] {
        assert_has(moodle(&desk, again, "-o 2.csv"), "this sets 0 grades, changes 0 and leaves 2");
        assert_eq!(desk.read("2.csv"), filled);
    }
}

#[test]
fn rows_that_moodle_would_skip_are_named() {
    let desk = graded(&[("Min Cut_13_assignsubmission_file/ring.part", BEST)]);
    let locked = "Identifier,Full name,Status,Grade,Maximum Grade,Grade can be changed\nParticipant 13,Min Cut,x,1,100,No\n";
    assert_has(moodle(&desk, locked, ""), "Min Cut has a locked or overridden grade");
    let german = "ID,Name,Status,Bewertung,Bestwertung\nTeilnehmer/in13,Min Cut,x,1,100\n";
    assert_has(moodle(&desk, german, ""), "unless you tick `Allow updating records");
}

#[test]
fn canvas_keeps_its_grades_and_excusals_and_names_those_that_differ() {
    let desk = graded(&[
        ("cutmin_31_900_ring.part", BEST),
        ("flowmax_32_901_ring.part", ILLEGAL),
        ("celllone_33_902_ring.part", ILLEGAL),
        ("netlong_36_903_ring.part", BEST),
    ]);
    let students = "\"Cut, Min\",31,a,A,\n\"Flow, Max\",32,b,A,80.00\n\"Cell, Lone\",33,c,A,EX\n\
                    \"Nothing, Sent\",34,d,A,70.00\n\"Pin, Fixed\",35,e,A,EX\n\"Net, Long\",36,f,A,100.00\n";
    let filled = canvas(&desk, &format!("{GRADEBOOK}{students}"), "");
    assert_has(&filled, &format!("{GRADEBOOK}{}", students.replace("a,A,", "a,A,100")));
    assert_has(
        &filled,
        "gradebook.csv:4: Flow, Max keeps `80.00`, which was set by hand; empty the cell to give 0",
    );
    assert_has(&filled, "Cell, Lone keeps `EX`");
    assert_has(&filled, "this sets 1 grade, changes 0 and leaves 5");
}

#[test]
fn without_a_gradebook_only_those_with_a_grade_get_a_row() {
    let desk = graded(&[("cutmin_31_900_ring.part", BEST)]);
    let filled = canvas(&desk, "Name,SID\nMin Cut,007\nSent Nothing,008\n", "-o upload.csv");
    assert_has(filled, "Sent Nothing has no submission");
    canvas(&desk, "Name,SID\nMin Cut,007\nSent Nothing,008\n", "-o upload.csv --confirm-matches");
    assert!(desk.read("upload.csv").ends_with("Points Possible,,,,,100\nMin Cut,31,007,,,100\n"));
}

#[test]
fn a_canvas_groups_members_come_from_a_sheet() {
    let students = "\"Cut, Min\",31,a,A,\n\"Flow, Max\",32,b,A,\n\"Cell, Lone\",33,c,A,\n";
    let groups = "name,canvas_user_id,user_id,login_id,sections,group_name,canvas_group_id\n\
                  Min Cut,31,,a,A,Team_1,5\nMax Flow,32,,b,A,Team_1,5\nLone Cell,33,,c,A,Team 2,6\n";
    for file in ["team_1_31_900_ring.part", "cutmin_31_900_ring.part"] {
        let desk = graded(&[(file, BEST)]);
        let gradebook = format!("{GRADEBOOK}{students}");
        assert_has(canvas(&desk, &gradebook, ""), "if students worked in groups, pass --groups");
        desk.write("groups.csv", groups);
        let filled = canvas(&desk, &gradebook, "--groups groups.csv");
        assert_has(filled, "31,a,A,100\n\"Flow, Max\",32,b,A,100\n\"Cell, Lone\",33,c,A,\n");
        assert_has(
            desk.refusal("export results --format canvas --groups groups.csv"),
            "have been exported before",
        );
        assert_has(
            export(
                graded(&[(file, BEST)]).write("groups.csv", groups),
                "--format canvas --groups groups.csv",
            ),
            "Min Cut,31,,a,,100\nMax Flow,32,,b,,100\n",
        );
    }
}

#[test]
fn only_a_number_may_follow_an_assignments_title() {
    let desk = graded(&[("cutmin_31_900_ring.part", BEST)]);
    let gradebook = "Student,ID,Section,Lab 3 (report) (501),Lab 3 (502),Final Score\n\
                     Points Possible,,,10,50,(read only)\n\"Cut, Min\",31,A,,,70\n";
    assert_has(canvas(&desk, gradebook, "--assignment 'Lab 3'"), "31,A,,50,70\n");
    let added = canvas(&desk, gradebook, "--assignment 'Lab 4'");
    assert_has(
        added,
        "Lab 4,Final Score\nPoints Possible,,,10,50,100,(read only)\n\"Cut, Min\",31,A,,,100,70\n",
    );
    desk.edit("gradebook.csv", "Lab 3 (report)", "Lab 3");
    let call = "export results --format canvas --roster gradebook.csv --assignment";
    assert_has(desk.refusal(&format!("{call} 'Lab 3'")), "has both `Lab 3 (501)` and `Lab 3 (502)`");
    assert_has(desk.stdout(&format!("{call} 'Lab 3 (501)'"), 0), "31,A,10,,70\n");
}

#[test]
fn a_gradebook_with_split_names_matches_by_id() {
    let desk = graded(&[("cutmin_31_900_ring.part", BEST)]);
    let gradebook = "LastName;FirstName;ID;Section;Ring (502)\n    Points Possible;;;;12,50\nCut;Min;30;A;\nCut;Min;31;A;\n";
    assert_has(canvas(&desk, gradebook, ""), "Cut;Min;30;A;\nCut;Min;31;A;12,5\n");
}

#[test]
fn a_gradebook_without_points_possible_is_not_given_any() {
    let desk = graded(&[("cutmin_31_900_ring.part", BEST)]);
    let head = GRADEBOOK.replace("100.00", "0.00");
    let filled = canvas(&desk, &format!("{head}\"Cut, Min\",31,a,A,\n"), "");
    assert_has(&filled, &format!("{head}\"Cut, Min\",31,a,A,100\n"));
    assert_has(&filled, "has 0 Points Possible");
    desk.write("unknown.csv", format!("{}\"Cut, Min\",31,a,A,\n", GRADEBOOK.replace("100.00", "")));
    assert_has(desk.refusal("export results --format canvas --roster unknown.csv"), "has no Points Possible");
}

#[test]
fn an_identifier_counts_only_against_its_own_kind_and_with_its_name() {
    let desk = graded(&[
        ("31/ring.part", BEST),
        ("cutmin_32_900_ring.part", BEST),
        ("Max Flow_33_assignsubmission_file/ring.part", BEST),
    ]);
    let students =
        "\"Cell, Lone\",31,a,A,\n\"Pin, Fixed\",32,b,A,\n\"Net, Long\",33,c,A,\n\"Cut, Min\",34,d,A,\n";
    let filled = canvas(&desk, &format!("{GRADEBOOK}{students}"), "");
    assert_has(&filled, &format!("{GRADEBOOK}{students}"));
    assert_has(&filled, "31 matches no row");
    assert_has(&filled, "cutmin_32 has the ID but not the name of gradebook.csv:4: Pin, Fixed");
    assert_has(&filled, "Max Flow_33 matches no row");

    // The staff can say what pdlab will not guess, and its column does not go to Canvas.
    let named = format!(
        "{}{}",
        GRADEBOOK.replacen('\n', ",Submission\n", 1),
        students.replace("d,A,", "d,A,,cutmin_32")
    );
    let filled = canvas(&desk, &named, "");
    assert_has(&filled, &format!("{GRADEBOOK}{}", students.replace("d,A,", "d,A,100")));
    assert!(!filled.contains("cutmin_32"), "{filled}");
}

#[test]
fn a_student_who_is_listed_twice_is_one_student() {
    let desk = graded(&[("b007/ring.part", BEST)]);
    assert_eq!(points(&desk, "Name,ID,Section\nMin Cut,B007,A\n\"Cut, Min\",b007,B\n"), ["Min Cut 100"]);
    assert_eq!(points(&desk, "Name,ID\nMin Cut,B007\nMax Flow,B007\n"), ["Min Cut ", "Max Flow "]);
}

#[test]
fn a_rosters_column_makes_teams() {
    let desk = graded(&[("b001/ring.part", BEST), ("team2/ring.part", ILLEGAL)]);
    let teams = "Name,ID,Team\nMin Cut,b001,1\nMax Flow,b002,1\nLone Cell,b003,2\nLong Net,b004,2\nFixed Pin,b005,-\n";
    let expected = ["Min Cut 100", "Max Flow 100", "Lone Cell 0", "Long Net 0", "Fixed Pin "];
    assert_eq!(points(&desk, teams)[1], "Max Flow ");
    export(&desk, "--roster roster.csv --confirm-matches");
    assert_eq!(points(&desk, teams), expected);
    let named = "Name,ID,Submission\nMin Cut,b001,\nMax Flow,b002,b001\nLone Cell,b003,team2\nLong Net,b004,team2\nFixed Pin,b005,\n";
    assert_eq!(points(&desk, named), expected);
}

#[test]
fn tutorial_groups_are_no_teams() {
    let desk = graded(&[("b001/ring.part", BEST), ("b002/ring.part", ILLEGAL), ("b003/ring.part", BEST)]);
    let roster = "Name,ID,Group\nMin Cut,b001,A\nMax Flow,b002,A\nLone Cell,b003,B\nSent Nothing,b004,B\n";
    assert_eq!(points(&desk, roster), ["Min Cut 100", "Max Flow 0", "Lone Cell 100", "Sent Nothing "]);
}

#[test]
fn each_of_gradescopes_submitters_gets_the_grade() {
    let metadata = "submission_7:\n  :submitters:\n  - :name: Min Cut\n    :sid: '1'\n  - :name: Max Flow\n    :sid: '2'\n";
    let desk = graded(&[("submission_7/ring.part", BEST), ("submission_metadata.yml", metadata)]);
    let roster = "Name,SID\nMin Cut,1\nMax Flow,2\nSent Nothing,7\n";
    assert_eq!(points(&desk, roster), ["Min Cut 100", "Max Flow 100", "Sent Nothing "]);
    assert_has(export(&desk, "--format canvas"), "Min Cut,,1,,,100\nMax Flow,,2,,,100\n");
}

#[test]
fn a_folder_may_have_the_labs_name_or_the_students_beside_the_number() {
    let desk = graded(&[
        ("r0801_pa1/ring.part", BEST),
        ("r0802_pa1/ring.part", ILLEGAL),
        ("r0803_Lone Cell_pa1/ring.part", BEST),
        ("r0804_Min Cut_pa1/ring.part", BEST),
    ]);
    let roster = "Name,ID\nMin Cut,R0801\nMax Flow,R0802\nLone Cell,R0803\nLong Net,R0804\n";
    assert_eq!(points(&desk, roster), ["Min Cut 100", "Max Flow 0", "Lone Cell 100", "Long Net "]);
}

#[test]
fn a_roster_is_read_in_its_code_page() {
    let rosters = [
        ("Big5", "學號,姓名", "最小割"),
        ("GBK", "学号,姓名", "线网"),
        ("Shift_JIS", "学籍番号,氏名", "配置 配線"),
        ("EUC-KR", "학번,이름", "배치"),
        ("windows-1251", "Логин,ФИО", "Минимальный Разрез"),
    ];
    let folders = rosters.map(|(_, _, name)| format!("{name}/ring.part"));
    let desk = graded(&folders.each_ref().map(|folder| (folder.as_str(), BEST)));
    for (label, native_headings, name) in rosters {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        for headings in [native_headings, "ID,Name"] {
            let text = format!("{headings}\r\n1,{name}\r\n");
            let (bytes, ..) = encoding.encode(&text);
            assert_has(
                desk.write("roster.csv", bytes).refusal("export results --roster roster.csv"),
                "--encoding",
            );
            let table = confirmed(&desk, &format!("--roster roster.csv --encoding {label}"));
            assert_has(&table, &format!("{name},{name},1,graded"));
        }
    }
    let (bytes, ..) = encoding_rs::KOI8_R.encode("Name\nЯ\n");
    assert_has(
        export(desk.write("roster.csv", bytes), "--roster roster.csv --encoding koi8-r"),
        ",Я,no submission",
    );
    assert_has(
        desk.refusal("export results --roster roster.csv --encoding big5"),
        "roster.csv:2: is not Big5",
    );
}

#[test]
fn a_match_without_an_identifier_counts_only_once_it_has_been_shown_and_confirmed() {
    let desk = graded(&[("Min Cut/ring.part", BEST), ("700003/ring.part", BEST)]);
    let roster = "Name,ID,Team\nMin Cut,700001,\nWorks Alone,700003,solo\nSent Nothing,700004,solo\n";
    desk.write("roster.csv", roster);
    assert_has(export(&desk, "--roster roster.csv --confirm-matches"), "Min Cut may have sent Min Cut");
    assert_eq!(points(&desk, roster), ["Min Cut ", "Works Alone 100", "Sent Nothing "]);
    desk.edit("results/matches.csv", "700004,700003,", "700004,700003,no");
    export(&desk, "--roster roster.csv --confirm-matches");
    assert_eq!(points(&desk, roster), ["Min Cut 100", "Works Alone 100", "Sent Nothing "]);
}

#[test]
fn a_word_that_points_to_nobody_undoes_no_match_but_one_that_points_to_another_does() {
    let desk = graded(&[("Cut-Min_700001_pin4821/ring.part", BEST), ("700002_lcell_x/ring.part", BEST)]);
    let roster = "Name,ID,Login\nMin Cut,#700001,mcut\nMax Flow,700002,mflow\nLone Cell,700003,lcell\n";
    assert_eq!(points(&desk, roster), ["Min Cut 100", "Max Flow ", "Lone Cell "]);
}

#[test]
fn blackboard_and_brightspace_get_their_own_column_back() {
    let sheets = [
        (
            "blackboard",
            "Username,Other [Total Pts: 5 Score] |6,Ring [Total Pts: 20 Score] |7\nmcut,5,Needs Grading\nmflow,5,3\n",
            "Username,Ring [Total Pts: 20 Score] |7\nmcut,20\nmflow,3\n",
        ),
        (
            "brightspace",
            "Username,Last Name,Ring Points Grade <Numeric MaxPoints:20>,End-of-Line Indicator\n#mcut,Cut,,#\n#mflow,Flow,3,#\n",
            "Username,Ring Points Grade <Numeric MaxPoints:20>,End-of-Line Indicator\n#mcut,20,#\n#mflow,3,#\n",
        ),
    ];
    let desk = graded(&[("mcut/ring.part", BEST), ("mflow/ring.part", BEST)]);
    for (format, sheet, filled) in sheets {
        let call = format!("export results --format {format} --roster sheet.csv");
        assert_eq!(desk.write("sheet.csv", sheet).stdout(&call, 0), filled);
        assert_has(
            desk.refusal(&format!("{call} --assignment Rung")),
            "has no one column in points called `Rung`",
        );
    }
}

#[test]
fn a_login_is_not_the_number_of_a_student_with_another_login() {
    let desk = graded(&[("Lab_1234_attempt_2027-03-01-20-00-00_ring.part", BEST)]);
    assert_eq!(points(&desk, "Name,Username,ID\nMin Cut,mcut,001234\n"), ["Min Cut "]);
    assert_eq!(points(&desk, "Name,ID\nMin Cut,001234\n"), ["Min Cut 100"]);
}
