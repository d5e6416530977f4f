//! The class report, the public leaderboard and students' feedback.

use crate::support::{BEST, Desk, WORST, assert_has};

#[test]
#[cfg(target_os = "linux")]
fn feedback_reads_like_this() {
    let desk = Desk::with("tests/data/v1");
    desk.write("results/overrides.toml", "accept = ['lateness']").grade();
    insta::assert_snapshot!(
        desk.read("results/feedback/boasts.txt") + "\n\n" + &desk.read("results/feedback/drops-a-cell.txt")
    );
    assert_has(desk.read("results/feedback/drops-a-cell.html"), "<svg");
}

#[test]
fn the_command_in_the_feedback_gives_the_verdict() {
    let desk = Desk::with_lab("");
    desk.edit("lab/lab.toml", "input =", "balance = 'ub:20'\ninput =")
        .student("lopsided", "echo 0 0 0 0 1 1 >\"$2\"")
        .grade();
    let feedback = desk.read("results/feedback/lopsided.txt");
    let command = feedback.lines().find_map(|line| line.trim().strip_prefix("pdlab ")).unwrap();
    desk.copy(&desk.path("lab"), "");
    assert_eq!(desk.write("out.part", "0 0 0 0 1 1").json(command, 0)["cost"], 2);
}

#[test]
fn nothing_of_a_hidden_case_or_a_classmate_reaches_a_student() {
    let desk = Desk::with_lab("[[case]]\nname = 'veiled'\ninput = 'other.hgr'\nhidden = true");
    desk.write("lab/other.hgr", format!("% classified\n{}", crate::support::RING));
    desk.student("leaks", "cat \"$1\"; cat \"$1\" >&2; head -n 1 \"$1\" | tr -d % >\"$2\"")
        .student("classmate", BEST);
    desk.student("names-a-file", "touch \"$(head -n 1 \"$1\")\"");
    assert_has(desk.grade(), "classified");
    for id in ["leaks", "names-a-file"] {
        let exports = ["gradescope", "autolab"]
            .map(|format| desk.stdout(&format!("export results --format {format} --id {id}"), 0));
        let pages =
            [format!("feedback/{id}.txt"), format!("feedback/{id}.html"), "leaderboard.html".to_owned()]
                .map(|name| desk.read(&format!("results/{name}")));
        for text in exports.iter().chain(&pages) {
            assert!(!text.contains("classified") && !text.contains("classmate"), "{text}");
            assert_has(text, "veiled");
        }
    }
}

#[test]
fn an_alias_is_told_to_its_owner_and_lasts() {
    let desk = Desk::with_lab("");
    let alias = || {
        desk.grade();
        desk.read("results/feedback/owner.txt").split("you are ").nth(1).unwrap()[..12].to_owned()
    };
    desk.student("owner", BEST);
    let first = alias();
    desk.student("newcomer", WORST);
    assert_eq!(alias(), first);
    assert_has(desk.read("results/leaderboard.html"), &first);
}

#[test]
fn identical_work_is_pointed_out() {
    let desk = Desk::with_lab("");
    desk.student("first", WORST).student("respaced", &format!("  {WORST}\n")).student("other", BEST).grade();
    assert_has(desk.read("results/report.html"), "The same sources: first, respaced");
    assert_has(desk.read("results/report.html"), "The same output on ring: first, respaced");
}

#[test]
#[cfg(unix)]
fn names_and_output_stay_text() {
    let desk = Desk::with_lab("");
    let prints = r"printf '<script>alert(1)</script>\033[2J'";
    desk.student("=1+<img src=x>\x1b[31m", &format!("{prints}; {BEST}"))
        .student("plain", r#"printf '<img>\033[2J' >"$2""#);
    let (terminal, csv) = (desk.stdout("grade lab class", 0), desk.stdout("export results", 0));
    assert!(!terminal.contains('\x1b') && !csv.contains('\x1b'));
    assert_has(csv, "\n'=1+<img");
    let files =
        walkdir::WalkDir::new(desk.path("results")).into_iter().map(|entry| entry.unwrap().into_path());
    let pages: Vec<_> = files
        .filter(|path| path.extension().is_some_and(|extension| extension == "html" || extension == "txt"))
        .collect();
    assert_eq!(pages.len(), 6);
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap();
        let has_markup =
            page.extension().unwrap() == "html" && (text.contains("<img") || text.contains("<script>alert"));
        assert!(!has_markup && !text.contains('\x1b'), "{}", page.display());
    }
}
