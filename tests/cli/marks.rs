//! Sheets of marks, and awards outside the maximum.

use serde_json::{Value, json};

use crate::export::{export, workbook};
use crate::support::{Desk, assert_has, holds, submission};

const AWARDS: &str = "[[award]]\nname = 'Legal'\npoints = 80\nscale = 'legal'\n\
                      [[award]]\nname = 'Report'\npoints = 20\nscale = 'manual'\n";

fn class(ids: [&str; 2], more: &str) -> Desk {
    let desk = Desk::with_lab(&format!("{AWARDS}{more}"));
    for id in ids {
        desk.write(format!("class/{id}/ring.part"), "0 0 0 1 1 1");
    }
    desk
}

fn points(desk: &Desk, sheet: impl AsRef<[u8]>) -> Value {
    let results = desk.write("marks", sheet).json("grade lab class --marks marks", 0);
    results["submissions"].as_array().unwrap().iter().map(|one| one["points"].clone()).collect()
}

#[test]
fn a_mark_is_what_the_spreadsheet_showed() {
    let desk = class(["a", "b"], "");
    let sheets: [Vec<u8>; 6] = [
        "Login,Report\na,17\nb,17\n".into(),
        "Login,Report (20)\na,85%\nb,17/20\n".into(),
        "Login;Report\na;17,0\nb;85,0 %\n".into(),
        "Login,Report (20%)\na,１７\nb, 17 \n".into(),
        workbook(&["Login|Report\na|0.85 as %\nb|0.8504 as %"]),
        workbook(&["Login|Report\na|17\nb|\nmerge B2:B3"]),
    ];
    for (index, sheet) in sheets.iter().enumerate() {
        assert_eq!(points(&desk, sheet), json!([97.0, 97.0]), "sheet {index}");
    }
}

#[test]
fn a_sheet_in_doubt_is_refused_with_its_row() {
    let desk = class(["a", "b"], "");
    for (sheet, cause) in [
        ("Login,Report\na,17,5\nb,1\n", "marks:2: `5` stands under no heading"),
        ("Login,Report,Comment\na,1,\nb,17,5\n", "marks:3: the comment `5` is a number"),
        ("Login,Report (10)\na,1\nb,1\n", "marks:1: `Report (10)` seems to be out of 10"),
        ("Login,Report,Report (20)\na,1,2\nb,1,2\n", "marks:1: columns 2 and 3 are both for Report"),
        ("Login,Report\na,8/10\nb,1\n", "marks:2: `8/10` is no mark from 0 to 20"),
        ("Login,Report\na,1\nb,1\na,2\n", "marks:4: a has 2 for Report here, and 1 in an earlier row"),
    ] {
        assert_has(desk.write("marks", sheet).refusal("grade lab class --marks marks"), cause);
    }
}

#[test]
fn marks_may_go_by_team_and_a_comment_reaches_only_its_own_team() {
    let desk = class(["Team 1", "Team 2"], "");
    let sheet = "Team,Report,Comment,Notes\nTeam 1,20,Clear <b>plots</b>,private\nTeam 2,10,,\n";
    assert_eq!(points(&desk, sheet), json!([100.0, 90.0]));
    let feedback = |name: &str| desk.read(&format!("results/feedback/{name}"));
    assert_has(feedback("Team 1.txt"), "Clear <b>plots</b>");
    assert!(!feedback("Team 1.html").contains("<b>plots") && !feedback("Team 1.txt").contains("private"));
    assert!(!feedback("Team 2.txt").contains("plots"));
    points(&desk, "Comment,Team,Report\nNo plots,Team 1,20\n,Team 2,10\n");
    assert_has(feedback("Team 1.txt"), "No plots");
}

#[test]
fn a_bonus_is_outside_the_maximum_and_moodle_gets_no_more_than_it_takes() {
    let bonus = "[[award]]\nname = 'Extra'\npoints = 5\nscale = 'legal'\nbonus = true\n";
    let desk = class(["Min Cut_1_assignsubmission_file", "Max Flow_2_assignsubmission_file"], bonus);
    points(&desk, "Submission,Report\nMin Cut_1,20\nMax Flow_2,10\n");
    let results = desk.grade();
    assert_eq!(results["rules"]["max_points"], 100.0);
    assert_eq!(submission(&results, "Min Cut_1")["points"], 105.0);
    desk.write("sheet.csv", "Identifier,Full name,Status,Grade,Maximum Grade\nParticipant 1,Min Cut,x,,100\nParticipant 2,Max Flow,x,,100\n");
    let filled = export(&desk, "--format moodle --worksheet sheet.csv");
    assert_has(&filled, "Min Cut,x,100.00,100\nParticipant 2,Max Flow,x,95.00,100\n");
    assert_has(&filled, "Min Cut has earned 105.00, but gets 100.00");
}

#[test]
fn a_mark_by_a_name_alone_is_held_until_it_is_accepted_also_when_its_sheet_is_gone() {
    let desk = class(["Min Cut_1_assignsubmission_file", "Max Flow_2_assignsubmission_file"], "");
    let sheet = "Name,Submission,Report\nMin Cut,,20\nMax Flow,Max Flow_2,10\n";
    assert_eq!(points(&desk, sheet), json!([90.0, null]));
    std::fs::remove_file(desk.path("marks")).unwrap();
    assert_has(holds(&desk.grade(), "Min Cut_1"), "matched_by_name: its mark is from a row");
    desk.write("results/overrides.toml", "accept = ['matched_by_name']");
    assert_eq!(submission(&desk.grade(), "Min Cut_1")["points"], 100.0);
}

#[test]
fn canvas_gets_no_row_that_has_only_a_name() {
    let desk = class(["a", "b"], "");
    points(&desk, "Login,Report\na,1\nb,2\n");
    assert_has(desk.refusal("export results --format canvas"), "no ID to go by for a, b");
}
