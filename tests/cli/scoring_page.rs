//! The class of three in `docs/scoring.md`, graded with the runs that the page lists.

use serde_json::Value;

use crate::support::{Desk, assert_has, submission};

const PAGE: &str = include_str!("../../docs/scoring.md");
const CASES: [&str; 2] = ["small", "large"];

/// The cells of each row of the table whose first heading is this.
fn table(heading: &str) -> Vec<Vec<&'static str>> {
    let (_, rest) = PAGE.split_once(&format!("| {heading} |")).unwrap();
    let rows = rest.lines().skip(2).take_while(|line| !line.is_empty());
    rows.map(|row| row.trim_matches('|').split('|').map(str::trim).collect()).collect()
}

/// The cost and the seconds of each run in a cell.
fn runs(cell: &str) -> impl Iterator<Item = (&str, &str)> {
    cell.split(", ").map(|run| run.split_once(" in ").unwrap())
}

fn code_block(index: usize) -> &'static str {
    let (_, text) = PAGE.split("```").nth(2 * index + 1).unwrap().split_once('\n').unwrap();
    text
}

/// A program takes each run's cost from a file of its own. It counts its runs, since a `{seed}` would keep them apart.
fn desk_with_programs() -> Desk {
    let desk = Desk::new();
    let head = "version = 1\nname = 'Example'\nproblem = 'custom'\nreference = { program = 'staff' }\n\
                checker = { command = 'cat {output}', legal = 'cost', cost = 'cost' }\n\
                run = { command = 'sh run {case} {output}', extra_time = 0, accept_outputs = false }\n";
    desk.write("lab/lab.toml", format!("{head}{}", code_block(0)));
    desk.write("results/overrides.toml", "accept = ['checker', 'suspect_output']");
    desk.write("lab/small.txt", "small").write("lab/large.txt", "large").write("counts/empty", "");
    for row in table("Runs of") {
        let folder = if row[0] == "reference" { "lab/staff".to_owned() } else { format!("class/{}", row[0]) };
        let count = desk.path("counts").join(row[0]).display().to_string();
        let script = format!("echo >>{count}-$1; sed -n \"$(wc -l <{count}-$1)p\" $1.costs >\"$2\"");
        desk.write(format!("{folder}/run"), script);
        for (case, cell) in CASES.iter().zip(&row[1..]) {
            let costs: String = runs(cell).map(|(cost, _)| format!("cost {cost}\n")).collect();
            desk.write(format!("{folder}/{case}.costs"), costs);
        }
    }
    desk
}

/// Puts the page's times into the journal, in place of the measured ones.
fn set_times(desk: &Desk) {
    let journal = desk.read("results/journal/local.jsonl");
    let mut lines: Vec<Value> = journal.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for row in table("Runs of") {
        for (case, cell) in CASES.iter().zip(&row[1..]) {
            for (index, (_, seconds)) in runs(cell).enumerate() {
                let about = format!("{} on {case}, repeat {}", row[0], index + 1);
                let line = lines.iter_mut().find(|line| line["about"] == about).unwrap();
                line["record"]["usage"]["wall_s"] = seconds.parse::<f64>().unwrap().into();
                line["record"]["usage"]["waited_s"] = 0.into();
            }
        }
    }
    desk.write(
        "results/journal/local.jsonl",
        lines.iter().map(|line| format!("{line}\n")).collect::<String>(),
    );
}

#[test]
fn the_example_class_gets_the_scores_and_points_on_the_page() {
    let desk = desk_with_programs();
    let grade = || desk.json("grade lab class --no-sandbox --jobs 1", 0);
    grade();
    set_times(&desk);
    let results = grade();

    let whole = |score: &Value| score.as_f64().map(|score| format!("{score:.0}"));
    for row in table("Scores of") {
        let entrant =
            if row[0] == "reference" { &results["reference"] } else { submission(&results, row[0]) };
        for (index, expected) in row[1..3].iter().enumerate() {
            let result = &entrant["cases"][index];
            assert_eq!(whole(&result["score"]).as_deref().or(result["verdict"].as_str()), Some(*expected));
        }
        assert_eq!(whole(&entrant["score"]).as_deref().unwrap_or("-"), row[3]);
    }
    for row in table("Points of") {
        let student = submission(&results, row[0]);
        let lines = student["breakdown"].as_array().unwrap().iter().map(|line| &line["points"]);
        let points: Vec<f64> =
            lines.chain([&student["points"]]).map(|points| points.as_f64().unwrap()).collect();
        let expected: Vec<f64> = row[1..].iter().filter_map(|cell| cell.parse().ok()).collect();
        assert_eq!(points, expected, "{}", row[0]);
    }
    assert_has(desk.read("results/feedback/erratic.txt"), code_block(1));
}
