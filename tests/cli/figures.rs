//! Figures beside the cost: in reports, and as the measures of awards.

use serde_json::{Value, json};

use crate::awards::formula;
use crate::custom::lab;
use crate::support::{Desk, assert_has, first_case, outcomes, submission};

const HEAD: &str = "version = 1\nname = 'Figures'\nproblem = 'custom'\n";

fn points(results: &Value) -> Value {
    outcomes(results).keys().map(|id| submission(results, id)["points"].clone()).collect()
}

/// Its checker prints the output as its answer.
fn json_lab(rules: &str, outputs: &[&str]) -> Desk {
    let desk = lab("cat \"$2\"", "", rules);
    desk.write("results/overrides.toml", "accept = ['checker']");
    for (id, figures) in ["a", "b", "c"].iter().zip(outputs) {
        desk.write(
            format!("class/{id}/a.out"),
            format!(r#"{{"legal": true, "cost": 5, "figures": {figures}}}"#),
        );
    }
    desk
}

fn award(keys: &str) -> String {
    format!("[[award]]\nname = 'A'\npoints = 100\n{keys}\n")
}

#[test]
fn ntu_scales_area_and_wirelength_and_puts_their_mean_on_a_curve() {
    let desk = Desk::new();
    desk.write("lab/lab.toml", format!("{HEAD}{}", formula("Floorplanning at NTU")));
    desk.write("lab/ami33.block", "").write("lab/ami33.nets", "").write(
        "lab/checker",
        "#!/bin/sh\nread -r area length <\"$3\"; grep -q '^1' \"$3\" || exit 0; echo 'cost:  actual 1/reported 2'\n\
         echo \"wirelength: actual  $length/reported 3\"; echo \"area:  actual  $area/reported 4\"\n\
         echo 'your results are correct'",
    );
    // The second is 0.1 and 0.0534 of the ranges above the least, so its mean is the curve's second point.
    for (id, output) in [("a", "1193640 71602"), ("b", "1231801.2 75837.7414"), ("c", "1575252 71602")] {
        desk.write(format!("class/{id}/ami33.out"), format!("{output}\n"));
    }
    assert_eq!(points(&desk.grade()), json!([7.6, 5.4, 3.29565]));
    let feedback = desk.read("results/feedback/b.txt");
    assert_has(&feedback, "67.5% on ami33 (mean of the scaled area and hpwl 0.0767)");
    assert_has(&feedback, "area         1231801.2\n  hpwl         75837.7414\n");
    assert_has(desk.read("results/report.html"), "ami33 hpwl</button>");
    assert_has(desk.stdout("export results", 0), ",1231801.2,75837.7414,");
}

#[test]
fn nthu_gives_points_for_staying_within_a_largest_displacement() {
    let desk = Desk::new();
    desk.write("lab/lab.toml", format!("{HEAD}{}", formula("Legalisation at NTHU"))).write(
        "lab/verify",
        "#!/bin/sh\nread -r total most <\"$2\"; echo \"Your total displacement is $total\"\n\
         echo \"Your maximum displacement is $most\"; [ $total = 0 ] || echo 'Verification passed'",
    );
    for end in ["aux", "node", "pl", "scl"] {
        desk.write(format!("lab/ibm01/ibm01.{end}"), "");
    }
    for (id, output) in [("a", "100 5280.00"), ("b", "100 5280.01"), ("c", "200 10"), ("d", "0 0")] {
        desk.write(format!("class/{id}/ibm01.out"), format!("{output}\n"));
    }
    assert_eq!(points(&desk.grade()), json!([9.0, 7.0, 8.0, 0.0]));
}

#[test]
fn every_scale_that_compares_takes_a_figure_in_either_direction() {
    let outputs = [r#"{"vias": 10}"#, r#"{"vias": 20}"#, r#"{"vias": 50}"#];
    let awards = [
        ("scale = 'best'", json!([100.0, 50.0, 20.0])),
        ("scale = 'linear'", json!([100.0, 75.0, 0.0])),
        ("scale = 'rank'", json!([100.0, 50.0, 0.0])),
        ("scale = 'best'\ngoal = 'max'", json!([20.0, 40.0, 100.0])),
    ];
    for (keys, expected) in awards {
        let desk = json_lab(&award(&format!("measure = 'vias'\n{keys}")), &outputs);
        assert_eq!(points(&desk.grade()), expected, "{keys}");
    }
}

#[test]
fn a_missing_figure_that_an_award_needs_is_no_zero() {
    let desk =
        json_lab(&award("measure = 'vias'\nscale = 'best'"), &[r#"{"vias": 1}"#, r#"{"vias": "many"}"#]);
    let results = desk.json("grade lab class", 2);
    assert_eq!(points(&results), json!([null, null]));
    assert_eq!(submission(&results, "a")["provisional_points"], 100.0);
    assert_has(&first_case(&results, "b")["reason"], "gives no figure `vias`");
}

#[test]
fn figures_of_a_hidden_case_reach_no_student() {
    let desk = json_lab("hidden = true", &[r#"{"<b>vias": 987654}"#]);
    desk.grade();
    assert_has(desk.read("results/report.html"), "a &lt;b&gt;vias");
    for file in ["feedback/a.txt", "feedback/a.html", "leaderboard.html"] {
        assert!(!desk.read(&format!("results/{file}")).contains("987654"), "{file}");
    }
}

#[test]
fn a_figure_or_range_that_cannot_apply_is_refused() {
    let checker = "legal = 'yes'\ncost = 'cost'\nfigures = { area = 'area', hpwl = 'hpwl' }";
    let faults = [
        (
            award("scale = 'best'\nmeasure = 'aera'"),
            "unknown measure `aera`, expected one of `cost`, `runtime`, `score`, `area`",
        ),
        (award("scale = 'best'\nmeasure = ['area', 'hpwl']"), "needs `ranges.area = [least, most]`"),
        (award("scale = 'best'\ngoal = 'max'"), "`goal` goes with"),
        ("ranges.area = [1, 2]".to_owned(), "its range does nothing"),
    ];
    for (rules, message) in faults {
        assert_has(lab("", checker, &rules).refusal("verify lab"), message);
    }
}
