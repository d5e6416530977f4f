//! `pdlab export`, from the stored results in `tests/data/v1`.

use serde_json::Value;

use crate::support::{BEST, Desk, assert_has, zip};

pub const ROSTER: &str = "Name,ID,Email\n\"Solver, Best\",007,best@example.org\nBöasts,8,boasts@example.org\nSent Nothing,9,absent@example.org\n";
const GRADEBOOK: &str = "Student,ID,SIS User ID,SIS Login ID,Section,Chain (412)\n    Points Possible,,,,,100\n\
                         \"Solver, Best\",31,007,best,A,\nSent Nothing,32,009,absent,A,\n";

/// What a call prints, then its warnings.
pub fn export(desk: &Desk, flags: &str) -> String {
    let output = desk.run(&format!("export results {flags}")).success().get_output().clone();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// The same, once the staff have confirmed every match that it proposes.
pub fn confirmed(desk: &Desk, flags: &str) -> String {
    export(desk, flags);
    export(desk, &format!("{flags} --confirm-matches"))
}

fn stored() -> Desk {
    Desk::with("tests/data/v1")
}

#[test]
fn each_format_looks_like_this() {
    let desk = stored();
    desk.write("roster.csv", ROSTER).write("gradebook.csv", GRADEBOOK);
    let calls = [
        ("table", "--format table"),
        ("csv", ""),
        ("csv_with_roster", "--roster roster.csv"),
        ("canvas", "--format canvas --roster gradebook.csv"),
        ("gradescope", "--format gradescope --id best"),
        ("autolab", "--format autolab --id best --assignment Placement"),
    ];
    for (name, flags) in calls {
        insta::assert_snapshot!(name, export(&desk, flags));
    }
}

#[test]
fn a_moodle_worksheet_is_filled_in_whatever_its_language() {
    let desk = stored();
    desk.write(
        "sheet.csv",
        "\u{feff}ID;Vollständiger Name;E-Mail-Adresse;Status;Bewertung;Bestwertung;Bewertung kann geändert werden;Zuletzt geändert;Kommentar\r\n\
         Teilnehmer/in51;Best Solver;best@example.org;abgegeben;;20,00;Ja;-;\r\n\
         Teilnehmer/in52;Drops A Cell;x@example.org;abgegeben;;20,00;Ja;-;\r\n\
         Teilnehmer/in53;Sent Nothing;y@example.org;keine Abgabe;5,00;20,00;Ja;-;\r\n",
    );
    insta::assert_snapshot!(confirmed(&desk, "--format moodle --worksheet sheet.csv"));
    assert_has(
        export(&desk, "--format moodle --worksheet sheet.csv --feedback-column Kommentar"),
        "<pre>Chain: best",
    );
}

#[test]
fn downloads_match_by_their_systems_own_ids() {
    let desk = Desk::with_lab("");
    let run = format!("#!/bin/sh\n{BEST}");
    desk.write("class/samename_31_900_run", &run)
        .write("class/Same Name_31_assignsubmission_file/run", "#!/bin/sh")
        .grade();
    desk.write("gradebook.csv", "Student,ID,Section\n\"Name, Same\",30,A\n\"Name, Same\",31,A\n");
    let canvas = export(&desk, "--format canvas --roster gradebook.csv");
    assert_has(&canvas, "\"Name, Same\",30,A,\n\"Name, Same\",31,A,100\n");
    assert_has(&canvas, "Same Name_31 could be any of lines 2, 3");
    desk.write("sheet.csv", "Identifier,Full name,Status,Grade,Maximum Grade\nParticipant 30,Same Name,x,,100.00\nParticipant 31,Same Name,x,,100.00\n");
    assert_has(
        export(&desk, "--format moodle --worksheet sheet.csv"),
        "Participant 30,Same Name,x,,100.00\nParticipant 31,Same Name,x,0.00,100.00\n",
    );
}

/// An `.xlsx` file with these sheets, whose cells stand between bars.
/// A cell `0.5 as %` shows 50%, and a last line `merge A2:A3` merges those cells.
pub fn workbook(sheets: &[&str]) -> Vec<u8> {
    let relationship = |id: &str, kind: &str, target: &str| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!(r#"<Relationship Id="{id}" Type="{kinds}/{kind}" Target="{target}"/>"#)
    };
    let cell = |text: &str| match text.strip_suffix(" as %") {
        Some(number) => format!(r#"<c s="1"><v>{number}</v></c>"#),
        None => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split('|').map(cell).collect::<String>());
    let mut files = Vec::new();
    let mut titles = String::new();
    let mut links = String::new();
    for (index, sheet) in sheets.iter().enumerate() {
        let name = format!("sheet{index}");
        let (sheet, merged) = sheet.split_once("merge ").unwrap_or((sheet, ""));
        let merged: String =
            merged.split_whitespace().map(|range| format!(r#"<mergeCell ref="{range}"/>"#)).collect();
        let rows: String = sheet.lines().map(row).collect();
        files.push((
            format!("xl/{name}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData><mergeCells>{merged}</mergeCells></worksheet>"),
        ));
        titles += &format!(r#"<sheet name="{name}" sheetId="{index}" r:id="{name}"/>"#);
        links += &relationship(&name, "worksheet", &format!("{name}.xml"));
    }
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="9"/></cellXfs></styleSheet>"#;
    files.push(("xl/styles.xml".into(), styles.into()));
    let root = relationship("root", "officeDocument", "xl/workbook.xml");
    files.push(("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")));
    files.push(("xl/workbook.xml".into(), format!("<workbook><sheets>{titles}</sheets></workbook>")));
    files.push(("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")));
    zip(&files.iter().map(|(name, xml)| (name.as_str(), xml.as_bytes())).collect::<Vec<_>>())
}

#[test]
fn a_roster_reads_the_same_as_excel_saves_it() {
    let desk = stored();
    let graded = |roster: &[u8], name: &str| {
        desk.write(name, roster).stdout(&format!("export results --roster {name}"), 0)
    };
    let clean = graded(ROSTER.as_bytes(), "roster.csv");
    let with = |delimiter: &str| ROSTER.replace(", ", "@ ").replace(',', delimiter).replace("@ ", ", ");
    for roster in [
        with(";"),
        with("\t"),
        format!("sep=;\n{}", with(";")),
        format!("Class list,,\n,,\n{ROSTER},,\n"),
        with(";").replace('"', ""),
    ] {
        assert_eq!(graded(roster.as_bytes(), "roster.csv"), clean, "{roster}");
    }
    let cells = with("|").replace('"', "");
    assert_eq!(graded(&workbook(&[&cells]), "roster.xlsx"), clean);
    let several = workbook(&["Instructions|for the staff", "Name|ID|Email|Login\nLast Year|1", &cells]);
    assert_eq!(graded(&several, "roster.xlsx"), clean);
    assert_has(export(&desk, "--roster roster.xlsx"), "the sheet `sheet2` is read");
    let twice =
        desk.write("roster.xlsx", workbook(&[&cells, &cells])).refusal("export results --roster roster.xlsx");
    assert_has(twice, "has the sheets `sheet0` and `sheet1`");
    assert_has(
        desk.write("roster.csv", "Name,ID\n\"Open,1\nNext,2\n").refusal("export results --roster roster.csv"),
        "roster.csv:2: a quote is never closed",
    );
    assert_has(
        desk.write("roster.csv", "a,b\n1,2\n").refusal("export results --roster roster.csv"),
        "has no headings",
    );
}

#[test]
fn canvas_grades_are_scaled_to_the_gradebook() {
    let exported = export(
        stored().write("gradebook.csv", GRADEBOOK.replace(",100", ",20.00")),
        "--format canvas --roster gradebook.csv",
    );
    for part in ["Points Possible,,,,,20.00\n", "best,A,20\n", "scaled from 100"] {
        assert_has(&exported, part);
    }
}

#[test]
fn canvas_gets_a_file_that_it_can_read_however_the_gradebook_was_saved() {
    let desk = stored();
    let filled = |gradebook: &str| {
        desk.write("in.csv", gradebook).stdout("export results --format canvas --roster in.csv", 0)
    };
    let gradebook = GRADEBOOK.replace("Nothing", "Nöthing");
    assert!(filled(&gradebook).starts_with("Student,ID,"));
    assert_eq!(filled(&gradebook.replace(',', "\t").replace("\t Best", ", Best")), filled(&gradebook));
}

#[test]
fn a_student_who_is_not_given_the_assignment_is_named() {
    let desk = stored();
    desk.write("in.csv", GRADEBOOK.replace("best,A,", "best,A,N/A"));
    let exported = export(&desk, "--format canvas --roster in.csv");
    assert_has(&exported, "best,A,N/A\n");
    assert_has(&exported, "has N/A, so Canvas will not take 100");
}

#[test]
fn a_new_assignment_goes_before_the_totals_and_not_before_a_final_exam() {
    let desk = stored();
    desk.write("in.csv", "Student,ID,Section,Final Exam,Current Score\n\"Solver, Best\",31,A,1,2\n");
    assert_has(export(&desk, "--format canvas --roster in.csv"), "Final Exam,Chain,Current Score\n");
}

#[test]
fn a_colon_in_the_problems_name_survives_autolabs_rewriting() {
    let printed =
        stored().stdout("export results --format autolab --id best --assignment 'Lab 3: Partitioning'", 0);
    // Autolab does this to the last line before it parses it.
    let bare_key = regex_lite::Regex::new("([a-zA-Z0-9]+):").unwrap();
    let line: Value =
        serde_json::from_str(&bare_key.replace_all(printed.lines().last().unwrap(), "\"$1\":")).unwrap();
    assert_eq!(line["scores"]["Lab 3: Partitioning"], 100.0);
}
