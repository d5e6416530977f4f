//! The order of points, in every class of three from a small set of results.
//!
//! A fault in the order needs three results that fit together, such as one on each side of the time floor and a
//! third between their scores. Random classes hardly ever have those, so here all are tried.

use pdlab_problems::reading::Source;

use super::test_class::run;
use super::{gate, repeats, score_class};
use crate::grade::results::{CaseInfo, CaseResult, Results, Rules, SubmissionResult, Verdict};
use crate::lab::Lab;
use crate::problem::Cost;
use crate::submission::Attachment;

/// The gate is at `[0, 150]`. The first criterion decides before the second.
const COSTS: [[f64; 2]; 7] =
    [[0.0, 51.0], [0.0, 100.0], [0.0, 101.0], [0.0, 150.0], [0.0, 400.0], [1.0, 20.0], [3.0, 1e6]];
/// The floor is 10 ms.
const RUNTIMES_S: [f64; 3] = [0.005, 0.0104, 0.04];

/// With an award on every scale that goes by a result.
fn lab_by(measure: &str) -> Results {
    let mut text = "version = 1\nname = 'Small'\nproblem = 'custom'\nchecker.command = './check {output}'
        run.command = './run {output}'\nscore = { cost_power = 2, time_power = 1 }\nlate.last_day = 4
        points = { legal = 10, gate = 10, rank = 10, ratio = 10 }
        [[case]]\nname = 'only'\ninput = 'input'\nbaseline = [0, 150]\nreference_cost = [0, 100]
        curves.curve = [[0.01, 1], [0.03, 0.8], [100, 0.5], [300, 0.1]]
        [[award]]\nname = 'baseline'\npoints = 10\nscale = 'baseline'\n"
        .to_owned();
    for scale in ["best", "linear", "rank", "curve"] {
        text +=
            &format!("[[award]]\nname = '{scale}'\npoints = 10\nscale = '{scale}'\nmeasure = '{measure}'\n");
    }
    let lab = Lab::parse(&Source::from_bytes("lab.toml", text.as_str()).unwrap(), "").unwrap();
    let case = CaseInfo {
        weight: 1.0,
        reference_cost: lab.cases[0].reference_cost.clone(),
        gate: gate::from_baseline(lab.cases[0].baseline.as_ref(), None, 0.0, lab.direction()),
        ..CaseInfo::default()
    };
    Results::new(&lab.name, lab.problem, Rules::of(&lab, 1), vec![case])
}

/// Every class of three, each in one order.
fn classes(lab: &Results) -> Vec<[SubmissionResult; 3]> {
    let mut all = Vec::new();
    for (cost, runtime_s) in COSTS.into_iter().flat_map(|cost| RUNTIMES_S.map(|runtime_s| (cost, runtime_s)))
    {
        let runs = vec![run(Cost::of_criteria(cost.into()).unwrap(), runtime_s)];
        all.push(repeats::combine(&lab.rules, &lab.cases[0], "cost", runs, Vec::new()));
    }
    let student = |index: usize| SubmissionResult { cases: vec![all[index].clone()], ..Default::default() };
    let mut classes = Vec::new();
    for first in 0..all.len() {
        for second in first..all.len() {
            classes.extend((second..all.len()).map(|third| [first, second, third].map(student)));
        }
    }
    classes
}

/// In the order given.
fn graded(lab: &Results, class: &[&SubmissionResult]) -> Vec<SubmissionResult> {
    let named = |(id, &student): (usize, &&SubmissionResult)| SubmissionResult {
        id: id.to_string(),
        ..student.clone()
    };
    let mut results = Results { submissions: class.iter().enumerate().map(named).collect(), ..lab.clone() };
    score_class(&mut results);
    results.submissions.sort_by(|one, other| one.id.cmp(&other.id));
    results.submissions
}

fn points(lab: &Results, class: &[&SubmissionResult]) -> Vec<f64> {
    graded(lab, class).iter().map(|student| student.points.unwrap()).collect()
}

/// What a result is ranked by, of which less is better. This does not use the order that it tests.
fn standing(result: &CaseResult, measure: &str) -> [f64; 3] {
    let misses_gate = result.verdict != Verdict::Ok;
    let overflow = result.earlier_criteria[0];
    let cost = result.value.unwrap();
    let runtime_s = result.runtime_s.unwrap().max(0.01);
    match measure {
        _ if misses_gate => [1.0, overflow, cost],
        "cost" => [0.0, overflow, cost],
        "runtime" => [0.0, 0.0, runtime_s],
        _ => [0.0, overflow, cost * cost * runtime_s],
    }
}

#[test]
fn a_better_result_never_ranks_lower_or_earns_less() {
    for measure in ["cost", "runtime", "score"] {
        let lab = lab_by(measure);
        for [first, second, third] in &classes(&lab) {
            let class = graded(&lab, &[first, second, third]);
            for (one, other) in class.iter().flat_map(|one| class.iter().map(move |other| (one, other))) {
                let is_no_worse =
                    |measure| standing(&one.cases[0], measure) <= standing(&other.cases[0], measure);
                assert!(!is_no_worse("score") || one.rank <= other.rank, "{one:#?}\n{other:#?}");
                for (line, (own, theirs)) in one.breakdown.iter().zip(&other.breakdown).enumerate() {
                    // The four lines of `[points]` come first, and then the baseline. This reference has no runtime.
                    let measure = *["score", "score", "score", "cost", "cost"].get(line).unwrap_or(&measure);
                    let holds = !is_no_worse(measure) || own.points >= theirs.points;
                    assert!(
                        holds,
                        "{own:?}\n{theirs:?}\n{:?}",
                        class.iter().map(|one| &one.breakdown[line]).collect::<Vec<_>>()
                    );
                }
            }
        }
    }
}

#[test]
fn neither_order_nor_void_work_nor_the_size_of_a_team_moves_any_points() {
    let lab = lab_by("score");
    for [first, second, third] in &classes(&lab) {
        let [a, b, c] = points(&lab, &[first, second, third])[..] else { unreachable!() };
        assert_eq!(points(&lab, &[third, second, first]), [c, b, a]);
        assert_eq!(points(&lab, &[second, third, first]), [b, c, a]);

        let void = SubmissionResult { days_late: 5, ..first.clone() };
        assert_eq!(
            points(&lab, &[&void, second, third]),
            [vec![0.0], points(&lab, &[second, third])].concat()
        );

        let attachments = vec![Attachment { number: 7, name: "team.zip".to_owned() }];
        let member = SubmissionResult { attachments, ..first.clone() };
        assert_eq!(points(&lab, &[&member, &member, second, third]), [a, a, b, c]);
    }
}
