//! `[[award]]`, with the formulas as the manual has them.

use serde_json::{Value, json};

use crate::support::{Desk, assert_has, holds, repository, submission};

/// Its three bisections cut 40, 45 and 55.
const STAR: &str = "3 4 1\n30 1 2\n25 1 3\n15 1 4\n";
/// Programs state their runtimes, so that the points are exact.
pub const SETTINGS: &str = "version = 1\nname = 'Star'\nproblem = 'partition'\n\
    run = { build = 'sh -n run', command = './run {input} {output}', repeats = 1 }\n\
    score = { runtime = 'claimed' }\nclaims = { time = 'TIME' }\n";

pub fn formula(course: &str) -> String {
    let manual = std::fs::read_to_string(repository("docs/awards.md")).unwrap();
    let (_, section) = manual.split_once(&format!("### {course}")).unwrap();
    section.split("```").nth(1).unwrap().strip_prefix("toml").unwrap().to_owned()
}

fn class(rules: &str) -> Desk {
    let desk = Desk::new();
    desk.write("lab/lab.toml", format!("{SETTINGS}{rules}"));
    desk.write("lab/public.hgr", STAR).write("lab/secret.hgr", STAR.replace("30 1", "3000 1"));
    for (id, blocks, seconds) in
        [("good", "0 0 1 1", 4), ("fair", "0 1 0 1", 1), ("poor", "0 1 1 0", 2), ("illegal", "0 0 0 1", 0)]
    {
        desk.student(id, &format!("echo {blocks} >\"$2\"; echo TIME {seconds}"));
    }
    desk.student("broken", "(");
    desk.write("marks.csv", "Login,Report\ngood,10\nfair,\"12,5\"\npoor,15\nillegal,3\nbroken,0\n");
    desk
}

/// To two decimals.
fn points(results: &Value) -> Value {
    let of =
        |id: &str| submission(results, id)["points"].as_f64().map(|points| (100.0 * points).round() / 100.0);
    json!(["good", "fair", "poor", "illegal", "broken"].map(of))
}

#[test]
fn baselines_and_ranks_on_hidden_cases() {
    let desk = class(&formula("NTHU"));
    assert_eq!(
        points(&desk.json("grade lab class --marks marks.csv", 0)),
        json!([90.0, 77.5, 15.0, 3.0, 0.0])
    );
    let feedback = desk.read("results/feedback/fair.txt");
    assert_has(&feedback, "50 of 50   Baseline: 100% on public (cut 45, baseline 45)");
    assert_has(&feedback, "15 of 30   Hidden cases: 50% on secret (hidden)");
    assert_has(
        &feedback,
        "Hidden cases: 30 points for your rank by cut, from 100% for the first to 0% for the last, on secret.",
    );
    assert!(!feedback.contains("good") && !feedback.contains("cut 40"), "{feedback}");
}

#[test]
fn cost_and_runtime_are_added() {
    let results = class(&formula("Minnesota")).json("grade lab class --marks marks.csv", 0);
    assert_eq!(points(&results), json!([80.0, 89.17, 70.0, 28.0, 0.0]));
}

#[test]
fn curves_through_earlier_results() {
    let desk = class(&formula("NTU"));
    desk.write("lab/input_1.hgr", "3 4 1\n1 1 2\n1240 1 3\n1 1 4\n");
    desk.student("good", "echo 0 0 1 1 >\"$2\"; echo TIME 0.02");
    assert_eq!(submission(&desk.grade(), "good")["points"], 7.90612);
    desk.edit("lab/lab.toml", "'claimed'", "'claimed', decimals = 1");
    assert_eq!(submission(&desk.grade(), "good")["points"], 8.0);
}

#[test]
fn tiers_and_a_last_day() {
    let desk = class(&formula("NYCU"));
    assert_eq!(points(&desk.grade()), json!([85.0, 80.0, 75.0, 0.0, 0.0]));
    desk.edit("lab/lab.toml", "last_day = 4", "last_day = 4, days = { good = 4, fair = 5 }");
    assert_eq!(points(&desk.grade()), json!([51.0, 0.0, 75.0, 0.0, 0.0]));
    assert_has(desk.read("results/feedback/fair.txt"), "5 days late; nothing counts after 4 days");
}

#[test]
fn uclas_lab_pays_for_the_printed_hpwl_and_for_an_improvement() {
    let lab = std::fs::read_to_string(repository("reference/ucla/lab.toml")).unwrap();
    assert_has(&lab, formula("UCLA").trim());
    let desk = Desk::with("reference");
    // Without the runtime, the order is the same on every machine.
    desk.edit("ucla/lab.toml", "claims =", "score = { time_power = 0 }\nclaims =");
    let greedy = "Placer-Greedy_100000001_greedy_Lab3_pin1111";
    let annealing = "Placer-Annealing_100000002_annealing_Lab3_pin2222";
    let replaced = "Placer-Annealing_100000002_annealing_Lab3_pin9999";
    let copy = "Input-Copies_100000003_copies_Lab3_pin3333";
    let measures = "Only-Measures_100000004_measures_Lab3_pin4444";
    for (example, id) in [
        ("greedy", greedy),
        ("annealing", annealing),
        ("crashes", replaced),
        ("copies-its-input", copy),
        ("greedy", measures),
    ] {
        desk.copy(&repository(&format!("submissions/swap/{example}")), &format!("class/{id}"));
    }
    desk.write(
        format!("class/{measures}/placer.c"),
        desk.read(&format!("class/{greedy}/placer.c")).replace("pass < PASSES", "pass < 0"),
    );
    assert_has(desk.stdout("grade ucla class --repeats 1 --out copied", 0), "several attempts");

    let yesterday = std::time::SystemTime::now() - std::time::Duration::from_secs(86_400);
    std::fs::File::open(desk.path(format!("class/{replaced}"))).unwrap().set_modified(yesterday).unwrap();
    let results = desk.json("grade ucla class --repeats 1", 0);
    assert_eq!(
        [annealing, greedy, measures, copy].map(|id| &submission(&results, id)["points"]),
        [10.0, 8.0, 4.0, 0.0]
    );
    desk.write("roster.csv", "Name,UID\nGreedy Placer,100000001\n");
    assert_has(desk.stdout("export results --roster roster.csv", 0), "100000001,graded,2,8,");

    // Another pin is the same student.
    let again = greedy.replace("1111", "5555");
    std::fs::rename(desk.path(format!("class/{greedy}")), desk.path(format!("class/{again}"))).unwrap();
    let results = desk.json(&format!("grade ucla class --repeats 1 --only {again}"), 0);
    assert_eq!(results["submissions"].as_array().unwrap().len(), 4);
}

#[test]
fn points_are_the_short_form_of_awards() {
    let case = "case = [{ name = 'public', input = 'public.hgr' }]\n";
    let short = class(&format!("{case}points = {{ legal = 8, gate = 4, rank = 3, ratio = 2 }}")).grade();
    let awards = [("legal", 8), ("gate", 4), ("overall_rank", 3), ("ratio", 2)].map(|(scale, points)| {
        format!("[[award]]\nname = '{scale}'\nscale = '{scale}'\npoints = {points}\n")
    });
    assert_eq!(points(&class(&format!("{case}{}", awards.concat())).grade()), points(&short));
}

#[test]
fn a_missing_mark_is_no_grade_and_given_marks_stay() {
    let desk = class(&formula("NTHU"));
    desk.edit("marks.csv", "poor,15", "poor,");
    let results = desk.json("grade lab class --marks marks.csv", 0);
    assert_eq!(points(&results), json!([90.0, 77.5, null, 3.0, 0.0]));
    assert_has(holds(&results, "poor"), "missing_mark: there is no mark for Report");
    assert_has(desk.stdout("export results", 0), "poor,,not graded");
    assert_has(desk.stdout("export results --format gradescope --id poor", 0), "on hold (missing_mark)");

    desk.write(
        "results/overrides.toml",
        "[submission.poor]\nreason = 'sent by mail'\nmarks = { Report = 17 }",
    );
    assert_eq!(points(&desk.grade()), json!([90.0, 77.5, 17.0, 3.0, 0.0]));
    desk.edit("marks.csv", "good,10", "good,100");
    assert_has(
        desk.refusal("grade lab class --marks marks.csv"),
        "marks.csv:2: `100` is no mark from 0 to 20",
    );
    desk.edit("results/overrides.toml", "Report", "Essay");
    assert_has(desk.refusal("grade lab class"), "no manual award `Essay`");
}

#[test]
fn other_awards_run_nothing_again() {
    let case = "case = [{ name = 'public', input = 'public.hgr' }]\n";
    let desk = class(case);
    desk.edit("lab/lab.toml", "'claimed'", "'wall'").grade();
    let lines = desk.journal_lines("results");
    let awards = "award = [{ name = 'Cut', points = 9, scale = 'best' }, \
                  { name = 'Speed', points = 0, scale = 'linear', measure = 'runtime' }]\npoints = { legal = 1 }";
    desk.edit("lab/lab.toml", case, &format!("{case}{awards}"));
    assert_eq!(points(&desk.grade()), json!([10.0, 9.0, 7.55, 0.0, 0.0]));
    assert_eq!(desk.journal_lines("results"), lines);

    let alone = desk.json("grade lab class/poor --single --out alone", 0);
    assert_eq!(alone["warnings"], json!([]));
    assert_has(desk.read("alone/feedback/poor.txt"), "There is no class to compare with here");
}

#[test]
fn rules_that_cannot_hold_as_written_are_pointed_out() {
    let desk = class(&formula("NYCU").replace("points = 100", "points = 12.5").replace("0.8]", "0.95]"));
    let results = desk.edit("lab/lab.toml", "'claimed'", "'claimed', decimals = 0").grade();
    assert_has(holds(&results, "good"), "lab_rule: a curve of Quality gives a worse result more points");
    let results = desk.write("results/overrides.toml", "accept = ['lab_rule']").grade();
    assert_eq!(points(&results), json!([10.6, 11.9, 9.4, 0.0, 0.0]));
    assert_has(&results["warnings"], "`decimals = 0` is too few to write the lab's own points");
}

#[test]
fn a_wrong_award_is_refused_with_its_line() {
    let faults = [
        ("scale = 'baseline'", "lab.toml:11: award `A`: case `public` has no `baseline`"),
        ("scale = 'curve'", "has no `curves.A`"),
        ("scale = 'best'\nleast = 0.5", "lab.toml:12: award `A`: `least` goes with"),
        ("scale = 'legal'\ncases = ['absent']", "there is no case `absent`"),
        ("scale = 'legal'\ncases = []", "no case with a weight above 0"),
        ("scale = 'steep'", "lab.toml:11: unknown variant `steep`"),
    ];
    let case = "case = [{ name = 'public', input = 'public.hgr' }]";
    for (keys, message) in faults {
        assert_has(
            class(&format!("{case}\n[[award]]\nname = 'A'\npoints = 1\n{keys}")).refusal("grade lab class"),
            message,
        );
    }
    let backwards = formula("NYCU").replace("[30,", "[60,");
    assert_has(class(&backwards).refusal("grade lab class"), "from the lowest measure to the highest");
}
