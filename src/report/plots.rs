//! The plots of the pages, as SVG: cost against runtime, and the progress of the class.

use std::collections::BTreeSet;

use jiff::Timestamp;
use pdlab_basics::{figure, seconds};

use super::words;
use crate::draw::plot::{Axis, Levels, Plot, Point, Series};
use crate::draw::{Color, Heading};
use crate::grade::results::{Outcome, Results, SubmissionResult, Verdict};
use crate::grade::scoring::progress::Standing;

/// A logarithmic axis has no place for 0.
const SHORTEST_RUNTIME_S: f64 = 1e-5;
/// A larger class gets smaller dots.
const SMALL_CLASS: usize = 100;
const HOUR_S: f64 = 3600.0;
const DAY_S: f64 = 24.0 * HOUR_S;

/// The class on one case. `names` goes with `results.submissions`. `None` if no legal result was timed.
pub fn class(results: &Results, case: usize, names: &[String]) -> Option<String> {
    let radius = if results.submissions.len() > SMALL_CLASS { 3.5 } else { 5.0 };
    let with_verdict = |verdict: Verdict, name: &str, color: Color| {
        let outcomes = results.submissions.iter().map(|submission| Outcome::from(&submission.cases[case]));
        let shown = outcomes.zip(names).filter(|(outcome, _)| outcome.verdict == verdict);
        Series::dots(
            name,
            color.opacity(0.75),
            radius,
            shown.filter_map(|(outcome, name)| point(&outcome, name)).collect(),
        )
    };
    let series = vec![
        with_verdict(Verdict::Ok, "ok", Color::BLUE),
        with_verdict(Verdict::NotImproved, "not improved", Color::MUTED),
    ];
    series.iter().any(|series| !series.points.is_empty()).then(|| cost_against_runtime(results, case, series))
}

/// The path through a submission's versions on one case, if it has two legal results.
pub fn versions(results: &Results, submission: &SubmissionResult, case: usize) -> Option<String> {
    let name = &results.cases[case].name;
    let numbered = submission.history.iter().zip(1..);
    let points: Vec<Point> =
        numbered.filter_map(|(version, number)| point(version.on(name)?, &format!("v{number}"))).collect();
    (points.len() > 1).then(|| {
        cost_against_runtime(results, case, vec![Series::line("your versions", Color::BLUE, 4.5, points)])
    })
}

fn cost_against_runtime(results: &Results, index: usize, mut series: Vec<Series>) -> String {
    let rules = &results.rules;
    let case = &results.cases[index];
    let reference = results
        .reference
        .iter()
        .filter_map(|reference| point(&(&reference.cases[index]).into(), "reference"));
    series.insert(0, Series::dots("", Color::ORANGE, 6.0, reference.collect()));
    let levels = Levels { power: rules.time_power / rules.cost_power, floor: rules.time_floor_s };
    let plot = Plot {
        heading: Heading::new(&case.name, format!("the score is {}", words::score_name(results))),
        x: Axis::logarithmic("runtime in seconds"),
        y: Axis::logarithmic(results.criteria().last().unwrap_or_default()),
        series,
        levels: (rules.cost_power > 0.0 && rules.goal.is_min()).then_some(levels),
        // With several criteria, the last one alone does not say who passes.
        gate: case.gate.clone().filter(|gate| gate.leading.is_empty()).map(|gate| gate.last),
    };
    plot.draw().to_svg()
}

fn point(outcome: &Outcome, name: &str) -> Option<Point> {
    let cost = outcome.cost.as_ref().filter(|cost| cost.last >= 0.0)?;
    let runtime_s = outcome.runtime_s?.max(SHORTEST_RUNTIME_S);
    let note = format!("{name}: {cost} in {}", seconds(runtime_s));
    Some(Point { x: runtime_s, y: cost.last, note, label: name.to_owned() })
}

/// The best and the median of the entries' best scores, after each grading that has brought a new version.
pub fn progress(results: &Results) -> Option<String> {
    let versions = results.submissions.iter().flat_map(|submission| &submission.history);
    let times: BTreeSet<Timestamp> = versions.map(|version| version.time).collect();
    let start = *times.first()?;
    let is_long = times.last()?.duration_since(start).as_secs_f64() > DAY_S;
    let (unit, unit_s) = if is_long { ("days", DAY_S) } else { ("hours", HOUR_S) };
    let mut best = Vec::new();
    let mut median = Vec::new();
    for &time in &times {
        let best_until = |submission: &SubmissionResult| {
            Standing::best(results, submission.history.iter().take_while(|version| version.time <= time))
        };
        let mut standings: Vec<Standing> = results.submissions.iter().filter_map(best_until).collect();
        standings.sort_by(Standing::order);
        let point = |standing: &Standing| Point {
            x: time.duration_since(start).as_secs_f64() / unit_s,
            y: standing.score(),
            note: format!("{}: {}", words::date(time), figure(standing.score())),
            label: String::new(),
        };
        best.extend(standings.first().map(point));
        median.extend(standings.get(standings.len() / 2).map(point));
    }
    let has_progress = best.len() > 1;
    let plot = Plot {
        heading: Heading::new("The progress of the class", "each entry counts with its best version so far"),
        x: Axis { label: format!("{unit} since {}", words::date(start)), ..Axis::default() },
        y: Axis::logarithmic(&words::score_name(results)),
        series: vec![
            Series::line("median", Color::MUTED, 3.0, median),
            Series::line("best", Color::BLUE, 3.0, best),
        ],
        ..Plot::default()
    };
    has_progress.then(|| plot.draw().to_svg())
}
